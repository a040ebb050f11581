"""From a layout to a finished sheet that has been read and found true."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from nomogram.drawing import Drawing
from nomogram.errors import NomogramError, NoRoomError, listed
from nomogram.formula.domain import Domain
from nomogram.graduation.graduate import graduate
from nomogram.graduation.model import Graduated
from nomogram.layout.arrange import Layout
from nomogram.lettering.numbers import percent
from nomogram.reading.accuracy import Verification
from nomogram.reading.crossings import false_crossings, rule_for
from nomogram.reading.edge import Edge
from nomogram.reading.examples import Values, planned, work_out
from nomogram.reading.ink.sheet import read_sheet, reread_legend
from nomogram.reading.saved.manifest import FACES
from nomogram.reading.verify import accuracy_of, ink_faults
from nomogram.sheet.captions import Naming
from nomogram.sheet.compose import compose, has_room
from nomogram.sheet.instructions import Findings
from nomogram.sheet.room import Room
from nomogram.sheet.style import Style

_WIDEST = 0.000088  # an error as long in print as any, to reserve room for the true one
_MARGIN = 1.05  # by which the true eye error may exceed the one foreseen


class Plate(NamedTuple):
    """A finished sheet, with the means to read it and the proof that it reads true."""

    drawing: Drawing
    edge: Edge
    verification: Verification
    naming: Naming
    graduated: Graduated
    domain: Domain
    examples: Sequence[Values]
    rivals: Sequence[str] = ()  # each candidate, with its score and why it lost
    clippings: Sequence[str] = ()

    def serves(self, style: Style) -> bool:
        """A further font makes no difference to a sheet that needs none."""
        own = self.naming.style
        is_plain = all(text.face in FACES for text in self.drawing.texts())
        return own == style or (is_plain and replace(own, font=style.font) == style)


class MisreadError(NomogramError):
    """A chart that reads wrong, with the measurement that shows it."""

    def __init__(self, verification: Verification) -> None:
        super().__init__(misreading(verification))
        self.verification = verification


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


def expected(
    naming: Naming, domain: Domain, examples: Sequence[Values], proof: Verification
) -> Findings:
    """What the legend must leave room for."""
    is_coarse = _MARGIN * proof.eye_error > naming.style.coarse_error
    widest = replace(
        proof,
        chart_error=_WIDEST,
        typical_eye_error=_WIDEST,
        eye_error=8.8 if is_coarse else _WIDEST,
    )
    return Findings(
        [planned(domain, naming.geometry, g) for g in examples], widest, domain.has_gaps
    )


def prove(room: Room, layout: Layout, findings: Findings, domain: Domain) -> Plate:
    """If the legend turns out longer than was expected, the scales give up the room."""
    spec, style, examples = (
        room.naming.spec,
        room.naming.style,
        [e.givens for e in findings.examples],
    )
    for _ in range(3):
        placed, page = room.arranged(layout, findings, domain)
        naming, mark = Naming(spec, placed, style), style.language.decimal_mark
        bounds = room.spine_bounds(page)
        graduated = graduate(placed, room.captions, mark, page.scales, bounds, page.voids)
        draft = compose(naming, findings, page, graduated)
        edge = Edge(read_sheet(draft.groups, domain.spans))
        proof = accuracy_of(edge, domain, spec.tolerance)
        proof = replace(proof, faults=tuple(ink_faults(edge, draft.groups, spec, domain)))
        if not proof.ok:
            raise MisreadError(proof)
        edge = Edge(replace(edge.sheet, takes={}))
        if false := tuple(false_crossings(edge, domain, spec.tolerance)):
            edge = Edge(replace(edge.sheet, takes=rule_for(edge, domain, spec.tolerance)))
        if false and not edge.sheet.takes:
            raise MisreadError(replace(proof, faults=false))
        worked = [work_out(edge, placed, domain, givens)[0] for givens in examples]
        findings = Findings(worked, proof, domain.has_gaps, edge.sheet.takes)
        if has_room(naming, findings, page):
            drawing = compose(naming, findings, page, graduated, edge)
            # The scales are the ink that was read; only the legend has changed since.
            if reread_legend(edge.sheet, drawing.groups) != (
                edge.geometry.branches,
                edge.sheet.takes,
            ):
                raise NomogramError("its instructions cannot be followed")
            return Plate(drawing, edge, proof, naming, graduated, domain, examples)
    raise NoRoomError("there is no room for the title and the legend")
