"""The text of a new spec: from another, from a table, from a saved sheet or from an equation."""

import json
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nomogram import limits, typed
from nomogram.errors import NomogramError, about
from nomogram.output.files import check_writable, write_whole
from nomogram.spec.files import SAVED_SHEETS, TABLES, locate, read_spec
from nomogram.spec.model import Spec

if TYPE_CHECKING:
    from nomogram.reading.saved.verify import SavedSheet

_GUIDE = """\
# Draw this with: nomogram draw FILE
# Only the equations and enough ranges are needed.
# Equations may use + - * / ^, sqrt exp ln log10 sin cos tan asin acos atan abs, sinh cosh tanh,
# erf, min max, where(x > 0, a, b), pi and deg.
# unit is what a scale is graduated in. With equation_units = "SI" the equations take each variable
# in m, kg, s and radians; with "as shown", in its unit. A variable's own equation_unit wins.

"""
_STARTER = """\
title = "Power of a water turbine"
# source = "Who gave the formula, and when"
# validity = "Where it holds"
equations = ["P = eta * rho * g * Q * H"]
equation_units = "SI"
# construction = "auto"   # or "exact", "classical", "fitted", "cartesian", "points", "wheel"…
# given = ["P", "H"]      # what the reader knows: the sheet is laid out to find the rest
# accuracy = "5%"         # the eye error that is good enough
# tolerance = 0.01        # the largest chart error that may be drawn

[constants]
eta = 0.85
rho = "1000 kg/m3"
g = "9.81 m/s2"

[variables]
Q = { label = "Discharge", unit = "l/s", range = [10, 5000] }
H = { label = "Head", unit = "m", range = [2, 200], also = "ft" }
P = { label = "Power", unit = "kW" }   # its range follows from the others

[[examples]]   # drawn as a dashed line, and worked in the legend
Q = 400
H = 30
"""


def text_from(
    chart: str | None, file: Path, sheet: int | None = None, worksheet: str = ""
) -> tuple[str, list[str]]:
    """The text to be saved as `file`, and notices. With no `chart`, it is a commented example."""
    suffix = Path(chart or "").suffix.lower()
    if worksheet and suffix not in TABLES:
        raise NomogramError("--worksheet needs --from FILE.xlsx")
    if sheet and suffix not in SAVED_SHEETS:
        raise NomogramError("--sheet is for a saved .pdf or .svg")
    if not chart:
        return _GUIDE + _STARTER, []
    if suffix in SAVED_SHEETS:
        return _from_saved(Path(chart), sheet, file)
    if suffix in TABLES:
        from nomogram.spec.suggested import spec_for_table

        return spec_for_table(Path(chart), _relative(Path(chart), file), worksheet)
    return _from_spec(locate(chart), file)


def text_of(spec: Spec) -> str:
    from nomogram.spec.written import spec_as_toml

    return _GUIDE + spec_as_toml(spec, "", {})


def _from_spec(source: Path, file: Path) -> tuple[str, list[str]]:
    """Another spec's text, with the paths of its files made to suit `file`; and notices."""
    spec = read_spec(source)  # a spec that does not load is refused
    with about(str(source)):
        text = _GUIDE + typed.read_text(source, limits.SPEC_BYTES).text.removeprefix(_GUIDE)

    def moved(quoted: re.Match[str]) -> str:
        named = source.parent / quoted[2]
        return _relative(named, file) if os.path.isfile(named) else quoted[0]

    return re.sub(r"""(["'])([^"'\n]+\.\w{3,4})\1""", moved, text), list(spec.remarks)


def _from_saved(path: Path, sheet: int | None, file: Path) -> tuple[str, list[str]]:
    """The text of a saved sheet's spec, and notices. Any table is written beside `file`."""
    from nomogram.pipeline.earlier import plan_of
    from nomogram.reading.saved.verify import opening
    from nomogram.saved import chart_in
    from nomogram.spec.written import plan_as_toml, spec_as_toml
    from nomogram.studies.spreadsheet import write_csv

    spec, sheets = chart_in(path, sheet)
    first, table_file = sheets[min(sheets)], file.with_suffix(".csv")
    with opening(path):
        look, notices = _look_of(first)
        text = _GUIDE + spec_as_toml(spec, table_file.name, look)
        if first.tag.set:
            notices.append("this is the spec of the whole set; draw it with --split")
        else:
            text += plan_as_toml(plan_of(first))
    if spec.table:
        if os.path.lexists(table_file):
            raise NomogramError(f"{table_file} exists already; choose another name")
        check_writable(file)
        columns = spec.table.columns
        header = [f"{c.name} ({c.unit})" if c.unit else c.name for c in columns]
        rows = zip(*(column.as_printed() for column in columns), strict=True)
        write_whole(table_file, write_csv([header, *rows], "."))
        notices.append(f"its table is in {table_file}")
    return text, notices


def _look_of(sheet: "SavedSheet") -> tuple[dict[str, Any], list[str]]:
    """The keys of a spec that give the sheet's style, and notices of what they cannot give."""
    from nomogram.lettering.language import built_in_languages

    look, notices = dict(sheet.tag.look or {}), []
    if sheet.tag.look is None:
        notices.append(
            "this older sheet has no record of its paper, language or title block; "
            "give those as options"
        )
    keys = dict(look.get("sheet", {}))
    if keys.get("lang", "en") not in [language.code for language in built_in_languages()]:
        del keys["lang"]
        look["sheet"] = keys
        notices.append("a sheet does not carry its language file; draw it with --lang FILE")
    if any(group.role == "sketch" for group in sheet.groups):
        notices.append("a sheet does not carry the file of its sketch; add sketch = FILE")
    if look.pop("has_logo", False):
        notices.append("a sheet does not carry the file of its logo; add logo = FILE to [office]")
    return look, notices


def _relative(table: Path, spec_file: Path) -> str:
    """The path from a spec's folder to a file, as a TOML string."""
    path = table.resolve()
    with suppress(ValueError):  # on another drive
        path = Path(os.path.relpath(path, spec_file.resolve().parent))
    return json.dumps(path.as_posix(), ensure_ascii=False)
