"""Write a file whole or not at all."""

import os
import shutil
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from nomogram.errors import NomogramError


def suffix_of(path: Path, known: Collection[str]) -> str:
    if (suffix := path.suffix.lower()) not in known:
        raise NomogramError(
            f"{path}: the suffix picks the format, and must be one of {' '.join(known)}"
        )
    return suffix


def write_whole(path: Path, data: bytes) -> None:
    """The old file stays as it was until the new one is complete on the disk."""
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".nomogram-{os.urandom(6).hex()}.part")
    try:
        if target.exists() and not target.is_file():
            raise NomogramError(f"{path}: cannot be written: it is not an ordinary file")
        if target.exists() and not os.access(target, os.W_OK):
            raise NomogramError(f"{path}: cannot be written: it is read-only")
        with temporary.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    except FileNotFoundError:
        raise NomogramError(
            f"{path}: cannot be written: there is no folder {path.parent}"
        ) from None
    except OSError as error:
        raise NomogramError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            temporary.unlink()
