"""A table's column `case`, which chooses the case of each row."""

from collections.abc import Sequence
from functools import cache

from nomogram import typed
from nomogram.errors import NomogramError, about
from nomogram.spec.cases import Cases, chosen_case
from nomogram.spec.model import Spec
from nomogram.studies.spreadsheet import constant_in_words
from nomogram.tables.block import CellBlock

_HEADINGS = ("case", "cases", "caso")


def open_cases(written: Spec, loaded: Spec, settings: Sequence[str]) -> Cases:
    """The spec's cases, less the constants that --set holds or that --range has made scales."""
    held = {typed.find_name(name, loaded.constants) for name in settings}
    return {
        case: {n: v for n, v in values.items() if n in loaded.constants and n not in held}
        for case, values in written.cases.items()
    }


class CaseColumn:
    """The constants that each row's case sets. With no cases, or no such column, it sets none."""

    def __init__(self, block: CellBlock, cases: Cases) -> None:
        found = [
            index
            for index, column in enumerate(block.columns)
            if cases and not column.name and typed.find_name(column.text, _HEADINGS)
        ]
        if len(found) > 1:
            raise NomogramError("the case has two columns; rename one")
        block.check_calculated(found)
        self.cases = cases
        self.index = found[0] if found else None
        self._values = cache(lambda text: dict(cases[chosen_case(cases, text)]))

    def constants_in(self, cells: Sequence[str]) -> dict[str, float]:
        if self.index is None or not cells[self.index]:
            return {}
        with about("case"):
            return self._values(cells[self.index])

    def is_blank_in(self, cells: Sequence[str]) -> bool:
        return self.index is not None and not cells[self.index]


def case_in_words(spec: Spec, cases: Cases) -> str:
    """What holds for a row that names no case."""
    if spec.case:
        return f"the case {spec.case!r}"
    names = [name for name in spec.constants if any(name in values for values in cases.values())]
    return ", ".join(constant_in_words(spec, name) for name in names) or "the chart's constants"
