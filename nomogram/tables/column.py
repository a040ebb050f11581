"""One column of a table."""

from dataclasses import dataclass, field

NamedValues = tuple[tuple[str, float], ...]  # each name and its value, as they are listed


@dataclass(frozen=True)
class Column:
    """The cells under one heading, from the top."""

    name: str
    unit: str
    values: tuple[float | None, ...] = field(repr=False)  # None in a gap
    label: str = field(default="", compare=False)
    names: NamedValues = ()  # for a column of words or trade sizes
    has_words: bool = field(default=False, compare=False)  # if so, the values stand in for words

    def as_printed(self) -> list[str | float]:
        names = {value: name for name, value in self.names}
        return ["" if value is None else names.get(value, value) for value in self.values]
