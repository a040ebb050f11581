"""Whole-process time and peak memory, against the targets.

Usage: run.py NOMOGRAM PYNOMO_PYTHON [PART...]. Most targets are multiples of the time that PyNomo
takes for one sheet in the same run. The package keeps no cache on disk, so every run starts cold.
"""

import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
PYNOMO_SHEET = ROOT / "benchmarks/pynomo_sheet.py"
ROUNDS = 15
TIMES_AS_FAST = {
    "lang-1915": 3.2,
    "flamant": 3.2,
    "hazen-williams-c": 3,
    "colebrook-white": 2.5,
    "heart-risk": 2,
}
MEDIAN_HANDBOOK_FORMULA = 2.5  # times as fast
MEGABYTES = 100
SPECS = {"heart-risk": ROOT / "tests/cases/heart-risk.toml"}
# Each is refused only after the search has been run, and a way out tried.
HARD_REFUSALS = {
    "paper too small": "draw economic-diameter --card",
    "paper far too small": "draw colebrook-white-k --card",
    "a tolerance not met": "draw lang --construction fitted --tolerance 0.01%",
    "no chart at all": "draw tangle.toml",
    "nine givens": f"draw {ROOT / 'tests/cases/search/rigid-pavement.toml'}",
}
TANGLE = """equations = ["z = sin(x*y) + cos(y*u) + x*u"]
variables = { x = [1, 4], y = [1, 4], u = [1, 4] }
"""
SPLITS = (
    "flamant --accuracy 2%",
    "flamant --card --accuracy 5%",
    "lang --card --accuracy 5%",
    "lang-1915",
)
GIGABYTE = 2**30
RANGES = "\n[variables]\nx = { range = [1, 10] }\ny = { range = [1, 10] }\n"
OVERSIZED_SPECS = {
    "an equation of 40 000 characters": f'equations = ["z = {"x + " * 10_000}y"]{RANGES}',
    "brackets 400 deep": f'equations = ["z = {"(" * 400}x*y{")" * 400}"]{RANGES}',
    "lists 40 000 deep": "equations = " + "[" * 40_000 + "]" * 40_000,
    "a key of 40 000 parts": "a." * 40_000 + "a = 1",
    "100 variables": f'equations = ["z = {"+".join(f"a{i}" for i in range(100))}"]',
    "9^9^9^9": f'equations = ["z = x*y*9^9^9^9"]{RANGES}',
    "x^9^9": f'equations = ["z = y*x^9^9"]{RANGES}',
    "a unit of 9^9^9^9": f'equations = ["z = x*y"]{RANGES}z = {{ unit = "9^9^9^9 m", also = "m" }}',
    "an infinite range": f'equations = ["z = x*y"]{RANGES}z = {{ range = [1, inf] }}',
    "a range of 600 decades": f'equations = ["z = x*y"]{RANGES}z = {{ range = [1e-300, 1e300] }}',
    "a pole": f'equations = ["z = 1/(x - y)"]{RANGES}',
}
OVERSIZED_COMMANDS = {
    "paper 1 km wide": "draw flamant --paper 1000000x1000000",
    "5000 pages": "draw flamant --each alpha=" + ";".join(["0.001"] * 5000),
    "a table of 10^9 rows": "table flamant D=50..3000:0.000003",
    "a table of 10^7 cells": "table flamant D=50..3000:1 U=0.2..4:0.001",
    "a spec of 50 MB": "draw big.csv",
    "a CSV of 50 MB": "verify flamant --against big.csv",
    "a table of 50 MB": "new big.toml --from big.csv",
    "a workbook that unpacks to 500 MB": "new big.toml --from big.xlsx",
}


class Run(NamedTuple):
    seconds: float
    megabytes: float


def measure(*command, statuses=(0,), memory_cap=None):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (memory_cap, memory_cap))

    with tempfile.TemporaryFile() as log:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=log, stderr=log, preexec_fn=memory_cap and cap)
        _, ended, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(ended)
        if process.returncode not in statuses:
            log.seek(0)
            sys.exit(
                f"{command[:4]} ended with {process.returncode}:\n{log.read().decode()[-999:]}"
            )
    return Run(seconds, usage.ru_maxrss / 1024)


def report(name, run, target="", is_met=True):
    verdict = f"{target}: {'met' if is_met else 'MISSED'}" if target else ""
    print(f"{name:<36}{run.seconds:7.2f} s {run.megabytes:5.0f} MB  {verdict}", flush=True)
    return is_met


def sheets(nomogram, python):
    """The median of each, in turns, so that a busy spell slows them alike."""
    commands = {
        "PyNomo, six scales": (python, PYNOMO_SHEET, "pynomo.pdf"),
        **{name: (nomogram, "draw", SPECS.get(name, name)) for name in TIMES_AS_FAST},
        "list": (nomogram, "list"),
    }
    rounds = [[measure(*command) for command in commands.values()] for _ in range(ROUNDS + 1)][1:]
    return {
        name: Run(statistics.median(r.seconds for r in each), max(r.megabytes for r in each))
        for name, each in zip(commands, zip(*rounds, strict=True), strict=True)
    }


