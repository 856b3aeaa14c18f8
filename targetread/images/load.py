"""Files and arrays to whole images."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Literal

import numpy as np

from ..arrays import Pixels
from ..errors import InputError, UsageError
from ..files import FilePath
from ..notices import Notice
from .ceiling import peak_within
from .floats import check_scale, share_beyond_headroom, with_float_scale
from .formats import is_image
from .image import Image, not_rgb
from .lab import LAB_ENCODING, encode_lab, lab_values
from .limits import MAX_LOADED_PIXELS, check_size, decoding
from .metadata.blocks import resolution
from .metadata.orientation import orientation_of, upright
from .metadata.tags import Tag
from .page import COLOR_CHANNELS, OTHER_CHANNEL, PREMULTIPLIED_ALPHA, Source, gather
from .provenance import TWELVE_BITS, VALUE_RANGE, capture_of, fits_twelve_bits, time_taken
from .sheets import open_sheet
from .transparency import alpha_channel, as_alpha, divide_by_alpha

__all__ = ["ImageSource", "as_image", "is_image", "load_image"]

ImageSource = FilePath | Image | Pixels
"""What a caller may give for an image."""

_FULL_SCALES = {"uint8": 255, "uint16": 65535}


def _usable(pixels: Pixels, full_scale: float) -> tuple[Pixels, float, list[Notice]]:
    """Samples in one of an Image's three types, with their full scale and what was assumed."""
    if pixels.dtype.name in _FULL_SCALES:
        return pixels, full_scale, []
    pixels = pixels.astype(np.float32, copy=False)
    if np.isfinite(pixels.min()) and np.isfinite(pixels.max()):
        return pixels, full_scale, []
    finite = np.nan_to_num(pixels, posinf=full_scale, neginf=0)
    text = "The image has samples that are not numbers, which were read as 0, or as full scale if infinite."
    return finite, full_scale, [Notice("not-numbers", text)]


def _colors_and_alpha(source: Source) -> tuple[Pixels, Pixels | None]:
    """The main page's colours, not premultiplied, and its alpha as an Image holds it."""
    page, index = source.main, alpha_channel(source)
    count = COLOR_CHANNELS[page.color]
    samples = gather(page, count if index is None else index + 1)
    colors = lab_values(samples[..., :count], page) if page.color == "lab" else samples[..., :count]
    alpha = None if index is None else as_alpha(samples[..., index], page.full_scale)
    if index is not None and alpha is not None and page.extras[index - count] == PREMULTIPLIED_ALPHA:
        divide_by_alpha(colors, samples[..., index], page.full_scale)
    return encode_lab(colors, page.tags) if page.color == "lab" else colors, alpha


def _color(source: Source) -> Literal["rgb", "grey", "cmyk", "lab"]:
    page = source.main
    if page.color == "other" or (page.color == "lab" and source.format != "tiff"):
        raise not_rgb(source.name, page.color)
    if page.color == "grey" and page.extras.count(OTHER_CHANNEL) > 1:
        cause = f"it does not say what colours its {page.channels} channels hold"
        raise InputError(source.name, cause, "Save it as an RGB image")
    return page.color


