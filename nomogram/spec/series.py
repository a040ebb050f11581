"""Commercial sizes: a nominal name for each true size."""

import csv
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from nomogram import limits, typed, units
from nomogram.errors import NomogramError, about
from nomogram.tables.block import CellBlock, NoTableError, Wanted, read_block
from nomogram.tables.cells import is_blank

CUSTOMS = tomllib.loads(Path(__file__).with_name("sizes.toml").read_text("utf-8"))
_COLUMNS = {
    "nominal": ["DN", "size", "nominal size", "calibre"],
    "bore": ["inside", "interior", "diámetro interior"],
    "outside": ["exterior", "diámetro exterior"],
    "wall": ["espesor"],
}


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
    with about(str(path)):
        lacking = "a series needs the columns nominal and bore (mm), or outside (mm) and wall (mm)"
        try:
            block = read_block(path, Wanted(_COLUMNS, 2))
        except NoTableError:
            raise NomogramError(lacking) from None
        indices = {column.name: index for index, column in enumerate(block.columns) if column.name}
        if "nominal" not in indices or not (
            "bore" in indices or {"outside", "wall"} <= indices.keys()
        ):
            raise NomogramError(lacking)
        block.check_calculated(list(indices.values()))
        series = stock(path.stem, _sizes(block, indices))
        series.remarks = tuple(block.remarks)
        return series


def _sizes(block: CellBlock, columns: Mapping[str, int]) -> Iterable[tuple[str, float]]:
    factors = {"bore": 1} if "bore" in columns else {"outside": 1, "wall": -2}
    mark = block.decimal_mark([columns[name] for name in factors])
    for line, cells in block.rows:
        block.check_width((line, cells))
        with about(f"line {line}"):
            bore = 0.0
            for name, factor in factors.items():
                cell, unit = cells[columns[name]], block.columns[columns[name]].unit
                if is_blank(cell):
                    raise NomogramError(f"it has no {name}")
                number, cell_unit = typed.amount(cell, mark)
                if not (cell_unit or unit) or number <= 0:
                    raise NomogramError(f"{name} must be above zero, with a unit: {name} (mm)")
                bore += factor * units.conversion(cell_unit or unit, "mm").apply(number)
            yield cells[columns["nominal"]], round(bore, 9)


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


def series_name(name: str) -> str:
    """The full name of a series: a file's `Stock`, or the built-in name that has these words."""
    if isinstance(name, Stock):
        return name
    if name.lower().endswith((".csv", ".tsv", ".txt", ".xlsx")):
        return read_stock(typed.path_to(name))
    words = set(name.casefold().replace("-", " ").split())
    holding = [n for n in _bores_mm() if words <= set(n.casefold().replace("-", " ").split())]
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
