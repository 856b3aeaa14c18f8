"""Photographs and maps as the files that are kept with a record."""

import cv2
import numpy as np

from ..arrays import Floats, Pixels
from .svg import address

LONGEST_SIDE_PX = 1600
"""Prints at over 200 dpi across a page."""
JPEG_QUALITY = 88


def photo(pixels: Pixels) -> bytes:
    """(height, width, 3) uint8 sRGB as a JPEG, shrunk to what a page can show."""
    height, width = pixels.shape[:2]
    if (scale := LONGEST_SIDE_PX / max(height, width)) < 1:
        size = (max(1, round(width * scale)), max(1, round(height * scale)))
        pixels = cv2.resize(pixels, size, interpolation=cv2.INTER_AREA)
    full_color = (cv2.IMWRITE_JPEG_SAMPLING_FACTOR, cv2.IMWRITE_JPEG_SAMPLING_FACTOR_444)
    return cv2.imencode(".jpg", pixels[..., ::-1], (cv2.IMWRITE_JPEG_QUALITY, JPEG_QUALITY, *full_color))[1].tobytes()


def shown(picture: bytes) -> str:
    """The address of a JPEG or PNG file's content."""
    return address("png" if picture.startswith(b"\x89PNG") else "jpeg", picture)


def error_colors(shares: Floats) -> Pixels:
    """(..., 3) uint8 sRGB for errors as shares of a scale. It only ever darkens, so it reads in a grey print too."""
    levels = np.round(255 * (1 - np.clip(np.nan_to_num(shares), 0, 1))).astype(np.uint8)
    return cv2.applyColorMap(levels.reshape(-1, 1), cv2.COLORMAP_MAGMA)[..., ::-1].reshape(*levels.shape, 3)
