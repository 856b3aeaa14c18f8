"""Ink zones: the strips of a sheet that each have a key of their own on the press."""

from collections.abc import Sequence

import cv2
import numpy as np

from ...arrays import Floats, Integers
from ..filters import moved, scaling
from ..place.copies import pose_of
from ..place.paper import Survey
from ..place.register import Complexes
from ..result import Zone
from .cells import Cells

ZONE_MM = 32.5
"""The usual width of an ink key on a sheet-fed press."""


def find_zones(copies: Sequence[Cells], sheet: Survey, factor: int) -> dict[Zone, Integers]:
    """Indices into the even cells of all the copies. `factor` is the sample's pixels to a working pixel.

    A scan does not say which way the sheet was fed, so zones run from the left, unless the colour changes much more
    from the top.
    """
    places, whole = _on_master(copies[0]) if len(copies) == 1 else _on_sheet(copies, sheet, factor)
    shifts = np.vstack([(cells.measured - cells.expected)[cells.even] for cells in copies])
    ways = []
    for side, along, extent in zip(("left", "top"), places.T, whole.T, strict=True):
        length = np.ptp(extent) + copies[0].cell_mm
        count = max(1, round(length / ZONE_MM))
        width = length / count
        numbers = (along - extent.min()) // width
        zones: dict[Zone, Integers] = {
            Zone(zone + 1, zone * width, (zone + 1) * width, side): rows
            for zone in range(count)
            if len(rows := np.flatnonzero(numbers == zone)) >= copies[0].fewest
        }
        means = [shifts[rows].mean(axis=0) for rows in zones.values()]
        ways.append((zones, float(np.linalg.norm(np.ptp(means, axis=0))) if means else 0.0))
    (across, across_range), (down, down_range) = ways
    return down if down_range > 2 * across_range + 1 else across


def has_no_head(copies: Sequence[Cells]) -> bool:
    """Whether as many copies face one way as another, so that only the scan can say where the sheet's left is."""
    poses = _poses(copies)
    return len(_usual_ways(poses, poses[0] / abs(poses[0]))) > 1


def _poses(copies: Sequence[Cells]) -> Complexes:
    return np.array([pose_of(cells.to_sample, cells.even.shape) for cells in copies])


def _usual_ways(poses: Complexes, edge: complex) -> list[complex]:
    """The quarter turns of an edge along which most copies read."""
    counts = np.bincount(np.rint(np.angle(poses / edge) / (np.pi / 2)).astype(int) % 4)
    return [edge * 1j**quarter for quarter in np.flatnonzero(counts == counts.max()).tolist()]


def _on_master(cells: Cells) -> tuple[Floats, Floats]:
    """(n, 2) millimetres across and down: of the even cells, and of all the sheet."""
    return np.argwhere(cells.even)[:, ::-1] * cells.cell_mm, np.argwhere(cells.sheet)[:, ::-1] * cells.cell_mm


def _on_sheet(copies: Sequence[Cells], sheet: Survey, factor: int) -> tuple[Floats, Floats]:
    """The same along the sheet's own edges, with the side up that most of the copies have up."""
    outline = cv2.convexHull(np.argwhere(sheet.inside)[:, ::-1].astype(np.float32))[:, 0]
    first, second, *_ = cv2.boxPoints(cv2.minAreaRect(outline))
    edge = np.exp(1j * np.angle(complex(*(second - first))))
    poses = _poses(copies)
    across = max(_usual_ways(poses, edge), key=lambda way: way.real - way.imag / 2)  # the most upright in the scan
    to_mm = copies[0].cell_mm / np.median(np.abs(poses)) / across
    places = np.vstack([moved(np.argwhere(cells.even)[:, ::-1], cells.to_sample) for cells in copies])
    even, whole = (points @ [1, 1j] * to_mm for points in (places, moved(outline, scaling(factor * sheet.step))))
    return np.column_stack([even.real, even.imag]), np.column_stack([whole.real, whole.imag])
