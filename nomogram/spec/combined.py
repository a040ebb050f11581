"""One spec for several laws. What they share stands once, and the rest is numbered by law."""

import itertools
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from nomogram import typed, units
from nomogram.errors import NomogramError
from nomogram.geometry.numerics import reachable
from nomogram.lettering.language import Language, built_in_languages
from nomogram.notation.tokens import rewritten
from nomogram.notation.tree import names_in
from nomogram.spec.curves import Curve
from nomogram.spec.model import Spec, named_parts, written_trees
from nomogram.spec.parts import Constant, Variable, Wording
from nomogram.spec.shared_scale import Version, shared_variable


class Law(NamedTuple):
    spec: Spec
    case: str  # the law's name in answers
    label: Wording  # the law's name in the heading of its scale


def laws_of(specs: Sequence[Spec], names: Sequence[str]) -> list[Law]:
    """The specs as laws, each named by what sets it apart: its chart, case or constants."""
    languages = built_in_languages()
    titles = {
        language.code: _differences([language.pick(spec.title) for spec in specs])
        for language in languages
    }
    laws = []
    for index, (spec, name) in enumerate(zip(specs, names, strict=True)):
        variants = [s for s, n in zip(specs, names, strict=True) if _is_one_law(spec, name, s, n)]
        case = []
        labels: dict[str, list[str]] = {language.code: [] for language in languages}
        if len(variants) < len(specs) or not any(
            _variant(v, variants, languages[0]) for v in variants
        ):
            case.append(name or spec.title.get("en") or f"law {index + 1}")
            for code, endings in titles.items():
                titles_differ = all(endings) and len(set(endings)) > 1
                labels[code].append(endings[index] if titles_differ else case[0])
        if len(variants) > 1:
            case.append(_variant(spec, variants, languages[0]))
            for language in languages:
                labels[language.code].append(_variant(spec, variants, language))
        label = {code: ", ".join(filter(None, words)) for code, words in labels.items()}
        laws.append(Law(spec, ", ".join(filter(None, case)), label))
    return [_told_apart(law, number, laws) for number, law in enumerate(laws, 1)]


def _told_apart(law: Law, number: int, laws: Sequence[Law]) -> Law:
    """Laws that still have one name, as files of two folders may, get their numbers after it."""
    namesakes = [other for other in laws if other.case == law.case and other is not law]
    if not namesakes:
        return law
    if any(other.spec == law.spec for other in namesakes):
        raise NomogramError(f"{law.case or 'a chart'} is named twice, with the same constants")
    label = {
        code: f"{words or 'law'} {number}"
        if any(o.label[code] == words for o in namesakes)
        else words
        for code, words in law.label.items()
    }
    return Law(law.spec, f"{law.case or 'law'} {number}", label)


def _is_one_law(spec: Spec, name: str, other: Spec, other_name: str) -> bool:
    return name == other_name and spec.equations == other.equations


def _variant(spec: Spec, variants: Sequence[Spec], language: Language) -> str:
    """What sets a spec apart among the variants of one law: its case, or else its constants."""
    cases = {variant.case for variant in variants}
    if all(cases) and len(cases) == len(variants):
        return language.pick({"en": spec.case})
    differing = [
        f"{name} = {constant.value:.8g} {units.pretty(constant.unit)}".strip()
        for name, constant in spec.constants.items()
        if any(variant.constants.get(name) != constant for variant in variants)
    ]
    return ", ".join(differing).replace(".", language.decimal_mark)


def _common_start(titles: Sequence[str]) -> list[str]:
    columns = zip(*(title.split() for title in titles), strict=False)
    return [words[0] for words in itertools.takewhile(lambda w: len(set(w)) == 1, columns)]


def _differences(titles: Sequence[str]) -> list[str]:
    """Each title without the words that all start with: "Flamant" of "Flow after Flamant"."""
    shared = len(_common_start(titles))
    return [" ".join(title.split()[shared:]) for title in titles]


