"""What is to be charted, whatever the paper: the formula, the reader's problems, the examples."""

import math
from functools import cached_property

import numpy as np

from nomogram import limits
from nomogram.construction.axes import with_axes
from nomogram.construction.candidates import construction_named
from nomogram.construction.links import Workspace
from nomogram.construction.naming import in_order_of_work
from nomogram.formula.conditioning import problems_of, survey
from nomogram.formula.domain import Basis
from nomogram.formula.kinks import kinks
from nomogram.geometry.model import Geometry, Quantity
from nomogram.pipeline.tails import bounded
from nomogram.plan import Plan
from nomogram.reading.examples import Values, examples_for, examples_on_chart
from nomogram.sheet.captions import Naming
from nomogram.sheet.style import Style
from nomogram.spec.model import Spec
from nomogram.spec.parts import Variable
from nomogram.spec.series import find_series


def _usual_values(variable: Variable) -> list[float]:
    if variable.choices:
        return [choice.value for choice in variable.choices]
    if variable.series:
        return [size for _, size in find_series(variable.series, variable.unit).sizes]
    if variable.whole and variable.range:
        return sorted(set(np.linspace(*variable.range, limits.MARKS).round().tolist()))
    marked = [mark.value for mark in variable.marks]
    is_marked_at_both_ends = variable.range and set(variable.range) <= set(marked)
    return marked if is_marked_at_both_ends else []


class Brief:
    """A spec with its domain, its problems and its charts, worked out once for all searches."""

    def __init__(self, spec: Spec, like: Plan | None = None) -> None:
        self.like = like or Plan()
        self.spec, self.domain, self.clippings = bounded(spec)
        self.freedom = self.domain.system.freedom
        self._charts: dict[str, list[Geometry]] = {}

    @cached_property
    def written_examples(self) -> tuple[list[Values], list[str]]:
        """The spec's examples that lie on the chart, and notices of the others."""
        return examples_on_chart(self.domain, self.spec.examples)

    @cached_property
    def problems(self) -> tuple[Basis, ...]:
        return problems_of(self.domain, self.spec.given, self.written_examples[0])

    @cached_property
    def examples(self) -> list[Values]:
        return self.examples_on(None)

    def examples_on(self, placed: Geometry | None) -> list[Values]:
        """If the spec has none, one is chosen whose lines stand apart on the `placed` chart."""
        written, must_fit = self.written_examples[0], bool(self.spec.given)
        return examples_for(
            self.domain, written, self.problems, must_fit, placed, self.usual_values
        )

    @property
    def usual_values(self) -> dict[str, list[float]]:
        return {name: _usual_values(variable) for name, variable in self.spec.variables.items()}

    def charts(self, construction: str) -> list[Geometry]:
        """Every chart that this construction offers."""
        if construction not in self._charts:
            charts = self._constructed(construction)
            self._charts[construction] = [with_axes(c, self.spec.variables) for c in charts]
        return self._charts[construction]

    def _constructed(self, construction: str) -> list[Geometry]:
        if self.domain.extents and construction != "traces":  # only a curve can end early
            return []
        if len(self.domain.spans) > limits.VARIABLES_ON_LINES and construction != "points":
            return []
        construct, work = construction_named(construction), self._workspace
        if work.results_of_laws and self.domain.system.freedom > 1 and construction != "points":
            from nomogram.construction.several import charts_of_several

            return charts_of_several(construct, self.domain, work)
        return [in_order_of_work(chart, work) for chart in construct(self.domain, work)]

    def naming(self, geometry: Geometry, style: Style) -> Naming:
        return Naming(
            self.spec, geometry, style, self.domain, self.problems, self._kinks, self.like
        )

    @cached_property
    def _kinks(self) -> dict[str, list[float]]:
        """The kinks to number: those at round values, since 1.297 would break the run of ticks."""
        found: dict[str, list[float]] = {}
        for name, values in kinks(self.domain.system, self.domain.spans).items():
            span, found[name] = self.domain.spans[name], []
            digits = 3 + max(-int(math.log10(span.extent)), 0)
            for value in values:
                rounded = float(f"{value:.{digits}g}")
                is_jump = any(math.isclose(j.value, value, rel_tol=1e-6) for j in span.jumps)
                if math.isclose(rounded, value, rel_tol=1e-6) and not is_jump:  # the legend has it
                    found[name].append(rounded)
        return found

    @cached_property
    def _workspace(self) -> Workspace:
        spec, domain = self.spec, self.domain
        return Workspace(
            quantities={name: Quantity(span) for name, span in domain.spans.items()},
            states=dict(domain.states),
            further=dict(survey(domain)[0]),
            wanted=spec.construction,
            problems=self.problems,
            hidden=domain.undrawn,
            results_of_laws={
                n: v.stands_for for n, v in spec.variables.items() if v.case and v.drawn
            },
            has_second_unit=frozenset(n for n, v in spec.variables.items() if v.needs_own_scale),
            has_marks=frozenset(n for n, v in spec.variables.items() if v.marks or v.bands),
            order=spec.order,
            reserved=frozenset([*spec.variables, *spec.constants]),
        )
