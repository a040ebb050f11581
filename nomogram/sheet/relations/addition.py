"""A sum, which the step writes out."""

from nomogram.geometry.relations import (
    Addition,
)
from nomogram.lettering import numbers
from nomogram.lettering.language import Phrase, Symbol
from nomogram.reading.method import Move
from nomogram.sheet.phrasing import Phrasing, Sentence
from nomogram.sheet.relations.base import Guide


class AdditionGuide(Guide[Addition]):
    kind = Addition
    is_numbered_on_chart = False

    def sentences(self, relation: Addition, move: Move, phrasing: Phrasing) -> list[Sentence]:
        (name,), words = move.found, phrasing.words
        if name == relation.total and phrasing.geometry.is_points_chart:
            phrase = words.say("add_points", total=[Symbol(name)])
        else:
            key = "addition" if name == relation.total else "work_out"
            equation = as_an_equation(relation, words.decimal_mark)
            phrase = words.say(key, name=[Symbol(name)], sum=equation)
        return [Sentence(phrase, is_result=True)]

    def values_shown(
        self, relation: Addition, move: Move, phrasing: Phrasing, entered: list[str]
    ) -> tuple[list[str], list[str]]:
        if phrasing.geometry.is_points_chart:
            entered = [name for name, _ in relation.terms if name not in move.found]
        return entered, move.found


def as_an_equation(addition: Addition, decimal_mark: str) -> Phrase:
    parts: list[str | Symbol] = [Symbol(addition.total), "\u00a0=\u00a0"]
    for index, (name, sign) in enumerate(sorted(addition.terms, key=lambda term: -term[1])):
        if sign < 0 or index:
            parts.append(" − " if sign < 0 else " + ")
        parts.append(Symbol(name))
    if addition.constant:
        size = numbers.exact(float(f"{abs(addition.constant):.6g}"), decimal_mark)
        parts.append(f" {'−' if addition.constant < 0 else '+'} {size}")
    return parts