class Problem(NamedTuple):
    """Givens, by the names that they have in one of the laws."""

    law: int  # its place in the list
    givens: Sequence[str]


def combined(laws: Sequence[Law], shared: Collection[str], problems: Sequence[Problem]) -> Spec:
    """One spec for all the laws, which have the `shared` variables in the same units."""
    first = laws[0].spec
    variables = {
        name: shared_variable(
            name, [Version(s.variables[name], case, label) for s, case, label in laws]
        )
        for name in first.variables
        if name in shared
    }
    equations: list[str] = []
    constants: dict[str, Constant] = {}
    renamings: list[dict[str, str]] = []  # by law
    in_common = {
        name
        for name, constant in first.constants.items()
        if all(_is_same(law.spec.constants.get(name), constant) for law in laws)
    }
    taken = {typed.spelling(name) for law in laws for name in named_parts(law.spec)}
    for number, law in enumerate(laws, 1):
        new_names = {
            name: _numbered(name, number, taken)
            for name in named_parts(law.spec)
            if name not in shared and name not in in_common and _needs_a_number(name, law, laws)
        }
        unshared = {n: v for n, v in law.spec.variables.items() if n not in shared}
        for name, variable in unshared.items():
            variables[new_names.get(name, name)] = _unshared_variable(name, variable, law)
        if not any(variable.drawn for variable in unshared.values()):
            raise NomogramError("these charts give the same results, so one of them will do")
        renamings.append(new_names)
        for name, constant in law.spec.constants.items():
            if name not in in_common:  # its usual values would be listed once for each law
                constant = _bare(constant)
            constants.setdefault(new_names.get(name, name), constant)
        texts = new_names | _in_equation_units(law.spec, variables, shared)
        by_spelling = {typed.spelling(name): text for name, text in texts.items()}
        needed = first.equations if law is laws[0] else _unshared_equations(law, shared)
        equations += [rewritten(equation, by_spelling) for equation in needed]
    systems = {law.spec.equation_units for law in laws}
    return Spec(
        equations,
        variables,
        constants=constants,
        curves=_curves(laws),
        equation_units=systems.pop() if len(systems) == 1 else "as shown",
        examples=_examples(first, variables, renamings[0]),
        given=[[renamings[law].get(name, name) for name in givens] for law, givens in problems],
        order=[name for name in first.order if name in shared],
        **_words(laws),
        tolerance=max(law.spec.tolerance for law in laws),
        accuracy=first.accuracy,
        paper=first.paper,
        office=first.office,
        sketch=first.sketch,
        sheet=first.sheet,
        callouts=[each for each in first.callouts if all(name in shared for name in each.at)],
        remarks=dict.fromkeys(remark for law in laws for remark in law.spec.remarks),
        construction=_construction(laws),
    )


def _curves(laws: Sequence[Law]) -> dict[str, Curve]:
    curves: dict[str, Curve] = {}
    for name, curve in (entry for law in laws for entry in law.spec.curves.items()):
        if curves.setdefault(name, curve) != curve:
            raise NomogramError(f"these charts have different curves named {name}; rename one")
    return curves


def _construction(laws: Sequence[Law]) -> str:
    """The construction that all the laws ask for, or else "auto".

    "fitted" is not kept, since laws that are each fitted alone may need a chain together.
    """
    asked = {law.spec.construction for law in laws}
    return asked.pop() if len(asked) == 1 and asked != {"fitted"} else "auto"


def _bare(constant: Constant) -> Constant:
    return replace(constant, label={}, choices=())


def _is_same(constant: Constant | None, other: Constant) -> bool:
    return constant is not None and _bare(constant) == _bare(other)


def _needs_a_number(name: str, law: Law, laws: Sequence[Law]) -> bool:
    """Whether an unshared name is drawn, or is used by another law too."""
    is_drawn = name in law.spec.variables and law.spec.variables[name].drawn
    return is_drawn or sum(name in named_parts(other.spec) for other in laws) > 1


