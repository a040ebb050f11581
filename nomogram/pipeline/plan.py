"""What the search decides, and all that it takes to draw the sheet again."""

from typing import NamedTuple

import numpy as np

from nomogram.geometry.span import Array
from nomogram.sheet.room import Margins


class Plan(NamedTuple):
    """Plain data: it can be printed, compared, or written as JSON."""

    construction: str
    number: int  # which of that construction's charts for the formula
    matrix: tuple[tuple[float, ...], ...]  # the projective map; empty if there is no line to lay
    margins: Margins
    places: tuple[tuple[str, float], ...]  # where that puts each scale, in mm from the left edge

    @property
    def projection(self) -> Array | None:
        return np.array(self.matrix) if self.matrix else None
