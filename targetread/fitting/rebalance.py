"""A finished model under the exposure and white balance of another shot of a chart."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.optimize import least_squares

from ..arrays import Floats
from ..color.difference import de00
from ..color.lab import chroma
from ..errors import InputError
from ..images.provenance import EXPOSURE_SETTINGS
from ..models.coverage import chart_values
from ..models.grey_axis import GreyAxis, grey_axis
from ..models.model import Model
from ..models.stages import TableCurves
from ..tables.readings import Readings, clipped_mask
from .exposure import exposure_fault
from .validation import folds

MIN_PATCHES = 8
"""To refit three gains: a third of a ColorChecker, so that no one patch decides them."""
MAX_STOPS = 8
"""Of each gain, either way. Beyond that a frame holds only noise, or nothing but white."""

_FOLDS = 4
_RAMP = np.tile(np.linspace(0, 1, 257) ** 2, (3, 1))  # crowded toward black, where linear values lie

Gain = Callable[[Floats, Floats], Floats]
"""From (n, 3) device values and (3,) stops, the values that each channel would have given with so much more light."""


def _on_values(rgb: Floats, stops: Floats) -> Floats:
    return rgb * 2**stops


def _on_light(axis: GreyAxis, rgb: Floats, stops: Floats) -> Floats:
    return axis.values(axis.light(rgb) * 2**stops)


def _fit_stops(model: Model, gain: Gain, patches: Readings) -> tuple[float, Floats]:
    """The cost that is left, and the stops."""
    lab = patches.lab
    weights = 1 / (1 + np.outer(chroma(lab), [0.03] * 3))  # as in ΔE00, which lets the greys decide most

    def residuals(stops: Floats) -> Floats:
        return ((model.to_lab(gain(patches.rgb, stops)) - lab) * weights).ravel()

    found = least_squares(residuals, np.zeros(3), bounds=(-MAX_STOPS, MAX_STOPS), loss="soft_l1", ftol=1e-5)
    return found.cost, found.x


def _sound_patches(readings: Readings) -> Readings:
    sound = readings.select(readings.usable & ~clipped_mask(readings))
    if len(sound.ids) >= MIN_PATCHES:
        return sound
    if readings.usable.any() and (fault := exposure_fault(readings.select(readings.usable))):
        raise InputError(readings.name, fault.cause, fault.remedy)
    cause = f"only {len(sound.ids)} patches of its chart are neither clipped nor spoiled"
    raise InputError(readings.name, cause, "Capture the frame again")


def rebalanced(model: Model, readings: Readings) -> tuple[Model, float]:
    """`model` behind a gain for each channel, and its mean ΔE00 on patches that the gains had not seen."""
    sound = _sound_patches(readings)
    # The gains act on light. Where the device's values are a plain power of it, they may as well act on those.
    gains: list[Gain] = [_on_values]
    with suppress(InputError):  # a model that gives no greys
        gains.append(partial(_on_light, grey_axis(model)))
    gain, _, stops = min(((each, *_fit_stops(model, each, sound)) for each in gains), key=lambda found: found[1])
    errors = np.empty(len(sound.ids))
    for unseen in folds(len(errors), _FOLDS):
        _, trial = _fit_stops(model, gain, sound.select(~unseen))
        errors[unseen] = de00(model.to_lab(gain(sound.rgb[unseen], trial)), sound.lab[unseen])
    settings = {name: value for name, value in model.capture.settings.items() if name not in EXPOSURE_SETTINGS}
    known, fault = chart_values(model), exposure_fault(readings.select(readings.usable))
    model = replace(
        model,
        stages=(TableCurves(_RAMP, gain(_RAMP.T, stops).T), *model.stages),
        capture=replace(model.capture, settings=settings),
        warnings=(*readings.warnings, *([fault.notice] if fault else [])),
        chart_rgb=None if known is None else gain(known, -stops),
    )
    return model, errors.mean()
