"""Correcting pixels that are already in memory."""

import math
import os
import warnings
from dataclasses import replace
from numbers import Real

import numpy as np

from ..arrays import Pixels
from ..color.look import LookName
from ..cores import processors
from ..errors import UsageError
from ..files import FilePath
from ..gains.map import Gains
from ..images.image import Image, require_rgb
from ..images.load import ImageSource, array_scale, as_array, check_float_range
from ..images.page import BAND_BYTES
from ..kernel.transform import BandGains, transform_of
from ..models.device import Device, as_device
from ..models.load import as_model
from ..models.model import Model
from ..notices import option
from .bands import in_order, kernel_type
from .highlights import rendering_of
from .output_space import as_space, converter_to, look_gamut


def _as_given(pixels: ImageSource, model: Model, dpi: float | None) -> Image:
    """Unlike `as_image`, it leaves an array as it is, of whatever shape."""
    if dpi is not None and not (isinstance(dpi, Real) and 1 < dpi < math.inf):
        raise UsageError("", f"{dpi!r} is not a resolution", f"Give {option('dpi')} as pixels to the inch")
    if isinstance(pixels, str | os.PathLike | Image):
        image = require_rgb(Device(model).load(pixels))
        return replace(image, dpi=dpi or image.dpi)
    array = as_array(pixels)
    return Image(array, array_scale(array), dpi=dpi)


def _gains(model: Model, image: Image, flat: ImageSource | None) -> Gains | None:
    """As the pixels lie. An array has no place for warnings, so Python's own are raised."""
    device = as_device(model, flat)
    for notice in device.unmet(image):
        warnings.warn(notice, stacklevel=3)
    gains = device.gains(image)
    return gains and gains.turned(image.orientation)


def correct_array(
    model: Model | FilePath,
    pixels: ImageSource,
    *,
    space: FilePath = "srgb",
    flat: ImageSource | None = None,
    dpi: float | None = None,
    look: LookName | None = None,
) -> Pixels:
    """Device RGB in `space`, a name or an ICC profile's path, as a new array of the same shape and type.

    `pixels` is (..., 3), or (..., 4) with an alpha or infrared channel that is kept: uint8, uint16, or floats from 0
    to 1. RGB results are clipped to the same range. For "lab" and "xyz" the result is always float32 and not
    clipped: L*, a* and b*, or XYZ with Y = 1 for the perfect white; a fourth channel then runs from 0 to 1.

    An `Image` or a path will do for `pixels` too. `flat` is a capture of a blank card, by which uneven light is
    divided out. A model with a surround needs a picture's `dpi`, and gives a UserWarning without it.
    `look` is as for `correct_file`.

    >>> import targetread as tr
    >>> model = tr.fit("scan.ti3", "TB11")
    >>> correct_array(model, "picture.tif", space="lab").dtype
    dtype('float32')
    """
    output = as_space(space)
    model = as_model(model)
    image = _as_given(pixels, model, dpi)
    pixels, full_scale = image.pixels, image.full_scale
    if pixels.shape[-1:] not in ((3,), (4,)):
        raise UsageError("", f"an array of shape {pixels.shape} is not RGB", "Give 3 or 4 channels, on the last axis")
    check_float_range(pixels[..., :3])
    if flat is not None and pixels.ndim != 3:
        cause = f"an array of shape {pixels.shape} is no picture, so it takes no {option('flat')}"
        raise UsageError("", cause, "Give (height, width, 3) RGB")
    gains = _gains(model, image, flat) if pixels.ndim == 3 and pixels.size else None
    native = pixels.dtype.newbyteorder("=")
    result = np.empty(pixels.shape, np.float32 if output in ("lab", "xyz") else native)
    transform = transform_of(model, gains.peak if gains else 1)
    rendering = rendering_of(image, model, gains, look_gamut(look, output))
    convert = converter_to(output, transform, full_scale, kernel_type(result.dtype), rendering)
    # The rows of an image are taken as they lie, so that a view of any strides is never copied whole.
    shape = pixels.shape if pixels.ndim == 3 else (-1, pixels.shape[-1])
    sources, targets = pixels.reshape(shape), result.reshape(shape)
    rows = max(1, BAND_BYTES * len(sources) // max(1, sources.nbytes))

    def work(top: int) -> None:
        source, target = np.ascontiguousarray(sources[top : top + rows], native), targets[top : top + rows]
        written = target if target.dtype == convert.dtype else np.empty(target.shape, convert.dtype)
        band_gains = BandGains(gains, pixels.shape[:2], top) if gains else None
        convert(source, written, band_gains)
        if written is not target:
            target[..., :3] = written[..., :3]
        target[..., 3:] = source[..., 3:] if target.dtype == native else source[..., 3:] / full_scale

    if pixels.size:
        list(in_order(work, range(0, len(sources), rows), processors() if rows < len(sources) else 1, BAND_BYTES))
    return result
