"""Choose the numbered ticks of a scale, and the even step between each two of them.

Every round value that the paper could show is a node. A stretch of equal steps between two
numbers is an edge, with a cost for coarseness and oddness. The graduation is the cheapest path.
Values come from whole numbers, so 0.3 stays 0.3.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from nomogram import limits
from nomogram.geometry.rounding import rounded_toward
from nomogram.geometry.span import Array, Span
from nomogram.graduation import weights
from nomogram.graduation.model import BAREST_MM, FINEST_MM, SHORTFALL, WORD_SPACE_MM
from nomogram.graduation.path import Edges, cheapest_path, leading_digits
from nomogram.graduation.spine import Spine
from nomogram.lettering.numbers import PARTS

_COUNTS = np.array([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 15, 16, 18, 20])  # steps between numbers
_MANTISSAS = np.array([1, 2, 5])
_NUMBER_MM = 1.8  # no two numbers can stand closer
_PACKED = 2**50  # an order times this, plus a multiple, is one integer that sorts as the pair
# By the parts into which a step cuts an hour or a degree: every so many ticks, one is longer.
_LONGER_IN_SIXTIETHS = {6: 3, 30: 5, 60: 5, 360: 3, 1800: 5, 3600: 5}


@dataclass(frozen=True, eq=False)
class Spacing:
    """How closely a scale is to be graduated and numbered."""

    finest_mm: float = FINEST_MM
    ample_mm: float = 0.0  # if given, the best gap: a finer one must pay for itself in accuracy
    barest_mm: float = BAREST_MM
    pitch_mm: float = 7.0  # the distance between numbers that reads best
    notation: str = ""
    wanted: tuple[float, ...] = ()  # values that must be numbered
    kept: tuple[float, ...] = ()  # values that are better numbered, as an earlier revision did
    sag: float = weights.SAG  # the error of reading in proportion that starts to matter
    oddness: float = 1.0  # the weight of an odd step between numbers
    is_whole: bool = False  # only whole numbers may have a tick, however far apart they stand


class Numbers(NamedTuple):
    """Where the number of each node would stand: centres, half sizes, and what it costs there."""

    centres: Array
    halves: Array
    costs: Array


class PlannedTick(NamedTuple):
    value: float
    rank: int  # 0 numbered, 1 a half or a ten, 2 the rest


def round_value(multiple: int, order: int, notation: str = "") -> float:
    """A multiple of a round step.

    Orders 0, 1, 2, 3, ... are the steps 1, 2, 5, 10, ... Those below 0 are 0.5, 0.2, 0.1, ... or,
    with a notation, its parts of the unit.
    """
    if notation and order < 0:
        return multiple / PARTS[notation][-order - 1]
    return float(f"{multiple * (1, 2, 5)[order % 3]}e{order // 3}")


def _sizes(orders: Array, notation: str) -> Array:
    sizes = _MANTISSAS[orders % 3] * 10.0 ** (orders // 3)
    if notation:
        sizes[orders < 0] = 1 / np.take(PARTS[notation], -orders[orders < 0] - 1)
    return sizes


def _longer_every(order: int, notation: str) -> int:
    """Among ticks at this step, a longer one stands at every multiple of the result."""
    if not notation or order >= 0:
        return 2 if order % 3 == 2 else 5
    if notation == "fraction":
        return 2
    return _LONGER_IN_SIXTIETHS.get(PARTS[notation][-order - 1], 2)


def choose_steps(
    spine: Spine, spacing: Spacing, numbers: Callable[[Array], Numbers]
) -> list[PlannedTick]:
    """The ticks from end to end, or none if no two numbers fit."""
    # The nodes. One value may be a candidate at several steps; `node_of` gives its node.
    orders, multiples = _candidates(spine, spacing)
    if spacing.is_whole:
        orders, multiples = orders[orders >= 0], multiples[orders >= 0]
        spacing = replace(spacing, barest_mm=limits.PAPER_MM)
    pairs = zip(multiples.tolist(), orders.tolist(), strict=True)
    values = np.array([round_value(multiple, order, spacing.notation) for multiple, order in pairs])
    spacing = replace(spacing, wanted=(*spacing.wanted, *_at_caps(spine.span)))
    wanted = np.unique([value for value in spacing.wanted if spine.span.holds(value)])
    nodes, node_of = np.unique(np.r_[values, wanted], return_inverse=True)
    node_of = node_of[: len(values)]
    points = _reachable_points(spine, nodes)

    # The edges: first those of several even steps, then those of a single step.
    sags = _sag_costs(
        spine, spacing, values[:-1], values[1:], points[node_of[:-1]], points[node_of[1:]]
    )
    first, last, count, even_costs = _even_edges(
        orders, multiples, np.isin(values, wanted), points[node_of], sags, spacing
    )
    single_starts, single_ends, single_costs = _single_edges(spine, nodes, points, spacing)
    starts, ends = np.r_[node_of[first], single_starts], np.r_[node_of[last], single_ends]
    if not len(starts):
        return []
    widths = nodes[ends] - nodes[starts]
    moduli = np.abs(points[ends] - points[starts]) / widths
    edges = Edges(starts, ends, np.r_[even_costs, single_costs], widths, moduli)

    is_kept = np.isin(nodes, spacing.kept) & spine.span.holds(nodes)
    if_passed = weights.WANTED_PASSED * np.isin(nodes, wanted) + weights.KEPT_PASSED * is_kept
    path = _cheapest_numbering(spine, nodes, points, edges, if_passed, numbers)
    steps = [PlannedTick(float(nodes[starts[path[0]]]), 0)] if path else []
    for edge in path:
        if edge < len(first):
            every = _longer_every(orders[first[edge]], spacing.notation)
            for candidate in range(first[edge] + 1, first[edge] + count[edge]):
                rank = 1 if multiples[candidate] % every == 0 else 2
                steps.append(PlannedTick(float(values[candidate]), rank))
        steps.append(PlannedTick(float(nodes[ends[edge]]), 0))
    return steps


def _cheapest_numbering(
    spine: Spine,
    nodes: Array,
    points: Array,
    edges: Edges,
    if_passed: Array,
    numbers: Callable[[Array], Numbers],
) -> list[int]:
    """The cheapest path, counting the numbers' places, and `if_passed` for each node left out."""
    starts, ends = edges.starts, edges.ends
    numberable = np.zeros(len(nodes), bool)
    numberable[starts] = numberable[ends] = True
    placed = numbers(nodes[numberable])
    row = np.cumsum(numberable) - 1  # of each node, in `placed`
    apart = np.abs(placed.centres[row[ends]] - placed.centres[row[starts]]).T
    room = (placed.halves[row[ends]] + placed.halves[row[starts]] + [WORD_SPACE_MM, 0]).T
    would_touch = (apart < room).all(axis=0)
    costs = edges.costs + placed.costs[row[ends]] + np.where(would_touch, weights.FORBIDDEN, 0)
    # The cost of passing all the nodes below each node, with and without the node itself.
    through = np.cumsum(if_passed)
    below = through - if_passed
    costs += below[ends] - through[starts]
    at_start, at_end = _end_costs(spine, nodes, points)
    at_start = at_start + below + placed.costs[row]
    at_end = at_end + through[-1] - through
    return cheapest_path(nodes, edges._replace(costs=costs), at_start, at_end)


