"""What is to be charted, whatever the paper: the formula, the reader's problems, the examples."""

import math
from functools import cached_property

from nomogram.construction.candidates import CONSTRUCTIONS
from nomogram.construction.links import Workspace
from nomogram.construction.naming import in_order_of_work
from nomogram.formula.conditioning import problems_of, survey
from nomogram.formula.domain import Basis
from nomogram.formula.kinks import kinks
from nomogram.geometry.model import Geometry, Quantity
from nomogram.pipeline.tails import bounded
from nomogram.reading.examples import Values, examples_for, examples_on_chart
from nomogram.sheet.captions import Naming
from nomogram.sheet.style import Style
from nomogram.spec.model import Spec
from nomogram.spec.parts import Variable
from nomogram.spec.series import find_series


def _usual_values(variable: Variable) -> list[float]:
    if variable.choices or not variable.series:
        return [choice.value for choice in variable.choices]
    return [size for _, size in find_series(variable.series, variable.unit).sizes]


class Brief:
    def __init__(self, spec: Spec) -> None:
        self.spec, self.domain, self.clippings = bounded(spec)
        self._charts: dict[str, list[Geometry]] = {}

    @cached_property
    def written_examples(self) -> tuple[list[Values], list[str]]:
        """Those of the spec that lie on the chart, and notices of the others."""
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
        usual = {name: _usual_values(variable) for name, variable in self.spec.variables.items()}
        return examples_for(self.domain, written, self.problems, must_fit, placed, usual)

    def charts(self, construction: str) -> list[Geometry]:
        """All that this construction offers. It is run once, when first asked."""
        if construction not in self._charts:
            offered = CONSTRUCTIONS[construction](self.domain, self._workspace)
            self._charts[construction] = [in_order_of_work(g, self._workspace) for g in offered]
        return self._charts[construction]

    def naming(self, geometry: Geometry, style: Style) -> Naming:
        return Naming(self.spec, geometry, style, self.domain, self.problems, self._kinks)

    @cached_property
    def _kinks(self) -> dict[str, list[float]]:
        """Each to as many digits as a scale can show."""
        rounded = {}
        for name, values in kinks(self.domain.system, self.domain.spans).items():
            digits = 4 + max(-int(math.log10(self.domain.spans[name].extent)), 0)
            rounded[name] = [float(f"{value:.{digits}g}") for value in values]
        return rounded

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
            has_second_unit=frozenset(n for n, v in spec.variables.items() if v.needs_own_scale),
            reserved=frozenset([*spec.variables, *spec.constants]),
        )
