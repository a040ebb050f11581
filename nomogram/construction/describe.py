"""Say in words how an exact chart is built."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from nomogram.construction.links import affine_fit, log_size
from nomogram.formula.algebra import Expr, evaluate, symbol
from nomogram.geometry.model import Carrier, Geometry
from nomogram.replay import Replay


def describe(
    geometry: Geometry, equations: Sequence[Expr], ending: Iterable[str] = ()
) -> Replay[str]:
    """The steps of the construction. An `ending` replaces the step on how rails are graduated."""

    def steps() -> Iterator[str]:
        for name, quantity in geometry.quantities.items():
            if quantity.definition:
                note = " (a turning line)" if quantity.role == "pivot" else ""
                yield f"{name} = {quantity.definition}{note}"
        yield from (relation.described(geometry) for relation in geometry.relations)
        rails = [
            f"{carrier.quantities[0]} by {_graduation(carrier, equations)}"
            for carrier in geometry.carriers
            if carrier.is_rail and geometry.quantities[carrier.quantities[0]].role != "pivot"
        ]
        if ending:
            yield from ending
        elif rails:
            yield f"The straight scales are graduated: {'; '.join(rails)}."

    return Replay(steps())


def _graduation(carrier: Carrier, equations: Sequence[Expr]) -> str:
    """Recognise the rail's function among the parts of the equations and their logarithms."""
    name = carrier.quantities[0]
    values = carrier.spans[0].at(np.linspace(0.02, 0.98, 15))
    heights = carrier.curve(values)[:, 0]
    parts = {symbol(name), *(p for e in equations for p in e.walk() if p.names == {name})}
    for part in sorted(parts, key=lambda part: (len(str(part)), str(part))):
        inner = evaluate(part, {name: values})
        guesses = {
            "{}": inner,
            "log({})": log_size(inner),
            "1/({})": 1 / inner,
            "log(log({}))": log_size(log_size(inner)),
        }
        for pattern, guess in guesses.items():
            if affine_fit(heights, guess, within=1e-6) is not None:
                return pattern.format(part)
    return "a function of it"
