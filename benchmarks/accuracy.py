"""The errors of the catalogue and of the test cases on A4. Usage: accuracy.py [GROUP...]."""

import statistics
import sys
from pathlib import Path

import nomogram

ROOT = Path(__file__).resolve().parent.parent
GROUPS = {
    "catalogue": "charts",
    "handbook": "tests/cases/handbook",
    "further": "tests/cases/further",
}
COLUMNS = ("chart", "eye", "forward", "typical")


def errors(path):
    proof = nomogram.load(path).verify()
    forward = [check for check in proof.checks if check.givens == proof.checks[0].givens]
    worst_forward = max(check.eye_error for check in forward)
    return proof.chart_error, proof.eye_error, worst_forward, proof.typical_eye_error


def show(name, row):
    print(f"{name:<24}" + "".join(f"{error:10.3%}" for error in row), flush=True)


def main():
    for group in sys.argv[1:] or GROUPS:
        print(f"\n{group:<24}" + "".join(f"{column:>10}" for column in COLUMNS))
        paths, rows = sorted((ROOT / GROUPS[group]).glob("*.toml")), []
        for path in paths:
            try:
                rows.append(errors(path))
                show(path.stem, rows[-1])
            except nomogram.NomogramError as error:
                print(f"{path.stem:<24}refused: {error}")
        for summary in (statistics.median, max):
            show(summary.__name__, map(summary, zip(*rows, strict=True)))
        fine = sum(forward <= 0.05 for _, _, forward, _ in rows)
        print(f"{len(rows)} of {len(paths)} drawn, {fine} with a forward eye error within 5%")


if __name__ == "__main__":
    main()
