"""Readings beside their exact values, and the worked examples of a sheet."""

import itertools
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from nomogram.errors import NomogramError
from nomogram.formula.conditioning import questions
from nomogram.formula.domain import Basis, Domain
from nomogram.formula.solutions import exact_solutions, one_row
from nomogram.geometry.linearised import EYE_MM
from nomogram.geometry.lines import cross
from nomogram.geometry.model import Geometry
from nomogram.geometry.relations import Addition, Alignment
from nomogram.geometry.span import Array, States, count, select
from nomogram.reading.edge import Edge
from nomogram.reading.positions import Position, check_is_fixed, read_once
from nomogram.reading.rows import read_rows

Values = Mapping[str, float]
Usual = Mapping[str, Sequence[float]]  # the choices or sizes of each variable that has some
_APART = np.radians(18)  # between two lines of an example that meet


class Worked(NamedTuple):
    givens: Values
    exact: Values
    position: Position | None = None  # none until there are ticks to read
    least_changes: Values = MappingProxyType({})  # of each value, that an eye can see

    @property
    def read(self) -> Values:
        return self.position.values if self.position else self.exact


def work_out(edge: Edge, geometry: Geometry, domain: Domain, givens: Values) -> list[Worked]:
    """Every reading, with the exact solution nearest to it. `geometry` gives the exact terms."""
    read, exact = read_rows(edge, domain, one_row(givens))
    check_is_fixed(read)
    if not len(read.rows):
        raise _why_unread(edge, domain, givens)
    worked = []
    for index, position in enumerate(read.singly()):
        solution = {name: float(exact[name][index]) for name in domain.spans if name in exact}
        least_changes = _least_changes(edge, position)
        worked.append(Worked(givens, _with_terms(geometry, solution), position, least_changes))
    return worked


def _why_unread(edge: Edge, domain: Domain, givens: Values) -> NomogramError:
    try:
        read_once(edge, givens)
    except NomogramError as off_the_scales:
        return off_the_scales
    if not exact_solutions(domain, givens):
        return NomogramError("the equations have no solution for these values")
    limits = [f"{n} from {s.low:.4g} to {s.high:.4g}" for n, s in domain.limits.items()]
    return NomogramError(
        f"the chart holds only for {' and '.join(limits) or 'the data of its table'}"
    )


def _least_changes(edge: Edge, position: Position) -> Values:
    """What a miss to either side is worth, on the coarsest scale or curves of each quantity."""
    geometry, measures = edge.geometry, edge.measures(position.values)
    members = {member for relation in position.relations for member in relation.members}
    least: dict[str, float] = {}
    for member in sorted(members - set(geometry.traces)):
        names, here = geometry.carriers[member].quantities, edge.point(member, measures)
        moves = [
            (edge.point(member, measures | {name: measures[name] + 1e-5}) - here) / 1e-5
            for name in names
        ]
        for name, move, other_move in zip(names, moves, moves[::-1], strict=True):
            speed = np.abs(move)
            if len(names) > 1 and not geometry.is_points_chart:  # across the other family's curve
                speed = np.abs(cross(move, other_move) / other_move)
            span = geometry.quantities[name].span
            moved = span.value(measures[name] + np.fmin(2 * EYE_MM / speed, 0.05))
            least[name] = max(least.get(name, 0), abs(float(moved[0]) - position.values[name]))
    for sum_ in geometry.of_kind(Addition):
        names = tuple(geometry.names_in(sum_))
        coarsest = max(least.get(name, 0) for name in names)
        least = dict.fromkeys(names, coarsest) | least
    return least


def _holds(domain: Domain, exact: Values) -> bool:
    arrays = {name: np.array([value]) for name, value in exact.items()}
    return arrays.keys() < domain.spans.keys() or bool(domain.admits(arrays)[0])


def _with_terms(geometry: Geometry, exact: Values) -> Values:
    if not set(geometry.variables) <= exact.keys():
        return exact
    completed = geometry.complete({name: np.array(value) for name, value in exact.items()})
    return {name: float(value) for name, value in completed.items()}


def examples_on_chart(domain: Domain, wanted: Sequence[Values]) -> tuple[list[Values], list[str]]:
    """The givens of the spec's examples that lie on the chart; and notices of the others."""
    chosen: list[Values] = []
    notices = []
    for number, example in enumerate(wanted, 1):
        givens = dict(
            [item for item in example.items() if item[0] in domain.spans][: domain.system.freedom]
        )
        if len(givens) < domain.system.freedom:
            raise NomogramError(
                f"example {number} needs {domain.system.freedom} values that are drawn"
            )
        if _is_on_chart(domain, charted(domain, givens)):
            chosen.append(charted(domain, givens))
        else:
            notices.append(f"example {number} is off the chart, so it is not drawn")
    return chosen, notices


def charted(domain: Domain, givens: Values) -> Values:
    """Where a user's values stand on the chart, which differs past a cap and on a step."""
    return {
        name: value if name not in domain.flats else float(domain.flats.on_chart(name, value))
        for name, value in givens.items()
    }


