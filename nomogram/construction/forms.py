"""Equivalent forms of an equation, among which a chart's form is looked for."""

from collections.abc import Iterator

import numpy as np

from nomogram.construction.links import Workspace
from nomogram.errors import NomogramError
from nomogram.formula.algebra import Expr, add, evaluate, magnitude
from nomogram.formula.rewrite import cleared, expand, opened
from nomogram.replay import Replay

_MOST_FORMS = 30
_MOST_NODES = 600


def forms_of(equation: Expr, work: Workspace) -> Iterator[Expr]:
    """The forms, with the equation itself first. Each other one is checked at sample states."""
    return iter(work.once("forms", equation, lambda: Replay(_search(equation, work.copy()))))


def _search(equation: Expr, work: Workspace) -> Iterator[Expr]:
    positive = [name for name in equation.names if work.span(name).low >= 0]
    probe = work.some_states(200)
    queue, seen = [equation], {equation}
    for form in queue:
        yield form
        for rewrite in (lambda e: [expand(e, positive)], lambda e: [cleared(e)], opened):
            try:
                rewritten = rewrite(form) if len(queue) < _MOST_FORMS else []
            except NomogramError:
                continue
            for new_form in rewritten:
                if new_form in seen or new_form.names != equation.names:
                    continue
                seen.add(new_form)
                error = np.abs(evaluate(new_form, probe)) / magnitude(new_form, probe)
                # Rounding may spoil a true form at some states, but seldom by much.
                holds = np.mean(error < 1e-6) > 0.5 and np.mean(error > 1e-4) < 0.01
                if holds and sum(1 for _ in new_form.walk()) <= _MOST_NODES:
                    queue.append(new_form)


def divided_forms(form: Expr) -> Iterator[Expr]:
    """The equation divided through by each of its terms, which may free a pair of variables."""
    terms = form.operands("+")
    for divisor in terms[:8]:
        if divisor.names:
            yield add(*(term / divisor for term in terms))
