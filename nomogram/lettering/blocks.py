"""Text set into measured blocks, which combine into rows, stacks, tables and paragraphs."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from nomogram.drawing import MM_PER_PT, Item, Text, moved
from nomogram.lettering import fonts
from nomogram.lettering.fonts import Lettering

SUBSCRIPT_DROP = 0.17  # in ems
_LEADING_EM = 0.17
_LONGEST_WORD_MM = 45  # a word up to this long overhangs a narrow paragraph, and is not cut
_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "- sigma tau upsilon phi chi psi omega"
)
_GREEK = {name: chr(ord("α") + index) for index, name in enumerate(_GREEK_NAMES.split())}
# A capital that looks like a Latin one stays a word: Nu is the Nusselt number, not N.
_GREEK |= {name.capitalize(): c.upper() for name, c in _GREEK.items() if c in "γδθλξπσφψω"}


class Block(NamedTuple):
    """Items about an origin at the left end of the first baseline."""

    items: tuple[Item, ...] = ()
    width: float = 0.0
    ascent: float = 0.0
    descent: float = 0.0

    @property
    def height(self) -> float:
        return self.ascent + self.descent

    def raised(self, by_mm: float) -> "Block":
        items = moved(self.items, 0, by_mm)
        return Block(items, self.width, self.ascent + by_mm, self.descent - by_mm)

    def at(self, left: float, top: float) -> tuple[Item, ...]:
        return moved(self.items, left, top - self.ascent)


Parts = Sequence[str | Block]


def space(width_mm: float) -> Block:
    return Block(width=width_mm)


@lru_cache(maxsize=5000)
def word(
    lettering: Lettering, text: str, size_pt: float = fonts.SMALLEST_PT, face: str = fonts.SANS
) -> Block:
    runs = fonts.runs(text, face, lettering.further_face)
    if len(runs) > 1:
        return row(word(lettering, run, size_pt, run_face) for run, run_face in runs)
    text, face = runs[0]
    size_pt = max(size_pt, lettering.least_pt)
    em = size_pt * MM_PER_PT
    ink = text.strip(" ")
    indent = fonts.width_mm(text[: text.find(ink)], face, size_pt)
    items = (Text(indent, 0, ink, face, size_pt),) if ink else ()
    return Block(items, fonts.width_mm(text, face, size_pt), fonts.ASCENT * em, fonts.DESCENT * em)


def script_size(lettering: Lettering, size_pt: float) -> float:
    return max(0.7 * size_pt, lettering.least_pt)


class Spelling(NamedTuple):
    stem: str
    subscript: str
    primes: str


def spelling_of(name: str) -> Spelling:
    """How a name is printed: alpha as α, J_F and Q0 with their subscripts."""
    primes = "".join(re.findall("['′’″‴]", name)).replace("'", "′").replace("’", "′")
    bare = re.sub("['′’″‴]", "", name).translate(str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789"))
    split = re.fullmatch(r"([^_]+?)(?:_(.+)|([0-9]+))", bare)
    stem, index = (split[1], split[2] or split[3]) if split else (bare, "")
    return Spelling(_GREEK.get(stem, stem), index, primes)


@lru_cache(maxsize=500)
def symbol(lettering: Lettering, name: str, size_pt: float) -> Block:
    """A name in italics."""
    stem, index, primes = spelling_of(name)
    em = size_pt * MM_PER_PT
    parts = [word(lettering, stem, size_pt, fonts.ITALIC), space(0.06 * em)]
    if index:
        subscript = word(lettering, index, script_size(lettering, size_pt), fonts.SERIF)
        parts.append(subscript.raised(-SUBSCRIPT_DROP * em))
    if primes:
        parts.append(word(lettering, primes, size_pt, fonts.SERIF))
    return row(parts)


def row(blocks: Iterable[Block], gap_mm: float = 0.0) -> Block:
    items: list[Item] = []
    x = ascent = descent = 0.0
    for block in blocks:
        items += moved(block.items, x, 0)
        x += block.width + gap_mm
        ascent, descent = max(ascent, block.ascent), max(descent, block.descent)
    return Block(tuple(items), max(x - gap_mm, 0.0), ascent, descent)


def stack(blocks: Iterable[Block], gap_mm: float = 0.5, align: float = 0.0) -> Block:
    """One under another; `align` is 0 for left, 0.5 for centre and 1 for right."""
    lines = [block for block in blocks if block.items]
    if not lines:
        return Block()
    width, y = max(block.width for block in lines), lines[0].ascent
    items: list[Item] = []
    for block in lines:
        items += block.at((width - block.width) * align, y)
        y -= block.height + gap_mm
    return Block(tuple(items), width, lines[0].ascent, -y - gap_mm)


def table(rows: Sequence[Sequence[Block]], aligns: Sequence[float], gap_mm: float = 2.5) -> Block:
    widths = [max(cells[column].width for cells in rows) for column in range(len(aligns))]

    def padded(cell: Block, width: float, align: float) -> Block:
        spare = width - cell.width
        return row([space(spare * align), cell, space(spare * (1 - align))])

    return stack((row(map(padded, cells, widths, aligns), gap_mm) for cells in rows), 0.3)


def flow(blocks: Iterable[Block], width_mm: float, gap_mm: float) -> list[Block]:
    """Blocks side by side, on as many lines as they need."""
    lines: list[list[Block]] = []
    used = 0.0
    for block in blocks:
        if not lines or used + block.width > width_mm:
            lines.append([])
            used = 0.0
        lines[-1].append(block)
        used += block.width + gap_mm
    return [row(blocks, gap_mm) for blocks in lines]


def paragraph(
    lettering: Lettering,
    parts: Parts,
    width_mm: float,
    size_pt: float = fonts.SMALLEST_PT,
    face: str = fonts.SANS,
    align: float = 0.0,
) -> Block:
    """Running text with symbols in it, broken at spaces."""
    size_pt = max(size_pt, lettering.least_pt)
    lines = [
        _set_line(lettering, line, size_pt, face)
        for line in _broken(parts, width_mm, size_pt, face)
    ]
    return stack(lines, _LEADING_EM * size_pt * MM_PER_PT, align)


def _broken(parts: Parts, width_mm: float, size_pt: float, face: str) -> Sequence[Parts]:
    """The parts of each line."""

    def measure(pieces: Parts) -> float:
        return sum(
            fonts.width_mm(piece, face, size_pt) if isinstance(piece, str) else piece.width
            for piece in pieces
        )

    words: list[list[str | Block]] = [[]]  # each is the pieces between two spaces
    for part in parts:
        for piece in re.split("( )", part) if isinstance(part, str) else [part]:
            if piece == " ":
                words.append([])
            elif isinstance(piece, str) and measure([piece]) > max(width_mm, _LONGEST_WORD_MM):
                per_line = max(1, int(width_mm / (size_pt * MM_PER_PT)))
                words += [[piece[i : i + per_line]] for i in range(0, len(piece), per_line)]
            elif piece:
                words[-1].append(piece)
    lines: list[list[str | Block]] = []
    space_mm = measure([" "])
    used_mm = 0.0
    for pieces in filter(None, words):
        word_mm = measure(pieces)
        used_mm += space_mm + word_mm
        if lines and used_mm <= width_mm:
            lines[-1] += [" ", *pieces]
        else:
            lines.append(pieces)
            used_mm = word_mm
    return lines


def _set_line(lettering: Lettering, pieces: Parts, size_pt: float, face: str) -> Block:
    runs: list[str | Block] = []
    for piece in pieces:
        if isinstance(piece, str) and runs and isinstance(runs[-1], str):
            runs[-1] += piece
        else:
            runs.append(piece)
    return row(word(lettering, run, size_pt, face) if isinstance(run, str) else run for run in runs)
