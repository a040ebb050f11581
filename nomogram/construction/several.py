"""Several laws on one set of scales. Results that would crowd stand side by side, read level.

Results that are functions of each other fall on one axis. A construction is run with only the first
of them, and the others are added afterwards.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from nomogram.construction.links import (
    TURNING_LETTERS,
    Function,
    Workspace,
    composed,
    sorted_table,
)
from nomogram.construction.naming import in_order_of_work, with_forward_order
from nomogram.construction.shared_axis import with_a_shared_axis
from nomogram.formula.domain import Domain, bases_among
from nomogram.formula.solutions import solve_rows
from nomogram.formula.system import System
from nomogram.geometry.folds import folds_in
from nomogram.geometry.model import Carrier, Geometry, Quantity
from nomogram.geometry.relations import Coincidence, Level, Relation
from nomogram.geometry.span import Array, States

Construction = Callable[[Domain, Workspace], list[Geometry]]
_TABLE_ROWS = 4001
_BEYOND = 0.15  # of its range: a scale runs on past its ends, to a round number


class _Follower(NamedTuple):
    name: str
    leader: str  # the variable on whose axis it falls
    on_leader: Function  # from the follower's value to the leader's


class _Reduced(NamedTuple):
    domain: Domain
    work: Workspace
    followers: Sequence[_Follower]


def charts_of_several(construct: Construction, domain: Domain, work: Workspace) -> list[Geometry]:
    """A construction's charts for several laws.

    Where two givens fix the rest, only charts of one line and one scale a variable are kept.
    """
    reduced = work.remembered("one result an axis", partial(_reduced, domain, work))
    charts: list[Geometry] = []
    for chart in construct(reduced.domain, reduced.work):
        is_one_line = len(chart.alignments) == 1 and len(chart.moves) == 1
        has_twins = any(chart.homes.count(name) > 1 for name in chart.variables)
        if (is_one_line and not has_twins) or domain.system.freedom > 2:
            chart = in_order_of_work(chart, reduced.work)
            charts += _completed(chart, reduced.followers, work)
    return [with_forward_order(chart, work.problems[0]) for chart in charts]


def _reduced(domain: Domain, work: Workspace) -> _Reduced:
    """The problem without the results that fall on the axis of an earlier one."""
    equations = domain.system.equations
    followers: list[_Follower] = []
    # A shared scale has room for one result on its other side, and several must stand beside it.
    leaders = [
        shared
        for shared in domain.spans
        if shared not in work.results_of_laws
        and sum(_is_monotone_in(domain.states, name, shared) for name in work.results_of_laws) > 1
    ]
    for name in work.results_of_laws:
        leader = next(
            (other for other in leaders if _is_monotone_in(domain.states, name, other)), ""
        )
        if leader and sum(name in equation.names for equation in equations) == 1:
            followers.append(_Follower(name, leader, _conversion(domain, work, name, leader)))
        else:
            leaders.append(name)
    gone = {follower.name for follower in followers}

    def without(table: Mapping) -> dict:
        return {name: value for name, value in table.items() if name not in gone}

    spans = without(domain.spans)
    system = System(tuple(spans), tuple(e for e in equations if not e.names & gone))
    bases = tuple(basis for basis in domain.bases if gone.isdisjoint(basis))
    smaller_domain = replace(
        domain,
        system=system,
        spans=spans,
        bases=bases or bases_among(system, spans),
        states=without(domain.states),
        results=tuple(name for name in domain.results if name not in gone),
    )
    smaller_work = replace(
        work,
        quantities=without(work.quantities),
        states=without(work.states),
        further=without(work.further),
        problems=tuple(givens for givens in work.problems if gone.isdisjoint(givens)) or bases[:1],
        hidden={},
        memo={},
    )
    return _Reduced(smaller_domain, smaller_work, followers)


def _is_monotone_in(states: States, name: str, other: str) -> bool:
    """Whether, over all the states, `name` is a function of `other` that never turns back."""
    return not folds_in(states[name][np.argsort(states[other])])


def _conversion(domain: Domain, work: Workspace, name: str, leader: str) -> Function:
    """The function from a follower's value to its leader's.

    It is a table of both, taken along the straight path from the leader's least to its greatest.
    """
    states = domain.states
    ends = [np.argmin(states[leader]), np.argmax(states[leader])]
    shares = np.linspace(-_BEYOND, 1 + _BEYOND, _TABLE_ROWS)
    givens = {}
    for given in next(b for b in (*work.problems, *domain.bases) if name not in b):
        start, end = domain.spans[given].share(states[given][ends])
        givens[given] = domain.spans[given].at(start + shares * (end - start))
    solved = solve_rows(domain, givens)
    span, leader_span = domain.spans[name], domain.spans[leader]
    measures, on_leader = sorted_table(
        span.measure(solved[name]), leader_span.measure(solved[leader])
    )

    def convert(values: Array) -> Array:
        return leader_span.value(
            np.interp(span.measure(values), measures, on_leader, np.nan, np.nan)
        )

    return convert


def _completed(
    chart: Geometry, followers: Sequence[_Follower], work: Workspace
) -> Iterator[Geometry]:
    """The chart with its followers added: first facing their leaders, then read level."""
    scales = {c.quantities[0]: index for index, c in enumerate(chart.carriers) if not c.is_net}
    leaders = {follower.leader for follower in followers}
    axes = {
        name: index
        for name, index in scales.items()
        if name in leaders or _is_law_result(chart, name, work)
    }
    on_lines = {member for line in chart.alignments for member in line.members}
    if any(axes.get(follower.leader) not in on_lines for follower in followers):
        return
    introduced = {name: q for name, q in chart.quantities.items() if name not in work.quantities}
    chart = replace(chart, quantities={**work.quantities, **introduced})
    if _can_face(chart, axes, followers, work):
        yield _facing(chart, axes, followers)
    if chart.beside or not on_lines.issuperset(axes.values()) or _has_facing(chart, axes):
        return
    has_shared_leader = not leaders <= work.results_of_laws.keys()
    if has_shared_leader or len(axes) == 1 or len({work.results_of_laws[n] for n in leaders}) == 2:
        yield _beside_leaders(chart, axes, followers)
    if len(axes) > 1 and not has_shared_leader:
        banked = _beside_bare_axes(chart, axes, followers, work)
        yield banked
        if len(axes) > 2 and not chart.is_fitted:
            yield from with_a_shared_axis(banked, work.states)


def _is_law_result(chart: Geometry, name: str, work: Workspace) -> bool:
    return (chart.quantities[name].owner or name) in work.results_of_laws


def _has_facing(chart: Geometry, axes: Mapping[str, int]) -> bool:
    spines = [carrier.spine for carrier in chart.carriers]
    return any(spines.count(spines[index]) > 1 for index in axes.values())


def _can_face(
    chart: Geometry, axes: Mapping[str, int], followers: Sequence[_Follower], work: Workspace
) -> bool:
    leaders = [follower.leader for follower in followers]
    names = {*leaders, *(follower.name for follower in followers)}
    is_taken = _has_facing(chart, {name: axes[name] for name in leaders})
    return len(set(leaders)) == len(leaders) and not is_taken and not names & work.has_second_unit


def _with(chart: Geometry, carriers: Sequence[Carrier], added: Sequence[Relation]) -> Geometry:
    return replace(chart, carriers=tuple(carriers), branches=((*chart.branches[0], *added),))


def _facing(chart: Geometry, axes: Mapping[str, int], followers: Sequence[_Follower]) -> Geometry:
    carriers = list(chart.carriers)
    added = []
    for name, leader, on_leader in followers:
        host = carriers[axes[leader]]
        curve = composed(on_leader, host.curve)
        added.append(Coincidence((axes[leader], len(carriers))))
        carriers.append(
            replace(host, quantities=(name,), spans=(chart.quantities[name].span,), curve=curve)
        )
    return _with(chart, carriers, added)


def _beside_leaders(
    chart: Geometry, axes: Mapping[str, int], followers: Sequence[_Follower]
) -> Geometry:
    carriers = list(chart.carriers)
    added = []
    for name, leader, on_leader in followers:
        added.append(Level((len(carriers), axes[leader])))
        spine = -len(carriers)  # negative, so that no other carrier has it
        carriers.append(Carrier((name,), (chart.quantities[name].span,), on_leader, spine))
    bank = tuple(dict.fromkeys(axes[follower.leader] for follower in followers))
    return replace(
        _with(chart, carriers, added),
        kind=f"{chart.kind}, results side by side",
        bank=bank if len(bank) == 1 else (),
        may_lean=False,
    )


def _beside_bare_axes(
    chart: Geometry, axes: Mapping[str, int], followers: Sequence[_Follower], work: Workspace
) -> Geometry:
    """Each axis becomes a turning line, numbered like the result whose scale has moved aside."""
    quantities = dict(chart.quantities)
    carriers = list(chart.carriers)
    moved = []
    letter = work.free_letter(TURNING_LETTERS[1:] if chart.has_turning_lines else TURNING_LETTERS)
    for name, index in axes.items():
        stem = work.results_of_laws[quantities[name].owner or name]
        line = letter + name.removeprefix(stem)
        if line in quantities:
            line = letter + name
        quantities[line] = Quantity(quantities[name].span, "pivot", partial(_value_of, name))
        carriers[index] = replace(carriers[index], quantities=(line,))
        moved.append(_Follower(name, name, np.asarray))
    order = [*work.results_of_laws]
    results = sorted(
        [*moved, *followers], key=lambda f: order.index(quantities[f.name].owner or f.name)
    )
    bare = replace(chart, quantities=quantities, carriers=tuple(carriers))
    return replace(_beside_leaders(bare, axes, results), bank=tuple(axes.values()))


def _value_of(name: str, states: States) -> Array:
    return states[name]
