"""The scale of float samples. It is 1, unless a TIFF declares another or plainly holds counts."""

from dataclasses import replace
from itertools import islice

import numpy as np

from ..arrays import Pixels
from ..errors import InputError
from ..notices import Notice
from .limits import decoding
from .metadata.directory import Directory
from .metadata.tags import Tag
from .page import COLOR_CHANNELS, Page, Source

FLOAT_HEADROOM = 16
"""Times full scale. A lamp may pass four stops above white, but most of a picture does not."""
MIN_COUNT_SHARE = 0.02
"""Of the samples. Fewer bright ones are a lamp, however black the rest is."""
MAX_EIGHT_BIT_COUNT = 2 * 255
"""Sharpening and flat fields lift counts somewhat past 255."""
MAX_OVERSHOOT_SHARE = 0.02
"""Of the bright samples. So many may pass that too, as hot pixels do."""

_COUNT_SCALES = (255, 65535)
_SAMPLED_SIDE = 256  # enough pixels to tell whether most are beyond the headroom
_SAMPLED_BANDS = 16


def declared_scale(tags: Directory) -> float:
    """Some programs put the image's own peak in this tag, so it counts only when it names a usual full scale."""
    greatest = set(tags.numbers(Tag.GREATEST_SAMPLE))
    return next((scale for scale in _COUNT_SCALES if greatest == {scale}), 1)


def _some_samples(page: Page) -> Pixels:
    """(n,) finite colour samples from all over the page."""
    band_step = max(1, page.height // page.band_rows // _SAMPLED_BANDS)
    row_step = max(1, page.height // band_step // _SAMPLED_SIDE)
    column_step = max(1, page.width // _SAMPLED_SIDE)
    bands = islice(page.bands(), band_step // 2, None, band_step)
    channels = COLOR_CHANNELS[page.color]
    samples = np.concatenate([band()[::row_step, ::column_step, :channels].flatten() for band in bands])
    return samples[np.isfinite(samples)]


def _count_scale(samples: Pixels) -> int:
    """255 or 65535 where more samples lie beyond the headroom than between 0 and 1, and else 1."""
    bright = samples[samples > FLOAT_HEADROOM]
    within_range = np.count_nonzero((samples > 0) & (samples <= 1))
    if len(bright) <= within_range or len(bright) < MIN_COUNT_SHARE * len(samples):
        return 1
    return 255 if np.mean(bright > MAX_EIGHT_BIT_COUNT) <= MAX_OVERSHOOT_SHARE else 65535


def _has_open_scale(page: Page) -> bool:
    return page.dtype.kind == "f" and page.full_scale == 1 and page.color in ("rgb", "grey")


def _scaled(page: Page) -> Page:
    if not _has_open_scale(page) or (scale := _count_scale(_some_samples(page))) == 1:
        return page
    text = (
        f"The image's floats lie far above 1, and were read as 0 to {scale}. A much darker frame would be read "
        "otherwise: state the scale in the TIFF tag SMaxSampleValue."
    )
    return replace(page, full_scale=scale, notes=(*page.notes, Notice("float-counts", text, scale=scale)))


def with_float_scale(source: Source, *, main_only: bool = False) -> Source:
    """The source with a full scale for each TIFF page whose floats are counts. Finding it reads some of the pixels."""
    if source.format != "tiff":
        return source
    levels = [source.main] if main_only else [level for page in source.pages for level in (page, *page.subpages)]
    with decoding(source.name):
        scaled = {level: _scaled(level) for level in levels}
    if all(level is result for level, result in scaled.items()):
        return source
    for page in () if main_only else source.pages:
        scaled[page] = replace(scaled[page], subpages=tuple(scaled[level] for level in page.subpages))
    return replace(source, pages=tuple(scaled.get(page, page) for page in source.pages), main=scaled[source.main])


def share_beyond_headroom(pixels: Pixels, full_scale: float) -> float:
    """From 0 to 1, of (..., channels) samples. It is 0 for integers."""
    if pixels.dtype.kind != "f" or not pixels.size:
        return 0
    steps = (slice(None, None, max(1, side // _SAMPLED_SIDE)) for side in pixels.shape[:-1])
    samples = pixels[(*steps, slice(3))]
    return float(np.mean(np.isfinite(samples) & (samples > np.float64(FLOAT_HEADROOM * full_scale))))


def check_scale(name: str, share: float) -> None:
    """Refuse floats that fit no scale that we know. `share` is as `share_beyond_headroom` gives."""
    if share > 0.5:
        cause = f"most of its floats are over {FLOAT_HEADROOM} times full scale, so their scale is not known"
        raise InputError(name, cause, "Scale them to run from 0 to 1")
