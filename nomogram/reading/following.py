"""Follow a sheet's printed steps to the letter, and say where they fail."""

import math
from collections.abc import Iterator, Mapping, Sequence

from nomogram.drawing import Group, the_one
from nomogram.errors import NomogramError
from nomogram.geometry.model import (
    Addition,
    Alignment,
    Coincidence,
    Geometry,
    Grid,
    Level,
    Relation,
)
from nomogram.reading.edge import Edge
from nomogram.reading.ink.figures import IllegibleError
from nomogram.reading.ink.steps import (
    CARRIES,
    COMPARISONS,
    JOINS,
    ON_GRIDS,
    RESULTS,
    SUMS,
    UPRIGHTS,
    Mention,
    PrintedProblem,
    Said,
    read_problems,
)
from nomogram.reading.positions import read_once
from nomogram.tags import LegendTag, SheetTag

_STARTS = ("first", "second", "across", "curves", "other", "upright")
# The field of each sentence that names where the move ends, and so is not yet known.
_ENDS = {"grid_up": "upright", "trace_up": "upright", "grid_level": "curves"}
_ENDS |= {"go_level": "second", "go_across": "second", "join_beyond": "last"}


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
            _need(action.names("names"), found & givens)
            unchecked = [name for name in unchecked if name not in action.names("names")]
        elif action.key in CARRIES:
            _need(action.names("name"), found)
        else:
            if action.key in SUMS:
                new = _sum(geometry, action, known)
            elif action.key in UPRIGHTS:
                new = _upright(geometry, action, results, known)
            else:
                new = _move(geometry, action, results, known)
            known, found = known | new, found | new
    if unchecked:
        raise IllegibleError("a guess is never compared with a given")
    unknowns = set(geometry.variables) - givens
    if lacking := (unknowns - known) | (unknowns ^ set(problem.title.names("unknowns"))):
        raise IllegibleError(f"they do not find {min(lacking)}")


def _need(names: Sequence[str], known: set[str]) -> None:
    if lacking := set(names) - known:
        raise IllegibleError(f"{min(lacking)} is used before it is found")


def _sum(geometry: Geometry, action: Said, known: set[str]) -> set[str]:
    (total,) = action.names("total")
    (sought,) = action.names("name" if "name" in action.fields else "total")
    for relation in geometry.branches[0]:
        if isinstance(relation, Addition) and relation.total == total:
            _need([name for name in geometry.names_in(relation) if name != sought], known)
            return {sought}
    raise IllegibleError(f"{total} is no sum")


def _upright(
    geometry: Geometry, action: Said, results: Sequence[Said], known: set[str]
) -> set[str]:
    """The names that a move on a points chart finds: its rows' points, or what it says to read."""
    starts = set(action.names("names" if action.key == "rows_up" else "first"))
    _need(sorted(starts), known)
    pairs = [
        [set(geometry.carriers[member].quantities) for member in upright.members]
        for upright in geometry.uprights
    ]
    if action.key in ("rows_up", "result_up"):
        found = {name for row, ruler in pairs if row <= starts for name in ruler}
    else:
        found = {name for row, ruler in pairs if ruler == starts for name in row} - known
    read = {name for result in results for name in result.names("targets")}
    if not found or (action.key != "rows_up" and not read == found == set(action.names("second"))):
        raise IllegibleError(
            f"the move from {', '.join(sorted(starts))} is none that the chart has"
        )
    return found


def _move(geometry: Geometry, action: Said, results: Sequence[Said], known: set[str]) -> set[str]:
    """The names that a move finds. Its scales must be those of one relation of its kind."""
    fields, end = action.fields, _ENDS.get(action.key)
    starts = {field: fields[field][0] for field in _STARTS if field in fields and field != end}
    # A move that ends on a turning line marks it, whether or not it says so.
    ends = fields.get(end or "", ())
    found = [m for m in ends if geometry.quantities[m.names[0]].role == "pivot"]
    for result in results:
        if result.key != "mark_it":
            found += [
                m for m in result.fields.get("targets") or result.fields["name"] if m not in found
            ]
        if result.key == "read_net":
            _need(result.names("known"), known)
    _need([name for start in starts.values() for name in start.names], known)
    names = {name for mention in found for name in mention.names}
    reaches_end = not end or names & set(action.names(end))
    is_new = not names & {name for start in starts.values() for name in start.names}
    # Each scale that a level move reaches has a relation of its own.
    each_relation = [[m] for m in found] if action.key == "go_level" else [found]
    fits = all(
        any(_fits(geometry, relation, action, starts, some) for relation in geometry.branches[0])
        for some in each_relation
    )
    is_one_start = all(len(fields[field]) == 1 for field in starts)
    if not (found and reaches_end and is_new and is_one_start and fits):
        words = ", ".join(name for start in starts.values() for name in start.names)
        raise IllegibleError(f"the move from {words} is none that the chart has")
    return names


def _fits(
    geometry: Geometry,
    relation: Relation,
    action: Said,
    starts: Mapping[str, Mention],
    found: Sequence[Mention],
) -> bool:
    members = set(relation.members)
    if action.key in ON_GRIDS:
        return isinstance(relation, Grid) and _fits_grid(geometry, relation, action, found)
    kind: type = Level if action.key == "go_level" else Coincidence
    if action.key in JOINS:
        kind = Alignment
    is_two_points = len({mention.carriers & members for mention in starts.values()}) == len(starts)
    is_on_it = all(mention.carriers & members for mention in (*starts.values(), *found))
    return isinstance(relation, kind) and is_two_points and is_on_it


def _fits_grid(geometry: Geometry, grid: Grid, action: Said, found: Sequence[Mention]) -> bool:
    across, curves = (geometry.carriers[m].quantities[-1:] for m in (grid.across, grid.family))
    for field, (mention, *_) in action.fields.items():
        member = {"across": grid.across, "upright": grid.upright}.get(field)
        if member is not None and member not in mention.carriers:
            return False
        if mention.names != {"across": across, "curves": curves}.get(field, mention.names):
            return False
    goes_down = action.key not in _ENDS
    if goes_down and [mention.names for mention in found] != [across]:
        return False
    return len(found) == 1 and action.key.startswith("trace") == (grid.family in geometry.traces)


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
