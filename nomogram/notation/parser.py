"""A recursive-descent parser that refuses whatever could be read in two ways."""

import unicodedata
from collections.abc import Collection
from functools import lru_cache

from nomogram import limits, typed
from nomogram.errors import NomogramError
from nomogram.notation.tokens import Token, pointed, tokenize
from nomogram.notation.tree import (
    ALL_FUNCTIONS,
    BUILT_IN,
    FUNCTIONS,
    IN_PIECES,
    MORE_FUNCTIONS,
    OPPOSITE,
    Call,
    Name,
    Negation,
    Node,
    Number,
    Operation,
)

_OPERAND_STARTS = ("number", "fraction", "name", "(", "√", "∛")
_OTHER_NAMES = {"arcsin": "asin", "arccos": "acos", "arctan": "atan"}


def parse_equation(
    source: str, declared: Collection[str] = (), curves: Collection[str] = ()
) -> Operation:
    """The tree of an equation.

    A `declared` name before a bracket multiplies it, as in a(b + c); any other is a function,
    built in or among the `curves`.
    """
    limits.at_most(len(source), limits.EQUATION_CHARACTERS, "characters in an equation")
    return _parsed(source, frozenset(declared), frozenset(curves))


@lru_cache(maxsize=100)
def _parsed(source: str, declared: frozenset[str], curves: frozenset[str]) -> Operation:
    return _Parser(typed.standard(source), declared, curves).equation()


def _whole(number: int) -> Number:
    return Number(float(number), str(number))


