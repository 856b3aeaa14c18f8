"""The formulas that are measured on pairs of colours. Each gives every candidate for the worst value, or none."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Mask
from .pairs import Measured, Pairs, Selection
from .ramp import gain_spans, steps

Difference = Callable[[Floats, Floats], Floats]
"""(...,) from expected and measured (..., 3) Lab."""

PERCENTILES = {"p90": 90, "p95": 95}


def color_difference(between: Difference, pairs: Pairs, selection: Selection) -> list[Measured]:
    smooth = None
    if selection.statistic == "max" and pairs.spots is not None:
        pairs, smooth = pairs.spots
    chosen = selection.mask(pairs)
    if selection.statistic in ("cast", "zone"):
        return _casts(between, pairs, chosen, by_zone=selection.statistic == "zone")
    rows = np.flatnonzero(chosen)
    if len(rows) < pairs.fewest:
        return []
    values = between(pairs.expected[rows], pairs.measured[rows])
    if smooth is not None:
        everywhere = np.zeros(len(chosen))
        everywhere[rows] = values
        values = smooth(everywhere)[rows]
    if selection.statistic == "max":
        return [(float(values.max()), pairs.place(int(rows[values.argmax()])))]
    if selection.statistic == "mean":
        return [(float(values.mean()), "")]
    return [(float(np.percentile(values, PERCENTILES[selection.statistic])), "")]


def _casts(between: Difference, pairs: Pairs, chosen: Mask, *, by_zone: bool) -> list[Measured]:
    """The size of the mean shift, in each zone or over all that is chosen."""
    parts = pairs.zones if by_zone else {"": np.flatnonzero(chosen)}
    casts = []
    for name, part in parts.items():
        rows = part[chosen[part]]
        if len(rows) >= pairs.fewest:
            size = between(pairs.expected[rows].mean(axis=0), pairs.measured[rows].mean(axis=0))
            casts.append((float(size), name))
    return casts


def noise(pairs: Pairs, selection: Selection) -> list[Measured]:
    if pairs.noise is None:
        return []
    return [(float(pairs.noise[row]), pairs.place(int(row))) for row in np.flatnonzero(selection.mask(pairs))]


def gain(pairs: Pairs, selection: Selection) -> list[Measured]:
    """The slope of the tone curve over each span of the ramp whose middle is in the band."""
    greys = np.flatnonzero(pairs.members("ramp"))
    rows = [greys[step] for step in steps(pairs.expected[greys, 0]) if len(step) >= pairs.fewest]
    expected, measured = (np.array([lab[step, 0].mean() for step in rows]) for lab in (pairs.expected, pairs.measured))
    spans = gain_spans(expected)
    slopes = []
    for light, dark in spans[selection.in_band(expected[spans].mean(axis=1))]:
        slope = (measured[light] - measured[dark]) / (expected[light] - expected[dark])
        slopes.append((float(slope), f"L* {expected[light]:.0f} to {expected[dark]:.0f}"))
    return slopes


def uniformity(pairs: Pairs, selection: Selection) -> list[Measured]:
    """Each white counts relative to its own reference, so that the chart's own spread is not held against the light."""
    whites = selection.mask(pairs)
    if whites.sum() < pairs.fewest:
        return []
    relative = pairs.measured[whites, 0] / pairs.expected[whites, 0]
    return [(float(100 * relative.std() / relative.mean()), "")]


def lightness_range(pairs: Pairs, selection: Selection) -> list[Measured]:
    """From the lightest place to the darkest, which is the one that is named."""
    rows = np.flatnonzero(selection.mask(pairs))
    lightness = pairs.measured[rows, 0]
    return [(float(np.ptp(lightness)), pairs.place(int(rows[lightness.argmin()])))] if len(rows) else []
