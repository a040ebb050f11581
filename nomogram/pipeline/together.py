"""The spec of one sheet for several charts."""

from collections.abc import Sequence

from nomogram import limits, units
from nomogram.errors import NomogramError, about
from nomogram.formula.sharing import shared_by
from nomogram.pipeline.maker import SheetMaker
from nomogram.spec.changes import with_units
from nomogram.spec.combined import combined, laws_of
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
    laws = laws_of([with_units(spec, wanted) for spec in specs], names)
    domains = []
    for law, maker in zip(laws, makers, strict=True):
        with about(law.case):
            domains.append((maker if law.spec == maker.spec else SheetMaker(law.spec)).domain)
    drawn = [name for name in common if all(spec.variables[name].drawn for spec in specs)]
    shared = shared_by(domains, [law.case for law in laws], common, drawn)
    return combined(laws, shared.basis, shared.names)


def _is_like(variable: Variable | None, other: Variable) -> bool:
    if variable is None or bool(variable.unit) != bool(other.unit):
        return False
    return variable.unit == other.unit or units.convertible(variable.unit, other.unit)
