"""Artwork as amounts of ink, and the colours that a press makes of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Floats, Pixels
from ...color.lab import D50, lab_to_xyz
from ...models.decode import cmyk_to_xyz
from ..filters import STRIP_PIXELS, Box, block_range, local_range, reduce

PROCESS_INKS = ("cyan", "magenta", "yellow", "black")

SURFACE = 0.008
"""The share of the light that the top of an ink film returns, however many inks lie beneath."""

HARD_EDGE = 32
"""Where a plate changes by more than this of 255 within a working pixel, the mean ink does not give the mean colour."""

_TINTS = np.linspace(0, 1, 21)


@dataclass(frozen=True, eq=False)
class Spot:
    name: str
    cmyk: Floats
    """(4,) its alternate in process inks."""
    lab: Floats | None
    """(3,) its solid as an instrument reads it, paper included. It takes the place of `cmyk`."""


@dataclass(frozen=True, eq=False)
class Press:
    profile: bytes
    profile_name: str
    spots: tuple[Spot, ...] = ()

    @property
    def inks(self) -> tuple[str, ...]:
        return (*PROCESS_INKS, *(spot.name for spot in self.spots))

    def to_xyz(self, coverage: Floats) -> Floats:
        """(n, inks) in 0..1 to (n, 3) XYZ, relative to the paper. A spot colour filters what lies beneath it."""
        changed = np.ones(len(coverage), bool)
        changed[1:] = (coverage[1:] != coverage[:-1]).any(axis=1)  # artwork is mostly long runs of one colour
        distinct = coverage[changed]
        reflected = self._process(distinct[:, :4])
        for amounts, ramp in zip(distinct[:, 4:].T, self._ramps, strict=True):
            tint = np.column_stack([np.interp(amounts, _TINTS, channel) for channel in ramp.T])
            floor = np.minimum(SURFACE, np.minimum(reflected, tint))
            reflected = floor + (reflected - floor) * (tint - floor) / (1 - floor)
        return (D50 * reflected).astype(np.float32)[np.cumsum(changed) - 1]

    def measured_share(self, coverage: Floats) -> Floats:
        """(n,) how much of each colour is a spot colour whose Lab includes the paper."""
        return np.minimum(coverage[:, 4:] @ np.array([spot.lab is not None for spot in self.spots], float), 1)

    def _process(self, cmyk: Floats) -> Floats:
        return cmyk_to_xyz(cmyk[None], self.profile, self.profile_name)[0] / D50

    @cached_property
    def _ramps(self) -> list[Floats]:
        return [self._ramp(spot) for spot in self.spots]

    def _ramp(self, spot: Spot) -> Floats:
        if spot.lab is None:
            return self._process(_TINTS[:, None] * spot.cmyk)
        # Yule and Nielsen's model with n = 2, which has about the dot gain of coated paper.
        solid = np.sqrt(np.maximum(lab_to_xyz(spot.lab) / D50, 0))
        return (1 + _TINTS[:, None] * (solid - 1)) ** 2


@dataclass(frozen=True, eq=False)
class Plates:
    press: Press
    coverage: Pixels
    """(h, w, inks) uint8 at the working size, with 255 for a solid."""

    def reduced(self, factor: int) -> "Plates":
        planes = (reduce(np.ascontiguousarray(plane), factor) for plane in np.moveaxis(self.coverage, 2, 0))
        return replace(self, coverage=np.dstack(list(planes)))


def print_plates(press: Press, planes: Sequence[Pixels], factor: int) -> tuple[Plates, Floats]:
    """From each ink's (h, w) uint8 plate: the plates and their (h, w, 3) XYZ, both reduced by `factor`."""
    height, width = planes[0].shape
    rows = factor * max(1, STRIP_PIXELS // (width * factor))
    tops = range(0, height - factor + 1, rows)
    strips = [
        _printed(press, [np.ascontiguousarray(plane[top : top + rows]) for plane in planes], factor) for top in tops
    ]
    coverage, xyz = (np.vstack(parts) for parts in zip(*strips, strict=True))
    return Plates(press, coverage), xyz


def printed_box(press: Press, planes: Sequence[Pixels], working: Floats, factor: int, box: Box) -> Floats:
    """XYZ / 100 for a box of the plates' own pixels. Off the hard edges, that of the `working` image serves."""
    rows, columns = (np.arange(part.start, part.stop) // factor for part in box)
    light = working[rows[0] : rows[-1] + 1].take(columns, axis=1).take(rows - rows[0], axis=0)
    parts = [plane[box] for plane in planes]
    hard = np.nonzero(np.any([local_range(part, factor - 1) > HARD_EDGE for part in parts], axis=0))
    if len(hard[0]):
        light[hard] = press.to_xyz(np.column_stack([part[hard] for part in parts]) / np.float32(255)) / 100
    return light


def _printed(press: Press, planes: Sequence[Pixels], factor: int) -> tuple[Pixels, Floats]:
    coverage = np.dstack([reduce(plane, factor) for plane in planes])
    height, width, inks = coverage.shape
    xyz = press.to_xyz(coverage.reshape(-1, inks) / np.float32(255)).reshape(height, width, 3)
    hard = np.any([block_range(plane, factor) > HARD_EDGE for plane in planes], axis=0)
    if hard.any():
        rows, columns = np.nonzero(hard)
        whole = (plane[: height * factor, : width * factor] for plane in planes)
        blocks = [plane.reshape(height, factor, width, factor)[rows, :, columns] for plane in whole]
        fine = press.to_xyz(np.stack(blocks, axis=-1).reshape(-1, inks) / np.float32(255))
        xyz[hard] = fine.reshape(len(rows), -1, 3).mean(axis=1)
    return coverage, xyz
