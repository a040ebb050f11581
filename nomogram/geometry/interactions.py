"""Which variables of a function interact: what one adds to it depends on another."""

import itertools
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from nomogram.geometry.span import Array, States


def interactions(
    function: Callable[[States], Array], here: States, there: States, within: float
) -> tuple[list[tuple[str, str]], list[list[str]]]:
    """The pairs that interact, and the larger sets that are tangled all together.

    Variables are moved from `here` to `there`. An effect under `within` of the values is none.
    """

    @cache
    def value(moved: tuple[str, ...]) -> Array:
        return function({**here, **{name: there[name] for name in moved}})

    def interact(names: Sequence[str]) -> bool:
        subsets = (s for size in range(len(names) + 1) for s in itertools.combinations(names, size))
        signed = np.array([(-1) ** len(moved) * value(moved) for moved in subsets])
        return bool(np.any(np.abs(signed.sum(axis=0)) > within * np.abs(signed).sum(axis=0)))

    pairs = [pair for pair in itertools.combinations(here, 2) if interact(pair)]
    tangles: list[set[str]] = []
    for triple in itertools.combinations(here, 3):
        if all(pair in pairs for pair in itertools.combinations(triple, 2)) and interact(triple):
            joined = set(triple).union(*(each for each in tangles if each.intersection(triple)))
            tangles = [*(each for each in tangles if not each & joined), joined]
    return pairs, [[name for name in here if name in tangle] for tangle in tangles]
