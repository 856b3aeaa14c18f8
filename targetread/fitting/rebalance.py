"""A finished model under the exposure and white balance of another shot of a chart."""

from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from ..arrays import Floats
from ..color.difference import de00
from ..color.lab import chroma
from ..errors import InputError
from ..images.provenance import EXPOSURE_SETTINGS
from ..models.coverage import chart_values
from ..models.model import Model
from ..models.stages import TableCurves
from ..tables.readings import Readings, clipped_mask
from .validation import folds

MIN_PATCHES = 8
"""To refit three gains: a third of a ColorChecker, so that no one patch decides them."""
MAX_STOPS = 8
"""Of each gain, either way. Beyond that a frame holds only noise, or nothing but white."""

_FOLDS = 4
_RAMP = np.linspace(0, 1, 257) ** 2  # crowded toward black, where linear values lie


def _grey_response(model: Model) -> Floats:
    """The light that each value of `_RAMP` stands for, from 0 to 1 and strictly rising."""
    light = np.maximum.accumulate(model.to_xyz(np.repeat(_RAMP[:, None], 3, axis=1))[:, 1])
    return (light - light[0]) / max(light[-1] - light[0], 1e-9) + 1e-6 * _RAMP


def _gain_curves(response: Floats, stops: Floats) -> TableCurves:
    """Device values to those that each channel would have given under `stops` more light."""
    inverse = TableCurves(np.tile(response, (3, 1)), np.tile(_RAMP, (3, 1)))
    return TableCurves(inverse.outputs, inverse(response[:, None] * 2**stops).T)


def _fit_gains(model: Model, response: Floats, rgb: Floats, lab: Floats) -> tuple[float, TableCurves]:
    weights = 1 / (1 + np.outer(chroma(lab), [0.03] * 3))  # as in ΔE00, which lets the greys decide most

    def residuals(stops: Floats) -> Floats:
        return ((model.to_lab(_gain_curves(response, stops)(rgb)) - lab) * weights).ravel()

    found = least_squares(residuals, np.zeros(3), bounds=(-MAX_STOPS, MAX_STOPS), loss="soft_l1", ftol=1e-5)
    return found.cost, _gain_curves(response, found.x)


def rebalanced(model: Model, readings: Readings) -> tuple[Model, float]:
    """`model` behind a gain for each channel, and its mean ΔE00 on patches that the gains had not seen."""
    sound = readings.select(readings.usable & ~clipped_mask(readings))
    if len(sound.ids) < MIN_PATCHES:
        cause = f"only {len(sound.ids)} patches of its chart are neither clipped nor spoiled"
        raise InputError(readings.name, cause, "Capture the frame again")
    # The gains act on light. Where the device's values are a plain power of it, they may as well act on those.
    fits = [
        (response, *_fit_gains(model, response, sound.rgb, sound.lab)) for response in (_grey_response(model), _RAMP)
    ]
    response, _, curves = min(fits, key=lambda found: found[1])
    errors = np.empty(len(sound.ids))
    for unseen in folds(len(errors), _FOLDS):
        _, trial = _fit_gains(model, response, sound.rgb[~unseen], sound.lab[~unseen])
        errors[unseen] = de00(model.to_lab(trial(sound.rgb[unseen])), sound.lab[unseen])
    settings = {name: value for name, value in model.capture.settings.items() if name not in EXPOSURE_SETTINGS}
    capture = replace(model.capture, settings=settings)
    known = chart_values(model)
    chart_rgb = None if known is None else TableCurves(curves.outputs, curves.inputs)(known)
    stages = (curves, *model.stages)
    return replace(
        model, stages=stages, capture=capture, warnings=readings.warnings, chart_rgb=chart_rgb
    ), errors.mean()
