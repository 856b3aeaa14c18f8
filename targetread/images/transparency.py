"""What is transparent is no part of a picture, whatever colour is stored under it."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Mask, Pixels
from ..errors import InputError
from .image import Image
from .page import COLOR_CHANNELS, OTHER_CHANNEL, Source
from .tiff.pages import has_infrared_software

OPAQUE = 255
"""The top of an Image's alpha."""
MIN_SHOWN_ALPHA = 128
"""A pixel belongs to the picture when it is at least half opaque, so a feathered edge keeps its area."""
GROUND_SHARE = 0.3
"""Of the picture's mean level: as dark as a chart's frame or a scanner's lid, and yet not clipped."""

_ROWS_AT_ONCE = 256
_SAMPLED_SIDE = 256


def alpha_channel(source: Source) -> int | None:
    """Its index among the main page's channels, if it has one."""
    page = source.main
    kinds = [index for index, kind in enumerate(page.extras) if kind != OTHER_CHANNEL]
    if not kinds or (source.format == "tiff" and has_infrared_software(page)):
        return None
    return COLOR_CHANNELS[page.color] + kinds[0]


def as_alpha(samples: Pixels, full_scale: float) -> Pixels | None:
    """(height, width) uint8 from the samples of an alpha channel. None when all are opaque."""
    if samples.dtype.kind == "f" and not (samples > 1).any():
        full_scale = 1  # floats that hold counts may still have such an alpha
    if samples.min() >= full_scale:
        return None
    if samples.dtype == np.uint8 and full_scale == OPAQUE:
        return samples
    scaled = np.nan_to_num(samples.astype(np.float32) * np.float32(OPAQUE / full_scale))
    return np.rint(scaled.clip(0, OPAQUE)).astype(np.uint8)


def has_transparency(samples: Pixels, full_scale: float) -> bool:
    """Whether the samples of an alpha channel leave any pixel out of the picture."""
    alpha = as_alpha(samples, full_scale)
    return alpha is not None and bool(alpha.min() < MIN_SHOWN_ALPHA)


def divide_by_alpha(colors: Pixels, samples: Pixels, full_scale: float) -> None:
    """Undo premultiplication in place. `samples` is the (height, width) alpha channel as stored."""
    for top in range(0, len(colors), _ROWS_AT_ONCE):
        rows = slice(top, top + _ROWS_AT_ONCE)
        opacity = samples[rows, :, None] / np.float32(full_scale)
        straight = colors[rows] / np.where(opacity > 0, opacity, 1)
        colors[rows] = straight if colors.dtype.kind == "f" else np.rint(straight.clip(0, full_scale))


def opaque(image: Image) -> Mask | None:
    """(height, width) the pixels that belong to the picture. None when all do."""
    if image.alpha is None or image.alpha.min() >= MIN_SHOWN_ALPHA:
        return None
    return image.alpha >= MIN_SHOWN_ALPHA


def require_opaque(image: Image) -> Image:
    """The image itself, unless a part of it is transparent. For a capture whose every part is used."""
    if opaque(image) is not None:
        raise InputError(image.name, "parts of it are transparent", "Use the whole capture, not a cut-out")
    return image


def on_paper(image: Image) -> Image:
    """Artwork as it prints: where it is transparent the paper shows, which is white, or no ink."""
    if image.alpha is None:
        return image
    paper = 0 if image.color == "cmyk" else image.full_scale
    pixels = np.empty(image.pixels.shape, image.pixels.dtype)
    for top in range(0, len(pixels), _ROWS_AT_ONCE):
        rows = slice(top, top + _ROWS_AT_ONCE)
        opacity = image.alpha[rows, :, None] / np.float32(OPAQUE)
        pixels[rows] = _rounded(image.pixels[rows] * opacity + paper * (1 - opacity), pixels.dtype)
    return replace(image, pixels=pixels, alpha=None)


def without_hidden(image: Image) -> Image:
    """A capture with a plain dark ground where it is transparent, so that nothing is found there. It keeps its alpha.

    Raises InputError when nothing is left.
    """
    if (shown := opaque(image)) is None:
        return image
    if not shown.any():
        raise InputError(image.name, "it is wholly transparent", "Save it without its alpha channel")
    step = 1 + min(shown.shape) // _SAMPLED_SIDE
    some = image.pixels[::step, ::step][shown[::step, ::step]]
    level = GROUND_SHARE * some.mean(dtype=float) if some.size else 0
    ground = _rounded(np.array(level), image.pixels.dtype)
    return replace(image, pixels=np.where(shown[..., None], image.pixels, ground))


def _rounded(values: Floats, dtype: np.dtype) -> Pixels:
    return (values if dtype.kind == "f" else np.rint(values)).astype(dtype)
