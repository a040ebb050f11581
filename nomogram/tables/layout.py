"""Find the headings and the numbers in a file that is long (a row for each point) or wide."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from nomogram import typed, units
from nomogram.errors import NomogramError, about
from nomogram.tables.cells import FLAGS, Row, Source, decimal_mark, is_blank, is_set
from nomogram.tables.headings import Heading, Labels, bare_unit, is_unit, new_headings

_WITHIN = 200  # lines, in which the numbers must begin
_PLAIN = re.compile(r"-?[0-9]{1,30}(?:\.[0-9]{1,2}|\.[0-9]{4,30})?|-?0\.[0-9]{3}")
_NAMED = re.compile(r"([^=]+?) ?= ?(.+)")  # T = 10 °C, across the top
_TOTALS = re.compile(r"(?i)(?:sub)?totals?|sum|suma|mean|average|media|promedio")


class Found(NamedTuple):
    headings: list[Heading]
    columns: list[list[float]]  # NaN in a gap
    lines: list[int]
    remarks: list[str]


@lru_cache(maxsize=4096)
def _is_number(cell: str) -> bool:
    try:
        unit = typed.amount(re.sub(r"(?<=\d)[.,](?=\d{3}\b)", "", cell))[1]
    except NomogramError:
        return False
    return unit is None or (is_unit(unit) and not cell.startswith("1/"))


def _numbers(cells: Sequence[str]) -> int:
    return sum(_is_number(cell.rpartition("=")[2].strip()) for cell in cells)


def _is_short_row(cells: Sequence[str]) -> bool:
    """Numbers and gaps, as at the start of a ragged table, or along the top of a wide one."""
    is_numeric = _numbers(cells) > 1 or (_is_number(cells[0]) and len(cells) > 1)
    return is_numeric and all(is_blank(cell) or _numbers([cell]) for cell in cells[1:])


def find_table(source: Source, labels: Labels, results: Sequence[str]) -> Found:
    """`labels` and `results` give a wide table the names that it does not hold itself."""
    scores = {
        delimiter: sum(_numbers(cells[:20]) > 1 for _, cells in source.rows(delimiter, _WITHIN))
        for delimiter in source.delimiters
    }
    # Commas come last, since they may be decimal marks.
    delimiter = next(d for d, score in scores.items() if 2 * score >= max(scores.values()))
    rows = list(source.rows(delimiter))
    numeric = [_numbers(cells) > 1 for _, cells in rows[:_WITHIN]]
    start = next((i for i in range(len(numeric)) if sum(numeric[i : i + 3]) == 3), None)
    if start is None:
        raise NomogramError(
            "it has no three rows of numbers, separated by commas, semicolons or tabs"
        )
    margin = min(next(i for i, cell in enumerate(cells) if cell) for _, cells in rows[start:])
    rows = [(line, cells[margin:] or ("",)) for line, cells in rows]
    while start and _is_short_row(rows[start - 1][1]):
        start -= 1
    reader = _Reader(decimal_mark((c for _, cells in rows[start:] for c in cells), delimiter), [])
    reader.remarks.extend(f"the worksheet {title!r} is not read" for title in source.unread)
    if not _is_number(rows[start][1][0]) and _is_number(rows[start + 1][1][0]):
        return reader.wide(rows[:start], rows[start], rows[start + 1 :], labels, results)
    if not start:
        raise NomogramError("it needs a row of headings, such as D (mm), above its numbers")
    return reader.long(rows[:start], rows[start:], labels)


class _Reader(NamedTuple):
    mark: str | None
    remarks: list[str]

    def column(
        self, heading: Heading, cells: Sequence[tuple[int, str]]
    ) -> tuple[Heading, list[float]]:
        """With no unit in its heading, a column takes the one in its cells."""
        values, unit = [], heading.unit
        for line, cell in cells:
            if _PLAIN.fullmatch(cell):
                values.append(float(cell))
            elif is_blank(cell):
                values.append(math.nan)
            else:
                with about(f"line {line}, column {heading.text}"):
                    unit = unit or typed.amount(cell, self.mark)[1] or ""
                    values.append(units.number_in(cell, unit, self.mark))
        return heading._replace(unit=unit), values

    def body(self, header: Row, rows: Sequence[Row]) -> list[Row]:
        """The rows of data, as wide as the header. Notes and repeated headings are not data."""
        width, kept = len(header[1]), []
        for line, cells in rows:
            is_note = sum(not is_blank(cell) for cell in cells) < 2
            if is_note or cells == header[1] or not any(map(_is_number, cells)):
                continue
            if _TOTALS.fullmatch(cells[0].rstrip(":")) or (
                cells[0][:1] == "#" and not is_blank(cells[0]) and header[1][0] != "#"
            ):
                self.remarks.append(f"line {line} is left out, as a total or a comment")
            elif any(cells[width:]):
                raise NomogramError(
                    f"line {line} has more cells than the header; if its numbers have decimal "
                    "commas, separate the cells with semicolons"
                )
            else:
                kept.append((line, (cells + ("",) * width)[:width]))
        return kept

    def long(self, above: Sequence[Row], rows: Sequence[Row], labels: Labels) -> Found:
        filled = [index for index, cell in enumerate(rows[0][1]) if _is_number(cell)]
        full = [row for row in above if all("".join(row[1][i : i + 1]) for i in filled)]
        header, under = (full or above)[-1], [""] * len(rows[0][1])
        before = [row for row in full if row[0] < above[-1][0]]
        as_units = [
            is_unit(bare_unit(cell)) or not re.match(r"[^\W\d]", cell) for cell in above[-1][1]
        ]
        if before and before[-1] == above[-2] and all(as_units):
            header, under = before[-1], list(map(bare_unit, above[-1][1]))
        body = self.body(header, rows)
        flags = [index for index, text in enumerate(header[1]) if text.lower() in FLAGS]
        kept = [row for row in body if not any(is_set(row[1][index]) for index in flags)]
        if len(kept) < len(body):
            self.remarks.append(f"{len(body) - len(kept)} flagged rows are left out")
        used = []
        for index, text in enumerate(header[1]):
            sample = [c[index] for _, c in kept[:: len(kept) // 200 + 1] if not is_blank(c[index])]
            is_data = 2 * sum(map(_is_number, sample)) > len(sample) and text not in (
                "#",
                "nominal size",
            )
            if index in flags or not (sample or text):
                continue
            if is_data and not text:
                raise NomogramError(f"column {index + 1} has numbers but no heading")
            if is_data:
                used.append(index)
            else:
                self.remarks.append(f"the column {typed.shown(text)} is not used")
        headings = new_headings([header[1][index] for index in used], labels)
        columns = [
            self.column(
                heading._replace(unit=heading.unit or "".join(under[index : index + 1])),
                [(line, cells[index]) for line, cells in kept],
            )
            for index, heading in zip(used, headings, strict=True)
        ]
        return Found(
            [h for h, _ in columns],
            [v for _, v in columns],
            [line for line, _ in kept],
            self.remarks,
        )

    def wide(
        self,
        above: Sequence[Row],
        top: Row,
        rows: Sequence[Row],
        labels: Labels,
        results: Sequence[str],
    ) -> Found:
        """The corner holds `down \\ across`. Or the top's name is over it, or in it as T = 10."""
        line, (corner, *levels) = top
        while not levels[-1]:
            levels.pop()
        over = [cells for _, cells in above[-3:]]
        down, across = _corner(corner)
        if named := _NAMED.fullmatch(levels[0]):
            across, levels = named[1], [cell.rpartition("=")[2].strip() for cell in levels]
        elif not across and over and any(over[-1][1:]):
            side, *rest = over.pop()
            across = next(filter(None, rest))
            down, over = down or side, [*over, (side,)] if down and side else over
        titles = [
            cell for cells in over for cell in cells if re.search(r"\D[)\]]$|^\w{1,12}$", cell)
        ]
        texts = [down, across, results[0] if results else "".join(titles[-1:])]
        if results and titles and (own := new_headings(titles[-1:], labels)[0]).unit:
            texts[2] += f" ({own.unit})" * (not new_headings(results[:1], labels)[0].unit)
        taken = [heading.name for heading in new_headings(list(filter(None, texts)), labels)]
        spare = [name for name in labels if name not in taken]
        if len(spare) == texts.count(""):
            texts = [text or spare.pop(0) for text in texts]
        if not all(texts[:2]):
            raise NomogramError(
                f"line {line}: name the side and the top in the corner, as in D (mm) \\ U (m/s)"
            )
        if not texts[2]:
            self.remarks.append(
                'its cells have no name; give one with result = "J (m/km)" in the spec'
            )
        side_heading, top_heading, inner = new_headings([*texts[:2], texts[2] or "value"], labels)
        body = self.body((line, top[1][: len(levels) + 1]), rows)
        side_heading, sides = self.column(side_heading, [(n, cells[0]) for n, cells in body])
        top_heading, tops = self.column(top_heading, [(line, cell) for cell in levels])
        inner, values = self.column(inner, [(n, cell) for n, cells in body for cell in cells[1:]])
        return Found(
            [side_heading, top_heading, inner],
            [[value for value in sides for _ in tops], tops * len(sides), values],
            [n for n, _ in body for _ in tops],
            self.remarks,
        )


def _corner(text: str) -> tuple[str, str]:
    """D (mm) \\ U (m/s), or D/U. A slash within brackets, or before a unit, divides nothing."""
    for found in re.finditer(r"\\|/(?![^(\[]*[)\]])", text):
        down, across = text[: found.start()].strip(), text[found.end() :].strip()
        if found[0] == "\\" or (
            "\\" not in text
            and (len(across) == 1 or not is_unit(across) or "(" in across)
            and "_" not in down[-2:]
        ):
            return down, across
    return text, ""
