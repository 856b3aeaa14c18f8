"""Ink that is missing or extra: where one picture has a value that the other has nowhere nearby."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np

from ...arrays import Floats, Mask, Pixels
from ...cores import each
from ..color.cells import EDGE_MM
from ..filters import Box, grow, shrink
from ..place.align import Alignment
from ..result import MAX_FAULTS
from .pictures import Grid, on_grid, padded, tiles

REACH_MM = 0.15
"""Register and ink spread move an edge this far on a sound print. Half a pixel is added."""

CLEAN_REACH_MM = 0.085
"""A copy that is clean at this reach is held to it, which finds a bar that is one module off."""

MIN_CONTRAST = 0.15
"""Of a picture's full scale: about 11 L* on paper. Noise, JPEG and what is left of a screen stay below it."""

CLEAN_SIZE = 0.002
"""A copy is clean if its fifth largest mark is smaller: a tenth of the default limit."""

DUST_MM = 0.7
"""A new mark that is no longer than this may lie on the glass."""

JOIN_MM = 0.5
"""Marks whose edges are within twice this are one fault, as the letters of a word are."""

LEVELS = 6
"""The master's colours are sorted into this many levels of each channel, so that a bin's number fits a byte."""

MIN_BIN_MM2 = 10.0
"""A colour with this much even area is judged as a colour, so detail accepts it as it is printed."""

_BINS = np.argwhere(np.ones([LEVELS] * 3))
_NEARNESS = np.exp(-((_BINS[:, None] - _BINS) ** 2).sum(axis=2)) / np.pi**1.5
"""(bins, bins) a Gaussian with a sigma of 0.7 levels."""


@dataclass(frozen=True, eq=False)
class Mark:
    box: Box
    """On the grid."""
    size: float
    """Its area in mm², times the contrast by which it exceeds what is allowed."""
    area_mm2: float
    master: Floats
    sample: Floats
    """(3,) the mean value of each picture there."""
    lighter: float
    """The share of it where the sample is the lighter."""


@dataclass(frozen=True, eq=False)
class _Table:
    """How a copy prints the master's colours."""

    gains: Floats
    """(3,) for exposure and paper."""
    shifts: Pixels
    """(3, 256) int16 for each bin of colour, after the gains."""
    least: Pixels
    """(256,) uint8: the contrast that is no fault in each bin, its halftone included."""


def find_marks(
    master: Pixels, sample: Pixels, alignment: Alignment, grid: Grid, even: Mask, *, scanned: bool
) -> list[Mark]:
    """The largest first. `even` has the size of the alignment's arrays, and says where the master is off its edges.

    `scanned` says that the master is a scan too.
    """
    table = _as_printed(master, sample, even & alignment.overlap, alignment, grid)
    # What lies beyond the master's edge blurs into the sample.
    judged = 255 * shrink(alignment.overlap, max(2, EDGE_MM / alignment.pixel_mm)).astype(np.uint8)
    excess = np.empty((2, *master.shape[:2]), np.uint8)
    for box in tiles(master.shape):
        excess[:, *box] = 255 * (on_grid(judged, alignment, grid, box) == 255).view(np.uint8)
    for reach_mm in (CLEAN_REACH_MM, REACH_MM):
        each(partial(_lower, excess, master, sample, table, reach_mm, grid), tiles(master.shape))
        marks = _joined(
            _without_dust(excess[0], excess[1], sample, grid, scanned=scanned), master, sample, table.gains, grid
        )
        if len(marks) < 5 or marks[4].size < CLEAN_SIZE:
            break
    return marks


def _lower(
    excess: Pixels, master: Pixels, sample: Pixels, table: _Table, reach_mm: float, grid: Grid, box: Box
) -> None:
    """Within a box, lowers the (2, h, w) excess of what is new and of what is lost to what this reach leaves."""
    reach = max((reach_mm + grid.coarsest_mm / 2) / grid.pixel_mm, 1.5)
    offsets = np.arange(-int(reach), int(reach) + 1)
    disc = (np.hypot(offsets, offsets[:, None]) <= reach).astype(np.uint8)
    new, lost = excess[:, *box]
    # Two colours can share a bin, so a pixel is also right if it is as the master has it.
    for shifts in (table.shifts, np.zeros_like(table.shifts)):
        left, top, width, height = cv2.boundingRect(cv2.max(new, lost))
        if not width:
            return
        rows, columns = box[0].start + top, box[1].start + left
        part = np.s_[rows : rows + height, columns : columns + width]
        outer, inner = padded(part, len(disc), master.shape)
        bins, theirs = _bins(master[outer]), cv2.split(sample[outer])
        ours = _recolored(master[outer], bins, table.gains, shifts)
        least = cv2.LUT(bins, table.least)
        for plane, pair in zip(excess, ((theirs, ours), (ours, theirs)), strict=True):
            plane[part] = cv2.min(plane[part], cv2.subtract(_beyond(*pair, disc), least)[inner])


def _recolored(master: Pixels, bins: Pixels, gains: Floats, shifts: Pixels) -> list[Pixels]:
    channels = zip(cv2.split(master), gains.tolist(), shifts, strict=True)
    return [
        cv2.addWeighted(plane, gain, cv2.LUT(bins, shift), 1, 0, dtype=cv2.CV_8U) for plane, gain, shift in channels
    ]


