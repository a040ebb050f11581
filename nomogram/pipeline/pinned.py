"""Draw the proposed sheet again as its author has pinned it, or say what can be had instead."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError

from nomogram.errors import NomogramError, UnmetWishError, listed
from nomogram.layout.adjust import measured
from nomogram.pipeline.planning import Arrangement, arranged, has_map
from nomogram.pipeline.render import ProvedSheet, render, room_for
from nomogram.plan import Plan
from nomogram.sheet.disposal import Pin, Pins, pins_of, scales_of, with_a_meaning

_MET_MM = 0.25
_HALVINGS = 6  # of the way from the proposal to the pins
_NO_MEANING = {
    "side": "its scale has no such side",
    "at": "the rows of a points chart start at their headings",
    "length": "it has a row for each name",
}


def pinned(proposal: ProvedSheet) -> ProvedSheet:
    placed = proposal.naming.geometry
    written = pins_of(proposal.naming.spec)
    meant = {name: with_a_meaning(placed, name, pin) for name, pin in written.items()}
    notices = [*proposal.notices, *_without_meaning(proposal, written, meant)]
    sheet = proposal
    if pins := {name: pin for name, pin in meant.items() if any(pin)}:
        sheet = _as_pinned(proposal, pins) or _refuse(proposal, pins)
    return sheet._replace(rivals=proposal.rivals, notices=notices)


def _without_meaning(proposal: ProvedSheet, written: Pins, meant: Pins) -> Iterator[str]:
    for name, pin in written.items():
        has_a_scale = scales_of(proposal.naming.geometry, name)
        for key in Pin._fields:
            if getattr(pin, key) and not getattr(meant[name], key):
                why = _NO_MEANING[key] if has_a_scale else "it has no scale of its own"
                yield f"{name}: `{key}` has no meaning on this chart, as {why}"


def _arrangements(proposal: ProvedSheet, pins: Pins) -> Iterator[Arrangement]:
    """The proposal; and its mirror image, if that is allowed and stands nearer to the pins."""
    arrangement, spec, style = proposal.arrangement, proposal.naming.spec, proposal.naming.style
    geometry, found = arrangement.geometry, _found_on(proposal, pins)
    places = [(pin.at, found[name].at or 0) for name, pin in pins.items() if pin.at]
    as_it_is = sum(abs(asked - at) for asked, at in places)
    xs = [tick.start[0] for each in proposal.graduated.graduations for tick in each.ticks]
    mirrored = sum(abs(asked - (min(xs) + max(xs) - at)) for asked, at in places)
    yield arrangement
    may_mirror = has_map(geometry) and not geometry.bank and len(spec.order) < 2
    if may_mirror and mirrored < as_it_is and arrangement.matrix is not None:
        plan = Plan(arrangement.plan.construction, margins=arrangement.plan.margins)
        _, box = room_for(proposal.brief, geometry, style, plan.margins)
        yield arranged(geometry, arrangement.matrix * np.c_[[-1, 1, 1]], plan, style, box)


def _as_pinned(proposal: ProvedSheet, pins: Pins) -> ProvedSheet | None:
    for arrangement in _arrangements(proposal, pins):
        with suppress(NomogramError, LinAlgError):
            sheet = render(proposal.brief, arrangement, proposal.naming.style, pins)
            if all(map(_is_met, pins.values(), _found_on(sheet, pins).values())):
                return sheet
    return None


def _found_on(sheet: ProvedSheet, pins: Pins) -> Mapping[str, Pin]:
    """What the sheet has, for each key that is pinned."""
    placed, found = sheet.graduated.placed, {}
    for name, pin in pins.items():
        index = scales_of(placed, name)[0]
        faces = [g for g in sheet.graduated.graduations if g.carrier == index]
        values = [tick.value for g in faces if not g.is_second_unit for tick in g.ticks]
        found[name] = Pin(pin.side and faces[0].side)
        if pin.at or pin.length:
            at, length = measured(placed, index, (min(values), max(values)))
            found[name] = found[name]._replace(at=pin.at and at, length=pin.length and length)
    return found


def _is_met(pin: Pin, found: Pin) -> bool:
    misses = (abs((a or 0) - (b or 0)) for a, b in zip(pin[1:], found[1:], strict=True))
    return pin.side == found.side and max(misses) < _MET_MM


def _refuse(proposal: ProvedSheet, pins: Pins) -> ProvedSheet:
    """Each pin in turn is taken as far as it can go with those before it."""
    proposed = _found_on(proposal, pins)
    nearest: Pins = {name: Pin() for name in pins}
    unmet, offered = [], []
    for name, pin in pins.items():
        for key in (key for key in Pin._fields if getattr(pin, key)):
            asked = getattr(pin, key)
            value = _nearest(proposal, nearest, name, key, asked, getattr(proposed[name], key))
            nearest = _with(nearest, name, key, value)
            if value != asked:
                unmet.append(f"{_as_written(key, asked)} for {name}")
                offered.append(_as_written(key, value) if value else f"no `{key}`")
    raise UnmetWishError(
        f"there is no room for {listed(unmet)} on {proposal.naming.style.paper.name}; "
        f"the nearest that can be drawn is {listed(offered)}"
    )


def _with(pins: Pins, name: str, key: str, value: Any) -> Pins:
    return {**pins, name: pins[name]._replace(**{key: value})}


def _nearest(
    proposal: ProvedSheet, others: Pins, name: str, key: str, asked: str | float, own: str | float
) -> str | float | None:
    """Of the values from the proposal's `own` to the one `asked`, the last that is drawn."""

    def is_drawn(value: str | float) -> bool:
        pins = _with(others, name, key, value)
        return bool(_as_pinned(proposal, {n: pin for n, pin in pins.items() if any(pin)}))

    if is_drawn(asked):
        return asked
    if isinstance(asked, str) or isinstance(own, str):
        return own if own != asked and is_drawn(own) else None
    page = proposal.naming.style.page
    near, far, best = own, min(asked, max(page.width, page.height)), None
    for _ in range(_HALVINGS):
        if abs(far - near) < 2:
            break
        middle = float(round((near + far) / 2))
        if is_drawn(middle):
            near = best = middle
        else:
            far = middle
    # A held scale may end at other numbers than it did, and so need a little more room.
    close_by = round(own) - np.sign(asked - own) * np.array([0, 2, 5, 10])
    return best or next((float(value) for value in close_by if is_drawn(float(value))), None)


def _as_written(key: str, value: str | float) -> str:
    return f'{key} = "{value}"' if isinstance(value, str) else f'{key} = "{value:g} mm"'
