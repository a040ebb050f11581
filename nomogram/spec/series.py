"""Commercial sizes: a nominal name for each true size."""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from nomogram import typed, units
from nomogram.errors import NomogramError


@dataclass(frozen=True)
class Series:
    name: str
    sizes: tuple[tuple[str, float], ...]  # nominal name and true size, smallest first


@cache
def _bores_mm() -> dict[str, list[tuple[str, float]]]:
    bores: dict[str, list[tuple[str, float]]] = {}
    with Path(__file__).with_name("series.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            bores.setdefault(row["series"], []).append((row["nominal"], float(row["bore_mm"])))
    return bores


def series_names() -> list[str]:
    return list(_bores_mm())


def find_series(name: str, unit: str) -> Series:
    """The series of this name, or the only one whose name holds these words, in `unit`."""
    words = set(name.casefold().replace("-", " ").split())
    holding = [n for n in _bores_mm() if words <= set(n.casefold().replace("-", " ").split())]
    if len(holding) > 1:
        raise NomogramError(f"{typed.shown(name)} may be any of {', '.join(holding)}; say which")
    found = holding[0] if holding else typed.choose(name, _bores_mm(), "series")
    if not unit:
        raise NomogramError("a variable needs a unit of length to carry a series of sizes")
    convert = units.conversion("mm", unit).apply
    return Series(found, tuple((nominal, convert(bore)) for nominal, bore in _bores_mm()[found]))