def read_image(source: Source) -> Image:
    """The main page of an opened file."""
    name, color = source.name, _color(source)
    check_size(name, source.main.width, source.main.height, MAX_LOADED_PIXELS)
    source = with_float_scale(source, main_only=True)
    page = source.main
    with decoding(name):
        colors, alpha = _colors_and_alpha(source)
        pixels, full_scale, notes = _usable(colors, 1 if color == "lab" else page.full_scale)
    check_scale(name, share_beyond_headroom(pixels, full_scale))
    capture = capture_of(source)
    if pixels.dtype == np.uint16 and fits_twelve_bits(source, peak_within(pixels, TWELVE_BITS)):
        # Not scaled up: a dark 16-bit image looks the same, and a guess made for each file would differ between them.
        capture = replace(capture, settings={**capture.settings, VALUE_RANGE: "12 bits"})
        text = (
            f"The image has no value above {TWELVE_BITS}, so it is very dark or holds 12 bits in 16. The values were "
            "read as stored, which suits other images that are saved in the same way."
        )
        notes.append(Notice("few-bits", text, bits=12))
    if page.color == "grey":
        pixels = np.broadcast_to(pixels, (*pixels.shape[:2], 3))
    dpi = resolution(page.tags)
    orientation = orientation_of(page.tags)
    return Image(
        pixels=upright(pixels, orientation),
        full_scale=full_scale,
        name=name,
        dpi=dpi[0] if dpi else None,
        icc_profile=None if color == "lab" else page.tags.data(Tag.ICC_PROFILE) or None,
        capture=capture,
        warnings=tuple(note.about(name) for note in (*page.notes, *notes, *source.notes)),
        color=color,
        encoding=LAB_ENCODING if color == "lab" else source.encoding,
        bits=page.bits,
        taken=time_taken(source),
        orientation=orientation if source.turned == 1 else source.turned,
        other_channels=page.extras.count(OTHER_CHANNEL),
        saturation=source.saturation,
        alpha=None if alpha is None else upright(alpha, orientation),
        lossy=page.coding == "lossy",
        format=source.format,
    )


def load_image(path: FilePath) -> Image:
    """The picture in an image file, as displayed, with its alpha apart and without any infrared channel.

    The format is told from the content: TIFF, PNG, JPEG, JPEG 2000, JPEG XL, WebP, AVIF, HEIC, BMP, PNM, RAW, or a
    scanned PDF. Values are as stored: no profile is applied, and RAW is developed linearly.

    >>> image = load_image("picture.tif")
    >>> image.pixels.shape[2], image.full_scale
    (3, 255)
    """
    with open_sheet(path) as source:
        return read_image(source)


def as_array(pixels: object) -> Pixels:
    """Whatever a caller gave for pixels, as an array of numbers."""
    with suppress(ValueError):  # rows of unequal length
        if (array := np.asarray(pixels)).dtype.kind in "biuf":
            return array
    cause = f"an object of type {type(pixels).__name__} is not an image"
    raise UsageError("", cause, "Give a path, an Image, or an array of uint8, uint16 or floats")


def array_scale(pixels: Pixels) -> int:
    """The full scale of an array that a caller gave."""
    if pixels.dtype.kind != "f" and pixels.dtype.name not in _FULL_SCALES:
        raise UsageError("", f"the array holds {pixels.dtype.name}", "Give uint8, uint16, or floats from 0 to 1")
    return _FULL_SCALES.get(pixels.dtype.name, 1)


def as_image(image: FilePath | Image | Pixels, raw_decoding: Mapping[str, str] | None = None) -> Image:
    """An Image from a path, or from (height, width) grey or (height, width, 3 or 4) RGB with or without alpha."""
    if isinstance(image, Image):
        return image
    if isinstance(image, str | os.PathLike):
        with open_sheet(image, raw_decoding) as source:  # a RAW file is developed as a model's chart was
            return read_image(source)
    array = as_array(image)
    if not array.size or not (array.ndim == 2 or (array.ndim == 3 and array.shape[2] in (1, 3, 4))):
        raise UsageError("", f"an array of shape {array.shape} is not an image", "Give (height, width, 3) RGB")
    native = np.atleast_3d(array)[..., :3].astype(array.dtype.newbyteorder("="), copy=False)
    pixels, full_scale, notes = _usable(native, array_scale(array))
    check_float_range(pixels)
    has_alpha = array.ndim == 3 and array.shape[2] == 4
    return Image(
        pixels=np.broadcast_to(pixels, (*pixels.shape[:2], 3)) if pixels.shape[2] == 1 else pixels,
        full_scale=full_scale,
        warnings=tuple(notes),
        color="grey" if pixels.shape[2] == 1 else "rgb",
        alpha=as_alpha(array[..., 3], full_scale) if has_alpha else None,
    )


def check_float_range(pixels: Pixels) -> None:
    """Refuse an array of floats that are counts, such as from 0 to 255. Highlights may have any value."""
    if share_beyond_headroom(pixels, 1) > 0.5:
        peak = np.max(pixels, initial=0, where=np.isfinite(pixels))
        raise InputError("", f"the array holds floats up to {peak:g}", "Scale them to run from 0 to 1")
