"""How each kind of relation is read off the ink, and how its printed steps are checked."""

from typing import Any

from nomogram.geometry.relations import Relation
from nomogram.reading.relations.addition import AdditionReader
from nomogram.reading.relations.alignment import AlignmentReader
from nomogram.reading.relations.base import Reader
from nomogram.reading.relations.coincidence import CoincidenceReader
from nomogram.reading.relations.grid import GridReader
from nomogram.reading.relations.level import LevelReader
from nomogram.reading.relations.upright import UprightReader

_READERS: tuple[Reader[Any], ...] = (
    AlignmentReader(),
    GridReader(),
    UprightReader(),
    LevelReader(),
    CoincidenceReader(),
    AdditionReader(),
)
BY_NAME = {reader.kind.__name__: reader for reader in _READERS}  # as a saved sheet names them
BY_ACTION = {key: reader for reader in _READERS for key in reader.actions}


def reader_of(relation: Relation) -> Reader[Any]:
    return BY_NAME[type(relation).__name__]
