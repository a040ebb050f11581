"""Follow a sheet's printed steps to the letter, and say where they fail."""

import math
from collections.abc import Iterator, Mapping, Sequence

from nomogram.drawing import Group, the_one
from nomogram.errors import NomogramError
from nomogram.geometry.model import Geometry
from nomogram.reading.edge import Edge
from nomogram.reading.ink.figures import IllegibleError
from nomogram.reading.ink.sentences import Said, need
from nomogram.reading.ink.steps import (
    CARRIES,
    COMPARISONS,
    RESULTS,
    PrintedProblem,
    read_problems,
)
from nomogram.reading.positions import read_once
from nomogram.reading.relations import BY_ACTION
from nomogram.tags import LegendTag, SheetTag


def step_faults(edge: Edge, groups: Sequence[Group]) -> Iterator[str]:
    """Why the steps fail. A sheet of one sentence has none, nor have those of older releases."""
    legend = the_one(groups, LegendTag)
    if not legend.tag.wording:
        return
    try:
        problems = read_problems(legend, edge.sheet)
        titles = [set(problem.title.names("givens")) for problem in problems]
        if titles != [set(givens) for givens in the_one(groups, SheetTag).tag.problems]:
            raise IllegibleError("its steps are not for the problems that it offers")
        for problem in problems:
            _follow(edge.geometry, problem)
        if {figure.name for figure in problems[0].values} >= titles[0]:
            example = _checked_example(edge, problems[0])
            for problem in problems:
                _check_trial(edge, problem, example)
    except NomogramError as error:
        yield f"its steps cannot be followed: {error}"
    except KeyError as field:
        yield f"its steps cannot be followed: a sentence of its language lacks the field {field}"


def _moves(sentences: Sequence[Said]) -> list[tuple[Said, list[Said]]]:
    """Each action, with the sentences that say what to mark and read."""
    moves: list[tuple[Said, list[Said]]] = []
    for said in sentences:
        if said.key in RESULTS and moves:
            moves[-1][1].append(said)
        else:
            moves.append((said, []))
    return moves


def _follow(geometry: Geometry, problem: PrintedProblem) -> None:
    givens = set(problem.title.names("givens"))
    known = set(givens)
    found: set[str] = set()
    unchecked: list[str] = []  # the givens that a guess stands in for
    for action, results in _moves(problem.sentences):
        if action.key == "guess":
            known |= set(action.names("names"))
            unchecked += action.names("givens")
        elif action.key in COMPARISONS:
            need(action.names("names"), found & givens)
            unchecked = [name for name in unchecked if name not in action.names("names")]
        elif action.key in CARRIES:
            need(action.names("name"), found)
        else:
            new = BY_ACTION[action.key].follow(geometry, action, results, known)
            known, found = known | new, found | new
    if unchecked:
        raise IllegibleError("a guess is never compared with a given")
    unknowns = set(geometry.variables) - givens
    if lacking := (unknowns - known) | (unknowns ^ set(problem.title.names("unknowns"))):
        raise IllegibleError(f"they do not find {min(lacking)}")


def _checked_example(edge: Edge, problem: PrintedProblem) -> Mapping[str, float]:
    """The values at the position of the edge that gives the printed ones."""
    figures, names = problem.values, problem.title.names("givens")
    givens = {name: value for name, value, _ in figures if name in names}
    for position in read_once(edge, givens):
        if all(abs(position.values.get(n, math.nan) - v) <= slack for n, v, slack in figures):
            return position.values
    raise IllegibleError("they do not give the values of the example")


def _check_trial(edge: Edge, problem: PrintedProblem, example: Mapping[str, float]) -> None:
    """A guess that is changed a little must move the compared value as the step says."""
    for said in problem.sentences:
        if said.key not in ("compare_rises", "compare_falls"):
            continue
        (compared,), (guessed,) = said.names("names"), said.names("guess")
        span = edge.geometry.quantities[guessed].span
        step = float(span.inward(example[guessed], 1e-3))
        givens = {n: example[n] for n in problem.title.names("givens") if n != compared}
        givens[guessed] = float(span.value(span.measure(example[guessed]) + step))
        try:
            changes = [p.values[compared] - example[compared] for p in read_once(edge, givens)]
        except NomogramError:  # the example lies at the end of some scale
            continue
        if (min(changes, key=abs) * step > 0) != (said.key == "compare_rises"):
            raise IllegibleError(f"they change the guess of {guessed} the wrong way")
