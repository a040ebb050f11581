"""The words on a sheet. A language is one TOML file."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TypeVar

from nomogram import limits, typed
from nomogram.errors import NomogramError, about

_FOLDER = Path(__file__).parent / "languages"
Part = TypeVar("Part")


@dataclass(frozen=True)
class Language:
    code: str
    decimal_mark: str
    words: Mapping[str, str]  # the sheet's own sentences, by key
    phrases: Mapping[str, str]  # the catalogue's English text, translated

    def __getitem__(self, key: str) -> str:
        return self.words[key]

    def pick(self, text: Mapping[str, str]) -> str:
        """A spec's text in this language, or failing that as the spec has it."""
        if self.code in text:
            return text[self.code]
        original = text.get("en", next(iter(text.values()), ""))
        return self.phrases.get(original, original)

    def listed(self, parts: Sequence[Part]) -> list[Part | str]:
        """a, b and c."""
        joined: list[Part | str] = []
        for index, part in enumerate(parts):
            if index:
                joined.append(f" {self['and']} " if index == len(parts) - 1 else ", ")
            joined.append(part)
        return joined


def load_language(name: str) -> Language:
    """A language of the package by its code, or any other by the path of its file."""
    if name.lower().endswith(".toml"):
        return _read(Path(name))
    codes = sorted(path.stem for path in _FOLDER.glob("*.toml"))
    return _built_in(typed.choose(name, codes, "language"))


@cache
def _built_in(code: str) -> Language:
    return _read(_FOLDER / f"{code}.toml")


def _read(path: Path) -> Language:
    with about(str(path)):
        try:
            data = tomllib.loads(typed.read_text(path, limits.SPEC_BYTES))
        except (ValueError, RecursionError) as error:
            raise NomogramError(f"not valid TOML: {error}") from None
        words, phrases = data.get("words", {}), data.get("phrases", {})
        for table in (words, phrases):
            if not isinstance(table, dict) or not all(isinstance(v, str) for v in table.values()):
                raise NomogramError("[words] and [phrases] must be tables of text")
        if data.get("decimal_mark", ".") not in (".", ","):
            raise NomogramError('decimal_mark must be "." or ","')
        if path != _FOLDER / "en.toml":
            english = _built_in("en").words
            words = {**english, **{typed.choose(k, english, "word"): v for k, v in words.items()}}
    return Language(path.stem.lower(), data.get("decimal_mark", "."), words, phrases)
