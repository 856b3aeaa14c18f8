"""A model as an ICC table: curves, a grid, and curves again, to XYZ.

The PCS is XYZ because it has a stop of room above white, where version 2 Lab stops at L* 100. The grid holds the
roots of X, Y and Z, which the output curves undo: that is as even as Lab, and lets a node lie below zero.
"""

from functools import partial

import numpy as np

from ..arrays import Floats
from ..models.bake import lattice
from ..models.model import Model
from ..models.stages import Grid, TableCurves
from .probes import Probes, errors
from .tags import XYZ_CEILING, table_tag

GRID_LEVELS = 45
"""Halves the error of the usual 33, for a file of 0.6 MB."""
CURVE_POINTS = 4096
"""The most that the format allows."""
INPUT_POWERS = (1.0, 0.8, 0.6, 0.45, 0.3)
"""The curves tried before the grid: the first suits gamma-encoded devices, and the last dark linear RAW values."""

_INPUT_TOE = 0.001
_OUTPUT_TOE = 3.0
_OUTPUT_RANGE = np.array([-10.0, 1.25 * XYZ_CEILING])


def _root(xyz: Floats) -> Floats:
    return np.sign(xyz) * (np.cbrt(np.abs(xyz) + _OUTPUT_TOE) - np.cbrt(_OUTPUT_TOE))


def _cube(root: Floats) -> Floats:
    return np.sign(root) * ((np.abs(root) + np.cbrt(_OUTPUT_TOE)) ** 3 - _OUTPUT_TOE)


def _sample(model: Model, power: float, size: int) -> tuple[TableCurves, Grid]:
    """Input curves into 0..1, and the grid of roots behind them."""
    inputs, levels = np.linspace(0, 1, CURVE_POINTS), np.linspace(0, 1, size)
    bent = (inputs + _INPUT_TOE) ** power
    bent = (bent - bent[0]) / (bent[-1] - bent[0])
    xyz = model.to_xyz(lattice(np.interp(levels, bent, inputs)))
    curves = TableCurves(np.tile(inputs, (3, 1)), np.tile(bent, (3, 1)))
    return curves, Grid((levels, levels, levels), _root(np.clip(xyz, *_OUTPUT_RANGE)))


def _coarse_error(model: Model, probes: Probes, power: float) -> float:
    curves, grid = _sample(model, power, 17)
    return float(np.mean(errors(_cube(grid(curves(probes.rgb))), probes.xyz) ** 2))


def table_tags(model: Model, probes: Probes) -> dict[bytes, bytes]:
    """One table for every intent, behind the input curve that serves the probes best."""
    curves, grid = _sample(model, min(INPUT_POWERS, key=partial(_coarse_error, model, probes)), GRID_LEVELS)
    low, high = _root(_OUTPUT_RANGE)
    after = np.tile(_cube(np.linspace(low, high, CURVE_POINTS)) / XYZ_CEILING, (3, 1))
    table = table_tag(curves.outputs, (grid.values - low) / (high - low), after)
    return dict.fromkeys((b"A2B0", b"A2B1", b"A2B2"), table)
