"""A smaller copy of an image, made in little memory."""

import cv2
import numpy as np

from ..arrays import Floats
from ..images.image import Image

BAND_ROWS = 64  # of the result; a turned image is a view, and copying it whole would double the memory


def reduced(image: Image, step: int) -> Floats:
    """The means of blocks of `step` × `step` pixels, as float32 in 0..1. Incomplete blocks are dropped."""
    height, width = image.pixels.shape[0] // step, image.pixels.shape[1] // step
    result = np.empty((height, width, 3), dtype=np.float32)
    for top in range(0, height, BAND_ROWS):
        rows = min(BAND_ROWS, height - top)
        band = np.ascontiguousarray(image.pixels[top * step : (top + rows) * step, : width * step])
        result[top : top + rows] = cv2.resize(band, (width, rows), interpolation=cv2.INTER_AREA)
    result *= 1 / image.full_scale
    return np.nan_to_num(result, copy=False, posinf=1, neginf=0) if image.pixels.dtype.kind == "f" else result
