"""Laying the master over each of its copies, and reading them."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ...arrays import Floats, Mask
from ..filters import grow, scaling, warped, window
from ..master.master import Master
from ..place.align import Alignment, align
from ..place.register import magnification
from ..place.sheet import AVERAGING_SIGMA_MM, WORKING_MM, Sheet
from .cells import Cells, lay_over
from .swatches import Swatch, bleeds, read_swatches

COARSEST_SAMPLE = 2.0
"""A sample whose pixels are wider than this many averaging sigmas is more blurred than its master is made."""

MIN_CONTAINED = 0.75
"""Either image may show only part of the other, but so much of the smaller must lie within the larger. Two jobs that
share one picture in different places overlap less."""

MIN_DETAIL_MM2 = 200.0
"""Less detail in common cannot confirm a placement."""

FOOTPRINT_MM = 1.0
"""How closely the outline of a design is known."""

NOT_REGISTERED = "It does not register with the master: it is another job, mirrored, or has too little detail."


@dataclass(frozen=True, eq=False)
class Placed:
    """One copy that could be compared."""

    homography: Floats
    """From the master's working pixels to the sample's."""
    alignment: Alignment
    """Of the master when it is reduced to about the sample's pixels."""
    cells: Cells
    differing: Mask
    """The cells where the master's detail is missing."""
    swatches: Sequence[Swatch]


def place_copies(master: Master, sample: Sheet, homographies: Sequence[Floats]) -> list[Placed] | str:
    """Those of the homographies that prove to be copies, or why none can be compared."""
    if not homographies:
        return NOT_REGISTERED
    count, shape = len(homographies), master.sheet.mask.shape
    scale = float(np.median([magnification(homography, shape) for homography in homographies]))
    # Finer pixels than the sample has would only cost time, and for many copies more than the sheet's area does.
    reduction = max(1, round(min(1 / scale, WORKING_MM / master.sheet.pixel_mm)))
    small = master.reduced(reduction)
    starts = [homography @ scaling(reduction) for homography in homographies]
    parts = _own_parts(small, sample, starts)
    alignments = [align(small.landmarks, sample, start, own) for start, own in zip(starts, parts, strict=True)]
    sound = [homography for homography, one in zip(homographies, alignments, strict=True) if one.registers]
    if not sound:
        return NOT_REGISTERED
    if len(sound) == 1 < count:  # The others are look-alikes within one design. Among many, they are spoilt copies.
        return place_copies(master, sample, sound)
    sample_pixel_mm = master.sheet.pixel_mm / scale
    if sample_pixel_mm > COARSEST_SAMPLE * max(master.sheet.pixel_mm, AVERAGING_SIGMA_MM):
        return "It is too coarse beside the master: scan it at 150 dpi or more, or fill the frame with it."
    sample_area = sample.mask.sum() / (scale * reduction) ** 2
    bleed = bleeds(master, sample_pixel_mm / sample.factor)

    def placed(homography: Floats, alignment: Alignment, own: Mask) -> Placed | str:
        if count == 1 and alignment.overlap.sum() < MIN_CONTAINED * min(sample_area, own.sum()):
            return "It shares only a part with the master, and much of it lies outside: it may be another job."
        cells = lay_over(small, sample, alignment, own, count)
        if cells is None or count * alignment.detailed.mean() * cells.even.size * cells.cell_mm**2 < MIN_DETAIL_MM2:
            return "It has too little in common with the master to be judged."
        size = cells.even.shape[::-1]
        differing = cv2.resize(alignment.differing.astype(np.uint8), size, interpolation=cv2.INTER_NEAREST) > 0
        return Placed(
            homography, alignment, cells, differing, read_swatches(master, bleed, sample, alignment, reduction, count)
        )

    copies = list(map(placed, homographies, alignments, parts))
    return [copy for copy in copies if isinstance(copy, Placed)] or str(copies[0])


def _own_parts(master: Master, sample: Sheet, homographies: Sequence[Floats]) -> list[Mask]:
    """For each copy, the master without the blank parts into which its neighbours are nested."""
    if len(homographies) == 1:
        return [master.sheet.mask]
    shape, reach = master.sheet.mask.shape, FOOTPRINT_MM / master.sheet.pixel_mm
    windows = [window(homography, shape, sample.mask.shape) for homography in homographies]
    designs = np.zeros_like(sample.mask)
    for box, to_box in windows:
        designs[box] |= warped(master.footprint, to_box, designs[box].shape)
    blank = ~grow(master.footprint, reach)
    others = (warped(designs[box], to_box, shape, back=True) & blank for box, to_box in windows)
    return [master.sheet.mask & ~grow(nested, reach) for nested in others]
