"""What a scan of some resolution can show of a master."""

import math

import cv2
import numpy as np

from ...arrays import Pixels
from .marks import MIN_CONTRAST, REACH_MM
from .pictures import Grid

MIN_LETTER_PX = 7
"""A letter that is fewer pixels across can be taken for another."""


def smallest_fault_mm(grid: Grid) -> float:
    """The width of a dot of solid ink whose loss is found: what the reach covers, and what the blur spreads."""
    return math.hypot(2 * REACH_MM + grid.coarsest_mm, 2 * grid.sharper_mm)


def small_type_mm(picture: Pixels, pixel_mm: float) -> float:
    """The size of the master's small letters, dark or reversed. Infinite if it has none under about 3 mm."""
    grey = cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)
    stroke = np.ones((2 * max(1, round(0.4 / pixel_mm)) + 1,) * 2, np.uint8)
    sizes = []
    for operation in (cv2.MORPH_BLACKHAT, cv2.MORPH_TOPHAT):
        thin = cv2.morphologyEx(grey, operation, stroke) > 255 * MIN_CONTRAST
        stats = cv2.connectedComponentsWithStats(thin.view(np.uint8))[2][1:]
        short, long = np.sort(stats[:, [cv2.CC_STAT_WIDTH, cv2.CC_STAT_HEIGHT]] * pixel_mm).T
        sizes.append(short[(short > 0.7) & (short < 3) & (long < 10)])
    letters = max(sizes, key=len)
    return float(np.quantile(letters, 0.25)) if len(letters) >= 10 else math.inf
