"""Find monomials by their values, so that the form in which they are written does not matter."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from nomogram.construction.links import Parallel, Workspace, affine_fit, log_size, scaled
from nomogram.formula.algebra import Expr, evaluate
from nomogram.geometry.span import Array, Span, States

EXPONENT_DENOMINATOR = 5040  # 7!, so that the usual exponents are whole multiples of 1/5040


class Monomial(NamedTuple):
    """|W| = exp(log_coefficient) · Π |base|^exponent."""

    bases: tuple[str, ...]
    exponents: tuple[Fraction, ...]
    log_coefficient: float


def as_monomial(values: Array, bases: Sequence[str], work: Workspace) -> Monomial | None:
    if not all(work.span(name).is_logarithmic for name in bases):
        return None
    logs = [log_size(work.states[name]) for name in bases]
    fit = affine_fit(log_size(values), *logs)
    if fit is None or not Span.of(values).is_logarithmic:
        return None
    exponents = tuple(map(_fraction, fit[:-1]))
    rest = log_size(values) - sum(float(p) * log for p, log in zip(exponents, logs, strict=True))
    return Monomial(tuple(bases), exponents, float(rest.mean()))


def log_slopes(equation: Expr, names: Sequence[str], states: States) -> Array:
    """Slopes in proportion to d(equation)/d(log name), by state and name."""
    slopes = [
        evaluate(equation, {**states, name: states[name] * (1 + 1e-5)})
        - evaluate(equation, {**states, name: states[name] / (1 + 1e-5)})
        for name in names
    ]
    return np.transpose(slopes)


def _fraction(exponent: float) -> Fraction:
    """The simplest fraction that the exponent rounds to. A larger denominator must fit closer."""
    for most in (1_000, 100_000):
        near = Fraction(exponent).limit_denominator(most)
        if abs(near - exponent) < 1e-9 * (1_000 / most):
            return near
    return Fraction(exponent).limit_denominator(10**12)


def parallel_link(name: str, monomial: Monomial) -> Parallel:
    rails = {
        base: scaled(log_size, float(exponent))
        for base, exponent in zip(monomial.bases, monomial.exponents, strict=True)
    }
    return Parallel(rails | {name: scaled(log_size, -1, monomial.log_coefficient)})
