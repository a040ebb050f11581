"""Cut an equation into tokens, whether it was typed or pasted from a document."""

import itertools
import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

from nomogram import typed
from nomogram.errors import NomogramError
from nomogram.notation.tree import IN_PIECES

_SIGNS = (
    dict.fromkeys(typed.MINUS_SIGNS, "-")
    | dict.fromkeys("·⋅×∙•∗", "*")
    | dict.fromkeys("÷∕⁄", "/")
    | dict.fromkeys("[{", "(")
    | dict.fromkeys("]}", ")")
    | {"ˆ": "^", "**": "^", "==": "=", "<=": "≤", ">=": "≥", "⩽": "≤", "⩾": "≥"}
)
_NOT_IN_NAMES = f"π{typed.SUPERSCRIPTS}{typed.FRACTIONS}ˆ"
_TOKEN = re.compile(
    rf"""(?P<space>[\s{typed.INVISIBLE}]+)
    | (?P<fraction>[0-9]*[{typed.FRACTIONS}])
    | (?P<number>(?:[0-9]{{1,3}}(?:[\u00a0\u2009\u202f][0-9]{{3}})+(?![0-9])(?:[.,][0-9]+)?
                  |[0-9]+(?:[.,][0-9]+)*\.?|\.[0-9]+)
        (?:[eE][-+−]?[0-9]+)?)
    | (?P<raised>[⁺⁻]?[⁰¹²³⁴-⁹]+(?:[.˙][⁰¹²³⁴-⁹]+)?)
    | (?P<name>π|[^\W\d{_NOT_IN_NAMES}][^\W{_NOT_IN_NAMES}]*['′’″]*[0-9₀-₉]*)
    | (?P<sign>\*\*|[=<>]=|.)""",
    re.VERBOSE | re.DOTALL,
)


class Token(NamedTuple):
    kind: str  # number, fraction, raised, name, end, or the sign itself
    text: str
    column: int
    spaced: bool  # white space stands before it


def pointed(source: str, column: int, cause: str) -> NomogramError:
    """A refusal with a caret under the place."""
    start = max(0, column - 60)
    excerpt = "".join(c if c.isprintable() else " " for c in source[start : column + 30])
    return NomogramError(f"{cause} (column {column + 1})\n  {excerpt}\n  {' ' * (column - start)}^")


def _separated(source: str) -> str:
    """Semicolons for the commas between arguments, so that any other comma is a decimal mark."""
    letters = list(source)
    for call in re.finditer(rf"(?<![^\W\d])({'|'.join(IN_PIECES)})\s*[(\[{{]", source, re.I):
        marks = _separators(source, call.end())
        needed = IN_PIECES.get(call[1].lower(), 2) - 1
        if any(source[index] == ";" for index in marks):
            continue
        for index in marks:
            if len(marks) > needed and re.fullmatch("[0-9],[0-9]", source[index - 1 : index + 2]):
                raise pointed(
                    source,
                    index,
                    "ambiguous: is this a decimal comma? Write decimals with points and put a "
                    "space after each comma, or separate the arguments with ;",
                )
            letters[index] = ";"
    return "".join(letters)


def _separators(source: str, start: int) -> list[int]:
    """The places of the commas and semicolons directly in the bracket that opens before `start`."""
    places = []
    depth = 1
    for index in range(start, len(source)):
        if source[index] in "([{":
            depth += 1
        elif source[index] in ")]}":
            depth -= 1
            if depth == 0:
                break
        elif depth == 1 and source[index] in ",;":
            places.append(index)
    return places


def tokenize(source: str) -> list[Token]:
    tokens = []
    spaced = False
    for match in _TOKEN.finditer(_separated(source)):
        kind, text = match.lastgroup or "", match[0]
        if kind == "space":
            spaced = True
            continue
        try:
            kind, text = _standard(kind, text)
        except NomogramError as error:
            raise pointed(source, match.start(), str(error)) from None
        tokens.append(Token(kind, text, match.start(), spaced))
        spaced = False
    return [*tokens, Token("end", "", len(source), spaced)]


def _standard(kind: str, text: str) -> tuple[str, str]:
    if kind == "number":
        digits, _, exponent = typed.plain(text).lower().partition("e")
        number = typed.decimal_digits(digits) + (f"e{exponent}" if exponent else "")
        typed.finite(number)
        return kind, number
    if kind == "fraction":
        typed.amount(text)  # refuses a number beyond the limits
    if kind == "raised":
        digits = text.translate(typed.FROM_SUPERSCRIPT).replace("˙", ".")
        typed.finite(digits)
        return kind, digits
    if kind != "sign":
        return kind, "pi" if text == "π" else text
    sign = _SIGNS.get(text, text)
    if sign not in "+-*/^=()√∛°;<≤>≥":
        described = unicodedata.name(text, f"U+{ord(text):04X}").lower()
        raise NomogramError(f"{text!r} ({described}) has no meaning in an equation")
    return sign, text


def rewritten(source: str, replacements: Mapping[str, str]) -> str:
    """The equation as it was typed, with names replaced. The keys are `typed.spelling`s."""
    text = typed.standard(source)
    tokens = tokenize(text)
    for token, following in reversed(list(itertools.pairwise(tokens))):
        new = replacements.get(typed.spelling(token.text)) if token.kind == "name" else None
        if new is not None:
            gap = " " if following.kind in ("name", "number") and not following.spaced else ""
            text = text[: token.column] + new + gap + text[token.column + len(token.text) :]
    return text
