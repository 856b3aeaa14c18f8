"""Local faults: places that are wrong although the sheet as a whole may be right."""

import cv2
import numpy as np

from ...arrays import Floats, Mask
from ...color.difference import de00
from ...judge.cast import mean_cast
from ..filters import Box, closed, moved, regions
from ..result import Fault
from .cells import Cells

SPOT_MM, STREAK_MM = 5.0, (1.0, 25.0)
"""Differences are averaged over a square, and over a strip each way, before the worst is sought: dust vanishes, while
a blotch or a streak stays."""

FAULT_DE00 = 3.0
"""Over a spot, this much is seen without looking for it. It is also the default limit on the worst spot."""

MAX_FAULTS = 10
TONE_STEP, MIN_TONE_SHARE = 5.0, 0.02
"""The sheet's own cast is taken for each such step of L*. A step that covers less of the sheet may be all one fault."""

CAST_SCATTER = 0.5
"""A cast varies from colour to colour by about this share of its size, which is no local fault."""


def spot_means(values: Floats, mask: Mask, cell_mm: float) -> Floats:
    """(n,) for each of the mask's n cells, the largest mean of the (n,) values over a spot or strip around it."""
    grid, weight = np.zeros(mask.shape, np.float32), mask.astype(np.float32)
    grid[mask] = values
    sizes = [
        [round(side / cell_mm) | 1 for side in shape] for shape in ((SPOT_MM, SPOT_MM), STREAK_MM, STREAK_MM[::-1])
    ]
    # Half a spot is enough at the sheet's edge, but a sliver is not.
    return np.max(
        [cv2.blur(grid, size)[mask] / np.maximum(cv2.blur(weight, size)[mask], 0.5) for size in sizes], axis=0
    )


def find_faults(cells: Cells, errors: Floats) -> list[tuple[Fault, Box]]:
    """The worst first, each with its box of cells. `errors` is the ΔE00 of each cell."""
    compared, spots, suspect = cells.compared, np.zeros(errors.shape), np.zeros_like(cells.compared)
    spots[compared] = spot_means(errors[compared], compared, cells.cell_mm)
    if spots.max() <= FAULT_DE00:
        return []
    cast = _cast_by_tone(cells)
    shifts = cells.beyond_slack(cells.measured - cells.expected - cast)
    usual = (cells.expected + cast)[compared]
    excess = de00(usual, usual + shifts[compared]) - CAST_SCATTER * de00(cells.expected[compared], usual)
    suspect[compared] = (spot_means(excess, compared, cells.cell_mm) > FAULT_DE00) & (excess > FAULT_DE00 / 2)
    suspect &= spots > FAULT_DE00
    joined = closed(suspect, SPOT_MM / 2 / cells.cell_mm)
    found = []
    for box, region in regions(joined & compared, 1)[: 10 * MAX_FAULTS]:
        area_mm2, worst = float(region.sum() * cells.cell_mm**2), float(spots[box][region].max())
        if worst > FAULT_DE00:
            found.append(
                (Fault(sample_box(cells.to_sample, box), area_mm2, worst, mean_cast(shifts[box][region])), box)
            )
    return sorted(found, key=lambda pair: -pair[0].de00)[:MAX_FAULTS]


def _cast_by_tone(cells: Cells) -> Floats:
    """(rows, columns, 3) the shift that is usual for each cell's lightness."""
    lightness, shifts = cells.expected[cells.even, 0], (cells.measured - cells.expected)[cells.even]
    steps = lightness // TONE_STEP
    names, counts = np.unique(steps, return_counts=True)
    wide = [steps == name for name in names[counts >= min(MIN_TONE_SHARE * len(steps), counts.max())]]
    levels = [np.median(lightness[step]) for step in wide]
    usual = np.array([np.median(shifts[step], axis=0) for step in wide])
    return np.dstack([np.interp(cells.expected[..., 0], levels, channel) for channel in usual.T])


def sample_box(to_sample: Floats, box: Box) -> tuple[int, int, int, int]:
    """Left, top, width and height, in the sample's pixels, of a box of cells."""
    rows, columns = box
    corners = np.array([[x, y] for x in (columns.start, columns.stop) for y in (rows.start, rows.stop)]) - 0.5
    points = np.maximum(moved(corners, to_sample) + 0.5, 0)
    left, top, width, height = (round(value) for value in (*points.min(axis=0), *np.ptp(points, axis=0)))
    return left, top, width, height


def near(box: tuple[int, int, int, int]) -> str:
    return f"x {box[0] + box[2] // 2}, y {box[1] + box[3] // 2}"


def box_shares(box: Box, shape: tuple[int, ...]) -> tuple[float, float, float, float]:
    """Left, top, width and height as shares of the grid's sides."""
    (rows, columns), (height, width) = box, shape[:2]
    across, down = columns.stop - columns.start, rows.stop - rows.start
    return columns.start / width, rows.start / height, across / width, down / height
