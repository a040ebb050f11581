"""Hold each hatched band against the values that it stands for."""

from collections.abc import Iterator, Sequence

import numpy as np

from nomogram.drawing import Group, Item, tagged
from nomogram.formula.domain import Domain
from nomogram.geometry.lines import resampled
from nomogram.lettering import fonts
from nomogram.lettering.belonging import distances
from nomogram.reading.edge import Edge
from nomogram.reading.ink.scales import strokes, texts
from nomogram.spec.model import Spec
from nomogram.tags import BandTag, SheetTag

_BESIDE_MM = 0.05
_RUN_ON_MM = 8.0
_LEVEL_MM = 1e-3
_ON_IT_MM, _LED_TO_MM = 1.0, 2.5  # from the ends of a leader, to its band and to its name


def band_ranges(spec: Spec, domain: Domain, name: str) -> list[tuple[float, float]]:
    """The spec's bands, and then each stretch that `min` or `max` keeps a result out of."""
    ranges = [band.range for band in spec.variables[name].bands]
    for rule in domain.flats.rules.get(name, ()):
        if rule.function in ("min", "max"):
            ranges.append((rule.size, np.inf) if rule.function == "min" else (-np.inf, rule.size))
    return ranges


def band_faults(edge: Edge, groups: Sequence[Group], spec: Spec, domain: Domain) -> Iterator[str]:
    """An end that lies beyond the scale is drawn where the scale was meant to end."""
    # Sheets that name no version lettered a level band beside its end.
    is_checked = any(sheet.tag.version for sheet in tagged(groups, SheetTag))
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
        elif is_checked and not _is_named_within(items):
            yield f"{name}: the band from {ends[0]:g} to {ends[1]:g} is lettered outside it"


def _is_named_within(items: Sequence[Item]) -> bool:
    """Whether the band's name is on a leader from it, or else has its middle over it."""
    lines, label = strokes(items), texts(items)
    if not label:
        return False
    boxes = np.array([fonts.bounds(text) for text in label])
    outline, last = lines[0], lines[-1]
    if np.ptp(outline[[0, -1]].imag) < _LEVEL_MM:
        middle = (boxes[:, 0].min() + boxes[:, 2].max()) / 2
        return bool(outline.real.min() <= middle <= outline.real.max())
    is_from_it = np.abs(resampled(outline, 0.5) - last[0]).min() < _ON_IT_MM
    return bool(is_from_it and distances(last[-1:], label).min() < _LED_TO_MM)
