"""Lab TIFFs (TIFF 6.0, section 23), held as RGB so that they are searched and averaged as any other image is."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Pixels
from ..color.adaptation import bradford
from ..color.lab import D50, compress, lab_to_xyz
from ..color.spaces import RGB_SPACES
from .metadata.declared import DeclaredEncoding
from .metadata.directory import Directory
from .metadata.tags import Tag
from .page import Page

_SPACE = replace(RGB_SPACES["prophoto"], title="CIELAB", curve=RGB_SPACES["eci-rgb"].curve)
LAB_ENCODING = DeclaredEncoding("CIELAB", _SPACE)
"""ProPhoto's primaries with the curve of L*. The floats are not clipped, so every colour survives."""

_ICC_LAB = 9  # the photometric interpretation whose a* and b* are unsigned, with 128 for grey
_SLOPE_AT_WHITE = 1.16 / 3
_ROWS_AT_ONCE = 64


def lab_values(samples: Pixels, page: Page) -> Floats:
    """(..., 3) float32 L*, a* and b* from samples as stored."""
    if samples.dtype.kind == "f":
        return np.nan_to_num(samples.astype(np.float32), posinf=0, neginf=0)
    codes = 2**page.bits if samples.dtype.kind == "u" else 2 ** (8 * samples.itemsize)
    lab = samples.view(f"u{samples.itemsize}").astype(np.float32)
    lightness, sides = lab[..., 0], lab[..., 1:]
    if page.tags.number(Tag.PHOTOMETRIC) == _ICC_LAB:
        lightness /= codes * 255 / 256
        sides -= codes / 2
    else:
        lightness /= codes - 1
        sides[sides >= codes / 2] -= codes
    lightness *= 100
    sides *= 256 / codes
    return lab


def _white(tags: Directory) -> Floats:
    """D50, as Photoshop and every profile have it, unless the file states another."""
    stated = tags.numbers(Tag.WHITE_POINT)
    if tags.data(Tag.ICC_PROFILE) or len(stated) != 2 or min(stated) <= 0 or sum(stated) >= 1:
        return D50
    x, y = stated
    return 100 * np.array([x, y, 1 - x - y]) / y


def encode_lab(lab: Floats, tags: Directory) -> Floats:
    """(height, width, 3) float32 Lab, turned in place into values of LAB_ENCODING."""
    white = _white(tags)
    to_linear = np.linalg.inv(_SPACE.matrix) @ bradford(white, D50)
    for top in range(0, len(lab), _ROWS_AT_ONCE):
        rows = lab[top : top + _ROWS_AT_ONCE]
        linear = lab_to_xyz(rows.astype(float), white) @ to_linear.T
        # A model continues its curves straight beyond white, so that is how lamps are encoded.
        rows[:] = np.where(linear > 1, 1 + _SLOPE_AT_WHITE * (linear - 1), 1.16 * compress(linear) - 0.16)
    return lab
