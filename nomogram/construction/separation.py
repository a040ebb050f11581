"""Write F(x, y, z) as a short sum of products of functions of one variable each.

The functions are read off F's values on a grid, so it does not matter how F is factored.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nomogram.construction.links import Workspace
from nomogram.formula.algebra import Expr, evaluate
from nomogram.geometry.model import Curve
from nomogram.geometry.span import Array

_NODES = np.array([0.04, 0.17, 0.29, 0.43, 0.55, 0.68, 0.83, 0.97])  # shares of a range
# The second variable of a net takes them shuffled, so that the pairs are spread over the net.
_SHUFFLED_NODES = np.roll(_NODES[[0, 3, 6, 1, 4, 7, 2, 5]], 3)
_RANK_CUT = 1e-10
VariableGroup = tuple[str, ...]  # one variable, or the two of a net


class Separation(NamedTuple):
    """F = Σ core[i, j, k] · p_i(x) · q_j(y) · r_k(z), where `basis` gives p, q and r."""

    form: Expr
    groups: Sequence[VariableGroup]
    nodes: Sequence[dict[str, Array]]
    projections: Sequence[Array]
    core: Array

    def basis(self, axis: int, *values: Array) -> Array:
        first, second = (other for other in range(3) if other != axis)
        env = {name: nodes[:, None] for name, nodes in self.nodes[first].items()}
        env |= self.nodes[second]
        for name, value in zip(self.groups[axis], values, strict=True):
            env[name] = np.asarray(value)[..., None, None]
        return np.tensordot(evaluate(self.form, env), self.projections[axis], 2)

    def curve(self, axis: int, matrix: Array) -> Curve:
        return lambda *values: self.basis(axis, *values) @ matrix


def separate(form: Expr, groups: Sequence[VariableGroup], work: Workspace) -> Separation | None:
    """The form separated, or None if a group needs other than two or three functions.

    A straight edge can do no more, since a point has three homogeneous coordinates.
    """
    nodes = []
    env: dict[str, Array] = {}
    for axis, group in enumerate(groups):
        shares = zip(group, (_NODES, _SHUFFLED_NODES), strict=False)
        nodes.append({name: work.span(name).at(share) for name, share in shares})
        env |= {name: np.moveaxis(v[:, None, None], 0, axis) for name, v in nodes[axis].items()}
    table = evaluate(form, env)
    if not np.isfinite(table).all():
        return None
    # Even out the sizes, or the small end of a wide range would be lost in rounding.
    weights = [np.ones((1, 1, 1))] * 3
    for axis in (0, 1, 2) * 3:
        rest = tuple(other for other in range(3) if other != axis)
        sizes = np.abs(table).max(axis=rest, keepdims=True)
        sizes[sizes == 0] = 1
        table, weights[axis] = table / sizes, weights[axis] / sizes
    bases, projections = [], []
    for axis in range(3):
        unfolded = np.moveaxis(table, axis, 0).reshape(len(_NODES), -1)
        left, strengths, right = np.linalg.svd(unfolded, full_matrices=False)
        rank = int(np.sum(strengths > _RANK_CUT * strengths[0]))
        if rank not in (2, 3):
            return None
        first, second = (weights[other].ravel() for other in range(3) if other != axis)
        projection = (right[:rank].T / strengths[:rank]).reshape(len(_NODES), len(_NODES), rank)
        bases.append(left[:, :rank])
        projections.append(projection * np.outer(first, second)[..., None])
    core = np.einsum("ijk,ia->ajk", table, bases[0])
    core = np.einsum("ajk,jb,kc->abc", core, bases[1], bases[2])
    return Separation(form, groups, nodes, projections, core)
