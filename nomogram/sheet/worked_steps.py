"""The steps of a sheet's problems, set in type with the values of the example."""

from collections.abc import Sequence

from nomogram.lettering import fonts
from nomogram.lettering.blocks import Block, Parts, paragraph, row, space, stack, word
from nomogram.lettering.language import Phrase, Symbol
from nomogram.lettering.numbers import circled
from nomogram.reading.examples import Worked
from nomogram.reading.method import Method, method_for
from nomogram.sheet.captions import Naming
from nomogram.sheet.steps import Instruction, instructions_for, problem_title
from nomogram.sheet.values import value_in

_EXAMPLE_SHARE = 0.34  # of the table's width, at most, unless the words leave more
_POINTS_SHARE = 0.52  # where every step has many values
_GAP_MM = 3.0


def steps_table(naming: Naming, example: Worked | None, width_mm: float) -> Block:
    """The main problem: a row for each step, with its number and the example's values."""
    lettering, size = naming.style.lettering, naming.style.text_pt
    method = naming.methods[0]
    instructions = instructions_for(naming, method)
    labels = [word(lettering, circled(n), 1.25 * size) for n in range(1, len(instructions) + 1)]
    indent = max(label.width for label in labels) + 1.2

    share = _POINTS_SHARE if naming.geometry.is_points_chart else _EXAMPLE_SHARE
    unbroken = (paragraph(lettering, _sentences(naming, i), width_mm, size) for i in instructions)
    spare_mm = width_mm - indent - max(words.width for words in unbroken) - 2 * _GAP_MM
    values_mm = max(share * width_mm, spare_mm)
    cells = [
        paragraph(lettering, _values(naming, example, instruction), values_mm, size)
        for instruction in instructions
    ]
    heading = Block()
    if example:
        heading = word(lettering, naming.style.language["example"], size, fonts.BOLD)
    words_mm = width_mm - _GAP_MM - max(cell.width for cell in (heading, *cells))

    title = _set(naming, problem_title(naming, method), is_bold=True)
    lefts = [paragraph(lettering, title, words_mm, size)]
    for label, instruction in zip(labels, instructions, strict=True):
        words = paragraph(lettering, _sentences(naming, instruction), words_mm - indent, size)
        lefts.append(row([label, space(indent - label.width), words]))
    column_mm = min(max(left.width for left in lefts) + _GAP_MM, words_mm) + _GAP_MM
    rows = zip(lefts, (heading, *cells), strict=True)
    return stack((row([left, space(column_mm - left.width), right]) for left, right in rows), 0.7)


def steps_run_on(naming: Naming, example: Worked | None) -> Parts:
    """The main problem's steps as running text, for a card."""
    method = naming.methods[0]
    parts = _run_in_title(naming, method)
    for number, instruction in enumerate(instructions_for(naming, method), 1):
        parts += [" ", circled(number), "\u00a0", *_sentences(naming, instruction)]
        if values := _values(naming, example, instruction):
            parts += [" (", *values, ")"]
    return parts


def further_problem(naming: Naming, method: Method) -> list[Parts]:
    """Its title, and each step. Its numbers are plain: those in rings stand on the chart."""
    lines: list[Parts] = [_run_in_title(naming, method)]
    for number, instruction in enumerate(instructions_for(naming, method, is_terse=True), 1):
        label = word(naming.style.lettering, f"{number}.", naming.style.text_pt, fonts.BOLD)
        lines.append([label, "\u00a0", *_sentences(naming, instruction, has_bold=False)])
    return lines


def _run_in_title(naming: Naming, method: Method) -> list[str | Block]:
    return list(_set(naming, [*problem_title(naming, method), ":"], is_bold=True))


def plain_steps(naming: Naming, worked: Worked) -> list[str]:
    """The steps from any givens as plain text, each with its values in brackets."""
    branch = worked.position.relations if worked.position else ()
    method = method_for(naming.geometry, naming.domain, worked.givens, branch)
    steps = []
    for instruction in instructions_for(naming, method):
        sides = (
            "; ".join(f"{name} = {''.join(value_in(naming, worked, name))}" for name in names)
            for names in (instruction.entered, instruction.found)
        )
        values = " → ".join(filter(None, sides))
        steps.append(f"{instruction.text} ({values})" if values else instruction.text)
    return steps


def equalities(naming: Naming, worked: Worked, names: Sequence[str]) -> Parts:
    """The values of `names` as x = 1 m; y = 2 s. A line may not break within an equality."""
    size = naming.style.text_pt
    parts: list[str | Block] = []
    for name in names:
        figure, rest = value_in(naming, worked, name)
        unit, bracket, label = rest.partition(" (")
        if parts:
            parts.append("; ")
        equality = row(
            [
                naming.symbol(name),
                word(naming.style.lettering, f" = {figure}", size),
                word(naming.style.lettering, unit, size),
            ]
        )
        parts += [equality, bracket + label]
    return parts


def _values(naming: Naming, example: Worked | None, instruction: Instruction) -> Parts:
    if not example:
        return []
    entered = equalities(naming, example, instruction.entered)
    found = equalities(naming, example, instruction.found)
    return [*entered, " →\u00a0", *found] if entered and found else entered or found


def _sentences(naming: Naming, instruction: Instruction, has_bold: bool = True) -> Parts:
    parts: list[str | Block] = []
    for sentence in instruction.sentences:
        parts += [*_set(naming, sentence.phrase, has_bold and sentence.is_result), " "]
    return parts[:-1]


def _set(naming: Naming, phrase: Phrase, is_bold: bool) -> Parts:
    """A phrase with its symbols set in type. Bold words are set singly, so lines can break."""
    parts: list[str | Block] = []
    for part in phrase:
        if isinstance(part, Symbol):
            parts.append(naming.symbol(part.name))
        elif is_bold:
            for piece in part.split(" "):
                parts += [
                    word(naming.style.lettering, piece, naming.style.text_pt, fonts.BOLD)
                    if piece
                    else "",
                    " ",
                ]
            parts.pop()
        else:
            parts.append(part)
    return parts
