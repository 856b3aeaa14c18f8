"""Printed area that matches no copy of the master."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ...arrays import Floats, Mask, Pixels
from ..filters import Box, closed, grow, moved, regions, scaling, shrink, warped, window
from .design import Design
from .paper import Survey

BLEED_MM = 3.0
"""Print runs this far past the trim, and a scanned master loses as much at the lid."""

MIN_PIECE_MM2 = 20.0
"""Less is dust or a crop mark."""

SAME_SIZE = 1.25
"""A piece whose sides are within this factor of a copy's may always be another."""

MIN_BREADTH = 0.4
"""Of a copy's. A narrower piece is no copy. A colour bar may be twice as broad, if it is as long as four."""

MIN_INK = 0.2
"""A piece with this share of a copy's ink may be another. So much print around a design makes it part of a page."""


@dataclass(frozen=True, eq=False)
class Unmatched:
    """The masks and boxes are in the survey's cells."""

    pieces: tuple[Box, ...]
    """The largest first."""
    area_mm2: float
    share: float
    """Of all that is printed."""
    ink: Mask
    """The pieces, without colour bars."""
    suspect: Mask
    """The pieces that may be copies too damaged to be found."""
    outside: Mask
    """The cells that no copy covers."""
    designs: Mask
    """The footprints of the copies."""
    copy_ink: float
    """The printed cells of one copy."""
    step: int
    """The sample's working pixels to a cell."""


def in_cells(mask: Mask, homography: Floats, cells: Survey) -> tuple[Box, Mask]:
    """Where a mask of the master lands on the survey, and the mask within that box."""
    box, to_box = window(np.linalg.inv(scaling(cells.step)) @ homography, mask.shape, cells.inside.shape)
    return box, warped(mask, to_box, cells.inside[box].shape)


def find_unmatched(master: Design, homographies: Sequence[Floats], cells: Survey) -> Unmatched:
    covered, designs, ink, suspect = np.zeros((4, *cells.inside.shape), bool)
    for homography in homographies:
        for whole, part in ((covered, master.sheet.mask), (designs, master.footprint)):
            box, mask = in_cells(part, homography, cells)
            whole[box] |= mask
    outside = ~grow(covered, BLEED_MM / cells.cell_mm)
    stray, matched = cells.printed & outside, int((cells.printed & ~outside).sum())
    copy_ink, least = matched / len(homographies), MIN_PIECE_MM2 / cells.cell_mm**2
    joined = regions(closed(stray, BLEED_MM / cells.cell_mm), least)
    pieces = [(box, piece) for box, region in joined if (piece := region & stray[box]).sum() >= least]

    contours, _ = cv2.findContours(master.footprint.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    outline = np.vstack(contours).reshape(-1, 2)
    copy_sides = _sides(moved(outline, homographies[0]) / cells.step)
    around = grow(designs, 2) & ~grow(designs, 1)
    freestanding = (cells.printed & around).sum() < MIN_INK * around.sum()
    rim = cells.inside & ~shrink(cells.inside, 1)
    for box, piece in pieces:
        breadth, length = ratios = _sides(np.argwhere(piece)) / copy_sides
        if length > 1 and breadth < MIN_BREADTH * min(np.sqrt(length), 2):  # a colour bar
            continue
        ink[box] |= piece
        # Beside a lone copy, the rest may be the page that it is a detail of, or the table that the sheet lies on.
        if len(homographies) == 1 and (not freestanding or (piece & rim[box]).any()):
            suspect[box] |= piece & (np.abs(np.log(ratios)).max() <= np.log(SAME_SIZE))
        elif breadth >= MIN_BREADTH and piece.sum() >= MIN_INK * copy_ink:
            suspect[box] |= piece
    area = sum(int(piece.sum()) for _, piece in pieces)
    boxes, share = tuple(box for box, _ in pieces), area / max(area + matched, 1)
    return Unmatched(boxes, area * cells.cell_mm**2, share, ink, suspect, outside, designs, copy_ink, cells.step)


def _sides(points: Pixels) -> Floats:
    """The short and the long side of the smallest rectangle around cells."""
    return np.sort(cv2.minAreaRect(points.astype(np.float32))[1]) + 1
