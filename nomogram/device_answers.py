"""What `read` and `explain` give for a wheel or a slide."""

from functools import partial
from typing import NamedTuple

import numpy as np

from nomogram.answers import NumbersOrArrays, Solution, as_shares, by_rows, is_array, solution_of
from nomogram.errors import NomogramError, listed
from nomogram.formula.domain import Domain
from nomogram.lettering.language import plain
from nomogram.lettering.numbers import percent
from nomogram.pipeline.notices import reading_notices
from nomogram.reading.accuracy import Verification
from nomogram.reading.device import read_rows
from nomogram.reading.ink.device import Device
from nomogram.sheet.captions import Naming
from nomogram.sheet.device.words import steps_for


class ReadableDevice(NamedTuple):
    """One that has been proved, whether it was just drawn or read from a file."""

    device: Device
    naming: Naming
    verification: Verification

    @property
    def domain(self) -> Domain:
        return self.naming.domain

    def readings(self, givens: NumbersOrArrays) -> list[Solution]:
        spec, is_many = self.naming.spec, any(map(is_array, givens.values()))
        if undrawn := givens.keys() - self.domain.spans.keys():
            raise NomogramError(f"{min(undrawn)} is not drawn, so no setting can start from it")
        arrays = {name: np.atleast_1d(values) for name, values in givens.items()}
        rows = {name: values.ravel() for name, values in arrays.items()}
        read, missed, off = read_rows(self.device, rows, self.verification.chart_error)
        exact = by_rows(spec, self.domain, arrays, None)[0].exact
        names = [name for name in read if name in exact]
        if is_many:
            read = {name: read[name].reshape(exact[name].shape) for name in names}
            solution = solution_of(spec, givens, read, exact, ())
        elif beyond := [name for name, is_off in off.items() if is_off[0]]:
            first = min(beyond, key=lambda name: name not in givens)
            span = self.device.spans[first]
            raise NomogramError(
                f"{first} is off its scale, which runs from {span.low:.4g} to {span.high:.4g}"
            )
        else:
            found = ({name: float(table[name][0]) for name in names} for table in (read, exact))
            solution = solution_of(spec, givens, next(found), next(found), ())
            solution.steps = list(
                map(plain, steps_for(self.naming, self.device.pairs, list(givens)))
            )
        errors = {
            name: np.where(np.isnan(read[name].ravel()), np.nan, missed[name]) for name in names
        }
        shape = np.shape(next(iter(givens.values())))
        solution.find_eye_errors = partial(as_shares, spec, self.device.spans, errors, shape)
        solution.notices = tuple(reading_notices(self.naming, self.verification, list(givens)))
        return [solution]

    def explanation(self) -> str:
        spec, proof = self.naming.spec, self.verification
        lines = ["Equations", *(f"  {equation}" for equation in spec.equations)]
        lines += ["", f"Construction: {spec.construction}"]
        for pair in sorted(self.device.pairs, key=lambda pair: pair.setting):
            facing = pair.cover.name or "the arrow"
            lines.append(f"  Setting {pair.setting + 1}: {pair.base.name} faces {facing}.")
        offered = dict.fromkeys(listed(check.givens) for check in proof.checks if check.offered)
        lines += ["", f"It starts from {'; or '.join(offered)}."]
        lines.append(
            f"Chart error {percent(proof.chart_error)}, eye error {percent(proof.eye_error)}."
        )
        return "\n".join(lines)