def _numbered(name: str, number: int, taken: Collection[str]) -> str:
    stem = name.rstrip("'′’″")
    new = f"{stem}_{number}{name[len(stem) :]}"
    if typed.spelling(new) in taken:
        raise NomogramError(f"{name} would be numbered {new}, which is taken; rename that one")
    return new


def _unshared_variable(name: str, variable: Variable, law: Law) -> Variable:
    if not variable.drawn:
        return variable
    label = {}
    for language in built_in_languages():
        words = language.pick(variable.label), law.label[language.code]
        label[language.code] = ", ".join(filter(None, words))
    return replace(variable, label=label, stands_for=name, case=law.case)


def _in_equation_units(
    spec: Spec, variables: Mapping[str, Variable], shared: Iterable[str]
) -> dict[str, str]:
    """Text for each shared variable that this law takes in another unit than the first law."""
    texts = {}
    for name in shared:
        taken, wanted = variables[name].equation_unit, spec.variables[name].equation_unit
        change = units.conversion(taken, wanted) if taken and wanted else units.Conversion()
        if change.level:
            raise NomogramError(f"one law takes {name} in {taken}, and another in {wanted}")
        if change != units.Conversion():
            texts[name] = _conversion_as_text(name, change)
    return texts


def _conversion_as_text(name: str, change: units.Conversion) -> str:
    """D/25.4 is exact, where 0.03937·D would move a threshold off its round value."""
    factor, divisor = f"{change.factor:.13g}", f"{1 / change.factor:.13g}"
    if len(divisor) >= len(factor):
        return f"({factor}*{name} {change.offset:+.13g})" if change.offset else f"({factor}*{name})"
    moved = f"({name} {change.offset / change.factor:+.13g})" if change.offset else name
    return f"({moved}/{divisor})"


def _unshared_equations(law: Law, shared: Collection[str]) -> list[str]:
    """The equations that it takes to find the law's other variables from the shared ones."""
    unshared = {typed.spelling(name) for name in law.spec.variables if name not in shared}
    used = [
        unshared.intersection(map(typed.spelling, names_in(t))) for t in written_trees(law.spec)
    ]
    indices = [index for index, names in enumerate(used) if names]
    if len(indices) > len(unshared):
        indices = sorted(reachable([(names, 1) for names in used], ()))
    if len(indices) != len(unshared):
        raise NomogramError(f"the equations of {law.case} cannot be told apart from the others'")
    return [law.spec.equations[index] for index in indices]


def _examples(
    first: Spec, variables: Mapping[str, Variable], new_names: Mapping[str, str]
) -> list[dict[str, float]]:
    """The first law's first example, unless it takes a choice that the sheet does not have."""
    for example in first.examples[:1]:
        values = {new_names.get(n, n): v for n, v in example.items() if first.variables[n].drawn}
        named = [name for name in values if variables[name].discrete]
        if all(values[n] in (choice.value for choice in variables[n].choices) for n in named):
            return [values]
    return []


def _words(laws: Sequence[Law]) -> dict[str, Wording]:
    words: dict[str, dict[str, str]] = {"title": {}, "source": {}, "validity": {}, "notes": {}}
    for language in built_in_languages():
        words["title"][language.code] = _title(laws, language)
        for key in ("source", "validity", "notes"):
            labels: dict[str, list[str]] = {}
            for law in laws:
                text = language.pick(getattr(law.spec, key))
                labels.setdefault(text, []).append(law.label[language.code])
            if key != "source" and len(labels) > 1:  # say which laws each remark is about
                texts = [
                    f"{t.rstrip('.')} ({', '.join(names)})" for t, names in labels.items() if t
                ]
            else:
                texts = list(filter(None, labels))
            words[key][language.code] = "; ".join(texts)
    return dict(words)


def _title(laws: Sequence[Law], language: Language) -> str:
    titles = list(dict.fromkeys(filter(None, (language.pick(law.spec.title) for law in laws))))
    if len(titles) < 2:
        return "".join(titles)
    if start := _common_start(titles):
        return f"{' '.join(start)} {', '.join(filter(None, _differences(titles)))}"
    return "; ".join(titles)
