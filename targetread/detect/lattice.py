"""A regular grid seen in an image, before anyone knows whether it is a chart."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..charts.placement import UNIT_SQUARE, project
from .pyramid import Pyramid

PROBE_SIDE = 0.3  # of a pitch: well inside a patch, even where the lattice is a little off
MIN_PROBE_PX = 1.5


@dataclass(frozen=True, eq=False)
class Lattice:
    homography: Floats
    """From cell coordinates, whole at the middle of each cell, to full-size pixels."""
    cells: Integers
    """(n, 2) those that were seen."""

    @property
    def centers(self) -> Floats:
        return project(self.homography, self.cells.astype(float))

    def probes(self, cells: Integers) -> Floats:
        """(n, 4, 2) pixel positions about the middle of each of (n, 2) cells."""
        return project(self.homography, cells[:, None] + PROBE_SIDE * UNIT_SQUARE)


def cell_colors(pyramid: Pyramid, probes: Floats) -> Floats:
    """(n, 4, 3) from the coarsest level that tells a cell's probes apart."""
    side_px = float(np.median(np.linalg.norm(probes[:, 1] - probes[:, 0], axis=1)))
    return pyramid.level_for(side_px, MIN_PROBE_PX).sample(probes)
