"""Columns of numbers from a table that is long (a row for each point) or wide."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from nomogram import typed, units
from nomogram.errors import NomogramError, about
from nomogram.tables.block import CellBlock
from nomogram.tables.cells import FLAGS, Row, is_blank, is_number, is_set
from nomogram.tables.column import Column
from nomogram.tables.headings import Heading, Labels, is_unit, new_headings

_PLAIN = re.compile(r"-?[0-9]{1,30}(?:\.[0-9]{1,2}|\.[0-9]{4,30})?|-?0\.[0-9]{3}")
_NAMED = re.compile(r"([^=]+?) ?= ?(.+)")  # T = 10 °C, across the top
_TOTALS = re.compile(r"(?i)(?:sub)?totals?|sum|suma|mean|average|media|promedio")
_TRADE_SIZE = re.compile(rf"[0-9][/⁄](?:2|4|8|16)(?![0-9])|[{typed.FRACTIONS}]")


class TableColumns(NamedTuple):
    columns: list[Column]
    lines: list[int]
    remarks: list[str]


class ColumnWishes(NamedTuple):
    """What the spec says of the columns."""

    labels: Labels
    results: Sequence[str]
    columns: Sequence[str]  # the ones to use; with none, all that hold numbers
    discrete: Collection[str]


def columns_of(block: CellBlock, wishes: ColumnWishes) -> TableColumns:
    every = range(len(block.columns))
    reader = _Reader(block, wishes, block.decimal_mark(every), list(block.remarks))
    margin = min((_first_filled(cells) for _, cells in block.rows), default=0)
    corner, *top = block.header[1][margin:] or ("",)
    numbers = sum(is_number(cell.rpartition("=")[2].strip()) for cell in top)
    is_wide = "\\" in corner or (numbers > 1 and 2 * numbers >= sum(map(bool, top)))
    return reader.wide(margin) if is_wide else reader.long()


def every_column(block: CellBlock, wishes: ColumnWishes) -> list[Column]:
    """The columns of words as well as those of numbers."""
    names = [_name_of(column.text, wishes.labels) for column in block.columns if column.text]
    return columns_of(block, wishes._replace(discrete=set(names) - {""})).columns


def _first_filled(cells: Sequence[str]) -> int:
    return next(index for index, cell in enumerate(cells) if cell)


def are_words(cells: Sequence[str]) -> bool:
    sample = [cell for cell in cells[:: len(cells) // 200 + 1] if not is_blank(cell)]
    return 2 * sum(map(is_number, sample)) <= len(sample)


def column_of_words(heading: Heading, cells: Sequence[str]) -> Column:
    """A column in which each word has its place in the list of words as its value."""
    words = dict.fromkeys(cell for cell in cells if not is_blank(cell))
    places = {word: float(place) for place, word in enumerate(words, 1)}
    values = tuple(places.get(cell) for cell in cells)
    return Column(heading.name, "", values, heading.label, tuple(places.items()), has_words=True)


class _Reader(NamedTuple):
    block: CellBlock
    wishes: ColumnWishes
    mark: str | None
    remarks: list[str]

    def column(
        self, heading: Heading, cells: Sequence[tuple[int, str]], may_be_named: bool = True
    ) -> Column:
        """With no unit in its heading, a column takes the one in its cells."""
        texts = [cell for _, cell in cells]
        if may_be_named and are_words(texts):
            return column_of_words(heading, texts)
        values: list[float | None] = []
        unit = heading.unit
        for line, cell in cells:
            if _PLAIN.fullmatch(cell):
                values.append(float(cell))
            elif is_blank(cell):
                values.append(None)
            else:
                with about(f"line {line}, column {heading.text}"):
                    unit = unit or typed.amount(cell, self.mark)[1] or ""
                    values.append(units.number_in(cell, unit, self.mark))
        names = {}
        if may_be_named and any(map(_TRADE_SIZE.search, set(texts))):
            names = {value: text for value, text in zip(values, texts, strict=True) if value}
        listed = tuple((text, value) for value, text in names.items())
        return Column(heading.name, unit, tuple(values), heading.label, listed)

    def body(self, margin: int = 0) -> list[Row]:
        """The rows of data, without notes, totals and comments."""
        kept = []
        first_heading = self.block.header[1][0]
        for row in self.block.rows:
            line, cells = row
            is_note = sum(not is_blank(cell) for cell in cells) < 2
            if is_note or not any(map(is_number, cells)):
                continue
            first = cells[margin] or cells[_first_filled(cells)]
            is_comment = first[0] == "#" and not is_blank(first) and first_heading != "#"
            if _TOTALS.fullmatch(first.rstrip(":")) or is_comment:
                self.remarks.append(f"line {line} is left out, as a total or a comment")
            else:
                self.block.check_width(row)
                kept.append(row)
        return kept

    def long(self) -> TableColumns:
        columns, body = self.block.columns, self.body()
        flags = [index for index, column in enumerate(columns) if column.text.lower() in FLAGS]
        kept = [row for row in body if not any(is_set(row[1][index]) for index in flags)]
        if len(kept) < len(body):
            self.remarks.append(f"{len(body) - len(kept)} flagged rows are left out")
        used = self.used([index for index in range(len(columns)) if index not in flags], kept)
        self.block.check_calculated(used)
        read = []
        headings = new_headings([columns[index].text for index in used], self.wishes.labels)
        for index, heading in zip(used, headings, strict=True):
            heading = heading._replace(unit=heading.unit or columns[index].unit)
            read.append(self.column(heading, [(line, cells[index]) for line, cells in kept]))
        return TableColumns(read, [line for line, _ in kept], self.remarks)

    def used(self, indices: Sequence[int], rows: Sequence[Row]) -> list[int]:
        """The spec's `columns`; by default those of numbers, and those of discrete variables."""
        texts = {index: self.block.columns[index].text for index in indices}
        if self.wishes.columns:
            return chosen(texts, self.wishes)
        used = []
        for index, text in texts.items():
            cells = [cells[index] for _, cells in rows]
            is_data = not are_words(cells) and text not in ("#", "nominal size")
            if is_data and not text:
                raise NomogramError(f"column {index + 1} has numbers but no heading")
            if is_data or (text and _name_of(text, self.wishes.labels) in self.wishes.discrete):
                used.append(index)
            elif text or any(cells):
                self.remarks.append(f"the column {typed.shown(text)} is not used")
        return used

    def wide(self, margin: int) -> TableColumns:
        """The side, the top and the cells of a wide table, each as a long column.

        The corner holds `down \\ across`; or the top's name is over it, or in it as T = 10.
        """
        line = self.block.header[0]
        worksheet = self.block.worksheet
        corner, *levels = self.block.header[1][margin:]
        while not levels[-1]:
            levels.pop()
        places = range(margin + 1, margin + 1 + len(levels))
        self.block.check_calculated([margin, *places])
        down, across = _corner(corner)
        if named := _NAMED.fullmatch(levels[0]):
            across = named[1]
            levels = [cell.rpartition("=")[2].strip() for cell in levels]
        side_heading, top_heading, inner = self.wide_headings(down, across, margin)
        body = self.body(margin)
        sides = [(n, cells[margin]) for n, cells in body for _ in places]
        cells = [(row[0], worksheet.shown(row, place)) for row in body for place in places]
        columns = [
            self.column(side_heading, sides),
            self.column(top_heading, [(line, cell) for cell in levels] * len(body)),
            self.column(inner, cells, may_be_named=False),
        ]
        return TableColumns(columns, [n for n, _ in sides], self.remarks)

    def wide_headings(self, down: str, across: str, margin: int) -> list[Heading]:
        """The headings of the side, the top and the cells.

        What the corner lacks is taken from the rows over it, or else from the spec's spare names.
        """
        labels, results = self.wishes.labels, self.wishes.results
        over = [cells[margin:] or ("",) for _, cells in self.block.above[-3:]]
        if not across and over and any(over[-1][1:]):
            side, *rest = over.pop()
            across = next(filter(None, rest))
            if down and side and side != down:
                over.append((side,))
            down = down or side
        titles = [
            cell for cells in over for cell in cells if re.search(r"\D[)\]]$|^\w{1,12}$", cell)
        ]
        texts = [down, across, results[0] if results else "".join(titles[-1:])]
        unit = new_headings(titles[-1:], labels)[0].unit if results and titles else ""
        if unit and not new_headings(results[:1], labels)[0].unit:
            texts[2] += f" ({unit})"
        taken = [heading.name for heading in new_headings(list(filter(None, texts)), labels)]
        spare = [name for name in labels if name not in taken]
        if len(spare) == texts.count(""):
            texts = [text or spare.pop(0) for text in texts]
        if not all(texts[:2]):
            raise NomogramError(
                f"line {self.block.header[0]}: name the side and the top in the corner, "
                "as in D (mm) \\ U (m/s)"
            )
        if not texts[2]:
            self.remarks.append(
                'its cells have no name; give one with result = "J (m/km)" in the spec'
            )
        return new_headings([*texts[:2], texts[2] or "value"], labels)


def _name_of(text: str, labels: Labels) -> str:
    try:
        return new_headings([text], labels)[0].name
    except NomogramError:
        return ""


def chosen(texts: dict[int, str], wishes: ColumnWishes) -> list[int]:
    """The indices of the spec's `columns`, each known by its heading or by the name in it."""
    places = {text: index for index, text in texts.items() if text}
    places |= {_name_of(text, wishes.labels): index for text, index in places.items()}
    places.pop("", None)
    with about("columns"):
        return list(
            dict.fromkeys(places[typed.choose(c, places, "column")] for c in wishes.columns)
        )


def _corner(text: str) -> tuple[str, str]:
    """The side's and the top's heading, from D (mm) \\ U (m/s) or D/U.

    A slash within brackets, or before a unit, divides nothing.
    """
    for divider in re.finditer(r"\\|/(?![^(\[]*[)\]])", text):
        down, across = text[: divider.start()].strip(), text[divider.end() :].strip()
        if divider[0] == "\\":
            return down, across
        if "\\" in text or "_" in down[-2:]:
            continue
        if len(across) == 1 or not is_unit(across) or "(" in across:
            return down, across
    return text, ""
