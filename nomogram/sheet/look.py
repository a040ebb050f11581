"""From the user's options to a `Style`, and the sheet's number on the finished drawing."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from nomogram.drawing import Drawing, Logo
from nomogram.errors import NomogramError
from nomogram.lettering import fonts
from nomogram.lettering.language import load_language
from nomogram.paper import parse_paper
from nomogram.sheet.compose import stamp
from nomogram.sheet.style import Style
from nomogram.spec.book import office_fields
from nomogram.spec.model import Spec
from nomogram.spec.parts import Wording
from nomogram.spec.sheet_keys import type_size_in_points

PathLike = str | os.PathLike[str]


class _Unsaid(str):
    """A default, which the spec's own choice comes before."""


USUAL_LANGUAGE = _Unsaid("en")


def style_of(
    spec: Spec,
    paper: str | None = None,
    lang: str | None = USUAL_LANGUAGE,
    frame: bool = False,
    office: PathLike | Mapping[str, Any] | None = None,
    font: PathLike | None = None,
    type_size: float | None = None,
    duplex: bool = False,
    bare: bool = False,
) -> Style:
    if bare and (frame or office or duplex):
        raise NomogramError("a bare figure has no frame, title block or back; leave those out")
    remarks: list[str] = []
    fields: dict[str, Wording] = {**spec.office, **office_fields(office, remarks)}
    face = fonts.load_font(Path(font)) if font else ""
    logo = _picture(fields["logo"]["en"], "logo") if fields.get("logo") else None
    sketch = _picture(spec.sketch, "sketch") if spec.sketch else None
    keys = spec.sheet
    least = keys.type_size or fonts.SMALLEST_PT
    if type_size is not None:
        least = type_size_in_points(type_size)
    if not lang or lang is USUAL_LANGUAGE:
        lang = keys.lang or "en"
    sized, language = parse_paper(paper or spec.paper), load_language(lang)
    if bare:
        remarks += language.remarks
        return Style(sized, language, font=face, least_pt=least, is_bare=True, remarks=(*remarks,))
    frame, duplex = frame or keys.frame or bool(fields), duplex or keys.duplex
    style = Style(sized, language, frame, fields, face, least, duplex, logo, sketch)
    style = replace(style, left_out=keys.leave_out, legend=keys.legend, title_pt=keys.title_size)
    return replace(style, remarks=(*remarks, *language.remarks))


def _picture(path: str, what: str) -> Logo:
    from nomogram.sheet.logo import load_picture

    return load_picture(Path(path), what)


def stamped(drawing: Drawing, style: Style, number: int, total: int) -> Drawing:
    return replace(drawing, groups=(*drawing.groups, stamp(style, drawing.title, number, total)))
