"""Charts with two straight scales: f(x)·A + g(y)·B + C = 0 (Cauchy's form).

Constant A and B give parallel scales, C = 0 gives an N chart, and otherwise the third scale is
curved, or a net where A, B and C depend on two variables.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from nomogram.construction.links import (
    Cauchy,
    Determinant,
    Function,
    Link,
    Parallel,
    Workspace,
    log_size,
    scaled,
)
from nomogram.construction.separation import Separation
from nomogram.geometry.span import Array

_SINGULAR = 1e-7  # a determinant or an eigenvalue below this is taken for zero
_POLE = 25  # a step this many times its neighbour's shows a pole
_ZERO_AT_END = 13  # a step this long in the logarithm shows that a factor reaches zero


def cauchy_links(parts: Separation, work: Workspace) -> Iterator[Link]:
    ranks = parts.core.shape
    if ranks == (2, 2, 2):
        if len(parts.groups[2]) == 1:
            yield from _three_straight_scales(parts, work)
    elif sorted(ranks) == [2, 2, 3] and len(parts.groups[2]) <= ranks[2] - 1:
        third = ranks.index(3)
        core = np.moveaxis(parts.core, third, 2)
        meeting = np.linalg.svd(core.reshape(4, 3).T)[2][-1].reshape(2, 2)
        if abs(np.linalg.det(meeting)) < _SINGULAR:
            yield _one_curve(parts, third, meeting, work)


def _frames(meeting: Array) -> tuple[Array, Array]:
    """Axes for x and y whose first vectors are the point where their two scales meet."""
    left, _, right = np.linalg.svd(meeting)
    return left, right.T


def _ratio(parts: Separation, axis: int, over: Array, under: Array) -> Function:
    def function(values: Array) -> Array:
        basis = parts.basis(axis, values)
        return (basis @ over) / (basis @ under)

    return function


def _is_bounded(function: Function, name: str, work: Workspace) -> bool:
    """Whether the function has no pole on the span or at its ends, as a rail needs."""
    values = function(work.span(name).at(np.clip(np.linspace(0, 1, 201), 1e-11, 1 - 1e-11)))
    steps = np.diff(values)
    largest = int(np.argmax(np.abs(steps)))
    neighbours = steps[max(largest - 1, 0) : largest + 2]
    is_smooth = (neighbours * steps[largest] > 0).all()
    return bool(is_smooth and np.abs(steps[largest]) < _POLE * np.abs(neighbours).min())


def _one_curve(parts: Separation, third: int, meeting: Array, work: Workspace) -> Link:
    """Two rails and a curve or net; or, if a rail has a pole, three curves that may lean."""
    straight = [axis for axis in range(3) if axis != third]
    frames = _frames(meeting)
    core = np.einsum("abk,ai,bj->ijk", np.moveaxis(parts.core, third, 2), *frames)
    abc = np.stack([core[0, 1], core[1, 0], core[1, 1]], axis=1)
    others = parts.groups[third]
    kind = "net" if len(others) == 2 else "one curved scale"
    rails = {
        parts.groups[axis][0]: _ratio(parts, axis, frame[:, 0], frame[:, 1])
        for axis, frame in zip(straight, frames, strict=True)
    }
    if all(_is_bounded(function, name, work) for name, function in rails.items()):
        return Cauchy(rails, others, parts.curve(third, abc), kind)

    lifts = (
        frames[0] @ [[1, 0, 0], [0, 1, 0]],
        frames[1] @ [[1, 0, 0], [0, 0, 1]],
        abc @ [[0, 1, 0], [0, 0, 1], [-1, 0, 0]],
    )
    axes = zip((*straight, third), lifts, strict=True)
    return Determinant({parts.groups[axis]: parts.curve(axis, lift) for axis, lift in axes}, kind)


def _three_straight_scales(parts: Separation, work: Workspace) -> Iterator[Link]:
    """The scales meet in one point (a sum) or form a triangle (a product)."""
    first, second = (m.reshape(2, 2) for m in np.linalg.svd(parts.core.reshape(4, 2).T)[2][2:])
    # Scales meet at each singular mix of the two, so at the roots of this quadratic form.
    a, c = np.linalg.det(first), np.linalg.det(second)
    b = (np.linalg.det(first + second) - a - c) / 2
    sizes, directions = np.linalg.eigh([[a, b], [b, c]])

    def meeting(mix: Array) -> Array:
        return mix[0] * first + mix[1] * second

    flat = int(np.argmin(np.abs(sizes)))
    is_flat = abs(sizes[flat]) < _SINGULAR
    link = _sum(parts, meeting(directions[:, flat]), work) if is_flat else None
    if link:
        yield link
    elif sizes[0] < 0 < sizes[1]:
        mixes = (directions @ (np.sqrt(np.abs(sizes[::-1])) * [1, sign]) for sign in (1, -1))
        corners = [meeting(mix / np.linalg.norm(mix)) for mix in mixes]
        yield from _product(parts, corners, work)


def _sum(parts: Separation, meeting: Array, work: Workspace) -> Link | None:
    """f(x) + g(y) + h(z) = 0: parallel scales, or concurrent ones if a function has a pole."""
    frames = _frames(meeting)
    core = np.einsum("abk,ai,bj->ijk", parts.core, *frames)
    ratio = core[1, 0] @ core[0, 1] / (core[0, 1] @ core[0, 1])
    if np.abs(core[1, 0] - ratio * core[0, 1]).max() > 1e-6 * np.abs(core[1, 0]).max():
        return None
    names = [group[0] for group in parts.groups]
    functions = [
        _ratio(parts, 0, frames[0][:, 0], frames[0][:, 1]),
        _ratio(parts, 1, ratio * frames[1][:, 0], frames[1][:, 1]),
        _ratio(parts, 2, core[1, 1], core[0, 1]),
    ]
    if not all(_is_bounded(f, name, work) for name, f in zip(names, functions, strict=True)):
        return _one_curve(parts, 2, meeting, work)._replace(kind="concurrent scales")
    return Parallel(dict(zip(names, functions, strict=True)))


def _product(parts: Separation, corners: list[Array], work: Workspace) -> Iterator[Link]:
    """X(x)·Y(y)·Z(z) = 1: parallel scales of the logarithms, or any of six N charts."""
    vectors = [[frame[:, 0] for frame in _frames(corner)] for corner in corners]
    frames = [np.stack(pair, axis=1) for pair in zip(*vectors, strict=True)]
    core = np.einsum("abk,ai,bj->ijk", parts.core, *frames)
    sides = [
        np.linalg.inv(frames[0]),
        np.linalg.inv(frames[1])[::-1],
        np.array([-core[0, 1], core[1, 0]]),
    ]
    names = [group[0] for group in parts.groups]

    def factor(axis: int, turned: bool) -> Function:
        over, under = sides[axis][::-1] if turned else sides[axis]
        return _ratio(parts, axis, over, under)

    def logarithm(axis: int) -> Function:
        return lambda values: log_size(factor(axis, False)(values))

    def keeps_sign(axis: int) -> bool:
        values = factor(axis, False)(work.span(names[axis]).spread(201))
        steps = np.abs(np.diff(log_size(values)))
        return bool((values * values[0] > 0).all() and steps.max() < _ZERO_AT_END)

    if all(map(keeps_sign, range(3))):
        yield Parallel({name: logarithm(axis) for axis, name in enumerate(names)})
    has_upright_n = False
    for diagonal, turned in itertools.product((2, 1, 0), (False, True)):
        x, y = (axis for axis in range(3) if axis != diagonal)
        rails = {names[x]: factor(x, turned), names[y]: scaled(factor(y, not turned), -1)}
        over, under = sides[diagonal][::-1] if turned else sides[diagonal]
        abc = np.stack([over, under, np.zeros(2)], axis=1)
        if all(_is_bounded(function, name, work) for name, function in rails.items()):
            has_upright_n = True
            yield Cauchy(rails, (names[diagonal],), parts.curve(diagonal, abc), "N chart")
    if not has_upright_n:
        yield _one_curve(parts, 2, corners[0], work)._replace(kind="N chart")
