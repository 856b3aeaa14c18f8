"""Ink that is missing or extra: where one picture has a value that the other has nowhere nearby."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter

from ...arrays import Floats, Mask, Pixels
from ..filters import Box, grow, shrink
from ..place.align import Alignment
from ..result import MAX_FAULTS
from .pictures import Grid, on_grid, padded, tiles

REACH_MM = 0.15
"""Register and ink spread move an edge this far on a sound print. Half a pixel is added."""

MIN_CONTRAST = 0.15
"""Of a picture's full scale: about 11 L* on paper. Noise, JPEG and what is left of a screen stay below it."""

DUST_MM = 0.6
"""An extra mark that is no longer than this may lie on the glass."""

JOIN_MM = 0.5
"""Marks whose edges are within twice this are one fault, as the letters of a word are."""

LEVELS = 6
"""The master's colours are sorted into this many levels of each channel, so that a bin's number fits a byte."""

MIN_BIN_MM2 = 10.0
"""A colour with this much even area is judged as a colour, so detail accepts it as it is printed."""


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


def find_marks(master: Pixels, sample: Pixels, alignment: Alignment, grid: Grid, even: Mask) -> list[Mark]:
    """The largest first. `even` has the size of the alignment's arrays, and says where the master is off its edges."""
    reach = REACH_MM / grid.pixel_mm + 0.5 * grid.coarsest_mm / grid.pixel_mm
    offsets = np.arange(-int(max(reach, 1)), int(max(reach, 1)) + 1)
    disc = (np.hypot(offsets, offsets[:, None]) <= max(reach, 1.5)).astype(np.uint8)
    # What lies beyond the master's edge blurs into the sample.
    judged = shrink(alignment.overlap, max(2, 1.5 * JOIN_MM / alignment.pixel_mm)).astype(np.uint8)
    table = _as_printed(master, sample, even & alignment.overlap, alignment, grid)
    extra, lost = np.zeros((2, *master.shape[:2]), np.uint8)
    for box in tiles(master.shape):
        outer, inner = padded(box, len(disc), master.shape)
        bins, theirs = _bins(master[outer]), cv2.split(sample[outer])
        least = cv2.LUT(bins, table.least)
        excess = np.full((2, *bins.shape), 255, np.uint8) * on_grid(judged, alignment, grid, outer)
        # Two colours can share a bin, so a pixel is also right if it is as the master has it.
        for offsets in (table.offsets, np.zeros_like(table.offsets)):
            if excess.any():
                ours = _recolored(master[outer], bins, table.gains, offsets)
                beyond = _beyond(theirs, ours, disc), _beyond(ours, theirs, disc)
                excess = np.minimum(excess, [cv2.subtract(each, least) for each in beyond])
        extra[box], lost[box] = excess[0][inner], excess[1][inner]
    return _joined(cv2.max(_without_dust(extra, grid), lost), master, sample, table.gains, grid)


@dataclass(frozen=True, eq=False)
class _Table:
    """How a copy prints the master's colours."""

    gains: Floats
    """(3,) for exposure and paper."""
    offsets: Pixels
    """(3, 256) int16 for each bin of colour, after the gains."""
    least: Pixels
    """(256,) uint8: the contrast that is no fault in that bin, its halftone included."""


def _recolored(master: Pixels, bins: Pixels, gains: Floats, offsets: Pixels) -> list[Pixels]:
    channels = zip(cv2.split(master), gains.tolist(), offsets, strict=True)
    return [
        cv2.addWeighted(plane, gain, cv2.LUT(bins, offset), 1, 0, dtype=cv2.CV_8U) for plane, gain, offset in channels
    ]


def _bins(picture: Pixels) -> Pixels:
    levels = cv2.LUT(picture, (np.arange(256) * LEVELS // 256).astype(np.uint8))
    return cv2.transform(levels, np.array([[LEVELS**2, LEVELS, 1]], np.float32))


def _as_printed(master: Pixels, sample: Pixels, even: Mask, alignment: Alignment, grid: Grid) -> _Table:
    """Medians over the even areas, so that a cast or a dull ink is no fault of detail, and a mark teaches nothing."""
    stride = max(1, round(np.sqrt(even.sum() / 20000)))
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
    spread = gaussian_filter(np.vstack([found, known]).reshape(5, *[LEVELS] * 3), (0, 0.7, 0.7, 0.7), mode="constant")
    found = np.where(known, found, (spread[:4] / (spread[4] + 0.005)).reshape(4, -1))
    found = np.pad(found, ((0, 0), (0, 256 - LEVELS**3)))
    least = np.clip(np.maximum(255 * MIN_CONTRAST, 3 * found[3]), 0, 255)
    return _Table(gains, np.rint(found[:3]).astype(np.int16), least.astype(np.uint8))


def _beyond(planes: Sequence[Pixels], others: Sequence[Pixels], disc: Pixels) -> Pixels:
    """How far each pixel lies outside the values that the other picture has within the disc, less half their range.

    Without the half range, a thin rule that prints a little bolder or fainter would be a fault.
    """
    outside = span = np.zeros_like(planes[0])
    for plane, other in zip(planes, others, strict=True):
        low, high = cv2.erode(other, disc), cv2.dilate(other, disc)
        outside = cv2.max(outside, cv2.max(cv2.subtract(low, plane), cv2.subtract(plane, high)))
        span = cv2.max(span, cv2.subtract(high, low))
    return cv2.subtract(outside, span >> 1)


def _without_dust(extra: Pixels, grid: Grid) -> Pixels:
    if not extra.any():
        return extra
    _, labels, stats, _ = cv2.connectedComponentsWithStats(extra)
    lengths = stats[:, [cv2.CC_STAT_WIDTH, cv2.CC_STAT_HEIGHT]].max(axis=1)
    marked = np.nonzero(extra)
    extra[marked] *= lengths[labels[marked]] > max(DUST_MM, 2 * grid.coarsest_mm) / grid.pixel_mm
    return extra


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
