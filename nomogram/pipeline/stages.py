"""The stages that a candidate goes through, each giving the contest its next entries."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

from nomogram.construction.candidates import CONSTRUCTIONS, Construction
from nomogram.construction.links import Workspace
from nomogram.formula.conditioning import least_error, survey
from nomogram.formula.domain import Domain
from nomogram.geometry.linearised import EYE_MM
from nomogram.geometry.model import Geometry, Quantity
from nomogram.layout.arrange import Layout, fixed_layout, layouts
from nomogram.layout.cost import least_cramping
from nomogram.layout.eye import Eye
from nomogram.layout.place import projected
from nomogram.layout.wishes import Wishes
from nomogram.pipeline import score
from nomogram.pipeline.contest import Entry, Outcome, contest
from nomogram.pipeline.proving import Plate, expected, prove
from nomogram.pipeline.tails import bounded
from nomogram.reading.accuracy import Verification
from nomogram.reading.examples import Values, choose_examples
from nomogram.replay import Replay
from nomogram.sheet.captions import Naming
from nomogram.sheet.room import Room
from nomogram.sheet.style import Style
from nomogram.spec.model import Spec

THOROUGH = {"constructed": 50, "offered": 10, "sketched": 5, "laid out": 7}
QUICK = {"constructed": 20, "offered": 4, "sketched": 2, "laid out": 3}
_SCALES_SHARE = 0.72  # of the paper's height, about
_UNAVOIDABLE = 1.35  # no layout gives every scale the whole height, and meets it squarely
_FURTHER_SPINE = 1.13  # and each spine past three makes that harder
_SKETCH = 0.25  # the effort of a first layout of a chain, which only ranks it
_POLISH = 0.95  # what a full layout is expected to make of the sketch's score
_UNREAD = Verification(0, 0, 0, 1, 0, ())
_ROOMIER = 1.3  # the margins of a second try
_AS_FORESEEN = 1.2  # a sheet that is proved within this of its score is not challenged again


class Candidates:
    """What does not depend on the paper."""

    def __init__(self, spec: Spec) -> None:
        self.spec, self.domain, self.clippings = bounded(spec)

    @cached_property
    def examples(self) -> tuple[list[Values], list[str]]:
        return choose_examples(self.domain, self.spec.examples)

    @cached_property
    def rounds(self) -> dict[Construction, Replay[list[Geometry]]]:
        spec, domain = self.spec, self.domain
        work = Workspace(
            {name: Quantity(span) for name, span in domain.spans.items()},
            dict(domain.states),
            dict(survey(domain)[0]),
            spec.construction,
            frozenset(name for name, v in spec.variables.items() if v.needs_own_scale),
            frozenset([*spec.variables, *spec.constants]),
        )
        serving = (each for each in CONSTRUCTIONS if spec.construction in each.serves.split())
        return {each: Replay(each.offers(domain, work)) for each in serving}

    def compete(self, style: Style, most: dict[str, int]) -> Outcome[Plate]:
        """construction → layout → graduation, sheet and proof, each only for what may yet win."""
        ideal = least_error(self.domain, EYE_MM / (_SCALES_SHARE * style.paper.height_mm))
        ideal += score.FINE_ENOUGH / _UNAVOIDABLE
        stages = _Stages(self.spec, self.domain, self.examples[0], style, ideal, set())
        return contest(
            (stages.construction(c, iter(r), c.at_best * ideal) for c, r in self.rounds.items()),
            most,
        )


@dataclass(frozen=True)
class _Stages:
    spec: Spec
    domain: Domain
    examples: Sequence[Values]
    style: Style
    ideal: float  # the score of a chart whose every scale fills the paper
    seen: set[object]

    def construction(
        self, which: Construction, rounds: Iterator[list[Geometry]], hope: float
    ) -> Entry[Plate]:
        def advance() -> Iterator[Entry[Plate]]:
            for geometries in itertools.islice(rounds, 1):
                yield from map(self.constructed, geometries)
                yield self.construction(which, rounds, hope * which.later)

        return Entry(which.name, "not constructed", hope, advance)

    def is_new(self, geometry: Geometry) -> bool:
        """Two constructions may come to the same chart."""
        known = len(self.seen)
        self.seen.add(geometry.likeness)
        return len(self.seen) > known

    def constructed(self, geometry: Geometry) -> Entry[Plate]:
        name = f"{geometry.kind}: {geometry.outline}"
        plainness = score.plainness(geometry, self.domain, self.examples, self.spec.tolerance)
        spines = len({geometry.carriers[index].spine for index in projected(geometry)})
        crowding = _UNAVOIDABLE * _FURTHER_SPINE ** (spines - 3) if geometry.alignments else 1.0

        def weigh() -> Iterator[Entry[Plate]]:
            if self.is_new(geometry):
                yield self.offered(geometry, name, plainness, crowding)

        hope = plainness * (self.ideal * crowding * bool(geometry.moves) + geometry.misfit)
        return Entry(name, "constructed", hope, weigh)

    def offered(
        self, geometry: Geometry, name: str, plainness: float, crowding: float
    ) -> Entry[Plate]:
        spec = self.spec
        entry, naming = partial(Entry, name, kind=geometry.kind), Naming(spec, geometry, self.style)
        wishes = Wishes(
            spec.order, {n: v.direction for n, v in spec.variables.items() if v.direction}
        )
        area = self.style.printed_area
        area = area._replace(top=area.bottom + _SCALES_SHARE * self.style.paper.height_mm)
        eye = Eye(geometry, self.domain, area) if geometry.alignments else None
        is_long = len(geometry.alignments) > 1

        def lay_out(effort: float, roominess: float) -> Iterator[Entry[Plate]]:
            room = Room(naming, roominess)
            box = room.likely_box(expected(naming, self.domain, self.examples, _UNREAD))
            found = list(filter(None, [fixed_layout(geometry, box)]))
            if eye and not found:
                found = layouts(eye.within(box), room.bands, wishes, int(roominess > 1), effort)
            figure = 0.0
            for layout in found[: 3 if effort == 1 else 1]:
                proof = score.foreseen(layout.within(box), self.domain, spec.tolerance)
                # Layout's own order stands: it weighs more than the errors.
                figure = max(
                    plainness * score.error_score(proof, geometry.misfit, layout.bother),
                    1.02 * figure,
                )
                if effort < 1:
                    yield entry("sketched", _POLISH * figure, partial(lay_out, 1, 1))
                else:
                    yield entry(
                        "laid out",
                        figure,
                        partial(self.finish, name, room, layout, proof, plainness, figure),
                    )
            if effort == roominess == 1 and eye:
                yield entry("sketched", 1.25 * figure, partial(lay_out, 1, _ROOMIER))

        hope = geometry.misfit + score.FINE_ENOUGH
        if eye:
            hope += crowding * eye.at_best()
            hope *= math.exp(score.BOTHER * least_cramping(geometry, area))
        return entry(
            "offered" if eye else "set side by side",
            plainness * hope,
            partial(lay_out, _SKETCH if is_long else 1, 1),
        )

    def finish(
        self,
        name: str,
        room: Room,
        layout: Layout,
        proof: Verification,
        plainness: float,
        foreseen: float,
    ) -> Iterator[Entry[Plate]]:
        plate = prove(
            room, layout, expected(room.naming, self.domain, self.examples, proof), self.domain
        )
        proved = plate.verification
        figure = plainness * score.error_score(proved, proved.chart_error, layout.bother)
        rank = foreseen if figure < _AS_FORESEEN * foreseen else figure
        yield Entry(name, "proved", rank, prize=plate)
