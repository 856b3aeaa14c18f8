"""Where an image's values count as clipped, and the rendering that follows from that."""

import numpy as np

from ..arrays import Floats
from ..color.spaces import RgbSpace
from ..gains.map import Gains
from ..images.image import Image
from ..images.page import Source
from ..images.provenance import TWELVE_BITS, VALUE_RANGE
from ..models.highlights import COARSE_MARGIN, MARGIN
from ..models.model import Model
from ..models.rendering import Rendering, rendering_for


def _is_coarse(image: Source | Image) -> bool:
    return (image.pixels if isinstance(image, Image) else image.main).dtype.itemsize == 1


def ceilings(image: Source | Image) -> Floats:
    """(3,) the device values from which each channel counts as clipped."""
    margin = COARSE_MARGIN if _is_coarse(image) else MARGIN
    return np.resize(image.saturation, 3) * (1 - margin)


def _is_unbounded(image: Source | Image) -> bool:
    """Floats have no ceiling, unless they are a sensor's, or are all in view and none passes full scale."""
    if isinstance(image, Source):
        return image.main.dtype.kind == "f" and not image.raw_decoding
    if image.pixels.dtype.kind != "f" or image.capture.raw_decoding:
        return False
    return bool(image.pixels[..., :3].max(initial=0) > image.full_scale)


def rendering_of(image: Source | Image, model: Model, gains: Gains | None, gamut: RgbSpace | None) -> Rendering:
    """What the image gets after `gains` and the model. A `gamut` asks for the look."""
    tops = None if _is_unbounded(image) else ceilings(image)
    if tops is not None and VALUE_RANGE in model.capture.settings:
        tops = tops * TWELVE_BITS / np.iinfo(np.uint16).max
    return rendering_for(model, tops, gains.cells if gains else None, gamut, coarse=_is_coarse(image))
