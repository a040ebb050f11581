"""A search that is run only as far as it is needed, and never twice."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Generic, TypeVar

Item = TypeVar("Item")


class Replay(Generic[Item]):
    def __init__(self, items: Iterable[Item]) -> None:
        self._items = iter(items)

    def __iter__(self) -> Iterator[Item]:
        self._items, again = itertools.tee(self._items)
        return again
