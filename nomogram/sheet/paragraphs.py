"""The parts of the legend: how to read the sheet, examples, errors, coefficients and credits."""

from collections.abc import Iterable, Iterator, Sequence

from nomogram import units
from nomogram.formula.tabulated import provenance
from nomogram.lettering import fonts, numbers
from nomogram.lettering.blocks import Block, Parts, paragraph, row, stack, table, word
from nomogram.lettering.language import fill
from nomogram.notation.tree import names_in
from nomogram.reading.accuracy import error_on
from nomogram.reading.examples import Worked
from nomogram.sheet.captions import Naming
from nomogram.sheet.instructions import Findings, remarks
from nomogram.sheet.values import figure_in, given_figure, unit_after, value_in
from nomogram.sheet.worked_steps import equalities, further_problems, steps_run_on, steps_table
from nomogram.spec.model import named_parts, written_trees
from nomogram.spec.parts import Choice, Constant, Variable


def _run_on(sentences: Iterable[Parts]) -> Parts:
    return [part for sentence in sentences for part in (*sentence, " ")]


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
        examples, methods = self.findings.examples, self.naming.methods
        if examples and methods and examples[0].givens.keys() == set(methods[0].givens):
            return examples[0]
        return None

    def tabled_examples(self) -> Sequence[Worked]:
        shown = self.findings.examples_shown(self.style)
        return shown[1:] if self.stepped_example else shown

    def steps(self) -> Block:
        return steps_table(self.naming, self.stepped_example, self.width_mm)

    def further_problems(self) -> list[Block]:
        return [self.text(parts) for parts in further_problems(self.naming)]

    def cautions(self) -> Iterator[Block]:
        how = self.text(_run_on(remarks(self.naming, self.findings)))
        yield how if self.naming.methods else self.titled([self.words["how_to_read"]], how)
        yield self.text(self.accuracy())
        yield self.text(self.caution(), fonts.BOLD)
        yield from map(self.text, self.limits())
        yield stack(map(self.text, self.origin()))

    def small_print(self) -> Iterator[Block]:
        yield self.text([self.words.pick(self.spec.notes)])
        yield from map(self.text, self.credits())

    def short_blocks(self) -> Iterator[Block]:
        """The legend of a card, run on so that no line is left half empty."""
        sentences = [*remarks(self.naming, self.findings)]
        if self.naming.methods:
            main = steps_run_on(self.naming, self.stepped_example)
            sentences = [main, *further_problems(self.naming), *sentences]
        sentences += [*map(self.short_example, self.tabled_examples()), self.accuracy()]
        yield self.text(_run_on((*sentences, *self.limits(), *self.origin(), *self.credits())))
        yield self.text(self.caution(), fonts.BOLD)
        yield from self.coefficients(has_constants=False)

    def credits(self) -> Iterator[Parts]:
        yield self.equation_units()
        for key, wording in (("validity", self.spec.validity), ("source", self.spec.source)):
            if text := self.words.pick(wording):
                if self.style.is_card and not text.endswith("."):  # there the sentences run on
                    text += "."
                yield fill(self.words[key], text=[text])

    def accuracy(self) -> Parts:
        proof = self.findings.proof
        parts: list[str | Block] = fill(
            self.words["errors_short" if self.style.is_card else "errors"],
            chart=[numbers.percent(proof.chart_error, self.mark)],
            eye=[numbers.percent(proof.eye_error, self.mark)],
            typical=[numbers.percent(proof.typical_eye_error, self.mark)],
        )
        if self.geometry.is_fitted:
            parts = [self.words["fitted"], " ", *parts]
        if self.findings.is_clipped and not self.spec.table:
            parts += [" ", self.words["clipped"]]
        return parts

    def caution(self) -> Parts:
        proof = self.findings.proof
        if proof.eye_error <= self.naming.accuracy or not proof.checks:
            return []
        eye = numbers.percent(proof.eye_error, self.mark)
        name = proof.coarsest.unknown
        parts = fill(self.words["caution"], eye=[eye], name=[self.naming.symbol(name)])
        if self.naming.methods and proof.coarsest.givens != self.naming.problems[0]:
            main = numbers.percent(error_on(proof, self.naming.problems[:1]), self.mark)
            parts += [" ", *fill(self.words["main_error"], eye=[main])]
        return parts

    def limits(self) -> Iterator[Parts]:
        """The ranges that clip the chart but have no scale to show them."""
        for name, variable in self.spec.variables.items():
            if variable.range and not variable.drawn:
                low = given_figure(self.naming, name, variable.range[0], 4)
                high = self.with_unit(name, variable.range[1])
                symbol = self.naming.symbol(name)
                yield fill(self.words["undrawn"], name=[symbol], low=[low], high=[high])

    def origin(self) -> Iterator[Parts]:
        """The table that the chart comes from, and where its data end."""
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
        rows = [[Block(), self.cell(self.words["read"]), self.cell(self.words["exact"]), Block()]]
        for name in self.results(example):
            read = figure_in(self.naming, example, name)
            notation = self.naming.variable(name).figures
            exact = numbers.reading(float(f"{example.exact[name]:.7g}"), notation, 4, self.mark)
            if name in self.naming.domain.named:
                exact = ""
            unit = value_in(self.naming, example, name)[1].strip()
            rows.append([self.naming.symbol(name), *map(self.cell, (read, exact, unit))])
        readings = table(rows, (0, 1, 1, 0), 2.5 * self.style.enlargement)
        return self.titled([self.words["example"]], self.text(self.given(example)), readings)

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
                yield self.text([sign, f": {label}"]) if label else Block()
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
            if self.geometry.is_points_chart and name in self.spec.variables:
                title = [*title, f" {self.words['not_points']}"]
            yield self.titled(title, table(rows, (0, 0)))

    def equation_units(self) -> Parts:
        """The units of the equations, for those quantities whose scales are in others."""
        signs: dict[str, list[Block]] = {}
        for name, part in named_parts(self.spec).items():
            if part.unit != part.equation_unit:
                signs.setdefault(part.equation_unit, []).append(self.naming.symbol(name))
        listed: list[str | Block] = []
        for unit, alike in signs.items():
            sentence = self.words["as_ratio" if unit == "1" else "in_unit"]
            if listed:
                listed.append(", ")
            listed += fill(sentence, name=self.words.listed(alike), unit=[units.pretty(unit)])
        return fill(self.words["equation_units"], list=listed) if listed else []
