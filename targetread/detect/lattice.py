"""A regular grid seen in an image, before anyone knows whether it is a chart."""

from dataclasses import dataclass

from ..arrays import Floats, Integers
from ..charts.placement import project


@dataclass(frozen=True, eq=False)
class Lattice:
    homography: Floats
    """From cell coordinates, whole at the middle of each cell, to full-size pixels."""
    cells: Integers
    """(n, 2) those that were seen."""

    @property
    def centers(self) -> Floats:
        return project(self.homography, self.cells.astype(float))
