"""The natural look: a picture's colours eased into an RGB space, where a plain conversion would clip them.

`kernel/finish.py` does the same arithmetic, and is tested against this.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ..arrays import Floats
from .adaptation import bradford
from .spaces import SRGB, RgbSpace

LookName = Literal["natural"]

SHOULDER = 0.5
"""Of white, or L* 76. Lighter colours are compressed."""
TOE = 0.02
"""Of white, or L* 15. Darker colours are lifted, but only under a model whose black lies below zero."""
MIN_LEVEL_SHARE = 0.25
"""Of a colour's largest channel. A blue lamp's luminance may be negative, and with half of this it has a dark ring."""
SAFE_REACH = 0.85
"""Of the way from grey to the gamut's wall. Colours beyond it make room for those outside."""
MAX_STRETCH = 2.0
"""Of a colour's distance from grey, once its hue is settled. Next to white, that distance is only rounding."""
TINY = 1e-9
"""Keeps divisions finite at black, at white and on the greys."""

_OKLAB_CONES = np.array(
    [
        [0.8189330101, 0.3618667424, -0.1288597137],
        [0.0329845436, 0.9293118715, 0.0361456387],
        [0.0482003018, 0.2643662691, 0.6338517070],
    ]
)
"""From D65 XYZ to the cone signals of Oklab (Ottosson 2020), in whose roots a line toward grey keeps its hue."""


def _eased(excess: Floats, bend: float) -> Floats:
    """Leaves 0 with a slope of 1. A `bend` of 1 never quite reaches 1, and one of 0 is straight."""
    return excess / np.sqrt(1 + bend * excess**2)


def _bend(excess: float) -> float:
    """The bend with which `_eased` takes this excess to 1."""
    return 1 - 1 / max(excess, 1) ** 2


def _reach(offsets: Floats, grey: Floats) -> Floats:
    """How far colours lie from their grey, where 1 is the gamut's wall."""
    upward = offsets.max(axis=-1, keepdims=True) / np.maximum(1 - grey, TINY)
    downward = -offsets.min(axis=-1, keepdims=True) / np.maximum(grey, TINY)
    return np.maximum(np.maximum(upward, downward), TINY)


@dataclass(frozen=True)
class Look:
    """Levels are shares of the perfect white."""

    space: RgbSpace
    lightest: float
    """The level that becomes white. Up to 1, there is no shoulder."""
    darkest: float = 0
    """The level that becomes black. From 0 up, there is no toe."""

    @property
    def shoulder_bend(self) -> float:
        return _bend((self.lightest - SHOULDER) / (1 - SHOULDER))

    @property
    def toe_bend(self) -> float:
        return _bend((TOE - self.darkest) / TOE)

    @property
    def luminances(self) -> Floats:
        """(3,) of the space's primaries."""
        return self.space.matrix[1] / 100

    @cached_property
    def to_cones(self) -> Floats:
        """(3, 3): `linear @ to_cones`, which is 1 in each cone for white."""
        cones = _OKLAB_CONES @ np.linalg.inv(bradford(SRGB.white_xyz)) @ self.space.matrix
        return cones.T / cones.sum(axis=1)

    def __call__(self, xyz: Floats) -> Floats:
        """(..., 3) D50 XYZ, as XYZ that the space can hold."""
        linear = xyz @ np.linalg.inv(self.space.matrix).T
        return self._within_gamut(*self._toned(linear)) @ self.space.matrix.T

    def _toned(self, linear: Floats) -> tuple[Floats, Floats]:
        """The colours after the shoulder and the toe, and the (..., 1) grey of each one's level."""
        level = np.maximum(linear @ self.luminances, MIN_LEVEL_SHARE * linear.max(axis=-1))[..., None]
        above = np.maximum(level - SHOULDER, 0) / (1 - SHOULDER)
        below = np.maximum(TOE - level, 0) / TOE
        top = SHOULDER + (1 - SHOULDER) * np.minimum(_eased(above, self.shoulder_bend), 1)
        scale = top / np.maximum(level, SHOULDER)
        lift = TOE * (below - np.minimum(_eased(below, self.toe_bend), 1))
        return linear * scale + lift, np.clip(level * scale + lift, 0, 1)

    def _within_gamut(self, linear: Floats, grey: Floats) -> Floats:
        reach = _reach(linear - grey, grey)
        beyond = np.maximum(reach - SAFE_REACH, 0) / (1 - SAFE_REACH)
        wanted = np.minimum(reach, SAFE_REACH) + (1 - SAFE_REACH) * _eased(beyond, 1)
        # Mixing in grey light would turn blue to violet. So the hue is taken from a mix of the cones' roots.
        cones, grey_root = linear @ self.to_cones, np.sqrt(grey)
        roots = grey_root + wanted / reach * (np.copysign(np.sqrt(np.abs(cones)), cones) - grey_root)
        offsets = (roots * np.abs(roots)) @ np.linalg.inv(self.to_cones) - grey
        return grey + offsets * np.minimum(wanted / _reach(offsets, grey), MAX_STRETCH)
