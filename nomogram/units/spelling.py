"""The text of a unit, cut into a multiplier and names with their powers."""

import re
from functools import cache
from typing import NamedTuple

from nomogram import typed
from nomogram.errors import NomogramError

_LONGEST = 80  # characters
_HIGHEST_POWER = 30
_FLATTENED = range(102, 110)  # what 10² to 10⁹ become when saved as plain text
_START = r"(?<![^\W\d])(?<!°)"  # no letter or degree sign stands before
_END = r"(?![^\W\d])"  # no letter follows
_PLAIN = str.maketrans("ℓº˚μΩ″”“′’·⋅∙•×∕⁄₂", 'l°°µΩ"""\'\'*****//2')
# Spellings that an engineer understands, but that would be misread if taken name by name.
# Each pattern has its replacement; None drops the points and spaces from the match.
_REWRITTEN = (
    (r"\s+(?:per|por)\s+|\s*/\s*", "/"),
    (r"(?<![^(])[x*] ?(?=1)", ""),
    (r"(?<![0-9.,])1[.,'](?=000(?![0-9]))", "1"),  # nobody writes a multiplier of one as 1.000
    (r"(?<=[0-9]) (?=000)|(?<=0)[,'](?=000)|(?<=1000)\.(?=000)", ""),
    (r"(?<![^(])'?000s?(?![0-9])|^(?i:thousands?)(?: of)?(?= )|^miles de(?= )", "1000 "),
    (r"^(?i:millions?|millones)(?: of| de)?(?= )", "1e6 "),
    (r"''", '"'),
    (rf"(?i){_START}(?:°|deg(?:rees?)?)[ .]?(C|F|R|K)(?:elsius|ahrenheit)?{_END}", r" °\1"),
    (rf"(?i){_START}(?:delta_deg|[Δ∆] *°)([CF])", r" °\1"),
    (rf"(?i){_START}(imp|imperial|US|UK|short|long|metric|nautical|fl)\.? +(?=\w)", r"\1_"),
    (rf"(?i){_START}(?:sq\.? ?|square )([^\W\d]+)", r"\g<1>2"),
    (rf"(?i){_START}(?:cu\.? |cubic |cu(?=ft|yd|in))([^\W\d]+)", r"\g<1>3"),
    (rf"(?i){_START}(m|mm|cm|in|ft)\.? ?(H2O|Hg|c\.? ?a|w\.?[cgs]|c\.?e){_END}\.?", None),
    (rf"(?i){_START}(r\.p\.m|c\.v|g\.p\.m|p\.s\.i)\.?", None),
    (r"(?i)^(.*?)(?: ?\(g\)|(?:(?<=bar|psi|cm2)|(?<=Pa)|(?<=cm\^2))[ -]?g$)", r"gauge \1"),
    (r"(?i) ?\((?:a|abs)\)|(?:(?<=bar)|(?<=psi)|(?<=.Pa))[ -]?a(?:bs)?$| ?a\.s\.l\.?$", ""),
    (r"^(?:tr|U)/min$", "rpm"),
    (rf"{_START}N ?m\^?3(?<! m3)(?<! m\^3)|{_START}NM\^?3", "normal_m3"),
    (rf"{_START}S[mM]\^?3", "standard_m3"),
    (rf"{_START}Mm\^?3", "million_m3"),
    (rf"{_START}MM\^?3", "Mm^3"),
    (rf"{_START}((?:[kKMm]|da)?N|kgf?|kp|tf?|Ω|ohm)(m|mm|cm){_END}", r"\1*\2"),
    (rf"{_START}KN(M|MM){_END}", r"kN*\1"),
    (rf"{_START}(m?Pa|N|k?W|V|J)s{_END}", r"\1*s"),
    (rf"{_START}(ft|in)(lbf?|ozf?)s?{_END}|{_START}(lbf?|ozf?|kip)(ft|in){_END}", r"\1\3*\2\4"),
    (rf"(?<=[/(])(m|kg|g|k?mol)([KC]){_END}|^(m)(K)(?=/W)", r"\1\3*\2\4"),
    (r"^ms(?=\^?-[12]$)", "m*s"),
    (rf"^(?!MPa)(?i:mpa)[*. -]?[sS]{_END}", "mPa*s"),
    (r"^M[Ll]/D(?:AY)?$", "Ml/d"),
    (r"^MG/L$", "mg/l"),
    (r"^T(?=/(?i:h|d|yr|m\^?3))", "t"),
    (r"(?<=/)S(?![\w])", "s"),
    (r"(?<=/)H(?![\w])", "h"),
    (rf"(?i)^(kg|t|lb)s?/(?=(?:cm|mm|in)\^?2{_END}$)", r"\1f/"),
    (rf"{_START}u(?=(?:m|s|g|l|L|A|V|W|F|H|S|T|M|Pa|mol|rad){_END})|(?<=dB)u(?=V)", "µ"),
)
_TOKEN = re.compile(
    r"""(?P<number>[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]{1,2})?)
    | (?P<name>°?(?:[^\W\d]|(?<=_m)3|(?<=[Hh])2(?=[Oo]))+|[°%‰'"$€£])
    | (?P<sign>[()/]) | [ *.] | -(?=[^\W\d]|°)""",
    re.VERBOSE,
)
_POWER = re.compile(r"\^\((-?[0-9])/([1-9])\)|\^\(?(-?[0-9]{1,2}(?:\.[0-9]+)?)\)?|(-[1-9]|[2-9])")