def _at_caps(span: Span) -> Iterator[float]:
    """A scale cannot run on past a cap, so it ends there, or as near as five digits come."""
    for cap, inward in ((span.low, 1), (span.high, -1)):
        if cap in span.caps:
            yield rounded_toward(cap, inward, 5, span.high - span.low)


def _reachable_points(spine: Spine, nodes: Array) -> Array:
    """The point of each node, or NaN for one that lies beyond the traced spine."""
    points = spine.locate(nodes)
    reach = 1e-9 * np.abs(nodes)
    usable = (nodes >= spine.values[0] - reach) & (nodes <= spine.values[-1] + reach)
    # Where the curve stops at a round value, the trace stops just short of it.
    for end in (0, -1):
        close = np.abs(spine.span.measure(nodes) - spine.span.measure(spine.values[end])) < 1e-4
        is_cut = (spine.span.low, spine.span.high)[end] in spine.span.caps  # so all beyond is there
        if abs(spine.values[end]) < abs(spine.values[-1 - end]) and not is_cut:
            close |= (nodes == 0) & (np.abs(points - spine.points[end]) < 1)
        usable |= close & (np.abs(points - spine.points[end]) < 3)
    if spine.span.low * spine.span.high == 0:  # never on to the other side of zero
        usable &= nodes * (spine.span.low + spine.span.high) >= 0
    return np.where(usable, points, np.nan)


