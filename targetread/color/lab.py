"""CIE 1976 L*a*b*, unbounded in both directions (CIE 15:2004, section 8.2.1)."""

import numpy as np

from ..arrays import Floats

D50 = np.array([96.42, 100.0, 82.49])
"""The white of the ICC profile connection space."""

_KNEE = 6 / 29


def compress(ratio: Floats) -> Floats:
    """Lab's cube root, with its straight part continued below zero."""
    return np.where(ratio > _KNEE**3, np.cbrt(ratio), ratio / (3 * _KNEE**2) + 4 / 29)


def expand(value: Floats) -> Floats:
    """The inverse of `compress`."""
    return np.where(value > _KNEE, value * value * value, 3 * _KNEE**2 * (value - 4 / 29))


def xyz_to_lab(xyz: Floats, white: Floats = D50) -> Floats:
    """(..., 3) XYZ to (..., 3) Lab."""
    x, y, z = np.moveaxis(compress(xyz / white), -1, 0)
    return np.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)], axis=-1)


def lab_to_xyz(lab: Floats, white: Floats = D50) -> Floats:
    """(..., 3) Lab to (..., 3) XYZ."""
    y = (lab[..., 0] + 16) / 116
    return white * expand(np.stack([y + lab[..., 1] / 500, y, y - lab[..., 2] / 200], axis=-1))


def chroma(lab: Floats) -> Floats:
    """C*ab of (..., 3) Lab."""
    return np.hypot(lab[..., 1], lab[..., 2])
