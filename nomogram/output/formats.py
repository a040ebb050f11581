"""The formats of a sheet, by suffix."""

from collections.abc import Callable

from nomogram.drawing import Drawing
from nomogram.paper import Paper
from nomogram.sheet.impose import impose
from nomogram.sheet.style import Style

FORMATS = (".pdf", ".svg", ".png", ".dxf", ".html")


def encoded(
    sheet: Drawing,
    suffix: str,
    style: Style,
    as_a_page: Callable[[Drawing], bytes],
    on: Paper | None = None,
    dpi: float | None = None,
) -> bytes:
    """The sheet as a file. Only a PDF has pages; in the others a back lies beside its front."""
    if suffix == ".pdf":
        from nomogram.output.pdf import write_pdf

        return write_pdf(impose([sheet], on, style), sheet.title)
    if suffix == ".svg":
        from nomogram.output.svg import write_svg

        return write_svg(sheet)
    if suffix == ".png":
        from nomogram.output.png import write_png

        return write_png(sheet, dpi)
    if suffix == ".dxf":
        from nomogram.output.dxf import write_dxf

        return write_dxf(sheet)
    return as_a_page(sheet)
