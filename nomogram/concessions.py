"""What a stage gave up, so that the sheet could be drawn at all."""

from typing import NamedTuple


class Concession(NamedTuple):
    """It becomes a notice, and counts against the sheet when the search chooses."""

    notice: str  # such as "D: there is no room for its second unit, so that is left out"
    was_asked_for: bool = False  # the author's own mark, number or unit, which counts for more
