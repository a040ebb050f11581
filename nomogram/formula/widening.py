"""Push a sample out to the extremes of every variable, and refuse a variable that has none."""

import itertools
from collections.abc import Sequence

import numpy as np

from nomogram.errors import NomogramError
from nomogram.formula.domain import Basis, TailError
from nomogram.formula.sampling import extremes, joined, solved_at
from nomogram.formula.system import Spans, System, solve
from nomogram.geometry.span import Array, States, count, select

_FEW_FREE = 4  # with up to this many free variables, a random sample finds the corners
# The size of the random moves in each round, as a share of a range.
_REACHES = (1, 0.3, 0.1, 0.02, 4e-3, 8e-4, 2e-4, 3e-5, 6e-6, 1e-6)
_SHORT_REACH = 0.02  # the search may stop early once its moves are this short
_TRIES = 16  # moves from each extreme, in each round and basis
_CHANCE_OF_A_MOVE = 0.6  # for each variable; the rest stay, so that a point can follow an edge
_MOST_BASES = 4
_LAST_ROUNDS = 5  # an extreme that still moves much in these rounds has no limit, or tends to zero
_MOST_GROWTH = 1.25  # of a bounded variable's spread, over the last rounds
_LEAP = 1e7  # a ratio between neighbouring sizes in the sample that only a pole makes
_TAIL = 0.03  # the share of the points that are given up where a variable runs to infinity
_FAR_OUT = 30  # an end runs to infinity if it is this many times the size of the other points


def widened(
    system: System,
    bases: Sequence[Basis],
    given: Spans,
    states: States,
    random: np.random.Generator,
) -> tuple[States, list[str]]:
    """The states with each variable's extremes added, and the variables that tend to zero.

    A variable with no range that keeps growing is at a pole, and is refused.
    """
    if system.freedom > _FEW_FREE:
        for _ in range(2):
            states = joined([states, _furthest(system, bases[0], given, states)])
    history = []  # the least and the greatest value of each variable, before each round
    for reach in _REACHES:
        history.append({name: np.array([v.min(), v.max()]) for name, v in states.items()})
        states = _with_new_extremes(system, bases, given, states, reach, random)
        unmoved = all(np.ptp(states[name]) == np.ptp(ends) for name, ends in history[0].items())
        if unmoved and reach <= _SHORT_REACH and _are_at_corners(states, given, system.freedom):
            break
    earlier = history[max(0, len(history) - _LAST_ROUNDS)]
    unranged = [name for name in states if name not in given]
    for name in unranged:
        if _is_unbounded(states[name], earlier[name]):
            raise _refusal_of_pole(name, bases[0], given, states)
    return states, [name for name in unranged if _tends_to_zero(states[name], earlier[name])]


def _with_new_extremes(
    system: System,
    bases: Sequence[Basis],
    given: Spans,
    states: States,
    reach: float,
    random: np.random.Generator,
) -> States:
    """The states, and any further extremes that random moves from the present ones find."""
    outermost = select(states, np.repeat(extremes(states), _TRIES))
    samples = [states]
    for basis in bases[:_MOST_BASES]:
        shares = np.stack([given[name].share(outermost[name]) for name in basis], axis=1)
        moves = random.normal(0, reach, shares.shape)
        moves = np.where(random.random(shares.shape) < _CHANCE_OF_A_MOVE, moves, 0)
        samples.append(solved_at(system, basis, given, np.clip(shares + moves, 0, 1)))
    tried = joined(samples)
    return select(tried, np.union1d(np.arange(count(states)), extremes(tried)))


def _furthest(system: System, basis: Basis, given: Spans, states: States) -> States:
    """States further out than each result's extremes, for when chance would find no corner.

    From an extreme, each variable of the basis is tried alone at several levels. Then all are
    moved at once, each to the level at which it took the result furthest.
    """
    levels = np.linspace(0, 1, 9)
    samples: list[States] = [select(states, [0])]
    results = [name for name in system.variables if name not in basis]
    for result, way in itertools.product(results, (-1, 1)):
        row = np.argmax(way * states[result])
        start = np.array([given[name].share(states[name][row]) for name in basis])
        tries = np.tile(start, (len(basis), len(levels), 1))
        tries[np.arange(len(basis)), :, np.arange(len(basis))] = levels
        shares = tries.reshape(-1, len(basis))
        givens = {name: given[name].at(shares[:, index]) for index, name in enumerate(basis)}
        rows, solved = solve(system.equations, givens, given)
        merits = np.full(len(shares), -np.inf)
        merits[rows] = way * solved[result]
        by_given = merits.reshape(len(basis), -1)
        is_further = by_given.max(axis=1) > way * states[result][row]
        best = np.where(is_further, levels[by_given.argmax(axis=1)], start)
        samples.append(solved_at(system, basis, given, best[None]))
    return joined(samples)


def _are_at_corners(states: States, given: Spans, freedom: int) -> bool:
    """Whether the extremes lie at corners of the ranges, where no short move can better them."""
    at_ends = sum(np.isin(states[name], (span.low, span.high)) for name, span in given.items())
    for name, values in states.items():
        needed = 1 if name in given else freedom  # a ranged variable need only be at its own end
        if np.take(at_ends, [values.argmin(), values.argmax()]).min() < needed:
            return False
    return True


def _is_unbounded(values: Array, earlier_ends: Array) -> bool:
    # tan(90°) comes out as 1.6e16, which is no less a pole for being reached at once.
    sizes = np.unique(np.abs(values))
    leaps = (sizes[1:] > _LEAP * sizes[:-1])[len(sizes) // 2 :].any()
    has_settled = np.ptp(values) <= _MOST_GROWTH * np.ptp(earlier_ends) < np.inf
    return bool(leaps or not has_settled)


def _tends_to_zero(values: Array, earlier_ends: Array) -> bool:
    """Whether the least size is still falling fast, and is far below the typical size."""
    sizes = np.abs(values)
    return bool(sizes.min() < min(0.3 * np.abs(earlier_ends).min(), 1e-3 * np.median(sizes)))


def _refusal_of_pole(name: str, basis: Basis, given: Spans, states: States) -> NomogramError:
    """A `TailError` if the variable runs to infinity at just one end, or else a plain refusal."""
    values = states[name]
    off_the_ends = [np.abs(span.share(states[n]) - 0.5) < 0.499 for n, span in given.items()]
    inner = values[np.all(off_the_ends, axis=0)]
    low, high = np.quantile(np.r_[inner, np.median(values)], (_TAIL, 1 - _TAIL))
    far = _FAR_OUT * max(-low, high)
    # These are negated so that NaN counts as far out.
    runs_up = not values.max() < far
    runs_down = not -values.min() < far
    if runs_up != runs_down:
        return TailError(name, (values.min(), high) if runs_up else (low, values.max()))
    worst = int(np.argmax(np.abs(values)))
    place = ", ".join(f"{other} = {states[other][worst]:.4g}" for other in basis)
    return NomogramError(
        f"{name} grows without bound near {place}: the formula has a pole there or "
        f"overflows. Narrow the ranges, or give {name} a range to clip the chart"
    )
