"""The natural look as the tags of a DCP (DNG 1.7, chapters 4 and 6).

A developer applies the exposure offset, then the look table, then the tone curve, all to linear ProPhoto RGB from 0 to
1. The offset makes room above white, and the curve undoes it and holds the shoulder. The table may not change a grey,
so it holds only what the look does to colours beyond that curve.
"""

import numpy as np

from ..arrays import Floats
from ..color.lab import D50
from ..color.look import Look
from ..color.spaces import SRGB, RgbSpace
from ..images.metadata.directory import LONG, Directory
from ..images.raw.dng_tags import DngTag
from .hue_sat_map import from_hsv, to_hsv

HEADROOM_STOPS = 2
"""Above the perfect white, where the shoulder ends. The look has reached L* 99.8 by then."""
DIVISIONS = (72, 20, 24)
"""Of hue, saturation and value, in 415 kB. A gamut's corners need the hues, and the shoulder the values."""
CURVE_POINTS = 64
"""A developer joins them by a spline."""

_SIGNED_RATIONAL, _FLOAT = 10, 11
_SRGB_ENCODED = 1  # the table's values are spaced, and scaled, as sRGB encodes them
_NO_BLACK_RENDER = 1  # or a developer would darken the shadows by itself
_TINY = 1e-9


def _tone_curve(look: Look, points: int) -> tuple[Floats, Floats]:
    inputs = np.linspace(0, 1, points) ** 2
    return inputs, look(2**HEADROOM_STOPS * inputs[:, None] * D50)[:, 1].clip(0, 100) / 100


def _before_curve(xyz: Floats, look: Look) -> Floats:
    """What the tone curve makes these colours from. It takes the largest and the least channel, and keeps the hue."""
    inputs, outputs = _tone_curve(look, 16 * CURVE_POINTS)
    hue, saturation, value = to_hsv(xyz)
    largest, least = (np.interp(end, outputs, inputs) for end in (value, value * (1 - saturation)))
    return from_hsv(hue, 1 - least / np.maximum(largest, _TINY), largest)


def _table(look: Look) -> Floats:
    """(values, hues, saturations, 3) degrees of hue to add, and factors for saturation and encoded value."""
    hues, saturations, values = DIVISIONS
    axes = [np.linspace(0, 1, values), np.arange(hues) / hues, np.linspace(0, 1, saturations)]
    for axis in axes[::2]:
        axis[0] = axis[1] / 2  # black and grey have no hue, so they take that of a near neighbour
    encoded, hue, saturation = np.meshgrid(*axes, indexing="ij")
    given = from_hsv(hue, saturation, SRGB.curve.decode(encoded))
    new_hue, new_saturation, new_value = to_hsv(_before_curve(look(2**HEADROOM_STOPS * given), look))
    degrees = 360 * ((new_hue - hue + 0.5) % 1 - 0.5)
    table = np.stack([degrees, new_saturation / saturation, SRGB.curve.encode(new_value) / encoded], axis=-1)
    table[:, :, 0, 2] = 1  # the specification demands it of the greys
    return table


def with_look(tags: Directory, gamut: RgbSpace) -> Directory:
    """A DCP's tags with those of the look, for pictures in `gamut`."""
    look = Look(gamut, 2**HEADROOM_STOPS)
    curve = np.column_stack(_tone_curve(look, CURVE_POINTS))
    curve[[0, -1]] = [[0, 0], [1, 1]]  # exactly, as the specification demands
    tags = tags.with_data(DngTag.TONE_CURVE, _FLOAT, curve.astype("<f4").tobytes())
    tags = tags.with_numbers(DngTag.LOOK_DIVISIONS, LONG, list(DIVISIONS))
    tags = tags.with_data(DngTag.LOOK_TABLE, _FLOAT, _table(look).astype("<f4").tobytes())
    tags = tags.with_numbers(DngTag.LOOK_ENCODING, LONG, [_SRGB_ENCODED])
    tags = tags.with_numbers(DngTag.EXPOSURE_OFFSET, _SIGNED_RATIONAL, [-HEADROOM_STOPS, 1])
    return tags.with_numbers(DngTag.BLACK_RENDER, LONG, [_NO_BLACK_RENDER])
