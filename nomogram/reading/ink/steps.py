"""Parse the printed steps of a legend, knowing only the forms of its language's sentences."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from nomogram.drawing import Tagged, Text
from nomogram.geometry.model import Geometry
from nomogram.geometry.sides import SIDES, side_of
from nomogram.lettering.numbers import circled
from nomogram.reading.ink.figures import IllegibleError, letters, squeezed, symbol_letters, value_of
from nomogram.reading.ink.sentences import Mention, Said
from nomogram.reading.ink.sheet import Sheet
from nomogram.reading.relations import BY_ACTION
from nomogram.reading.relations.upright import UprightReader
from nomogram.tags import LegendTag

COMPARISONS = ("compare_rises", "compare_falls", "compare")
RESULTS = ("mark_it", "mark_crossings", "read_scales", "read_curves", "read_net")
CARRIES = ("carry", "carry_to_scale")
_ACTIONS = (*BY_ACTION, "guess", *COMPARISONS)
_SENTENCES = (*_ACTIONS, *RESULTS, *CARRIES)
_OF_SEVERAL_PIVOTS = ("a_mark", "a_turning_line")
_OF_ONE_PIVOT = ("the_mark", "the_turning_line")
_OF_NETS = ("net_point", "the_net")
_OF_SIDES = tuple(f"on_the_{side}" for side in SIDES)
STEP_KEYS = (
    "and",
    "problem",
    *_SENTENCES,
    *_OF_SEVERAL_PIVOTS,
    *_OF_ONE_PIVOT,
    *_OF_NETS,
    *_OF_SIDES,
)
BETWEEN = "…"  # joins the two names that a reading falls between
_LISTS = ("givens", "unknowns", "names", "guess", "targets", "second")
_FIGURE = re.compile(r"=\s*(−?\d+/\d+|−?[\d¼-¾⅛-⅞][\d\u2009.,:°′″×⁻⁰¹²³⁴-⁹¼-¾⅛-⅞]*(?: \d+/\d+)?)")
# What follows a value's "=". The name of a choice may come after it in brackets, with any sign.
_FIGURE_AND_UNIT = r"(?:[^=()①-⑩]|\((?:[^()]|\([^()]*\))*\)){0,40}?"


class Figure(NamedTuple):
    """A printed value of the example, and how far a reading may be from it and still agree."""

    name: str
    value: float
    slack: float


class PrintedProblem(NamedTuple):
    title: Said
    sentences: Sequence[Said]
    values: Sequence[Figure]  # those of its example


def read_problems(legend: Tagged[LegendTag], sheet: Sheet) -> list[PrintedProblem]:
    """The problem with numbered steps, then any that follow it."""
    return _Parser(legend, sheet).problems()


def _squeezed(template: str, **names: str) -> str:
    bare = "".join(template.split())
    return re.sub(r"\{(\w+)\}", lambda field: symbol_letters(names[field[1]]), bare)


def _any_of(phrases: Iterable[str]) -> str:
    """A pattern for one of the phrases, which tries the longest first."""
    return "|".join(map(re.escape, sorted(phrases, key=len, reverse=True)))


def _mentions(wording: Mapping[str, str], geometry: Geometry) -> dict[str, Mention]:
    """Each phrase by which a step may name a quantity or a carrier, and what it means."""
    carriers = list(enumerate(geometry.carriers))
    pivots = [name for name, quantity in geometry.quantities.items() if quantity.role == "pivot"]
    mentions = {}
    for name in geometry.quantities:
        mention = Mention((name,), frozenset(i for i, c in carriers if name in c.quantities))
        mentions[symbol_letters(name)] = mention
        if name in pivots:
            keys = _OF_SEVERAL_PIVOTS if len(pivots) > 1 else _OF_ONE_PIVOT
            mentions |= {_squeezed(wording[key], name=name): mention for key in keys}
    for index, carrier in carriers:
        names = carrier.quantities
        mention = Mention(names, frozenset(i for i, c in carriers if c.quantities == names))
        if carrier.is_net and not geometry.is_points_chart:
            mentions |= {
                _squeezed(wording[k], name=names[0], other=names[1]): mention for k in _OF_NETS
            }
        elif side := side_of(geometry, index):
            phrase = _squeezed(wording[f"on_the_{side}"], name=names[0])
            mentions[phrase] = Mention(names, frozenset([index]))
    return mentions


class _Parser:
    """Parses a legend's letters with the spaces taken out, since lines may break anywhere."""

    def __init__(self, legend: Tagged[LegendTag], sheet: Sheet) -> None:
        geometry = self.geometry = sheet.geometry
        self.names = sheet.names
        wording = legend.tag.wording
        texts = [item for item in legend.items if isinstance(item, Text)]
        self.printed = letters(texts)
        self.text_at = [text for text in texts for _ in letters([text])]  # for each letter
        self.mentions = _mentions(wording, geometry)
        self.conjunction = _squeezed(wording["and"])
        self.patterns = {
            key: self.pattern(wording[key])
            for key in _SENTENCES
            if key in wording and self.has_the_words_of(wording[key])
            if geometry.is_points_chart or key not in UprightReader.actions
        }
        self.patterns["problem"] = self.pattern(wording["problem"])

    def has_the_words_of(self, template: str) -> bool:
        """A quick test, which saves compiling the patterns of sentences that are not there."""
        between_fields = re.split(r"\{\w+\}", "".join(template.split()))
        return all(words in self.printed for words in between_fields)

    def pattern(self, template: str) -> re.Pattern[str]:
        """A pattern for a sentence of the language file, with a group for each field."""
        one = f"(?:{_any_of(self.mentions)})"
        several = f"{one}(?:,{one})*(?:{re.escape(self.conjunction)}{one})?"
        equation = f"{one}=(?:[+−]?{one})+(?:[+−][0-9.,×⁻⁰¹²³⁴-⁹]*[0-9⁰¹²³⁴-⁹])?"
        pieces = []
        seen = set()
        for index, piece in enumerate(re.split(r"\{(\w+)\}", "".join(template.split()))):
            if index % 2 == 0:  # the words between two fields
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
        """The sentences that follow each other from `start`, and where they end."""
        sentences: list[Said] = []
        while True:
            keys = (key for key in _SENTENCES if key in self.patterns)
            matches = {key: self.patterns[key].match(self.printed, start) for key in keys}
            fitting = [(match.end(), key, match) for key, match in matches.items() if match]
            if not fitting or max(fitting)[0] == start:
                return sentences, start
            start, key, match = max(fitting)
            sentences.append(self.said(key, match))

    def problems(self) -> list[PrintedProblem]:
        titles = list(self.patterns["problem"].finditer(self.printed))
        if not titles:
            raise IllegibleError("its steps have no title that says what they find")
        problems = [self.numbered(titles[0])]
        for title in titles[1:]:
            if sentences := self.further(title.end()):  # else it is the author's own note
                problems.append(PrintedProblem(self.said("problem", title), sentences, ()))
        return problems

    def further(self, start: int) -> list[Said]:
        """The sentences of a further problem, after its colon. They may be numbered 1., 2., …"""
        sentences, start = self.sentences(start + 1)
        number = 1
        while self.printed.startswith(label := f"{number}.", start):
            step, start = self.sentences(start + len(label))
            sentences += step
            number += 1
        return sentences

    def numbered(self, title: re.Match[str]) -> PrintedProblem:
        sentences: list[Said] = []
        values: list[Figure] = []
        places = []
        number = 1
        end = title.end()
        while (start := self.printed.find(circled(number), end)) >= 0:
            step, end = self.sentences(start + len(circled(number)))
            if not step:  # a missing step shows later, when the others do not find every unknown
                break
            if sum(said.key in _ACTIONS for said in step) != 1:
                raise IllegibleError(f"step {number} is not one that can be followed")
            sentences += step
            values += self.values(end)
            places.append((-round(self.text_at[start].y), self.text_at[start].x))
            number += 1
        if places != sorted(places):
            raise IllegibleError("its steps stand out of order")
        return PrintedProblem(self.said("problem", title), sentences, values)

    def values(self, start: int) -> Iterator[Figure]:
        """The example's values, from the equalities that follow each other from `start`."""
        by_symbol = {symbol_letters(name): name for name in self.geometry.quantities}
        symbols = _any_of(by_symbol)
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
        """The value of one printed name, or of two that a reading falls between; and their end."""
        values = {squeezed(label): value for label, value in self.names[name].items()}
        one = _any_of(values)
        match = re.compile(f"({one})(?:{BETWEEN}({one}))?").match(self.printed, start)
        if not match:
            raise IllegibleError(f"its example has none of the names of {name}")
        first, second = values[match[1]], values[match[2] or match[1]]
        span = self.geometry.quantities[name].span
        slack = abs(second - first) / 2 + 0.03 * (span.whole or abs(first))
        return Figure(name, (first + second) / 2, slack), match.end()


def _figure(name: str, text: Text) -> Figure:
    """A printed value, good to one of its last digit. Whole tens may be rounded to two digits."""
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
