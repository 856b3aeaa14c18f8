"""Uneven light across a chart: noticing it, and dividing it out."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..gains.flat import clipped_flat
from ..gains.place import shares
from ..images.image import Image
from ..images.metadata.orientation import as_sensed, sensed_shape
from ..notices import Notice, option
from ..tables.readings import Readings, clipped_mask
from .agreement import QUADRATIC_FROM, terms, tone_correlation
from .clipping import AT_LIMIT
from .patches import sample_patches

NOTICEABLE = 0.12  # from one side to the other; about 3 L* in the midtones
SIGNIFICANCE = 4.0  # standard errors. Position and colour go together on most charts, so chance looks like a slope.
MIN_SHOWN_SHARE = 0.3  # of the slope that such light would give the pixels
MIN_PATCHES = 18
MIN_Y = 3.0  # below this, flare matters more than the light
MAX_FLAT_RANGE = 3.0  # brightest over darkest; more is a picture of something, not of the light
GAMMAS = (1.0, 1.5, 2.2)  # of RAW files, of scanners, and of finished pictures
DIRECTIONS = ("right", "bottom right", "bottom", "bottom left", "left", "top left", "top", "top right")


def gradient(readings: Readings, shown: Floats | None = None) -> tuple[float, str] | None:
    """How much brighter one side of the chart is than the other, and which side of the image that is.

    An odd tone curve can look the same in the patches' means, since a chart's greys lie in order. So the light must
    also show in the pixels: `shown` is the (2,) slope of the logarithm of their values, where it could be measured.
    """
    rgb, xyz, centers = readings.rgb, readings.xyz, readings.centers
    usable = readings.usable & ~clipped_mask(readings)
    usable &= (xyz[:, 1] > MIN_Y) & (rgb > 0).all(axis=1)
    if centers is None or usable.sum() < MIN_PATCHES or tone_correlation(rgb[usable], readings.lab[usable]) < 0:
        return None
    rgb, luminance = rgb[usable], np.log(xyz[usable, 1])
    places = centers[usable] - centers[usable].mean(axis=0)
    fits = []
    for gamma in GAMMAS:
        linear = rgb**gamma
        mix = np.linalg.lstsq(linear / xyz[usable, 1:2], np.ones(len(rgb)))[0]
        level = np.log(np.maximum(linear @ mix, MIN_Y / 10))
        design = np.column_stack([places, level, level**2, terms(np.log(rgb), len(rgb) >= QUADRATIC_FROM)])
        inverse = np.linalg.pinv(design)
        misses = design @ inverse @ luminance - luminance
        scatter = np.linalg.norm(misses) / np.sqrt(len(rgb) - design.shape[1])
        fits.append((scatter, inverse[:2]))
    scatter, slope_of = min(fits, key=lambda fit: fit[0])
    slope = -slope_of @ luminance  # where the light is brighter, the same device values mean a darker patch
    excess = float(np.expm1(np.ptp(places @ slope)))
    if excess < NOTICEABLE or slope @ slope < SIGNIFICANCE * scatter * np.linalg.norm(slope @ slope_of):
        return None
    if shown is not None:
        contrast = np.polyfit(luminance, np.log(rgb.sum(axis=1)), 1)[0]
        if shown @ slope < MIN_SHOWN_SHARE * contrast * (slope @ slope):
            return None
    turns = np.arctan2(slope[1], slope[0]) / (2 * np.pi)
    return excess, DIRECTIONS[round(turns * len(DIRECTIONS)) % len(DIRECTIONS)]


def light_notices(readings: Readings, shown: Floats | None = None) -> list[Notice]:
    """The notice "uneven-light", if one side of the chart is noticeably brighter."""
    if not (uneven := gradient(readings, shown)):
        return []
    excess, side = uneven
    text = (
        f"the light is about {excess:.0%} brighter toward the {side} of the chart. "
        f"Light it evenly, or give a capture of a blank card with {option('flat')}."
    )
    return [Notice("uneven-light", text, excess=excess, toward=side)]


def evening_at_patches(flat: Image, image: Image, outlines: Floats) -> Floats:
    """(n, 3) factors for a chart's patches, from a card that does not fill the frame but lay in the chart's place."""
    shape = sensed_shape(image.pixels.shape, image.orientation)
    sensed = replace(flat, pixels=as_sensed(flat.pixels, flat.orientation))
    light = sample_patches(sensed, np.stack(shares(image, outlines), axis=-1) * shape[::-1] - 0.5).mean
    if light.max() >= 1 - AT_LIMIT:
        raise clipped_flat(flat)
    if (light.min(axis=0) * MAX_FLAT_RANGE <= light.max(axis=0)).any():
        raise InputError(flat.name, "it is not blank where the chart lies", "Capture a plain card in the chart's place")
    return light.mean(axis=0) / light
