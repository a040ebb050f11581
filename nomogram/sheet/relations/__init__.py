"""How each kind of relation is worded in the steps, and drawn in the example."""

from typing import Any

from nomogram.geometry.relations import Relation
from nomogram.sheet.relations.addition import AdditionGuide
from nomogram.sheet.relations.alignment import AlignmentGuide
from nomogram.sheet.relations.base import Guide
from nomogram.sheet.relations.coincidence import CoincidenceGuide
from nomogram.sheet.relations.grid import GridGuide
from nomogram.sheet.relations.level import LevelGuide
from nomogram.sheet.relations.upright import UprightGuide

_GUIDES: tuple[Guide[Any], ...] = (
    AlignmentGuide(),
    GridGuide(),
    UprightGuide(),
    LevelGuide(),
    CoincidenceGuide(),
    AdditionGuide(),
)


def guide_of(relation: Relation) -> Guide[Any]:
    return next(guide for guide in _GUIDES if isinstance(relation, guide.kind))
