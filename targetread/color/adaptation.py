"""Chromatic adaptation by the linear Bradford transform (ICC.1:2022, annex E)."""

import numpy as np

from ..arrays import Floats
from .lab import D50

_CONES = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])


def bradford(source_white: Floats, target_white: Floats = D50) -> Floats:
    """The 3 × 3 matrix that takes `source_white` to `target_white`, level included: `xyz @ matrix.T`."""
    gains = (_CONES @ target_white) / (_CONES @ source_white)
    return np.linalg.solve(_CONES, gains[:, None] * _CONES)
