"""`read`, `verify` and `explain`."""

import json
import re
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import nomogram
from nomogram.cli import options
from nomogram.cli.charts import (
    Request,
    all_requested,
    loaded,
    requested,
    settings_of_each,
    with_its_words,
)
from nomogram.cli.progress import Progress
from nomogram.errors import NomogramError, listed
from nomogram.lettering.numbers import percent, reading, rounded
from nomogram.spec.model import reported_variables
from nomogram.spec.one_line import is_equation
from nomogram.spec.values import as_given

if TYPE_CHECKING:
    from nomogram.answers import Solution
    from nomogram.chart import Chart
    from nomogram.spec.cases import Cases
    from nomogram.spec.model import Spec
    from nomogram.spec.parts import Variable


@click.command(cls=options.ChartCommand)
@click.argument("chart")
@click.argument("values", nargs=-1, metavar="NAME=VALUE...")
@click.option(
    "--from", "schedule", type=Path, metavar="FILE", help="Solve each row of a .csv or .xlsx table."
)
@click.option("-o", "--output", type=Path, metavar="FILE", help="Where to write that table.")
@click.option("--steps", is_flag=True, help="Say how to take this reading off the sheet.")
@options.sheet
@options.worksheet
@options.as_json
def read(
    chart: str,
    values: tuple[str, ...],
    schedule: Path | None,
    output: Path | None,
    steps: bool,
    sheet: int | None,
    worksheet: str,
    as_json: bool,
    settings: options.Settings,
) -> None:
    """Lay a straight edge on the drawn graduations. CHART may be a saved .pdf or .svg."""
    from nomogram.spec.notices import notices_of

    ranges = [word for word in values if ".." in word and is_equation(chart)]
    request = with_its_words(chart, ranges, settings)
    givens = options.assignments(word for word in values if word not in ranges)
    if schedule and steps:
        raise NomogramError("--steps is for one reading, and not for --from")
    if schedule and not as_json:
        _read_schedule(request, settings, sheet, givens, schedule, worksheet, output)
        return
    if worksheet and not schedule:
        raise NomogramError("--worksheet needs --from FILE.xlsx")
    if schedule or output:
        raise NomogramError(
            "--from writes CSV, not JSON" if schedule else "-o needs --from FILE.csv"
        )
    with Progress("Drawing"):
        opened = _opened(request, settings, sheet)
        first = opened.read(givens)
    answer, text = _answer(opened.spec, first, givens, steps)
    click.echo(json.dumps(answer) if as_json else text)
    options.report([*notices_of(opened.spec), *first.notices])


def _answer(
    spec: "Spec", first: "Solution", givens: dict[str, str], with_steps: bool
) -> tuple[dict[str, Any], str]:
    """A reading and any other solutions, as data for JSON and as text."""
    from nomogram.answers import described, kept_givens
    from nomogram.spec.model import values_of

    solutions = [described(spec, solution) for solution in (first, *first.others)]
    answer: dict[str, Any] = {"solutions": solutions}
    blocks = [_lines(spec, solution) for solution in solutions]
    if with_steps:
        answer["steps"] = [solution.steps for solution in (first, *first.others)]
        blocks = [
            "\n".join([*(f"{n}. {step}" for n, step in enumerate(steps, 1)), block])
            for steps, block in zip(answer["steps"], blocks, strict=True)
        ]
    if len(blocks) > 1:
        blocks = [f"Solution {number}\n{block}" for number, block in enumerate(blocks, 1)]
    if first.sheet:
        answer["sheet"] = first.sheet
        blocks[0] = f"Sheet {first.sheet}\n{blocks[0]}"
    if size := first.next_size:
        answer["next_size"] = size
        sized = {size["variable"]: size["value"]}
        sized |= kept_givens(spec, values_of(givens, spec.variables))
        known = {**spec.variables, **reported_variables(spec)}
        kept = "; ".join(f"{n} = {_value(known[n], v)}" for n, v in sized.items())
        name = f"{size['series']} {size['nominal']}".strip()
        blocks.append(f"Next size up: {name}, with {kept}\n{_lines(spec, size['readings'])}")
    return answer, "\n\n".join(blocks)


