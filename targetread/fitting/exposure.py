"""Telling a badly exposed chart from one that was given the wrong reference."""

from typing import NamedTuple

import numpy as np

from ..notices import Notice
from ..tables.readings import Readings, clipped_mask

MIN_BLOWN_SHARE = 0.2
"""Of the patches. A sound shot may clip its white and a vivid colour or two."""
MIN_CRUSHED_SHARE = 0.1
"""Of the patches. A sound shot may lose its black, but not the dark colours too."""
FULL_SCALE = 0.995
"""A patch's mean is above this when nearly all its pixels have clipped."""
BLOWN_LEVEL = 0.9
"""Of a channel's highest value. A flat field may leave one clipped patch this far below another."""
CRUSHED_LEVEL = 0.1
"""Of the same. A clipped patch that is under this in every channel is black, and not merely vivid."""
MIN_LOST_LIGHTNESS = 10.0
"""In L*. A table in which colours so far apart are all pure white is no display's lattice."""


class ExposureFault(NamedTuple):
    code: str
    cause: str
    remedy: str
    share: float

    @property
    def notice(self) -> Notice:
        return Notice(self.code, f"{self.cause.capitalize()}. {self.remedy}.", share=self.share)


def exposure_fault(readings: Readings) -> ExposureFault | None:
    """What is wrong with the exposure, if that is enough to explain a bad fit to these usable patches."""
    clipped, count = clipped_mask(readings), len(readings.ids)
    level = (readings.rgb / np.maximum(readings.rgb.max(axis=0), np.finfo(float).eps)).max(axis=1)
    blown, crushed = clipped & (level > BLOWN_LEVEL), clipped & (level < CRUSHED_LEVEL)
    whites = readings.lab[readings.rgb.min(axis=1) > FULL_SCALE, 0]
    if len(whites) and np.ptp(whites) > MIN_LOST_LIGHTNESS:  # a table has no flags
        blown |= readings.rgb.max(axis=1) > FULL_SCALE
    if blown.mean() >= MIN_BLOWN_SHARE:
        cause = f"the chart is overexposed: {blown.sum()} of its {count} patches are clipped"
        return ExposureFault("overexposed", cause, "Capture it again with less exposure", float(blown.mean()))
    if crushed.mean() >= MIN_CRUSHED_SHARE:
        cause = f"the chart's blacks are crushed: {crushed.sum()} of its {count} patches are cut off at 0"
        remedy = "Capture it again with more exposure or less contrast"
        return ExposureFault("crushed-patches", cause, remedy, float(crushed.mean()))
    return None
