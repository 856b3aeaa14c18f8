"""From an edge's profile to its spatial frequency response."""

import numpy as np

from ..arrays import Floats
from .profile import Profile

NYQUIST = 0.5
MAX_FREQUENCY = 1.2  # cycles per pixel: a pixel's own aperture passes next to nothing beyond 1
WINDOW_CYCLES = 1.45  # to each side, the window falls to 1 / e: a narrower one bends the curve, a wider lets in noise
PLATEAU_WINDOW = 0.8  # of the reach, likewise
_STEP_PX = 1 / 8
_FREQUENCIES = np.unique(np.concatenate([np.arange(0, 0.1, 0.001), np.arange(0.1, MAX_FREQUENCY, 0.005)]).round(3))


def response(profile: Profile, rise: float) -> tuple[Floats, Floats]:
    """Cycles per pixel across the edge, and the response at each.

    Fine detail comes only from near the edge, while noise comes from everywhere. So the window narrows as the
    frequency rises, where ISO 12233 has one for all.
    """
    distance = np.arange(-profile.reach, profile.reach, _STEP_PX)
    # The spline's ends rest on few pixels, so the outer plateaus count by their mean.
    line_spread = profile.at(distance, 1) * _STEP_PX * np.exp(-((distance / (PLATEAU_WINDOW * profile.reach)) ** 10))
    frequency = _FREQUENCIES[1:, None]
    window = np.exp(-((distance / np.maximum(WINDOW_CYCLES / frequency, rise)) ** 4))
    transfer = (window * np.exp(-2j * np.pi * frequency * distance)) @ line_spread
    return _FREQUENCIES, np.concatenate([[1], np.abs(transfer)])


def falls_to(level: float, frequencies: Floats, curve: Floats) -> float:
    """The first frequency at which the curve is down to the level, or NaN."""
    below = np.flatnonzero(curve < level)
    if not len(below):
        return float("nan")
    pair = [below[0], below[0] - 1]
    return float(np.interp(level, curve[pair], frequencies[pair]))