def _value(variable: "Variable", value: float) -> str:
    if variable.discrete:
        return str(as_given(value, variable))
    return f"{value:.5g} {variable.unit}".strip()


def _opened(request: Request, settings: options.Settings, sheet: int | None) -> "Chart":
    chart = request.chart
    if not options.is_saved_sheet(chart):
        if sheet:
            raise NomogramError("--sheet is for a saved .pdf or .svg")
        return loaded(request, settings)
    if any(settings.values()):
        raise NomogramError(f"{chart}: a saved sheet is read as it is, with no options")
    from nomogram.saved import SavedChart

    return SavedChart(Path(chart), sheet)


def _cases_of(name: str, chart: "Chart", settings: options.Settings) -> "Cases":
    """The cases that a row may choose. A chart forgets its own once an option overrides one."""
    from nomogram.spec.files import locate, read_spec
    from nomogram.studies.case_column import open_cases

    if is_equation(name) or not (settings["constants"] or settings["ranges"]):
        return chart.spec.cases
    return open_cases(read_spec(locate(name)), chart.spec, list(settings["constants"]))


def _read_schedule(
    request: Request,
    settings: options.Settings,
    sheet: int | None,
    givens: dict[str, str],
    path: Path,
    worksheet: str,
    output: Path | None,
) -> None:
    from nomogram.output.files import check_writable, suffix_of, write_whole
    from nomogram.studies.returned import as_csv
    from nomogram.studies.schedule import solve_schedule

    is_workbook = output and suffix_of(output, (".csv", ".tsv", ".txt", ".xlsx")) == ".xlsx"
    if output:
        check_writable(output)
        if is_workbook and output.exists() and path.exists() and output.samefile(path):
            raise NomogramError(f"{output} is the input; give the new workbook another name")
    with Progress("Reading") as progress:
        chart = _opened(request, settings, sheet)
        cases = _cases_of(request.chart, chart, settings)
        done = solve_schedule(chart, path, givens, worksheet, progress.watch, cases)
        if is_workbook:
            from nomogram.studies.returned_workbook import as_workbook

            returned = as_workbook(done, path)
        else:
            returned = as_csv(done, path)
    if output:
        write_whole(output, returned.data)
    click.echo(output or returned.text)
    options.report([*done.notices, *returned.notices])


def _lines(spec: "Spec", solution: dict[str, dict[str, Any]]) -> str:
    from nomogram.answers import names_in_words

    variables = reported_variables(spec)
    reads, rests = [], []  # the left and the right column
    for name, entry in solution.items():
        if isinstance(entry["reading"], tuple):
            reads.append(f"{name} {names_in_words(entry['reading'])}")
            rests.append("")
            continue
        figure = reading(entry["reading"], variables[name].figures)
        reads.append(f"{name} = {figure} {'' if '°' in figure else entry['unit']}")
        rests.append(f"exact {rounded(entry['exact'], 5)}")
        for key, words in (("terms", "terms"), ("inner_terms", "from the inner sum")):
            if terms := " + ".join(map(rounded, entry.get(key, ()))).replace("+ −", "− "):
                rests[-1] += f"   {words} {terms}"
    width = max(24, *map(len, reads))
    return "\n".join(
        f"{read:<{width}} {rest}".rstrip() for read, rest in zip(reads, rests, strict=True)
    )


@click.command(cls=options.ChartCommand)
@click.argument("charts", nargs=-1, required=True, metavar="CHART...")
@click.option(
    "--against",
    metavar="OTHER",
    help="Hold its readings against a table, or against another chart.",
)
@options.worksheet
@options.as_json
def verify(
    charts: tuple[str, ...],
    against: str | None,
    worksheet: str,
    as_json: bool,
    settings: options.Settings,
) -> None:
    """Measure chart error and eye error over a whole chart, or a saved .pdf or .svg."""
    from nomogram.studies.against import table_verdict

    if worksheet and not against:
        raise NomogramError("--worksheet needs --against FILE.xlsx")
    results = []
    notices: list[str] = []
    refusals = []
    requests = all_requested(charts, settings)
    for request, own in zip(requests, settings_of_each(requests, settings), strict=True):
        try:
            with Progress("Verifying"):
                of_chart = _verified(request.chart, against, worksheet, own, notices)
        except NomogramError as error:
            refusals.append(str(error))
            continue
        results += of_chart
        if not as_json:
            for result in of_chart:
                click.echo(_verdict(result) if "checks" in result else table_verdict(result))
    if as_json and results:
        answer = results[0] if len(requests) == len(results) == 1 else results
        click.echo(json.dumps(answer).replace(": Infinity", ": null"))
    options.report(notices, refusals)
    if not all(result["ok"] for result in results):
        raise SystemExit(1)


