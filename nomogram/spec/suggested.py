"""A spec to start from, for a table: which of its columns are the givens, and which the results."""

import itertools
import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from nomogram.errors import NomogramError, about
from nomogram.spec.model import Spec
from nomogram.spec.notices import notices_of
from nomogram.tables.block import Wanted, read_block
from nomogram.tables.column import Column
from nomogram.tables.layout import ColumnWishes, every_column
from nomogram.tables.loading import MOST_GIVENS

_MOST_CURVES = 4  # results against one given
_MOST_TRIED = 12  # columns, from the left, among which the givens are sought
_MOST_KEYS = 4  # choices of givens that are tried
_MOST_SINGLE_RESULTS = 3  # columns that are tried alone as the result, for each choice


def spec_for_table(path: Path, written_path: str, worksheet: str) -> tuple[str, list[str]]:
    """The text of a spec for the table, and notices about it.

    By default the last column is the result and the rest are givens.
    """
    keys: dict[str, Any] = {"worksheet": worksheet} if worksheet else {}
    try:
        spec = Spec(table=path, **keys)
        return _text(spec, written_path, keys, ()), notices_of(spec)
    except NomogramError as refusal:
        with about(str(path)):
            block = read_block(path, Wanted({}, worksheet=worksheet))
            columns = every_column(block, ColumnWishes({}, (), (), ()))
        for givens, results in _roles(columns):
            chosen = keys | {"columns": [*givens, *results]}
            try:
                spec = Spec(table=path, result=results, **chosen)
                notices = notices_of(spec)
            except NomogramError:
                continue
            others = [c.name for c in columns if c.name not in chosen["columns"]]
            notice = (
                f"it charts {', '.join(results)} from {', '.join(givens)}; "
                "to use other columns, change `columns` and `result` in the spec"
            )
            return _text(spec, written_path, chosen, others), [notice, *notices]
        raise refusal from None


def _roles(columns: Sequence[Column]) -> Iterator[tuple[list[str], list[str]]]:
    """Names of givens and of results to try, the likeliest first."""
    varying = [column for column in columns if len(set(column.values) - {None}) > 1]
    keys = [
        key
        for size in range(1, MOST_GIVENS + 1)
        for key in itertools.combinations(varying[:_MOST_TRIED], size)
        if _may_be_givens(key)
    ]
    # Any result tells the rows apart too, so what stands furthest left comes first.
    for key in sorted(keys, key=lambda key: varying.index(key[-1]))[:_MOST_KEYS]:
        rest = [c.name for c in varying if c not in key and not c.names]
        givens = [column.name for column in key]
        if len(key) == 1 and len(rest) > 1:
            yield givens, rest[:_MOST_CURVES]
        yield from ((givens, [result]) for result in rest[:_MOST_SINGLE_RESULTS])


def _may_be_givens(columns: Sequence[Column]) -> bool:
    """Whether the columns together tell the rows apart, and each repeats some of its values.

    A single column of numbers need not repeat any.
    """
    rows = list(zip(*(column.values for column in columns), strict=True))
    if len(set(rows)) < len(rows):
        return False
    if len(columns) == 1 and not columns[0].has_words:
        return True
    return all(len(set(column.values)) < len(rows) for column in columns)


def _quoted(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _text(spec: Spec, path: str, keys: dict[str, Any], others: Sequence[str]) -> str:
    assert spec.table
    results = [column.name for column in spec.table.results]
    lines = [
        "# Draw this with: nomogram draw FILE",
        f"title = {_quoted(Path(spec.table.name).stem.replace('_', ' '))}",
        '# source = "Who published the table, and when"',
        f"table = {path}",
        *(f"{key} = {_quoted(value)}" for key, value in keys.items()),
        *([f"# Its other columns are {_quoted(list(others))}"] if others else []),
        f"result = {_quoted(results if len(results) > 1 else results[0])}"
        "   # one or a list; the rest are givens",
        '# equations = ["..."]   # may add variables; then say equation_units = "SI" or "as shown"',
        "",
        "[variables]   # a unit may be changed, and a range narrowed",
    ]
    for name, variable in spec.variables.items():
        entries = [f"label = {_quoted(variable.label.get('en', ''))}"]
        if variable.unit:
            entries.append(f"unit = {_quoted(variable.unit)}")
        remark = "   # range = [{:g}, {:g}]".format(*variable.range) if variable.range else ""
        if variable.discrete:
            entries.append("discrete = true")
            remark = ""
        key = name if re.fullmatch("[A-Za-z0-9_]+", name) else _quoted(name)
        lines.append(f"{key} = {{ {', '.join(entries)} }}{remark}")
    return "\n".join(lines) + "\n"
