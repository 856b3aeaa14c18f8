"""The pixels on either side of a straight line, and how far out they are flat."""

import math
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ..arrays import Floats, Integers, Pixels
from .frame import Box, Frame

MAX_LENGTH_PX = 400  # more adds time and no accuracy, and a lens changes along it
MIN_REACH_PX = 9.0  # half of it must clear the blur of a sharp edge
USUAL_REACH_PX = 32.0  # takes in the halo of ordinary sharpening
MAX_REACH_PX = 200.0  # enough for a blur of 50 pixels
REACH_IN_RISES = 6  # a soft edge needs more than the usual reach
MAX_PLATEAU_RANGE = 0.05  # of the step: more is another edge, or the blur itself
_REACH_FACTOR = 1.15
_SECTION_PX = 24  # long enough that a median ignores a speck

_Angle = TypeVar("_Angle", float, Floats)


@dataclass(frozen=True, eq=False)
class Line:
    """Where an edge is thought to run, to within a pixel or two."""

    start: Floats
    end: Floats
    """Each (2,) x and y."""
    within: Box
    """No pixel outside it is used."""
    max_reach: float = MAX_REACH_PX
    """How far to either side there may be nothing else."""
    has_corners: bool = False
    """Whether other edges meet it at its ends."""

    @property
    def length(self) -> float:
        return float(np.hypot(*(self.end - self.start)))

    @property
    def middle(self) -> Floats:
        return (self.start + self.end) / 2

    @property
    def direction(self) -> Floats:
        return (self.end - self.start) / self.length

    @property
    def normal(self) -> Floats:
        return self.direction[::-1] * [-1, 1]

    @property
    def angle(self) -> float:
        """Degrees from the x axis."""
        return math.degrees(math.atan2(self.direction[1], self.direction[0]))

    def box(self, length: float, reach: float) -> Box:
        """Around the band of that length and reach."""
        half = np.abs(self.direction) * length / 2 + np.abs(self.normal) * reach
        first = np.array(self.within[:2])
        low = np.maximum(np.floor(self.middle - half), first).astype(int)
        high = np.minimum(np.ceil(self.middle + half) + 1, first + self.within[2:]).astype(int)
        return int(low[0]), int(low[1]), int(high[0] - low[0]), int(high[1] - low[1])


def off_axis(degrees: _Angle) -> _Angle:
    """An angle less the nearest multiple of 90°."""
    return (degrees + 45) % 90 - 45


@dataclass(frozen=True, eq=False)
class Band:
    """(n,) for each pixel."""

    box: Box
    rows: Integers
    columns: Integers
    """Within the box."""
    across: Floats
    along: Floats
    """Pixels from the middle of the line."""
    stored: Pixels
    """(n, 3)."""

    def mirrored(self) -> "Band":
        return replace(self, across=-self.across)


def cut_band(frame: Frame, line: Line, length: float, reach: float) -> Band:
    box = line.box(length, reach)
    y, x = np.ogrid[: box[3], : box[2]]
    x, y = x + box[0] - line.middle[0], y + box[1] - line.middle[1]
    across = x * line.normal[0] + y * line.normal[1]
    along = x * line.direction[0] + y * line.direction[1]
    inside = (np.abs(across) <= reach) & (np.abs(along) <= length / 2)
    rows, columns = np.nonzero(inside)
    return Band(box, rows, columns, across[inside], along[inside], frame.crop(box)[inside])


@dataclass(frozen=True)
class Survey:
    reach: float
    """How far to either side the edge is measured."""
    rise: float
    """Roughly, the pixels from 10 to 90 % of the step."""
    rising: bool
    """Whether the light side is the one that the normal points to."""


def survey(frame: Frame, line: Line, length: float) -> Survey | None:
    """None if the two sides are not flat at any reach."""
    limit = min(line.max_reach, MAX_REACH_PX)
    band = cut_band(frame, line, length, limit + 2)
    distances, profiles = _section_profiles(band, frame.channels(band.stored)[:, 1], length)
    seen = np.isfinite(profiles).sum(axis=0) > len(profiles) / 2
    if not seen.any():
        return None
    limit = min(limit, -distances[seen][0], distances[seen][-1])
    found = None
    reach = MIN_REACH_PX
    while reach <= limit:
        if here := _flat_at(distances[seen], profiles[:, seen], reach):
            found = here
            if reach >= max(USUAL_REACH_PX, REACH_IN_RISES * here.rise):
                break
        elif found:  # the next edge has come into reach
            break
        reach *= _REACH_FACTOR
    return found


def _section_profiles(band: Band, values: Floats, length: float) -> tuple[Floats, Floats]:
    """Whole distances (m,), and (sections, m) the median at each in each section of the line, or NaN."""
    sections = int(np.clip(length // _SECTION_PX, 1, 3))
    farthest = int(np.abs(band.across).max(initial=0)) + 1
    distances = np.arange(-farthest, farthest + 1.0)
    section = np.minimum((band.along / length + 0.5) * sections, sections - 1).astype(int)
    cell = section * len(distances) + np.rint(band.across).astype(int) + farthest
    counts = np.bincount(cell, minlength=sections * len(distances))
    filled = counts >= length / sections / 3
    medians = np.full(len(counts), np.nan)
    medians[filled] = values[np.lexsort((values, cell))][(np.cumsum(counts) - (counts + 1) // 2)[filled]]
    return distances, medians.reshape(sections, -1)


def _flat_at(distances: Floats, profiles: Floats, reach: float) -> Survey | None:
    """Whether the outer half of that reach is flat on both sides."""
    profile = np.nanmedian(profiles, axis=0)
    sides = [(sign * distances >= reach / 2) & (sign * distances <= reach + 2) for sign in (-1, 1)]
    first, last = (float(np.median(profile[side])) for side in sides)
    step = abs(last - first)
    for side in sides:
        plateaus = profiles[:, side]
        jitter = np.nanmedian(np.abs(np.diff(plateaus, 2))) / math.sqrt(3)  # what noise alone does to a median
        spread = np.nanmax(np.fmax.reduce(plateaus, axis=1) - np.fmin.reduce(plateaus, axis=1))
        if not spread < MAX_PLATEAU_RANGE * step + min(5 * jitter, 2 * MAX_PLATEAU_RANGE * step):
            return None
    share = (profile[np.abs(distances) <= reach] - first) / (last - first)
    return Survey(reach, max(float(np.sum((share > 0.1) & (share < 0.9))), 1.0), last > first)
