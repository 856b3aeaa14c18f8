"""Where a sensor really saturates, which may be below the white level that its file declares."""

import numpy as np

from ...arrays import Pixels

MIN_LEVEL = 0.7
"""As a share of the declared range. A pile of equal values lower down is taken for a surface."""
_STEP = 0.001  # of the declared range; a lit surface's shot noise spreads over ten such steps
_PILE_STEPS = 5
_BELOW_STEPS = 10
_MIN_PILE = 16  # photosites in a pile
_STRAYS = 0.05  # of the pile may lie above it: hot pixels and read noise


def saturation(samples: Pixels, black: float, white: float) -> float:
    """For one colour's samples: the share of the range at which they pile up with nothing above, and else 1."""
    bright = samples[samples > black + MIN_LEVEL * (white - black)]
    shares = np.minimum((bright - black) / (white - black), 1)
    steps = round((1 - MIN_LEVEL) / _STEP)
    counts = np.bincount(((shares - MIN_LEVEL) / _STEP).astype(np.intp), minlength=steps + _PILE_STEPS)
    under = np.r_[0, counts.cumsum()]
    starts = np.arange(_BELOW_STEPS, steps + 1)
    pile = under[starts + _PILE_STEPS] - under[starts]
    below = under[starts] - under[starts - _BELOW_STEPS]
    above = under[-1] - under[starts + _PILE_STEPS]
    found = starts[(pile >= _MIN_PILE) & (pile >= 2 * below) & (above <= _STRAYS * pile)]
    return MIN_LEVEL + _STEP * float(found[-1]) if len(found) else 1.0
