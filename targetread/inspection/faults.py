"""Local faults: places that are wrong although the sheet as a whole may be right."""

from collections.abc import Iterable

import cv2
import numpy as np

from ..arrays import Floats, Mask
from ..color.difference import de00
from .cast import mean_cast
from .cells import Cells
from .filters import regions
from .result import Fault

SPOT_MM = 5.0
"""Differences are averaged over a square of this side before the worst is sought: dust vanishes, a streak stays."""

FAULT_DE00 = 3.5
"""Over a spot, this much is seen without looking for it. It is below the default limit, so that a sheet which fails
on one spot has that spot listed."""

MOST_FAULTS = 20
LEAST_TONE_SHARE = 0.1
"""A tone that covers less of the sheet may be all one fault, so its cast explains nothing."""

Box = tuple[slice, slice]


def spot_means(values: Floats, mask: Mask, cell_mm: float) -> Floats:
    """Means over the masked cells of the spot around each cell. `values` may have channels."""
    size = (2 * round(SPOT_MM / cell_mm / 2 - 0.5) + 1,) * 2 if cell_mm < SPOT_MM else (1, 1)
    weight = mask.astype(np.float32)
    cover = np.maximum(cv2.blur(weight, size), 1e-6)
    if values.ndim == 3:
        weight, cover = weight[..., None], cover[..., None]
    return cv2.blur(values.astype(np.float32) * weight, size) / cover


def spot_colours(cells: Cells) -> tuple[Floats, Floats]:
    """Each cell's expected colour, and that colour with the mean shift of the spot around it."""
    return cells.expected, cells.expected + spot_means(cells.measured - cells.expected, cells.compared, cells.cell_mm)


def find_faults(cells: Cells, spots: Floats, tones: Iterable[Mask]) -> list[tuple[Fault, Box]]:
    """The worst first, each with its box of cells. `spots` is the ΔE00 between the two `spot_colours`."""
    suspect = cells.compared & (spots > FAULT_DE00)
    if not suspect.any():
        return []
    shifts = cells.measured - cells.expected
    unexplained = shifts.copy()
    for tone in tones:
        if (tone & cells.even).sum() >= LEAST_TONE_SHARE * cells.even.sum():
            unexplained[tone] -= np.median(shifts[tone & cells.even], axis=0)
    expected, local = cells.expected[suspect], spot_means(unexplained, cells.compared, cells.cell_mm)[suspect]
    suspect[suspect] = de00(expected, expected + local) > FAULT_DE00
    reach = np.ones((round(SPOT_MM / cells.cell_mm) | 1,) * 2, np.uint8)
    joined = cv2.morphologyEx(suspect.astype(np.uint8), cv2.MORPH_CLOSE, reach) > 0
    found = []
    for box, region in regions(joined & cells.compared, 1)[: 10 * MOST_FAULTS]:
        area_mm2, worst = float(region.sum() * cells.cell_mm**2), float(spots[box][region].max())
        if worst > FAULT_DE00:
            found.append((Fault(sample_box(cells, box), area_mm2, worst, mean_cast(shifts[box][region])), box))
    return sorted(found, key=lambda pair: -pair[0].de00)[:MOST_FAULTS]


def sample_box(cells: Cells, box: Box) -> tuple[int, int, int, int]:
    """Left, top, width and height, in the sample's pixels, of a box of cells."""
    rows, columns = box
    corners = np.array([[[x, y] for x in (columns.start, columns.stop) for y in (rows.start, rows.stop)]]) - 0.5
    points = np.maximum(cv2.perspectiveTransform(corners, cells.to_sample)[0] + 0.5, 0)
    left, top, width, height = (round(value) for value in (*points.min(axis=0), *np.ptp(points, axis=0)))
    return left, top, width, height


def box_shares(box: Box, shape: tuple[int, ...]) -> tuple[float, float, float, float]:
    """Left, top, width and height as shares of the grid's sides."""
    (rows, columns), (height, width) = box, shape[:2]
    across, down = columns.stop - columns.start, rows.stop - rows.start
    return columns.start / width, rows.start / height, across / width, down / height
