"""Refuse an angle in degrees that a trigonometric function would silently take for radians."""

from collections.abc import Collection

from nomogram import typed
from nomogram.errors import NomogramError
from nomogram.notation.tree import BUILT_IN, Call, Name, Node, Number, names_in, walk
from nomogram.units.systems import usual_measure


def is_degrees(unit: str) -> bool:
    """Whether the unit is degrees, or another small angle such as gons or minutes of arc."""
    measure = usual_measure(unit)
    return measure.kind == {("rad", 1)} and measure.size < 1 and "rad" not in unit


def check_angles(equation: Node, in_degrees: Collection[str]) -> None:
    """`in_degrees` are the names that the equations take in degrees."""
    spellings = set(map(typed.spelling, in_degrees))
    for call in (node for node in walk(equation) if isinstance(node, Call)):
        is_inverse = call.function in ("asin", "acos", "atan")
        if not is_inverse and call.function not in ("sin", "cos", "tan"):
            continue
        scope = equation if is_inverse else call.arguments[0]
        names = set(map(typed.spelling, names_in(scope)))
        angles = names & spellings
        if is_inverse:
            angles -= set(map(typed.spelling, names_in(call.arguments[0])))
        if angles and (is_inverse or names == angles) and not any(map(_may_convert, walk(scope))):
            raise NomogramError(
                f"{min(angles)} is in degrees, but {call.function} works in radians; write "
                f'{min(angles)}*deg in its place, or give it equation_unit = "rad"'
            )


def _may_convert(node: Node) -> bool:
    """Whether the node may convert an angle: pi, deg, or a number near 57.3 or 0.01745."""
    if isinstance(node, Number):
        return 0.004 < node.value < 0.04 or 28 < node.value < 116 or node.value in (180, 360)
    return isinstance(node, Name) and node.name in BUILT_IN
