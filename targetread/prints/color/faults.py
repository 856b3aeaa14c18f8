"""Blotches: places whose colour is wrong although the sheet as a whole may be right."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...arrays import Floats, Mask
from ...color.difference import de00
from ...judge.cast import Cast, mean_cast
from ..filters import Box, closed, regions
from ..result import MAX_FAULTS
from .cells import Cells

SPOT_MM = 5.0
"""Differences are averaged over a square of this side, and over a strip of that area each way, before the worst is
sought: dust vanishes, while a blotch or a streak stays."""

FAULT_DE00 = 3.0
"""Over a spot, this much is seen without looking for it. It is also the default limit on the worst spot."""

CAST_SCATTER = 0.5
"""A cast varies from colour to colour by about this share of its size, which is no local fault."""


@dataclass(frozen=True)
class Blotch:
    box: Box
    """In cells."""
    area_mm2: float
    de00: float
    shift: Cast
    """Beyond the copy's own cast."""


def spot_means(values: Floats, mask: Mask, cell_mm: float) -> Floats:
    """(n,) for each of the mask's n cells, the largest mean of the (n,) values over a spot or strip around it."""
    grid, weight = np.zeros(mask.shape, np.float32), mask.astype(np.float32)
    grid[mask] = values
    side, length = (round(size / cell_mm) | 1 for size in (SPOT_MM, SPOT_MM**2))
    breadth = round(1 / cell_mm) | 1
    # Half a spot is enough among type or at the sheet's edge, but a sliver is not.
    means = [
        cv2.blur(grid, size)[mask] / np.maximum(cv2.blur(weight, size)[mask], 0.5)
        for size in ((side, side), (breadth, length), (length, breadth))
    ]
    return np.max(means, axis=0)


def find_blotches(cells: Cells, errors: Floats) -> list[Blotch]:
    """The worst first. `errors` is the ΔE00 of each cell."""
    if not cells.even.any():
        return []
    compared, spots, suspect = cells.compared, np.zeros(errors.shape), np.zeros_like(cells.compared)
    spots[compared] = spot_means(errors[compared], compared, cells.cell_mm)
    if spots.max() <= FAULT_DE00:
        return []
    usual = cells.expected + _cast_by_tone(cells)
    cast_size = de00(cells.expected[compared], usual[compared])
    excess = de00(usual[compared], cells.measured[compared]) - CAST_SCATTER * cast_size
    suspect[compared] = (spot_means(excess, compared, cells.cell_mm) > FAULT_DE00) & (excess > FAULT_DE00 / 2)
    suspect &= spots > FAULT_DE00
    found = []
    for box, region in regions(closed(suspect, SPOT_MM / 2 / cells.cell_mm), 1)[: 10 * MAX_FAULTS]:
        if (read := region & suspect[box]).any():
            shift = mean_cast((cells.measured[box] - usual[box])[read])
            found.append(Blotch(box, float(region.sum() * cells.cell_mm**2), float(spots[box][read].max()), shift))
    return sorted(found, key=lambda blotch: -blotch.de00)[:MAX_FAULTS]


def _cast_by_tone(cells: Cells) -> Floats:
    """(rows, columns, 3) the shift that is usual for each cell's lightness, in steps of 5 L*."""
    lightness, shifts = cells.expected[cells.even, 0], (cells.measured - cells.expected)[cells.even]
    steps = lightness // 5
    names, counts = np.unique(steps, return_counts=True)
    # A step that covers under a fiftieth of the sheet may be all one blotch.
    wide = [steps == name for name in names[counts >= min(len(steps) / 50, counts.max())]]
    levels = [np.median(lightness[step]) for step in wide]
    usual = np.array([np.median(shifts[step], axis=0) for step in wide])
    return np.dstack([np.interp(cells.expected[..., 0], levels, channel) for channel in usual.T])
