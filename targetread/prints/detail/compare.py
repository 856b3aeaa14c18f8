"""The detail of all the copies on a sheet."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...arrays import Mask, Pixels
from ..master.master import Master
from ..place.align import Alignment
from ..place.sheet import Sheet
from .marks import REACH_MM, Mark, find_marks
from .pictures import Grid, choose_grid, master_picture, sample_picture
from .small_type import MIN_LETTER_PX, small_type_mm, smallest_fault_mm


@dataclass(frozen=True, eq=False)
class Detail:
    grid: Grid
    marks: list[list[Mark]]
    """Of each copy, the largest first."""
    smallest_mm: float
    """The width of the smallest fault that this scan can show."""
    too_coarse: bool
    """Whether one of the master's small letters could be taken for another."""


def compare_detail(master: Master, sample: Sheet, alignments: Sequence[Alignment], even: Mask) -> Detail:
    """`even` has the size of the alignments' arrays, and says where the master is off its edges."""
    typical = sorted(alignments, key=lambda one: one.differing.sum() - one.detailed.sum())[len(alignments) // 2]
    grid = choose_grid(master.sheet, sample, typical)

    def picture_for(grid: Grid) -> Pixels:
        key = ("picture", grid.step, round(grid.pixel_mm, 3), max(grid.sharper_mm, 0))
        return master.kept(key, lambda: master_picture(master.sheet, grid))

    ours = picture_for(grid)
    marks = [
        find_marks(ours, sample_picture(sample, one, grid, ours.shape), one, grid, even, scanned=master.kind == "scan")
        for one in alignments
    ]
    smallest_mm = smallest_fault_mm(grid)
    # A letter of 6-point type is about 0.9 mm across, and smaller type is rare.
    needed_mm = MIN_LETTER_PX * (smallest_mm - 2 * REACH_MM)
    letters_mm = math.inf
    if needed_mm > 0.9:
        finest = finest_grid(grid)
        letters_mm = master.kept("type", lambda: small_type_mm(master_picture(master.sheet, finest), finest.pixel_mm))
    return Detail(grid, marks, smallest_mm, letters_mm < needed_mm)


def finest_grid(grid: Grid) -> Grid:
    """The master's own pixels, down to about 300 dpi."""
    file_mm = grid.pixel_mm / grid.step
    step = max(1, round(25.4 / 300 / file_mm))
    return Grid(step, step * file_mm, grid.scan_mm)
