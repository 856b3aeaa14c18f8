"""A sample and its master as two grids of colours, with the cells that can be trusted."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Mask
from ...color.lab import xyz_to_lab
from ..filters import local_range, reduce, scaling
from ..master.master import Master
from ..place.align import Alignment
from ..place.register import magnification
from ..place.sheet import Sheet, averaged, cells_within

CELL_MM = 1.0
"""Colours are compared at about this pitch."""

EDGE_DE76 = 12.0
"""A cell is at an edge when the master changes by more than this among it and its neighbours."""

MIN_EVEN_SHARE = 0.3
"""On a sheet that is all detail, this much of it, the calmest, is used all the same."""

EDGE_SLACK = 0.25
"""At an edge, this share of the master's step is put down to register, sharpness and ink spread."""

HARD_EDGE_DE76, FRINGE_SLACK = 50.0, 0.1
"""Along a harder edge, a scanner's three rows of sensors and a printer's inks leave a sliver of any hue, of up to this
share of the step."""

MIN_AREA_MM2 = 100.0
"""A tone, zone or patch of paper that is smaller gets no figure of its own."""


@dataclass(frozen=True, eq=False)
class Cells:
    """The arrays are (rows, columns), in the master's frame."""

    expected: Floats
    measured: Floats
    """Lab."""
    slack: Floats
    """How much of each Lab difference a good sheet could show: nothing, except at edges."""
    sheet: Mask
    """All of the master that could be compared."""
    compared: Mask
    even: Mask
    """Of the compared cells, those off the edges and within the gamut: casts and means rest on them."""
    beyond_gamut: Mask
    cell_mm: float
    to_sample: Floats
    """The homography from cells to the sample's pixels."""
    coverage: Floats
    """(rows, columns, inks) in 0..1, with no inks unless the master is in inks."""
    fewest: int
    """A part with fewer cells gets no figure of its own."""

    @property
    def share(self) -> float:
        return float(self.compared.sum() / self.sheet.sum())

    def beyond_slack(self, shifts: Floats) -> Floats:
        return shifts - np.clip(shifts, -self.slack, self.slack)


def lay_over(master: Master, sample: Sheet, alignment: Alignment, own: Mask, copies: int) -> Cells | None:
    """None when the two have too little in common. `own` is the master without what other copies reach into."""
    original = master.sheet
    scale = magnification(alignment.homography, original.mask.shape)
    pixel_mm = sample.pixel_mm * scale if sample.size_known and not original.size_known else original.pixel_mm
    step = max(1, round(CELL_MM / pixel_mm))
    cell_mm = step * pixel_mm
    compared = cells_within(alignment.overlap, pixel_mm, step)
    fewest = max(1, round(MIN_AREA_MM2 / cell_mm**2))
    if copies > 1:
        fewest = min(fewest, max(fewest // 4, round(compared.sum() * MIN_EVEN_SHARE / 2)))
    if compared.sum() * MIN_EVEN_SHARE < fewest:
        return None

    # A pixel's box has a sigma of 0.29 of its width; with the interpolation that moved it, of 0.5.
    expected = xyz_to_lab(original.to_xyz(averaged(original.linear, pixel_mm, step, 0.29 * pixel_mm)))
    measured = xyz_to_lab(sample.to_xyz(averaged(alignment.linear, pixel_mm, step, 0.5 * pixel_mm / min(scale, 1))))
    sharp = xyz_to_lab(original.to_xyz(reduce(original.linear, step))).astype(np.float32)
    steps = local_range(sharp, 1)
    contrast = np.linalg.norm(steps, axis=2)
    even = compared & (contrast <= max(EDGE_DE76, np.quantile(contrast[compared], MIN_EVEN_SHARE)))

    fringes = np.where(contrast > HARD_EDGE_DE76, FRINGE_SLACK * contrast, 0)
    slack = np.maximum(EDGE_SLACK * steps, fringes[..., None]) * ~even[..., None]
    to_sample = scaling(sample.factor) @ alignment.homography @ scaling(step)
    sheet, beyond = cells_within(own, pixel_mm, step), np.zeros_like(even)
    coverage = np.empty((*even.shape, 0)) if master.plates is None else master.plates.reduced(step).coverage / 255
    return Cells(expected, measured, slack, sheet, compared, even, beyond, cell_mm, to_sample, coverage, fewest)
