"""The default method: a physical model, corrected by a Gaussian process and weighed against one with no physics.

1. The base is a power curve for each channel, a matrix and flare. This alone is `curves-matrix`.
2. A Gaussian process models what the base misses, as a sum of physical causes: a tone curve that is not a power, leaks
   between channels, clipping, and two smooth fields, over colour and over device values. The noise has causes too, so a
   dark or clipped patch counts for less. Each cause has the size that makes the readings most likely, and a patch that
   disagrees with the others loses weight.
3. Where the patches' places are known, a smooth fall-off of the light is fitted too, and left out of the model. On a
   small chart it could be mistaken for a tone curve, so there it is fitted only when reading the chart has shown it.
4. A second process goes straight from device values to Lab. It gets the share that the held-out error gives it, which
   is large where a channel clips or the device's software has reworked the colours.
5. The result is a grid behind perceptual curves, with most levels where the chart's values are. Wherever the correction
   would fold it, it is smoothed.

For a small chart, the held-out error comes from repeating the whole fit without each tenth of the patches, or each one.
For a larger, each patch is left out in closed form, under settings that were tuned on other patches, and has no say in
the share that predicts it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...color.difference import de00
from ...color.lab import xyz_to_lab
from ...images.raw.facts import is_camera_raw
from ...models.stages import evaluate
from ...tables.readings import Readings
from ..curves_matrix import CurvesMatrix, fit_curves_matrix
from ..diagnosis import outlier_limit
from ..light import light_shapes, light_warnings
from ..method import Fit, Method
from ..validation import cross_validate
from .auto_grid import bake
from .auto_plain import fit_plain, weigh
from .auto_terms import CLIP_WIDTH, LIGHT_STEP, by_light_level, chart_process, corrected_lab
from .auto_tuning import ANCHORS, Tuning, cross_tuned, shuffled, tuned
from .camera import fit_any_exposure

MAX_REFITTED_PATCHES = 100
"""Up to here half of the patches are too few to tune on, so the whole fit is repeated to validate it."""
MAX_FITTED_PATCHES = 4000
"""Further patches add nothing that the grid can hold, and are held out."""
GROSS_MISS = 5.0
"""A patch that the base misses by this many times the median starts with less weight."""
SHARES = np.linspace(0, 1, 11)
"""Those that are weighed for the model with no physics."""


class Blend(NamedTuple):
    base: CurvesMatrix
    to_lab: Callable[[Floats], Floats]
    held_out_lab: Floats
    """(n, 3) each patch as predicted from the others, with settings as the tuning gives them."""
    log_light: Floats
    """(n,) the natural logarithm of the light on each patch, about its mean."""


def fit_blend(readings: Readings, tuning: Tuning = tuned) -> Blend:
    rgb, lab, shapes = readings.rgb, readings.lab, light_shapes(readings, tone_known=False)
    base = fit_curves_matrix(rgb, lab)
    missed, process = lab - base.lab(rgb), chart_process(base, rgb, shapes)
    errors, anchors = de00(base.lab(rgb), lab), shuffled(len(rgb))[:ANCHORS]
    inflation = np.maximum(1, errors / (GROSS_MISS * np.median(errors) + 0.5)) ** 4
    posterior, validated = tuning(process, missed, inflation)

    # The model knows nothing of a patch's place, so the light's share is no part of what it predicts.
    steps_of_light = shapes @ posterior.causes(-1, process.signal[-1])[0]
    evened = lab - steps_of_light[:, None] * by_light_level(base, rgb)
    physical = evened - missed + posterior.held_out

    plain, held_out = fit_plain(rgb, evened, np.ones(len(rgb), dtype=bool), anchors)
    errors = np.minimum(de00(physical, evened), de00(held_out, evened))
    # A patch that both models miss by far is spoiled, unless clipping explains it.
    sound = (errors <= outlier_limit(errors)) | (np.minimum(rgb, 1 - rgb).min(axis=1) < CLIP_WIDTH)
    if not sound.all():
        plain, held_out = fit_plain(rgb, evened, sound, anchors)
    candidates, reported = (
        each + SHARES[:, None, None] * (held_out - each) for each in (physical, evened - missed + validated)
    )
    weights, held_out = weigh(candidates, evened, sound, reported)

    def to_lab(values: Floats) -> Floats:
        corrected = corrected_lab(base, posterior, values)
        return corrected + weights @ SHARES * (plain(values) - corrected)

    # More light raises the base's prediction, so it lowers what is left for the process.
    return Blend(base, to_lab, held_out, -LIGHT_STEP * steps_of_light)


def fit_one_exposure(readings: Readings) -> Fit:
    """The blend as a grid. It holds for the chart's own light, exposure and flare."""
    used = shuffled(len(readings.ids)) < MAX_FITTED_PATCHES
    is_refitted = len(readings.ids) <= MAX_REFITTED_PATCHES
    blend = fit_blend(readings.select(used), tuned if is_refitted else cross_tuned)
    stages = bake(blend.base, blend.to_lab, readings.select(used))
    if is_refitted:
        held_out = cross_validate(readings, lambda rest, left_out: fit_blend(rest).to_lab(left_out.rgb))
    else:
        held_out = xyz_to_lab(evaluate(stages, readings.rgb))  # the grid's own small departure counts too
        held_out[used] += blend.held_out_lab - blend.to_lab(readings.rgb[used])
    return Fit(stages, light_warnings(blend.log_light, readings), held_out)


def _fit(readings: Readings) -> Fit:
    return fit_any_exposure(readings) if is_camera_raw(readings.capture) else fit_one_exposure(readings)


METHODS = (Method("auto", _fit),)
