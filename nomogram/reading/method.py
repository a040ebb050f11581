"""How a reader solves one problem on a chart: the moves in order, and any trial."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from nomogram.formula.conditioning import equation_slopes, survey
from nomogram.formula.domain import Domain, thinned
from nomogram.geometry.model import Geometry
from nomogram.geometry.numerics import solve_each
from nomogram.geometry.relations import Coincidence, Relation, Step
from nomogram.geometry.steps import direct_steps, needs_trial


class Move(NamedTuple):
    """One use of a relation. A line may give several values at once."""

    relation: Relation
    steps: tuple[Step, ...]

    @property
    def starts(self) -> tuple[int, ...]:
        """The carriers on which the move starts."""
        return self.steps[0].members[:-1]

    @property
    def found(self) -> list[str]:
        return [step.unknown for step in self.steps]


class Trial(NamedTuple):
    """The guessed values stand in for some givens, which the moves then find again."""

    guessed: tuple[str, ...]
    compared: tuple[str, ...]
    sign: int  # 1 if the compared value always grows with the guess, -1 if it falls, else 0


class Method(NamedTuple):
    givens: tuple[str, ...]
    moves: tuple[Move, ...]
    trial: Trial | None = None

    @property
    def numbered(self) -> list[tuple[int, Move]]:
        """Each move with its number on the sheet, where a guess is the first step."""
        return list(enumerate(self.moves, 2 if self.trial else 1))


def method_for(
    geometry: Geometry, domain: Domain, givens: Collection[str], branch: Sequence[Relation] = ()
) -> Method:
    """The reader's moves from these givens. With too few, as far as they lead."""
    known = tuple(name for name in geometry.variables if name in givens)
    trial = None
    if len(known) == domain.system.freedom and needs_trial(geometry, known):
        trial = _trial(geometry, domain, known)
    start = {*known, *trial.guessed} - {*trial.compared} if trial else set(known)
    steps = direct_steps(geometry, branch or geometry.branches[0], start)
    moves: list[Move] = []
    for step in steps:
        if moves and moves[-1].relation.is_one_move(moves[-1].steps[0], step):
            moves[-1] = Move(step.relation, (*moves[-1].steps, step))
        else:
            moves.append(Move(step.relation, (step,)))
    return Method(known, tuple(moves), trial)


def needs_steps(geometry: Geometry) -> bool:
    """One sentence serves for a line across plain scales, and for scales that face each other."""
    others = len(geometry.branches[0]) - len(geometry.of_kind(Coincidence))
    if len(geometry.branches) > 1 or not others:
        return False
    is_one_line = others == len(geometry.alignments) == 1
    return not is_one_line or any(carrier.is_net for carrier in geometry.carriers)


def _trial(geometry: Geometry, domain: Domain, givens: tuple[str, ...]) -> Trial | None:
    """The trial that goes by way of the nearest problem that needs none."""
    bases = (question.givens for question in survey(domain)[1])
    direct = [basis for basis in bases if not needs_trial(geometry, basis)]
    if not direct:
        return None
    basis = min(direct, key=lambda basis: len(set(basis) - set(givens)))
    guessed = tuple(name for name in basis if name not in givens)
    compared = tuple(name for name in givens if name not in basis)
    sign = _sign(domain, basis, guessed[0], compared[0]) if len(guessed) == 1 else 0
    return Trial(guessed, compared, sign)


def _sign(domain: Domain, basis: Sequence[str], guessed: str, compared: str) -> int:
    names = list(domain.system.variables)
    unknowns = [name for name in names if name not in basis]
    slopes = equation_slopes(domain, thinned(domain.states, 100))
    by_unknowns = slopes[..., [names.index(name) for name in unknowns]]
    changes = solve_each(by_unknowns, -slopes[..., [names.index(guessed)]])
    change = changes[:, unknowns.index(compared), 0]
    signs = np.unique(np.sign(change[np.isfinite(change)]))
    return int(signs[0]) if len(signs) == 1 else 0
