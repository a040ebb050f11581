"""Quantities, the scales and nets that carry them, and the relations that a reader uses."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeVar

import numpy as np

from nomogram.drawing import Box
from nomogram.geometry.relations import Alignment, Grid, Level, Relation, Upright
from nomogram.geometry.span import Array, Span, States

Curve = Callable[..., Array]
Kind = TypeVar("Kind", bound=Relation)
GRID_GAP_MM = 3.0  # between a grid and its rail
GRID_MARGIN_MM = 3.0  # its curves run on above and below, so that each value lies between two
UNDER_GRID_MM = 5.5  # for numbers, above the level scale


@dataclass(frozen=True, eq=False)
class Quantity:
    """A variable of the spec, or a value that a construction introduces.

    A `term` is a part of a sum that the reader adds. A `pivot` lies on a turning line and is never
    read. A `carried` value is read on one scale and entered on another.
    """

    span: Span
    role: Literal["variable", "term", "pivot", "carried"] = "variable"
    compute: Callable[[States], Array] | None = None
    owner: str = ""  # the variable whose sum a term belongs to
    number: int = 0  # counts the terms of one sum, or the turning lines
    definition: str = ""
    is_named: bool = False  # the spec has a name for it, which is not drawn


@dataclass(frozen=True, eq=False)
class Carrier:
    """A scale (one quantity) or a net (two).

    Before layout, `curve` gives homogeneous coordinates along its last axis: three for one
    straight line, and one more for each further line of a chain. Upright scales meet at the point
    (1, 0, 0, ...). After layout it gives points on the paper, as x + iy in millimetres.
    """

    quantities: tuple[str, ...]
    spans: tuple[Span, ...]
    curve: Curve
    spine: int  # scales on the two sides of one spine have the same number
    is_rail: bool = False  # it is upright, so layout may choose its place and modulus
    steepness: float = 0.0  # under a grid: the slope of its steeper curves, in rails for each width

    @property
    def is_net(self) -> bool:
        return len(self.quantities) == 2

    def at(self, *values: Array) -> Array:
        """The curve, with its limit wherever it is 0/0 at an end."""
        points = self.curve(*values)
        if np.isfinite(points).all():
            return points
        nudged = (
            span.value(span.measure(value) + span.inward(value, 1e-9))
            for span, value in zip(self.spans, values, strict=True)
        )
        return np.where(np.isfinite(points), points, self.curve(*nudged))

    def at_states(self, states: States) -> Array:
        return self.at(*(states[name] for name in self.quantities))


@dataclass(frozen=True, eq=False)
class Geometry:
    """A chart as curves, and the relations between them that a reader uses."""

    kind: str
    quantities: Mapping[str, Quantity]
    carriers: tuple[Carrier, ...]
    # A folded scale has one set of relations for each way that the function runs.
    branches: tuple[tuple[Relation, ...], ...]
    steps: Iterable[str] = ()  # how it was found, in words; worked out only when asked for
    forward: tuple[Relation, ...] = ()  # in the order in which the main problem takes them
    may_lean: bool = False
    can_stand: bool = True  # its rails can be drawn upright
    faces_in: bool = False  # its grids stand between their rails, so that its lines can be long
    bank: tuple[int, ...] = ()  # rails whose level scales all stand in one row, on the right
    is_fitted: bool = False
    misfit: float = 0.0  # the chart error that a fit expects
    fixed_map: Array | None = None  # the 1915 spacing
    # A construction may put its carriers in a box itself; then no projective map is sought.
    placement: Callable[["Geometry", Box], "Geometry"] | None = None

    @property
    def relations(self) -> list[Relation]:
        return [relation for branch in self.branches for relation in branch]

    def of_kind(self, kind: type[Kind]) -> list[Kind]:
        """The relations of one kind on the first branch."""
        return [relation for relation in self.branches[0] if isinstance(relation, kind)]

    @property
    def alignments(self) -> list[Alignment]:
        return [relation for relation in self.relations if isinstance(relation, Alignment)]

    @property
    def grids(self) -> list[Grid]:
        return [relation for relation in self.relations if isinstance(relation, Grid)]

    @property
    def uprights(self) -> list[Upright]:
        return [relation for relation in self.relations if isinstance(relation, Upright)]

    @property
    def is_points_chart(self) -> bool:
        return bool(self.uprights)

    @property
    def on_grids(self) -> set[int]:
        """The carriers that are a grid's level scale or its curves."""
        return {member for grid in self.grids for member in (grid.across, grid.family)}

    @property
    def traces(self) -> list[int]:
        return [grid.family for grid in self.grids if not self.carriers[grid.family].is_net]

    @property
    def beside(self) -> list[Grid | Level]:
        """The relations that are read level across to a rail."""
        return [relation for relation in self.relations if isinstance(relation, Grid | Level)]

    @property
    def moves(self) -> list[Relation]:
        """What the instructions number: the lines, and the level ways that lead to them."""
        moves: Sequence[Relation] = (
            [*self.alignments, *self.beside] if self.alignments else self.uprights
        )
        return [move for move in dict.fromkeys([*self.forward, *moves]) if move in moves]

    @property
    def has_several_moves(self) -> bool:
        return len(self.moves) > 1

    @property
    def homes(self) -> list[str]:
        """A name for each place at which a quantity is read or entered, on the first branch."""
        members = dict.fromkeys(m for relation in self.branches[0] for m in relation.members)
        families = {grid.family for grid in self.grids}
        homes: list[str] = []
        for member in members:
            names = self.carriers[member].quantities
            # A family's first quantity is read on the level scale under it.
            homes += names[1:] if member in families else names
        return homes

    @property
    def has_turning_lines(self) -> bool:
        return any(quantity.role == "pivot" for quantity in self.quantities.values())

    @property
    def variables(self) -> list[str]:
        return [name for name, quantity in self.quantities.items() if quantity.role == "variable"]

    @property
    def outline(self) -> str:
        """The quantities of each relation."""
        return " | ".join(" ".join(self.names_in(relation)) for relation in self.relations)

    @property
    def likeness(self) -> tuple[object, ...]:
        """What two geometries share if they are the same chart."""

        def graduation(carrier: Carrier) -> object:
            points = carrier.at(*(span.at(np.array([0.1, 0.3, 0.9])) for span in carrier.spans))
            if not carrier.is_rail:
                return str(np.round(points, 3))
            rises = np.diff(points[:, 0])
            return round(float(rises[0] / rises[1]), 4)

        def described(member: int) -> object:
            carrier = self.carriers[member]
            is_turning_line = self.quantities[carrier.quantities[-1]].role == "pivot"
            return "a turning line" if is_turning_line else carrier.quantities, graduation(carrier)

        shape = frozenset(frozenset(map(described, each.members)) for each in self.relations)
        return shape, len(self.carriers), self.misfit, self.fixed_map is None

    def names_in(self, relation: Relation) -> list[str]:
        return relation.names(self)

    def complete(self, states: States) -> dict[str, Array]:
        """Values of the variables, with those of the terms and turning lines added."""
        completed = dict(states)
        for name, quantity in self.quantities.items():
            if quantity.compute:
                completed[name] = quantity.compute(completed)
        return completed

    def on_branch(self, branch: tuple[Relation, ...], states: States) -> Array:
        """Which states this branch carries."""
        inside = np.ones(len(next(iter(states.values()))), bool)
        if len(self.branches) == 1:
            return inside
        for relation in branch:
            first = self.carriers[relation.members[0]]
            inside &= first.spans[0].holds(states[first.quantities[0]])
        return inside
