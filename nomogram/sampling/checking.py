"""Hold a sampled spec against what it was sampled from, at fresh points."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from nomogram.errors import NomogramError
from nomogram.formula.algebra import evaluate
from nomogram.formula.system import build_system, solve
from nomogram.geometry.span import Span
from nomogram.lettering.numbers import percent
from nomogram.sampling.sums import Results, scattered
from nomogram.spec.model import Spec

_POINTS = 400


def checked(spec: Spec, results: Results, spans: Mapping[str, Span], what: str) -> Spec:
    """The spec with its departure stated. One that departs by over its tolerance is refused."""
    givens = scattered(spans, _POINTS, 4)
    wanted, system = results(givens), build_system(spec)
    rows, found = solve(system.equations, givens, spans, "all")
    has_data = np.isfinite(sum(evaluate(equation, found) for equation in system.equations))
    worst = 0.0
    for name, values in wanted.items():
        is_real = np.isfinite(values[rows]) & has_data
        if not is_real.any():
            raise NomogramError(f"{what} has too few values in these ranges")
        span = Span.of(values[rows][is_real])
        errors = np.abs(span.measure(found[name]) - span.measure(values[rows]))
        errors = np.where(is_real, np.nan_to_num(errors, nan=np.inf), 0)
        if errors.max() > spec.tolerance:
            place = ", ".join(f"{n} = {givens[n][rows[errors.argmax()]]:.4g}" for n in givens)
            raise NomogramError(
                f"sampled, {name} departs from {what} by more than the tolerance at {place}; "
                "if it leaps or bends sharply there, narrow the ranges"
            )
        worst = max(worst, float(errors.max()))
    note = f"Sampled from {what}, which it meets within {percent(max(worst, 1e-4))}."
    return replace(spec, notes={"en": note})