def _candidates(spine: Spine, spacing: Spacing) -> tuple[Array, Array]:
    """Orders and multiples, sorted, of each step near the one that the local modulus allows."""
    values = (spine.values[1:] + spine.values[:-1]) / 2
    finest = np.diff(spine.values) / (np.diff(spine.lengths) + 1e-12) * spacing.finest_mm
    largest = np.abs(spine.values).max()
    finest = np.clip(finest, 1e-10 * np.abs(values) + 1e-14 * spine.span.whole + 1e-300, largest)
    if spacing.is_whole:
        finest = finest.clip(1)
    notation = spacing.notation
    orders = np.floor(3 * np.log10(finest) - 0.3).astype(int)
    if parts := PARTS[notation]:
        orders_of_parts = -np.searchsorted(parts, 1 / finest).clip(0, len(parts) - 1) - 1
        orders = np.where(finest < 1, orders_of_parts, orders)
    # In each cell of the spine: five steps from the finest up, and four multiples of each.
    orders = orders[:, None] + np.arange(5)
    just_below = np.floor(values[:, None] / _sizes(orders, notation)).astype(int)
    multiples = just_below[..., None] + np.arange(-1, 3)
    # Each 1, 2 and 5, for where the scale is squeezed; and both ends as given.
    sizes = np.abs(spine.values[spine.values != 0])
    squeezed = np.arange(int(3 * np.log10(sizes.min())) - 3, int(3 * np.log10(largest)) + 4)
    extra = [(order, sign) for order in squeezed.tolist() for sign in (-1, 0, 1)]
    extra = [(order, sign) for order, sign in extra if order >= 0 or not notation]
    extra += _near_ends(spine, notation)
    extra_keys = [order * _PACKED + multiple for order, multiple in extra]
    keys = np.unique(np.r_[(orders[..., None] * _PACKED + multiples).ravel(), extra_keys])
    orders = (keys + _PACKED // 2) // _PACKED
    return orders, keys - orders * _PACKED


def _near_ends(spine: Spine, notation: str) -> list[tuple[int, int]]:
    """Each end rounded down and up, to from two to five digits, as orders and multiples."""
    near = []
    for end in (spine.span.low, spine.span.high):
        for index, parts in enumerate(PARTS[notation]):
            below = int(np.floor(end * parts + 1e-9))
            near += [(-index - 1, below), (-index - 1, below + 1)]
        leading_power = int(np.floor(np.log10(abs(end) or 1)))
        for power in range(leading_power - 4, leading_power):
            if power >= 0 or not notation:
                below = int(np.floor(end / 10.0**power + 1e-9))
                near += [(3 * power, below), (3 * power, below + 1)]
    return near


def _sag_costs(
    spine: Spine, spacing: Spacing, low: Array, high: Array, start: Array, end: Array
) -> Array:
    """The cost of the error in reading halfway between two ticks.

    A person reads in proportion, so halfway from 1 to 2 on a squeezed scale is 6% out.
    """
    halfway = np.interp((low + high) / 2, spine.values, spine.points)
    read = low + (high - low) * ((halfway - start) / (end - start)).real
    errors = np.nan_to_num(spine.span.measure(read) - spine.span.measure((low + high) / 2))
    sags = np.abs(errors) / (weights.SAG_BETWEEN_CURVES if spacing.ample_mm else spacing.sag)
    if spacing.ample_mm:  # between curves that follow no even law, not even a perfect eye is sure
        middle = spine.span.value((spine.span.measure(low) + spine.span.measure(high)) / 2)
        uneven = np.abs(np.interp(middle, spine.values, spine.points) - (start + end) / 2)
        sags = np.fmax(sags, np.where(np.isfinite(uneven), uneven, 0) / weights.UNEVEN_CURVES_MM)
    further = (sags - weights.STEEPEST_SAG).clip(0, 500)
    return np.minimum(sags, weights.STEEPEST_SAG) ** 2 + weights.FURTHER_SAG * further


def _even_edges(
    orders: Array, multiples: Array, is_wanted: Array, points: Array, sags: Array, spacing: Spacing
) -> tuple[Array, ...]:
    """Each run of even steps that could lie between two numbers.

    Returns its first and last candidate, its count of steps, and its cost.
    """
    gaps = np.abs(np.diff(points))
    follows = (
        (np.diff(orders) == 0) & (np.diff(multiples) == 1) & (gaps >= spacing.finest_mm + 1e-3)
    )
    gaps = np.where(follows, gaps, 1.0)
    bare = np.where(gaps > spacing.barest_mm - 0.05, weights.BARE_GAP, 0.0)
    coarseness = _gap_costs(gaps, spacing) + bare + sags
    # Running totals, so that the total over any run is one difference.
    breaks, length, coarse = (np.r_[0, np.cumsum(v)] for v in (~follows, gaps, coarseness))
    first, count = (a.ravel() for a in np.meshgrid(np.arange(len(orders)), _COUNTS))
    is_unbroken = breaks[np.minimum(first + count, len(orders) - 1)] == breaks[first]
    is_run = is_unbroken & (first + count < len(orders))
    first, count = first[is_run], count[is_run]
    last = first + count
    mantissa = _MANTISSAS[orders[first] % 3]
    start, width = multiples[first] * mantissa, count * mantissa
    oddness = _oddness(start, width, (1, 2, 5, 10, 20, 50, 100), (10, 100, 1000))
    if parts := PARTS[spacing.notation]:  # count in the least part
        rows = orders[first] < 0
        unit = parts[-1]
        size = unit // np.take(parts, -orders[first[rows]] - 1)
        usual = [unit, 2 * unit, *(unit // n for n in (*parts, 3, 4, 180, 240) if not unit % n)]
        rounder = [unit // n for n in (1, 2, 60) if not unit % n]
        oddness[rows] = _oddness(multiples[first[rows]] * size, count[rows] * size, usual, rounder)
    run_mm = length[last] - length[first]
    # A wanted number must break the run, so an odd step to its roundest neighbour costs nothing.
    neighbour = np.where(is_wanted[first], start + width, start)
    is_way_back = (is_wanted[first] != is_wanted[last]) & _is_roundest(neighbour, start, width)
    oddness[is_way_back] = 0
    cost = coarse[last] - coarse[first] + _pitch_cost(run_mm, spacing) + spacing.oddness * oddness
    cost += np.where(count > 10, weights.LONG_COUNT * run_mm, 0)
    fits = (run_mm > _NUMBER_MM) & ((run_mm < 12 * spacing.pitch_mm) | spacing.is_whole)
    return first[fits], last[fits], count[fits], cost[fits]


def _oddness(start: Array, width: Array, usual: Sequence[int], rounder: Sequence[int]) -> Array:
    """The cost of numbering `start` and then `start + width`, where a reader expects otherwise."""
    is_round = np.isin(width, usual)
    # Of the steps that are not even, a reader foretells only those from 2 to 5, 3 to 5 and 6 to 10.
    low = np.minimum(np.abs(start), np.abs(start + width))
    is_customary = np.any(
        [
            (low * b == (low + width) * a) & np.isin(low, (a, 10 * a))
            for a, b in ((2, 5), (3, 5), (6, 10))
        ],
        axis=0,
    )
    oddness = np.where(is_customary, weights.CUSTOMARY_STEP, weights.ODD_STEP)
    oddness[is_round & (start % width == 0)] = 0
    # A rounder value than either end should not be passed without its number.
    end = start + width
    for step in rounder:
        passes = _passes_a_multiple(start, width, step)
        oddness += np.where(
            passes & ((start % step > 0) | (end % step > 0)), weights.ROUNDER_PASSED, 0
        )
    return oddness + np.where(~is_round & (width > 10), weights.WIDE_ODD_STEP, 0)


def _is_roundest(value: Array, start: Array, width: Array) -> Array:
    """Whether a value is round, and none rounder lies between `start` and `start + width`."""
    is_roundest = value % 10 == 0
    for step in (50, 100, 500, 1000):
        is_roundest &= ~_passes_a_multiple(start, width, step) | (value % step == 0)
    return is_roundest


def _passes_a_multiple(start: Array, width: Array, step: int) -> Array:
    """Whether a multiple of `step` lies strictly between `start` and `start + width`."""
    return start // step < (start + width - 1) // step


def _gap_costs(gaps: Array, spacing: Spacing) -> Array:
    coarseness = np.log(gaps / max(spacing.finest_mm, spacing.ample_mm))
    return np.where(coarseness > 0, gaps, -weights.TOO_FINE) * coarseness


def _pitch_cost(length: Array, spacing: Spacing) -> Array:
    return weights.PITCH * length * np.log(length / spacing.pitch_mm) ** 2


def _single_edges(
    spine: Spine, nodes: Array, points: Array, spacing: Spacing
) -> tuple[Array, Array, Array]:
    """The starts, ends and costs of the edges that have no tick between their two numbers."""
    leaps = _leaps(nodes, points, spacing)
    odd_steps = _odd_steps(spine, nodes, points, spacing)
    starts, ends, costs = map(np.concatenate, zip(leaps, odd_steps, strict=True))
    sags = _sag_costs(spine, spacing, nodes[starts], nodes[ends], points[starts], points[ends])
    return starts, ends, costs + sags


def _leaps(nodes: Array, points: Array, spacing: Spacing) -> tuple[Array, Array, Array]:
    """Edges from a 1, 2 or 5 to a later one, for where a scale is squeezed."""
    leading = leading_digits(nodes)
    simple = np.flatnonzero(np.isin(leading, (0, 1, 2, 5)) & np.isfinite(points))
    start, end = (simple[index] for index in np.triu_indices(len(simple), 1))
    gap = np.abs(points[end] - points[start])
    kept = (gap >= spacing.finest_mm + 1e-3) & (gap < spacing.barest_mm - 0.05)
    start, end, gap = start[kept], end[kept], gap[kept]
    oddness = weights.LEAP + weights.LEAP_OFF_A_DECADE * (leading[np.array([start, end])] > 1).sum(
        axis=0
    )
    return start, end, _gap_costs(gap, spacing) + _pitch_cost(gap, spacing) + oddness


def _at_fold(spine: Spine, nodes: Array) -> Array:
    """Which nodes lie at an end where the value turns back, and so hardly changes."""
    at_fold = np.zeros(len(nodes), bool)
    for shares in np.array([[0, 1e-3], [1, 1 - 1e-3]]):
        values = spine.span.at(shares)
        if np.ptp(spine.length_at(values)) > 0.004 * spine.lengths[-1]:
            at_fold |= np.abs(spine.span.measure(nodes) - spine.span.measure(values[0])) < SHORTFALL
    return at_fold


def _at_turn(spine: Spine, nodes: Array) -> Array:
    """Which nodes are an end at which the scale slows to a stop, to turn back along its spine."""
    at_turn = np.zeros(len(nodes), bool)
    for shares in np.array([[0, 0.02], [1, 0.98]]):
        values = spine.span.at(shares)
        if np.ptp(spine.length_at(values)) < 0.004 * spine.lengths[-1]:
            at_turn |= nodes == values[0]
    return at_turn


def _odd_steps(spine: Spine, nodes: Array, points: Array, spacing: Spacing) -> tuple[Array, ...]:
    """Edges of one odd step, as a last resort, to a turning point or a wanted number."""
    near = [
        round_value(m, order, spacing.notation) for order, m in _near_ends(spine, spacing.notation)
    ]
    is_turning = (np.isin(nodes, near) & _at_fold(spine, nodes)) | _at_turn(spine, nodes)
    ends = is_turning | np.isin(nodes, spacing.wanted)
    gaps = np.abs(points[ends, None] - points)
    rows, others = np.nonzero((gaps > spacing.finest_mm + 1e-3) & (gaps < spacing.barest_mm - 0.05))
    start, end = np.sort([np.flatnonzero(ends)[rows], others], axis=0)
    is_odd = leading_digits(nodes[others]) % 0.5 > 0
    return start, end, weights.LAST_RESORT + gaps[rows, others] + weights.FROM_AN_ODD_VALUE * is_odd


def _end_costs(spine: Spine, nodes: Array, points: Array) -> list[Array]:
    """The cost of each node as the first number, and as the last.

    Running past an end of the span costs a little, and stopping short of it a great deal.
    """
    costs = []
    at_fold = _at_fold(spine, nodes)
    is_plain = np.isin(leading_digits(nodes), (0, 1.5, 2.5, *range(1, 11)))
    for end, inward in ((spine.span.low, 1), (spine.span.high, -1)):
        short = inward * (spine.span.measure(nodes) - spine.span.measure(end))
        short[np.isneginf(short)] = -3  # zero is a good end, though infinitely far in logarithms
        distance = np.abs(spine.length_at(nodes) - spine.length_at(np.array(end)))
        if_short = weights.SHORT_END_MM * distance + weights.SHORT_END_MEASURE * short
        if_past = weights.RUN_ON_MM * distance - weights.RUN_ON_MEASURE * short
        cost = np.where(short > 1e-9, weights.SHORT_END + if_short, if_past)
        cost = np.where(at_fold & (short < SHORTFALL), weights.AT_A_FOLD_MM * distance, cost)
        cost += (np.abs(short) > 1e-9) * np.where(is_plain, weights.PLAIN_END, weights.ODD_END)
        costs.append(np.where(np.isfinite(points) & np.isfinite(cost), cost, np.inf))
    return costs
