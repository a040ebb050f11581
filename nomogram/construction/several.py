"""Several laws on one set of scales. Results that would crowd stand side by side, read level.

Results that are functions of each other fall on one axis. A construction is run with only the first
of them, and the others are added afterwards.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from nomogram.construction.links import TURNING_LETTERS, Function, Workspace, turns
from nomogram.construction.naming import in_order_of_work, with_forward_order
from nomogram.formula.domain import Domain, bases_among
from nomogram.formula.solutions import solve_rows
from nomogram.formula.system import System
from nomogram.geometry.model import Carrier, Coincidence, Geometry, Level, Quantity, Relation
from nomogram.geometry.span import Array, States

Construction = Callable[[Domain, Workspace], list[Geometry]]
_TABLE_ROWS = 4001
_BEYOND = 0.15  # of its range: a scale runs on past its ends, to a round number


class _Follower(NamedTuple):
    name: str
    leader: str  # the result on whose axis it falls
    on_leader: Function  # the leader's value at each of its own


class _Reduced(NamedTuple):
    domain: Domain
    work: Workspace
    followers: Sequence[_Follower]


def charts_of_several(construct: Construction, domain: Domain, work: Workspace) -> list[Geometry]:
    """Where two givens fix the rest, only those of one line, with one scale for each variable."""
    reduced = work.remembered("one result an axis", partial(_reduced, domain, work))
    found: list[Geometry] = []
    for chart in construct(reduced.domain, reduced.work):
        is_one_line = len(chart.alignments) == 1 and len(chart.moves) == 1
        has_twins = any(chart.homes.count(name) > 1 for name in chart.variables)
        if (is_one_line and not has_twins) or domain.system.freedom > 2:
            chart = in_order_of_work(chart, reduced.work)
            found += _completed(chart, reduced.followers, work)
    return [with_forward_order(chart, work.problems[0]) for chart in found]


def _reduced(domain: Domain, work: Workspace) -> _Reduced:
    equations, followers = domain.system.equations, list[_Follower]()
    leaders = list[str]()
    for name in work.results_of_laws:
        leader = next((other for other in leaders if _rises_with(domain.states, name, other)), "")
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
    smaller = replace(
        domain,
        system=system,
        spans=spans,
        bases=bases or bases_among(system, spans),
        states=without(domain.states),
        results=tuple(name for name in domain.results if name not in gone),
    )
    own = replace(
        work,
        quantities=without(work.quantities),
        states=without(work.states),
        further=without(work.further),
        problems=tuple(givens for givens in work.problems if gone.isdisjoint(givens)) or bases[:1],
        hidden={},
        found={},
    )
    return _Reduced(smaller, own, followers)


def _rises_with(states: States, name: str, other: str) -> bool:
    """Or falls: whether, over all the states, it is a function of the other that never turns."""
    return not turns(states[name][np.argsort(states[other])])


def _conversion(domain: Domain, work: Workspace, name: str, leader: str) -> Function:
    """From a table of both, along the straight way from the least of the leader to its greatest."""
    states = domain.states
    ends = [np.argmin(states[leader]), np.argmax(states[leader])]
    shares, givens = np.linspace(-_BEYOND, 1 + _BEYOND, _TABLE_ROWS), {}
    for given in next(b for b in (*work.problems, *domain.bases) if name not in b):
        start, end = domain.spans[given].share(states[given][ends])
        givens[given] = domain.spans[given].at(start + shares * (end - start))
    solved = solve_rows(domain, givens)
    span, its_span = domain.spans[name], domain.spans[leader]
    table = np.array([span.measure(solved[name]), its_span.measure(solved[leader])])
    table = table[:, np.isfinite(table).all(axis=0)]
    own, its = table[:, np.argsort(table[0])]
    return lambda values: its_span.value(np.interp(span.measure(values), own, its, np.nan, np.nan))


def _completed(
    chart: Geometry, followers: Sequence[_Follower], work: Workspace
) -> Iterator[Geometry]:
    """The plainest first: with every result on the line, and then with level moves."""
    axes = {
        carrier.quantities[0]: index
        for index, carrier in enumerate(chart.carriers)
        if _law_result(chart, carrier.quantities[0], work) and not carrier.is_net
    }
    on_lines = {member for line in chart.alignments for member in line.members}
    if any(axes.get(follower.leader) not in on_lines for follower in followers):
        return
    others = {name: q for name, q in chart.quantities.items() if name not in work.quantities}
    chart = replace(chart, quantities={**work.quantities, **others})
    if _can_face(chart, axes, followers, work):
        yield _facing(chart, axes, followers)
    if chart.beside or not on_lines.issuperset(axes.values()) or _has_facing(chart, axes):
        return
    if len(axes) == 1 or len({work.results_of_laws[f.leader] for f in followers}) == 2:
        yield _beside_leaders(chart, axes, followers)
    if len(axes) > 1:
        yield _beside_bare_axes(chart, axes, followers, work)


def _law_result(chart: Geometry, name: str, work: Workspace) -> bool:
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
    carriers, added = list(chart.carriers), []
    for name, leader, on_leader in followers:
        host = carriers[axes[leader]]
        curve = partial(_after, on_leader, host.curve)
        added.append(Coincidence((axes[leader], len(carriers))))
        carriers.append(
            replace(host, quantities=(name,), spans=(chart.quantities[name].span,), curve=curve)
        )
    return _with(chart, carriers, added)


def _after(first: Function, second: Function, values: Array) -> Array:
    return second(first(values))


def _beside_leaders(
    chart: Geometry, axes: Mapping[str, int], followers: Sequence[_Follower]
) -> Geometry:
    carriers, added = list(chart.carriers), []
    for name, leader, on_leader in followers:
        added.append(Level((len(carriers), axes[leader])))
        carriers.append(Carrier((name,), (chart.quantities[name].span,), on_leader, -len(carriers)))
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
    quantities, carriers, moved = dict(chart.quantities), list(chart.carriers), []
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
    every = sorted(
        [*moved, *followers], key=lambda f: order.index(quantities[f.name].owner or f.name)
    )
    bare = replace(chart, quantities=quantities, carriers=tuple(carriers))
    return replace(_beside_leaders(bare, axes, every), bank=tuple(axes.values()))


def _value_of(name: str, states: States) -> Array:
    return states[name]
