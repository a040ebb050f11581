"""Parse the printed steps of a legend, knowing only the forms of its language's sentences."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from nomogram.drawing import Group, Text
from nomogram.geometry.model import Geometry
from nomogram.geometry.sides import SIDES, side_of
from nomogram.lettering.numbers import circled
from nomogram.reading.ink.figures import IllegibleError, letters, squeezed, symbol_letters, value_of
from nomogram.reading.ink.sheet import Sheet

JOINS = ("join_between", "join_beyond", "join_both_ways")
ON_GRIDS = ("grid_up", "grid_level", "grid_down", "trace_up", "trace_down", "curves_cross")
UPRIGHTS = ("rows_up", "total_down", "result_up", "points_down")
SUMS = ("addition", "work_out", "add_points")
COMPARISONS = ("compare_rises", "compare_falls", "compare")
RESULTS = ("mark_it", "mark_crossings", "read_scales", "read_curves", "read_net")
CARRIES = ("carry", "carry_to_scale")
_ACTIONS = (*JOINS, *ON_GRIDS, *UPRIGHTS, "go_level", "go_across", *SUMS, "guess", *COMPARISONS)
_SENTENCES = (*_ACTIONS, *RESULTS, *CARRIES)
_OF_PIVOTS = ("a_mark", "a_turning_line"), ("the_mark", "the_turning_line")
_OF_NETS = ("net_point", "the_net")
_OF_SIDES = tuple(f"on_the_{side}" for side in SIDES)
STEP_KEYS = ("and", "problem", *_SENTENCES, *_OF_PIVOTS[0], *_OF_PIVOTS[1], *_OF_NETS, *_OF_SIDES)
BETWEEN = "…"  # two names
_LISTS = ("givens", "unknowns", "names", "guess", "targets", "second")
_FIGURE = re.compile(r"=\s*(−?\d+/\d+|−?[\d¼-¾⅛-⅞][\d\u2009.,:°′″×⁻⁰¹²³⁴-⁹¼-¾⅛-⅞]*(?: \d+/\d+)?)")
# The name of a choice may follow them in brackets, and hold any sign.
_FIGURE_AND_UNIT = r"(?:[^=()①-⑩]|\((?:[^()]|\([^()]*\))*\)){0,40}?"


class Mention(NamedTuple):
    """What a few words of a sentence can mean."""

    names: tuple[str, ...]
    carriers: frozenset[int]


class Said(NamedTuple):
    key: str  # of the sentence, in the language file
    fields: Mapping[str, Sequence[Mention]]

    def names(self, field: str) -> list[str]:
        return [name for mention in self.fields[field] for name in mention.names]


class Figure(NamedTuple):
    """A printed value of the example, and how far a reading may be from it and still agree."""

    name: str
    value: float
    slack: float


class PrintedProblem(NamedTuple):
    title: Said
    sentences: Sequence[Said]
    values: Sequence[Figure]  # of its example


def read_problems(legend: Group, sheet: Sheet) -> list[PrintedProblem]:
    """The numbered one, then any that follow it in running text."""
    return _Parser(legend, sheet).problems()


def _squeezed(template: str, **names: str) -> str:
    bare = "".join(template.split())
    return re.sub(r"\{(\w+)\}", lambda field: symbol_letters(names[field[1]]), bare)


def _mentions(wording: Mapping[str, str], geometry: Geometry) -> dict[str, Mention]:
    carriers = list(enumerate(geometry.carriers))
    pivots = [name for name, quantity in geometry.quantities.items() if quantity.role == "pivot"]
    found = {}
    for name in geometry.quantities:
        own = Mention((name,), frozenset(i for i, c in carriers if name in c.quantities))
        found[symbol_letters(name)] = own
        if name in pivots:
            keys = _OF_PIVOTS[0] if pivots[1:] else _OF_PIVOTS[1]
            found |= {_squeezed(wording[key], name=name): own for key in keys}
    for index, carrier in carriers:
        names = carrier.quantities
        own = Mention(names, frozenset(i for i, c in carriers if c.quantities == names))
        if carrier.is_net and not geometry.uprights:
            found |= {_squeezed(wording[k], name=names[0], other=names[1]): own for k in _OF_NETS}
        elif side := side_of(geometry, index):
            phrase = _squeezed(wording[f"on_the_{side}"], name=names[0])
            found[phrase] = Mention(names, frozenset([index]))
    return found


class _Parser:
    """It works on the letters alone, since lines may break anywhere."""

    def __init__(self, legend: Group, sheet: Sheet) -> None:
        geometry, wording = sheet.geometry, legend.tags["wording"]
        self.geometry, self.names = geometry, sheet.names
        texts = [item for item in legend.items if isinstance(item, Text)]
        self.printed = letters(texts)
        self.text_at = [text for text in texts for _ in letters([text])]
        self.mentions, self.conjunction = _mentions(wording, geometry), _squeezed(wording["and"])
        self.patterns = {
            key: self.pattern(wording[key])
            for key in ("problem", *_SENTENCES)
            if key in wording and (geometry.uprights or key not in UPRIGHTS)
        }

    def pattern(self, template: str) -> re.Pattern[str]:
        one = f"(?:{'|'.join(map(re.escape, sorted(self.mentions, key=len, reverse=True)))})"
        several = f"{one}(?:,{one})*(?:{re.escape(self.conjunction)}{one})?"
        equation = f"{one}=(?:[+−]?{one})+(?:[+−][0-9.,×⁻⁰¹²³⁴-⁹]*[0-9⁰¹²³⁴-⁹])?"
        pieces, seen = [], set()
        for index, piece in enumerate(re.split(r"\{(\w+)\}", "".join(template.split()))):
            if not index % 2:
                pieces.append(re.escape(piece))
            elif piece == "sum":
                pieces.append(f"(?=(?P<total>{one})=){equation}")
            elif piece in seen:
                pieces.append(f"(?P={piece})")
            else:
                pieces.append(f"(?P<{piece}>{several if piece in _LISTS else one})")
                seen.add(piece)
        return re.compile("".join(pieces))

    def listed(self, text: str) -> list[Mention]:
        if text in self.mentions:
            return [self.mentions[text]]
        for phrase in (phrase for phrase in self.mentions if text.startswith(phrase)):
            for separator in (",", self.conjunction):
                is_next = text.startswith(phrase + separator)
                if is_next and (rest := self.listed(text[len(phrase + separator) :])):
                    return [self.mentions[phrase], *rest]
        return []

    def said(self, key: str, match: re.Match[str]) -> Said:
        return Said(key, {field: self.listed(text) for field, text in match.groupdict().items()})

    def sentences(self, start: int) -> tuple[list[Said], int]:
        """As many as follow each other, and where they end."""
        found = list[Said]()
        while True:
            keys = (key for key in _SENTENCES if key in self.patterns)
            matches = {key: self.patterns[key].match(self.printed, start) for key in keys}
            fitting = [(match.end(), key, match) for key, match in matches.items() if match]
            if not fitting or max(fitting)[0] == start:
                return found, start
            start, key, match = max(fitting)
            found.append(self.said(key, match))

    def problems(self) -> list[PrintedProblem]:
        titles = list(self.patterns["problem"].finditer(self.printed))
        if not titles:
            raise IllegibleError("its steps have no title that says what they find")
        problems = [self.numbered(titles[0])]
        for title in titles[1:]:
            if sentences := self.sentences(title.end() + 1)[0]:  # else it is the author's own note
                problems.append(PrintedProblem(self.said("problem", title), sentences, ()))
        return problems

    def numbered(self, title: re.Match[str]) -> PrintedProblem:
        sentences, values, places = list[Said](), list[Figure](), []
        number, end = 1, title.end()
        while (start := self.printed.find(circled(number), end)) >= 0:
            own, end = self.sentences(start + len(circled(number)))
            if not own:  # no step; if one is missing, they will not find all that they should
                break
            if sum(said.key in _ACTIONS for said in own) != 1:
                raise IllegibleError(f"step {number} is not one that can be followed")
            sentences += own
            values += self.values(end)
            places.append((-round(self.text_at[start].y), self.text_at[start].x))
            number += 1
        if places != sorted(places):
            raise IllegibleError("its steps stand out of order")
        return PrintedProblem(self.said("problem", title), sentences, values)

    def values(self, start: int) -> Iterator[Figure]:
        """The equalities that follow each other from here."""
        by_symbol = {symbol_letters(name): name for name in self.geometry.quantities}
        symbols = "|".join(map(re.escape, sorted(by_symbol, key=len, reverse=True)))
        first = re.compile(rf"\(?({symbols})=")
        later = re.compile(f"{_FIGURE_AND_UNIT}[;→]({symbols})=")
        match = first.match(self.printed, start)
        while match:
            name, end = by_symbol[match[1]], match.end()
            if name in self.names:
                figure, end = self.named(name, end)
                yield figure
            else:
                yield _figure(name, self.text_at[end - 1])
            match = later.match(self.printed, end)

    def named(self, name: str, start: int) -> tuple[Figure, int]:
        """One name, or the two that a reading falls between; and where they end."""
        values = {squeezed(label): value for label, value in self.names[name].items()}
        one = "|".join(map(re.escape, sorted(values, key=len, reverse=True)))
        match = re.compile(f"({one})(?:{BETWEEN}({one}))?").match(self.printed, start)
        if not match:
            raise IllegibleError(f"its example has none of the names of {name}")
        first, second = values[match[1]], values[match[2] or match[1]]
        span = self.geometry.quantities[name].span
        slack = abs(second - first) / 2 + 0.03 * (span.whole or abs(first))
        return Figure(name, (first + second) / 2, slack), match.end()


def _figure(name: str, text: Text) -> Figure:
    """It is good to one of its last digit. Whole tens may have been rounded to two digits."""
    found = _FIGURE.search(text.text)
    written = found[1] if found else text.text
    value = value_of(text._replace(text=written))
    mantissa = written.partition("×")[0].replace("\u2009", "")
    if not value:
        return Figure(name, value, math.inf)
    if not re.fullmatch(r"−?[\d.,]+", mantissa):  # in parts of a unit
        return Figure(name, value, 0.01 * abs(value))
    digits = re.sub(r"\D", "", mantissa).lstrip("0")
    if mantissa.lstrip("−").isdigit():
        digits = digits[:2] + digits[2:].rstrip("0")
    return Figure(name, value, 10.0 ** (math.floor(math.log10(abs(value))) - len(digits) + 1))
