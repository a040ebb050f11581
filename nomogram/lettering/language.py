"""The words on a sheet. A language is one TOML file."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple, TypeVar

from nomogram import limits, typed
from nomogram.errors import NomogramError, about

_FOLDER = Path(__file__).parent / "languages"
# Sentences that sheets no longer print. A language file may still have them.
_RETIRED = (
    *("line_joins", "chain", "net", "grid", "trace", "level", "carried", "on_line"),
    *("step", "order", "orders", "by_trial", "finds", "between_curves"),
    *("errors", "errors_short", "main_error", "fitted", "caution", "not_points", "read"),
)
# Where a file lacks a newer sentence, the retired one that it has stands in for it.
_STAND_INS = {"accuracy": "errors_short", "chart_error": "fitted", "caution_from": "caution"}
Part = TypeVar("Part")


class Symbol(NamedTuple):
    """The name of a quantity within a sentence."""

    name: str


Phrase = Sequence[str | Symbol]


def plain(phrase: Phrase) -> str:
    text = "".join(part if isinstance(part, str) else part.name for part in phrase)
    return text.replace("\u00a0", " ")


def fill(template: str, **values: Sequence[str | Part]) -> list[str | Part]:
    """A sentence with its {names} replaced."""
    filled: list[str | Part] = []
    for index, piece in enumerate(re.split(r"\{(\w+)\}", template)):
        is_name = index % 2 == 1
        filled += values.get(piece, [piece]) if is_name else [piece]
    return filled


@dataclass(frozen=True)
class Language:
    """The words of a sheet in one language."""

    code: str
    decimal_mark: str
    words: Mapping[str, str]  # the sheet's own sentences, by key
    phrases: Mapping[str, str]  # the catalogue's English text, translated
    lacking: tuple[str, ...] = ()  # the keys of the sentences that are left in English
    remarks: tuple[str, ...] = ()  # on how its file was read

    def __getitem__(self, key: str) -> str:
        return self.words[key]

    def say(self, key: str, **values: Phrase) -> Phrase:
        return fill(self.words[key], **values)

    def names(self, names: Sequence[str]) -> Phrase:
        return self.listed([Symbol(name) for name in names])

    def joined(self, phrases: Sequence[Phrase]) -> Phrase:
        """The phrases as one: a, b and c."""
        joined: list[str | Symbol] = []
        for piece in self.listed(phrases):
            joined += [piece] if isinstance(piece, str) else piece
        return joined

    def pick(self, text: Mapping[str, str]) -> str:
        """A spec's text in this language, or failing that as the spec has it."""
        if self.code in text:
            return text[self.code]
        original = text.get("en", next(iter(text.values()), ""))
        return self.phrases.get(original, original)

    def listed(self, parts: Sequence[Part]) -> list[Part | str]:
        """The parts with commas and a conjunction between them: a, b and c."""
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
    return _built_in(typed.choose(name, _codes(), "language"))


def _codes() -> list[str]:
    return sorted((path.stem for path in _FOLDER.glob("*.toml")), key=lambda c: (c != "en", c))


def built_in_languages() -> list[Language]:
    """The languages of the package, with English first."""
    return [_built_in(code) for code in _codes()]


@cache
def _built_in(code: str) -> Language:
    return _read(_FOLDER / f"{code}.toml")


def _read(path: Path) -> Language:
    with about(str(path)):
        file = typed.read_text(path, limits.SPEC_BYTES)
        try:
            data = tomllib.loads(file.text)
        except (ValueError, RecursionError) as error:
            raise NomogramError(f"not valid TOML: {error}") from None
        words, phrases = data.get("words", {}), data.get("phrases", {})
        for table in (words, phrases):
            if not isinstance(table, dict) or not all(isinstance(v, str) for v in table.values()):
                raise NomogramError("[words] and [phrases] must be tables of text")
        if data.get("decimal_mark", ".") not in (".", ","):
            raise NomogramError('decimal_mark must be "." or ","')
        english = words if path == _FOLDER / "en.toml" else _built_in("en").words
        known_keys = (*english, *_RETIRED)
        translated = {typed.choose(key, known_keys, "word"): text for key, text in words.items()}
    for key, retired in _STAND_INS.items():
        if retired in translated:
            translated.setdefault(key, translated[retired])
    lacking = tuple(key for key in english if key not in translated)
    decimal_mark = data.get("decimal_mark", ".")
    remarks = tuple(f"{path.name}: {remark}" for remark in file.remarks)
    sentences = {**english, **translated}
    return Language(path.stem.lower(), decimal_mark, sentences, phrases, lacking, remarks)
