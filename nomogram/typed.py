"""Files, numbers and names as people really save and type them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from nomogram import limits
from nomogram.errors import NomogramError

RATIO = "m/m"  # the unit of a slope written 1:200
EITHER_MARK = "?"  # the decimal mark of a file that may have either
MINUS_SIGNS = "−–‐‑‒﹣－"
FRACTIONS = "½⅓⅔¼¾⅕⅖⅗⅘⅙⅚⅛⅜⅝⅞"
SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
FROM_SUPERSCRIPT = str.maketrans(SUPERSCRIPTS, "0123456789+-")
INVISIBLE = "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\u00ad"
_WIDE_ENCODINGS = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"]  # only these have zero bytes
_PLAIN = str.maketrans(dict.fromkeys(MINUS_SIGNS, "-") | dict.fromkeys(INVISIBLE, ""))

_AMOUNT = re.compile(
    rf"""(?P<sign>[-+]?)\ ?
    (?: (?:(?P<whole>[0-9]+)[ -])? (?P<over>[0-9]+)[/⁄](?P<under>[0-9]+)(?![0-9.,])
      | (?P<units>[0-9]*)\ ?(?P<fraction>[{FRACTIONS}])
      | 10(?P<bare_power>[{SUPERSCRIPTS}]+|\^\(?[-+]?[0-9]+\)?)
      | (?P<digits>[0-9]{{1,3}}(?:[ '’][0-9]{{3}})+(?![0-9])(?:[.,][0-9]+)?|[.,]?[0-9][0-9.,]*)
        (?: [eE](?P<exponent>[-+]?[0-9]+)
          | \ ?[×x*·⋅]\ ?10(?P<power>[{SUPERSCRIPTS}]+|(?:\^|\*\*)\(?[-+]?[0-9]+\)?) )?
    )\ ?(?P<unit>(?:1/|[^0-9.,+\-^*\ ]).*)?""",
    re.VERBOSE,
)


_FOLDER: ContextVar[Path | None] = ContextVar("folder", default=Path())
_CONFINES: ContextVar[tuple[Path, ...]] = ContextVar("confines", default=())


@contextmanager
def within(folder: Path | None) -> Iterator[None]:
    """Look in `folder` for the files that a spec names. With None, it may name no file."""
    token = _FOLDER.set(folder)
    try:
        yield
    finally:
        _FOLDER.reset(token)


def path_to(name: object) -> Path:
    if (folder := _FOLDER.get()) is None:
        raise NomogramError("it may not name a file")
    if not isinstance(name, str | Path) or "\0" in str(name):
        raise NomogramError(f"expected the path of a file, not {shown(name)}")
    return _confined(folder / name)


def confine_to(*folders: Path) -> None:
    """From now on, in this thread, a file outside these folders is refused."""
    _CONFINES.set(tuple(folder.resolve() for folder in folders))


def _confined(path: Path) -> Path:
    if (folders := _CONFINES.get()) and not any(map(path.resolve().is_relative_to, folders)):
        raise NomogramError(f"{path.name} lies outside the folder {folders[0].name}; copy it there")
    return path


class Decoded(NamedTuple):
    """The text of a file, and how it was saved."""

    text: str  # every line ends in \n
    encoding: str
    line_end: str

    @property
    def remarks(self) -> tuple[str, ...]:
        """Nearly any bytes are valid Windows-1252, so the user must know when it was taken."""
        if self.encoding != "cp1252":
            return ()
        lines = enumerate(self.text.split("\n"), 1)
        number, line = next((number, line) for number, line in lines if not line.isascii())
        word = next(word for word in re.split('[ \t,;|"]', line) if not word.isascii())
        return (
            f"it is not UTF-8, so it is read as Windows-1252, with {shown(word)} on line {number}; "
            "if that is wrong, save it as UTF-8",
        )


def read_text(path: Path, most_bytes: int) -> Decoded:
    return decode(read_bytes(path, most_bytes))


def read_bytes(path: Path, most_bytes: int) -> bytes:
    try:
        with _confined(path).open("rb") as file:
            data = file.read(most_bytes + 1)
    except (OSError, ValueError) as error:
        raise NomogramError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(data) > most_bytes:
        raise NomogramError(f"the file is larger than the limit of {most_bytes} bytes")
    return data


def decode(data: bytes) -> Decoded:
    """Text from UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ends."""
    from charset_normalizer import from_bytes

    # Left to itself, the library refuses a short table of signs and numbers as a mess, takes
    # another for Chinese in UTF-16, and prefers Windows-1252 for UTF-8 that has a Δ.
    encodings = _WIDE_ENCODINGS if b"\0" in data else ["utf_8", "cp1252"]
    matches = from_bytes(
        data, cp_isolation=encodings, threshold=math.inf, preemptive_behaviour=False
    )
    match = next((match for match in matches if match.encoding == "utf_8"), matches.best())
    if match is None or "\0" in str(match):
        raise NomogramError("this is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8")
    line_end = re.search(r"\r\n?|\n", str(match))
    return Decoded(
        re.sub(r"\r+\n?", "\n", str(match)).lstrip("\ufeff").rstrip("\x1a"),
        "utf_8_sig" if match.encoding == "utf_8" and match.bom else match.encoding,
        line_end[0] if line_end else "\n",
    )


def standard(text: str) -> str:
    """Compatibility characters as what they stand for: ㎡, ℃, ﬁ, full-width and bold letters.

    Unlike NFKC it keeps superscripts and fractions, which mean something else when flattened.
    """

    def meant(match: re.Match[str]) -> str:
        character = match[0]
        if character.isdecimal():
            return str(int(character))
        tag, *codes = unicodedata.decomposition(character).split() or [""]
        is_styled = tag in ("<wide>", "<square>", "<font>") and character != "ℓ"
        if is_styled or character in "℃℉ﬀﬁﬂﬃﬄ":
            return "".join(chr(int(code, 16)) for code in codes)
        return character

    return re.sub(r"[^\0-\u03ff]", meant, unicodedata.normalize("NFC", text))


def plain(text: str) -> str:
    """One kind of space and of minus sign, and no invisible or compatibility characters."""
    return " ".join((text if text.isascii() else standard(text).translate(_PLAIN)).split())


def shown(text: object) -> str:
    """Users' text, quoted and short enough for a message."""
    quoted = repr(text)
    return quoted if len(quoted) <= 60 else quoted[:57] + "..."


def decimal_digits(digits: str, decimal_mark: str | None = None) -> str:
    """Digits with either decimal mark and any grouping, in the form that `float` takes.

    `decimal_mark` is what the rest of the file uses, where that is known.
    """
    bare = re.sub(r"[ '’]", "", digits)
    if re.fullmatch(r"[1-9][0-9]{0,2}[.,][0-9]{3}", digits):
        mark = digits[-4]
        if {mark, decimal_mark} == {",", "."}:
            return bare.replace(mark, "")
        if mark != (decimal_mark or "."):
            raise NomogramError(
                f"{digits} is ambiguous: write {digits.replace(mark, '')} for thousands, "
                f"or {digits}0 for a decimal"
            )
    if re.fullmatch(r"[0-9]*[.,]?[0-9]*", bare):
        return bare.replace(",", ".")
    for group, mark in ((",", "."), (".", ",")):
        if re.fullmatch(rf"[1-9][0-9]{{0,2}}(\{group}[0-9]{{3}})+(\{mark}[0-9]+)?", bare):
            return bare.replace(group, "").replace(",", ".")
    raise NomogramError(f"{shown(digits)} is not a number")


class Amount(str):
    """A number and its unit, kept apart. It shows as text, but that text is never parsed."""

    number: float
    unit: str

    def __new__(cls, number: float, unit: str) -> "Amount":
        if unit in ("%", "‰", "°", '"', "″", "'", "′"):
            text = f"{number:.14g}{unit}"
        elif re.match(r"[0-9.,]|[x×*·] ?10", unit):  # 20 and 100 m3/d are not 20 100 m3/d
            text = f"{number:.14g} ({unit})"
        else:
            text = f"{number:.14g} {unit}"
        made = super().__new__(cls, text)
        made.number, made.unit = number, unit
        return made

    def __getnewargs__(self) -> tuple[float, str]:  # type: ignore[override]
        return self.number, self.unit


def amount(value: object, decimal_mark: str | None = None) -> tuple[float, str | None]:
    """A number and the unit written after it, if any: `0,8`, `12in`, `5×10⁻⁴ m`, `1½ in`."""
    if isinstance(value, Amount):
        return finite(value.number), value.unit
    if isinstance(value, bool) or not (isinstance(value, str) or hasattr(value, "__float__")):
        raise NomogramError(f"expected a number, not {shown(value)}")
    if not isinstance(value, str):
        return finite(value), None
    limits.at_most(len(value), 100, "characters in a number")
    ratio = re.fullmatch(r"1 ?(?::|in) ?([0-9.,]+)", plain(value))
    if ratio and (run := amount(ratio[1], decimal_mark)[0]):
        return 1 / run, RATIO
    if in_parts := _in_parts(plain(value), decimal_mark):
        return in_parts
    match = _AMOUNT.fullmatch(plain(value))
    if not match:
        raise NomogramError(f"{shown(value)} is not a number")
    if match["over"]:
        if not int(match["under"]):
            raise NomogramError(f"{shown(value)} divides by zero")
        number = int(match["whole"] or 0) + int(match["over"]) / int(match["under"])
    elif match["fraction"]:
        number = int(match["units"] or 0) + unicodedata.numeric(match["fraction"])
    else:
        power = match["exponent"] or match["power"] or match["bare_power"] or "0"
        power = power.translate(FROM_SUPERSCRIPT).strip("^*()")
        if not re.fullmatch(r"[-+]?[0-9]+", power):
            raise NomogramError(f"{shown(value)} is not a number")
        number = float(f"{decimal_digits(match['digits'] or '1', decimal_mark)}e{power}")
    return finite(-number if match["sign"] == "-" else number), match["unit"]


def _in_parts(text: str, decimal_mark: str | None) -> tuple[float, str] | None:
    """The number and unit of an amount such as 40°30′15″, 5′ 6½″ or 5 ft 6 in; else None."""
    part = rf"([0-9][0-9.,/ {FRACTIONS}]*?)"
    minutes = "['′’]"
    seconds = """(?:["″”]|''|′′)"""
    for pattern, unit, sizes in (
        (rf"[°º] ?{part} ?{minutes}(?: ?{part} ?{seconds})?", "°", (60, 60)),
        (rf"(?:{minutes}|ft)[ -]*{part} ?(?:{seconds}|in)", "ft", (12,)),
    ):
        if match := re.fullmatch(rf"([-+]?)([0-9]+) ?{pattern}", text):
            total = float(match[2])
            share = 1.0
            for digits, size in zip(match.groups()[2:], sizes, strict=True):
                number = amount(digits or 0, decimal_mark)[0]
                share /= size
                if number >= size:
                    raise NomogramError(f"in {shown(text)}, {digits} should be under {size}")
                total += number * share
            return finite(-total if match[1] == "-" else total), unit
    return None


def from_sixtieths(text: str) -> str:
    """Each 4:30 or 4:30:15 in the text as a decimal."""
    if ":" not in text:
        return text

    def decimal(match: re.Match[str]) -> str:
        fields = match[0].replace(",", ".").split(":")
        if any(len(f.partition(".")[0]) != 2 or float(f) >= 60 for f in fields[1:]):
            raise NomogramError(f"in {shown(match[0])}, sixtieths run from 00 to 59")
        return f"{sum(float(f) / 60**level for level, f in enumerate(fields)):.15e}"

    return re.sub(
        r"(?<![0-9,:])(?<![0-9]\.)[0-9]+(?::[0-9]+){1,2}(?:[.,][0-9]+)?", decimal, plain(text)
    )


def finite(value: object) -> float:
    try:
        number = float(value)  # type: ignore[arg-type]
    except OverflowError:
        number = math.inf
    except (TypeError, ValueError):
        raise NomogramError(f"expected a number, not {shown(value)}") from None
    if not math.isfinite(number):
        raise NomogramError(f"expected a finite number, not {number}")
    if number and not 1 / limits.MAGNITUDE <= abs(number) <= limits.MAGNITUDE:
        raise NomogramError(
            f"{number:g} is outside the limits of {1 / limits.MAGNITUDE:g} to {limits.MAGNITUDE:g}"
        )
    return number


def spelling(name: str) -> str:
    """What two ways of typing one name share: Q₀ and Q0, p′ and p', µ and μ."""
    return unicodedata.normalize("NFKC", plain(name)).replace("′", "'").replace("’", "'")


@lru_cache(maxsize=1000)
def _loose(name: str) -> str:
    """The name without letter case, accents or separators, and with Greek letters spelt out."""
    bare = re.sub(
        "[-_ \u0300-\u0303\u0308]", "", unicodedata.normalize("NFD", spelling(name).casefold())
    )
    spelt = re.sub("[α-ω]", lambda found: unicodedata.name(found[0]).split()[-1].lower(), bare)
    return spelt.replace("lamda", "lambda")


def find_name(name: str, known: Iterable[str]) -> str | None:
    """The known name that is meant: the same, or the only one like it but for letter case."""
    options = list(known)
    for key in (str, spelling, _loose):
        wanted = key(name)
        alike = [option for option in options if key(option) == wanted]
        if len(alike) == 1:
            return alike[0]
    return None


def nearest(name: str, known: Iterable[str]) -> str | None:
    import difflib

    by_key = {_loose(option): option for option in known}
    close = difflib.get_close_matches(_loose(name[:100]), by_key, n=1, cutoff=0.6)
    return by_key[close[0]] if close else None


def choose(name: object, known: Iterable[str], what: str) -> str:
    """`find_name`, or a refusal that offers the nearest match."""
    options = list(known)
    meant = find_name(str(name), options)
    if meant is not None:
        return meant
    if close := nearest(str(name), options):
        hint = f"did you mean {close!r}?"
    else:
        listed = ", ".join(options[:24]) + (", ..." if len(options) > 24 else "")
        hint = f"choose from {listed}" if options else "there are none"
    raise NomogramError(f"unknown {what} {shown(name)}; {hint}")


def several(text: str) -> list[str]:
    """The values of a list: `0.1,0.6`, `0,1; 0,6` or `3mm, 6mm`."""
    if ";" in text or re.search(r",\s", text):
        return [value for value in re.split(";" if ";" in text else r",\s", text) if value.strip()]
    values = text.split(",")
    # With no decimal point in sight, a comma between bare digits may be a decimal comma.
    joins = re.findall(r"(?:^|,)[-+]?([0-9]+)(?=,([0-9]+))", text)
    if "." not in text and len(values) == 2 and joins and joins[0][0] == "0":
        return [text]
    if "." not in text and any(left == "0" or right[0] == "0" for left, right in joins):
        raise NomogramError(f"the commas in {shown(text)} are ambiguous; separate values with ;")
    return values
