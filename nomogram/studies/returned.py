"""Give a schedule back as it came, as CSV, with the answers added."""

import csv
import io
import re
from pathlib import Path
from typing import NamedTuple

from nomogram import limits, typed
from nomogram.studies.schedule import Schedule
from nomogram.studies.spreadsheet import as_cell
from nomogram.tables.cells import UNSAVED

_NUMBER = r"[-+]?[\d.,]*(\d[eE][-+]?\d+)?%?"


class Returned(NamedTuple):
    data: bytes
    text: str = ""  # for a terminal
    notices: tuple[str, ...] = ()


def as_csv(schedule: Schedule, path: Path) -> Returned:
    """The schedule as CSV, which keeps the user's own cells, line ends and encoding."""
    worksheet = schedule.block.worksheet
    width = len(schedule.block.columns)
    delimiter = worksheet.delimiter or ","
    if worksheet.delimiter:
        _, encoding, line_end = typed.read_text(path, limits.TABLE_BYTES)
        reader = csv.reader(io.StringIO(worksheet.text), delimiter=delimiter, skipinitialspace=True)
        rows = [(reader.line_num, cells) for cells in reader]
    else:
        encoding, line_end = "utf_8_sig", "\r\n"  # a workbook is written as Excel would write it
        rows = [(n, ["" if c == UNSAVED else c for c in cells]) for n, cells in worksheet.cells]
        width = max(width, *(len(cells) for _, cells in schedule.block.rows))
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=delimiter, lineterminator=line_end)
    for line, cells in rows:
        written = [cell if re.fullmatch(_NUMBER, cell) else as_cell(cell, "") for cell in cells]
        if line in schedule.added:
            added = [as_cell(value, schedule.decimal_mark) for value in schedule.added[line]]
            spare = written[width:] if any(written[width:]) else []
            padded = (written + [""] * width)[:width]
            written = [*padded, *added, *spare]
        writer.writerow(written)
    text = buffer.getvalue()
    if worksheet.text.isascii() and not text.isascii() and encoding == "utf_8":
        encoding = "utf_8_sig"  # Excel needs the byte order mark to see UTF-8
    try:
        data = text.encode(encoding)
    except UnicodeEncodeError:
        data = text.encode("utf_8_sig")
    return Returned(data, text.replace(line_end, "\n").rstrip("\n"))