def uncharted(domain: Domain, givens: Values) -> Values:
    """The inverse of `charted`: for the point of a step, a typical value of that step."""
    steps = domain.flats.steps
    return {
        name: next((step.typical for step in steps.get(name, ()) if step.point == value), value)
        for name, value in givens.items()
    }


def examples_for(
    domain: Domain,
    written: Sequence[Values],
    problems: Sequence[Basis],
    must_fit: bool,
    placed: Geometry | None,
    usual: Usual,
) -> list[Values]:
    """The written examples, or else one of round values for the main problem.

    If they `must_fit`, the first is restated as the main problem, as is any that fits no problem.
    Given the chart as `placed` on the paper, the round example keeps its lines apart.
    """
    examples: list[Values] = []
    for example in written:
        fitting = problems if examples else problems[:1]
        if must_fit and not any(example.keys() == set(givens) for givens in fitting):
            examples += _restated(domain, example, problems[0], usual)
        else:
            examples.append(example)
    if examples:
        return examples
    return _round_example(domain, problems[0], placed, usual) or _round_example(
        domain, problems[0], placed, {}
    )


def _rounded(domain: Domain, name: str, value: float, digits: int, usual: Usual) -> float:
    span = domain.spans[name]
    if within := [size for size in span.points or usual.get(name, ()) if span.holds(size)]:
        return min(within, key=lambda size: abs(span.share(size) - span.share(value)))
    return float(f"{value:.{digits}g}")


def _restated(domain: Domain, example: Values, problem: Basis, usual: Usual) -> list[Values]:
    """Nearly the same point, from the givens of another problem."""
    exact = exact_solutions(domain, example)[0]
    for digits, real in ((2, usual), (3, usual), (8, {})):
        givens = {n: example.get(n, _rounded(domain, n, exact[n], digits, real)) for n in problem}
        if _is_on_chart(domain, givens):
            return [givens]
    return []


def planned(domain: Domain, geometry: Geometry, givens: Values) -> Worked:
    """An example with exact values for its readings, to reserve its room in the legend."""
    return Worked(givens, _with_terms(geometry, exact_solutions(domain, givens)[0]))


def _is_on_chart(domain: Domain, givens: Values) -> bool:
    try:
        solutions = exact_solutions(domain, givens)
    except NomogramError:
        return False
    within = (s for s in solutions if all(domain.spans[n].holds(v, 1e-6) for n, v in s.items()))
    known = (s for s in within if all(domain.is_known(name, s) for name in domain.extents))
    return any(_holds(domain, solution) for solution in known)


def _closeness(placed: Geometry | None, states: States) -> Array:
    """For each state: 1 where two lines that meet run together, and 0 where all are well apart."""
    closeness = np.zeros(count(states))
    if placed is None:
        return closeness
    states = placed.complete(states)

    def run(line: Alignment) -> Array:
        first, *_, last = (placed.carriers[member].at_states(states) for member in line.members)
        return last - first

    lines = placed.of_kind(Alignment)
    for one, other in itertools.combinations(lines, 2):
        if set(one.members) & set(other.members):
            angle = np.abs(np.angle((run(one) / run(other)) ** 2)) / 2
            closeness = np.fmax(closeness, 1 - angle / _APART)
    return closeness


def _round_example(
    domain: Domain, basis: Basis, placed: Geometry | None, usual: Usual
) -> list[Values]:
    states = select(domain.states, np.random.default_rng(0).permutation(count(domain.states))[:300])
    problem = next(questions(domain, states, [basis]))
    # Off centre, so that each line slopes, and no two run together.
    aims = dict(zip(basis, np.resize([0.6, 0.4, 0.22, 0.75, 0.3], len(basis)), strict=True))
    distance = sum(
        (span.share(states[name]) - aims.get(name, 0.5)) ** 2 * (1 if name in aims else 0.5)
        for name, span in domain.spans.items()
    )
    closeness = _closeness(placed, states)
    distance = distance + np.where(problem.is_fair.all(axis=1), 0, 1) + closeness
    for name in domain.extents:
        distance = np.where(domain.is_known(name, states), distance, np.inf)
    # Rounding to a size moves a point far, and often off the chart, so more points are tried.
    tries = 20 if any(map(usual.get, basis)) or domain.named else 5
    for digits in (1, 2, 3, 8):
        for row in np.argsort(distance)[:tries]:
            givens = {n: _rounded(domain, n, states[n][row], digits, usual) for n in basis}
            moves = [
                abs(domain.spans[n].share(v) - domain.spans[n].share(states[n][row]))
                for n, v in givens.items()
                if not usual.get(n) and n not in domain.named
            ]
            if max(moves, default=0) >= 0.12 or not _is_on_chart(domain, givens):
                continue
            exact = exact_solutions(domain, givens)[0] if placed else givens
            rounded = {name: np.array([value]) for name, value in exact.items()}
            if digits > 2 or _closeness(placed, rounded)[0] < closeness[row] + 0.35:
                return [givens]
    return []
