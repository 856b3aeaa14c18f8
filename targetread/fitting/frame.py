"""A model for one frame, from the readings of the chart that lies in it."""

from ..images.raw.facts import is_camera_raw
from ..models.model import Model
from ..tables.readings import Readings
from .fit import fit
from .rebalance import rebalanced

SMALL_CHART = 50
"""Patches. Up to here a flexible fit follows each patch's noise, and two frames of one scene then disagree."""


def fit_frame(readings: Readings, base: Model | None = None, method: str | None = None) -> tuple[Model, float]:
    """The frame's model, and its mean ΔE00 on held-out patches.

    Of a `base`, only the exposure and white balance are refitted. With no `method`, a small chart takes `steady`,
    unless the frame is a camera's RAW file, and any other takes `auto`.
    """
    if base:
        return rebalanced(base, readings)
    stiff = len(readings.ids) <= SMALL_CHART and not is_camera_raw(readings.capture)
    model = fit(readings, method or ("steady" if stiff else "auto"))
    assert model.held_out
    return model, model.held_out.mean_de00
