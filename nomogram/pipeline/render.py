"""From a plan to a finished sheet that has been read and found true."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from nomogram.concessions import Concession
from nomogram.drawing import Box, Drawing
from nomogram.errors import NomogramError, NoRoomError, listed
from nomogram.formula.domain import Domain
from nomogram.geometry.model import Geometry
from nomogram.graduation.graduate import graduate
from nomogram.graduation.model import Graduated
from nomogram.layout.panels import stray_crossings
from nomogram.lettering.fonts import FACES
from nomogram.lettering.numbers import percent
from nomogram.pipeline.brief import Brief
from nomogram.pipeline.forecast import foreseen
from nomogram.pipeline.planning import Arrangement, with_graduations
from nomogram.plan import Plan
from nomogram.reading.accuracy import WRONG, Verification, error_on
from nomogram.reading.cells import departures
from nomogram.reading.crossings import false_crossings, rule_for
from nomogram.reading.edge import Edge
from nomogram.reading.examples import Values, planned, work_out
from nomogram.reading.following import step_faults
from nomogram.reading.ink.sheet import read_sheet, reread_legend
from nomogram.reading.verify import accuracy_of, ink_faults
from nomogram.sheet.captions import Naming
from nomogram.sheet.compose import compose
from nomogram.sheet.disposal import Pins
from nomogram.sheet.instructions import Findings
from nomogram.sheet.legend import Length
from nomogram.sheet.page import has_room
from nomogram.sheet.room import Room
from nomogram.sheet.style import Style

# A caution takes room from the scales, and so adds to the error. Room is kept for one only where
# the eye error is over so many times the accuracy: by the forecast, and then by a first drawing.
_CAUTION_IF_FORESEEN, _CAUTION_IF_MEASURED = 1.06, 0.95
_WIDEST_CAUTION = 8.8  # printed as 880%
_WIDEST_WITHIN = 0.88  # of the accuracy; like the above, it has as many digits as any
_UNREAD = Verification(
    chart_error=0, eye_error=0, typical_eye_error=0, tolerance=1, points=0, checks=()
)


class ProvedSheet(NamedTuple):
    """A finished sheet, with the means to read it and the proof that it reads true."""

    brief: Brief
    arrangement: Arrangement
    drawing: Drawing
    edge: Edge
    verification: Verification
    naming: Naming
    graduated: Graduated
    examples: Sequence[Values]
    departures: Mapping[str, float]  # of each result from the cells of its table
    concessions: Sequence[Concession] = ()
    rivals: Sequence[str] = ()  # each candidate, with its work and error
    notices: Sequence[str] = ()  # of ranges that were clipped, and of a look that was not kept

    @property
    def plan(self) -> Plan:
        return self.arrangement.plan

    @property
    def domain(self) -> Domain:
        return self.brief.domain

    def serves(self, style: Style) -> bool:
        """Whether it is the sheet for that style. A font that it does not use does not matter."""
        drawn_in = self.naming.style
        is_plain = all(text.face in FACES for text in self.drawing.texts())
        return drawn_in == style or (is_plain and replace(drawn_in, font=style.font) == style)


class MisreadError(NomogramError):
    """A chart that reads wrong, with the measurement that shows it."""

    def __init__(self, verification: Verification) -> None:
        super().__init__(misreading(verification))
        self.verification = verification


class TooCoarseError(NoRoomError):
    def __init__(self, reading: str, eye_error: float) -> None:
        super().__init__(
            f"read by eye, {reading} could be out by {percent(eye_error)}, "
            f"and no sheet is drawn that is over {WRONG:.0%} out"
        )


def misreading(proof: Verification) -> str:
    if proof.faults:
        return proof.faults[0]
    worst = proof.worst
    place = ", ".join(f"{name} = {float(f'{v:.3g}'):g}" for name, v in worst.worst_at.items())
    size = f"by {percent(worst.chart_error)}" if worst.chart_error < 1 else "altogether"
    return (
        f"the chart would misread {size}, over the tolerance of {100 * proof.tolerance:g}%; "
        f"worst at {place}, reading {worst.unknown} from {listed(worst.givens)}"
    )


def _expected(
    naming: Naming, domain: Domain, examples: Sequence[Values], proof: Verification
) -> Findings:
    """What the legend must leave room for."""
    worked = [planned(domain, naming.geometry, givens) for givens in examples]
    return Findings(worked, _widest(proof, naming, _CAUTION_IF_FORESEEN), domain.has_gaps)


def _widest(proof: Verification, naming: Naming, margin: float) -> Verification:
    """The proof with figures that take the most room in print.

    Its eye error calls for a caution only if the real one is over `margin` times the accuracy.
    """
    accuracy, geometry = naming.accuracy, naming.geometry
    may_be_untrue = geometry.is_fitted or naming.spec.table or geometry.grids
    is_measured = margin == _CAUTION_IF_MEASURED
    eye_error = (
        _WIDEST_CAUTION if proof.eye_error > margin * accuracy else _WIDEST_WITHIN * accuracy
    )
    return replace(
        proof, chart_error=eye_error if may_be_untrue or is_measured else 0, eye_error=eye_error
    )


@lru_cache(maxsize=8)  # the search lays a plan out in it, and the sheet is then drawn in it
def room_for(brief: Brief, geometry: Geometry, style: Style, margins: str) -> tuple[Room, Box]:
    """The room, and the likely box of the scales before the legend's figures are known."""
    room = Room(brief.naming(geometry, style), margins)
    return room, room.likely_box(_expected(room.naming, brief.domain, brief.examples, _UNREAD))


