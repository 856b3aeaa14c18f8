"""The natural look: a picture's colours eased into an RGB space, where a plain conversion would clip them.

`kernel/finish.py` does the same arithmetic, and is tested against this.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from ..arrays import Floats
from .adaptation import bradford
from .spaces import SRGB, RgbSpace

LookName = Literal["natural"]

SHOULDER = 0.5
"""Of white, or L* 76. Lighter colours are compressed."""
TOE = 0.06
"""Of white, or L* 30. Darker colours are lifted where the model takes black out of the space, or are deep blue."""
MIN_BLUE_LUMINANCE = 0.33
"""Of a shadow's blue channel. A camera's matrix has a blue glow take light from a wall, and so draws a dark ring."""
PALE_BLUE = (0.45, 1.0, 1.0)
"""The linear values that make up that luminance. Grey would turn blue to violet."""
MIN_LEVEL_SHARE = 0.25
"""Of a colour's largest channel. A blue lamp has hardly any luminance, and yet must brighten toward its core."""
VIVID_SHOULDER = 0.75
"""Of white, in a colour's largest channel. Above it a vivid colour is held back, or a lamp would pale within a stop."""
SAFE_REACH = 0.85
"""Of the way from grey to the gamut's wall. Colours beyond it make room for those outside."""
MIN_CONE_SHARE = 0.08
"""Of the largest cone signal, as in sRGB's blue. A colour with less is hardly real, and its hue would swing to cyan."""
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


def _reach(offsets: Floats, grey: Floats) -> Floats:
    """How far colours lie from their grey, where 1 is the gamut's wall."""
    upward = offsets.max(axis=-1, keepdims=True) / np.maximum(1 - grey, TINY)
    downward = -offsets.min(axis=-1, keepdims=True) / np.maximum(grey, TINY)
    return np.maximum(np.maximum(upward, downward), TINY)


@dataclass(frozen=True, eq=False)
class Look:
    """Levels are shares of the perfect white."""

    space: RgbSpace
    lightest: float
    """The level that becomes white. Up to 1, there is no shoulder."""
    black: Floats = field(default_factory=lambda: np.zeros(3))
    """(3,) the XYZ that the model gives for no light. What it lacks of being in the space is made up by a toe."""

    @property
    def bend(self) -> float:
        """That with which the shoulder takes `lightest` to white."""
        return 1 - ((1 - SHOULDER) / (max(self.lightest, 1) - SHOULDER)) ** 2

    @property
    def lift(self) -> Floats:
        """(3,) what the toe adds to the linear values of that black."""
        return np.maximum(-np.linalg.solve(self.space.matrix, self.black), 0)

    @property
    def toe_slope(self) -> float:
        """One over the length of the toe, which begins at that black."""
        return 1 / (TOE - min(self.black[1] / 100, 0))

    @property
    def luminances(self) -> Floats:
        """(3,) of the space's primaries."""
        return self.space.matrix[1] / 100

    @property
    def pale_blue(self) -> Floats:
        """(3,) with a luminance of 1."""
        return np.array(PALE_BLUE) / (self.luminances @ PALE_BLUE)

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
        """The colours after the toe and the shoulder, and the (..., 1) grey of each one's level."""
        depth = np.clip((TOE - linear @ self.luminances) * self.toe_slope, 0, 1)
        linear = linear + depth[..., None] ** 2 * self.lift
        least = TOE * _eased(MIN_BLUE_LUMINANCE * linear[..., 2] / TOE, 1)
        linear = linear + np.maximum(least - linear @ self.luminances, 0)[..., None] * self.pale_blue
        level = np.maximum(linear @ self.luminances, MIN_LEVEL_SHARE * linear.max(axis=-1))[..., None]
        largest = np.maximum(linear.max(axis=-1, keepdims=True), VIVID_SHOULDER)
        saturation = np.maximum(1 - level / largest, 0)
        held = (1 + saturation * (largest - VIVID_SHOULDER) ** 2) ** -0.25
        linear, level = linear * held, level * held
        above = np.maximum(level - SHOULDER, 0) / (1 - SHOULDER)
        top = SHOULDER + (1 - SHOULDER) * np.minimum(_eased(above, self.bend), 1)
        scale = top / np.maximum(level, SHOULDER)
        return linear * scale, np.clip(level * scale, 0, 1)

    def _within_gamut(self, linear: Floats, grey: Floats) -> Floats:
        reach = _reach(linear - grey, grey)
        beyond = np.maximum(reach - SAFE_REACH, 0) / (1 - SAFE_REACH)
        wanted = np.minimum(reach, SAFE_REACH) + (1 - SAFE_REACH) * _eased(beyond, 1)
        # Mixing in grey light would turn blue to violet. So the hue is taken from a mix of the cones' roots.
        cones = linear @ self.to_cones
        lacking = MIN_CONE_SHARE * cones.max(axis=-1, keepdims=True) - cones.min(axis=-1, keepdims=True)
        roots = np.sqrt(np.maximum(cones + np.maximum(lacking, 0), 0))
        mixed = np.sqrt(grey) + wanted / reach * (roots - np.sqrt(grey))
        offsets = mixed**2 @ np.linalg.inv(self.to_cones) - grey
        return grey + offsets * np.minimum(wanted / _reach(offsets, grey), 1)
