"""The syntax tree. It keeps the author's own form, which is what the sheet prints."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

FUNCTIONS = ("sqrt", "exp", "ln", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "abs")
# These are not reserved, so that a spec which uses one as a name stays valid.
MORE_FUNCTIONS = ("sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "erf", "floor", "ceil")
IN_PIECES = {"min": 2, "max": 2, "where": 3}  # the least number of arguments
ALL_FUNCTIONS = (*FUNCTIONS, *MORE_FUNCTIONS, *IN_PIECES)
OPPOSITE = {"<": "≥", "≤": ">", ">": "≤", "≥": "<"}
BUILT_IN = ("pi", "deg")


@dataclass(frozen=True)
class Number:
    """A number in an equation."""

    value: float
    digits: str


@dataclass(frozen=True)
class Name:
    """A variable or a constant."""

    name: str


@dataclass(frozen=True)
class Call:
    """A function of its arguments, such as sqrt(x)."""

    function: str
    arguments: tuple["Node", ...]


@dataclass(frozen=True)
class Negation:
    """A leading minus."""

    operand: "Node"


@dataclass(frozen=True)
class Operation:
    """An operator between two operands."""

    operator: str  # one of + - * / ^ =, or of < ≤ > ≥ in the condition of `where`
    left: "Node"
    right: "Node"


Node = Number | Name | Call | Negation | Operation


def walk(node: Node) -> Iterator[Node]:
    """The node and all within it, from left to right."""
    yield node
    match node:
        case Call(_, arguments):
            for argument in arguments:
                yield from walk(argument)
        case Negation(inner):
            yield from walk(inner)
        case Operation(_, left, right):
            yield from walk(left)
            yield from walk(right)


def signed_parts(node: Node, same: str, opposite: str, sign: int = 1) -> Iterator[tuple[Node, int]]:
    """The terms of a sum or the factors of a product, with -1 after an `opposite` operator."""
    if isinstance(node, Operation) and node.operator in same + opposite:
        yield from signed_parts(node.left, same, opposite, sign)
        yield from signed_parts(
            node.right, same, opposite, sign if node.operator in same else -sign
        )
    else:
        yield node, sign


def names_in(node: Node) -> list[str]:
    """The names of variables and constants in the node, from left to right, with repeats."""
    return [
        part.name for part in walk(node) if isinstance(part, Name) and part.name not in BUILT_IN
    ]


def renamed(node: Node, names: Mapping[str, str]) -> Node:
    match node:
        case Name(name):
            return Name(names.get(name, name))
        case Call(function, arguments):
            return Call(function, tuple(renamed(argument, names) for argument in arguments))
        case Negation(operand):
            return Negation(renamed(operand, names))
        case Operation(operator, left, right):
            return Operation(operator, renamed(left, names), renamed(right, names))
    return node
