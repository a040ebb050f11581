"""From the user's options to a `Style`, and the sheet's number on the finished drawing."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from nomogram import limits, typed
from nomogram.drawing import Drawing, Logo
from nomogram.errors import NomogramError, about
from nomogram.lettering import fonts
from nomogram.lettering.language import load_language
from nomogram.paper import parse_paper
from nomogram.sheet.compose import stamp
from nomogram.sheet.style import Style
from nomogram.spec.book import office_fields
from nomogram.spec.model import Spec
from nomogram.spec.parts import Wording

PathLike = str | os.PathLike[str]


def style_of(
    spec: Spec,
    paper: str | None = None,
    lang: str = "en",
    frame: bool = False,
    office: PathLike | Mapping[str, Any] | None = None,
    font: PathLike | None = None,
    type_size: float | None = None,
    duplex: bool = False,
) -> Style:
    remarks: list[str] = []
    fields: dict[str, Wording] = {**spec.office, **office_fields(office, remarks)}
    face = fonts.load_font(Path(font)) if font else ""
    logo = _picture(fields["logo"]["en"], "logo") if fields.get("logo") else None
    sketch = _picture(spec.sketch, "sketch") if spec.sketch else None
    least = fonts.SMALLEST_PT
    if type_size is not None:
        least = number_within(
            type_size, fonts.SMALLEST_PT, limits.TYPE_PT, "the type size in points"
        )
    sized, language = parse_paper(paper or spec.paper), load_language(lang)
    style = Style(sized, language, frame or bool(fields), fields, face, least, duplex, logo, sketch)
    return replace(style, remarks=(*remarks, *language.remarks))


def _picture(path: str, what: str) -> Logo:
    from nomogram.sheet.logo import load_picture

    return load_picture(Path(path), what)


def number_within(value: object, low: float, high: float, what: str) -> float:
    with about(what):
        if not low <= (number := typed.amount(value)[0]) <= high:
            raise NomogramError(f"it must be from {low:g} to {high:g}, not {number:g}")
    return number


def stamped(drawing: Drawing, style: Style, number: int, total: int) -> Drawing:
    return replace(drawing, groups=(*drawing.groups, stamp(style, drawing.title, number, total)))
