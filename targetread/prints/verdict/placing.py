"""Laying the master over every place of the sheet, and reading each copy."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...arrays import Floats, Mask
from ...cores import both
from ..color.cells import lay_over, off_edges
from ..color.swatches import Reading, bleeds, read_swatches
from ..detail.register import Register, measure_register, plate_edges
from ..filters import grow, scaling, warped, window
from ..master.master import Master
from ..master.plates import Plates
from ..place.align import Alignment, align
from ..place.copies import find_copies
from ..place.design import Design
from ..place.imposition import Imposition, Place, find_imposition
from ..place.paper import Survey
from ..place.register import magnification
from ..place.sheet import AVERAGING_SIGMA_MM, CELL_MM, MIN_AREA_MM2, WORKING_MM, Sheet
from ..place.unmatched import BLEED_MM, Unmatched, find_unmatched

MIN_CONTAINED = 0.75
"""Either image may show only part of the other, but so much of the smaller must lie within the larger. Two jobs that
share one picture in different places overlap less."""

MAX_UNPLACED = 0.5
"""With a larger share of its print outside the copies, colour bars aside, a sheet cannot pass."""


class UnjudgedError(Exception):
    """The sheet cannot be judged. Its text says why."""


@dataclass(frozen=True, eq=False)
class Placed:
    """One copy that could be compared."""

    number: int
    alignment: Alignment
    """Of the master when it is reduced to about the sample's pixels."""
    reading: Reading
    register: Register
    shown: float
    """The share of the master that the scan shows."""


@dataclass(frozen=True, eq=False)
class Placing:
    imposition: Imposition
    unmatched: Unmatched
    copies: list[Placed]
    """Those of the imposition's places that hold a copy."""
    master: Master
    """As the alignments have it."""
    even: Mask
    """Where that master is off its edges."""

    @property
    def unplaced(self) -> float:
        """The share of the print that is in no copy, colour bars aside."""
        stray = int(self.unmatched.ink.sum())
        return stray / max(stray + self.unmatched.copy_ink * len(self.copies), 1)

    @property
    def largely_unplaced(self) -> bool:
        return self.unplaced > MAX_UNPLACED


def find_and_place(master: Master, sample: Sheet, cells: Survey, stated: int | None) -> Placing:
    """`stated` is the number of copies that there should be, if it is known."""
    found, _ = both(lambda: find_copies(master, sample, cells), lambda: master.flats)  # which are needed next
    try:
        return _place(master, sample, cells, found, stated)
    except UnjudgedError:
        if master.plates is None:
            raise
        rest = master.kept("without its main plate", partial(_without_main_plate, master.sheet, master.plates))
        with suppress(UnjudgedError):
            placing = _place(master, sample, cells, find_copies(rest, sample, cells), stated)
            if any(copy.register.missing for copy in placing.copies):
                return placing
        raise


def _without_main_plate(sheet: Sheet, plates: Plates) -> Design:
    """What is left to be found when the plate that has most of the detail did not print."""
    coverage = plates.coverage / np.float32(255)
    coverage[..., np.abs(np.diff(coverage, axis=1)).sum(axis=(0, 1)).argmax()] = 0
    xyz = plates.press.to_xyz(coverage.reshape(-1, coverage.shape[2]))
    return Design(replace(sheet, linear=xyz.reshape(sheet.linear.shape) / np.float32(100)))


