"""The constructions, by name. Each gives the charts that it finds for a formula, or none."""

from collections.abc import Callable
from importlib import import_module

from nomogram.construction.links import Workspace
from nomogram.formula.domain import Domain
from nomogram.geometry.model import Geometry

Construction = Callable[[Domain, Workspace], list[Geometry]]

# The file and the function of each. Most sheets need few, so each is imported when it is tried.
_CONSTRUCTIONS = {
    "double scales": ("double", "double_scales"),
    "1915 spacing": ("aligned", "charts_of_1915"),
    "aligned points": ("aligned", "aligned_charts"),
    "exact lines": ("chain", "chains"),
    "hinted lines": ("chain", "hinted_chains"),
    "one monomial group": ("groups", "charts_of_one_group"),
    "monomial groups": ("groups", "grouped_charts"),
    "cartesian grids": ("grid", "cartesian_charts"),
    "cartesian grid as ranged": ("grid", "cartesian_as_ranged"),
    "traces": ("traces", "traces"),
    "points": ("points", "points_charts"),
    "fitted scales": ("fitted", "fitted_charts"),
    "freer fitted scales": ("fitted", "freer_charts"),
    "fitted links": ("chain", "bent_chains"),
    "fitted grids": ("fitted_grids", "fitted_grids"),
    "closer fitted grids": ("fitted_grids", "closer_grids"),
}


def construction_named(name: str) -> Construction:
    file, function = _CONSTRUCTIONS[name]
    construction: Construction = getattr(import_module(f"nomogram.construction.{file}"), function)
    return construction
