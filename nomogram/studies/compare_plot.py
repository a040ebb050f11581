"""The plot of a comparison: the laws on log paper, and their spread beneath."""

import io
import textwrap
from collections.abc import Callable
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from nomogram import limits, units
from nomogram.errors import NomogramError
from nomogram.lettering import fonts, numbers
from nomogram.lettering.language import Language
from nomogram.paper import Paper
from nomogram.studies.compare import Comparison, MeanLaw

FORMATS = (".pdf", ".svg", ".png")
_DASHES: tuple[Any, ...] = ("-", (0, (6, 2)), (0, (1, 1.5)), (0, (6, 2, 1, 2)))
_MARKERS = "os^vD<>Px"
_SETTINGS: Any = {
    "font.family": "DejaVu Sans",
    "font.size": 9,
    "text.parse_math": False,
    "text.usetex": False,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "nomogram",
}


def plot(
    curves: Comparison, law: MeanLaw | None, paper: Paper, language: Language, suffix: str
) -> bytes:
    with matplotlib.rc_context(_SETTINGS):
        inches = paper.width_mm / 25.4, paper.height_mm / 25.4
        dpi = min(150, (limits.PNG_PIXELS / np.prod(inches)) ** 0.5)
        figure = Figure(inches, dpi, layout="constrained")
        layout: Any = figure.get_layout_engine()
        layout.set(w_pad=0.4, h_pad=0.15, rect=(0, 0.02, 1, 0.96))
        top, bottom = figure.subplots(2, sharex=True, height_ratios=(4.5, 1))
        _draw_laws(top, curves, law, language)
        top.set_title(_title(curves, language), loc="left", weight="bold", size=13)
        bottom.plot(curves.xs, 100 * curves.spread, "k", lw=1.2)
        top.set(ylabel=_axis_label(curves, curves.y, language), xlim=curves.xs[[0, -1]])
        x_label = _axis_label(curves, curves.x, language)
        bottom.set(xlabel=x_label, ylabel=language["spread"], ylim=(0, None))
        _logarithmic_if_wide(top.xaxis, curves.xs, top.set_xscale)
        _logarithmic_if_wide(top.yaxis, curves.ys, top.set_yscale)
        for axes in (top, bottom):
            _rule(axes, language.decimal_mark)
        buffer = io.BytesIO()
        undated = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}.get(suffix)
        figure.savefig(buffer, format=suffix[1:], metadata=undated)
    return buffer.getvalue()


def _printable(text: str) -> str:
    """The text, if the fonts have it. matplotlib would draw an empty box for a missing letter."""
    try:
        return "".join(piece for piece, _ in fonts.runs(text, fonts.SANS, further_face=""))
    except NomogramError as error:  # a plot takes no --font, so that way out is left off
        raise NomogramError(f"{str(error).partition('; give')[0]}; write it another way") from None


def _title(curves: Comparison, language: Language) -> str:
    parts = [language["comparison"]]
    for name, value in curves.held.items():
        unit = units.pretty(curves.spec.variables[name].unit)
        parts.append(f"{name} = {numbers.exact(value, language.decimal_mark)} {unit}".strip())
    return _printable("; ".join(parts))


def _axis_label(curves: Comparison, name: str, language: Language) -> str:
    variable = curves.spec.variables[name]
    unit = f" ({units.pretty(variable.unit)})" if variable.unit else ""
    return _printable(f"{language.pick(variable.label)} {name}{unit}".strip())


def _draw_laws(axes: Any, curves: Comparison, law: MeanLaw | None, language: Language) -> None:
    labels = [textwrap.fill(_printable(label), 50) for label in curves.labels]
    lines = []
    for index, ys in enumerate(curves.ys):
        lines += axes.plot(
            curves.xs,
            ys,
            "k",
            ls=_DASHES[index % len(_DASHES)],
            lw=0.9,
            marker=_MARKERS[index % len(_MARKERS)],
            ms=4.5,
            mfc="w",
            markevery=(index * 3 % 16, 16),  # staggered, so that close curves show their markers
        )
    if law:
        lines += axes.plot(curves.xs, law.ys, "k", lw=2)
        equation = _printable(law.equation).replace(".", language.decimal_mark)
        labels.append(f"{language['mean_law']}\n{equation}")
    axes.legend(lines, labels, handlelength=4, framealpha=1, edgecolor="k", fancybox=False)


def _logarithmic_if_wide(axis: Any, values: Any, set_scale: Callable[[str], object]) -> None:
    low, high = np.nanmin(values), np.nanmax(values)
    if low > 0 and high / low > 3:
        set_scale("log")
        numbered = (1, 2, 5) if high / low < 1e5 else (1,)
        axis.set_major_locator(LogLocator(subs=numbered, numticks=40))
        axis.set_minor_formatter(NullFormatter())


def _rule(axes: Any, decimal_mark: str) -> None:
    axes.grid(which="major", color="0.55", lw=0.4)
    axes.grid(which="minor", color="0.8", lw=0.3)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(
            FuncFormatter(lambda value, _: numbers.exact(round(value, 12), decimal_mark))
        )
