"""The constructions that compete. Each is one file that offers geometries, or none."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from nomogram.construction.aligned import aligned_charts
from nomogram.construction.chain import bent_chains, chains
from nomogram.construction.double import double_scales
from nomogram.construction.fitted import fitted_charts
from nomogram.construction.fitted_grids import fitted_grids
from nomogram.construction.grid import cartesian_charts
from nomogram.construction.groups import grouped_charts
from nomogram.construction.links import Workspace
from nomogram.formula.domain import Domain
from nomogram.geometry.model import Geometry


class Construction(NamedTuple):
    """`offers` gives its geometries in rounds; a later round is run only if it may still win."""

    name: str
    offers: Callable[[Domain, Workspace], Iterator[list[Geometry]]]
    serves: str  # the values of the spec's `construction` that admit it
    at_best: float  # its least score, in scores of a chart whose every scale fills the paper
    later: float = 1.5  # how much less is hoped of each further round


CONSTRUCTIONS = (
    Construction("double scales", double_scales, "auto exact classical fitted", 0),
    Construction("aligned points", aligned_charts, "auto exact classical fitted", 0),
    Construction("exact lines", chains, "auto exact classical fitted", 1.3),
    Construction("monomial groups", grouped_charts, "auto exact classical", 3.2),
    Construction("fitted scales", fitted_charts, "auto fitted", 2.3),
    Construction("cartesian grids", cartesian_charts, "auto exact cartesian", 4.2),
    Construction("fitted links", bent_chains, "auto", 6),
    Construction("fitted grids", fitted_grids, "auto fitted", 7, later=12),
)
