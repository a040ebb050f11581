"""Where the Python API starts: load a chart, join several, or verify a saved one."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from nomogram.chart import Chart, maker_of
from nomogram.errors import NomogramError, about
from nomogram.sheet.look import PathLike
from nomogram.spec.changes import adjusted
from nomogram.spec.files import SAVED_SHEETS, locate, read_spec
from nomogram.spec.model import Spec
from nomogram.spec.one_line import is_equation, spec_of_equation

if TYPE_CHECKING:
    from nomogram.reading.saved.verify import FileVerification


def load(
    chart: PathLike | Spec | Mapping[str, Any],
    *,
    constants: Mapping[str, Any] | None = None,
    ranges: Mapping[str, Any] | None = None,
    units: Mapping[str, str] | None = None,
    also: Mapping[str, str] | None = None,
    us: bool = False,
    series: str | Sequence[str] | None = None,
    construction: str | None = None,
    tolerance: float | str | None = None,
    paper: str | None = None,
    given: str | Sequence[str] | Sequence[Sequence[str]] | None = None,
    accuracy: float | str | None = None,
    case: str | None = None,
    like: PathLike | Mapping[str, Any] | None = None,
    size: float | str | None = None,
) -> Chart:
    """A chart from a catalogue name, a spec or its path, an equation, or a saved PDF or SVG.

    A spec may be a `Spec` or a dict of its keys, and an equation text or a sympy `Eq`, with
    `ranges`. Units change first, so a bare number in `ranges` is in the new unit.
    """
    changes: dict[str, Any] = {
        "constants": constants,
        "ranges": ranges,
        "units": units,
        "also": also,
        "us": us,
        "series": series,
        "construction": construction,
        "tolerance": tolerance,
        "paper": paper,
        "given": given,
        "accuracy": accuracy,
        "case": case,
        "like": like,
        "size": size,
    }
    chart = _as_text(chart)
    name = ""
    if isinstance(chart, Spec):
        spec = chart
    elif isinstance(chart, Mapping):
        spec = Spec(**{str(key): value for key, value in chart.items()})
    elif not isinstance(chart, str | os.PathLike):
        raise NomogramError(f"expected a name, a path or a Spec, not {type(chart).__name__}")
    elif is_equation(chart):
        spec = spec_of_equation(str(chart), ranges or {}, constants or {}, units or {})
        changes |= {"ranges": None, "constants": None}
    elif Path(chart).suffix.lower() in SAVED_SHEETS:
        from nomogram.saved import SavedChart

        if any(changes.values()):
            raise NomogramError(f"{chart}: a saved sheet is read as it is, with no options")
        return SavedChart(Path(chart))
    else:
        name, spec = locate(chart).stem, read_spec(locate(chart))
    with about(name or "spec"):
        spec = adjusted(spec, **changes)
    return Chart(spec, name)


def _as_text(chart: Any) -> Any:
    """The text of a sympy `Eq`, or of a list of them. Anything else is left as it is."""
    equations = chart if isinstance(chart, list | tuple) and chart else [chart]
    if not all(type(each).__name__ == "Equality" for each in equations):
        return chart
    import sympy

    numeric = [each.xreplace({sympy.E: sympy.Float(math.e)}) for each in equations]
    return re.sub(r"\blog\(", "ln(", "; ".join(f"{each.lhs} = {each.rhs}" for each in numeric))


def together(*charts: Chart | PathLike | Spec) -> Chart:
    """One chart for several laws, or for several values of one law's constants.

    What they share is drawn once, over the ranges that all allow, in the units of the first.
    """
    from nomogram.pipeline.together import spec_for_all

    loaded = [chart if isinstance(chart, Chart) else load(chart) for chart in charts]
    names = [chart.name for chart in loaded]
    with np.errstate(all="ignore"):
        spec = spec_for_all([maker_of(chart) for chart in loaded], names)
    return Chart(spec, "+".join(dict.fromkeys(filter(None, names))))


def verify(path: PathLike, against: Any = None) -> "FileVerification":
    """Read a saved PDF or SVG off its ink, and hold it against the spec that it carries.

    Its readings may also be held `against` a table, a chart, or a function of its givens.
    """
    from nomogram.reading.saved.verify import verify_file

    if not isinstance(path, str | os.PathLike):
        raise NomogramError(f"expected the path of a PDF or an SVG, not {type(path).__name__}")
    proof = verify_file(Path(path))
    if against is None or not proof.ok:
        return proof
    return replace(proof, faults=load(path).verify(against).faults)
