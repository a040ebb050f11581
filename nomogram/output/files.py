"""Write a file whole or not at all."""

import os
import shutil
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from nomogram.errors import NomogramError


def suffix_of(path: Path, known: Collection[str]) -> str:
    if (suffix := path.suffix.lower()) not in known:
        raise NomogramError(
            f"{path}: the suffix picks the format, and must be one of {' '.join(known)}"
        )
    return suffix


def check_writable(path: Path) -> None:
    """Refuse early what `write_whole` would refuse after all the work."""
    if not os.path.isdir(path.parent):
        raise NomogramError(f"{path}: cannot be written: there is no folder {path.parent}")
    if os.path.exists(path) and not os.path.isfile(path):
        raise NomogramError(f"{path}: cannot be written: it is not an ordinary file")
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise NomogramError(f"{path}: cannot be written: it is read-only")


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise NomogramError(f"{folder}: the folder cannot be made: {error.strerror}") from None


def write_to(target: str | os.PathLike[str] | BinaryIO, data: bytes) -> None:
    if isinstance(target, str | os.PathLike):
        write_whole(Path(target), data)
        return
    try:
        target.write(data)
    except (AttributeError, OSError, TypeError, ValueError) as error:
        raise NomogramError(f'expected a path, or a file open with "wb": {error}') from None


def write_whole(path: Path, data: bytes) -> None:
    """The old file stays as it was until the new one is complete on the disk."""
    check_writable(path)
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".nomogram-{os.urandom(6).hex()}.part")
    try:
        with temporary.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    except OSError as error:
        raise NomogramError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            temporary.unlink()
