"""A coarse map of gains, and its value at any place in an image."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Integers
from ..images.image import Image
from ..images.metadata.orientation import upright
from ..images.page import rows_per_band

Shape = tuple[int, int]
"""Height and width, in pixels or in cells."""


def centers(count: int) -> Floats:
    """The middles of so many pixels or cells, as shares of the length that they fill."""
    return (np.arange(count) + 0.5) / count


def between(places: ArrayLike, cells: int) -> tuple[Integers, Integers, Floats]:
    """The cell before each place, the one after, and the way from one to the other. The outer slopes go on."""
    position = np.asarray(places, dtype=float) * cells - 0.5
    before = np.floor(position).clip(0, max(cells - 2, 0)).astype(np.intp)
    return before, np.minimum(before + 1, cells - 1), (position - before).astype(np.float32)


@lru_cache(maxsize=8)
def _for_pixels(pixels: int, cells: int) -> tuple[Integers, Integers, Floats]:
    """`between` for each pixel along a side, which every band asks for. The way is given for each channel."""
    before, after, way = between(centers(pixels), cells)
    return before, after, np.repeat(way[:, None], 3, axis=1)


@dataclass(frozen=True, eq=False)
class Gains:
    """A factor on each channel's stored values, which is linear between the middles of its cells.

    The cells fill the image, whatever its size, and lie as the sensor saw it. One cell is the same factor everywhere.
    """

    cells: Floats
    """(rows, columns, 3)."""

    def __post_init__(self) -> None:
        if self.cells.ndim != 3 or not np.isfinite(self.cells).all():  # the kernel would read outside its table
            raise ValueError("gains must be (rows, columns, 3) finite numbers")

    @classmethod
    def of_light(cls, gains: ArrayLike, gamma: ArrayLike = 1.0) -> "Gains":
        """From (3,) or (rows, columns, 3) gains on light, for stored values whose power `gamma` is light."""
        factors = np.asarray(gains, dtype=float) ** (1 / np.asarray(gamma, dtype=float))
        return cls(np.array(factors, dtype=np.float32, ndmin=3))

    def __mul__(self, other: "Gains") -> "Gains":
        shape = max(len(self.cells), len(other.cells)), max(self.cells.shape[1], other.cells.shape[1])
        return Gains(self.sampled(shape) * other.sampled(shape))

    @property
    def peak(self) -> float:
        """The largest factor anywhere, which may lie on the image's edge."""
        down, across = (np.concatenate([[0], centers(count), [1]]) for count in self.cells.shape[:2])
        return float(self.at(across, down[:, None]).max())

    def turned(self, orientation: int) -> "Gains":
        """For pixels that were turned by one of EXIF's orientations since the sensor saw them."""
        return Gains(upright(self.cells, orientation))

    def at(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """(..., 3) the factors at places that are given as shares of the image's width and height."""
        top, bottom, down = between(y, self.cells.shape[0])
        left, right, across = between(x, self.cells.shape[1])
        upper = _mixed(self.cells[top, left], self.cells[top, right], across[..., None])
        lower = _mixed(self.cells[bottom, left], self.cells[bottom, right], across[..., None])
        return _mixed(upper, lower, down[..., None])

    def sampled(self, shape: Shape, rows: slice = slice(None)) -> Floats:
        """(rows, width, 3) the factors for each pixel of an image of that shape, or for some of its rows."""
        lines, before, way = self.lines(shape, rows)
        return _mixed(lines[before], lines[before + 1], way[:, None, None])

    def lines(self, shape: Shape, rows: slice) -> tuple[Floats, Integers, Floats]:
        """The rows of cells that those rows of an image lie among, each as (width, 3) factors.

        With them come the line before each row of the image, and the way from that line to the next.
        """
        before, _, way = _for_pixels(shape[0], len(self.cells))
        top = before[rows]
        near = self.cells[np.minimum(np.arange(top[0], top[-1] + 2), len(self.cells) - 1)].astype(np.float32)
        left, right, share = _for_pixels(shape[1], self.cells.shape[1])
        lines = _mixed(near.take(left, axis=1), near.take(right, axis=1), share)
        return lines, top - top[0], way[rows, 0]

    def applied(self, image: Image) -> Image:
        """The image with these gains, as float32 with a full scale of 1. Values may pass that."""
        shown, (height, width) = Gains(self.turned(image.orientation).cells / image.full_scale), image.pixels.shape[:2]
        pixels = np.empty((height, width, 3), np.float32)
        step = rows_per_band(pixels[0].nbytes)
        for rows in (slice(top, top + step) for top in range(0, height, step)):
            np.multiply(image.pixels[rows], shown.sampled((height, width), rows), out=pixels[rows])
        return replace(image, pixels=pixels, full_scale=1)


def _mixed(first: Floats, second: Floats, way: Floats) -> Floats:
    return first + way * (second - first)
