"""Units as engineers write them, and what they mean by them."""

from nomogram.units.convert import (
    ONE_IN,
    Conversion,
    Difference,
    Doubtful,
    conversion,
    convertible,
    difference,
    head,
    number_in,
    through_density,
)
from nomogram.units.spelling import bare_multiplier, pretty
from nomogram.units.systems import coherent, customary

__all__ = [
    "ONE_IN",
    "Conversion",
    "Difference",
    "Doubtful",
    "bare_multiplier",
    "coherent",
    "conversion",
    "convertible",
    "customary",
    "difference",
    "head",
    "number_in",
    "pretty",
    "through_density",
]
