"""A model for one frame, from the readings of the chart that lies in it."""

from ..models.model import Model
from ..tables.readings import Readings
from .fit import fit
from .rebalance import rebalanced
from .registry import find_method

DEFAULT_METHOD = "in-frame"


def fit_frame(readings: Readings, base: Model | None = None, method: str | None = None) -> tuple[Model, float]:
    """The frame's model, and its mean ΔE00 on held-out patches.

    Of a `base`, only the exposure and white balance are refitted.
    """
    if base:
        return rebalanced(base, readings)
    name = find_method(method or DEFAULT_METHOD).name
    # The model serves this shot alone, so `auto` may take its flare out. A named camera model stays as it is defined.
    model = fit(readings, name, fixed_light=name == "auto")
    assert model.held_out
    return model, model.held_out.mean_de00