def speeds(runs, yardstick):
    for name, run in runs.items():
        if name in TIMES_AS_FAST:
            yield as_fast(name, run, yardstick, TIMES_AS_FAST[name])
        else:
            report(name, run)


def as_fast(name, run, yardstick, least):
    ratio = yardstick / run.seconds
    target = f"{ratio:.1f} times as fast (target {least}, under {MEGABYTES} MB)"
    return report(name, run, target, ratio >= least and run.megabytes < MEGABYTES)


def within(name, run, yardstick, most, megabytes=float("inf")):
    ratio = run.seconds / yardstick
    target = f"{ratio:.2f} of PyNomo's time (target {most})"
    return report(name, run, target, ratio <= most and run.megabytes <= megabytes)


def every_chart(nomogram, python):
    """Once each. Only those past the target are listed, with the slowest and the largest."""
    Path("tangle.toml").write_text(TANGLE)
    groups = {
        folder: {path.stem: ("draw", path) for path in sorted((ROOT / folder).glob("*.toml"))}
        for folder in ("charts", "tests/cases/handbook")
    }
    groups["refusals"] = {name: line.split() for name, line in HARD_REFUSALS.items()}
    for group, commands in groups.items():
        statuses = (2,) if group == "refusals" else (0,)
        runs, pynomo_runs = {}, []
        for index, (name, line) in enumerate(commands.items()):
            if index % 3 == 0:  # in turns, so that a busy spell slows both alike
                pynomo_runs.append(measure(python, PYNOMO_SHEET, "pynomo.pdf"))
            runs[name] = measure(nomogram, *line, statuses=statuses)
        yardstick = statistics.median(run.seconds for run in pynomo_runs)
        seconds, megabytes = zip(*runs.values(), strict=True)
        median = Run(statistics.median(seconds), statistics.median(megabytes))
        title = f"{Path(group).name}, median of {len(runs)}"
        if group.endswith("handbook"):
            yield as_fast(title, median, yardstick, MEDIAN_HANDBOOK_FORMULA)
        else:
            report(title, median)
        for name, run in runs.items():
            is_most = run.seconds == max(seconds) or run.megabytes == max(megabytes)
            if is_most or run.seconds > 3 * yardstick or run.megabytes > 200:
                yield within(f"  {name}", run, yardstick, 3, megabytes=200)


def beside_pynomo(python, run):
    """The result of a long run, and PyNomo's median time just before and after it."""
    before = [measure(python, PYNOMO_SHEET, "pynomo.pdf") for _ in range(3)]
    result = run()
    after = [measure(python, PYNOMO_SHEET, "pynomo.pdf") for _ in range(3)]
    return result, statistics.median(each.seconds for each in before + after)


def books(nomogram, python):
    def book(pages):
        values = ";".join(f"{0.01 + 2.9 * page / pages:.4f}" for page in range(pages))
        return measure(nomogram, "draw", "colebrook-white", "--each", f"k={values}", "-o", "b.pdf")

    small, yardstick = beside_pynomo(python, lambda: book(40))
    large = book(200)
    yield within("book of 40, a sheet", small._replace(seconds=small.seconds / 40), yardstick, 0.12)
    ratio = large.seconds / small.seconds
    target = f"{ratio:.1f} times as long as 40 (target 5.5, under 400 MB)"
    yield report("book of 200", large, target, ratio <= 5.5 and large.megabytes < 400)


def splits(nomogram):
    """Each set against its own sheets, drawn one by one from the ranges that it chose."""
    script = (
        "import pathlib, sys; from nomogram.reading.saved.verify import saved_sheets;"
        "from nomogram.spec.written import spec_as_toml;"
        "[pathlib.Path(f'part-{n}.toml').write_text(spec_as_toml(sheet.spec, '', {}), 'utf-8')"
        " for n, sheet in enumerate(saved_sheets(pathlib.Path('set.pdf')))]"
    )
    for line in SPLITS:
        run = measure(nomogram, "draw", *line.split(), "--split", "-o", "set.pdf")
        measure(Path(nomogram).with_name("python"), "-c", script)
        parts = sorted(Path().glob("part-*.toml"))
        ratio = run.seconds / sum(measure(nomogram, "draw", part).seconds for part in parts)
        for part in parts:
            part.unlink()
        target = f"{ratio:.1f} times its {len(parts)} sheets (target 4)"
        yield report(f"split {line}", run, target, ratio <= 4)


