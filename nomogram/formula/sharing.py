"""What several formulas have in common: the variables that they all define alike."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nomogram.errors import NomogramError, listed
from nomogram.formula.conditioning import questions
from nomogram.formula.domain import Basis, Domain, thinned
from nomogram.formula.identity import are_defined_alike
from nomogram.formula.solutions import solve_rows
from nomogram.geometry.numerics import evenly_scattered
from nomogram.geometry.span import Span

_POINTS = 200
_FEWEST_POINTS = 3
_MOST_BASES = 30


class Shared(NamedTuple):
    basis: Basis  # variables that fix all the rest, in every formula
    names: tuple[str, ...]  # the basis, and each variable that then has one value in all formulas


def shared_by(
    domains: Sequence[Domain], labels: Sequence[str], common: Sequence[str], drawn: Sequence[str]
) -> Shared:
    """The basis on which the formulas agree in the most variables, with those variables.

    `common` are the names that all have, in the same units. The basis is among the `drawn` ones.
    """
    freedom = domains[0].system.freedom
    for domain, label in zip(domains, labels, strict=True):
        if len(drawn) < domain.system.freedom:
            have = f"only {listed(drawn)}" if drawn else "no variable"
            raise NomogramError(
                f"these charts share {have}, and {label} needs {domain.system.freedom} givens"
            )
        if domain.system.freedom != freedom:
            raise NomogramError(
                f"{labels[0]} takes {freedom} givens and {label} takes {domain.system.freedom}; "
                "hold the further ones with --set"
            )
    spans = {name: _overlap(name, domains, labels) for name in drawn}
    ranged_first = [basis for basis in domains[0].bases if set(basis) <= set(drawn)]
    bases = dict.fromkeys([*ranged_first, *itertools.combinations(drawn, freedom)])
    candidates = []
    for basis in itertools.islice(bases, _MOST_BASES):
        if not all(fixes_the_rest(basis, domain) for domain in domains):
            continue
        shares = evenly_scattered(_POINTS, freedom)
        givens = {name: spans[name].at(shares[:, i]) for i, name in enumerate(basis)}
        solved = [solve_rows(domain, givens) for domain in domains]
        inside = np.ones(_POINTS, bool)
        for domain, states in zip(domains, solved, strict=True):
            for name, span in domain.spans.items():
                inside &= span.holds(states[name])
        if inside.sum() >= _FEWEST_POINTS:
            # The values show that each formula takes the same root; the algebra, all the rest.
            agreed = [
                name
                for name in common
                if _agree([at[name][inside] for at in solved])
                and all(are_defined_alike(name, basis, domains[0], d) for d in domains[1:])
            ]
            candidates.append(Shared(basis, tuple(agreed)))
    if not candidates:
        raise NomogramError(
            f"these charts share {listed(drawn)}, but no values of those lie on all of them"
        )

    def merit(shared: Shared) -> tuple[int, int, bool]:
        """More shared names are better. On a tie, the first formula's result stays unshared."""
        on_sheet = len(set(shared.names).intersection(drawn))
        return on_sheet, len(shared.names), domains[0].results[0] not in shared.names

    return max(candidates, key=merit)


def fixes_the_rest(givens: Sequence[str], domain: Domain) -> bool:
    return any(questions(domain, thinned(domain.states, 30), [tuple(givens)]))


def _overlap(name: str, domains: Sequence[Domain], labels: Sequence[str]) -> Span:
    spans = [domain.spans[name] for domain in domains]
    highest = int(np.argmax([span.low for span in spans]))
    lowest = int(np.argmin([span.high for span in spans]))
    low, high = spans[highest].low, spans[lowest].high
    if low < high:
        return Span.between(low, high)
    if name in domains[0].bases[0]:
        raise NomogramError(
            f"these charts share no values of {name}: in {labels[lowest]} it ends at {high:.4g}, "
            f"and in {labels[highest]} it starts at {low:.4g}"
        )
    return spans[0]


def _agree(columns: Sequence[np.ndarray]) -> bool:
    return np.allclose(columns, columns[0], rtol=1e-6, atol=0)
