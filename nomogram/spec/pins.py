"""The values of the keys by which an author overrules the engine: lengths on paper, and colours."""

from nomogram import limits, typed, units
from nomogram.drawing import colour_of, is_dark
from nomogram.errors import NomogramError


def on_paper(data: object) -> float:
    """A length in millimetres, unless it is written with another unit."""
    length = units.number_in(data, "mm")
    if not 0 < length <= limits.PAPER_MM:
        raise NomogramError(
            f"expected a length above 0 and within {limits.PAPER_MM} mm, not {typed.shown(data)}"
        )
    return length


def colour(data: object) -> str:
    """A colour as #rrggbb, from that or from any of its names in CSS."""
    from PIL import ImageColor

    try:
        levels = ImageColor.getrgb(str(data).replace(" ", ""))
    except ValueError:
        levels = None
    if not levels or levels[3:] not in ((), (255,)):
        raise NomogramError(
            f'expected a solid colour such as "#1f5fa8" or "navy", not {typed.shown(data)}'
        )
    shades = (
        colour_of(*(level / 255 * percent / 100 for level in levels[:3]))
        for percent in range(100, 0, -1)
    )
    asked = next(shades)
    if not is_dark(asked):
        raise NomogramError(
            f"{typed.shown(data)} is too pale to survive a photocopier; "
            f"the nearest that does is {next(filter(is_dark, shades))}"
        )
    return asked
