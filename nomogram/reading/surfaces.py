"""Where a pair of values lies among the drawn curves of a net or a grid."""

import itertools

import numpy as np

from nomogram.geometry.linearised import Locator
from nomogram.geometry.span import Array, Span
from nomogram.graduation.model import Mesh

_SURE_MM = 2e-4


def surface(mesh: Mesh, spans: list[Span], level: Locator | None) -> Locator:
    """Polynomials through the nearest crossings, in the measures or else in the values themselves.

    On a grid, the ticks of the `level` scale give the point's x.
    """
    in_measures = [span.measure(values) for span, values in zip(spans, mesh.values, strict=True)]
    systems = [in_measures, list(mesh.values)]
    if level:
        systems = [[np.fmax.reduce(mesh.nodes.real, axis=1), nodes[1]] for nodes in systems]

    def locate(*measures: Array) -> Array:
        places = [list(measures), [span.value(m) for span, m in zip(spans, measures, strict=True)]]
        if level:
            places = [[level(measures[0]).real, place[1]] for place in places]
        found, doubt = np.full(len(measures[0]), np.nan, complex), np.full(len(measures[0]), np.inf)
        # Fewer crossings do better where the curves are uneven, or some are missing.
        for size, (nodes, place) in itertools.product((7, 5, 3), zip(systems, places, strict=True)):
            rows = np.flatnonzero(doubt > _SURE_MM)
            fine, rough = (
                _through(mesh.nodes, nodes, [axis[rows] for axis in place], count)
                for count in (size, size - 1)
            )
            better = np.abs(fine - rough) < doubt[rows]
            found[rows[better]], doubt[rows[better]] = fine[better], np.abs(fine - rough)[better]
        return found

    return locate


def _through(crossings: Array, nodes: list[Array], place: list[Array], size: int) -> Array:
    (i, by_i), (j, by_j) = (_lagrange(nodes[axis], place[axis], size) for axis in (0, 1))
    near = crossings[i[:, :, None], j[:, None, :]]
    return (near * by_i[:, :, None] * by_j[:, None, :]).sum(axis=(1, 2))


def _lagrange(nodes: Array, at: Array, size: int) -> tuple[Array, Array]:
    """The indices of the nearest nodes, and their weights."""
    size = min(size, len(nodes))
    first = np.clip(np.searchsorted(nodes, at) - size // 2, 0, len(nodes) - size)
    indices = first[:, None] + np.arange(size)
    xs = nodes[indices]
    factors = (at[:, None, None] - xs[:, None, :]) / (xs[:, :, None] - xs[:, None, :])
    factors[:, np.arange(size), np.arange(size)] = 1
    return indices, factors.prod(axis=2)