class Spelt(NamedTuple):
    multiplier: float
    powers: tuple[tuple[str, float], ...]


def pretty(unit: str) -> str:
    """m3/s as m³/s. A plain ratio is printed with no unit."""
    if unit == "1":
        return ""
    raised = str.maketrans("234", "²³⁴")
    return re.sub(r"(?<=[a-z])\^?([234])(?![\w.])", lambda found: found[1].translate(raised), unit)


def plain(unit: str) -> str:
    text = typed.plain(unit).translate(_PLAIN).replace("**", "^")
    return re.sub(f"[{typed.SUPERSCRIPTS}]+", r"^\g<0>", text).translate(typed.FROM_SUPERSCRIPT)


@cache
def written(unit: str) -> str:
    """The unit in its standard spelling, whichever of the many it was typed in."""
    text = plain(unit)
    if re.fullmatch(r"(?:[mck]?m|l|ft|in)[23]?(?:/(?:k?m|s|h))?|%|", text):
        return text  # compiling the patterns takes longer than the rest of a conversion
    for pattern, standard in _REWRITTEN:
        text = re.sub(pattern, _run_together if standard is None else standard, text)
    return text.strip()


def bare_multiplier(unit: str) -> float:
    """The power of ten in a unit such as ×1000, which names nothing else. Otherwise it is 1."""
    try:
        multiplier, powers = spelt(written(unit))
    except NomogramError:
        return 1.0
    return multiplier if not powers and re.match("1(0|e)", written(unit)) else 1.0


def _run_together(found: re.Match[str]) -> str:
    return re.sub("[. ]", "", found[0])


def spelt(text: str) -> Spelt:
    """The unit as a multiplier and powers of names.

    All that follows a slash divides, to the end of its bracket, as in W/m·K and ft/100 ft.
    """
    unknown = NomogramError(f"unknown unit {typed.shown(text)}")
    # For each open bracket: its factors so far, and a sign that is -1 after a slash.
    groups: list[list[tuple[str | float, float]]] = [[]]
    signs = [1]
    place = 0
    while place < len(text):
        token = _TOKEN.match(text, place)
        if not token or len(text) > _LONGEST:
            raise unknown
        place = token.end()
        factors: list[tuple[str | float, float]]
        if token[0] == "(":
            groups.append([])
            signs.append(1)
        if token[0] == "/":
            signs[-1] = -1
        if token[0] == ")" and len(groups) > 1:
            factors = groups.pop()
            signs.pop()
        elif token["name"] or (token["number"] and float(token[0])):
            factors = [(token["name"] or float(token[0]), 1)]
        elif token[0] == ")" or token["number"]:
            raise unknown
        else:
            continue
        power = 1.0
        if raised := _POWER.match(text, place):
            place = raised.end()
            if raised[0].endswith(")") and "(" not in raised[0]:
                place -= 1  # the closing bracket of (m^2) is not the exponent's
            power = int(raised[1]) / int(raised[2]) if raised[1] else float(raised[3] or raised[4])
        if re.match("[0-9]|[.,][0-9]", text[place:]):
            raise unknown
        groups[-1] += [(factor, inner * power * signs[-1]) for factor, inner in factors]
    if len(groups) > 1 or not groups[0] or text.endswith("/") or "//" in text:
        raise unknown
    multiplier = 1.0
    for factor, power in groups[0]:
        if abs(power) > _HIGHEST_POWER:
            raise unknown
        if isinstance(factor, float):
            if abs(power) > 1 and factor != 10:
                raise unknown
            if factor in _FLATTENED:
                raise NomogramError(
                    f"in the unit {typed.shown(text)}, {factor:g} may be a power of ten whose "
                    f"raised digit was lost; write 10^{factor - 100:g}"
                )
            multiplier *= factor**power
    return Spelt(multiplier, tuple((f, p) for f, p in groups[0] if isinstance(f, str)))
