"""Hold each hatched band against the values that it stands for."""

from collections.abc import Iterator, Sequence

import numpy as np

from nomogram.drawing import Group, tagged
from nomogram.formula.domain import Domain
from nomogram.reading.edge import Edge
from nomogram.reading.ink.scales import strokes
from nomogram.spec.model import Spec
from nomogram.tags import BandTag

_BESIDE_MM = 0.05
_RUN_ON_MM = 8.0


def band_ranges(spec: Spec, domain: Domain, name: str) -> list[tuple[float, float]]:
    """The spec's bands, and then each stretch that `min` or `max` keeps a result out of."""
    ranges = [band.range for band in spec.variables[name].bands]
    for rule in domain.flats.rules.get(name, ()):
        if rule.function in ("min", "max"):
            ranges.append((rule.size, np.inf) if rule.function == "min" else (-np.inf, rule.size))
    return ranges


def band_faults(edge: Edge, groups: Sequence[Group], spec: Spec, domain: Domain) -> Iterator[str]:
    """An end that lies beyond the scale is drawn where the scale was meant to end."""
    for band, items in tagged(groups, BandTag):
        index, lines = band.carrier, strokes(items)
        (name,) = edge.geometry.carriers[index].quantities
        span, seen = edge.geometry.quantities[name].span, edge.sheet.seen[index]
        ends = np.clip(band_ranges(spec, domain, name)[band.band], span.low, span.high)
        here, near = (seen.perfect(span.measure(ends) + by) for by in (0, spec.tolerance))
        feet = lines[0][[0, -1]] if lines else np.full(2, np.nan)
        is_true = np.abs(feet - here) <= np.maximum(np.abs(near - here), _BESIDE_MM)
        # On a scale in several parts, a band may stop short near the end of one.
        stops = seen.perfect(span.measure(np.array(seen.folds)))
        is_cut = (len(seen.folds) > 2) | (ends < min(seen.folds)) | (ends > max(seen.folds))
        is_true |= is_cut & (np.abs(feet[:, None] - stops).min(axis=1) < _RUN_ON_MM)
        if not is_true.all():
            yield f"{name}: the band from {ends[0]:g} to {ends[1]:g} does not stand at its values"