def made(target, installed, python, most):
    measure("make", "-C", ROOT, f".venv/.{installed}")
    run, yardstick = beside_pynomo(python, lambda: measure("make", "-C", ROOT, target))
    yield within(f"make {target}", run, yardstick, most)


def tables(nomogram):
    cells = (
        f"{bore},{flow},{8e7 * flow**2 / bore**5 * (1 + (bore / flow) ** 0.3):.4g}\n"
        for bore in range(100, 500)
        for flow in range(10, 260)
    )
    Path("cells.csv").write_text("D (mm),Q (l/s),J (m/km)\n" + "".join(cells))
    Path("cells.toml").write_text('table = "cells.csv"')
    run = measure(nomogram, "draw", "cells.toml")
    is_met = run.seconds < 30 and run.megabytes < 500
    yield report("a table of 100 000 cells", run, "target 30 s, under 500 MB", is_met)


def readings(nomogram):
    pairs = [(60 + index % 2900, 0.25 + index % 37 / 10) for index in range(10_000)]
    rows = "".join(f"{bore},{speed * bore**2 / 1273.24:.5g}\n" for bore, speed in pairs)
    Path("reaches.csv").write_text("D (mm),Q (l/s)\n" + rows)
    script = (
        "import nomogram, numpy; D, Q = numpy.loadtxt('reaches.csv', delimiter=',', skiprows=1).T;"
        "assert numpy.isfinite(nomogram.load('colebrook-white').read(D=D, Q=Q)['J']).all()"
    )
    commands = {
        "one drawing": (nomogram, "draw", "colebrook-white"),
        "10 000 readings, --from": (nomogram, "read", "colebrook-white", "--from", "reaches.csv"),
        "10 000 readings, an array": (Path(nomogram).with_name("python"), "-c", script),
    }
    runs = {
        name: sorted(measure(*command) for _ in range(3))[1] for name, command in commands.items()
    }
    drawing = runs.pop("one drawing")
    for name, run in runs.items():
        ratio = run.seconds / drawing.seconds
        yield report(name, run, f"{ratio:.1f} drawings (target 3)", ratio <= 3)
    Path("network.csv").write_text("D (mm),Q (l/s)\n" + 10 * rows)
    run = measure(nomogram, "read", "colebrook-white", "--from", "network.csv", "-o", "solved.csv")
    is_met = run.seconds < 15 and run.megabytes < 400
    yield report("a schedule of 100 000 rows", run, "target 15 s, under 400 MB", is_met)


def devices(nomogram, python):
    for kind in ("wheel", "slide"):
        line = nomogram, "draw", "flamant", "--construction", kind
        run, yardstick = beside_pynomo(
            python, lambda line=line: sorted(measure(*line) for _ in range(5))[2]
        )
        yield within(f"flamant as a {kind}", run, yardstick, 0.5)


def editing(nomogram, yardstick):
    """From a keystroke in the browser until the new sheet is on the page."""
    measure("make", "-C", ROOT, ".venv/.test")
    script = [ROOT / ".venv/bin/python", ROOT / "benchmarks/editing.py", nomogram]
    for name, seconds in json.loads(subprocess.check_output(script)).items():
        yield within(name, Run(seconds, 0), yardstick, 0.2)


def refusals(nomogram):
    workbook = zipfile.ZipFile("big.xlsx", "w", zipfile.ZIP_DEFLATED)
    with workbook, workbook.open("xl/sharedStrings.xml", "w") as member:
        for _ in range(500):
            member.write(b" " * 1_000_000)
    Path("big.csv").write_text("D,U,Q\n" + "100,1,8\n" * 6_000_000)
    commands = {name: command.split() for name, command in OVERSIZED_COMMANDS.items()}
    for index, (name, text) in enumerate(OVERSIZED_SPECS.items()):
        Path(f"{index}.toml").write_text(text)
        commands[name] = ["draw", f"{index}.toml"]
    for name, arguments in commands.items():
        run = measure(nomogram, *arguments, statuses=(2,), memory_cap=GIGABYTE)
        print(f"refuse {name:<35}{run.seconds:4.2f} s  {'met' if run.seconds < 2 else 'MISSED'}")
        yield run.seconds < 2


def main():
    nomogram, python = (os.path.abspath(path) for path in sys.argv[1:3])
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        runs = sheets(nomogram, python)
        yardstick = runs["PyNomo, six scales"].seconds
        parts = {
            "every": every_chart(nomogram, python),
            "books": books(nomogram, python),
            "splits": splits(nomogram),
            "tables": tables(nomogram),
            "readings": readings(nomogram),
            "devices": devices(nomogram, python),
            "editor": editing(nomogram, yardstick),
            "limits": refusals(nomogram),
            "charts": made("charts", "base", python, 15),
            "test": made("test", "test", python, 60),
        }
        met = list(speeds(runs, yardstick))
        for name in sys.argv[3:] or parts:
            met += parts[name]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
