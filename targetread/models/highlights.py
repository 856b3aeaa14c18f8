"""Colours for the pixels that the device clipped.

Channels clip at different amounts of light, so a model gives a blown white a tint. A clipped value is only a lower
bound, so here it is raised to what the other channels suggest. With all three clipped, that is a neutral. A vivid
colour's clipped channel is its largest already, and stays. `kernel/finish.py` does the same arithmetic.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Floats
from ..color.lab import D50
from ..color.spaces import SRGB
from .model import Model

MARGIN = 0.005
"""Below the ceiling, a value still counts as clipped: demosaicing rounds."""
COARSE_MARGIN = 0.013
"""The same in 8 bits, where a JPEG's white rings down to 252."""

_GREY = 0.25 * D50  # well within any chart
_STEP = 0.1  # of each device value: wide enough to pass over a table's ripples
_ROUNDS = 6  # each may halve or double a value, and no light's cast is larger than that
_MAX_CONDITION = 1e3  # of a device's primaries. Real ones have under 10.
_RAMP = np.geomspace(1e-3, 0.9, 24)[:, None].repeat(3, axis=1)


@lru_cache(maxsize=8)
def primaries(model: Model) -> Floats:
    """(3, 3) rows: the XYZ that each channel adds to a white. They are sRGB's for a model that tells none.

    They are the model's slopes at a grey, found by Newton's method: the full inverse would slow every run's start.
    """
    grey = _RAMP[np.abs(model.to_xyz(_RAMP)[:, 1] - _GREY[1]).argmin()]
    for _ in range(_ROUNDS):
        xyz = np.nan_to_num(model.to_xyz(grey * (1 + _STEP * np.vstack([np.eye(3), -np.eye(3), np.zeros(3)]))))
        slopes = (xyz[:3] - xyz[3:6]) / (2 * _STEP)
        grey = grey * np.clip(1 + (_GREY - xyz[6]) @ np.linalg.pinv(slopes), 0.5, 2)
    shares = D50 @ np.linalg.pinv(slopes)
    rows = shares[:, None] * slopes
    return rows if (shares > 0).all() and np.linalg.cond(rows) < _MAX_CONDITION else SRGB.matrix.T


@dataclass(frozen=True, eq=False)
class Highlights:
    """Stored values are shares of full scale, before any gains."""

    primaries: Floats
    onsets: Floats
    """(3,) the stored values from which each channel begins to count as clipped, so that no edge shows."""
    ceilings: Floats
    """(3,) those from which it wholly does."""
    limit: float = np.inf
    """A value above this passed the ceiling, as only a float can, and so was not clipped."""

    def clipping(self, stored: Floats) -> Floats:
        """(..., 3) how far each value counts as clipped, from 0 to 1."""
        way = np.clip((stored - self.onsets) / (self.ceilings - self.onsets), 0, 1) * (stored <= self.limit)
        return way * way * (3 - 2 * way)

    def __call__(self, xyz: Floats, stored: Floats) -> Floats:
        """(..., 3) the XYZ that a model gave for the stored values, mended."""
        light, clipping = xyz @ np.linalg.inv(self.primaries), self.clipping(stored)
        first, second = np.roll(light, 1, axis=-1), np.roll(light, 2, axis=-1)
        # The other two suggest their mean. Where the lower of them is clipped too, the higher one decides.
        lower_clipping = np.where(first < second, np.roll(clipping, 1, axis=-1), np.roll(clipping, 2, axis=-1))
        suggested = (first + second + lower_clipping * np.abs(first - second)) / 2
        return xyz + (clipping * np.maximum(suggested - light, 0)) @ self.primaries
