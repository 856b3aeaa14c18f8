"""Uneven light across a chart, which belongs to the shot and not to the device."""

import numpy as np

from ..arrays import Floats
from ..notices import Notice, as_notice, if_offered, option
from ..tables.readings import Readings

NOTABLE_UNEVENNESS = 0.08
"""From the dimmest patch to the brightest. This much moves a light grey by 2.5 L*."""
FEWEST_TO_TELL = 80
"""On fewer patches an odd tone curve looks like uneven light, so the pixels must have shown it when they were read."""


def _seen_in_pixels(readings: Readings) -> bool:
    return any(as_notice(warning).code == "uneven-light" for warning in readings.warnings)


def light_shapes(readings: Readings, *, tone_known: bool = True) -> Floats:
    """(n, k) smooth patterns over the patches, of mean 0 and about unit size. k is 0 when positions are not known.

    Each page has its own level, two slopes and three curvatures. Unless the tone curve is known, a small chart gets
    none of them, or they would take up what the curve should.
    """
    centers = readings.centers
    can_tell = tone_known or len(readings.ids) >= FEWEST_TO_TELL or _seen_in_pixels(readings)
    if centers is None or not np.isfinite(centers).all() or not can_tell:
        return np.zeros((len(readings.ids), 0))
    pages = np.zeros(len(centers)) if readings.pages is None else readings.pages
    shapes = []
    for page in np.unique(pages):
        here = pages == page
        placed = centers - centers[here].mean(axis=0)
        x, y = (placed / max(np.abs(placed[here]).max(), 1e-9)).T
        shapes += [here * shape for shape in (1, x, y, x * x / 2, x * y / 2, y * y / 2)]
    stacked = np.stack(shapes, axis=1)
    return stacked - stacked.mean(axis=0)


def light_warnings(log_gain: Floats, readings: Readings) -> tuple[Notice, ...]:
    """A warning if the (n,) natural logarithm of the light on each patch varies much."""
    unevenness = float(np.expm1(np.ptp(log_gain)))
    if unevenness < NOTABLE_UNEVENNESS:
        return ()
    meaning = "so it counts in the errors and stays in corrected images"
    if _seen_in_pixels(readings):
        text = f"The model leaves the uneven light out, {meaning}."
    elif len(readings.ids) < FEWEST_TO_TELL:
        return ()
    else:
        text = (
            f"The light seems to vary by {unevenness:.0%} across the chart. The model leaves that out, {meaning}. "
            "Light the chart evenly, or read it with a capture of a blank card"
            + if_offered(f" ({option('flat')})")
            + "."
        )
    return (Notice("uneven-light-left-out", text, unevenness=unevenness),)
