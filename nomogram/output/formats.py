"""The formats of a sheet, by suffix."""

from collections.abc import Mapping, Sequence

from nomogram.drawing import Drawing
from nomogram.sheet.captions import Naming

FORMATS = (".pdf", ".svg", ".png", ".dxf", ".html")


def encoded(
    pages: Sequence[Drawing], suffix: str, naming: Naming, examples: Sequence[Mapping[str, float]]
) -> bytes:
    if suffix == ".pdf":
        from nomogram.output.pdf import write_pdf

        return write_pdf(pages, pages[0].title)
    if suffix == ".svg":
        from nomogram.output.svg import write_svg

        return write_svg(pages[0])
    if suffix == ".png":
        from nomogram.output.png import write_png

        return write_png(pages[0])
    if suffix == ".dxf":
        from nomogram.output.dxf import write_dxf

        return write_dxf(pages[0])
    from nomogram.output.html import write_html

    return write_html(pages[0], naming, examples)
