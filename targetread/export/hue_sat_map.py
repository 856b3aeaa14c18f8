"""A DCP's HueSatMap: what a model does beyond a matrix, by hue and saturation in linear ProPhoto RGB."""

import numpy as np

from ..arrays import Floats
from ..color.spaces import RGB_SPACES
from ..models.grey_axis import MIDDLE_GREY
from ..models.model import Model

HUES, SATURATIONS = 90, 25
"""As fine in hue as Adobe's own profiles, in 27 kB. One level of value, so that hues hold at any exposure."""
WEAKEST_CHANNEL = 0.02
"""As a share of the strongest. No camera gives a purer colour, and a model's roots run wild there."""
MOST_DEGREES, MOST_SCALE = 30.0, 2.0
"""Bounds on a correction, which only colours far from any chart's reach."""

_TO_XYZ = RGB_SPACES["prophoto"].matrix
_TINY = 1e-9


def to_hsv(xyz: Floats) -> tuple[Floats, Floats, Floats]:
    """Hue in turns, saturation and value."""
    red, green, blue = rgb = np.moveaxis(xyz @ np.linalg.inv(_TO_XYZ).T, -1, 0)
    value, spread = np.maximum(rgb.max(axis=0), _TINY), np.maximum(np.ptp(rgb, axis=0), _TINY)
    sixths = np.choose(
        rgb.argmax(axis=0), [(green - blue) / spread, 2 + (blue - red) / spread, 4 + (red - green) / spread]
    )
    return sixths / 6 % 1, spread / value, value


def from_hsv(hue: Floats, saturation: Floats, value: Floats) -> Floats:
    sixths = (6 * hue[..., None] + [5, 3, 1]) % 6
    dips = np.minimum(sixths, 4 - sixths).clip(0, 1)
    return value[..., None] * (1 - saturation[..., None] * dips) @ _TO_XYZ.T


def hue_sat_map(balanced: Model, forward: Floats) -> Floats:
    """(HUES, SATURATIONS, 3) degrees of hue to add, and factors for saturation and value, after the matrix."""
    saturations = np.linspace(0, 1, SATURATIONS)
    saturations[0] = saturations[1]  # a grey has no hue, so it takes its neighbour's
    hue, saturation = np.meshgrid(np.arange(HUES) / HUES, saturations, indexing="ij")
    rgb = from_hsv(hue, saturation, np.ones_like(hue)) @ np.linalg.inv(forward).T
    strongest, weakest = rgb.max(axis=-1, keepdims=True), rgb.min(axis=-1, keepdims=True)
    rgb += np.maximum(WEAKEST_CHANNEL * strongest - weakest, 0)
    rgb *= MIDDLE_GREY / rgb.mean(axis=-1, keepdims=True)
    given, wanted = to_hsv(rgb @ forward.T), to_hsv(balanced.to_xyz(rgb))
    degrees = 360 * ((wanted[0] - given[0] + 0.5) % 1 - 0.5)
    scales = np.stack([wanted[1] / given[1], wanted[2] / given[2]], axis=-1).clip(1 / MOST_SCALE, MOST_SCALE)
    scales[:, 0, 1] = 1  # the specification demands it of the greys
    return np.dstack([degrees.clip(-MOST_DEGREES, MOST_DEGREES), scales])


def through_map(table: Floats, xyz: Floats) -> Floats:
    """(n, 3) XYZ after the map, read as a developer reads it."""
    hue, saturation, value = to_hsv(xyz)
    across, down = hue * HUES, saturation.clip(0, 1) * (SATURATIONS - 1)
    left, top = across.astype(int), np.minimum(down.astype(int), SATURATIONS - 2)
    entry = np.zeros((len(xyz), 3))
    for step in (0, 1):
        for drop in (0, 1):
            weight = (1 - np.abs(across - left - step)) * (1 - np.abs(down - top - drop))
            entry += weight[:, None] * table[(left + step) % HUES, top + drop]
    return from_hsv(hue + entry[:, 0] / 360, np.minimum(saturation * entry[:, 1], 1), value * entry[:, 2])
