"""Bounds on input, far above real use, so that nothing can run long or exhaust memory."""

from nomogram.errors import NomogramError

SPEC_BYTES = 100_000
TABLE_BYTES = 10_000_000
TEXT_CHARACTERS = 1_000
EQUATION_CHARACTERS = 2_000
EQUATION_NESTING = 30
EQUATION_OPERATIONS = 300
VARIABLES = 24
VARIABLES_ON_LINES = 16  # with more, only a points chart is sought
EXAMPLES = 10
PROBLEMS = 4
LAWS = 8
SHEETS_OF_A_SET = 8
MARKS = 100
CURVE_POINTS = 2_000
SERIES = 4
BANDS = 8
CALLOUTS = 30
MAGNITUDE = 1e60
DECADES = 60
NARROWEST_RANGE = 1e-6
PAPER_MM = 3_000
PAGES = 1_000
TABLE_CELLS = 200_000
FILE_CELLS = 1_000_000  # a long table has its givens beside each result
WORKBOOK_CELLS = 600_000  # in a workbook that is written back
TABLE_COLUMNS = 2_000
UNPACKED_BYTES = 40_000_000
FONT_BYTES = 100_000_000
PNG_PIXELS = 16_000_000  # unless a resolution is asked for
MOST_PIXELS = 150_000_000
LOGO_BYTES = 10_000_000
LOGO_POINTS = 100_000
TYPE_PT = 24
ARRAY_ROWS = 10_000_000


def at_most(count: float, limit: float, what: str) -> None:
    if count > limit:
        raise NomogramError(f"too many {what}: {count:.0f}, and the limit is {limit:.0f}")
