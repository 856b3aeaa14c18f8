"""A liquid-crystal display under a colorimeter."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from targetread.arrays import Floats
from targetread.color.lab import D50
from targetread.tables.readings import Readings

from .spectra import bell, spectra_to_xyz

_PRIMARIES = spectra_to_xyz(np.array([bell(618, 16, 24), bell(538, 24), bell(452, 13, 20)]))
_GAMMAS = np.array([2.25, 2.15, 2.35])
_LEAK = 0.003
"""The light that a closed cell lets through."""
_CROSSTALK = 0.03
"""How far the other two channels pull one down, so that the display is not quite additive."""
_METER_NOISE = 0.002


def lattice(levels: Sequence[int]) -> Floats:
    """Every combination of 8-bit levels, as (n, 3) in 0..1, with blue changing fastest."""
    return np.array(list(product(levels, repeat=3))) / 255


def display_readings(rgb: Floats, seed: int = 0) -> Readings:
    """Measure (n, 3) drive values in 0..1. The display's white is D50."""
    white_balanced = _PRIMARIES * np.linalg.solve(_PRIMARIES.T, D50)[:, None]
    others = (rgb.sum(axis=1, keepdims=True) - rgb) / 2
    drive = rgb - 0.025 * np.sin(2 * np.pi * rgb)
    light = drive**_GAMMAS * (1 - _CROSSTALK * others) / (1 - _CROSSTALK)
    xyz = (_LEAK + (1 - _LEAK) * light) @ white_balanced
    random = np.random.default_rng(seed)
    xyz *= 1 + _METER_NOISE * (random.standard_normal((len(rgb), 1)) + 0.3 * random.standard_normal(xyz.shape))
    ids = tuple(str(number + 1) for number in range(len(rgb)))
    return Readings(ids, rgb, xyz, ((),) * len(rgb), name="simulated display")
