"""The syntax tree. It keeps the author's own form, which is what the sheet prints."""

from collections.abc import Iterator
from dataclasses import dataclass

FUNCTIONS = ("sqrt", "exp", "ln", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "abs")
BUILT_IN = ("pi", "deg")


@dataclass(frozen=True)
class Number:
    value: float
    digits: str


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Call:
    function: str
    argument: "Node"


@dataclass(frozen=True)
class Negation:
    operand: "Node"


@dataclass(frozen=True)
class Operation:
    operator: str  # one of + - * / ^ =
    left: "Node"
    right: "Node"


Node = Number | Name | Call | Negation | Operation


def names_in(node: Node) -> Iterator[str]:
    """The user's names, from left to right."""
    match node:
        case Name(name) if name not in BUILT_IN:
            yield name
        case Call(_, inner) | Negation(inner):
            yield from names_in(inner)
        case Operation(_, left, right):
            yield from names_in(left)
            yield from names_in(right)