def _bins(picture: Pixels) -> Pixels:
    levels = cv2.LUT(picture, (np.arange(256) * LEVELS // 256).astype(np.uint8))
    return cv2.transform(levels, np.array([[LEVELS**2, LEVELS, 1]], np.float32))


def _as_printed(master: Pixels, sample: Pixels, even: Mask, alignment: Alignment, grid: Grid) -> _Table:
    """Medians over the even areas, so that a cast or a dull ink is no fault of detail, and a mark teaches nothing."""
    stride = max(1, round(np.sqrt(even.sum() / 5000)))
    places = (np.argwhere(even[::stride, ::stride]) * stride + 0.5) * alignment.factor / grid.step
    rows, columns = np.minimum(places.astype(int), np.array(master.shape[:2]) - 1).T
    ours, theirs = master[rows, columns], sample[rows, columns].astype(float)
    gains, found, known = np.ones(3), np.zeros((4, LEVELS**3)), np.zeros(LEVELS**3)
    if len(ours):
        gains = theirs.sum(axis=0) / ours.sum(axis=0)
        bins, misses = _bins(ours[None])[0], theirs - gains * ours
        areas_mm2 = np.bincount(bins) * (stride * alignment.pixel_mm) ** 2
        for number in np.flatnonzero(areas_mm2 >= MIN_BIN_MM2):
            own = misses[bins == number]
            usual = np.median(own, axis=0)
            found[:, number], known[number] = (*usual, np.median(np.abs(own - usual).max(axis=1))), 1

    # A colour that was not seen follows the bins beside it, and far from any it is left as it is.
    found = np.where(known, found, found @ _NEARNESS / (known @ _NEARNESS + 0.005))
    found = np.pad(found, ((0, 0), (0, 256 - LEVELS**3)))
    least = np.clip(3 * found[3], 255 * MIN_CONTRAST, 255)
    return _Table(gains, np.rint(found[:3]).astype(np.int16), least.astype(np.uint8))


def _beyond(planes: Sequence[Pixels], others: Sequence[Pixels], disc: Pixels) -> Pixels:
    """How far each pixel lies outside the other picture's values within the disc, less half their range.

    Without the half range, a real thin rule that prints a little bolder or fainter would be a fault.
    """
    outside = span = np.zeros_like(planes[0])
    for plane, other in zip(planes, others, strict=True):
        low, high = cv2.erode(other, disc), cv2.dilate(other, disc)
        outside = cv2.max(outside, cv2.max(cv2.subtract(low, plane), cv2.subtract(plane, high)))
        span = cv2.max(span, cv2.subtract(high, low))
    return cv2.addWeighted(outside, 1, span, -0.5, 0)


def _without_dust(new: Pixels, lost: Pixels, sample: Pixels, grid: Grid, *, scanned: bool) -> Pixels:
    """The larger of the two. A small mark is dust if it is more new than lost: a lost full stop is the reverse.

    Dust on a `scanned` master looks lost too, but unlike a full stop it has no letter beside it.
    """
    excess: Pixels = cv2.max(new, lost)
    if not excess.any():
        return excess
    _, labels, stats, _ = cv2.connectedComponentsWithStats(excess)
    marked, dust_px = np.nonzero(excess), max(round(DUST_MM / grid.pixel_mm), 2)
    small = stats[:, [cv2.CC_STAT_WIDTH, cv2.CC_STAT_HEIGHT]].max(axis=1) <= dust_px
    dust = small & (np.bincount(labels[marked], new[marked].astype(int) - lost[marked]) > 0)
    for label in np.flatnonzero(small & ~dust & scanned):
        left, top, width, height, _ = stats[label].tolist()
        around, _ = padded(np.s_[top : top + height, left : left + width], dust_px, sample.shape)
        dust[label] = np.ptp(sample[around], axis=(0, 1)).max() < 255 * MIN_CONTRAST
    excess[marked] *= ~dust[labels[marked]]
    return excess


def _joined(excess: Pixels, master: Pixels, sample: Pixels, gains: Floats, grid: Grid) -> list[Mark]:
    if not excess.any():
        return []
    _, labels, stats, _ = cv2.connectedComponentsWithStats(grow(excess, JOIN_MM / grid.pixel_mm).view(np.uint8))
    marked = np.nonzero(excess)
    sizes = np.bincount(labels[marked], excess[marked]) / 255 * grid.pixel_mm**2
    marks = []
    for label in np.argsort(-sizes)[: min(len(sizes) - 1, MAX_FAULTS)]:
        left, top, width, height, _ = stats[label].tolist()
        around = np.s_[top : top + height, left : left + width]
        own = (labels[around] == label) & (excess[around] > 0)
        x, y, width, height = cv2.boundingRect(own.view(np.uint8))
        box = np.s_[top + y : top + y + height, left + x : left + x + width]
        ours, theirs = master[around][own], sample[around][own]
        lighter = float(np.mean(theirs @ (1 / gains) > ours.sum(axis=1)))
        area_mm2 = float(own.sum() * grid.pixel_mm**2)
        marks.append(Mark(box, float(sizes[label]), area_mm2, gains * ours.mean(axis=0), theirs.mean(axis=0), lighter))
    return marks
