"""The default for a chart that lies in the frame, where the shot's flare is fitted and so taken out.

It is `auto`'s blend with settings that are the same for every frame. For a camera's RAW, the spectral model joins it.

Fixed settings need no refit to validate. A larger chart gets `auto` for fixed light.
"""

from contextlib import suppress

import numpy as np

from ...arrays import Floats
from ...color.difference import de00
from ...color.lab import xyz_to_lab
from ...errors import InputError
from ...images.raw.facts import is_camera_raw
from ...models.stages import evaluate
from ...tables.readings import Readings
from ..light import light_warnings
from ..method import Fit, Method
from ..validation import chosen_without_each
from .auto import Blend, fit_blend, fit_one_exposure
from .auto_grid import bake
from .auto_tuning import untuned
from .camera import SPECTRAL_LEAD
from .spectral import fit_spectral

MAX_UNTUNED_PATCHES = 50
"""Settings that are tuned on so few patches suit those, and do worse on other colours than fixed ones do."""

SPECTRAL_SHARE = 0.5
"""The two models err in different ways. On real readings, any share from 0.3 to 0.7 beats both."""


def _with_spectral(blend: Blend, readings: Readings) -> Blend:
    """The mean of both, unless the blend alone is much better, as it may be for an unusual sensor."""
    spectral, predicted = fit_spectral(readings)
    flare_rgb = spectral.flare * spectral.unit_rgb

    def mean(ours: Floats, theirs: Floats) -> Floats:
        return ours + SPECTRAL_SHARE * (theirs - ours)

    def to_lab(rgb: Floats) -> Floats:
        return mean(blend.to_lab(rgb), xyz_to_lab(evaluate(spectral.stages, rgb - flare_rgb)))

    candidates = np.array([mean(blend.held_out_lab, predicted[:, 1]), blend.held_out_lab])
    errors = de00(candidates, readings.lab) * [[SPECTRAL_LEAD], [1]]
    best, held_out = chosen_without_each(candidates, errors)
    return blend._replace(to_lab=(to_lab, blend.to_lab)[best], held_out_lab=held_out)


def _fit(readings: Readings) -> Fit:
    if len(readings.ids) > MAX_UNTUNED_PATCHES:
        return fit_one_exposure(readings)
    blend = fit_blend(readings, untuned)
    if is_camera_raw(readings.capture):
        with suppress(InputError):  # too much is clipped to tell the camera's sensitivities
            blend = _with_spectral(blend, readings)
    stages = bake(blend.base, blend.to_lab, readings)
    return Fit(stages, light_warnings(blend.log_light, readings), blend.held_out_lab)


METHODS = (Method("in-frame", _fit),)
