"""All that depends on the place in one image, as one `Gains`."""

from dataclasses import replace
from functools import reduce
from operator import mul

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..images.capture import Capture
from ..images.image import Image
from ..images.metadata.orientation import as_sensed, sensed_places, sensed_shape
from ..images.surround import Surround
from ..notices import Notice, option
from .flat import Flat
from .map import Gains, centers
from .surround import LightMeter, cell_mm, gains_from, no_resolution, size_mm

_PATCH_POINTS = 3  # each way. The gains bend little within a patch.


def product(*factors: Gains | None) -> Gains | None:
    """Of those that there are."""
    given = [gains for gains in factors if gains]
    return reduce(mul, given) if given else None


def missing_flat(chart: Capture, flat: object) -> tuple[Notice, ...]:
    """The warning for a model that was made with a flat field and is used without one."""
    if not chart.flat_area or flat is not None:
        return ()
    text = f"The model was made with a flat field, and without one the uneven light stays in. Give {option('flat')}."
    return (Notice("flat-missing", text),)


def _size_mm(image: Image) -> Floats | None:
    return size_mm(sensed_shape(image.pixels.shape, image.orientation), (image.dpi, image.dpi) if image.dpi else None)


def coarse_light(image: Image, gamma: ArrayLike, cell: float) -> tuple[Floats, Floats] | None:
    """The light in cells of about `cell` millimetres as the sensor saw it, and the height and width that they fill.

    None where the image's resolution is not known.
    """
    if (size := _size_mm(image)) is None:
        return None
    pixels = as_sensed(image.pixels, image.orientation)
    meter = LightMeter.of(pixels.shape[:2], size, cell, gamma, image.full_scale)
    return meter.whole([meter.part(pixels, 0)]), size


def surround_gains(image: Image, surround: Surround) -> Gains | None:
    """None where the image's resolution is not known."""
    measured = coarse_light(image, surround.gamma, cell_mm(surround))
    return measured and gains_from(surround, *measured)


def shares(image: Image, points: Floats) -> tuple[Floats, Floats]:
    """(..., 2) pixel coordinates as displayed, as x and y for `Gains.at`."""
    height, width = image.pixels.shape[:2]
    return sensed_places((points[..., 0] + 0.5) / width, (points[..., 1] + 0.5) / height, image.orientation)


def on_patches(gains: Gains, image: Image, outlines: Floats) -> Floats:
    """(n, 3) the mean gains within (n, 4, 2) quadrilaterals of the image."""
    u, v = (axis.ravel() for axis in np.meshgrid(*[centers(_PATCH_POINTS)] * 2))
    blend = np.column_stack([(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v])
    return gains.at(*shares(image, blend @ outlines)).mean(axis=1, dtype=float)


def place_warnings(image: Image, chart: Capture, flat: object = None) -> tuple[Notice, ...]:
    """What a model, whose `capture` is `chart`, needs for this image and does not get."""
    unsized = (no_resolution(chart.surround),) if chart.surround and _size_mm(image) is None else ()
    return (*missing_flat(chart, flat), *unsized)


def gains_for(image: Image, chart: Capture, flat: Flat | None = None) -> Gains | None:
    """What an image needs before a model whose `capture` is `chart`, or None where that is nothing."""
    if flat:
        flat.check_size(sensed_shape(image.pixels.shape, image.orientation), image.name)
    around = surround_gains(image, chart.surround) if chart.surround else None
    return product(around, flat.gains(chart.flat_area) if flat else None)


def evened(image: Image, chart: Capture, flat: Flat | None = None) -> Image:
    """The image with `gains_for` applied and `place_warnings` among its own. With no gains, its pixels stay."""
    gains = gains_for(image, chart, flat)
    warnings = (*image.warnings, *(notice.about(image.name) for notice in place_warnings(image, chart, flat)))
    return replace(gains.applied(image) if gains else image, warnings=warnings)
