"""A printed sentence of the steps, once it is parsed."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from nomogram.reading.ink.figures import IllegibleError


class Mention(NamedTuple):
    """What a few words of a sentence can mean."""

    names: tuple[str, ...]
    carriers: frozenset[int]


class Said(NamedTuple):
    key: str  # the sentence's key in the language file
    fields: Mapping[str, Sequence[Mention]]

    def names(self, field: str) -> list[str]:
        return [name for mention in self.fields[field] for name in mention.names]


def need(names: Iterable[str], known: set[str]) -> None:
    if lacking := set(names) - known:
        raise IllegibleError(f"{min(lacking)} is used before it is found")


def no_such_move(starts: Iterable[str]) -> IllegibleError:
    return IllegibleError(f"the move from {', '.join(starts)} is none that the chart has")
