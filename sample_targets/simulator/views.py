"""Where a sheet lies in the image."""

from dataclasses import dataclass

import numpy as np

from targetread.arrays import Floats
from targetread.charts.layout import Layout

from .sheets import chart_bounds, patch_side


@dataclass(frozen=True, eq=False)
class View:
    homography: Floats
    """(3, 3) from the sheet's coordinates to pixels. The centre of the first pixel is (0, 0)."""
    size: tuple[int, int]
    """The image's width and height."""

    def project(self, points: Floats) -> Floats:
        """(n, 2) points of the sheet to (n, 2) pixels."""
        projected = points @ self.homography[:, :2].T + self.homography[:, 2]
        return projected[:, :2] / projected[:, 2:]


def frame(
    bounds: Floats,
    scale: float,
    *,
    degrees: float = 0.0,
    mirrored: bool = False,
    perspective: tuple[float, float] = (0.0, 0.0),
    margin_px: float = 24.0,
) -> View:
    """A view that just holds `bounds`, at `scale` pixels to a unit, turned clockwise by `degrees`.

    `perspective` is how much further away the right and the bottom edges are than the centre: 0.1 is 10 %.
    """
    centre, half = (bounds[:2] + bounds[2:]) / 2, (bounds[2:] - bounds[:2]) / 2
    cos, sin = scale * np.cos(np.radians(degrees)), scale * np.sin(np.radians(degrees))
    turn = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
    lean = np.array([[-1 if mirrored else 1, 0, 0], [0, 1, 0], [*(np.array(perspective) / half), 1]])
    centred = turn @ lean @ _shift(-centre)
    corners = View(centred, (0, 0)).project(bounds[np.array([[0, 1], [2, 1], [2, 3], [0, 3]])])
    width, height = np.rint(np.ptp(corners, axis=0) + 2 * margin_px).astype(int).tolist()
    return View(_shift(margin_px - 0.5 - corners.min(axis=0)) @ centred, (width, height))


def place(
    layout: Layout,
    pitch_px: float = 24.0,
    *,
    page: int = 0,
    degrees: float = 0.0,
    mirrored: bool = False,
    perspective: tuple[float, float] = (0.0, 0.0),
    margin_px: float = 24.0,
) -> View:
    """`frame` for a page of a chart, with `pitch_px` pixels to the side of a patch."""
    bounds, scale = chart_bounds(layout, page), pitch_px / patch_side(layout)
    return frame(bounds, scale, degrees=degrees, mirrored=mirrored, perspective=perspective, margin_px=margin_px)


def _shift(by: Floats) -> Floats:
    return np.array([[1, 0, by[0]], [0, 1, by[1]], [0, 0, 1]])
