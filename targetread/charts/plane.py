"""Sizes in the plane that a chart lies in."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..arrays import Floats, Integers
from .layout import Layout


def first_row_span(layout: Layout) -> float:
    """Between the centres of the first and the last patch of the chart's first row, in the layout's unit."""
    page = layout.page(0)
    x, y = page.centers.T
    return float(np.ptp(x[y < y.min() + page.rects[:, 3].min() / 2]))


@dataclass(frozen=True, eq=False)
class Plane:
    to_mm: Floats
    """A homography from pixels, whose third row is positive on the chart's side of the horizon."""

    @classmethod
    def through(cls, pixels: Floats, mm: Floats, *, slanted: bool) -> "Plane":
        """From (n, 2) points in both. Without `slanted`, the scale is the same everywhere."""
        affine = np.linalg.lstsq(np.column_stack([pixels, np.ones(len(pixels))]), mm, rcond=None)[0]
        matrix = cv2.findHomography(pixels, mm)[0] if slanted else np.vstack([affine.T, [0, 0, 1]])
        return cls(matrix / (matrix[2] @ [*pixels.mean(axis=0), 1]))

    def areas_mm2(self, x: Integers, y: Integers, lengths: Integers) -> Floats:
        """Of runs of pixels along a row, from (x, y) on. NaN for one that reaches the plane's horizon."""
        across, down, constant = self.to_mm[2]
        first = across * (x - 0.5) + down * y + constant
        last = first + across * lengths
        first[np.minimum(first, last) <= 0] = np.nan
        # A pixel's area is the Jacobian, det / w³, and this is its integral along the run.
        return abs(np.linalg.det(self.to_mm)) * lengths * (first + last) / (2 * (first * last) ** 2)
