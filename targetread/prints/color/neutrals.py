"""Finding what is known to be neutral on a sheet: bare paper and grey bars."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...arrays import Floats, Mask
from ...color.lab import chroma
from ..filters import Box, regions
from ..place.lid import GREY_CHROMA, MIN_SOLIDITY, convex_outline, solid_object
from ..place.paper import margin_color, near_paper
from .artwork import NEAR_BLACK

MIN_INK = 20.0
"""Something on a printed sheet is darker than its paper by this L*. Otherwise it may be a pale sky, or the bare lid."""

WHITE_LID_CHROMA = 8.0
"""A margin of more chroma cannot be a white lid."""

MIN_INNER_PAPER = 0.15
"""A white surround is paper when so much of the printed area has its colour too."""

MIN_STEPS = 5
"""A step wedge has so many patches in a row."""

MIN_STEP = 2.0
"""Each is darker than the last by this L*."""

MIN_SPAN = 30.0
"""Together they span this L*."""

TINT_SCATTER = 2.0
"""In a*b*, between two neighbouring greys of a wedge."""

TINT_PER_STEP = 0.6
"""A cast adds this for each L* between them. A ramp of one ink, or a row of dull colours, changes faster."""

BLACK_CHROMA = 5.0
"""A patch near black that has more chroma is a solid over black, and no grey."""

PATCH_MM2 = (4.0, 900.0)
"""From a press's colour bar to a photographer's grey scale."""

MAX_PATCHES = 600
"""Bounds the search for wedges, which takes time by the square."""

STRIP_WIDTH_MM = (1.0, 12.0)
"""A solid grey bar is this narrow."""

STRIP_SHARE = 0.6
"""It runs along this much of the sheet."""

STRIP_LIGHTNESS = (30.0, 80.0)
"""It is neither black nor paper."""


@dataclass(frozen=True, eq=False)
class _Patch:
    box: Box
    region: Mask
    center: Floats
    sides: tuple[float, float]
    """Short and long, in cells."""
    lab: Floats


def find_paper(lab: Floats, sheet: Mask, even: Mask, *, on_lid: bool) -> Mask:
    """The even cells that have the colour of the sheet's margin; none if there is no such margin."""
    color = margin_color(lab, sheet)
    if color is None:
        return np.zeros_like(sheet)
    near = sheet & near_paper(lab, color)
    if not (sheet & (lab[..., 0] < color[0] - MIN_INK)).any():
        return np.zeros_like(sheet)
    picture = None if on_lid else solid_object(sheet & ~near)
    if picture is not None and near[picture].mean() < MIN_INNER_PAPER:
        # One solid picture may as well be a sheet without margins on a white lid, or a round label on a backing card.
        sides = cv2.minAreaRect(cv2.findNonZero(picture.astype(np.uint8)))[1]
        if chroma(color) < WHITE_LID_CHROMA or picture.sum() < MIN_SOLIDITY * sides[0] * sides[1]:
            return np.zeros_like(sheet)
    return near & even


def find_grey_bars(lab: Floats, even: Mask, cell_mm: float) -> list[tuple[Box, Mask]]:
    """The patches of step wedges, and solid bars: each one's bounding box, and itself within."""
    length = max(cv2.minAreaRect(cv2.findNonZero(convex_outline(even).astype(np.uint8)))[1])
    strips, patches = [], []
    for box, region in regions(even & (chroma(lab) <= GREY_CHROMA), PATCH_MM2[0] / cell_mm**2)[:MAX_PATCHES]:
        center, sides, _ = cv2.minAreaRect(cv2.findNonZero(region.astype(np.uint8)))
        short, long = min(sides) + 1, max(sides) + 1
        lightness = lab[box][region, 0]
        if region.sum() < 0.75 * short * long or lightness.std() > MIN_STEP:  # not an even rectangle
            continue
        middle = np.add(center, [box[1].start, box[0].start])
        patch = _Patch(box, region, middle, (short, long), lab[box][region].mean(axis=0))
        if STRIP_WIDTH_MM[0] <= short * cell_mm <= STRIP_WIDTH_MM[1] and long >= STRIP_SHARE * length / np.sqrt(2):
            if STRIP_LIGHTNESS[0] <= patch.lab[0] <= STRIP_LIGHTNESS[1]:
                strips.append(patch)
        elif region.sum() * cell_mm**2 <= PATCH_MM2[1]:
            patches.append(patch)
    return [(patch.box, patch.region) for patch in strips + _wedges(patches, cell_mm)]


def _next_step(lighter: Floats, lab: Floats) -> Mask:
    """Whether colours could follow `lighter` in a wedge of greys."""
    fall, change = lighter[0] - lab[..., 0], chroma(lab - lighter)
    overprint = (lab[..., 0] < NEAR_BLACK) & (chroma(lab) > BLACK_CHROMA)
    return (fall >= MIN_STEP) & (change <= TINT_SCATTER + TINT_PER_STEP * fall) & ~overprint


def _wedges(patches: list[_Patch], cell_mm: float) -> list[_Patch]:
    if len(patches) < MIN_STEPS:
        return []
    centers = np.array([patch.center for patch in patches])
    lab = np.array([patch.lab for patch in patches])
    areas = np.array([patch.region.sum() for patch in patches])
    found: set[int] = set()
    for first, patch in enumerate(patches):
        alike = (areas > areas[first] / 3) & (areas < areas[first] * 3)
        # Only a patch's even middle is seen, so its neighbour lies some millimetres beyond.
        near = np.linalg.norm(centers - patch.center, axis=1) < 1.5 * patch.sides[1] + 5 / cell_mm
        for second in np.flatnonzero(alike & near & _next_step(patch.lab, lab)):
            row, pitch = [first, int(second)], centers[second] - patch.center
            while True:
                misses = np.linalg.norm(centers - centers[row[-1]] - pitch, axis=1)
                following = int(misses.argmin())
                darker = _next_step(lab[row[-1]], lab[following])
                if not (misses[following] < np.linalg.norm(pitch) / 5 and alike[following] and darker):
                    break
                row.append(following)
            if len(row) >= MIN_STEPS and lab[first, 0] - lab[row[-1], 0] >= MIN_SPAN:
                found.update(row)
    return [patches[index] for index in sorted(found)]
