"""`read`, `verify` and `explain`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import nomogram
from nomogram.cli import options
from nomogram.errors import NomogramError
from nomogram.lettering.numbers import percent, rounded

if TYPE_CHECKING:
    from nomogram.chart import Chart, Solution


@click.command()
@click.argument("chart")
@click.argument("values", nargs=-1, metavar="NAME=VALUE...")
@options.as_json
@options.chart_options
def read(chart: str, values: tuple[str, ...], as_json: bool, settings: options.Settings) -> None:
    """Lay a straight edge on the drawn graduations."""
    from nomogram.chart import next_size_up

    loaded, givens = nomogram.load(chart, **settings), options.assignments(values)
    first = loaded.read(givens)
    solutions = [_described(loaded, solution) for solution in (first, *first.others)]
    answer: dict[str, Any] = {"solutions": solutions}
    blocks = [_lines(solution) for solution in solutions]
    if len(blocks) > 1:
        blocks = [f"Solution {number}\n{block}" for number, block in enumerate(blocks, 1)]
    notices = []
    try:
        if larger := next_size_up(loaded, givens, first):
            name, nominal, sized = larger
            variable, readings = loaded.spec.variables[name], _described(loaded, loaded.read(sized))
            size = {"variable": name, "value": sized[name], "unit": variable.unit}
            answer["next_size"] = {
                "series": variable.series,
                "nominal": nominal,
                **size,
                "readings": readings,
            }
            kept = "; ".join(
                f"{n} = {v:.5g} {loaded.spec.variables[n].unit}".strip() for n, v in sized.items()
            )
            blocks.append(
                f"Next size up: {variable.series} {nominal}, with {kept}\n{_lines(readings)}"
            )
    except NomogramError as error:
        notices.append(f"no next size up: {error}")
    click.echo(json.dumps(answer) if as_json else "\n\n".join(blocks))
    options.report(notices)


def _described(chart: "Chart", solution: "Solution") -> dict[str, dict[str, Any]]:
    return {
        name: {
            "reading": reading,
            "exact": solution.exact[name],
            "unit": chart.spec.variables[name].unit,
        }
        | ({"terms": list(solution.terms[name])} if name in solution.terms else {})
        for name, reading in solution.items()
    }


def _lines(solution: dict[str, dict[str, Any]]) -> str:
    lines = []
    for name, entry in solution.items():
        reading = f"{name} = {rounded(entry['reading'])} {entry['unit']}"
        terms = " + ".join(map(rounded, entry.get("terms", ()))).replace("+ −", "− ")
        lines.append(
            f"{reading:<24} exact {rounded(entry['exact'], 5)}" + f"   terms {terms}" * bool(terms)
        )
    return "\n".join(lines)


@click.command()
@click.argument("charts", nargs=-1, required=True, metavar="CHART...")
@click.option(
    "--against", type=Path, metavar="TABLE.csv", help="Check readings against this table instead."
)
@options.as_json
@options.chart_options
def verify(
    charts: tuple[str, ...], against: Path | None, as_json: bool, settings: options.Settings
) -> None:
    """Measure chart error and eye error over a whole chart, or a saved .pdf or .svg."""
    from nomogram.studies.against import table_verdict

    results, refusals = [], []
    for name in charts:
        try:
            found = _verified(name, against, settings)
        except NomogramError as error:
            refusals.append(str(error))
            continue
        results += found
        for result in () if as_json else found:
            click.echo(_verdict(result) if "checks" in result else table_verdict(result))
    if as_json and results:
        answer = results[0] if len(charts) == len(results) == 1 else results
        click.echo(json.dumps(answer).replace(": Infinity", ": null"))
    options.report((), refusals)
    if not all(result["ok"] for result in results):
        raise SystemExit(1)


def _verified(name: str, against: Path | None, settings: options.Settings) -> list[dict[str, Any]]:
    from nomogram.studies.against import check_against

    if Path(name).suffix.lower() in (".pdf", ".svg"):
        if against or any(settings.values()):
            raise NomogramError(f"{name}: a saved sheet is read as it is, with no options")
        sheets = nomogram.verify(name).sheets
        names = [f"{name}, sheet {n}" for n in range(1, len(sheets) + 1)] if sheets[1:] else [name]
        return [{"chart": n, "ok": s.ok, **asdict(s)} for n, s in zip(names, sheets, strict=True)]
    chart = nomogram.load(name, **settings)
    if against:
        checked = check_against(chart, against, chart.spec.tolerance)
        return [{"chart": chart.name, "ok": not checked.disagreements, **asdict(checked)}]
    proof = chart.verify()
    return [{"chart": chart.name, "ok": proof.ok, **asdict(proof)}]


def _verdict(result: dict[str, Any]) -> str:
    if result["faults"]:
        return "\n  ".join([f"{result['chart']}: FAULTY", *result["faults"]])
    text = (
        f"{result['chart']}: {'ok' if result['ok'] else 'OUT OF TOLERANCE'}, chart error "
        f"{percent(result['chart_error'])} (tolerance {percent(result['tolerance'])}), "
        f"eye error {percent(result['eye_error'])}"
    )
    if unfair := [
        c["ill_conditioned_error"] for c in result["checks"] if c["ill_conditioned_error"]
    ]:
        text += f"\n  ill-conditioned readings, not held to the tolerance: {percent(max(unfair))}"
    if not result["ok"]:
        worst = next(c for c in result["checks"] if c["chart_error"] == result["chart_error"])
        place = ", ".join(f"{name} = {value:.3g}" for name, value in worst["worst_at"].items())
        text += (
            f"\n  worst at {place}, reading {worst['unknown']} from {' and '.join(worst['givens'])}"
        )
    return text


@click.command()
@click.argument("chart")
@options.chart_options
def explain(chart: str, settings: options.Settings) -> None:
    """Show the construction step by step."""
    click.echo(nomogram.load(chart, **settings).explain())
