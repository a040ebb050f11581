"""The plot of a comparison: the laws on log paper, and their spread beneath."""

import io
import itertools
import textwrap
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
    mark, variables = language.decimal_mark, curves.spec.variables

    def lettered(text: str) -> str:
        try:  # or it would be drawn as an empty box
            return "".join(piece for piece, _ in fonts.runs(text, fonts.SANS, further_face=""))
        except NomogramError as error:
            raise NomogramError(
                f"{str(error).partition('; give')[0]}; write it another way"
            ) from None

    def described(name: str) -> str:
        unit = f" ({units.pretty(variables[name].unit)})" if variables[name].unit else ""
        return lettered(f"{language.pick(variables[name].label)} {name}{unit}".strip())

    with matplotlib.rc_context(_SETTINGS):
        inches = paper.width_mm / 25.4, paper.height_mm / 25.4
        figure = Figure(
            inches, min(150, (limits.PNG_PIXELS / np.prod(inches)) ** 0.5), layout="constrained"
        )
        figure.get_layout_engine().set(w_pad=0.4, h_pad=0.15, rect=(0, 0.02, 1, 0.96))  # type: ignore[union-attr, call-arg]
        top, bottom = figure.subplots(2, sharex=True, height_ratios=(4.5, 1))
        labels = [textwrap.fill(lettered(label), 50) for label in curves.labels]
        looks = zip(itertools.cycle(_DASHES), itertools.cycle(_MARKERS))
        lines = [
            top.plot(
                curves.xs,
                ys,
                "k",
                ls=dashes,
                lw=0.9,
                marker=marker,
                ms=4.5,
                mfc="w",
                markevery=(i * 3 % 16, 16),
            )[0]
            for i, (ys, (dashes, marker)) in enumerate(zip(curves.ys, looks, strict=False))
        ]
        if law:
            lines += top.plot(curves.xs, law.ys, "k", lw=2)
            labels.append(f"{language['mean_law']}\n{lettered(law.equation).replace('.', mark)}")
        top.legend(lines, labels, handlelength=4, framealpha=1, edgecolor="k", fancybox=False)
        held = (
            f"{name} = {numbers.exact(value, mark)} {units.pretty(variables[name].unit)}".strip()
            for name, value in curves.held.items()
        )
        top.set_title(
            lettered("; ".join([language["comparison"], *held])), loc="left", weight="bold", size=13
        )
        bottom.plot(curves.xs, 100 * curves.spread, "k", lw=1.2)
        top.set(ylabel=described(curves.y), xlim=curves.xs[[0, -1]])
        bottom.set(xlabel=described(curves.x), ylabel=language["spread"], ylim=(0, None))
        for axis, values, set_scale in (
            (top.xaxis, curves.xs, top.set_xscale),
            (top.yaxis, curves.ys, top.set_yscale),
        ):
            if (low := np.nanmin(values)) > 0 and (ratio := np.nanmax(values) / low) > 3:
                set_scale("log")
                axis.set_major_locator(
                    LogLocator(subs=(1, 2, 5) if ratio < 1e5 else (1,), numticks=40)
                )
                axis.set_minor_formatter(NullFormatter())
        for axes in (top, bottom):
            axes.grid(which="major", color="0.55", lw=0.4)
            axes.grid(which="minor", color="0.8", lw=0.3)
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_major_formatter(
                    FuncFormatter(lambda v, _: numbers.exact(round(v, 12), mark))
                )
        buffer = io.BytesIO()
        undated = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}.get(suffix)
        figure.savefig(buffer, format=suffix[1:], metadata=undated)
    return buffer.getvalue()
