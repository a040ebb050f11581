"""Commercial sizes: a nominal name for each true size."""

import csv
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from nomogram import limits, typed, units
from nomogram.errors import NomogramError, about

CUSTOMS = tomllib.loads(Path(__file__).with_name("sizes.toml").read_text("utf-8"))


class Stock(str):
    """The name of an office's own series, which carries its sizes."""

    bores_mm: tuple[tuple[str, float], ...]
    remarks: tuple[str, ...] = ()  # notices on how the file was read


def stock(name: str, sizes: Iterable[tuple[str, float]]) -> Stock:
    series = Stock(name)
    series.bores_mm = tuple(sorted(sizes, key=lambda size: size[1]))
    nominals = [nominal for nominal, _ in series.bores_mm]
    if not nominals:
        raise NomogramError("it lists no sizes")
    limits.at_most(len(nominals), limits.MARKS, "sizes")
    for nominal, bore in series.bores_mm:
        if not nominal or bore <= 0:
            raise NomogramError(f"size {typed.shown(nominal)} needs a name, and a bore above zero")
        if nominals.count(nominal) > 1:
            raise NomogramError(f"size {typed.shown(nominal)} is given twice")
    return series


def read_stock(path: Path) -> Stock:
    from nomogram.spec.stock_file import read_sizes

    with about(str(path)):
        sizes, remarks = read_sizes(path)
        series = stock(path.stem, sizes)
    series.remarks = remarks
    return series


@dataclass(frozen=True)
class Series:
    """A series of sizes, in the unit of the scale that carries it."""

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


def series_name(name: str) -> str:
    """The full name of a series: a file's `Stock`, or the built-in name that has these words."""
    if isinstance(name, Stock):
        return name
    if name.lower().endswith((".csv", ".tsv", ".txt", ".xlsx")):
        return read_stock(typed.path_to(name))
    words = set(name.casefold().replace("-", " ").split())
    holding = [n for n in _bores_mm() if words <= set(n.casefold().replace("-", " ").split())]
    holding = [full for full in holding if full in CUSTOMS["preferred"]] or holding
    if len(holding) > 1:
        raise NomogramError(f"{typed.shown(name)} may be any of {', '.join(holding)}; say which")
    return holding[0] if holding else typed.choose(name, _bores_mm(), "series")


def find_series(name: str, unit: str) -> Series:
    full_name = series_name(name)
    if not unit:
        raise NomogramError("a variable needs a unit of length to carry a series of sizes")
    convert = units.conversion("mm", unit).apply
    bores = full_name.bores_mm if isinstance(full_name, Stock) else _bores_mm()[full_name]
    return Series(full_name, tuple((nominal, convert(bore)) for nominal, bore in bores))


def told_apart(text: str, place: int) -> str:
    """The text in the brackets of the series at this place on a scale. The first has none."""
    return ("{}", "({})", "[{}]", "‹{}›")[place].format(text)
