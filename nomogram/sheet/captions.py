"""How the quantities of a chart are named on its sheet."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, cached_property

from nomogram import units
from nomogram.formula.domain import Basis, Domain
from nomogram.formula.naming import point_names, stretch_name
from nomogram.geometry.model import Geometry
from nomogram.geometry.sides import side_of
from nomogram.graduation.model import Caption
from nomogram.layout.planned import carrier_names
from nomogram.lettering import fonts, numbers
from nomogram.lettering.blocks import Block, Parts, paragraph, row, stack, symbol, word
from nomogram.lettering.language import fill, plain
from nomogram.lettering.typeset import typeset
from nomogram.notation.parser import parse_equation
from nomogram.plan import Plan, ScalePlan
from nomogram.reading.bands import band_ranges
from nomogram.reading.ink.figures import symbol_letters
from nomogram.reading.method import Method, method_for, needs_steps
from nomogram.reading.verify import marks_of
from nomogram.sheet.header import title_of
from nomogram.sheet.style import Style
from nomogram.spec.model import Spec
from nomogram.spec.parts import Variable
from nomogram.spec.series import told_apart

_LONGEST_DEFINITION, _LONGEST_DEFINITION_ON_A_CARD = 39, 16  # letters, under a heading


def _as_a_fraction(power: re.Match[str]) -> str:
    """0.666667 as (2/3)."""
    fraction = Fraction(power[0]).limit_denominator(12)
    return f"({fraction})" if abs(fraction - Fraction(power[0])) < 1e-5 else power[0]


@dataclass(frozen=True, eq=False)
class Naming:
    """A chart with its spec and style: all that is needed to put its quantities into words."""

    spec: Spec
    geometry: Geometry
    style: Style
    domain: Domain
    problems: tuple[Basis, ...]  # the givens of each of the reader's problems, the main one first
    kinks: Mapping[str, Sequence[float]]  # the values at which a scale must be numbered
    like: Plan = field(default_factory=Plan)  # of an earlier revision
    is_crossed: bool = False  # some line crosses a scale in vain, so each heading names its steps

    @cached_property
    def methods(self) -> list[Method]:
        """The method for each problem; none, for a sheet that one sentence explains."""
        if not needs_steps(self.geometry) or not self.style.shows("steps"):
            return []
        return [method_for(self.geometry, self.domain, givens) for givens in self.problems]

    @property
    def accuracy(self) -> float:
        return self.style.accuracy_for(self.spec)

    @property
    def title(self) -> str:
        """A sheet with no title is named for what it finds."""
        language = self.style.language
        if self.spec.title or "named_for" in language.lacking:
            return title_of(self.spec, language)
        givens = [name for name in self.domain.spans if name in self.problems[0]]
        unknowns = [name for name in self.domain.spans if name not in givens]
        givens, unknowns = (
            language.listed(list(map(symbol_letters, n))) for n in (givens, unknowns)
        )
        title = "".join(fill(language["named_for"], unknowns=unknowns, givens=givens))
        return title_of(self.spec, language, title)

    def symbol(self, name: str, size_pt: float | None = None) -> Block:
        return symbol(self.style.lettering, name, size_pt or 1.22 * self.style.text_pt)

    def symbols(self, names: list[str]) -> Parts:
        return self.style.language.listed([self.symbol(name) for name in names])

    def variable(self, name: str) -> Variable:
        """The variable whose unit the quantity has: a term has that of its sum."""
        if not (quantity := self.geometry.quantities.get(name)):
            return self.spec.variables[name]
        has_units = quantity.role == "term" and f"Σ{quantity.owner}" not in self.geometry.quantities
        return self.spec.variables.get(quantity.owner if has_units else name, Variable())

    def labels(self, name: str) -> list[str]:
        """The labels of a quantity's marks, choices and caps, in that order."""
        variable, language = self.variable(name), self.style.language
        labels = [language.pick(mark.label) for mark in (*variable.marks, *variable.choices)]
        caps = self.domain.flats.caps.get(name, ())
        return labels + [stretch_name(cap, variable, language) for cap in caps]

    def marks(self, name: str) -> list[tuple[float, str]]:
        if name not in self.domain.spans:
            return []
        return marks_of(self.variable(name), self.domain.spans[name], self.labels(name))

    def names(self, name: str) -> dict[float, str]:
        """The name of each value, for a quantity that has only named points."""
        if name not in self.domain.named:
            return {}
        return point_names(self.spec, self.domain, name, self.style.language)

    def captions(self, is_marked: bool = True) -> dict[tuple[int, str], Caption]:
        """Unless it `is_marked`, they lack the author's own marks and bands."""
        captions = {}
        scales = self.like.scales if self.like.outline == self.geometry.outline else {}
        for index, title in enumerate(carrier_names(self.geometry)):
            earlier = scales.get(title, ScalePlan())
            for name in self.geometry.carriers[index].quantities:
                caption, variable = self._caption(index, name), self.variable(name)
                if not is_marked:
                    marks, bands = caption.marks, caption.bands
                    caption = replace(
                        caption,
                        marks=marks[len(variable.marks) :],
                        bands=bands[len(variable.bands) :],
                    )
                captions[index, name] = replace(
                    caption,
                    bare_heading=self._heading(name, [], variable.unit),
                    second_heading=self._heading(name, [], variable.also),
                    is_whole=variable.whole and name in self.spec.variables,
                    symbol=symbol_letters(name),
                    side=earlier.side,
                    kept_numbers=earlier.numbers,
                )
        return captions

    def _caption(self, index: int, name: str) -> Caption:
        variable, language = self.variable(name), self.style.language
        heading = self._heading(name, self._description(index, name), variable.unit)
        if self.geometry.is_points_chart:
            heading = self._heading_of_row(name)
        lettering = self.style.lettering
        if self.geometry.carriers[index].is_net:
            caption = Caption(heading, lettering, variable.unit, names=self.names(name))
            if name not in self.spec.variables or self.geometry.is_points_chart:
                return caption
            marks, bands = self.marks(name), self._bands(name)
            return replace(
                caption, marks=(*marks[: len(variable.marks)],), bands=bands[: len(variable.bands)]
            )
        if name in self.domain.named:
            bands = self._bands(name) if variable.discrete else ()
            return Caption(heading, lettering, variable.unit, bands=bands, names=self.names(name))
        series = ", ".join(
            told_apart(language.pick({"en": series_name}), place)
            for place, series_name in enumerate((variable.series, *variable.more_series))
        )
        title = language["sizes"].replace("{series}", series) if series else ""
        change = units.conversion(variable.also or variable.unit, variable.unit)
        caption = Caption(
            heading, lettering, variable.unit, variable.also, change, notation=variable.figures
        )
        if name not in self.spec.variables:
            return caption
        return replace(
            caption,
            marks=tuple(self.marks(name)),
            marks_title=title,
            bands=self._bands(name),
            numbers=(*variable.numbers, *self.kinks.get(name, ())),
        )

    def _is_later_length(self, index: int) -> bool:
        """A double scale that is cut into lengths needs its labels only on the first."""
        later = self.geometry.branches[1:]
        return any(index in relation.members for branch in later for relation in branch)

    def _leads_a_length(self, index: int) -> bool:
        """Whether it is the first scale of one length of a double scale that has several."""
        branches = self.geometry.branches
        is_in_lengths = len(branches) > 1 and not self.geometry.moves
        return is_in_lengths and any(index == branch[0].members[0] for branch in branches)

    def _bands(self, name: str) -> tuple[tuple[float, float, str], ...]:
        variable, language = self.spec.variables[name], self.style.language
        labels = [language.pick(band.label) for band in variable.bands]
        for rule in self.domain.flats.rules.get(name, ()):
            if rule.function in ("min", "max"):
                bound = numbers.written(rule.size, variable.figures, language.decimal_mark)
                labels.append(plain(language.say("take", value=[bound])))
        ranges = band_ranges(self.spec, self.domain, name)
        return tuple((*ends, label) for ends, label in zip(ranges, labels, strict=True))

    def own_heading(self, name: str) -> str:
        """The author's words in place of a variable's symbol and label; or nothing."""
        variable = self.spec.variables.get(name, Variable())
        return self.style.language.pick(variable.heading)

    def _label(self, name: str) -> str:
        """The label, without a first word that only repeats the symbol: "HDL cholesterol"."""
        if self.own_heading(name):
            return ""
        label = self.style.language.pick(self.variable(name).label)
        first, _, rest = label.partition(" ")
        return rest if len(name) > 1 and first.casefold() == name.casefold() else label

    def _description(self, index: int, name: str) -> list[Parts]:
        """The lines of a heading that stand under its symbol."""
        quantity = self.geometry.quantities[name]
        language = self.style.language
        label = self._label(name)
        # Where laws share a sheet, a result's label ends with its law, which gets a line to itself.
        labels = label.split(", ", 1) if self.variable(name).case else [label]
        lines: list[Parts] = [] if self._is_later_length(index) else [[text] for text in labels]
        if self._leads_a_length(index):
            span, mark = self.geometry.carriers[index].spans[0], language.decimal_mark
            low, high = (numbers.written(end, "", mark, 3) for end in (span.low, span.high))
            lines.append(fill(language["from_to"], low=[low], high=[high]))
        if quantity.role == "term":
            lines.append(fill(language["term"], number=[str(quantity.number)]))
        elif quantity.role == "pivot":
            # Beside a grid or another line, a wider heading would be pushed off its line.
            is_hemmed_in = any(index == each.members[-1] for each in self.geometry.beside)
            lines = [] if is_hemmed_in else [[language["turning_line"]]]
        elif quantity.owner:
            lines = [[language["sum"]]]
        has_sum_scale = f"Σ{quantity.owner}" in self.geometry.quantities
        is_told = has_sum_scale or (quantity.role == "term" and not self.style.is_card)
        is_nameless = quantity.role == "carried" and not quantity.is_named
        longest = _LONGEST_DEFINITION_ON_A_CARD if self.style.is_card else _LONGEST_DEFINITION
        definition = self._in_shown_names(quantity.definition)
        if (is_told or is_nameless) and 0 < len(definition) <= longest:
            tree = parse_equation(f"0 = {definition}", self.spec.variables, self.spec.curves).right
            size = 1.15 * self.style.heading_pt
            lines.append(
                [typeset(self.style.lettering, tree, size, language.decimal_mark, 24, is_low=True)]
            )
        elif quantity.role == "carried" and not quantity.owner and not self.variable(name).label:
            lines.append([language["carried_value"]])
        if part := self.style.part:
            for key, number in part.onward.get(quantity.owner or name, ()):
                lines.append(fill(language[key], number=[str(number)]))
        uses: list[str | Block] = []
        if steps := self._steps_on(index, name):
            uses += fill(language["on_step"], number=[", ".join(map(str, steps))])
        if (use := self._use_of_twin(index, name)) and use not in language.lacking:
            uses += [": " if uses else "", language[use].replace(" ", "\u00a0")]
        if uses:
            lines.append(uses)
        return lines

    def _in_shown_names(self, definition: str) -> str:
        """A blank turning line has no value that a reader could know, so it is written out."""
        for name, quantity in reversed(list(self.geometry.quantities.items())):
            if quantity.role == "pivot" and quantity.definition:
                bracketed = f"({quantity.definition})"
                definition = re.sub(rf"(?<!\w){re.escape(name)}(?![\w′″])", bracketed, definition)
        return re.sub(r"(?<=\^)\d\.\d{5,}", _as_a_fraction, definition)

    def _use_of_twin(self, index: int, name: str) -> str:
        """Where a value is read on one scale and carried to its twin: the words for each."""
        twins = [i for i, c in enumerate(self.geometry.carriers) if c.quantities == (name,)]
        if not self.methods or len(twins) != 2 or len(self.geometry.branches) > 1:
            return ""
        steps = (step for move in self.methods[0].moves for step in move.steps)
        read_on = [step.members[-1] for step in steps if step.unknown == name and step.members]
        # In another problem the two may change parts.
        others = (step for method in self.methods[1:] for m in method.moves for step in m.steps)
        read_on += [step.members[-1] for step in others if step.unknown == name and step.members]
        is_carried = name not in self.methods[0].givens and len(set(read_on)) == 1
        if not is_carried or read_on[0] not in twins:
            return ""
        return "read_here" if index == read_on[0] else "enter_here"

    def _steps_on(self, index: int, name: str) -> list[int]:
        """The steps of the main problem that use a scale, if a reader could take another for it."""
        geometry = self.geometry
        is_twin = bool(side_of(geometry, index)) or geometry.homes.count(name) > 3
        is_plain = geometry.quantities[name].role != "pivot" and index not in geometry.on_grids
        if not self.methods or not is_plain or not (is_twin or self.is_crossed):
            return []
        return [n for n, move in self.methods[0].numbered if index in move.relation.members]

    def _heading_of_row(self, name: str) -> Callable[[float], Block]:
        """A row's heading, run on to keep it low. All terms share the ruler of points."""
        language, variable = self.style.language, self.variable(name)
        size = self.style.heading_pt
        label = self._label(name)
        role = self.geometry.quantities[name].role
        if role == "term":
            name, label = name.partition("_")[0], language["points"]
        elif role == "carried":
            label = language["total_points"]
        parts: list[str | Block] = [self.symbol(name, 1.4 * size), f" {label}"]
        if own := self.own_heading(name):
            parts = [own]
        if unit := units.pretty(variable.unit):
            parts += [" ", word(self.style.lettering, f"({unit})", size)]
        return cache(
            lambda width_mm: paragraph(self.style.lettering, parts, width_mm, size, align=1)
        )

    def _heading(self, name: str, lines: list[Parts], unit: str) -> Callable[[float], Block]:
        lettering, size = self.style.lettering, self.style.heading_pt
        symbol_pt = (1.5 if self.style.is_card or not lines else 1.8) * size

        @cache
        def heading(width_mm: float) -> Block:
            texts = [paragraph(lettering, parts, width_mm, size, align=0.5) for parts in lines]
            pretty = units.pretty(unit)
            unit_line = paragraph(lettering, [f"({pretty})"], 60, size) if pretty else Block()
            if own := self.own_heading(name):
                first_line = paragraph(lettering, [own], width_mm, 1.15 * size, fonts.BOLD, 0.5)
                return stack([first_line, unit_line, *texts], 0.35, align=0.5)
            first_line = self.symbol(name, symbol_pt)
            if unit and first_line.width + unit_line.width + 1.2 <= width_mm:
                return stack([row([first_line, unit_line], 1.2), *texts], 0.35, align=0.5)
            return stack([first_line, *texts, unit_line], 0.35, align=0.5)

        return heading
