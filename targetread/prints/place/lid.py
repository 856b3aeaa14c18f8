"""Telling the sheet from the scanner's lid around it."""

import cv2
import numpy as np

from ...arrays import Floats, Mask
from ...color.difference import de76
from ...color.lab import chroma
from ..filters import filled, regions, shrink, square

PAPER_LIGHTNESS = 65.0
"""Paper, down to newsprint, is at least this light."""

PAPER_CHROMA = 22.0
"""Even the paper of an old book is no more colourful."""

GREY_CHROMA = 15.0
"""A black, grey or white has less, even with a strong cast. Lids and backing cards are of those."""

MIN_BORDER_SHARE = 0.25
"""A sheet pushed into a corner of the glass shows the lid on two sides, or on one long one."""

DARK_LID_DE76 = 8.0
"""How far a dark lid's colour wanders."""

WHITE_LID_DE76 = 2.0
"""A white one gets little room, since paper differs little from it."""

MIN_SOLIDITY = 0.82
"""A sheet or a picture fills this share of its outline. Text does not, and a disc fills 0.79 of its square."""


def like_paper(lab: Floats) -> Mask:
    return (lab[..., 0] >= PAPER_LIGHTNESS) & (chroma(lab) <= PAPER_CHROMA)


def convex_outline(mask: Mask) -> Mask:
    outline = np.zeros(mask.shape, np.uint8)
    cv2.fillConvexPoly(outline, cv2.convexHull(cv2.findNonZero(mask.astype(np.uint8))), 1)
    return outline > 0


def solid_object(mask: Mask) -> Mask | None:
    """The convex outline of the mask's large parts, if they fill it as a sheet or a single picture does."""
    # Opening drops dust, and the thin line that the edge of the glass leaves.
    opened = cv2.morphologyEx(filled(mask).astype(np.uint8), cv2.MORPH_OPEN, square(2)) > 0
    body = np.zeros(mask.shape, bool)
    for box, region in regions(opened, opened.sum() / 100):
        body[box] |= region
    if not body.any():
        return None
    outline = convex_outline(body)
    return outline if body.sum() >= MIN_SOLIDITY * outline.sum() else None


def find_sheet(lab: Floats) -> Mask:
    """(h, w) the sheet in a smoothed Lab image; all of the image where no lid shows."""
    border = np.concatenate([lab[1], lab[-2], lab[:, 1], lab[:, -2]])
    light = like_paper(border)
    for white, tolerance in ((False, DARK_LID_DE76), (True, WHITE_LID_DE76)):
        candidates = border[(light == white) & (chroma(border) <= GREY_CHROMA)]
        if not len(candidates):
            continue
        color = np.median(candidates, axis=0)
        if np.mean(de76(border, color) <= tolerance) < MIN_BORDER_SHARE:
            continue
        sheet = solid_object(de76(lab, color) > tolerance)
        if sheet is None:
            continue
        # A white surround is the paper's own margin, unless there is paper of another white just inside it.
        rim = lab[shrink(sheet, 3) & ~shrink(sheet, 6)]
        if not white or (len(rim) and like_paper(rim).mean() > 0.9 and np.mean(de76(rim, color) > tolerance) > 0.9):
            return sheet
    return np.ones(lab.shape[:2], bool)
