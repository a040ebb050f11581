"""The one exception that users meet."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class NomogramError(Exception):
    """A refusal. The message names the cause and, where there is one, the way out."""


class NoRoomError(NomogramError):
    """A refusal that larger paper may cure."""


class TextError(NomogramError):
    """Text that cannot be set, whatever the chart, the ranges or the paper."""


class UnmetWishError(NomogramError):
    """The order or a direction that the spec asks for is not possible."""


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Put the file, key or variable in front of any refusal raised inside."""
    try:
        yield
    except NomogramError as error:
        error.args = (f"{subject}: {error}",)
        raise


def listed(names: Iterable[str]) -> str:
    """The names as "a, b and c", for a message."""
    *others, last = [*names] or [""]
    return f"{', '.join(others)} and {last}" if others else last
