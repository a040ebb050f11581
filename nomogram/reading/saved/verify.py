"""Prove each sheet of a saved file against the spec that it carries."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nomogram.drawing import Group, Item
from nomogram.errors import NomogramError, about
from nomogram.formula.charted import charted_domain
from nomogram.formula.domain import Domain
from nomogram.reading.accuracy import Verification
from nomogram.reading.saved.manifest import bounds, regrouped
from nomogram.reading.verify import verify_ink
from nomogram.spec.model import Spec
from nomogram.spec.written import spec_from_data

_MOST_BYTES = {".pdf": 200_000_000, ".svg": 30_000_000}
SUFFIXES = tuple(_MOST_BYTES)


@dataclass(frozen=True)
class FileVerification(Verification):
    """That of the file's worst sheet. `sheets` has each sheet's own, in order."""

    sheets: tuple[Verification, ...] = ()


class SavedSheet(NamedTuple):
    groups: list[Group]
    alterations: list[str]
    spec: Spec
    domain: Domain

    @property
    def whole_spec(self) -> Spec:
        """Of a sheet of a set: the chart before it was divided."""
        tags = self.groups[0].tags
        if "set" not in tags:
            return self.spec
        table = {key: tags["spec"][key] for key in tags["spec"].keys() & {"table"}}
        return spec_from_data({**tags["set"]["spec"], **table})

    def proved(self) -> Verification:
        proof = verify_ink(self.groups, self.spec, self.domain)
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
    """At least one. Use it within `opening`."""
    groups = None
    for groups, alterations in _sheets(path):
        tags = groups[0].tags
        formula = _formula(json.dumps(tags["spec"]), keeps_flats="names" not in tags)
        yield SavedSheet(groups, alterations, *formula)
    if groups is None:
        raise NomogramError("it carries no spec, so it is no sheet of ours; draw it again")


def verify_file(path: Path) -> FileVerification:
    with opening(path):
        sheets = tuple(sheet.proved() for sheet in saved_sheets(path))
    worst = max(sheets, key=lambda sheet: (not sheet.ok, sheet.chart_error / sheet.tolerance))
    return FileVerification(**vars(worst), sheets=sheets)


def _sheets(path: Path) -> Iterator[tuple[list[Group], list[str]]]:
    """A page may hold several cards, and a large sheet may be spread over tiles."""
    if (suffix := path.suffix.lower()) not in SUFFIXES:
        raise NomogramError("only a .pdf or an .svg can be read back")
    if path.exists() and not path.is_file():
        raise NomogramError("it is not an ordinary file")
    if path.stat().st_size > _MOST_BYTES[suffix]:
        raise NomogramError(f"the file is larger than the limit of {_MOST_BYTES[suffix]} bytes")
    if suffix == ".pdf":
        from nomogram.reading.saved.pdf import pdf_pages as pages
    else:
        from nomogram.reading.saved.svg import svg_pages as pages
    tiles: list[tuple[list[Group], list[str]]] = []
    for page in pages(path.read_bytes()):
        groups, faults = regrouped(*page)
        if tile := groups[0].tags.get("tile"):
            tiles.append(([group.moved(-tile["dx"], -tile["dy"]) for group in groups], faults))
            if len(tiles) < tile["of"]:
                continue
            (groups, faults), tiles = _joined(tiles), []
        starts = [index for index, group in enumerate(groups) if group.role == "sheet"]
        yield from ((groups[a:b], faults) for a, b in zip(starts, [*starts[1:], None], strict=True))
    if tiles:
        yield _joined(tiles)[0], ["some of its tiles are missing"]


def _joined(tiles: list[tuple[list[Group], list[str]]]) -> tuple[list[Group], list[str]]:
    """Where tiles overlap, both must show the same; what differs is read twice, and fails."""
    groups = []
    for parts in zip(*(own for own, _ in tiles), strict=True):
        items: dict[tuple[object, ...], Item] = {}
        for part in parts:
            for order, item in zip(part.tags.get("orders", ()), part.items, strict=False):
                first = items.setdefault((order,), item)
                if np.abs(np.subtract(bounds(first), bounds(item))).max() > 0.05:
                    items[order, len(items)] = item
        groups.append(replace(parts[0], items=tuple(items[key] for key in sorted(items))))
    return groups, [fault for _, faults in tiles for fault in faults]


@lru_cache(maxsize=1)
def _formula(written: str, keeps_flats: bool) -> tuple[Spec, Domain]:
    with about("the spec that it carries"):
        spec = spec_from_data(json.loads(written))
        return spec, charted_domain(spec, keeps_flats)
