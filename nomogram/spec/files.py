"""Find and read spec files, mending what a word processor does to TOML."""

import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from nomogram import limits, typed
from nomogram.errors import NomogramError, about
from nomogram.spec import parts
from nomogram.spec.model import KEYS, Spec

_PACKAGE = Path(__file__).parent.parent
# A wheel holds the catalogue inside the package; a checkout keeps it beside.
CATALOGUE = _PACKAGE / "charts" if (_PACKAGE / "charts").is_dir() else _PACKAGE.parent / "charts"
SAVED_SHEETS = (".pdf", ".svg")
TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls")
_LONGEST_MENDED_LINE = 5_000  # characters

_STRING_OR_COMMENT = re.compile(
    r"""(\"\"\".*?\"\"\"|'''.*?'''|"(?:[^"\\\n]|\\.)*"|(?<![\w'])'[^'\n]*'|\#[^\n]*
    |[“„«][^“”»"\n]*[”“»"]|"[^“”"\n]*”|‘[^\n]*?’(?=\s*(?:[,\]}\#]|$)))""",
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)
_KEY = re.compile(r"(^|[{,])([ \t]*)([^\W\d][\w'′″]{0,60})(?=[ \t]*=)", re.MULTILINE)
_SCALAR = re.compile(r"(=[ \t]*)([-+]?[.,]?[0-9](?:,[0-9]|[^,\n{}\[\]=]){0,60})")
_NUMBER_LIST = re.compile(r"(=[ \t]*)\[([^\[\]{}=]{1,200})\]")


def catalogue() -> dict[str, Path]:
    return dict(sorted((path.stem, path) for path in CATALOGUE.glob("*.toml")))


def locate(chart: str | os.PathLike[str]) -> Path:
    """The file of a catalogue name or a path."""
    path, charts = Path(chart), catalogue()
    if path.suffix.lower() == ".toml" or len(path.parts) > 1 or os.path.isfile(path):
        return path
    if not typed.find_name(str(chart), charts) and os.path.isfile(f"{path}.toml"):
        return Path(f"{path}.toml")
    return charts[typed.choose(chart, charts, "chart")]


def read_table(path: Path, remarks: list[str] | None = None) -> dict[str, Any]:
    """The keys of a TOML file. Any notice on how it was read is added to `remarks`."""
    with about(str(path)):
        file = typed.read_text(path, limits.SPEC_BYTES)
        if remarks is not None:
            remarks += [f"{path.name}: {remark}" for remark in file.remarks]
        return parse_toml(file.text)


def read_spec(path: Path) -> Spec:
    remarks: list[str] = []
    data = read_table(path, remarks)
    with about(str(path)):
        return spec_in(data, path.parent, remarks)


def spec_in(data: Mapping[str, Any], folder: Path, remarks: Sequence[str] = ()) -> Spec:
    """The spec with these keys, whose files are named from `folder`."""
    with typed.within(folder):
        if "sheets" in data:
            raise NomogramError("this is a book: draw it, or name one of its charts")
        keys = parts.table(data, KEYS)
        if isinstance(keys.get("table"), str):
            keys["table"] = typed.path_to(keys["table"])
        return Spec(**keys, remarks=remarks)


def parse_toml(text: str) -> dict[str, Any]:
    # tomllib takes quadratic time and memory over a key of many dotted parts.
    if re.search(r"^[ \t\[]*(?:[^.=\n#]*\.){200}", text, re.MULTILINE):
        raise NomogramError("a key is nested deeper than the limit of 200")
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            limits.at_most(
                max(map(len, text.split("\n"))), _LONGEST_MENDED_LINE, "characters on a line"
            )
            return tomllib.loads(mended(text))
    except RecursionError:
        raise NomogramError("its lists or tables are nested beyond the limit") from None
    except ValueError as error:
        where = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(where[1]) - 1].strip() if where else ""
        raise NomogramError(f"not valid TOML: {error}\n  {line[:100]}".rstrip()) from None


def mended(text: str) -> str:
    """Straight quotes and plain spaces, and quotes around loose numbers and non-ASCII keys."""
    pieces = _STRING_OR_COMMENT.split(text)
    for index, piece in enumerate(pieces):
        if index % 2 == 0:  # between the strings and comments
            pieces[index] = _mended_code(piece)
        elif piece[0] in "“„«‘" or (piece[0] == '"' and piece[-1] == "”"):
            pieces[index] = '"' + piece[1:-1].replace('"', '\\"') + '"'
    return "".join(pieces)


def _mended_code(code: str) -> str:
    code = re.sub(f"[{typed.MINUS_SIGNS}]", "-", re.sub(r"[^\S\n\t]", " ", typed.standard(code)))
    code = _NUMBER_LIST.sub(_mended_list, re.sub(f"[{typed.INVISIBLE}]", "", code))
    code = _SCALAR.sub(lambda found: found[1] + _quoted(found[2]), code)
    return _KEY.sub(r'\1\2"\3"', code)


def _quoted(value: str) -> str:
    try:
        tomllib.loads(f"value = {value}")
    except ValueError:
        return f'"{value.strip()}"'
    return value


def _mended_list(match: re.Match[str]) -> str:
    inside = match[2]
    if ";" not in inside and re.search(r"[0-9],0[0-9]", inside):
        raise NomogramError(
            f"the commas in [{inside}] are ambiguous; write decimals with points, "
            "and thousands with no mark"
        )
    ends = inside.split(";" if ";" in inside else ",")
    return f"{match[1]}[{','.join(_quoted(end) if end.strip() else end for end in ends)}]"
