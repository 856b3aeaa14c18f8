"""A copy and its master as two grids of colours, read off the master's edges."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Mask, Pixels
from ...color.lab import xyz_to_lab
from ..filters import blur, local_range, reduce, scaling
from ..master.flats import SCREEN_MM
from ..master.master import Master
from ..place.align import Alignment
from ..place.sheet import AVERAGING_SIGMA_MM, CELL_MM, MIN_AREA_MM2, Sheet, cells_within

EDGE_DE76 = 20.0
"""A smaller step is no edge: with a plate 0.25 mm out of register, it leaves the worst spot under 3 ΔE00."""

EDGE_MM = 0.75
"""Register, ink spread and a scanner's blur together reach this far from an edge."""

MIN_EVEN_SHARE = 0.3
"""A cell is read when so much of it lies off the edges."""


@dataclass(frozen=True, eq=False)
class Cells:
    """The arrays are (rows, columns), in the master's frame."""

    expected: Floats
    measured: Floats
    """Lab."""
    sheet: Mask
    """All of the master that could be compared."""
    share: float
    """How much of that the sample covers."""
    compared: Mask
    """The cells that were read."""
    even: Mask
    """Of those, the ones within the gamut: casts and means rest on them."""
    cell_mm: float
    to_sample: Floats
    """The homography from cells to the sample's pixels."""
    coverage: Floats
    """(rows, columns, inks) in 0..1, with no inks unless the master is in inks."""
    fewest: int
    """A part with fewer cells gets no figure of its own."""


def off_edges(master: Master, pixel_mm: float, scan_mm: float) -> Mask:
    """The master's working pixels that no edge reaches, on a scan whose pixels are `scan_mm` wide."""
    sheet = master.sheet
    descreened = blur(sheet.linear, SCREEN_MM / pixel_mm) if master.kind == "scan" else sheet.linear
    steps = local_range(sheet.rough_lab(descreened), max(EDGE_MM, 3 * scan_mm, pixel_mm) / pixel_mm)
    return np.einsum("ijk,ijk->ij", steps, steps) <= EDGE_DE76**2


def lay_over(master: Master, sample: Sheet, alignment: Alignment, own: Mask, even: Mask) -> Cells:
    """`own` is the master without what is ignored or what other copies reach into. `even` is from `off_edges`."""
    original, pixel_mm = master.sheet, alignment.pixel_mm
    step = max(1, round(CELL_MM / pixel_mm))
    cell_mm, sigma = step * pixel_mm, max(AVERAGING_SIGMA_MM / pixel_mm, 1)
    weights = np.where(even & alignment.overlap, np.float32(1), np.float32(1e-4))
    shares, totals = reduce(weights, step), reduce(blur(weights, sigma), step)

    def lab_of(sheet: Sheet, linear: Pixels) -> Floats:
        return xyz_to_lab(sheet.to_xyz(reduce(blur(linear * weights[..., None], sigma), step) / totals[..., None]))

    shown, sheet = (cells_within(mask, pixel_mm, step) for mask in (alignment.overlap, own))
    compared = shown & (shares >= MIN_EVEN_SHARE)
    fewest = round(np.clip(compared.sum() / 8, MIN_AREA_MM2 / 4 / cell_mm**2, MIN_AREA_MM2 / cell_mm**2))
    coverage = np.empty((*compared.shape, 0))
    if master.plates:
        plates = np.moveaxis(master.plates.coverage, 2, 0)
        coverage = np.dstack([reduce(plate * weights, step) / (255 * shares) for plate in plates])
    return Cells(
        expected=lab_of(original, original.linear),
        measured=lab_of(sample, alignment.linear),
        sheet=sheet,
        share=float(shown.sum() / max(sheet.sum(), 1)),
        compared=compared,
        even=compared,
        cell_mm=cell_mm,
        to_sample=scaling(sample.factor) @ alignment.homography @ scaling(step),
        coverage=coverage,
        fewest=max(1, fewest),
    )