def _verified(
    name: str, against: str | None, worksheet: str, settings: options.Settings, notices: list[str]
) -> list[dict[str, Any]]:
    from nomogram.spec.notices import notices_of
    from nomogram.studies.against import check_against
    from nomogram.studies.holding import is_a_table

    is_saved = options.is_saved_sheet(name)
    if is_saved and not any(settings.values()):
        results = _saved_results(name, notices)
        if not against or not all(result["ok"] for result in results):
            return results
    chart = nomogram.load(name, **settings)
    label = chart.name or name
    notices += [f"{label}: {notice}" for notice in notices_of(chart.spec)]
    if against and is_a_table(against):
        cases = chart.spec.cases if is_saved else _cases_of(name, chart, settings)
        checked = check_against(chart, Path(against), chart.spec.tolerance, worksheet, cases)
        notices += [f"{Path(against).name}: {remark}" for remark in checked.remarks]
        return [{"chart": label, "ok": not checked.disagreements, **asdict(checked)}]
    other = None
    if against:
        request = Request(against) if options.is_saved_sheet(against) else requested(against)
        other = loaded(request, {})
    proof = chart.verify(other)
    return [{"chart": label, "ok": proof.ok, **asdict(proof)}]


def _saved_results(name: str, notices: list[str]) -> list[dict[str, Any]]:
    from nomogram.reading.accuracy import Verification
    from nomogram.reading.saved.verify import not_checked

    whole = nomogram.verify(name)
    notices += [f"{name}: {notice}" for notice in whole.notices]
    proofs = {f"{name}, sheet {number}": proof for number, proof in enumerate(whole.sheets, 1)}
    for page in whole.unchecked_pages:
        unread = Verification.of_unread(whole.tolerance, not_checked(page))
        proofs[f"{name}, page {page}"] = unread
    if len(proofs) == 1:
        proofs = {name: whole.sheets[0]}
    return [{"chart": label, "ok": proof.ok, **asdict(proof)} for label, proof in proofs.items()]


def _verdict(result: dict[str, Any]) -> str:
    if result["faults"] and re.search(r", page \d+$", result["chart"]):
        return f"{result['chart']}: NOT CHECKED\n  {result['faults'][0]}"
    if result["faults"]:
        return "\n  ".join([f"{result['chart']}: FAULTY", *result["faults"]])
    text = (
        f"{result['chart']}: {'ok' if result['ok'] else 'OUT OF TOLERANCE'}, chart error "
        f"{percent(result['chart_error'])} (tolerance {percent(result['tolerance'])}), "
        f"eye error {percent(result['eye_error'])}"
    )
    ill_conditioned = list(filter(None, (c["ill_conditioned_error"] for c in result["checks"])))
    if ill_conditioned:
        size = percent(max(ill_conditioned)) if max(ill_conditioned) < 1 else "over 100%"
        text += f"\n  ill-conditioned readings, not held to the tolerance: {size}"
    if not result["ok"]:
        worst = next(c for c in result["checks"] if c["chart_error"] == result["chart_error"])
        place = ", ".join(f"{name} = {value:.3g}" for name, value in worst["worst_at"].items())
        text += f"\n  worst at {place}, reading {worst['unknown']} from {listed(worst['givens'])}"
    return text


@click.command(cls=options.ChartCommand)
@click.argument("chart")
@click.argument("words", nargs=-1, metavar="[NAME=LOW..HIGH]...")
def explain(chart: str, words: tuple[str, ...], settings: options.Settings) -> None:
    """Show the construction step by step."""
    with Progress("Drawing"):
        opened = loaded(with_its_words(chart, words, settings), settings)
        text = opened.explain()
    click.echo(text)
    options.report(opened.spec.remarks)
