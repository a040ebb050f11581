"""What a program can rely on: flags, JSON keys, Python calls and charts.

Run with a release on the path, it prints the record that tests/data/released keeps of that release.
"""

import contextlib
import inspect
import json
import shlex
import tempfile
from pathlib import Path

from click.testing import CliRunner

import nomogram
from nomogram.cli import commands

JSON_LINES = [
    "read sonier Q=30 J=10 --series sdr17",
    "read lang-1915 D=0.8 U=1",
    "read hazen-williams-c C=100 Q=100 J=1",
    "verify flamant",
    "verify flamant --against rows.csv",
    "verify sheet.pdf",
    "compare flamant levy D=500 J=1",
    "compare flamant levy U=1 --fit fit.toml",
    "list",
    "list --series",
]


def flags():
    """Each command's options, and whether each takes a value."""
    return [
        f"{name} {option}" + ("" if getattr(parameter, "is_flag", False) else " VALUE")
        for name, command in commands.commands.items()
        for parameter in command.params
        for option in parameter.opts
        if option.startswith("-")
    ]


def key_paths(value, start=""):
    if isinstance(value, list):
        return {path for element in value for path in key_paths(element, start)}
    entries = value.items() if isinstance(value, dict) else ()
    return {p for key, part in entries for p in (start + key, *key_paths(part, f"{start}{key}."))}


def printed(line):
    return json.loads(CliRunner().invoke(commands, shlex.split(f"{line} --json")).stdout)


def json_keys():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("rows.csv").write_text("D,U,Q\n100,1,7.854\n200,1,35\n")
        nomogram.load("flamant").save("sheet.pdf")
        return [f"{line}: {path}" for line in JSON_LINES for path in key_paths(printed(line))]


def parameters(name, function):
    """With its place, if a parameter can be given by that; and its default, if that is plain."""
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        yield f"{name}({parameter.name})"
        if parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD):
            yield f"{name}({parameter.name}) is number {place}"
        if isinstance(parameter.default, str | float | int):
            yield f"{name}({parameter.name}={parameter.default!r})"


def python_calls():
    calls = list(nomogram.__all__)
    for name in ("load", "verify", "Spec", "Chart"):
        calls += parameters(name, getattr(nomogram, name))
    chart = nomogram.load("sonier", series="sdr17")
    with tempfile.TemporaryDirectory() as folder:
        chart.save(Path(folder) / "sheet.pdf")
        file_proof = nomogram.verify(Path(folder) / "sheet.pdf")
    objects = {
        "chart": chart,
        "spec": chart.spec,
        "variable": chart.spec.variables["D"],
        "solution": chart.read(Q=30, J=10),
        "proof": chart.verify(),
        "check": chart.verify().checks[0],
        "file_proof": file_proof,
    }
    for name, thing in objects.items():
        for member in set(dir(thing)) - set(dir(dict)):
            if not member.startswith("_"):
                calls.append(f"{name}.{member}")
                if name == "chart" and callable(getattr(thing, member)):
                    calls += parameters(f"chart.{member}", getattr(thing, member))
    return calls


def charts():
    return [entry["name"] for entry in printed("list")]


PARTS = {part.__name__: part for part in (flags, json_keys, python_calls, charts)}

if __name__ == "__main__":
    print(json.dumps({name: sorted(part()) for name, part in PARTS.items()}, indent=1))
