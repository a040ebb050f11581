"""`table` and `compare`."""

import json
import math
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import nomogram
from nomogram import limits
from nomogram.cli import options
from nomogram.cli.charts import Request, loaded, requested, settings_of_each
from nomogram.cli.progress import Progress
from nomogram.errors import NomogramError
from nomogram.lettering.numbers import percent, rounded
from nomogram.output.files import suffix_of, write_whole
from nomogram.spec.model import doubts_in, freedom
from nomogram.spec.notices import notices_of

if TYPE_CHECKING:
    from nomogram.studies.compare import ComparedLaw, Comparison, MeanLaw

_MOST_LAWS = 30


@click.command(cls=options.ChartCommand)
@click.argument("chart")
@click.argument("variables", nargs=-1, metavar="[ROWS] [COLUMNS] [NAME=VALUE]...")
@click.option("--show", multiple=True, metavar="NAME", help="Tabulate only this result.")
@click.option(
    "-o", "--output", type=Path, metavar="FILE", help="A .csv or .pdf file. Default: the terminal."
)
@click.option("--font", type=Path, metavar="FILE", help="A TrueType font for what our fonts lack.")
@options.language
def table(
    chart: str,
    variables: tuple[str, ...],
    show: tuple[str, ...],
    output: Path | None,
    font: Path | None,
    lang: str,
    settings: options.Settings,
) -> None:
    """Print exact values over two variables.

    ROWS and COLUMNS are each NAME (round steps, or the sizes of --series), NAME=LOW..HIGH,
    NAME=LOW..HIGH:STEP or NAME=A,B,C.
    """
    from nomogram.lettering.language import load_language
    from nomogram.sheet.look import style_of
    from nomogram.studies.spreadsheet import write_csv
    from nomogram.studies.table import make_table
    from nomogram.studies.table_pages import as_pages, as_text

    suffix = output and suffix_of(output, (".csv", ".pdf"))
    with Progress("Solving"):
        made = make_table(loaded(requested(chart), settings), variables, show)
    options.report([*notices_of(made.spec), *made.doubts])
    if output is None:
        click.echo(as_text(made))
        return
    if suffix == ".csv":
        language = load_language(lang)
        options.report(language.remarks)
        write_whole(output, write_csv(made.records(), language.decimal_mark))
    else:
        from nomogram.lettering import fonts
        from nomogram.output.pdf import write_pdf
        from nomogram.sheet.style import Style

        style = style_of(made.spec, lang=lang)
        options.report(style.remarks)
        with Progress("Writing"):
            face = fonts.load_font(font) if font else ""
            pages = as_pages(made, Style(style.paper, style.language, font=face))
            write_whole(output, write_pdf(pages, pages[0].title))
    click.echo(output)


@click.command(cls=options.ChartCommand)
@click.argument("arguments", nargs=-1, required=True, metavar="CHART... [NAME=VALUE]...")
@click.option("-x", "--x", "x", metavar="NAME", help="The variable along the plot.")
@click.option("-y", "--y", "y", metavar="NAME", help="The variable to compare.")
@click.option(
    "-o", "--output", type=Path, metavar="FILE", help="Plot to a .pdf, .svg or .png file."
)
@click.option(
    "--fit",
    type=Path,
    metavar="SPEC.toml",
    help="Sonier's method: write a monomial through the mean of the laws as a spec.",
)
@options.as_json
@options.language
def compare(
    arguments: tuple[str, ...],
    x: str | None,
    y: str | None,
    output: Path | None,
    fit: Path | None,
    as_json: bool,
    lang: str,
    settings: options.Settings,
) -> None:
    """Compare laws: at one point, or along one variable with the others held.

    A chart may carry its own constants, and a range to which it is confined:
    bazin:gamma=0.16 or darcy:c=0.5:D=500..3000.
    """
    from nomogram.studies import compare as study

    is_value = [bool(re.match(r"[^:/\\]*=", a)) and not os.path.isfile(a) for a in arguments]
    given = options.assignments(a for a, value in zip(arguments, is_value, strict=True) if value)
    laws = _laws([a for a, value in zip(arguments, is_value, strict=True) if not value], settings)
    spec = laws[0].chart.spec
    options.report(
        f"{law.label}: {notice}" for law in laws for notice in notices_of(law.chart.spec)
    )
    options.report([*doubts_in(given, spec.variables), *study.differing_names(laws, given)])
    if len(given) >= freedom(spec) and not (output or fit):
        _at_one_point(laws, given, as_json)
        return
    with Progress("Solving"):
        curves = study.curves(laws, given, x, y)
    law = study.mean_law(laws, curves) if fit else None
    files = {}
    if output:
        from nomogram.sheet.look import style_of
        from nomogram.studies.compare_plot import FORMATS, plot

        style = style_of(spec, lang=lang)
        options.report(style.remarks)
        files[output] = plot(curves, law, style.paper, style.language, suffix_of(output, FORMATS))
    if fit and law:
        suffix_of(fit, (".toml",))
        files[fit] = study.mean_spec(law, curves).encode()
    for path, data in files.items():
        write_whole(path, data)
    if as_json:
        click.echo(json.dumps(_curves_as_data(curves, law, stride=1)))
        return
    _print_curves(curves, law)
    for path in files:
        click.echo(path)


