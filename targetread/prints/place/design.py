"""What is sought on a sheet."""

from dataclasses import dataclass
from functools import cached_property

from ...arrays import Mask
from ..filters import closed, filled, scaling, warped
from .align import Landmarks, find_landmarks
from .paper import survey
from .sheet import Sheet

GAP_MM = 4.0
"""No other copy reaches into a narrower gap in the design."""


@dataclass(frozen=True, eq=False)
class Design:
    """As much of a master as it takes to find its copies."""

    sheet: Sheet

    @cached_property
    def landmarks(self) -> Landmarks:
        return find_landmarks(self.sheet)

    @cached_property
    def footprint(self) -> Mask:
        """The design without the blank paper around it."""
        cells = survey(self.sheet)
        design = filled(closed(cells.printed, GAP_MM / 2 / cells.cell_mm))
        return warped(design, scaling(cells.step), self.sheet.mask.shape) if design.any() else self.sheet.mask
