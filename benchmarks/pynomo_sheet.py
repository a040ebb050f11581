"""The six scales of `lang-1915`, drawn with PyNomo as the yardstick for speed and memory.

PyNomo needs the algebra done for it: these are the places and moduli that `explain` derives.
"""

import math
import sys

import numpy
from pynomo import nomo_axis
from pynomo.nomographer import Nomographer


class FloatRanges:
    """PyNomo 0.3.6 raises 10 to numpy integers, which fails for decades below 1."""

    def __getattr__(self, name):
        return getattr(numpy, name)

    def arange(self, *limits):
        return numpy.arange(*limits, dtype=float)


nomo_axis.numpy = FloatRanges()

# Title, range, place, modulus, and the coefficient of its monomial in U and D.
SCALES = {
    "J2": ("$J''$ mm/m", (0.0005, 100), 0, 1, 0.092),
    "JF": ("$J_F$ mm/m", (0.004, 800), 3 / 10, 3 / 5, 0.92),
    "J1": ("$J'$ mm/m", (0.003, 600), 3 / 7, 3 / 7, 1.02),
    "U": ("$U$ m/s", (0.1, 5), 3 / 5, 3 / 5, 1),
    "Q": ("$Q$ m$^3$/s", (0.0001, 40), 9 / 11, 3 / 11, math.pi / 4),
    "D": ("$D$ m", (0.05, 3), 1, 1, 1),
}


def scale(name):
    title, (low, high), place, modulus, coefficient = SCALES[name]
    return {
        "u_min": low,
        "u_max": high,
        "f": lambda value: place,
        "g": lambda value: modulus * math.log10(value / coefficient),
        "h": lambda value: 1.0,
        "title": title,
        "scale_type": "log smart",
        "tick_levels": 3,
        "tick_text_levels": 2,
        "grid": False,
    }


def block(name, is_first):
    """Each block has three scales, and is fitted to the first by its U and D."""
    u, d = scale("U") | {"tag": "U"}, scale("D") | {"dtag": "D"}
    if not is_first:
        unmarked = {"title": "", "scale_type": "manual line", "manual_axis_data": {}}
        u, d = u | unmarked, d | unmarked
    return {
        "block_type": "type_9",
        "f1_params": scale(name),
        "f2_params": u,
        "f3_params": d,
        "transform_ini": False,
        "isopleth_values": [["x", 1.0, 0.8]],
    }


Nomographer(
    {
        "filename": sys.argv[1],
        "paper_width": 16.0,
        "paper_height": 21.0,
        "block_params": [block(name, name == "J2") for name in ("J2", "JF", "J1", "Q")],
        "transformations": [("scale paper",)],
        "title_str": r"$J=1.02U^2/D+0.092(U/D)^{1.5}$",
    }
)
