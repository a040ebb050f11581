"""Tell a difference of temperatures from a temperature: 90 °F is 50 °C or 32.2 °C."""

import re
from collections.abc import Mapping, Sequence

from nomogram import typed, units
from nomogram.notation.tree import Name, Number, Operation, names_in, signed_parts, walk
from nomogram.units.systems import usual_measure

_CHANGES = "rise|drop|difference|differential|increase|decrease|change|gain|swing|superheat"
_NAME = re.compile(rf"[dD]_?(?:T|t|θ|theta)(?![a-z]{{4}})|(?i:LMTD|{_CHANGES}|T_?diff)")
_LABEL = re.compile(
    rf"(?!.*\b(?:after|before|at)\b)(?:.*\b(?:{_CHANGES})\b(?! temp)"
    r"|salto|diferencia|incremento|aumento|variaci[oó]n|.*differenz|Δ)",
    re.IGNORECASE,
)


def is_temperature(unit: str) -> bool:
    kind = usual_measure("°C" if unit in ("C", "F") else unit).kind
    return kind == {("K", 1)} and not isinstance(unit, units.Difference)


def is_difference(name: str, labels: Sequence[str], unit: str) -> bool:
    """Whether the unit, the name or a label says that the quantity is a difference."""
    if re.match("Δ|∆|delta", name, re.IGNORECASE) or unit.startswith(("Δ", "∆")):
        return True
    says_so = _NAME.match(name) or any(map(_LABEL.match, labels))
    return bool(says_so) and is_temperature(unit)


def doubtful(equations: Sequence[Operation], taken_in: Mapping[str, str]) -> set[str]:
    """The temperatures of which the equations suggest that one is a difference.

    Either degrees from a conventional zero are a factor of a monomial, as in Q = m*c*t, or the
    temperatures of a sum do not cancel, as in t = t1 - t2.
    """
    names = {typed.spelling(n): n for n, unit in taken_in.items() if is_temperature(unit)}
    suspects: set[str] = set()
    for tree in equations:
        used = {names[n] for n in map(typed.spelling, names_in(tree)) if n in names}
        signs = [node.operator for node in walk(tree) if isinstance(node, Operation)]
        plain = all(isinstance(node, Operation | Name | Number) for node in walk(tree))
        if plain and not {"+", "-"} & set(signs):
            suspects |= {name for name in used if usual_measure(taken_in[name]).zero}
        terms = [
            sign
            for node, sign in signed_parts(tree, "+", "-=")
            if isinstance(node, Name) and typed.spelling(node.name) in names
        ]
        if len(terms) == len(used) > 2 and terms.count(1) != terms.count(-1):
            suspects |= used
    return suspects
