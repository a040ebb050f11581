"""The spec of one sheet for several charts."""

from collections.abc import Sequence

from nomogram import limits, units
from nomogram.errors import NomogramError, about
from nomogram.formula.domain import Domain
from nomogram.formula.sharing import Shared, fixes_the_rest, shared_by
from nomogram.pipeline.maker import SheetMaker
from nomogram.spec.changes import in_units
from nomogram.spec.combined import Law, Problem, combined, laws_of
from nomogram.spec.model import Spec
from nomogram.spec.parts import Variable


def spec_for_all(makers: Sequence[SheetMaker], names: Sequence[str]) -> Spec:
    """A variable is shared if all have its name, in units of one kind. The first gives its unit."""
    specs = [maker.spec for maker in makers]
    if len(specs) < 2:
        raise NomogramError("it takes two charts, or two values with --each, to draw together")
    limits.at_most(len(specs), limits.LAWS, "charts on one sheet")
    for spec, name in zip(specs, names, strict=True):
        with about(name or "spec"):
            if spec.table:
                raise NomogramError("a chart from a table shares no sheet; draw a book instead")
            if any(variable.case for variable in spec.variables.values()):
                raise NomogramError("it has several laws already; name each of them instead")
    first = specs[0].variables
    common = [n for n, v in first.items() if all(_is_like(s.variables.get(n), v) for s in specs)]
    wanted = {name: first[name].unit for name in common if first[name].unit}
    laws = laws_of([in_units(spec, wanted) for spec in specs], names)
    domains = []
    for law, maker in zip(laws, makers, strict=True):
        with about(law.case):
            domains.append((maker if law.spec == maker.spec else SheetMaker(law.spec)).domain)
    drawn = [name for name in common if all(spec.variables[name].drawn for spec in specs)]
    shared = shared_by(domains, [law.case for law in laws], common, drawn)
    problems = _stated_problems(laws) or _usual_problems(laws, domains, shared)
    return combined(laws, shared.names, problems)


def _stated_problems(laws: Sequence[Law]) -> list[Problem]:
    """The problems that are stated by every law that has their variables, as --given does."""
    problems = []
    for givens in dict.fromkeys(givens for law in laws for givens in law.spec.given):
        concerned = [i for i, law in enumerate(laws) if law.spec.variables.keys() >= set(givens)]
        if all(set(givens) in map(set, laws[i].spec.given) for i in concerned):
            problems.append(Problem(concerned[0], givens))
    return problems[: limits.PROBLEMS]


def _usual_problems(
    laws: Sequence[Law], domains: Sequence[Domain], shared: Shared
) -> list[Problem]:
    """The givens that find every result; and on a sheet of one line, a pair that works back."""
    forward = Problem(0, shared.basis)
    if len(shared.basis) != 2:
        return [forward]
    on_sheet = [n for n in shared.names if any(law.spec.variables[n].drawn for law in laws)]
    rangeless = [n for n in on_sheet if not any(law.spec.variables[n].range for law in laws)]
    results = [n for n, v in laws[1].spec.variables.items() if v.drawn and n not in shared.names]
    for result in results:
        for kept in (*rangeless, *reversed(shared.basis)):
            if fixes_the_rest((kept, result), domains[1]):
                return [forward, Problem(1, (kept, result))]
    return [forward]


def _is_like(variable: Variable | None, other: Variable) -> bool:
    if variable is None or bool(variable.unit) != bool(other.unit):
        return False
    is_difference = [isinstance(v.unit, units.Difference) for v in (variable, other)]
    if is_difference[0] != is_difference[1]:  # only one of them would convert with an offset
        return (variable.unit, variable.equation_unit) == (other.unit, other.equation_unit)
    return variable.unit == other.unit or units.convertible(variable.unit, other.unit)
