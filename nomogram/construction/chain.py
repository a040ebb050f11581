"""Exact lines: cut each equation into links of three quantities, and join them on turning lines."""

import itertools
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from nomogram.construction.assembly import assemble, quantities_of
from nomogram.construction.bent import bent_links
from nomogram.construction.cuts import Piece, pieces_of
from nomogram.construction.describe import describe
from nomogram.construction.grid import family_links
from nomogram.construction.links import Link, Workspace
from nomogram.errors import NomogramError
from nomogram.formula.algebra import Expr, substitute, symbol, unbounded
from nomogram.formula.conditioning import influences
from nomogram.formula.domain import Domain
from nomogram.formula.rewrite import isolate
from nomogram.geometry.model import Geometry
from nomogram.geometry.numerics import reachable

_MOST_ORDERS = 5  # different ways to cut one system
_MOST_HINTS = 3  # hidden names that are tried one at a time
Chain = tuple[list[Piece], Workspace]


def chains(domain: Domain, work: Workspace) -> list[Geometry]:
    if len(domain.spans) < 3:
        return []
    found = []
    for equations in systems_for(domain.system.equations, domain, work):
        for pieces, own in cut(equations, domain, work):
            found += joined(pieces, own, domain)
    if work.wanted == "fitted":  # whoever asks for a fit wants one scale for each variable
        return [chart for chart in found if len(chart.carriers) == len(domain.spans)]
    return found


def hinted_chains(domain: Domain, work: Workspace) -> list[Geometry]:
    """With hidden names as turning lines: all of them, as the author wrote it, or one alone."""
    # A function of one variable would only be another graduation of it.
    hints = [name for name, meaning in work.hidden.items() if len(meaning.names) > 1]
    if not hints:
        return []
    choices = [tuple(hints), *((name,) for name in hints[-_MOST_HINTS:])]
    found = []
    for kept in dict.fromkeys(choices):
        own = work.copy()
        if all(own.introduce_hidden(name) for name in kept):
            for pieces, with_lines in itertools.islice(cut(_keeping(kept, domain), domain, own), 2):
                found += joined(pieces, with_lines, domain)
    return found


def _keeping(kept: Collection[str], domain: Domain) -> list[Expr]:
    """The equations as written, with the other hidden names put in."""
    assert domain.whole
    equations = [unbounded(equation) for equation in domain.whole.system.equations]
    meanings: dict[Expr, Expr] = {}
    for name, (equation, meaning) in domain.definitions.items():
        if name not in kept:
            equations.remove(equation)
            meanings[symbol(name)] = meaning
    for _ in meanings:  # one may be defined by another
        equations = [substitute(equation, meanings) for equation in equations]
    return equations


def bent_chains(domain: Domain, work: Workspace) -> list[Geometry]:
    """With one awkward link fitted to the turning line that it shares."""
    if domain.system.freedom < 3:
        return []
    found = []
    for pieces, own in itertools.islice(cut(domain.system.equations, domain, work), 3):
        for piece in [piece for piece in pieces if piece.is_awkward][:2]:
            links = bent_links(piece.equation, own)
            ways = [links if other is piece else _any_ways(other, own) for other in pieces]
            found += _described(assemble(ways, own)[:1], domain)
    return found


def systems_for(equations: Sequence[Expr], domain: Domain, work: Workspace) -> list[list[Expr]]:
    """As written; and with an unknown of the main problem taken out of all equations but one."""
    systems = [list(equations)]
    if domain.system.freedom < 3:
        return systems
    unknowns = [name for name in domain.spans if name not in work.problems[0]]
    for name, equation in itertools.product(unknowns, equations):
        if len(forms := isolate(equation, name)) != 1:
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
    """Each different way that some order of the variables leads to."""
    seen: list[object] = []
    for order, nets in _orders(equations, domain, work):
        own, pieces = work.copy(), list[Piece]()
        for equation in equations:
            if not (more := pieces_of(equation, own, order, len(equations) == 1, nets)):
                break
            pieces += more
        else:
            if len(pieces) > len(domain.spans) + 1:
                continue  # no one would follow so many lines
            shape = sorted(sorted(piece.equation.names & domain.spans.keys()) for piece in pieces)
            if shape not in seen:
                seen.append(shape)
                yield pieces, own
        if len(seen) == _MOST_ORDERS:
            return


def _orders(
    equations: Sequence[Expr], domain: Domain, work: Workspace
) -> Iterator[tuple[list[str], bool]]:
    """Orders in which to pair the variables off, each with whether a net may be used.

    With the givens first, the unknown stands on the last line alone. Small parts are best added
    first, where a miss costs least; but any pair may go together.
    """
    names, weight = list(domain.spans), influences(domain)
    yield sorted(names, key=lambda name: name not in work.problems[0]), True
    if long := [equation.names for equation in equations if len(equation.names) > 3]:
        rising = sorted(names, key=lambda name: float(np.round(weight[name], 6)))
        yield from ((order, False) for order in (rising, rising[::-1]))
        pairs = (p for p in itertools.combinations(rising, 2) if any(set(p) <= n for n in long))
        for pair in itertools.islice(pairs, 10):
            yield [*pair, *(name for name in rising if name not in pair)], True


def _any_ways(piece: Piece, work: Workspace) -> list[Link]:
    return piece.exact or family_links(piece.equation, work)[:1]


def joined(pieces: list[Piece], work: Workspace, domain: Domain) -> list[Geometry]:
    """On as few scales as may be; on parallel scales at any price; and with grids."""
    if len(pieces) == 1:
        return _described(assemble([pieces[0].exact], work), domain)
    ways = [_any_ways(piece, work) for piece in pieces]
    awkward = [index for index, piece in enumerate(pieces) if piece.is_awkward][:3]
    found = assemble(ways, work)[: 3 if awkward else 1]
    if any(len(links) > 1 for links in ways):
        firsts = [
            links if links and len(quantities_of(links[0])) > 3 else links[:1] for links in ways
        ]
        found += assemble(firsts, work)[:2]
    for chosen in (*itertools.combinations(awkward, 1), *itertools.combinations(awkward, 2)):
        grids = {index: family_links(pieces[index].equation, work) for index in chosen}
        found += assemble([grids.get(i, links) for i, links in enumerate(ways)], work)[:3]
    return _described(found, domain)


def _described(charts: list[Geometry], domain: Domain) -> list[Geometry]:
    return [replace(chart, steps=describe(chart, domain.system.equations)) for chart in charts]
