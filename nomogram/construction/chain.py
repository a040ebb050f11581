"""Exact lines: cut each equation into links of three quantities, and join them on turning lines."""

import itertools
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from nomogram.construction.assembly import assemble
from nomogram.construction.bent import bent_links
from nomogram.construction.cuts import Piece, pieces_of
from nomogram.construction.describe import describe
from nomogram.construction.grid import family_links
from nomogram.construction.links import Link, Workspace, quantities_of
from nomogram.errors import NomogramError
from nomogram.formula.algebra import Expr, substitute, symbol, unbounded
from nomogram.formula.conditioning import influences
from nomogram.formula.domain import Domain
from nomogram.formula.rewrite import isolate
from nomogram.geometry.model import Geometry
from nomogram.geometry.numerics import reachable

_MOST_ORDERS = 5  # different ways to cut one system
_MOST_HINTS = 3  # hidden names that are tried one at a time
_MOST_FIRST_PAIRS = 10  # pairs of variables that are tried as the first line
Chain = tuple[list[Piece], Workspace]  # the workspace has the pieces' turning lines


def chains(domain: Domain, work: Workspace) -> list[Geometry]:
    if len(domain.spans) < 3:
        return []
    charts = []
    for equations in systems_for(domain.system.equations, domain, work):
        for pieces, with_lines in cut(equations, domain, work):
            charts += joined(pieces, with_lines, domain)
    if work.wanted == "fitted":  # whoever asks for a fit wants one scale for each variable
        return [chart for chart in charts if len(chart.carriers) == len(domain.spans)]
    return charts


def hinted_chains(domain: Domain, work: Workspace) -> list[Geometry]:
    """Chains with the spec's undrawn names as turning lines: all of them, or one alone."""
    # A function of one variable would only be another graduation of it.
    hints = [name for name, meaning in work.hidden.items() if len(meaning.names) > 1]
    if not hints:
        return []
    choices = [tuple(hints), *((name,) for name in hints[-_MOST_HINTS:])]
    charts = []
    for kept in dict.fromkeys(choices):
        with_hints = work.copy()
        if all(with_hints.introduce_hidden(name) for name in kept):
            for pieces, with_lines in itertools.islice(
                cut(_keeping(kept, domain), domain, with_hints), 2
            ):
                charts += joined(pieces, with_lines, domain)
    return charts


def _keeping(kept: Collection[str], domain: Domain) -> list[Expr]:
    """The equations as written, with each hidden name that is not `kept` put as its meaning."""
    assert domain.whole  # the domain from before those names were eliminated
    equations = [unbounded(equation) for equation in domain.whole.system.equations]
    meanings: dict[Expr, Expr] = {}
    for name, (equation, meaning) in domain.definitions.items():
        if name not in kept:
            equations.remove(unbounded(equation))
            meanings[symbol(name)] = meaning
    for _ in meanings:  # one may be defined by another
        equations = [substitute(equation, meanings) for equation in equations]
    return equations


def bent_chains(domain: Domain, work: Workspace) -> list[Geometry]:
    """Chains in which one awkward link is fitted to the turning line that it shares."""
    if domain.system.freedom < 3:
        return []
    charts = []
    for pieces, with_lines in itertools.islice(cut(domain.system.equations, domain, work), 3):
        for piece in [piece for piece in pieces if piece.is_awkward][:2]:
            links = bent_links(piece.equation, with_lines)
            ways = [links if other is piece else _any_ways(other, with_lines) for other in pieces]
            charts += _described(assemble(ways, with_lines)[:1], domain)
    return charts


def systems_for(equations: Sequence[Expr], domain: Domain, work: Workspace) -> list[list[Expr]]:
    """The systems to cut: as written, and with an unknown taken out of all equations but one.

    Those that solve the main problem with no trial come first.
    """
    systems = [list(equations)]
    if domain.system.freedom < 3:
        return systems
    unknowns = [name for name in domain.spans if name not in work.problems[0]]
    for name, equation in itertools.product(unknowns, equations):
        forms = isolate(equation, name)
        if len(forms) != 1:
            continue
        try:
            system = [
                other
                if other is equation or len(other.names) < 3
                else substitute(other, {symbol(name): forms[0]})
                for other in equations
            ]
        except NomogramError:
            continue
        if system not in systems and _is_solved_in_turn(system, work.problems[0]):
            systems.append(system)
    if _is_solved_in_turn(equations, work.problems[0]):
        return systems[:2]
    return [*systems[1:3], systems[0]]


