"""Equivalent forms of an equation, among which a chart's form is looked for."""

from collections.abc import Iterator

import numpy as np

from nomogram.construction.links import Workspace
from nomogram.errors import NomogramError
from nomogram.formula.algebra import Expr, add, evaluate, magnitude
from nomogram.formula.rewrite import cleared, expand, opened
from nomogram.geometry.span import count, select
from nomogram.replay import Replay

_MOST_FORMS = 30
_MOST_NODES = 600


def forms_of(equation: Expr, work: Workspace) -> Iterator[Expr]:
    """The equation itself first. Every other form is checked against the sample states."""
    return iter(work.once("forms", equation, lambda: Replay(_search(equation, work.copy()))))


def _search(equation: Expr, work: Workspace) -> Iterator[Expr]:
    positive = [name for name in equation.names if work.span(name).low >= 0]
    probe = select(work.states, slice(None, None, max(1, count(work.states) // 200)))
    queue, seen = [equation], {equation}
    for form in queue:
        yield form
        for rewrite in (lambda e: [expand(e, positive)], lambda e: [cleared(e)], opened):
            try:
                rewritten = rewrite(form) if len(queue) < _MOST_FORMS else []
            except NomogramError:
                continue
            for other in rewritten:
                if other in seen or other.names != equation.names:
                    continue
                seen.add(other)
                error = np.abs(evaluate(other, probe)) / magnitude(other, probe)
                holds = np.mean(error < 1e-6) > 0.5 and np.mean(error > 1e-4) < 0.01
                if holds and sum(1 for _ in other.walk()) <= _MOST_NODES:
                    queue.append(other)


def divided_forms(form: Expr) -> Iterator[Expr]:
    """The equation divided through by each of its terms, which may free a pair of variables."""
    terms = form.operands("+")
    for divisor in terms[:8]:
        if divisor.names:
            yield add(*(term / divisor for term in terms))
