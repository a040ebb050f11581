"""The round numbers at which the logarithmic scales of a chart could end."""

import math
from collections.abc import Iterator

import numpy as np

from nomogram.geometry.model import Geometry
from nomogram.geometry.span import Array
from nomogram.graduation.model import FINEST_MM
from nomogram.graduation.spine import OVERRUN_MM

# The leading digits of round numbers: the roundest, then two finer series.
_LEADING = (
    np.array([1, 2, 3, 4, 5, 6, 8, 10]),
    np.array([1, 1.5, 2, 3, 4, 5, 6, 8, 10]),
    np.array([1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10]),
)
_FINEST_STEP = 2 / 1.8  # between ticks that start at 1.2
_SPARE = 1.22  # past its range, a spine is traced in steps that grow by a fifth


def round_ends(placed: Geometry) -> Iterator[Array]:
    """For each end of each scale: the heights of the next round numbers, the rounder first."""
    for index, carrier in enumerate(placed.carriers):
        span = carrier.spans[0]
        is_blank = placed.quantities[carrier.quantities[0]].role == "pivot"
        if carrier.is_net or index in placed.on_grids or is_blank or span.low <= 0 or span.points:
            continue
        for end, outward in ((span.low, -1), (span.high, 1)):
            if end in span.caps:
                continue
            decade = 10.0 ** math.floor(math.log10(end) + 1e-10)
            values = [end]
            for leading in _LEADING:
                beyond = outward * (decade * leading - end)
                values.append(end + outward * beyond[beyond > -1e-9 * end].min())
            here, *there, next_tick = carrier.at(np.array([*values, end * _FINEST_STEP**-outward]))
            if abs(next_tick - here) < FINEST_MM:  # the finest series could not be graduated
                there.pop()
            runs = _SPARE * (np.array(there) - here)
            yield (here + runs[np.abs(runs) < OVERRUN_MM]).imag
