"""Printed area that matches no copy of the master."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ...arrays import Floats, Mask, Pixels
from ..filters import Box, closed, corners, grow, moved, regions, scaling, shrink, warped, window
from .design import Design
from .paper import Survey

BLEED_MM = 3.0
"""Print runs this far past the trim, and a scanned master loses as much at the lid."""

MIN_PIECE_MM2 = 20.0
"""Less is dust or a crop mark."""

SAME_SIZE = 1.25
"""A piece whose sides are within this factor of a copy's may always be another."""

MAX_PRINTED_AROUND = 0.2
"""A design stands free if less of the paper just around it is printed."""

MIN_BREADTH, MIN_INK = 0.4, 0.2
"""Beside several copies, or one that stands free, a piece with these shares of its breadth and ink may be another."""

STRIP_LENGTH = 3.0
"""A piece as long as so many copies, and narrower than one, is a colour bar."""


@dataclass(frozen=True, eq=False)
class Unmatched:
    pieces: tuple[Box, ...]
    """In the survey's cells, the largest first."""
    area_mm2: float
    share: float
    """Of all that is printed."""
    suspect: Box | None
    """A piece that may be a copy too damaged to be found."""
    outside: Mask
    """The cells that no copy covers."""


def find_unmatched(master: Design, homographies: Sequence[Floats], cells: Survey) -> Unmatched:
    shape, to_cells = master.sheet.mask.shape, np.linalg.inv(scaling(cells.step))
    covered, designs = np.zeros((2, *cells.inside.shape), bool)
    for homography in homographies:
        box, to_box = window(to_cells @ homography, shape, covered.shape)
        covered[box] |= warped(master.sheet.mask, to_box, covered[box].shape)
        designs[box] |= warped(master.footprint, to_box, covered[box].shape)
    outside = ~grow(covered, BLEED_MM / cells.cell_mm)
    stray = cells.printed & outside
    least = MIN_PIECE_MM2 / cells.cell_mm**2
    joined = regions(closed(stray, BLEED_MM / cells.cell_mm), least)
    pieces = [(box, ink) for box, region in joined if (ink := region & stray[box]).sum() >= least]
    if not pieces:
        return Unmatched((), 0.0, 0.0, None, outside)

    area, matched = sum(int(ink.sum()) for _, ink in pieces), int((cells.printed & ~outside).sum())
    footprint = np.argwhere(master.footprint)[:, ::-1]
    copy = _sides(moved(cv2.convexHull(footprint)[:, 0], to_cells @ homographies[0]))
    vacant = _vacant(cells.inside & ~designs, [moved(corners(shape), to_cells @ each) for each in homographies], copy)

    # Beside a lone copy, the rest may be the page that it is a detail of, or the table that the sheet lies on.
    around = grow(designs, 2) & ~grow(designs, 1)
    freestanding = (cells.printed & around).sum() < MAX_PRINTED_AROUND * around.sum()
    rim = cells.inside & ~shrink(cells.inside, 1)

    def may_be_copy(box: Box, ink: Mask) -> bool:
        ratios = _sides(np.argwhere(ink)) / copy
        if len(homographies) == 1 and (not freestanding or (ink & rim[box]).any()):
            return bool(np.abs(np.log(ratios)).max() <= np.log(SAME_SIZE))
        strip = ratios[1] >= STRIP_LENGTH and ratios[0] * SAME_SIZE < 1
        large = ratios[0] >= MIN_BREADTH and ink.sum() >= MIN_INK * matched / len(homographies)
        return bool(not strip and (large or (len(homographies) > 1 and (vacant[box] & ink).any())))

    suspect = next((box for box, ink in pieces if may_be_copy(box, ink)), None)
    return Unmatched(
        tuple(box for box, _ in pieces), area * cells.cell_mm**2, area / (area + matched), suspect, outside
    )


def _sides(points: Pixels) -> Floats:
    """The short and the long side of the smallest rectangle around cells."""
    return np.sort(cv2.minAreaRect(points.astype(np.float32))[1]) + 1


def _vacant(free: Mask, outlines: Sequence[Floats], sides: Floats) -> Mask:
    """Places among the copies, or in line with a single row, that have room for one more. Any print there is what is
    left of it."""
    middle, size, turn = cv2.minAreaRect(np.vstack(outlines).astype(np.float32))
    in_line = (min(size) < 1.5 * sides[1]) & (np.array(size) == max(size))
    frame = (middle, (size + np.where(in_line, 2 * sides[1], sides[0])).tolist(), turn)  # rows may be staggered
    among = cv2.fillConvexPoly(np.zeros(free.shape, np.uint8), np.rint(cv2.boxPoints(frame)).astype(np.int32), 1)
    room = cv2.distanceTransform(np.pad(free & (among > 0), 1).astype(np.uint8), cv2.DIST_L2, 5)[1:-1, 1:-1]
    return grow(room >= MIN_BREADTH * sides[0], sides[0] / 2) & (among > 0)