class _Parser:
    def __init__(self, source: str, declared: Collection[str], curves: Collection[str]) -> None:
        self.source, self.curves = source, set(map(typed.spelling, curves))
        self.declared = {typed.spelling(name) for name in declared} | set(BUILT_IN)
        self.tokens = tokenize(source)
        self.index = 0
        self.nesting = 0
        self.operations = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def take(self) -> Token:
        self.index += 1
        return self.tokens[self.index - 1]

    def refusal(self, cause: str, token: Token | None = None) -> NomogramError:
        return pointed(self.source, (token or self.next).column, cause)

    def count_operation(self) -> None:
        self.operations += 1
        limits.at_most(self.operations, limits.EQUATION_OPERATIONS, "operations in an equation")

    def join(self, operator: str, left: Node, right: Node) -> Operation:
        self.count_operation()
        return Operation(operator, left, right)

    def equation(self) -> Operation:
        left = self.sum()
        if self.next.kind == "end":
            raise self.refusal("an equation needs an = sign")
        if self.next.kind == "=":
            self.take()
            right = self.sum()
            if self.next.kind == "end":
                return Operation("=", left, right)
        if self.next.kind == "=":
            raise self.refusal("a second = sign; write two equations")
        if self.next.kind in OPPOSITE:
            raise self.refusal("a comparison belongs in where(condition, a, b)")
        raise self.refusal(f"unexpected {self.next.text!r}")

    def sum(self) -> Node:
        node = self.product()
        while self.next.kind in ("+", "-"):
            node = self.join(self.take().kind, node, self.product())
        return node

    def product(self) -> Node:
        first = self.next  # the first token of the latest factor
        node = self.signed()
        operator = "*"
        while True:
            if self.next.kind in ("*", "/"):
                if operator == "/" and first.kind == "number" and self.at_power_of_ten():
                    raise self.refusal(
                        "ambiguous: does the power of ten belong to the divisor? Add brackets"
                    )
                operator = self.take().kind
            elif self.next.kind in _OPERAND_STARTS:
                self.check_unwritten_product(operator, first)
            else:
                return node
            first = self.next
            node = self.join(operator, node, self.signed())

    def at_power_of_ten(self) -> bool:
        """Whether ×10ⁿ comes next, with a sign such as × or · that was pasted and not typed."""
        ahead = self.tokens[self.index : self.index + 3]
        pasted = ahead[0].kind == "*" and ahead[0].text != "*"
        return pasted and ahead[1].text == "10" and ahead[2].kind in ("raised", "^")

    def check_unwritten_product(self, operator: str, first: Token) -> None:
        if operator == "/":
            raise self.refusal(
                "ambiguous: is this above or below the fraction bar? Write (1/2)*x or 1/(2*x)"
            )
        before = self.tokens[self.index - 1]
        if first.kind in "√∛" and before.kind != ")":
            raise self.refusal("ambiguous: how far does the root reach? Write √(a*b) or √(a)*b")
        if self.next.kind in ("number", "fraction"):
            raise self.refusal("an operator is missing before this number")

    def signed(self) -> Node:
        self.nesting += 1
        if self.nesting > limits.EQUATION_NESTING:
            raise self.refusal(f"nested deeper than the limit of {limits.EQUATION_NESTING}")
        node: Node
        if self.next.kind in ("+", "-"):
            negative = self.take().kind == "-"
            node = Negation(self.signed()) if negative else self.signed()
        elif self.next.kind in ("√", "∛"):
            square = self.take().kind == "√"
            radicand = self.operand() if self.next.kind == "(" else self.signed()
            third = Operation("/", _whole(1), _whole(3))
            node = self.power(
                Call("sqrt", (radicand,)) if square else self.join("^", radicand, third)
            )
        else:
            node = self.power(self.operand())
        self.nesting -= 1
        return node

    def power(self, base: Node) -> Node:
        if self.next.kind == "°":
            self.take()
            return self.join("*", base, Name("deg"))
        if self.next.kind == "raised":
            digits = self.take().text
            size = Number(abs(float(digits)), digits.lstrip("+-"))
            return self.join("^", base, Negation(size) if digits[0] == "-" else size)
        if self.next.kind != "^":
            return base
        self.take()
        node = self.join("^", base, self.signed())
        bracketed = self.tokens[self.index - 1].kind == ")"
        if self.next.kind == "name" and not self.next.spaced and not bracketed:
            raise self.refusal("ambiguous: is this in the exponent? Write x^(2*y) or x^2*y")
        return node

    def operand(self) -> Node:
        token = self.take()
        if token.kind == "number":
            return Number(float(token.text), token.text)
        if token.kind == "fraction":
            over, under = unicodedata.normalize("NFKC", token.text[-1]).split("⁄")
            whole = int(token.text[:-1] or 0)
            return self.join("/", _whole(whole * int(under) + int(over)), _whole(int(under)))
        if token.kind == "name":
            return self.name_or_call(token)
        if token.kind != "(":
            found = repr(token.text) if token.text else "the end"
            raise self.refusal(f"expected a number, a name or a bracket, not {found}", token)
        node = self.sum()
        self.close(token)
        return node

    def close(self, bracket: Token) -> None:
        if self.next.kind in OPPOSITE:
            raise self.refusal("one comparison belongs first in where(); for more, nest them")
        if self.next.kind == ";":
            raise self.refusal("only min, max and where take several arguments")
        if self.next.kind != ")":
            raise self.refusal("this bracket is never closed", bracket)
        self.take()

    def has_several_arguments(self) -> bool:
        depth = 0
        for token in self.tokens[self.index :]:
            if token.kind == "(":
                depth += 1
            elif token.kind == ")":
                depth -= 1
            if depth < 1 or (depth == 1 and token.kind == ";"):
                return depth == 1
        return False

    def in_pieces(self, function: str, token: Token) -> Call:
        """The call of min, max or where whose bracket comes next."""
        bracket = self.take()
        arguments = [self.sum()]
        if function == "where":
            if self.next.kind not in OPPOSITE:
                raise self.refusal("expected one of < <= > >=, as in where(x > 0, a, b)")
            arguments = [self.join(self.take().kind, arguments[0], self.sum())]
        while self.next.kind == ";":
            self.take()
            self.count_operation()
            arguments.append(self.sum())
        self.close(bracket)
        if function == "where" and len(arguments) != IN_PIECES[function]:
            raise self.refusal("where takes a condition and two values", token)
        if len(arguments) < IN_PIECES[function]:
            raise self.refusal(f"{function} takes two or more values", token)
        return Call(function, tuple(arguments))

    def name_or_call(self, token: Token) -> Node:
        spelt = typed.spelling(token.text)
        has_bracket = self.next.kind == "("
        if spelt in self.curves:
            if not has_bracket or spelt in self.declared:
                raise self.refusal(
                    f"{token.text} is a curve, and only that: {token.text}(x)", token
                )
            return Call(spelt, (self.operand(),))
        function = _OTHER_NAMES.get(spelt.lower(), spelt.lower())
        may_multiply = spelt in self.declared or self.next.spaced
        if (
            function in IN_PIECES
            and has_bracket
            and (self.has_several_arguments() or not may_multiply)
        ):
            return self.in_pieces(function, token)
        if spelt in self.declared:
            return Name(token.text)
        if function == "log":
            raise self.refusal("log is ambiguous: write ln or log10", token)
        if function in FUNCTIONS + MORE_FUNCTIONS and has_bracket:
            return Call(function, (self.operand(),))
        if spelt in FUNCTIONS:
            raise self.refusal(f"{spelt} needs brackets: {spelt}(x)", token)
        if has_bracket and not self.next.spaced:
            close = typed.nearest(spelt, [*ALL_FUNCTIONS, *self.curves])
            hint = f"did you mean {close}?" if close else f"to multiply, write {token.text}*(...)"
            raise self.refusal(f"unknown function {typed.shown(token.text)}; {hint}", token)
        return Name(token.text)