def _is_solved_in_turn(equations: Sequence[Expr], givens: Collection[str]) -> bool:
    return len(reachable([(e.names, 1) for e in equations], givens)) == len(equations)


def cut(equations: Sequence[Expr], domain: Domain, work: Workspace) -> Iterator[Chain]:
    """The different ways to cut the equations, from one order of the variables after another."""
    seen: list[object] = []
    for order, nets in _orders(equations, domain, work):
        with_lines = work.copy()
        pieces = _all_pieces(equations, with_lines, order, nets)
        if pieces is None or len(pieces) > len(domain.spans) + 1:  # nobody follows so many lines
            continue
        shape = sorted(sorted(piece.equation.names & domain.spans.keys()) for piece in pieces)
        if shape not in seen:
            seen.append(shape)
            yield pieces, with_lines
        if len(seen) == _MOST_ORDERS:
            return


def _all_pieces(
    equations: Sequence[Expr], work: Workspace, order: Sequence[str], nets: bool
) -> list[Piece] | None:
    """The pieces of every equation, or None if one cannot be cut."""
    pieces: list[Piece] = []
    for equation in equations:
        more = pieces_of(equation, work, order, alone=len(equations) == 1, nets=nets)
        if not more:
            return None
        pieces += more
    return pieces


def _orders(
    equations: Sequence[Expr], domain: Domain, work: Workspace
) -> Iterator[tuple[list[str], bool]]:
    """Orders in which to pair the variables off, each with whether a net may be used.

    With the givens first, the unknown stands on the last line alone. Small parts are best added
    first, where a miss costs least; but any pair may go together.
    """
    names = list(domain.spans)
    weight = influences(domain)
    yield sorted(names, key=lambda name: name not in work.problems[0]), True
    if long := [equation.names for equation in equations if len(equation.names) > 3]:
        rising = sorted(names, key=lambda name: float(np.round(weight[name], 6)))
        yield from ((order, False) for order in (rising, rising[::-1]))
        pairs = (p for p in itertools.combinations(rising, 2) if any(set(p) <= n for n in long))
        for pair in itertools.islice(pairs, _MOST_FIRST_PAIRS):
            yield [*pair, *(name for name in rising if name not in pair)], True


def _any_ways(piece: Piece, work: Workspace) -> list[Link]:
    return piece.exact or family_links(piece.equation, work)[:1]


def joined(pieces: list[Piece], work: Workspace, domain: Domain) -> list[Geometry]:
    """The pieces joined in three ways: on the fewest scales, on parallel scales, and with grids.

    A piece is awkward if it has no even parallel scales, so that a grid may serve better. Only the
    first few charts of each way are kept, since every one costs the search its time.
    """
    if len(pieces) == 1:
        return _described(assemble([pieces[0].exact], work), domain)
    ways = [_any_ways(piece, work) for piece in pieces]
    awkward = [index for index, piece in enumerate(pieces) if piece.is_awkward][:3]
    charts = assemble(ways, work)[: 3 if awkward else 1]
    if any(len(links) > 1 for links in ways):
        # Parallel scales, if any, are a piece's first link. A net keeps all its choices.
        firsts = [links if links and _is_net(links[0]) else links[:1] for links in ways]
        charts += assemble(firsts, work)[:2]
    for chosen in (*itertools.combinations(awkward, 1), *itertools.combinations(awkward, 2)):
        grids = {index: family_links(pieces[index].equation, work) for index in chosen}
        charts += assemble([grids.get(i, links) for i, links in enumerate(ways)], work)[:3]
    return _described(charts, domain)


def _is_net(link: Link) -> bool:
    return len(quantities_of(link)) > 3


def _described(charts: list[Geometry], domain: Domain) -> list[Geometry]:
    return [replace(chart, steps=describe(chart, domain.system.equations)) for chart in charts]
