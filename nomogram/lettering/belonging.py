"""Which tick or curve a number seems to belong to."""

from collections.abc import Sequence

import numpy as np

from nomogram.drawing import Text
from nomogram.geometry.lines import cross, lengths_along
from nomogram.geometry.span import Array
from nomogram.lettering import fonts

_BESIDE_MM = 3.0  # a number further than this from the end of a curve is not that curve's


def distances(points: Array, texts: Sequence[Text]) -> Array:
    """The distance of each point (a row) from the box of each text (a column)."""
    corners = np.array([fonts.corners(text) for text in texts]).reshape(-1, 4, 2) @ [1, 1j]
    along, up = corners[:, 1] - corners[:, 0], np.abs(corners[:, 3] - corners[:, 0])
    local = (points[:, None] - corners[:, 0]) * np.abs(along) / along
    return np.abs(local - local.real.clip(0, np.abs(along)) - 1j * local.imag.clip(0, up))


class CurveEnds:
    """Both ends of each drawn piece of each curve."""

    def __init__(self, curves: Sequence[Sequence[Array]]) -> None:
        # Each piece is taken forward and backward, so that it starts at either end.
        ends = [piece[::way] for pieces in curves for piece in pieces for way in (1, -1)]
        self.owner = np.repeat(np.arange(len(curves)), [2 * len(pieces) for pieces in curves])
        self.tips = np.array([end[0] for end in ends])
        last_mm = self.tips - [np.interp(1.0, lengths_along(end), end) for end in ends]
        self.directions = last_mm / np.abs(last_mm)

    def owners(self, numbers: Sequence[Text], clearly_mm: float = 0.0) -> Array:
        """For each number, the curve that ends nearest to it and points at it.

        It is -1 where no curve is near, or another comes within `clearly_mm` of being as near.
        """
        centres = np.array([np.mean(fonts.corners(text), axis=0) for text in numbers]) @ [1, 1j]
        aside = np.abs(cross(centres - self.tips[:, None], self.directions[:, None]))
        gaps = distances(self.tips, numbers)
        costs = np.where(gaps < _BESIDE_MM, gaps + np.nan_to_num(aside) / 2, np.inf)
        best = self.owner[costs.argmin(axis=0)]
        least = costs.min(axis=0)
        rivals = np.where(self.owner[:, None] == best, np.inf, costs).min(axis=0)
        return np.where(np.isfinite(least) & (rivals >= least + clearly_mm), best, -1)