def _place(master: Master, sample: Sheet, cells: Survey, found: Sequence[Floats], stated: int | None) -> Placing:
    """`found` are homographies from the master's working pixels to the sample's. Any of them may be wrong."""
    not_registered = "It does not register with the master: it is another job, mirrored, or has too little detail."
    if not found:
        raise UnjudgedError(not_registered)
    scale = float(np.median([magnification(homography, master.sheet.mask.shape) for homography in found]))
    # Finer pixels than the sample has would only cost time, and for many copies more than the sheet's area does.
    reduction = max(1, round(min(1 / scale, WORKING_MM / master.sheet.pixel_mm if master.sheet.size_known else np.inf)))
    small = master.reduced(reduction)
    unmatched = find_unmatched(master, found, cells)
    imposition = find_imposition(master, found, cells, unmatched)
    # A job's last row may be short, which the number of copies confirms.
    places = [place for place in imposition.places if place.state != "blank" or stated != len(found)]
    starts = [place.homography @ scaling(reduction) for place in places]
    parts = _own_parts(small, sample, starts)

    laid = []
    for index, place in enumerate(places):
        if place.state == "found":
            alignment = align(small.sheet, small.landmarks, sample, starts[index], parts[index])
            register = _register(small, sample, alignment, len(found))
            if alignment.registers or register.missing:
                laid.append((index, alignment, register))
            else:
                places[index] = Place(place.homography, "ruined")
    if not laid:
        raise UnjudgedError(not_registered)
    if len(laid) == 1 < len(found):  # The others may be look-alikes within one design.
        return _place(master, sample, cells, [places[laid[0][0]].homography], stated)

    index, first, _ = laid[0]
    if first.pixel_mm / first.scale > 2 * max(first.pixel_mm, AVERAGING_SIGMA_MM):
        raise UnjudgedError("It is too coarse beside the master: scan it at 150 dpi or more, or fill the frame.")
    smaller = min(sample.mask.sum() / first.scale**2 - (small.sheet.mask & ~parts[index]).sum(), parts[index].sum())
    if len(laid) == 1 and first.overlap.sum() < MIN_CONTAINED * smaller:
        raise UnjudgedError("It shares a part with the master, but much of it lies outside: it may be another job.")
    if sum(alignment.detailed.sum() for _, alignment, _ in laid) * first.pixel_mm**2 < 2 * MIN_AREA_MM2:
        raise UnjudgedError("It has too little in common with the master to be judged.")

    scan_mm = first.pixel_mm / first.scale / sample.factor
    even = off_edges(small, first.pixel_mm, scan_mm)
    bleed = bleeds(master, master.sheet.pixel_mm / scale / sample.factor)
    on_scan = grow(sample.mask, BLEED_MM / cells.cell_mm * cells.step)  # the lid's mask takes the sheet's very edge
    copies = []
    for index, alignment, register in laid:
        swatches = read_swatches(master, bleed, sample, alignment, reduction, len(laid))
        reading = Reading(lay_over(small, sample, alignment, parts[index], even), swatches)
        shown = warped(on_scan, starts[index], even.shape, back=True)
        copies.append(Placed(index + 1, alignment, reading, register, float(shown[parts[index]].mean())))
    return Placing(replace(imposition, places=places), unmatched, copies, small, even)


def _register(master: Master, sample: Sheet, alignment: Alignment, copies: int) -> Register:
    if (plates := master.plates) is None:
        return Register({}, ())
    edges = master.kept("edges", lambda: plate_edges(master.sheet, plates))
    return measure_register(edges, sample, alignment, max(600, 20000 // copies))


def _own_parts(master: Master, sample: Sheet, homographies: Sequence[Floats]) -> list[Mask]:
    """For each place, the master without what is ignored, and without the blanks into which its neighbours nest."""
    if len(homographies) == 1:
        return [master.judged]
    shape, reach = master.sheet.mask.shape, CELL_MM / master.sheet.pixel_mm  # a footprint is known to a cell
    windows = [window(homography, shape, sample.mask.shape) for homography in homographies]
    designs = np.zeros_like(sample.mask)
    for box, to_box in windows:
        designs[box] |= warped(master.footprint, to_box, designs[box].shape)
    blank = ~grow(master.footprint, reach)
    others = (warped(designs[box], to_box, shape, back=True) & blank for box, to_box in windows)
    return [master.judged & ~grow(nested, reach) for nested in others]
