"""Exact lines: cut each equation into links of three quantities, and join them on turning lines."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from nomogram.construction.assembly import assemble, quantities_of
from nomogram.construction.bent import bent_links
from nomogram.construction.cuts import Piece, pieces_of
from nomogram.construction.describe import describe
from nomogram.construction.grid import family_links
from nomogram.construction.links import Link, Workspace
from nomogram.errors import NomogramError
from nomogram.formula.algebra import Expr, substitute, symbol
from nomogram.formula.conditioning import influences, survey
from nomogram.formula.domain import Domain
from nomogram.formula.rewrite import isolate
from nomogram.geometry.model import Geometry

_MOST_ORDERS = 4  # different ways to cut one system
Chain = tuple[list[Piece], Workspace]


def chains(domain: Domain, work: Workspace) -> Iterator[list[Geometry]]:
    if len(domain.spans) > 2:
        for equations in _systems(domain):
            found = (c for chain in cut(equations, domain, work) for c in joined(*chain, domain))
            # Whoever asks for a fit wants one scale for each variable.
            yield [
                c for c in found if work.wanted != "fitted" or len(c.carriers) == len(domain.spans)
            ]


def bent_chains(domain: Domain, work: Workspace) -> Iterator[list[Geometry]]:
    """With one awkward link fitted to the turning line that it shares."""
    if domain.system.freedom < 3:
        return
    found = []
    for pieces, own in itertools.islice(cut(domain.system.equations, domain, work), 3):
        for piece in [piece for piece in pieces if piece.is_awkward][:2]:
            links = bent_links(piece.equation, own)
            ways = [links if other is piece else _any_ways(other, own) for other in pieces]
            found += _described(assemble(ways, own)[:1], domain)
    yield found


def _systems(domain: Domain) -> Iterator[Sequence[Expr]]:
    """As written; and where one result is found from another, each from the givens alone."""
    equations = domain.system.equations
    yield equations
    results = set(survey(domain)[1][0].unknowns)
    for equation in equations if domain.system.freedom > 2 else ():
        if (
            len(own := equation.names & results) == 1
            and len(forms := isolate(equation, min(own))) == 1
        ):
            known = {symbol(min(own)): forms[0]}
            try:
                direct = tuple(
                    e if e is equation or len(e.names) < 3 else substitute(e, known)
                    for e in equations
                )
            except NomogramError:
                continue
            if direct != equations:
                yield direct
                return


def cut(equations: Sequence[Expr], domain: Domain, work: Workspace) -> Iterator[Chain]:
    """Each different way that some order of the variables leads to."""
    seen: list[object] = []
    for order, nets in _orders(equations, domain):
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


def _orders(equations: Sequence[Expr], domain: Domain) -> Iterator[tuple[list[str], bool]]:
    """Small parts are best added first, where a miss costs least; but any pair may go together."""
    names, weight = list(domain.spans), influences(domain)
    yield names, True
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
    found = assemble(ways, work)[: 3 if any(piece.is_awkward for piece in pieces) else 1]
    if any(len(links) > 1 for links in ways):
        firsts = [
            links if links and len(quantities_of(links[0])) > 3 else links[:1] for links in ways
        ]
        found += assemble(firsts, work)[:2]
    awkward = [index for index, piece in enumerate(pieces) if piece.is_awkward]
    for chosen in (
        *itertools.combinations(awkward[:3], 1),
        *itertools.combinations(awkward[:3], 2),
    ):
        grids = {index: family_links(pieces[index].equation, work) for index in chosen}
        found += assemble([grids.get(i, links) for i, links in enumerate(ways)], work)[:3]
    return _described(found, domain)


def _described(charts: list[Geometry], domain: Domain) -> list[Geometry]:
    return [replace(chart, steps=describe(chart, domain.system.equations)) for chart in charts]
