"""Join links into one geometry, sharing a scale wherever two links graduate it alike."""

import itertools
from collections.abc import Iterator, Sequence

from nomogram.construction.draft import Draft
from nomogram.construction.links import Bent, GridLink, Link, Pair, Workspace, quantities_of
from nomogram.construction.tidy import tidied
from nomogram.geometry.model import Geometry
from nomogram.geometry.relations import Addition

_BEAM = 6  # drafts that are kept after each link
_PROBED_STATES = 60  # enough to tell whether two links graduate a scale alike


def assemble(
    chain: Sequence[Sequence[Link]], work: Workspace, additions: Sequence[Addition] = ()
) -> list[Geometry]:
    """The geometries that graduate the fewest quantities twice, plainest first.

    The `chain` has, for each equation, the links that could draw it.
    """
    if not all(chain):
        return []
    probe = work.copy()
    probe.states = work.some_states(_PROBED_STATES)
    drafts = [Draft(probe, work.states)]
    for ways in _joining_order(chain):
        grown = [
            longer
            for draft, link in itertools.product(drafts, ways)
            for longer in draft.with_link(link)
        ]
        drafts = sorted(grown, key=lambda draft: draft.cost)[:_BEAM]
    drafts = [draft for draft in drafts if draft.has_place]
    fewest = min((draft.repeats for draft in drafts), default=0)
    return [tidied(draft.finished(additions)) for draft in drafts if draft.repeats == fewest]


def _joining_order(chain: Sequence[Sequence[Link]]) -> Iterator[Sequence[Link]]:
    """Each link next to one already placed; a double scale or a grid once it has a spine."""
    pending = list(chain)
    placed: set[str] = set()

    def wait(ways: Sequence[Link]) -> int:
        touches = bool(quantities_of(ways[0]) & placed)
        match ways[0]:
            case Pair():
                return 0 if touches else 3
            case GridLink() | Bent():
                return 4
            case _:
                return 1 if touches else 2

    while pending:
        ways = pending.pop(pending.index(min(pending, key=wait)))
        placed |= quantities_of(ways[0])
        yield ways
