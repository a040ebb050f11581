"""The constructions, by name. Each gives the charts that it finds for a formula, or none."""

from collections.abc import Callable, Mapping

from nomogram.construction.aligned import aligned_charts, charts_of_1915
from nomogram.construction.chain import bent_chains, chains, hinted_chains
from nomogram.construction.double import double_scales
from nomogram.construction.fitted import fitted_charts, freer_charts
from nomogram.construction.fitted_grids import closer_grids, fitted_grids
from nomogram.construction.grid import cartesian_as_ranged, cartesian_charts
from nomogram.construction.groups import charts_of_one_group, grouped_charts
from nomogram.construction.links import Workspace
from nomogram.construction.points import points_charts
from nomogram.construction.traces import traces
from nomogram.formula.domain import Domain
from nomogram.geometry.model import Geometry

CONSTRUCTIONS: Mapping[str, Callable[[Domain, Workspace], list[Geometry]]] = {
    "double scales": double_scales,
    "1915 spacing": charts_of_1915,
    "aligned points": aligned_charts,
    "exact lines": chains,
    "hinted lines": hinted_chains,
    "one monomial group": charts_of_one_group,
    "monomial groups": grouped_charts,
    "cartesian grids": cartesian_charts,
    "cartesian grid as ranged": cartesian_as_ranged,
    "traces": traces,
    "points": points_charts,
    "fitted scales": fitted_charts,
    "freer fitted scales": freer_charts,
    "fitted links": bent_chains,
    "fitted grids": fitted_grids,
    "closer fitted grids": closer_grids,
}
