"""[curves]: functions of one value, each given by a short table."""

import itertools
import re
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

from nomogram import limits, typed, units
from nomogram.errors import NomogramError, about
from nomogram.notation.tree import ALL_FUNCTIONS, BUILT_IN
from nomogram.spec import parts

RESERVED = (*BUILT_IN, *ALL_FUNCTIONS, "log")


@dataclass(frozen=True)
class Curve:
    """Its points, in the order of rising `x`."""

    x: tuple[float, ...]
    y: tuple[float, ...]


def curves(data: object) -> Mapping[str, Curve]:
    if not isinstance(data, Mapping):
        raise NomogramError(f"curves: expected a table, not {typed.shown(data)}")
    limits.at_most(len(data), limits.MARKS, "curves")
    found = {}
    for key, entry in data.items():
        name = typed.spelling(typed.plain(str(key)))
        with about(f"curve {name[:40]}"):
            if name in RESERVED or not re.fullmatch(r"[^\W\d]\w*", name) or name in found:
                raise NomogramError("it needs a name of its own, of letters and digits")
            found[name] = entry if isinstance(entry, Curve) else _curve(entry)
    return MappingProxyType(found)


def _curve(data: object) -> Curve:
    fields = parts.table(data, ("x", "y"))
    columns = []
    for key in "xy":
        with about(key):
            listed: Any = fields.get(key)
            listed = listed.tolist() if hasattr(listed, "tolist") else listed
            values = parts.items(listed, limits.CURVE_POINTS, "numbers")
            columns.append([units.number_in(value, "") for value in values])
    xs, ys = columns
    if len(xs) != len(ys) or len(xs) < 2:
        raise NomogramError(
            f"x has {len(xs)} values and y {len(ys)}; give as many, and two or more"
        )
    if xs[0] > xs[-1]:
        xs, ys = xs[::-1], ys[::-1]
    for before, after in itertools.pairwise(xs):
        if after <= before:
            raise NomogramError(
                f"x must only rise or only fall, but has {before:g} beside {after:g}"
            )
    return Curve(tuple(xs), tuple(ys))
