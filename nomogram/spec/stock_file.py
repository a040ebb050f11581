"""Read an office's own series of sizes from a CSV file or a workbook."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from nomogram import typed, units
from nomogram.errors import NomogramError, about
from nomogram.tables.block import CellBlock, NoTableError, Wanted, read_block
from nomogram.tables.cells import is_blank

_COLUMNS = {
    "nominal": ["DN", "size", "nominal size", "calibre"],
    "bore": ["inside", "interior", "diámetro interior"],
    "outside": ["exterior", "diámetro exterior"],
    "wall": ["espesor"],
}


def read_sizes(path: Path) -> tuple[list[tuple[str, float]], tuple[str, ...]]:
    """Each nominal name with its bore in millimetres, and the notices on how the file was read."""
    lacking = "a series needs the columns nominal and bore (mm), or outside (mm) and wall (mm)"
    try:
        block = read_block(path, Wanted(_COLUMNS, 2))
    except NoTableError:
        raise NomogramError(lacking) from None
    indices = {column.name: index for index, column in enumerate(block.columns) if column.name}
    has_bore = "bore" in indices or {"outside", "wall"} <= indices.keys()
    if "nominal" not in indices or not has_bore:
        raise NomogramError(lacking)
    block.check_calculated(list(indices.values()))
    return list(_sizes(block, indices)), tuple(block.remarks)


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
