"""Files and arrays to whole images."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..arrays import Pixels
from ..errors import InputError, UsageError
from ..files import FilePath
from ..notices import Notice
from .ceiling import peak_within
from .floats import check_scale, share_beyond_headroom
from .formats import is_image
from .image import Image, not_rgb
from .limits import MAX_LOADED_PIXELS, check_size, decoding
from .metadata.blocks import resolution
from .metadata.orientation import orientation_of, upright
from .metadata.tags import Tag
from .page import COLOR_CHANNELS, OTHER_CHANNEL, Source, gather
from .provenance import TWELVE_BITS, VALUE_RANGE, capture_of, fits_twelve_bits, time_taken
from .source import open_source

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


def _page_notes(source: Source) -> list[Notice]:
    if source.format != "tiff":
        return []
    from .tiff.reader import pictures

    count = len(pictures(source.pages))
    text = f"The image has {count} pages, and only the first was read."
    return [Notice("first-page-only", text, pages=count)] if count > 1 else []


def read_image(source: Source) -> Image:
    """The main page of an opened file."""
    page, name = source.main, source.name
    if page.color == "lab" or page.color == "other":
        raise not_rgb(name, page.color)
    check_size(name, page.width, page.height, MAX_LOADED_PIXELS)
    with decoding(name):
        pixels, full_scale, notes = _usable(gather(page, COLOR_CHANNELS[page.color]), page.full_scale)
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
        icc_profile=page.tags.data(Tag.ICC_PROFILE) or None,
        capture=capture,
        warnings=tuple(note.about(name) for note in (*page.notes, *notes, *_page_notes(source))),
        color=page.color,
        encoding=source.encoding,
        bits=page.bits,
        taken=time_taken(source),
        orientation=orientation if source.turned == 1 else source.turned,
        other_channels=page.extras.count(OTHER_CHANNEL),
        saturation=source.saturation,
    )


def load_image(path: FilePath) -> Image:
    """The picture in an image file, as displayed, without its alpha or infrared channel.

    The format is told from the content: TIFF, PNG, JPEG, JPEG 2000, JPEG XL, WebP, AVIF, HEIC, BMP, PNM or RAW.
    Values are as stored: no profile is applied, and RAW is developed linearly.

    >>> image = load_image("picture.tif")
    >>> image.pixels.shape[2], image.full_scale
    (3, 255)
    """
    with open_source(path) as source:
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
        with open_source(image, raw_decoding) as source:  # a RAW file is developed as a model's chart was
            return read_image(source)
    array = as_array(image)
    if not array.size or not (array.ndim == 2 or (array.ndim == 3 and array.shape[2] in (1, 3, 4))):
        raise UsageError("", f"an array of shape {array.shape} is not an image", "Give (height, width, 3) RGB")
    native = np.atleast_3d(array)[..., :3].astype(array.dtype.newbyteorder("="), copy=False)
    pixels, full_scale, notes = _usable(native, array_scale(array))
    check_float_range(pixels)
    return Image(
        pixels=np.broadcast_to(pixels, (*pixels.shape[:2], 3)) if pixels.shape[2] == 1 else pixels,
        full_scale=full_scale,
        warnings=tuple(notes),
        color="grey" if pixels.shape[2] == 1 else "rgb",
    )


def check_float_range(pixels: Pixels) -> None:
    """Refuse an array of floats that are counts, such as from 0 to 255. Highlights may have any value."""
    if share_beyond_headroom(pixels, 1) > 0.5:
        peak = np.max(pixels, initial=0, where=np.isfinite(pixels))
        raise InputError("", f"the array holds floats up to {peak:g}", "Scale them to run from 0 to 1")
