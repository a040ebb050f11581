"""The values at which a formula passes from one piece to the next."""

import itertools
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from nomogram.errors import NomogramError
from nomogram.formula.algebra import Expr, pieces, substitute
from nomogram.formula.roots import roots
from nomogram.formula.system import Spans, System, solve

_SAMPLES = 24
_MOST_BASES = 12
_FEWEST_REPEATS = 3  # of one value among the samples, for it to be a fixed place on its scale
_MOST_KINKS = 12  # on one scale; more are a flat stretch or a wave, and would crowd it


def kinks(system: System, spans: Spans) -> dict[str, tuple[float, ...]]:
    """For each variable, the values within its span at which its scale has a kink or a jump.

    A break that moves with the other variables has no one place on the scale, and is left out.
    """
    breaks: dict[str, set[float]] = {name: set() for name in system.variables}
    for part in dict.fromkeys(part for equation in system.equations for part in equation.walk()):
        split = pieces(part)
        if not split:
            continue
        test, *branches = split
        with np.errstate(all="ignore"):
            if len(test.names) == 1:
                (name,) = test.names
                breaks[name] |= set(map(_tidy, roots(test, name, {}, 1, spans[name])[1]))
            for branch in branches:
                with suppress(NomogramError):
                    on_break = [test, *(substitute(e, {part: branch}) for e in system.equations)]
                    for name, value in _fixed(on_break, system, spans):
                        breaks[name].add(value)
    with np.errstate(all="ignore"):
        within = {n: sorted(v for v in values if spans[n].holds(v)) for n, values in breaks.items()}
    return {
        name: tuple(values) for name, values in within.items() if 0 < len(values) <= _MOST_KINKS
    }


def _tidy(value: float) -> float:
    return float(f"{round(value, 14):.9g}") + 0.0


def _fixed(equations: list[Expr], system: System, spans: Spans) -> Iterator[tuple[str, float]]:
    """Each variable and value that keeps coming back among solutions at random givens."""
    random = np.random.default_rng(0)
    bases = itertools.combinations(system.variables, system.freedom - 1)
    for basis in itertools.islice(bases, _MOST_BASES):
        givens = {name: spans[name].at(random.random(_SAMPLES)) for name in basis}
        with suppress(NomogramError):
            rows, states = solve(equations, givens or {"": np.zeros(_SAMPLES)}, spans)
            for name in states.keys() & spans.keys():
                by_row = set(zip(rows, map(_tidy, states[name]), strict=True))
                for value, times in Counter(value for _, value in by_row).items():
                    if times >= _FEWEST_REPEATS:
                        yield name, value
            if len(rows) >= _FEWEST_REPEATS:
                return
