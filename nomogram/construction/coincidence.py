"""The coincidence condition of 1915, in exact fractions.

Give the axis of each variable a weight, the inverse of its modulus. The axis of x^p·y^q then has
the weight p·w(x) + q·w(y), and stands at the centre of gravity. Its modulus n is the power that
makes its x and y graduations coincide with those already drawn.
"""

import itertools
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from nomogram.construction.monomials import Monomial


class Axis(NamedTuple):
    place: Fraction  # as a share of d, from the first outer axis
    modulus: Fraction


class AxisSpacing(NamedTuple):
    outer: tuple[str, str]  # these stand d apart, with modulus 1
    axes: Mapping[str, Axis]


def classical_spacing(monomials: Mapping[str, Monomial], terms: list[str]) -> AxisSpacing | None:
    """The frame with every axis inside it and running upward, or the nearest to that."""

    def faults(spacing: AxisSpacing) -> tuple[int, int]:
        axes = spacing.axes.values()
        return sum(not 0 <= a.place <= 1 for a in axes), sum(a.modulus < 0 for a in axes)

    return min(_spacings(monomials, terms), key=faults, default=None)


def _spacings(monomials: Mapping[str, Monomial], terms: list[str]) -> Iterator[AxisSpacing]:
    x, y, *others = monomials
    framing = [*terms[::-1], *(name for name in others[::-1] if name not in terms)]
    for first, second in [*itertools.product(framing, (x, y)), (x, y)]:
        (a, b), (c, d) = monomials[first].exponents, monomials[second].exponents
        if a * d == b * c:
            continue
        for direction in (1, -1):
            axes = {}
            for name, monomial in monomials.items():
                p, q = monomial.exponents
                # The monomial's exponents in the two outer ones, by Cramer's rule.
                of_first = p * d - q * c
                of_second = direction * (a * q - b * p)
                if weight := (of_first + of_second) / (a * d - b * c):
                    axes[name] = Axis(of_second / (of_first + of_second), 1 / weight)
            if len(axes) == len(monomials):  # a weight of zero would put an axis at infinity
                yield AxisSpacing((first, second), axes)


def _written(number: Fraction) -> str:
    return str(number) if number.denominator < 100_000 else f"{float(number):.6g}"


def derivation(monomials: Mapping[str, Monomial], spacing: AxisSpacing) -> list[str]:
    """The steps that `explain` prints for the 1915 spacing."""
    x, y, *others = monomials
    first, second = spacing.outer

    def of_d(share: Fraction) -> str:
        if share == 0:
            return "0"
        return "d" if share == 1 else f"{_written(share)} d"

    def power(name: str, exponent: Fraction) -> str:
        return name if exponent == 1 else f"{name}^({_written(exponent)})"

    weights = [_written(1 / spacing.axes[name].modulus) for name in (x, y)]
    steps = [
        f"Each scale is a monomial in {x} and {y}, so its logarithm is a sum of theirs.",
        f"The 1915 frame puts {first} and {second} on the outer axes, d apart.",
        f"A monomial {x}^p·{y}^q is raised to the power n that makes its graduations coincide "
        f"with theirs: 1/n = ({weights[0]})·p + ({weights[1]})·q. n is its modulus.",
    ]
    for name, axis in sorted(spacing.axes.items(), key=lambda entry: entry[1].place):
        powers = zip((x, y), monomials[name].exponents, strict=True)
        product = "·".join(power(base, exponent) for base, exponent in powers if exponent)
        law = f" ∝ {product}" if name in others else ""
        steps.append(
            f"  {name}{law}: n = {_written(axis.modulus)}; stands {of_d(1 - axis.place)} from "
            f"{second} and {of_d(axis.place)} from {first}"
        )
    return steps
