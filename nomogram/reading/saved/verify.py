"""Prove each sheet of a saved file against the spec that it carries."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nomogram.drawing import Group, the_one
from nomogram.errors import NomogramError, about
from nomogram.formula.charted import charted_domain
from nomogram.formula.domain import Domain
from nomogram.reading.accuracy import Verification
from nomogram.reading.device import verify_device
from nomogram.reading.ink.device import is_a_device
from nomogram.reading.saved.pages import Contents
from nomogram.reading.verify import verify_ink
from nomogram.spec.model import Spec
from nomogram.spec.written import spec_from_data
from nomogram.tags import SheetTag


@dataclass(frozen=True, repr=False)
class FileVerification(Verification):
    """The verification of the file's worst sheet. `sheets` has that of each sheet, in order."""

    sheets: tuple[Verification, ...] = ()
    unchecked_pages: tuple[int, ...] = ()  # they have scales, so the file is not `ok`
    notices: tuple[str, ...] = ()


class SavedSheet(NamedTuple):
    groups: list[Group]
    alterations: list[str]
    spec: Spec
    domain: Domain

    @property
    def tag(self) -> SheetTag:
        return the_one(self.groups, SheetTag).tag

    @property
    def whole_spec(self) -> Spec:
        """The spec of the whole chart, before it was divided into a set of sheets."""
        if not self.tag.set:
            return self.spec
        table = {"table": self.tag.spec["table"]} if "table" in self.tag.spec else {}
        return spec_from_data({**self.tag.set["spec"], **table})

    def proved(self) -> Verification:
        verify = verify_device if is_a_device(self.groups) else verify_ink
        proof = verify(self.groups, self.spec, self.domain)
        return replace(proof, faults=(*proof.faults, *self.alterations))


@contextmanager
def opening(path: Path) -> Iterator[None]:
    """Whatever goes wrong with the file's contents is a refusal that names it."""
    with about(str(path)), np.errstate(all="ignore"):
        try:
            yield
        except NomogramError:
            raise
        except OSError as error:
            raise NomogramError(f"cannot be read: {error.strerror or error}") from None
        except Exception as error:  # the parsers have many kinds for a file that is damaged
            raise NomogramError(f"it is damaged, or no sheet of ours ({str(error)[:80]})") from None


def saved_sheets(path: Path) -> Iterator[SavedSheet]:
    """The sheets of a file, which must have at least one. Use it within `opening`."""
    return _sheets_in(Contents(path))


def _sheets_in(contents: Contents) -> Iterator[SavedSheet]:
    groups = None
    for groups, alterations in contents:
        tag = the_one(groups, SheetTag).tag
        formula = _formula(json.dumps(tag.spec), keeps_flats=tag.names is None)
        yield SavedSheet(groups, alterations, *formula)
    if groups is None:
        raise NomogramError("it carries no spec, so it is no sheet of ours; draw it again")


def verify_file(path: Path) -> FileVerification:
    contents = Contents(path)
    with opening(path):
        sheets = tuple(sheet.proved() for sheet in _sheets_in(contents))
    worst = max(sheets, key=lambda sheet: (not sheet.ok, sheet.chart_error / sheet.tolerance))
    faults = (*worst.faults, *map(not_checked, contents.unchecked))
    return FileVerification(
        **vars(replace(worst, faults=faults)),
        sheets=sheets,
        unchecked_pages=tuple(contents.unchecked),
        notices=tuple(dict.fromkeys(contents.notices)),
    )


def not_checked(page: int) -> str:
    return f"page {page} has scales that are not checked: the file carries no spec for them"


@lru_cache(maxsize=1)
def _formula(written: str, keeps_flats: bool) -> tuple[Spec, Domain]:
    with about("the spec that it carries"):
        spec = spec_from_data(json.loads(written))
        return spec, charted_domain(spec, keeps_flats)
