"""Find the rows of a table that sum up the others."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

from nomogram import typed
from nomogram.errors import NomogramError
from nomogram.tables.block import CellBlock
from nomogram.tables.cells import is_number

_SUM = r"(?:grand |gran |sub-? ?)?total(?:s|es)?|sums?|sumas?|summe|gesamt|somme|[Σ∑]"
_TOTAL = re.compile(rf"(?i)(?:{_SUM}) ?[:.=]?")
# These also name pipes and loads, as in Total Road or Average day, so the numbers must agree.
_HINT = re.compile(rf"(?i)(?<!\w)(?:{_SUM}|mean|average|avg|media|promedio)(?!\w)")
_ROUNDING = 2e-3


def total_lines(block: CellBlock, columns: Sequence[int], mark: str | None) -> set[int]:
    """The lines of totals and means. `columns` hold the values; any others may hold labels."""
    labels = [index for index in range(len(block.columns)) if index not in columns]
    if 0 in columns and block.rows and is_number(block.rows[0][1][0]):
        labels.insert(0, 0)  # with no column of labels, the word stands in place of a number
    totals = set()
    whole, section = _Sums(columns, mark), _Sums(columns, mark)
    had_label = False
    for line, cells in block.rows:
        words = [cells[index] for index in labels if cells[index][:1] not in "0123456789"]
        if words and _TOTAL.fullmatch(words[0]):
            is_total = True
        elif any(map(_HINT.search, words)):
            is_total = any(
                any(sums.agree(cells)) or all(sums.agree(cells, as_mean=True))
                for sums in (section, whole)
            )
        elif had_label and not any(cells[i] for i in labels) and line == block.rows[-1][0]:
            is_total = all(whole.agree(cells))
        else:
            is_total = False
        if is_total:
            totals.add(line)
            section = _Sums(columns, mark)
        else:
            whole.rows.append(cells)
            section.rows.append(cells)
            had_label = bool(words)
    return totals


class _Sums:
    """The sums of some rows, which are worked out only when they are asked for."""

    def __init__(self, columns: Sequence[int], mark: str | None) -> None:
        self.mark = mark
        self.rows: list[Sequence[str]] = []  # not yet added up
        self.sums = dict.fromkeys(columns, 0.0)
        self.counts = dict.fromkeys(columns, 0)

    def agree(self, cells: Sequence[str], as_mean: bool = False) -> list[bool]:
        """For each number in a row, whether it is the sum, or the mean, of its column."""
        while self.rows:
            for column, number in self._numbers(self.rows.pop()).items():
                self.sums[column] += number
                self.counts[column] += 1
        agreements = []
        for column, number in self._numbers(cells).items():
            total, count = self.sums[column], self.counts[column]
            implied = number * count if as_mean else number
            agreements.append(count > 1 and math.isclose(implied, total, rel_tol=_ROUNDING))
        return agreements or [False]

    def _numbers(self, cells: Sequence[str]) -> dict[int, float]:
        numbers = {}
        for column in self.sums:
            with suppress(NomogramError):
                numbers[column] = typed.amount(cells[column], self.mark)[0]
        return numbers
