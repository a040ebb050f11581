"""Work out a typeset formula from its ink alone, and refuse any that reads in two ways."""

import math
import re
from typing import NamedTuple

import numpy as np

from nomogram.drawing import Text
from nomogram.lettering import fonts

FUNCTIONS = {
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp")},
    **{name: getattr(np, name) for name in ("arcsin", "arccos", "arctan", "abs")},
    "erf": np.vectorize(math.erf),
    "arsinh": np.arcsinh,
    "ln": np.log,
    "log_10": np.log10,
    "√": np.sqrt,
    "min": lambda *values: np.min(values),
    "max": lambda *values: np.max(values),
}
FENCES = {"(": ")", "[": "]", "⌊": "⌋", "⌈": "⌉", "|": "|"}
AFTER_A_TERM = ("+", "−", ")", "]", "⌋", "⌉", ",", "end")


class Mark(NamedTuple):
    words: list
    baseline: float | None  # a drawn bracket has none of its own
    left: float
    right: float
    is_italic: bool = False


def worked_out(block, em, values):
    words = [word for line in _lines(block.items) for word in _words(_marks(line, em))]
    reader = _Reader([*words, "end"], values)
    value = reader.sum()
    assert reader.words == ["end"], words
    return value


def _extent(item):
    points = fonts.corners(item) if isinstance(item, Text) else item.points
    return np.min(points, axis=0), np.max(points, axis=0)


def _lines(items):
    """A line ends where all the ink that follows lies clear below it."""
    lows, highs = np.array([_extent(item) for item in items])[..., 1].T
    ends = [n for n in range(1, len(items)) if lows[:n].min() - highs[n:].max() > 0.79]
    return [items[start:end] for start, end in zip([0, *ends], [*ends, None], strict=True)]


def _marks(items, em):
    """Each text and drawn bracket; and as one, each root and fraction with what it spans."""
    spanning = [i for i in items if not isinstance(i, Text) and _spans(i.points)]
    if not spanning:
        return list(map(_mark, items))
    widest = max(spanning, key=lambda path: path.points[-1][0] - path.points[0][0])
    (left, _), (right, level) = widest.points[0], widest.points[-1]
    middles = [np.mean(_extent(item), axis=0) for item in items]
    before = [i for i, (x, _) in zip(items, middles, strict=True) if x < left]
    after = [i for i, (x, _) in zip(items, middles, strict=True) if x > right]
    within = [i for i in items if i not in (widest, *before, *after)]
    if len(widest.points) == 2:
        over = [item for item in within if _extent(item)[0][1] > level]
        under = [item for item in within if item not in over]
        top, bottom = (_words(_marks(part, em)) for part in (over, under))
        words, baseline = ["bar", "(", *top, ")", "(", *bottom, ")"], level - 0.26 * em
    else:
        marks = _marks(within, em)
        words, baseline = ["(", "√", "(", *_words(marks), ")", ")"], _baselines(marks)[0]
    return [*_marks(before, em), Mark(words, baseline, left, right), *_marks(after, em)]


def _spans(points):
    return len(points) in (2, 5) and points[-1][1] == points[-2][1]


def _mark(item):
    (left, _), (right, top) = _extent(item)
    if isinstance(item, Text):
        return Mark([item.text], item.y, left, right, item.face == fonts.ITALIC)
    if left == right:
        return Mark(["|"], None, left, right)
    opens = np.mean([x for x, _ in item.points[3:14] or item.points]) < (left + right) / 2
    if len(item.points) == 3:
        pair = "⌈⌉" if [y for _, y in item.points].count(top) == 2 else "⌊⌋"
    elif len(item.points) == 4:
        pair, opens = "[]", item.points[0][0] == right
    else:
        pair = "()"
    return Mark([pair[0 if opens else 1]], None, left, right)


def _baselines(marks):
    """A drawn bracket stands on the baseline of the first thing that it holds."""
    found, opened = [], []
    for index, mark in enumerate(marks):
        if mark.baseline is not None:
            found.append(mark.baseline)
        elif opened and FENCES[opened[-1][0]] == mark.words[0]:
            found.append(opened.pop()[1])
        else:
            found.append(next(m.baseline for m in marks[index:] if m.baseline is not None))
            opened.append((mark.words[0], found[-1]))
    return found


def _words(marks):
    """The marks on one level, with what is raised as a power and what is lowered as an index."""
    baselines = _baselines(marks)
    rises = [baseline - baselines[0] for baseline in baselines]
    words, index = [], 0
    while index < len(marks):
        mark, end = marks[index], index + 1
        if rises[index] > 0.01:
            while end < len(marks) and rises[end] > 0.01:
                end += 1
            words += ["^", "(", *_words(marks[index:end]), ")"]
        elif rises[index] < -0.01:
            words[-1] += f"_{mark.words[0]}"
        elif words and (mark.words == ["′"] or (words[-1] + mark.words[0]).isdigit()):
            words[-1] += mark.words[0]
        else:
            words += [f"${mark.words[0]}"] if mark.is_italic else mark.words
        index = end
    return words


def _is_number(word):
    return bool(re.fullmatch(r"[\d.]+", word))


class _Reader:
    def __init__(self, words, values):
        self.words, self.values = words, values
        self.fences = [""]

    def takes(self, *words):
        return self.words.pop(0) if self.words[0] in words else None

    def ends_a_term(self):
        return self.words[0] in AFTER_A_TERM or self.words[0] == "|" == self.fences[-1]

    def sum(self):
        total = -self.term() if self.takes("−") else self.term()
        while sign := self.takes("+", "−"):
            total = total + self.term() if sign == "+" else total - self.term()
        return total

    def term(self):
        value = self.product()
        if self.takes("/"):
            value = value / self.factor()
            assert self.ends_a_term(), "is what follows a/b above or below the bar?"
        return value

    def product(self, stops=()):
        value = 1
        while True:
            was_number = _is_number(self.words[0]) and self.words[1] not in ("^", "°")
            value = value * self.factor()
            if self.ends_a_term() or self.words[0] in ("/", *stops):
                return value
            if not self.takes("×", "·"):
                assert not _is_number(self.words[0]), "a number with no sign before it"
                is_of_numbers = self.words[0] == "bar" and all(map(_is_number, self.words[2:6:3]))
                assert not (was_number and is_of_numbers), "a mixed number"

    def factor(self):
        if self.words[0] in FUNCTIONS:
            return self.function()
        if self.takes("bar"):
            value = self.fenced()[0] / self.fenced()[0]
        elif self.words[0] in FENCES:
            (value,) = self.fenced()
        else:
            word = self.words.pop(0)
            value = np.float64(word) if _is_number(word) else self.values[word[1:]]
        if self.takes("^"):
            value = value ** self.fenced()[0]
        return value * math.pi / 180 if self.takes("°") else value

    def function(self):
        function = FUNCTIONS[self.words.pop(0)]
        power = self.fenced()[0] if self.takes("^") else 1
        if self.words[0] in "([":
            return function(*self.fenced()) ** power
        argument = self.product(stops=FUNCTIONS)
        assert self.words[0] != "/", "is sin x/y the sine of a quotient?"
        return function(argument) ** power

    def fenced(self):
        self.fences.append(opening := self.words.pop(0))
        values = [self.sum()]
        while self.takes(","):
            values.append(self.sum())
        assert self.words.pop(0) == FENCES[self.fences.pop()]
        return list(map({"|": abs, "⌊": np.floor, "⌈": np.ceil}.get(opening, np.float64), values))
