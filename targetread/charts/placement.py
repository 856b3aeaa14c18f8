"""Where one page of a chart lies in an image."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..arrays import Floats, Mask
from .layout import Layout

BEND_TERMS = 7
UNIT_SQUARE = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])
"""Clockwise from the top left, about its centre."""


def project(homography: Floats, points: Floats) -> Floats:
    """(..., 2) points through a 3 × 3 homography."""
    mapped = points @ homography[:, :2].T + homography[:, 2]
    return mapped[..., :2] / mapped[..., 2:]


def bend_terms(points: Floats) -> Floats:
    """(..., BEND_TERMS) the square and cubic monomials, which describe a lens or a bowed card well enough."""
    x, y = points[..., 0], points[..., 1]
    xx, yy = x * x, y * y
    return np.stack([xx, x * y, yy, xx * x, xx * y, x * yy, yy * y], axis=-1)


def cross(first: Floats, second: Floats) -> Floats:
    """The signed area that two (..., 2) vectors span."""
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


@dataclass(frozen=True, eq=False)
class Placement:
    """Chart coordinates to pixels, where (0, 0) is the centre of the top left pixel."""

    layout: Layout
    """Of one page."""
    homography: Floats
    bend: Floats = field(default_factory=lambda: np.zeros((BEND_TERMS, 2)))
    """Moves chart points before the homography: coefficients of `bend_terms(layout.normalised(points))`."""
    fill: Floats = field(default_factory=lambda: np.ones(2))
    """How much of the layout's width and height the patches have: a small copy of a chart has wider gaps."""

    def to_pixels(self, points: Floats) -> Floats:
        if self.bend.any():
            points = points + bend_terms(self.layout.normalised(points)) @ self.bend
        return project(self.homography, points)

    @property
    def sizes(self) -> Floats:
        """(n, 2) the patches' widths and heights, as they were seen."""
        return self.layout.rects[:, 2:] * self.fill

    def outlines(self, share: float) -> Floats:
        """(n, 4, 2) the middle of each patch, `share` of its width and height."""
        return self.to_pixels(self.layout.centers[:, None] + share * UNIT_SQUARE * self.sizes[:, None])

    @property
    def corners(self) -> Floats:
        """(4, 2) the outer corners of the patches, clockwise on the chart from its top left."""
        return self.to_pixels(self.layout.corners)

    @property
    def mirrored(self) -> bool:
        first, second, _, last = self.corners
        return bool(cross(second - first, last - first) < 0)

    @cached_property
    def patch_px(self) -> float:
        """The side of a typical patch."""
        outlines = self.outlines(1)
        return float(np.median(np.abs(cross(outlines[:, 1] - outlines[:, 0], outlines[:, 3] - outlines[:, 0]))) ** 0.5)


def inside(points: Floats, size: tuple[int, int]) -> Mask:
    """Whether (..., 2) points lie in an image of `size` = (width, height)."""
    return np.asarray(((points >= -0.5) & (points <= np.subtract(size, 0.5))).all(axis=-1))
