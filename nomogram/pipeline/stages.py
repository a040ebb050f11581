"""The stages that a candidate goes through, each giving the contest its next entries."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

from nomogram.construction.candidates import CONSTRUCTIONS, Construction
from nomogram.construction.links import Workspace
from nomogram.errors import NomogramError
from nomogram.formula.charted import charted_domain
from nomogram.formula.conditioning import least_error, survey
from nomogram.formula.domain import Domain
from nomogram.geometry.linearised import EYE_MM
from nomogram.geometry.model import Geometry, Quantity
from nomogram.layout.arrange import Layout, fixed_layout, layouts
from nomogram.layout.eye import Eye
from nomogram.pipeline import score
from nomogram.pipeline.contest import Entry, Outcome, contest
from nomogram.pipeline.proving import Plate, expected, prove
from nomogram.reading.accuracy import Verification
from nomogram.reading.examples import Values, choose_examples
from nomogram.replay import Replay
from nomogram.sheet.captions import Naming
from nomogram.sheet.room import Room
from nomogram.sheet.style import Style
from nomogram.spec.model import Spec

THOROUGH = {"offered": 14, "laid out": 10}
QUICK = {"offered": 5, "laid out": 3}
_SCALES_SHARE = 0.72  # of the paper's height, about
_LATER_ROUND = 1.35  # how much less is hoped of each further round of a construction
_UNAVOIDABLE = 1.35  # no layout gives every scale the whole height, and meets it squarely
_ROOMIER = 1.3  # the margins of a second try
_AS_FORESEEN = 1.2  # a sheet that is proved within this of its score is not challenged again


class Candidates:
    """What does not depend on the paper."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.domain: Domain = charted_domain(spec)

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
            frozenset(name for name, v in spec.variables.items() if v.also or v.marks or v.series),
            frozenset([*spec.variables, *spec.constants]),
        )
        serving = (each for each in CONSTRUCTIONS if spec.construction in each.serves.split())
        return {each: Replay(each.offers(domain, work)) for each in serving}

    def compete(self, style: Style, most: dict[str, int]) -> Outcome[Plate]:
        """construction → layout → graduation, sheet and proof, each only for what may yet win."""
        stages = _Stages(self.spec, self.domain, self.examples[0], style, set())
        ideal = least_error(self.domain, EYE_MM / (_SCALES_SHARE * style.paper.height_mm))
        ideal += score.FINE_ENOUGH / _UNAVOIDABLE
        return contest(
            (
                stages.construction(c.name, iter(r), c.at_best * ideal)
                for c, r in self.rounds.items()
            ),
            most,
        )


@dataclass(frozen=True)
class _Stages:
    spec: Spec
    domain: Domain
    examples: Sequence[Values]
    style: Style
    seen: set[object]

    def construction(
        self, name: str, rounds: Iterator[list[Geometry]], hope: float
    ) -> Entry[Plate]:
        def advance() -> Iterator[Entry[Plate]]:
            for geometries in itertools.islice(rounds, 1):
                yield from (self.offered(each) for each in geometries if self.is_new(each))
                yield self.construction(name, rounds, hope * _LATER_ROUND)

        return Entry(name, "not constructed", hope, advance)

    def is_new(self, geometry: Geometry) -> bool:
        """Two constructions may come to the same chart."""
        known = len(self.seen)
        self.seen.add(geometry.likeness)
        return len(self.seen) > known

    def offered(self, geometry: Geometry) -> Entry[Plate]:
        name = f"{geometry.kind}: {geometry.outline}"
        plainness = score.plainness(geometry, self.domain, self.examples, self.spec.tolerance)
        naming = Naming(self.spec, geometry, self.style)
        blank = Verification(0, 0, 0, self.spec.tolerance, 0, ())

        def lay_out(roominess: float) -> Iterator[Entry[Plate]]:
            room = Room(naming, roominess)
            box = room.likely_box(expected(naming, self.domain, self.examples, blank))
            fixed = fixed_layout(geometry, box)
            found = (
                [fixed]
                if fixed
                else layouts(Eye(geometry, self.domain, box), room.bands, int(roominess > 1))
            )
            if not found:
                raise NomogramError("a scale would run to infinity")
            entries = []
            for layout in found[:3]:
                proof = score.foreseen(layout.within(box), self.domain, self.spec.tolerance)
                figure = plainness * score.error_score(proof, geometry.misfit, layout.bother)
                # Layout's own order stands: it weighs more than the errors.
                figure = max([figure, *(1.02 * entry.score for entry in entries)])
                advance = partial(self.finish, name, room, layout, proof, plainness, figure)
                entries.append(Entry(name, "laid out", figure, advance, kind=geometry.kind))
            yield from entries
            if roominess == 1:
                yield Entry(
                    name,
                    "offered",
                    1.25 * entries[0].score,
                    partial(lay_out, _ROOMIER),
                    kind=geometry.kind,
                )

        hope = 0.0
        if geometry.alignments:
            box = self.style.printed_area
            box = box._replace(top=box.bottom + _SCALES_SHARE * self.style.paper.height_mm)
            hope = _UNAVOIDABLE * Eye(geometry, self.domain, box).at_best() + geometry.misfit
        return Entry(
            name,
            "offered",
            plainness * (hope + score.FINE_ENOUGH),
            partial(lay_out, 1.0),
            kind=geometry.kind,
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
