"""A search that is run only as far as it is needed, and never twice."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Generic, TypeVar

Element = TypeVar("Element")


class Replay(Generic[Element]):
    """An iterable that can be gone through many times, but takes each item from its source once."""

    def __init__(self, items: Iterable[Element]) -> None:
        self._items = iter(items)

    def __iter__(self) -> Iterator[Element]:
        self._items, again = itertools.tee(self._items)
        return again