def _curves_as_data(curves: "Comparison", law: "MeanLaw | None", stride: int) -> dict[str, Any]:
    columns = {curves.x: curves.xs, **dict(zip(curves.labels, curves.ys, strict=True))}
    answer: dict[str, Any] = {
        "x": curves.x,
        "y": curves.y,
        "held": curves.held,
        "values": {name: _numbers(values[::stride]) for name, values in columns.items()},
        "spread": _numbers(curves.spread[::stride]),
    }
    if law:
        answer["fit"] = {
            key: getattr(law, key) for key in ("equation", "coefficient", "exponents", "error")
        }
    return answer


def _print_curves(curves: "Comparison", law: "MeanLaw | None") -> None:
    from nomogram.studies.table import heading

    spec = curves.spec
    answer = _curves_as_data(curves, law, stride=10)
    held = "".join(f", {name} = {value:g}" for name, value in curves.held.items())
    click.echo(f"{heading(spec, curves.y)} against {heading(spec, curves.x)}{held}")
    cells = [[name, *map(_cell, values)] for name, values in answer["values"].items()]
    _print_columns([*cells, ["spread", *map(_share_cell, answer["spread"])]])
    if law:
        click.echo(f"\n{law.equation}, within {percent(law.error)} of the mean")


def _laws(arguments: list[str], settings: options.Settings) -> list["ComparedLaw"]:
    """A range after a chart's name confines that law, and leaves the chart's own as it is."""
    from nomogram.studies.compare import ComparedLaw, confinement

    if not arguments:
        raise NomogramError("name at least one chart")
    limits.at_most(len(arguments), _MOST_LAWS, "laws")
    written = {argument: requested(argument) for argument in arguments}
    unconfined = [
        Request(request.chart, {k: v for k, v in request.inline.items() if ".." not in v})
        for request in written.values()
    ]
    of_each = settings_of_each(unconfined, settings, are_joined=True)
    laws: list[ComparedLaw] = []
    for (argument, request), own in zip(written.items(), of_each, strict=True):
        chart = nomogram.load(request.chart, **own)
        confined = {key: value for key, value in request.inline.items() if ".." in value}
        ranges = confinement(confined, laws[0].chart.spec if laws else chart.spec, chart.spec)
        inline = (f"{key} = {value}" for key, value in request.inline.items())
        label = ", ".join([Path(request.chart).stem, *inline])
        if any(law.label == label for law in laws):
            label = argument
        laws.append(ComparedLaw(label, chart, ranges))
    return laws


def _at_one_point(laws: list["ComparedLaw"], given: dict[str, str], as_json: bool) -> None:
    from nomogram.studies.compare import evaluate, held_by_each, spread

    variables = laws[0].chart.spec.variables
    results = evaluate(laws, held_by_each(laws, given))
    values = {name: _numbers(rows[:, 0]) for name, rows in results.items()}
    spreads = {name: _numbers(spread(rows))[0] for name, rows in results.items()}
    if as_json:
        by_law = {
            law.label: {name: v[i] for name, v in values.items()} for i, law in enumerate(laws)
        }
        units = {name: variables[name].unit for name in values}
        click.echo(json.dumps({"laws": by_law, "spread": spreads, "units": units}))
        return
    columns = [
        [f"{n} {variables[n].unit}", *map(_cell, v), _share_cell(spreads[n])]
        for n, v in values.items()
    ]
    _print_columns([["", *(law.label for law in laws), "spread"], *columns])


def _numbers(values: Any) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]


def _cell(value: float | None) -> str:
    return "–" if value is None else rounded(value)


def _share_cell(share: float | None) -> str:
    return "–" if share is None else f"{share:.1%}"


def _print_columns(columns: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in columns]
    for cells in zip(*columns, strict=True):
        click.echo("  ".join(map(str.rjust, cells, widths)))
