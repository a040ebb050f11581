"""The stages that a candidate goes through. Each gives the contest its next entries."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

from nomogram.construction.candidates import CONSTRUCTIONS, Construction
from nomogram.construction.links import Workspace
from nomogram.errors import NomogramError, NoRoomError
from nomogram.formula.conditioning import least_error, survey
from nomogram.geometry.linearised import EYE_MM
from nomogram.geometry.model import Geometry, Quantity
from nomogram.geometry.steps import direct_steps
from nomogram.layout.arrange import Layout, fixed_layout, layouts
from nomogram.layout.cost import least_cramping
from nomogram.layout.eye import Eye
from nomogram.layout.place import projected
from nomogram.layout.wishes import Wishes
from nomogram.pipeline import score
from nomogram.pipeline.contest import Effort, Entry, Outcome, contest
from nomogram.pipeline.proving import Plate, expected, misreading, prove
from nomogram.pipeline.tails import bounded
from nomogram.reading.accuracy import Verification
from nomogram.reading.examples import Values, choose_examples
from nomogram.replay import Replay
from nomogram.sheet.captions import Naming
from nomogram.sheet.room import Room
from nomogram.sheet.style import Style
from nomogram.spec.model import Spec

THOROUGH = Effort(
    {"constructed": 40, "weighed": 10, "sketched": 6, "laid out": 7}, patience=2.5, explains=True
)
QUICK = Effort({"constructed": 15, "weighed": 4, "sketched": 3, "laid out": 4}, patience=0.5)
TRIAL = Effort(
    {"constructed": 12, "weighed": 3, "sketched": 3, "laid out": 3}, patience=0.5, takes_any=True
)

_SCALES_SHARE = 0.72  # of the paper's height, about
_UNAVOIDABLE = 1.35  # no layout gives every scale the whole height, and meets it squarely
_FURTHER_SPINE = 1.13  # and each spine past three makes that harder
_SKETCH = 0.25  # the effort of a chain's first layout, which only ranks it
_NEARLY = 0.85  # of the coarse error: from there on, the outer scales try standing at the margins
_ROOMIER = 1.3  # the margins of a second try
# What is hoped of a further layout, as a share of the score of the one before.
_POLISHED, _HOPED_WIDE, _HOPED_ROOMIER = 0.95, 0.85, 1.25
_AS_FORESEEN = 1.2  # a sheet that is proved within this of its score is not challenged again
_UNREAD = Verification(0, 0, 0, 1, 0, ())
Entries = Iterator[Entry[Plate]]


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
            frozenset(
                name for name, variable in spec.variables.items() if variable.needs_own_scale
            ),
            frozenset([*spec.variables, *spec.constants]),
        )
        serving = (each for each in CONSTRUCTIONS if spec.construction in each.serves.split())
        return {each: Replay(each.offers(domain, work)) for each in serving}

    def compete(self, style: Style, effort: Effort) -> Outcome[Plate]:
        """construct → weigh → lay out → finish, each only for what may yet score least."""
        miss = EYE_MM / (_SCALES_SHARE * style.paper.height_mm)
        heat = _Heat(self, style, least_error(self.domain, miss) + score.FINE_ENOUGH / _UNAVOIDABLE)
        openings = (
            heat.opening(c, iter(r), c.at_best * heat.ideal) for c, r in self.rounds.items()
        )
        return contest(openings, effort)


@dataclass(frozen=True)
class _Heat:
    """The contest for one paper."""

    candidates: Candidates
    style: Style
    ideal: float  # the score of a chart whose every scale fills the paper
    seen: set[object] = field(default_factory=set)  # two constructions may come to the same chart

    def opening(
        self, which: Construction, rounds: Iterator[list[Geometry]], hope: float
    ) -> Entry[Plate]:
        def construct() -> Entries:
            for geometries in itertools.islice(rounds, 1):
                yield from (_Candidate(self, geometry).constructed() for geometry in geometries)
                yield self.opening(which, rounds, hope * which.later)

        return Entry(which.name, "not constructed", hope, construct)


class _Candidate:
    def __init__(self, heat: _Heat, geometry: Geometry) -> None:
        self.heat, self.style, self.examples = heat, heat.style, heat.candidates.examples[0]
        self.spec, self.domain = heat.candidates.spec, heat.candidates.domain
        steps = direct_steps(geometry, geometry.branches[0], survey(self.domain)[1][0].givens)
        self.geometry = geometry = replace(geometry, forward=tuple(s.relation for s in steps))
        self.naming = Naming(self.spec, geometry, heat.style)
        self.plainness = score.plainness(geometry, self.domain, self.examples, self.spec.tolerance)
        self.name = f"{geometry.kind}: {geometry.outline}"
        grids = [geometry.names_in(grid) for grid in geometry.grids if geometry.alignments]
        has_curves = any(carrier.is_net for carrier in geometry.carriers)
        self.kind = f"{geometry.kind} {grids}"
        self.entry = partial(Entry, self.name, kind=self.kind, is_cheap=not has_curves)
        # Tight cards all fail alike, and must not use up the turns of the roomier ones.
        self.roomier_kind = self.kind + " roomier" * heat.style.is_card
        spines = len({geometry.carriers[index].spine for index in projected(geometry)})
        self.crowding = _UNAVOIDABLE * _FURTHER_SPINE ** (spines - 3)

    def constructed(self) -> Entry[Plate]:
        hope = self.heat.ideal * self.crowding * bool(self.geometry.moves) + self.geometry.misfit
        return self.entry("constructed", self.plainness * hope, self.weigh, kind="")

    def weigh(self) -> Entries:
        """Say cheaply how well it could do at best."""
        geometry, area = self.geometry, self.style.printed_area
        if (likeness := geometry.likeness) in self.heat.seen:
            return
        self.heat.seen.add(likeness)
        self.plainness *= score.awkwardness(geometry, self.domain) if geometry.grids else 1
        if not geometry.alignments or geometry.fixed_map is not None:
            yield from self.lay_out(None)
            return
        area = area._replace(top=area.bottom + _SCALES_SHARE * self.style.paper.height_mm)
        eye = Eye(geometry, self.domain, area)
        hope = self.crowding * eye.at_best() + geometry.misfit + score.FINE_ENOUGH
        hope *= self.plainness * math.exp(score.BOTHER * least_cramping(geometry, area))
        effort = _SKETCH if len(geometry.alignments) > 1 else 1
        yield self.entry("weighed", hope, partial(self.lay_out, eye, effort))

    def lay_out(
        self, eye: Eye | None, effort: float = 1, roominess: float = 1, wider: Layout | None = None
    ) -> Entries:
        """Project it onto the paper; or take a layout, and make it `wider`, out to the margins."""
        room, figure = Room(self.naming, roominess), 0.0
        box = room.likely_box(expected(self.naming, self.domain, self.examples, _UNREAD))
        if eye is None:
            found = [fixed_layout(self.geometry, box, self.wishes)]
        else:
            seed = int(roominess > 1)
            found = layouts(eye.within(box), room.bands, self.wishes, seed, effort, wider)
        for layout in found[:3]:
            placed = layout.within(box)
            proof = score.foreseen(placed, self.domain, self.spec.tolerance)
            own = self.plainness * score.error_score(proof, self.geometry.misfit, layout.bother)
            figure = max(own, 1.02 * figure)  # layout's order stands: it weighs more than errors
            if effort < 1:
                yield self.entry("sketched", _POLISHED * figure, partial(self.lay_out, eye))
                return
            finish = partial(self.finish, room, layout, placed, proof, figure)
            kind = self.kind if roominess == 1 else self.roomier_kind
            entry = self.entry("laid out", figure, finish, kind=kind, is_venture=bool(wider))
            if layout is found[0] and roominess == 1 and not wider:
                roomier = partial(self.lay_out, eye, roominess=_ROOMIER)
                hope = _HOPED_ROOMIER * figure
                entry.fallbacks = [self.entry("sketched", hope, roomier, kind=self.roomier_kind)]
                if eye and self.may_gain_by_width(proof):
                    wide = partial(self.lay_out, eye, wider=layout)
                    yield self.entry("sketched", _HOPED_WIDE * figure, wide)
            yield entry

    @property
    def wishes(self) -> Wishes:
        """Whoever asks for the cartesian form knows that it has no order of scales."""
        return Wishes() if self.spec.construction == "cartesian" else Wishes.of(self.spec)

    def may_gain_by_width(self, proof: Verification) -> bool:
        is_coarse = self.style.is_card or proof.eye_error > _NEARLY * self.style.coarse_error
        return is_coarse and not self.geometry.beside

    def finish(
        self, room: Room, layout: Layout, placed: Geometry, proof: Verification, foreseen: float
    ) -> Entries:
        """Graduate, compose the sheet and read it."""
        examples = self.examples
        if len(placed.moves) > 1:
            examples = choose_examples(self.domain, self.spec.examples, placed)[0]
        findings = expected(self.naming, self.domain, examples, proof)
        try:
            plate = prove(room, layout, findings, self.domain)
        except NoRoomError:
            if proof.ok or self.geometry.misfit < self.spec.tolerance:
                raise
            raise NomogramError(misreading(proof)) from None  # more room would not mend the fit
        proved = plate.verification
        figure = self.plainness * score.error_score(proved, proved.chart_error, layout.bother)
        yield Entry(
            self.name,
            "proved",
            foreseen if figure < _AS_FORESEEN * foreseen else figure,
            prize=plate,
        )
