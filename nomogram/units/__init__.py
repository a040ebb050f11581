"""Units as engineers write them, and what they mean by them."""

from nomogram.units.convert import (
    Conversion,
    Difference,
    Doubtful,
    conversion,
    convertible,
    difference,
    number_in,
)
from nomogram.units.spelling import pretty
from nomogram.units.systems import coherent, customary

__all__ = [
    "Conversion",
    "Difference",
    "Doubtful",
    "coherent",
    "conversion",
    "convertible",
    "customary",
    "difference",
    "number_in",
    "pretty",
]