def foreseen_error(brief: Brief, arrangement: Arrangement, style: Style) -> float:
    """The eye error in the reader's problems, if it were drawn in this style."""
    _, box = room_for(brief, arrangement.geometry, style, arrangement.plan.margins)
    return error_on(foreseen(brief, arrangement, box), brief.problems)


def render(
    brief: Brief, arrangement: Arrangement, style: Style, pins: Pins | None = None
) -> ProvedSheet:
    """Graduate the plan's scales, compose the sheet and read it. A faulty one is refused."""
    geometry, margins = arrangement.geometry, arrangement.plan.margins
    room, box = room_for(brief, geometry, style, margins)
    forecast, examples = foreseen(brief, arrangement, box), brief.examples
    if geometry.has_several_moves:
        placed = arrangement.placed(box)
        examples = brief.examples_on(placed)
        if stray_crossings(placed) and not style.is_card:
            room = Room(replace(room.naming, is_crossed=True), margins)
    findings = _expected(room.naming, brief.domain, examples, forecast)
    return _sheet(brief, arrangement, room, box, findings, pins or {})


def _sheet(
    brief: Brief,
    arrangement: Arrangement,
    room: Room,
    likely_box: Box,
    findings: Findings,
    pins: Pins,
) -> ProvedSheet:
    """The legend tells what was measured. If that needs more room, the scales yield it once."""
    spec, domain = brief.spec, brief.domain
    decimal_mark = room.naming.style.language.decimal_mark
    examples = [example.givens for example in findings.examples]
    for _ in range(2):
        (placed, captions), page = room.arranged(arrangement.matrix, likely_box, findings, pins)
        naming = replace(room.naming, geometry=placed)
        if page.length == Length.LEAST:  # the sheet offers only the problem that it explains
            naming = replace(naming, problems=naming.problems[:1])
        bounds = room.spine_bounds(page)
        graduated = graduate(placed, captions, decimal_mark, page.scales, bounds, page.reserved)
        plan = with_graduations(replace(arrangement.plan, legend=page.place), graduated)
        edge, proof = _read_and_proved(naming, compose(naming, findings, page, graduated, plan))
        needs_a_caution = findings.proof.eye_error <= naming.accuracy < proof.eye_error
        if needs_a_caution and not has_room(naming, replace(findings, proof=proof), page):
            findings = replace(findings, proof=_widest(proof, naming, _CAUTION_IF_MEASURED))
            continue
        edge = _with_rule(naming, edge, proof)
        worked = [work_out(edge, placed, domain, givens)[0] for givens in examples]
        from_cells = departures(edge, spec, domain, proof.chart_error)
        worst_cell = max(from_cells.values(), default=0)
        findings = Findings(worked, proof, domain.has_gaps, edge.sheet.takes, worst_cell)
        if has_room(naming, findings, page):
            drawing = compose(naming, findings, page, graduated, plan, edge)
            _check_legend(edge, drawing, proof)
            return ProvedSheet(
                brief,
                replace(arrangement, plan=plan),
                drawing,
                edge,
                proof,
                naming,
                graduated,
                examples,
                from_cells,
                (*page.concessions, *graduated.concessions),
            )
        findings = replace(findings, proof=_widest(proof, naming, _CAUTION_IF_MEASURED))
    raise NoRoomError("there is no room for the title and the legend")


def _read_and_proved(naming: Naming, draft: Drawing) -> tuple[Edge, Verification]:
    """The edge on the draft's ink, and the proof that it reads true."""
    spec, domain = naming.spec, naming.domain
    edge = Edge(read_sheet(draft.groups, domain.spans))
    proof = accuracy_of(edge, domain, spec.tolerance, naming.problems)
    proof = replace(proof, faults=tuple(ink_faults(edge, draft.groups, spec, domain)))
    if not proof.ok:
        raise MisreadError(proof)
    if not proof.eye_error <= WRONG:
        worst = proof.coarsest
        raise TooCoarseError(f"{worst.unknown} from {listed(worst.givens)}", proof.eye_error)
    return edge, proof


def _with_rule(naming: Naming, edge: Edge, proof: Verification) -> Edge:
    """The edge with the rule that bars its false crossings, if it has any."""
    spec, domain = naming.spec, naming.domain
    sheet = replace(edge.sheet, takes={})  # with no rule yet for which of two crossings to take
    if false_lines := tuple(false_crossings(Edge(sheet), domain, spec.tolerance)):
        sheet = replace(sheet, takes=rule_for(Edge(sheet), domain, spec.tolerance))
        if not sheet.takes:
            raise MisreadError(replace(proof, faults=false_lines))
    return Edge(sheet, proof.chart_error)


def _check_legend(edge: Edge, drawing: Drawing, proof: Verification) -> None:
    """The scales are the ink that was read; only the legend has changed since."""
    if reread_legend(edge.sheet, drawing.groups) != (edge.geometry.branches, edge.sheet.takes):
        raise NomogramError("its instructions cannot be followed")
    if faults := tuple(step_faults(edge, drawing.groups)):
        raise MisreadError(replace(proof, faults=faults))
