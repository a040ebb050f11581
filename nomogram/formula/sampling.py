"""Solutions of a system at chosen or random shares of its variables' spans."""

from collections.abc import Iterator, Sequence

import numpy as np

from nomogram.formula.system import Spans, System, solve
from nomogram.geometry.span import Array, States

_FEWEST_FOR_A_BASIS = 200
# Each point draws one of these as the chance that a variable is moved to an end of its span. So
# half the points lie inside the ranges, and many of the rest on faces, edges and corners.
_CHANCES_OF_AN_END = (0, 0, 0, 0, 0.3, 0.3, 0.5, 0.8)


def scatter(
    system: System,
    bases: Sequence[Sequence[str]],
    spans: Spans,
    size: int,
    random: np.random.Generator,
) -> Iterator[States]:
    """For each basis, the solutions at random values of its variables: about `size` in all."""
    for basis in bases:
        shares = random.random((max(size // len(bases), _FEWEST_FOR_A_BASIS), len(basis)))
        if len(basis) == 1:
            shares[:2, 0] = 0, 1
        else:
            chance_of_end = random.choice(_CHANCES_OF_AN_END, (len(shares), 1))
            shares = np.where(random.random(shares.shape) < chance_of_end, shares.round(), shares)
        yield solved_at(system, basis, spans, np.unique(shares, axis=0))


def solved_at(system: System, basis: Sequence[str], spans: Spans, shares: Array) -> States:
    """The solutions within the spans, where each row of `shares` places the basis's variables."""
    givens = {name: spans[name].at(shares[:, index]) for index, name in enumerate(basis)}
    return solve(system.equations, givens, spans)[1]


def joined(samples: Sequence[States]) -> dict[str, Array]:
    return {name: np.concatenate([sample[name] for sample in samples]) for name in samples[0]}


def extremes(states: States) -> Array:
    """The rows at which some variable is least or greatest."""
    return np.unique(
        [pick(values) for values in states.values() for pick in (np.argmin, np.argmax)]
    )
