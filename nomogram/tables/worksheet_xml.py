"""What openpyxl tells of a worksheet only once it holds every cell in memory.

That takes 357 MB for 100 000 rows of eight columns, before one row is solved, and it makes an
object for each cell of a merged range, however vast. So these few facts are read as a stream.
"""

import posixpath
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree

from openpyxl.cell.rich_text import CellRichText
from openpyxl.utils import coordinate_to_tuple, range_boundaries

_RELATION = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
_MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_ROW, _MERGE, _FORMULA, _VALUE = (_MAIN + tag for tag in ("row", "mergeCell", "f", "v"))
_INLINE, _RUN = _MAIN + "is", _MAIN + "r"
_TRUE = ("1", "true")
Merge = tuple[int, int, int, int]  # its first column and line, and its last; all from 1
Place = tuple[int, int]  # a line and a column, from 1


@dataclass
class Facts:
    size: int = 0  # how many rows and cells are written
    merges: list[Merge] = field(default_factory=list)
    hidden_lines: set[int] = field(default_factory=set)
    last_formula_column: int = 0
    uncalculated: set[Place] = field(default_factory=set)
    rich_texts: dict[Place, CellRichText] = field(default_factory=dict)  # those written in place


def parts_of(archive: zipfile.ZipFile) -> dict[str, str]:
    """The file of each worksheet."""
    targets = {
        relation.get("Id"): posixpath.normpath(posixpath.join("/xl", relation.get("Target", "")))
        for relation in ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    }
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    return {sheet.attrib["name"]: targets[sheet.get(_RELATION)].lstrip("/") for sheet in sheets}


def facts_of(archive: zipfile.ZipFile, part: str) -> Facts:
    facts = Facts()
    doubts_zeros = _awaits_calculation(archive)
    line = 0
    with archive.open(part) as xml:
        for _, element in ElementTree.iterparse(xml):
            if element.tag == _MERGE:
                facts.merges.append(range_boundaries(element.attrib["ref"]))
            elif element.tag == _ROW:
                line = int(element.get("r", line + 1))
                _note_row(facts, element, line, doubts_zeros)
                element.clear()
    return facts


def _awaits_calculation(archive: zipfile.ZipFile) -> bool:
    """Whether the workbook says that it was saved uncalculated, as libraries save theirs."""
    settings = ElementTree.fromstring(archive.read("xl/workbook.xml")).find("{*}calcPr")
    if settings is None:
        return False
    return settings.get("fullCalcOnLoad") in _TRUE or settings.get("calcOnSave", "1") not in _TRUE


def _note_row(facts: Facts, row: ElementTree.Element, line: int, doubts_zeros: bool) -> None:
    facts.size += 1 + len(row)
    if row.get("hidden") in _TRUE:
        facts.hidden_lines.add(line)
    address, past = "", 0  # a cell that does not give its address follows the one before it
    for cell in row:
        if "r" in cell.attrib:
            address, past = cell.attrib["r"], 0
        else:
            past += 1
        if cell.find(_FORMULA) is not None:
            column = _column_of(address) + past
            facts.last_formula_column = max(facts.last_formula_column, column)
            value = cell.findtext(_VALUE)
            is_missing = not value and cell.get("t", "n") == "n"
            if is_missing or (doubts_zeros and value == "0"):  # a library stores 0 for any formula
                facts.uncalculated.add((line, column))
        elif (text := cell.find(_INLINE)) is not None and text.find(_RUN) is not None:
            facts.rich_texts[line, _column_of(address) + past] = CellRichText.from_tree(text)


def _column_of(address: str) -> int:
    return coordinate_to_tuple(address)[1] if address else 0
