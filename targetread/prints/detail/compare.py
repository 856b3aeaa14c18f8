"""The detail of all the copies on a sheet."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...arrays import Mask
from ..master.master import Master
from ..place.align import Alignment
from ..place.sheet import Sheet
from .marks import REACH_MM, Mark, find_marks
from .pictures import DESCREEN_MM, Grid, choose_grid, master_picture, sample_picture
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
    sigma_px = round(math.hypot(DESCREEN_MM, max(grid.sharper_mm, 0)) / grid.pixel_mm, 2)
    ours = master.kept("picture", lambda: master_picture(master.sheet, grid.step, sigma_px), (grid.step, sigma_px))
    marks = []
    for alignment in alignments:
        theirs = sample_picture(sample, alignment, grid, ours.shape)
        marks.append(find_marks(ours, theirs, alignment, grid, even, scanned=master.kind == "scan"))
    smallest_mm = smallest_fault_mm(grid)
    return Detail(grid, marks, smallest_mm, _too_coarse(master, grid, smallest_mm))


def _too_coarse(master: Master, grid: Grid, smallest_mm: float) -> bool:
    needed_mm = MIN_LETTER_PX * (smallest_mm - 2 * REACH_MM)
    if needed_mm < 0.9:  # the letters of 6-point type, and smaller type is rare
        return False
    file_mm = round(grid.pixel_mm / grid.step, 3)
    step = max(1, round(DESCREEN_MM / file_mm))

    def letters_mm() -> float:
        return small_type_mm(master_picture(master.sheet, step, DESCREEN_MM / file_mm / step), step * file_mm)

    return master.kept("letters", letters_mm, file_mm) < needed_mm
