"""The parts of the legend: how to read the sheet, examples, errors, coefficients and credits."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

from nomogram import units
from nomogram.formula.tabulated import provenance
from nomogram.lettering import fonts, numbers
from nomogram.lettering.blocks import Block, Parts, flow, paragraph, row, stack, table, word
from nomogram.lettering.language import fill, plain
from nomogram.lettering.typeset import typeset
from nomogram.notation.tree import names_in
from nomogram.reading.examples import Worked
from nomogram.reading.method import Method
from nomogram.sheet.captions import Naming
from nomogram.sheet.instructions import Findings, remarks
from nomogram.sheet.restated import in_shown_units
from nomogram.sheet.values import given_figure, unit_after
from nomogram.sheet.worked_steps import (
    equalities,
    further_problem,
    steps_run_on,
    steps_table,
)
from nomogram.spec.model import named_parts, written_trees
from nomogram.spec.parts import Choice, Constant, Variable

_MATTERS = 0.1  # a chart error is stated if it is over this share of the eye error,
_MOST_LISTED = 12  # points of a curve
_SLIGHT = 0.002  # and over this


def _run_on(sentences: Iterable[Parts]) -> Parts:
    return [part for sentence in sentences if sentence for part in (*sentence, " ")]


def _with_full_stop(sentence: Parts) -> Parts:
    words = "".join(part for part in sentence if isinstance(part, str))
    return [*sentence, "."] if words and not words.endswith(".") else sentence


class Writer:
    """Writes each part of the legend, and sets it to one width."""

    def __init__(self, naming: Naming, findings: Findings, width_mm: float) -> None:
        self.naming, self.findings, self.width_mm = naming, findings, width_mm
        self.spec, self.geometry, self.style = naming.spec, naming.geometry, naming.style
        self.words, self.mark = self.style.language, self.style.language.decimal_mark

    def text(self, parts: Parts, face: str = fonts.SANS) -> Block:
        return paragraph(self.style.lettering, parts, self.width_mm, self.style.text_pt, face)

    def cell(self, text: str) -> Block:
        return word(self.style.lettering, text, self.style.text_pt)

    def titled(self, title: Parts, *body: Block) -> Block:
        return stack([self.text(title, fonts.BOLD), *body], 0.6)

    @property
    def stepped_example(self) -> Worked | None:
        """The first example, if it is of the problem that the steps solve."""
        examples, methods = self.findings.examples_shown(self.style), self.naming.methods
        if examples and methods and examples[0].givens.keys() == set(methods[0].givens):
            return examples[0]
        return None

    def tabled_examples(self) -> Sequence[Worked]:
        shown = self.findings.examples_shown(self.style)
        return shown[1:] if self.stepped_example else shown

    def parts(self) -> list[Block]:
        """Every part, in the order that they have on every sheet. Some may be empty."""
        how = self.text(_run_on(remarks(self.naming, self.findings)))
        if self.naming.methods:
            first = [steps_table(self.naming, self.stepped_example, self.width_mm), how]
        elif self.style.shows("steps"):
            first = [self.titled([self.words["how_to_read"]], how)]
        else:
            first = [how]
        if self.style.is_bare:
            return first
        has_notes = self.style.shows("notes")
        *holds, source = map(self.text, self.credits())
        return [
            *first,
            *map(self.example, self.tabled_examples()),
            *map(self.further_problem, self.naming.methods[1:]),
            *self.coefficients(has_constants=has_notes),
            self.text(_run_on([*self.key(), *self.meanings(), self.equation_units()])),
            self.restated(),
            stack(map(self.text, self.origin())),
            *map(self.text, self.limits()),
            *holds,
            self.text([self.words.pick(self.spec.notes)] if has_notes else []),
            self.text(self.accuracy()),
            self.text(self.caution(), fonts.BOLD),
            source,
        ]

    def further_problem(self, method: Method) -> Block:
        """Its steps run on, but for those of a trial, which are long."""
        lines = further_problem(self.naming, method)
        return stack(map(self.text, lines), 0.4) if method.trial else self.text(_run_on(lines))

    def parts_run_on(self, is_least: bool) -> list[Block]:
        """The legend of a card, run on so that no line is left half empty."""
        sentences = [*remarks(self.naming, self.findings)]
        if self.style.is_bare:
            return [self.text(_run_on(sentences))]
        if self.naming.methods:
            sentences.insert(0, steps_run_on(self.naming, self.stepped_example))
        sentences += map(self.short_example, self.tabled_examples())
        sentences += self.key()
        if not is_least:
            further = (further_problem(self.naming, method) for method in self.naming.methods[1:])
            sentences += [*itertools.chain(*further), self.equation_units()]
        holds, source = (_with_full_stop(parts) for parts in self.credits())
        sentences += [*self.origin(), *self.limits(), holds, self.accuracy(), source]
        return [
            self.text(_run_on(sentences)),
            self.text(self.caution(), fonts.BOLD),
            *self.coefficients(has_constants=False),
            Block() if is_least else self.restated(),
        ]

    def credits(self) -> Iterator[Parts]:
        """Where the formula holds, and its source."""
        for key, wording in (("validity", self.spec.validity), ("source", self.spec.source)):
            text = self.words.pick(wording)
            yield fill(self.words[key], text=[text]) if text and self.style.shows(key) else []

    def accuracy(self) -> Parts:
        """One figure, unless a caution has it; and the chart's own error, where that matters."""
        if not self.style.shows("accuracy"):
            return []
        proof = self.findings.proof
        chart, eye = (numbers.percent(e, self.mark) for e in (proof.chart_error, proof.eye_error))
        sentences: list[Parts] = []
        if not self.caution():
            sentences.append(fill(self.words["accuracy"], chart=[chart], eye=[eye]))
            sentences.append(self.error_in_its_unit())
        if proof.chart_error > max(_MATTERS * proof.eye_error, _SLIGHT):
            sentences.append(fill(self.words["chart_error"], chart=[chart]))
        return _run_on(sentences)[:-1]

    def error_in_its_unit(self) -> Parts:
        """On a scale through zero the error is a share of its length, which nobody would guess."""
        naming = self.naming
        unknowns = [name for name in naming.domain.spans if name not in naming.problems[0]]
        even = [name for name in unknowns if naming.domain.spans[name].whole]
        if not even or even[0] in naming.domain.named or "in_its_unit" in self.words.lacking:
            return []
        error = self.findings.proof.eye_error * naming.domain.spans[even[0]].whole
        value = numbers.reading(error, "", 2, self.mark) + unit_after(naming, even[0])
        value = value.replace(" ", "\u00a0")
        return fill(self.words["in_its_unit"], name=[naming.symbol(even[0])], value=[value])

    def caution(self) -> Parts:
        """It names the coarsest reading."""
        proof, naming = self.findings.proof, self.naming
        if proof.eye_error <= naming.accuracy or not proof.checks:
            return []
        return fill(
            self.words["caution_from"],
            eye=[numbers.percent(proof.eye_error, self.mark)],
            name=[naming.symbol(proof.coarsest.unknown)],
            givens=naming.symbols(list(proof.coarsest.givens)),
        )

    def limits(self) -> Iterator[Parts]:
        """The liquid, if a head is shown as a pressure; and ranges that no scale shows."""
        liquids: dict[float, list[str]] = {}
        for name, variable in self.spec.variables.items():
            others = (variable.equation_unit, variable.also)
            if variable.density and any(units.through_density(variable.unit, u) for u in others):
                liquids.setdefault(variable.density, []).append(name)
        for density, names in liquids.items():
            figure = numbers.written(density, "", self.mark)
            yield fill(self.words["liquid"], names=self.naming.symbols(names), density=[figure])
        if self.findings.is_clipped and not self.spec.table:
            yield [self.words["clipped"]]
        for name, variable in self.spec.variables.items():
            if variable.range and not variable.drawn:
                low = given_figure(self.naming, name, variable.range[0], 4)
                high = self.with_unit(name, variable.range[1])
                symbol = self.naming.symbol(name)
                yield fill(self.words["undrawn"], name=[symbol], low=[low], high=[high])

    def origin(self) -> Iterator[Parts]:
        """The curves and the table that the chart comes from, and where its data end."""
        sampled = [name for name, c in self.spec.curves.items() if len(c.x) > _MOST_LISTED]
        for name, curve in self.spec.curves.items():
            if name not in sampled:
                pairs = zip(curve.x, curve.y, strict=True)
                points = (
                    ":\u00a0".join(numbers.written(v, "", self.mark) for v in p) for p in pairs
                )
                sign = self.naming.symbol(name)
                yield fill(self.words["curve"], name=[sign], values=["; ".join(points)])
        if sampled:
            yield fill(self.words["long_curve"], name=self.naming.symbols(sampled))
        if not (source := provenance(self.spec)):
            return
        name = source.source or self.words["unnamed"]
        departure = self.findings.departure
        yield fill(self.words["table"], name=[name], error=[numbers.percent(departure, self.mark)])
        if source.misprints:
            yield fill(self.words["misprints"], count=[str(source.misprints)])
        for result, (given, span) in self.naming.domain.extents.items():
            yield fill(
                self.words["extent"],
                name=[self.naming.symbol(result)],
                given=[self.naming.symbol(given)],
                low=[given_figure(self.naming, given, span.low, 4)],
                high=[self.with_unit(given, span.high)],
            )
        if source.is_ragged:
            yield [self.words["ragged"]]
        for level, low, high in source.edge:
            first, second = source.edge_names
            at = row([self.naming.symbol(first), self.cell(f" = {self.with_unit(first, level)}")])
            yield fill(
                self.words["edge"],
                at=[at],
                name=[self.naming.symbol(second)],
                low=[given_figure(self.naming, second, low, 4)],
                high=[self.with_unit(second, high)],
            )

    def given(self, example: Worked) -> Parts:
        values = equalities(self.naming, example, list(example.givens))
        return fill(self.words["given"], values=values)

    def results(self, example: Worked) -> list[str]:
        """Each unknown, with its terms before it."""
        names = []
        for variable in self.geometry.variables:
            names += [name for name, q in self.geometry.quantities.items() if q.owner == variable]
            names.append(variable)
        return [name for name in names if name not in example.givens and name in example.read]

    def example(self, example: Worked) -> Block:
        """What is entered, and then a line for each reading, with its exact value."""
        lines = [self.text(self.given(example))]
        for name in self.results(example):
            parts = [*equalities(self.naming, example, [name])]
            if name not in self.naming.domain.named:
                notation, value = self.naming.variable(name).figures, example.exact[name]
                exact = numbers.reading(float(f"{value:.7g}"), notation, 4, self.mark)
                parts.append(f" ({self.words['exact']}\u00a0{exact})")
            lines.append(self.text(["→\u00a0", *parts]))
        return self.titled([self.words["example"]], stack(lines, 0.4))

    def short_example(self, example: Worked) -> Parts:
        entered = equalities(self.naming, example, list(example.givens))
        found = equalities(self.naming, example, self.results(example))
        return fill(self.words["given"], values=[*entered, " →\u00a0", *found])

    def with_unit(self, name: str, value: float) -> str:
        names = self.naming.names(name)
        if value in names:
            return names[value]
        figure = given_figure(self.naming, name, value, 4)
        return figure + unit_after(self.naming, name, figure)

    def unmarked(self) -> dict[str, Constant]:
        """The variables whose choices stand for numbers that no scale shows."""
        scales = [carrier.quantities for carrier in self.geometry.carriers]
        written = {name for tree in written_trees(self.spec) for name in names_in(tree)}

        def is_listed(name: str, variable: Variable) -> bool:
            if not variable.discrete:
                return bool(variable.choices) and (name,) not in scales
            differ = any(choice.name != numbers.exact(choice.value) for choice in variable.choices)
            return differ and name in written and not self.style.is_card

        listed = {}
        for name, variable in self.spec.variables.items():
            if is_listed(name, variable):
                choices = tuple(Choice(c.label, (c.value,)) for c in variable.choices)
                listed[name] = Constant(0, variable.label, variable.unit, choices=choices)
        return listed

    def coefficients(self, has_constants: bool = True) -> Iterator[Block]:
        """A table of the choices of each constant, and of each variable that is `unmarked`."""
        constants = self.unmarked()
        if has_constants:
            constants.update(self.spec.constants)
        for name, constant in constants.items():
            label, unit = self.words.pick(constant.label), units.pretty(constant.unit)
            sign = self.naming.symbol(name)
            values = [
                self.cell("–".join(numbers.exact(value, self.mark) for value in choice.values))
                for choice in constant.choices
            ]
            if not values:
                continue
            if self.geometry.is_points_chart and name in self.spec.variables:
                yield self.text(self.in_the_equation(name, constant))
                continue
            room = self.width_mm - max(value.width for value in values) - 2.5
            rows = [
                [
                    value,
                    paragraph(
                        self.style.lettering,
                        [self.words.pick(choice.label)],
                        room,
                        self.style.text_pt,
                    ),
                ]
                for value, choice in zip(values, constant.choices, strict=True)
            ]
            title: Parts = [f"{label} ", sign, f" ({unit})" if unit else ""]
            yield self.titled(title, table(rows, (0, 0)))

    def in_the_equation(self, name: str, constant: Constant) -> Parts:
        """A sentence, since on a points chart a table of numbers would be taken for points."""
        values = [
            self.words.say(
                "for_name",
                value=[numbers.exact(choice.values[0], self.mark)],
                label=[self.words.pick(choice.label)],
            )
            for choice in constant.choices
        ]
        listed = plain(self.words.joined(values))
        return fill(self.words["in_the_equation"], name=[self.naming.symbol(name)], values=[listed])

    def key(self) -> Iterator[Parts]:
        """The symbol of each scale that the author has headed in other words."""
        if any(map(self.style.shows, ("steps", "example", "equations"))):
            for name, variable in self.spec.variables.items():
                if variable.drawn and (heading := self.words.pick(variable.heading)):
                    yield _with_full_stop([self.naming.symbol(name), f": {heading}"])

    def meanings(self) -> Iterator[Parts]:
        """What each constant is that has no table of choices, and each limit that has no scale."""
        for name, variable in self.spec.variables.items():
            is_unseen = variable.range and name not in self.geometry.quantities
            if is_unseen and (label := self.words.pick(variable.label)):
                yield _with_full_stop([self.naming.symbol(name), f": {label}"])
        for name, constant in self.spec.constants.items():
            if not constant.choices and (label := self.words.pick(constant.label)):
                yield _with_full_stop([self.naming.symbol(name), f": {label}"])

    def equation_units(self) -> Parts:
        """The units of the equations, for those quantities whose scales are in others."""
        signs: dict[str, list[Block]] = {}
        for name, part in named_parts(self.spec).items():
            if part.unit != part.equation_unit and self.style.shows("equations"):
                signs.setdefault(part.equation_unit, []).append(self.naming.symbol(name))
        listed: list[str | Block] = []
        for unit, alike in signs.items():
            sentence = self.words["as_ratio" if unit == "1" else "in_unit"]
            if listed:
                listed.append(", ")
            listed += fill(sentence, name=self.words.listed(alike), unit=[units.pretty(unit)])
        return fill(self.words["equation_units"], list=listed) if listed else []

    def restated(self) -> Block:
        """Monomial laws with their coefficients for the units of the scales."""
        lettering, size = self.style.lettering, 1.2 * self.style.text_pt
        laws = [
            typeset(lettering, tree, size, self.mark, self.width_mm, is_low=True)
            for tree in (in_shown_units(self.spec) if self.style.shows("equations") else ())
        ]
        if not laws:
            return Block()
        return stack([self.text([self.words["restated"]]), *flow(laws, self.width_mm, 4)], 0.6)
