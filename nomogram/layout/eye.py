"""The eye error of a geometry before it is placed, as far as that does not depend on the map."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from nomogram.drawing import Box
from nomogram.formula.conditioning import Question, as_offered, blended, questions
from nomogram.formula.domain import Basis, Domain, landmarks
from nomogram.geometry.first_order import Miss
from nomogram.geometry.linearised import EYE_MM, Stretch, exact_locators, linearise, measures_of
from nomogram.geometry.model import Geometry
from nomogram.geometry.span import Array, count, select
from nomogram.geometry.steps import found_on
from nomogram.layout.place import outline, place, projected

_MOST_QUESTIONS = 16
_LEAST_RATE = 0.01  # mm for each measure; a line along a scale gives rounding noise below it
_MOST_GAIN = 9  # no stretch of a rail is credited with more than this many times an even modulus
# The number of states at which a map is judged.
_STATES_FOR_PARALLEL, _STATES, _STATES_FOR_NET = 12, 26, 82


class Eye:
    """How much each miss of the eye adds to the error of each reading.

    A miss of d mm is worth d/rate in its carrier's measure, and only the rates need a map.
    A slot is one quantity of one carrier, so a scale has one slot and a net has two.
    """

    def __init__(
        self, geometry: Geometry, domain: Domain, box: Box, problems: Sequence[Basis], aim: Basis
    ) -> None:
        """A chain is weighed on the `problems`; one line on every reading, but most on `aim`."""
        self.geometry = geometry
        self.box = box
        self.carriers = projected(geometry)
        self.problems = problems
        self.aim = aim
        states = _telling_states(geometry, domain)
        self.slots = [(i, n) for i in self.carriers for n in geometry.carriers[i].quantities]
        self.slot_row = [self.carriers.index(index) for index, _ in self.slots]
        points = [_unit(geometry.carriers[index].at_states(states)) for index in self.carriers]
        tangents = []
        for (index, name), row in zip(self.slots, self.slot_row, strict=True):
            span = geometry.quantities[name].span
            step = span.inward(states[name], 1e-6)
            moved = {**states, name: span.value(span.measure(states[name]) + step)}
            there = _unit(geometry.carriers[index].at_states(moved))
            tangents.append((there - points[row]) / step[:, None])
        finite = np.isfinite([*points, *tangents]).all(axis=(0, 2))
        self.points, self.tangents = np.array(points)[:, finite], np.array(tangents)[:, finite]
        self.states = select(states, finite)
        self._weigh(domain)

    def _weigh(self, domain: Domain) -> None:
        """Work out the weight of each miss. It comes from the relations, so any map serves."""
        geometry, states = self.geometry, self.states
        matrix = np.random.default_rng(1).uniform(0.5, 1.5, (3, self.points.shape[-1]))
        matrix[:, 0] = 0, 1, 0
        placed = place(geometry, matrix, self.box)
        measures = measures_of(placed, states)
        linear = linearise(placed, placed.relations, exact_locators(placed), measures)
        hidden = [name for name in geometry.quantities if name not in domain.spans]
        rates = np.stack([linear.rates[miss] for miss in linear.misses], axis=-1)[:, None]
        asked = self._questions(domain)
        self.is_problem = np.array([question.givens in self.problems for question in asked])
        by_question: list[Array] = []
        for question in asked:
            effects = linear.effects([*question.unknowns, *hidden], *linear.misses.values())
            errors = effects[:, : len(question.unknowns)] * EYE_MM * question.is_counted[..., None]
            carriers = found_on(geometry, question.givens)
            for column, name in enumerate(question.unknowns):
                if stretch := linear.stretch_of(name, carriers):
                    errors[:, column] *= _flatness(stretch)[:, None]
            by_question.append(np.nan_to_num(errors**2, posinf=0))
        squares = np.concatenate(by_question, axis=1)  # by state, reading and miss
        self.first_readings = np.cumsum([0, *(block.shape[1] for block in by_question)])[:-1]

        # A miss on a carrier that stands beside a rail is worth the same under every map.
        is_mapped = np.array([miss.carrier in self.carriers for miss in linear.misses])
        self.misses: list[Miss] = [m for m in linear.misses if m.carrier in self.carriers]
        weights = np.nan_to_num(squares * rates**2, posinf=0)[..., is_mapped]
        self.weights = weights.clip(0, 1e12).astype(np.float32)
        unmapped = squares[..., ~is_mapped].sum(axis=-1, keepdims=True) + 1e-14
        self.unmapped = unmapped.astype(np.float32)

    def _questions(self, domain: Domain) -> list[Question]:
        if self.geometry.has_several_moves:
            problems = list(questions(domain, self.states, self.problems))
            return problems or list(islice(questions(domain, self.states), 1))
        possible = islice(questions(domain, self.states), _MOST_QUESTIONS)
        likely = (q for q in possible if len(domain.alternatives.intersection(q.givens)) < 2)
        fair = (question for question in likely if question.is_fair.any(axis=0).all())
        first = questions(domain, self.states, [self.aim, *self.problems])
        return list({question.givens: question for question in (*first, *fair)}.values())

    def errors(self, squared_rates: Array) -> tuple[Array, Array, Array]:
        """The overall worst error, the worst that is offered, and the mean logarithm of all.

        The rates are by miss, state and map.
        """
        squares = self._squares(squared_rates)
        worst = self._worst(squares)
        typical = np.log(squares.mean(axis=1)).mean(axis=0) / 2
        return self._overall(worst), as_offered(worst).max(axis=0), typical

    def _squares(self, squared_rates: Array) -> Array:
        """The squared errors, by state, reading and map."""
        inverses = (1 / (squared_rates + _LEAST_RATE**2)).swapaxes(0, 1)
        return np.asarray(self.weights @ inverses + self.unmapped)

    def _worst(self, squares: Array) -> Array:
        """The worst error, by question and map."""
        return np.sqrt(np.maximum.reduceat(squares.max(axis=0), self.first_readings))

    def _overall(self, worst: Array) -> Array:
        return worst.max(axis=0) if self.geometry.has_several_moves else blended(worst)

    def at_best(self) -> tuple[float, float]:
        """The error in the problems and the overall error, under an ideal map.

        Under that map each scale has the whole height, and every line meets it squarely.
        """
        rates = []
        for miss in self.misses:
            carrier = self.geometry.carriers[miss.carrier]
            rate = np.full(count(self.states), 1 / min(span.extent for span in carrier.spans))
            if carrier.is_rail:  # it keeps its graduation, but for what leaning can even out
                (span,) = carrier.spans
                values = self.states[carrier.quantities[0]]
                step = span.inward(values, 1e-3)
                rise = carrier.at(span.value(span.measure(values) + step)) - carrier.at(values)
                length = np.ptp(outline(carrier)[:, 0])
                upright = np.fmin(np.abs(rise[:, 0] / step) / length, _MOST_GAIN * rate)
                rate = np.sqrt(upright * rate) if self.geometry.may_lean else upright
            rates.append(rate * self.box.height)
        worst = self._worst(self._squares(np.square(rates)[..., None]))
        return float(worst[self.is_problem].max(initial=0)), float(self._overall(worst)[0])


def _flatness(stretch: Stretch) -> Array:
    """How much less than to first order a miss is worth, where a scale slows to a stop."""
    here = stretch.measures[stretch.slot]
    start, end = stretch.ends
    step = np.where(2 * here < start + end, 0.03, -0.03) * min(1, end - start)  # inward
    return np.fmin(2 * stretch.speeds * np.abs(step) / stretch.moved(step[:, None])[:, 0], 1)


def _unit(points: Array) -> Array:
    """Points scaled to length 1, as homogeneous coordinates may grow where a point hardly moves."""
    return points / np.linalg.norm(points, axis=-1, keepdims=True)


def _telling_states(geometry: Geometry, domain: Domain) -> dict[str, Array]:
    """The states at which maps are judged: landmarks, and the extremes that those miss."""
    states = geometry.complete(domain.states)
    marks = geometry.complete(landmarks(domain, _states_needed(geometry)))
    extremes = []  # the value on a turning line may peak between the corners
    for name, quantity in geometry.quantities.items():
        values, share = states[name], quantity.span.share
        for row, reached in (
            (np.argmin(values), np.min(marks[name])),
            (np.argmax(values), np.max(marks[name])),
        ):
            if abs(share(values[row]) - share(reached)) > 0.01:
                extremes.append(row)
    rows = np.unique(extremes).astype(int)
    return {name: np.r_[marks[name], states[name][rows]] for name in states}


def _states_needed(geometry: Geometry) -> int:
    """The more a geometry can bend, the more states it takes to judge it."""
    if any(geometry.carriers[index].is_net for index in projected(geometry)):
        return _STATES_FOR_NET
    are_rails = all(carrier.is_rail for carrier in geometry.carriers) and not geometry.may_lean
    if are_rails and not geometry.is_fitted and len(geometry.alignments) == 1:
        return _STATES_FOR_PARALLEL
    return _STATES
