"""The band under the scales: how to read them, an example, the errors and the coefficients."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

from nomogram import units
from nomogram.formula.tabulated import provenance
from nomogram.lettering import fonts, numbers
from nomogram.lettering.blocks import (
    Block,
    Parts,
    fill,
    leading,
    lines_of,
    paragraph,
    row,
    space,
    stack,
    symbol,
    table,
    word,
)
from nomogram.reading.examples import Worked
from nomogram.sheet.captions import Naming
from nomogram.sheet.instructions import Findings, instructions
from nomogram.sheet.key import key_diagram
from nomogram.spec.model import named_parts
from nomogram.spec.parts import Choice, Constant, Variable

_COLUMN_MM = 53.0
_GUTTER_MM = 5.0
_GAP_MM = 1.3


def insets(naming: Naming, findings: Findings) -> list[Block]:
    """The tables of the legend, for a sheet that has room for them between its scales."""
    scale = naming.style.text_pt / fonts.SMALLEST_PT
    writer = _Writer(naming, findings, _COLUMN_MM * scale)
    columns = (
        itertools.chain(writer.key(), writer.coefficients()),
        map(writer.example, findings.examples),
    )
    stacks = (stack([b for b in blocks if b.items], 1.3 * scale) for blocks in columns)
    return [block for block in stacks if block.items]


def caution(naming: Naming, findings: Findings, width_mm: float) -> Block:
    writer = _Writer(naming, findings, width_mm)
    return writer.text(writer.caution(), fonts.BOLD)


def legend(
    naming: Naming, findings: Findings, width_mm: float, has_insets: bool, is_short: bool
) -> Block:
    if is_short:
        return stack(_Writer(naming, findings, width_mm).short_blocks(), 0.5)
    scale = naming.style.text_pt / fonts.SMALLEST_PT
    gutter = _GUTTER_MM * scale
    columns = min(max(int((width_mm + gutter) / (_COLUMN_MM * scale + gutter)), 1), 5)
    column_mm = (width_mm + gutter) / columns - gutter
    blocks = [b for b in _Writer(naming, findings, column_mm).blocks(has_insets) if b.items]
    gap = _GAP_MM * scale

    def height(cuts: Sequence[int]) -> tuple[float, float]:
        heights = [sum(b.height + gap for b in blocks[start:end]) for start, end in _spans(cuts)]
        return round(max(heights), 1), sum(h * h for h in heights)

    def _spans(cuts: Sequence[int]) -> Iterator[tuple[int, int]]:
        return itertools.pairwise((0, *cuts, len(blocks)))

    choices = itertools.combinations(range(1, len(blocks)), min(columns, len(blocks)) - 1)
    cuts = min(itertools.islice(choices, 20_000), key=height)
    stacks = [stack(blocks[start:end], gap) for start, end in _spans(cuts)]
    return row((row([s.raised(-s.ascent), space(column_mm - s.width)]) for s in stacks), gutter)


def _run_on(sentences: Iterable[Parts]) -> Parts:
    return [part for sentence in sentences for part in (*sentence, " ")]


class _Writer:
    def __init__(self, naming: Naming, findings: Findings, width_mm: float) -> None:
        self.naming, self.findings, self.width_mm = naming, findings, width_mm
        self.spec, self.geometry, self.style = naming.spec, naming.geometry, naming.style
        self.words, self.mark = self.style.language, self.style.language.decimal_mark

    def text(self, parts: Parts, face: str = fonts.SANS) -> Block:
        return paragraph(parts, self.width_mm, self.style.text_pt, face)

    def cell(self, text: str) -> Block:
        return word(text, self.style.text_pt)

    def titled(self, title: Parts, *body: Block) -> Block:
        return stack([self.text(title, fonts.BOLD), *body], 0.6)

    def blocks(self, has_insets: bool) -> Iterator[Block]:
        size, sentences = self.style.text_pt, instructions(self.naming, self.findings)
        lines = lines_of(_run_on(sentences), self.width_mm, size)
        cuts = [0, *range(4, len(lines) - 1, max(2, len(lines) // 5)), len(lines)]
        for start, end in itertools.pairwise(cuts):  # long ones may go on in the next column
            how = stack(lines[start:end], leading(size))
            how = how if start else self.titled([self.words["how_to_read"]], how)
            closer = _GAP_MM * size / fonts.SMALLEST_PT - leading(size) if end < len(lines) else 0
            yield how._replace(descent=how.descent - closer)
        yield from () if has_insets else self.key()
        yield self.text(self.accuracy())
        yield self.text(self.caution(), fonts.BOLD)
        yield from map(self.text, self.limits())
        yield stack(map(self.text, self.origin()))
        if not has_insets:
            yield from map(
                self.example, self.findings.examples[: 1 if self.style.is_card else None]
            )
            yield from self.coefficients()
        yield self.text([self.words.pick(self.spec.notes)])
        yield from map(self.text, self.credits())

    def short_blocks(self) -> Iterator[Block]:
        """For a card: run on, so that no line is left half empty."""
        examples = map(self.short_example, self.findings.examples[:1])
        sentences = (*instructions(self.naming, self.findings), *examples, self.accuracy())
        yield self.text(_run_on((*sentences, *self.limits(), *self.origin(), *self.credits())))
        yield self.text(self.caution(), fonts.BOLD)
        yield from self.coefficients(has_constants=False)

    def key(self) -> Iterator[Block]:
        if len(self.geometry.alignments) > 1:
            yield key_diagram(self.naming, min(self.width_mm, 75 * self.style.enlargement))

    def credits(self) -> Iterator[Parts]:
        yield self.equation_units()
        for key, wording in (("validity", self.spec.validity), ("source", self.spec.source)):
            if text := self.words.pick(wording):
                stop = "." * (self.style.is_card and not text.endswith("."))
                yield fill(self.words[key], text=[text + stop])

    def accuracy(self) -> Parts:
        proof = self.findings.proof
        errors = fill(
            self.words["errors_short" if self.style.is_card else "errors"],
            chart=[numbers.percent(proof.chart_error, self.mark)],
            eye=[numbers.percent(proof.eye_error, self.mark)],
            typical=[numbers.percent(proof.typical_eye_error, self.mark)],
        )
        fitted = [self.words["fitted"], " "] * self.geometry.is_fitted
        is_clipped = self.findings.is_clipped and not self.spec.table
        return [*fitted, *errors, *[" ", self.words["clipped"]] * is_clipped]

    def caution(self) -> Parts:
        proof = self.findings.proof
        if proof.eye_error <= self.naming.accuracy or not proof.checks:
            return []
        eye, name = numbers.percent(proof.eye_error, self.mark), proof.coarsest.unknown
        return fill(self.words["caution"], eye=[eye], name=[self.naming.symbol(name)])

    def limits(self) -> Iterator[Parts]:
        """The ranges that clip the chart but have no scale to show them."""
        for name, variable in self.spec.variables.items():
            if variable.range and not variable.drawn:
                low, high = (self.figure(name, end, 4) for end in variable.range)
                high = f"{high} {self.unit(name)}".rstrip()
                symbol = self.naming.symbol(name)
                yield fill(self.words["undrawn"], name=[symbol], low=[low], high=[high])

    def origin(self) -> Iterator[Parts]:
        """The table that the chart comes from, and where its data end."""
        if not (source := provenance(self.spec)):
            return
        name, departure = source.source or self.words["unnamed"], source.departure
        yield fill(self.words["table"], name=[name], error=[numbers.percent(departure, self.mark)])
        if source.misprints:
            yield fill(self.words["misprints"], count=[str(source.misprints)])
        if source.is_ragged:
            yield [self.words["ragged"]]
        for level, low, high in source.edge:
            first, second = source.edge_names
            at = self.equalities({first: self.figure(first, level, 4)})
            ends = (
                [self.figure(second, low, 4)],
                [f"{self.figure(second, high, 4)} {self.unit(second)}".strip()],
            )
            yield fill(
                self.words["edge"],
                at=at,
                name=[self.naming.symbol(second)],
                low=ends[0],
                high=ends[1],
            )

    def variable(self, name: str) -> Variable:
        return (
            Variable(unit=self.spec.constants[name].unit)
            if name in self.spec.constants
            else self.naming.variable(name)
        )

    def figure(self, name: str, value: float, digits: int) -> str:
        written = numbers.in_parts(value, self.variable(name).figures, self.mark)
        return written or numbers.exact(float(f"{value:.{digits}g}"), self.mark)

    def unit(self, name: str, figure: str = "") -> str:
        return "" if "°" in figure else units.pretty(self.variable(name).unit)

    def equalities(self, values: dict[str, str]) -> Parts:
        parts: list[str | Block] = []
        for name, value in values.items():
            unit = self.unit(name, value)
            text = f" = {value}{' ' * (unit != '°')}{unit}".rstrip()
            parts += ["; " * bool(parts), row([self.naming.symbol(name), self.cell(text)])]
        return parts

    def given(self, example: Worked) -> Parts:
        shown = {name: self.figure(name, value, 5) for name, value in example.givens.items()}
        return fill(self.words["given"], values=self.equalities(shown))

    def results(self, example: Worked, digits: int) -> dict[str, tuple[str, ...]]:
        """Each unknown as read and exact, with its terms before it."""
        quantities = self.geometry.quantities
        names = [
            name
            for variable in self.geometry.variables
            for name in (*(n for n, q in quantities.items() if q.owner == variable), variable)
            if name not in example.givens and name in example.read
        ]
        return {
            name: tuple(
                # Rounding twice keeps a tie such as 1.275 from falling two ways.
                numbers.reading(
                    float(f"{v[name]:.7g}"), self.variable(name).figures, digits, self.mark
                )
                for v in (example.read, example.exact)
            )
            for name in names
        }

    def example(self, example: Worked) -> Block:
        rows = [[Block(), self.cell(self.words["read"]), self.cell(self.words["exact"]), Block()]]
        for name, values in self.results(example, 4).items():
            rows.append(
                [self.naming.symbol(name), *map(self.cell, (*values, self.unit(name, values[0])))]
            )
        readings = table(rows, (0, 1, 1, 0), 2.5 * self.style.enlargement)
        return self.titled([self.words["example"]], self.text(self.given(example)), readings)

    def short_example(self, example: Worked) -> Parts:
        shown = {
            name: f"{read} ({self.words['exact']} {exact})"
            for name, (read, exact) in self.results(example, 3).items()
        }
        return [*self.given(example), " ", *self.equalities(shown), "."]

    def unmarked(self) -> dict[str, Constant]:
        """The variables whose choices have no scale to stand on."""
        scales = [carrier.quantities for carrier in self.geometry.carriers]
        return {
            name: Constant(
                0, v.label, v.unit, choices=tuple(Choice(c.label, (c.value,)) for c in v.choices)
            )
            for name, v in self.spec.variables.items()
            if v.choices and (name,) not in scales
        }

    def coefficients(self, has_constants: bool = True) -> Iterator[Block]:
        for name, constant in {
            **self.unmarked(),
            **(self.spec.constants if has_constants else {}),
        }.items():
            label, unit = self.words.pick(constant.label), units.pretty(constant.unit)
            sign = symbol(name, 1.22 * self.style.text_pt)
            values = [
                self.cell("–".join(numbers.exact(value, self.mark) for value in choice.values))
                for choice in constant.choices
            ]
            if not values:
                yield self.text([sign, f": {label}"] * bool(label))
                continue
            room = self.width_mm - max(value.width for value in values) - 2.5
            rows = [
                [value, paragraph([self.words.pick(choice.label)], room, self.style.text_pt)]
                for value, choice in zip(values, constant.choices, strict=True)
            ]
            title: Parts = [f"{label} ", sign, f" ({unit})" * bool(unit)]
            yield self.titled(title, table(rows, (0, 0)))

    def equation_units(self) -> Parts:
        """Said only where the equations and the scales differ."""
        signs: dict[str, list[Block]] = {}
        for name, part in named_parts(self.spec).items():
            if part.unit != part.equation_unit:
                sign = symbol(name, 1.22 * self.style.text_pt)
                signs.setdefault(part.equation_unit, []).append(sign)
        listed: list[str | Block] = []
        for unit, alike in signs.items():
            sentence = self.words["as_ratio" if unit == "1" else "in_unit"]
            entry = fill(sentence, name=self.words.listed(alike), unit=[units.pretty(unit)])
            listed += [", " * bool(listed), *entry]
        return fill(self.words["equation_units"], list=listed) if listed else []
