"""Work out the sum that the legend prints."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from nomogram.drawing import Tagged, Text
from nomogram.geometry.model import Carrier, Geometry
from nomogram.geometry.relations import (
    Addition,
    Step,
    Upright,
)
from nomogram.geometry.span import Array, States
from nomogram.reading.ink.figures import IllegibleError, letters, symbol_letters, value_of
from nomogram.reading.ink.sentences import Said, need
from nomogram.reading.relations.base import Reader
from nomogram.tags import LegendTag

if TYPE_CHECKING:
    from nomogram.reading.edge import Edge


class AdditionReader(Reader[Addition]):
    kind = Addition
    actions: ClassVar = dict.fromkeys(("addition", "work_out", "add_points"), "")

    def recorded(self, relation: Addition) -> list[Any]:
        """Only the names: the signs and the constant are read from the print."""
        return [relation.total, *(name for name, _ in relation.terms)]

    def read(
        self, record: Sequence[Any], legend: Tagged[LegendTag], carriers: Sequence[Carrier]
    ) -> Addition:
        total, *names = record
        is_of_points = any(kind == Upright.__name__ for kind, *_ in legend.tag.steps[0])
        if is_of_points:  # its steps say to add every term
            return Addition(total, tuple((name, 1) for name in names))
        by_symbol = {symbol_letters(name): name for name in names}
        term = f"([+−]?)({'|'.join(map(re.escape, sorted(by_symbol, key=len, reverse=True)))})"
        number = r"[+−]\d+(?:[.,]\d+)?(?:×10)?[⁻⁰¹²³⁴-⁹]*"
        pattern = (
            f"{re.escape(symbol_letters(total))}=(?P<terms>(?:{term})+)(?P<constant>{number})?"
        )
        equation = re.search(pattern, letters(legend.items))
        terms = re.findall(term, equation["terms"]) if equation else []
        if not equation or sorted(symbol for _, symbol in terms) != sorted(by_symbol):
            raise IllegibleError(f"no instruction adds the terms of {total}")
        signed = tuple((by_symbol[symbol], -1 if sign == "−" else 1) for sign, symbol in terms)
        return Addition(total, signed, value_of(Text(0, 0, equation["constant"] or "0", "", 0)))

    def crossings(
        self, relation: Addition, edge: Edge, step: Step, known: States
    ) -> tuple[Array, Array]:
        quantities, unknown = edge.geometry.quantities, step.unknown
        signs = dict((*relation.terms, (relation.total, -1)))
        others = [s * quantities[n].span.value(known[n]) for n, s in signs.items() if n != unknown]
        value = -(np.sum(others, axis=0) + relation.constant) * signs[unknown]
        measure = quantities[unknown].span.measure(value)
        return np.flatnonzero(np.isfinite(measure)), measure[np.isfinite(measure)]

    def follow(
        self, geometry: Geometry, action: Said, results: Sequence[Said], known: set[str]
    ) -> set[str]:
        (total,) = action.names("total")
        (sought,) = action.names("name" if "name" in action.fields else "total")
        for addition in geometry.of_kind(Addition):
            if addition.total == total:
                need(set(addition.names(geometry)) - {sought}, known)
                return {sought}
        raise IllegibleError(f"{total} is no sum")
