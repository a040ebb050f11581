"""The one folder whose files the editor may read and write."""

import hashlib
import os
from pathlib import Path

from nomogram import limits, typed
from nomogram.errors import NomogramError, about
from nomogram.output.files import write_whole
from nomogram.spec.files import SAVED_SHEETS, TABLES

_KINDS = (".toml", *TABLES, *SAVED_SHEETS)
_MOST_LISTED = 200


class ChangedOnDiskError(NomogramError):
    """A file is not as the page last saw it."""


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path.resolve()

    def file(self, name: str, kinds: tuple[str, ...] = _KINDS) -> Path:
        path = self.path / name
        if "\0" in name or path.name != name or path.resolve().parent != self.path:
            raise NomogramError(f"{typed.shown(name)} is no file of the folder {self.path.name}")
        if path.suffix.lower() not in kinds:
            raise NomogramError(f"{name}: the name must end in {' or '.join(kinds)}")
        return path

    def names(self) -> list[str]:
        """The specs, tables and saved sheets."""
        files = (path for path in self.path.iterdir() if path.is_file())
        names = (path.name for path in files if path.suffix.lower() in _KINDS)
        return sorted((name for name in names if name != "pyproject.toml"), key=str.lower)[
            :_MOST_LISTED
        ]

    def free_name(self, stem: str) -> str:
        names = (f"{stem}{f'-{number}' if number > 1 else ''}.toml" for number in range(1, 10_000))
        return next(name for name in names if not os.path.lexists(self.path / name))

    def spec(self, name: str) -> tuple[str, str]:
        """A spec's text, and a stamp that changes with it. Both are empty if there is no file."""
        path = self.file(name, (".toml",))
        if not path.is_file():
            return "", ""
        with about(name):
            data = typed.read_bytes(path, limits.SPEC_BYTES)
            return typed.decode(data).text, hashlib.sha256(data).hexdigest()

    def save(self, name: str, text: str, stamp: str) -> str:
        """Write a spec over the file that has this `stamp`, or over none. Returns the new stamp."""
        data = text.encode()
        limits.at_most(len(data), limits.SPEC_BYTES, "bytes in a spec")
        if self.spec(name)[1] not in ("", stamp):
            raise ChangedOnDiskError(
                f"{name} {'has changed on disk' if stamp else 'exists already'}"
            )
        write_whole(self.file(name), data)
        return hashlib.sha256(data).hexdigest()

    def take_in(self, name: str, data: bytes) -> None:
        """Keep a copy of a file from elsewhere, since a spec can name only what is here."""
        path = self.file(name)
        if not os.path.lexists(path):
            write_whole(path, data)
        elif typed.read_bytes(path, limits.UNPACKED_BYTES) != data:
            raise NomogramError(f"this folder has another {name}; rename one of them")
