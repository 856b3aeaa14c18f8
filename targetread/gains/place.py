"""The gains that depend on the place in an image. `Device` composes them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from operator import mul

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..images.capture import Capture
from ..images.image import Image
from ..images.metadata.orientation import as_sensed, sensed_places, sensed_shape
from ..images.surround import Surround
from ..notices import Notice, if_offered, option
from .map import Gains, Shape, centers
from .surround import LightMeter, cell_mm, gains_from, no_resolution, size_mm

_PATCH_POINTS = 3  # each way. The gains bend little within a patch.


def product(*factors: Gains | None) -> Gains | None:
    """Of those that there are."""
    given = [gains for gains in factors if gains]
    return reduce(mul, given) if given else None


@dataclass(frozen=True, eq=False)
class Frame:
    """What the gains need to know of one picture, whether it is whole in memory or is read in bands."""

    name: str
    shape: Shape
    turned: int
    """How its pixels were turned since the sensor saw them, as EXIF numbers it."""
    size_mm: Floats | None
    """Height and width. None where its resolution is not known."""
    full_scale: float
    light: Callable[[LightMeter], Floats]
    """Passes all its pixels through a meter."""


def frame_of(image: Image) -> Frame:
    """As the sensor saw it."""
    pixels = as_sensed(image.pixels, image.orientation)
    shape = sensed_shape(image.pixels.shape, image.orientation)
    size = size_mm(shape, (image.dpi, image.dpi) if image.dpi else None)
    return Frame(image.name, shape, 1, size, image.full_scale, lambda meter: meter.whole([meter.part(pixels, 0)]))


def coarse_light(frame: Frame, gamma: ArrayLike, cell: float) -> tuple[Floats, Floats] | None:
    """The light in cells of about `cell` millimetres, and the height and width that they fill.

    None where the resolution is not known.
    """
    if frame.size_mm is None:
        return None
    return frame.light(LightMeter.of(frame.shape, frame.size_mm, cell, gamma, frame.full_scale)), frame.size_mm


def surround_gains(frame: Frame, surround: Surround) -> Gains | None:
    """None where the resolution is not known."""
    measured = coarse_light(frame, surround.gamma, cell_mm(surround))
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


def place_warnings(frame: Frame, chart: Capture, *, has_flat: bool = False) -> tuple[Notice, ...]:
    """What a model, whose `capture` is `chart`, needs for this frame and does not get."""
    warnings = []
    if chart.flat_area and not has_flat:
        text = "The model was made with a flat field, and without one the uneven light stays in."
        warnings.append(Notice("flat-missing", text + if_offered(f" Give {option('flat')}.")))
    if chart.surround and frame.size_mm is None:
        warnings.append(no_resolution(chart.surround))
    return tuple(warnings)
