"""[[callouts]]: the author's notes, each with an arrow to a point of the chart."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import MappingProxyType

from nomogram import limits
from nomogram.errors import NomogramError, about
from nomogram.spec import parts


@dataclass(frozen=True)
class Callout:
    text: parts.Wording
    at: Mapping[str, float]  # a value on a scale, or two on a grid


def callouts(data: object, values_of: Callable[[object], dict[str, float]]) -> tuple[Callout, ...]:
    """`values_of` reads a table of the variables' values."""
    listed = parts.items([data] if isinstance(data, Mapping) else data, limits.CALLOUTS, "callouts")
    read = []
    for number, entry in enumerate(listed, 1):
        with about(f"callout {number}"):
            read.append(entry if isinstance(entry, Callout) else _callout(entry, values_of))
    return tuple(read)


def _callout(data: object, values_of: Callable[[object], dict[str, float]]) -> Callout:
    fields = parts.table(data, ("text", "at"))
    text = parts.wording(fields.get("text", ""))
    if not text or not fields.get("at"):
        raise NomogramError("it needs a text, and a point such as at = { D = 300 }")
    with about("at"):
        values = values_of(fields["at"])
        if len(values) > 2:
            raise NomogramError("give one value for a point of a scale, or two for one of a grid")
    return Callout(text, MappingProxyType(values))
