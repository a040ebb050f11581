"""The kinds of relation between carriers, a file for each: its work, its steps and its error.

`reading/relations` and `sheet/relations` have a file of the same name for each kind.
"""

from nomogram.geometry.relations.addition import Addition
from nomogram.geometry.relations.alignment import Alignment
from nomogram.geometry.relations.base import Relation, Step
from nomogram.geometry.relations.coincidence import Coincidence
from nomogram.geometry.relations.grid import Grid
from nomogram.geometry.relations.level import Level
from nomogram.geometry.relations.upright import Upright

__all__ = ["Addition", "Alignment", "Coincidence", "Grid", "Level", "Relation", "Step", "Upright"]
