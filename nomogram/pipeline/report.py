"""What became of each candidate, for `explain`."""

from nomogram.lettering.numbers import percent
from nomogram.pipeline.search import Outcome
from nomogram.pipeline.stages import Candidate, Progress

_VERDICTS = {
    Progress.CONSTRUCTED: "not laid out",
    Progress.ESTIMATED: "not laid out",
    Progress.LAID_OUT: "laid out, but not drawn",
    Progress.PROVED: "drawn and read, but not chosen",
}


def candidates_of(outcome: Outcome) -> list[str]:
    """A table, the winner first. Of charts with one outline, the best stands for all."""
    assert outcome.winner
    rows = {_name(outcome.winner): _row(outcome.winner, "drawn")}
    for other in sorted(outcome.others, key=lambda each: (-each.progress, each.order)):
        rows.setdefault(_name(other), _row(other, str(other.refusal or _VERDICTS[other.progress])))
    lines = [f"{'work':>8} {'error':>8}", *rows.values()]
    if untried := dict.fromkeys(each.way.construction for each in outcome.untried):
        lines.append(f"  Not constructed, since they could not win: {'; '.join(untried)}.")
    return lines


def _name(candidate: Candidate) -> str:
    return f"{candidate.geometry.kind}: {candidate.geometry.outline}"


def _row(candidate: Candidate, verdict: str) -> str:
    """Before it is laid out, its stray crossings are not counted and its error is a best case."""
    work, error = f"{round(candidate.rating.work, 1):g}", percent(candidate.rating.error)
    if candidate.progress == Progress.CONSTRUCTED:
        work, error = f"≥ {work}", "–"
    elif candidate.progress == Progress.ESTIMATED:
        work, error = f"≥ {work}", f"≥ {error}"
    return f"{work:>8} {error:>8}  {_name(candidate)}; {verdict}"
