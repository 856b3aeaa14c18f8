"""The scale of float samples, which is 1 unless the file declares another. Their values never choose it."""

import numpy as np

from ..arrays import Pixels
from ..errors import InputError
from .metadata.directory import Directory
from .metadata.tags import Tag

FLOAT_HEADROOM = 16
"""Times full scale. A lamp may pass four stops above white, but most of a picture does not."""
_COUNT_SCALES = (255, 65535)
_SAMPLED_SIDE = 256  # enough pixels to tell whether most are beyond the headroom


def declared_scale(tags: Directory) -> float:
    """Some programs put the image's own peak in this tag, so it counts only when it names a usual full scale."""
    greatest = set(tags.numbers(Tag.GREATEST_SAMPLE))
    return next((scale for scale in _COUNT_SCALES if greatest == {scale}), 1)


def share_beyond_headroom(pixels: Pixels, full_scale: float) -> float:
    """From 0 to 1, of (..., channels) samples. It is 0 for integers."""
    if pixels.dtype.kind != "f" or not pixels.size:
        return 0
    steps = (slice(None, None, max(1, side // _SAMPLED_SIDE)) for side in pixels.shape[:-1])
    samples = pixels[(*steps, slice(3))]
    return float(np.mean(np.isfinite(samples) & (samples > np.float64(FLOAT_HEADROOM * full_scale))))


def check_scale(name: str, share: float) -> None:
    """Refuse floats that are counts on a scale which nothing declares. `share` is as `share_beyond_headroom` gives."""
    if share > 0.5:
        cause = f"most of its floats are over {FLOAT_HEADROOM} times full scale, so their scale is not known"
        remedy = "Scale them to run from 0 to 1, or set the TIFF tag SMaxSampleValue to 255 or 65535"
        raise InputError(name, cause, remedy)
