"""The formats of a sheet, by suffix."""

from collections.abc import Sequence

from nomogram.drawing import Drawing
from nomogram.paper import Paper
from nomogram.reading.edge import Edge
from nomogram.reading.examples import Values
from nomogram.sheet.captions import Naming
from nomogram.sheet.impose import impose

FORMATS = (".pdf", ".svg", ".png", ".dxf", ".html")


def encoded(
    sheet: Drawing,
    suffix: str,
    naming: Naming,
    edge: Edge,
    examples: Sequence[Values],
    on: Paper | None = None,
    dpi: float | None = None,
) -> bytes:
    """The sheet as a file. Only a PDF has pages; in the others a back lies beside its front."""
    if suffix == ".pdf":
        from nomogram.output.pdf import write_pdf

        return write_pdf(impose([sheet], on, naming.style), sheet.title)
    if suffix == ".svg":
        from nomogram.output.svg import write_svg

        return write_svg(sheet)
    if suffix == ".png":
        from nomogram.output.png import write_png

        return write_png(sheet, dpi)
    if suffix == ".dxf":
        from nomogram.output.dxf import write_dxf

        return write_dxf(sheet)
    from nomogram.output.html import write_html

    return write_html(sheet, naming, edge, examples)
