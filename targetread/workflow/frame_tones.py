"""Warnings for a frame whose own correction will lose its highlights or its shadows."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..color.lab import D50
from ..correct.highlights import ceilings
from ..gains.place import product
from ..images.image import Image
from ..models.coverage import crushed_mask
from ..models.decode import uncorrected_model
from ..models.model import Model
from ..notices import Notice, option
from .frames import FrameFit, FrameFitter

MAX_LOST_SHARE = 0.05
"""Of a frame, that may pass white or black without a warning: lamps, glints and the deepest shadows."""
PAST_WHITE = 1.05
"""Of the white: more than the chart's own white patch strays by noise."""
MIN_SHOWN_LIGHTNESS = 3.0
"""The L* from which a shadow had a tone to lose, in the frame as it was captured."""
SAMPLES = 20_000
"""Pixels. They give a share to within half a percent."""


def _blown(model: Model, absolute: Model, rgb: Floats, stops: float) -> tuple[Notice, ...]:
    """A warning when `model` takes many of the (n, 3) device values past white. `absolute` keeps the perfect white."""

    def lights(by: Model) -> Floats:
        return (by.to_xyz(rgb) / D50).max(axis=1) * 2**stops

    light = lights(model)
    if (share := np.mean(light > PAST_WHITE)) <= MAX_LOST_SHARE:
        return ()
    over = np.log2(np.quantile(light, 1 - MAX_LOST_SHARE / 5))
    if stops > 0 and np.mean(light > PAST_WHITE * 2**stops) <= MAX_LOST_SHARE:
        kind, cause = "exposure", f"{option('exposure')} brightens them too much. Give less"
    elif np.mean(lights(absolute) > PAST_WHITE) <= MAX_LOST_SHARE:
        kind, cause = "white", f"they are lighter than the chart's white. Leave out {option('white', 'chart')}"
    else:
        kind = "shade"
        cause = f"the chart has less light than they have. Light both alike, or darken with {option('exposure')}"
    text = f"The correction blows out {share:.0%} of the frame's pixels, by up to {over:.1f} stops: {cause}."
    return (Notice("blown-out", text, share=share, stops=over, cause=kind),)


def _crushed(model: Model, rgb: Floats, shown_lightness: Floats) -> tuple[Notice, ...]:
    """A warning when `model` makes black of many (n, 3) device values that were not black as they were captured."""
    share = np.mean(crushed_mask(model, rgb) & (shown_lightness > MIN_SHOWN_LIGHTNESS))
    if share <= MAX_LOST_SHARE:
        return ()
    text = (
        f"The correction crushes {share:.0%} of the frame's pixels to black: the chart has more flare or glare than "
        "they have. Shade the lens, and tilt the chart away from reflections."
    )
    return (Notice("crushed-blacks", text, share=share),)


def picture_model(fitter: FrameFitter, fit: FrameFit, image: Image, *, eased: bool) -> Model:
    """The model for a frame that is to be written. It warns if it will blow out or crush much of the frame.

    A frame that is `eased` by a look loses neither end.
    """
    model = fit.model.with_chart_white() if fitter.chart_white else fit.model
    if eased:
        return model
    step = max(1, round(np.sqrt(image.pixels[..., 0].size / SAMPLES)))
    rgb = image.pixels[::step, ::step, :3] / image.full_scale
    # What the sensor clipped was blown before, so it counts as black here.
    rgb[(rgb >= ceilings(image)).any(axis=2)] = 0
    shown_lightness = uncorrected_model(image).to_lab(rgb)[..., 0].ravel()
    if gains := product(fitter.gains(image), fit.gains):
        rgb *= gains.turned(image.orientation).sampled((len(rgb), rgb.shape[1]))
    rgb = rgb.reshape(-1, 3)
    lost = (*_blown(model, fit.model, rgb, fitter.adjustments.exposure), *_crushed(model, rgb, shown_lightness))
    return replace(model, warnings=model.warnings + lost)
