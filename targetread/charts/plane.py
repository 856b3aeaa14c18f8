"""Sizes in the plane that a chart lies in."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..arrays import Floats, Integers
from .layout import Layout

PLACE_ERROR_PX = 0.3
"""How far off a patch's centre is taken to be, in a sharp image."""
PLACE_ERROR_SHARE = 0.002
"""The same for a bowed card or a lens's distortion, as a share of the chart's radius."""
MIN_SLANT_ERRORS = 2.0
"""A slant that is no more than so many times its own error is left out: most cameras look square on."""


def first_row_span(layout: Layout) -> float:
    """Between the centres of the first and the last patch of the chart's first row, in the layout's unit."""
    page = layout.page(0)
    x, y = page.centers.T
    return float(np.ptp(x[y < y.min() + page.rects[:, 3].min() / 2]))


@dataclass(frozen=True, eq=False)
class Plane:
    to_mm: Floats
    """A homography from pixels, whose third row is positive on the chart's side of the horizon."""
    middle: Floats
    """(2,) of the chart, in pixels."""
    slant_error: float
    """How far off the slant may be: as a share of the distance to the plane, for each pixel from the middle."""

    @classmethod
    def through(cls, pixels: Floats, mm: Floats, *, slanted: bool) -> "Plane":
        """From (n, 2) points in both. The scale is the same all over, unless it may be `slanted` and is."""
        middle = pixels.mean(axis=0)
        radii = np.linalg.norm(pixels - middle, axis=1)
        # A slant moves a point by the square of its radius, and the plain scale and shift take up half of that.
        slant_error = 2 * (PLACE_ERROR_PX + PLACE_ERROR_SHARE * radii.max()) / np.linalg.norm(radii**2)
        if slanted:
            matrix: Floats = np.asarray(cv2.findHomography(pixels, mm)[0], float)
            matrix /= matrix[2] @ [*middle, 1]
            if np.hypot(*matrix[2, :2]) > MIN_SLANT_ERRORS * slant_error:
                return cls(matrix, middle, slant_error)
        affine = np.linalg.lstsq(np.column_stack([pixels, np.ones(len(pixels))]), mm, rcond=None)[0]
        return cls(np.vstack([affine.T, [0, 0, 1]]), middle, slant_error)

    def area_error(self, points: Floats) -> float:
        """The share by which an area about the mean of (n, 2) pixels may be off, for want of knowing the slant."""
        return float(3 * self.slant_error * np.linalg.norm(points.mean(axis=0) - self.middle))

    def areas_mm2(self, x: Integers, y: Integers, lengths: Integers) -> Floats:
        """Of runs of pixels along a row, from (x, y) on. NaN for one that reaches the plane's horizon."""
        across, down, constant = self.to_mm[2]
        first = across * (x - 0.5) + down * y + constant
        last = first + across * lengths
        first[np.minimum(first, last) <= 0] = np.nan
        # A pixel's area is the Jacobian, det / w³, and this is its integral along the run.
        return abs(np.linalg.det(self.to_mm)) * lengths * (first + last) / (2 * (first * last) ** 2)
