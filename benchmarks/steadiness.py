"""How many charts keep their look when the top of every range moves 3% either way.

Usage: steadiness.py [CHART...]. Only the sheets that change are listed.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import nomogram
from nomogram.chart import proved_sheet_of
from nomogram.layout.planned import moved
from nomogram.pipeline.planning import planned_points
from nomogram.plan import plan_as_data
from nomogram.sheet.look import style_of

ROOT = Path(__file__).resolve().parent.parent
FOLDERS = ("charts", "tests/cases/handbook")
SHIFTS = (-0.03, 0.03)
MOST_MM = 5


def drawn(chart):
    return proved_sheet_of(chart, style_of(chart.spec))


def change(before, after, is_held):
    """What differs, or nothing. A sheet that `is_held` by a plan may not move its scales either."""
    old, new = before.plan, after.plan
    if (old.construction, old.outline) != (new.construction, new.outline):
        return f"{old.construction} ({old.outline}) becomes {new.construction} ({new.outline})"
    if old.from_the_left != new.from_the_left:
        return f"{', '.join(old.from_the_left)} becomes {', '.join(new.from_the_left)}"
    errors = [sheet.verification.eye_error for sheet in (before, after)]
    if abs(errors[1] - errors[0]) > errors[0] / 3:
        return f"eye error {errors[0]:.2%} becomes {errors[1]:.2%}"
    sideways, _ = moved(planned_points(old), planned_points(new))
    shift_mm = sideways * before.naming.style.printed_area.width
    return f"a scale moves {shift_mm:.0f} mm" if is_held and shift_mm > MOST_MM else ""


def is_steady(path):
    """Whether the chart keeps its look: drawn afresh, and drawn like its first sheet."""
    chart = nomogram.load(path)
    before = drawn(chart)
    ranges = {name: each.range for name, each in chart.spec.variables.items() if each.range}
    steady = []
    for like in (None, plan_as_data(before.plan)):
        changes = []
        for shift in SHIFTS:
            new = {name: (low, top + shift * abs(top)) for name, (low, top) in ranges.items()}
            try:
                after = drawn(nomogram.load(path, ranges=new, like=like))
                changes.append(change(before, after, is_held=bool(like)))
            except nomogram.NomogramError as error:
                changes.append(f"refused: {error}")
            if changes[-1]:
                how = "like" if like else "afresh"
                print(f"{path.stem:<22}{shift:+.0%} {how:<7}{changes[-1]}", flush=True)
        steady.append(not any(changes))
    return steady


def main():
    paths = [path for folder in FOLDERS for path in sorted((ROOT / folder).glob("*.toml"))]
    paths = [path for path in paths if path.stem in sys.argv[1:] or not sys.argv[1:]]
    with ProcessPoolExecutor() as pool:
        afresh, held = map(sum, zip(*pool.map(is_steady, paths), strict=True))
    print(f"Of {len(paths)} charts, {afresh} keep their look afresh, and {held} with --like")


if __name__ == "__main__":
    main()
