"""The regions to measure: named rectangles, or the labels of a mask."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Integers, Pixels
from ...errors import InputError, UsageError
from ...images.image import Image
from ...images.mask import mask_pixels
from ...notices import first_few, option

PIECE_PIXELS = 1 << 16
"""Measured at a time: enough to hide Python's own cost, and few enough to stay in the processor's cache."""

MOST_LABELS = 65_535
"""What a 16-bit mask can hold. An image with more colours is a photograph."""

Piece = tuple[Integers, Integers, Integers]
"""(n,) the row, the column and the index of the region, for some pixels."""


@dataclass(frozen=True)
class Rectangles:
    names: tuple[str, ...]
    boxes: tuple[tuple[int, ...], ...]
    """Left, top, width and height."""

    def check(self, image: Image) -> None:
        height, width = image.pixels.shape[:2]
        outside = [
            name
            for name, (left, top, across, down) in zip(self.names, self.boxes, strict=True)
            if min(left, top) < 0 or left + across > width or top + down > height
        ]
        if outside:
            which = f"the region {first_few(outside)} reaches"
            which = which if len(outside) == 1 else f"the regions {first_few(outside)} reach"
            cause = f"{which} outside the image, which is {width} × {height} pixels"
            raise InputError(image.name, cause, "Give left, top, width and height in the image as it is displayed")

    def pieces(self) -> Iterator[Piece]:
        for index, (left, top, width, height) in enumerate(self.boxes):
            for start in range(0, width * height, PIECE_PIXELS):
                rows, columns = np.divmod(np.arange(start, min(start + PIECE_PIXELS, width * height)), width)
                yield top + rows, left + columns, np.full(len(rows), index)


@dataclass(frozen=True, eq=False)
class Labels:
    names: tuple[str, ...]
    values: Integers
    """(regions,) rising."""
    mask: Pixels
    """(height, width), with 0 for the background."""

    def check(self, image: Image) -> None:
        if image.pixels.shape[:2] != self.mask.shape:
            sizes = [f"{pixels.shape[1]} × {pixels.shape[0]}" for pixels in (image.pixels, self.mask)]
            cause = f"it is {sizes[0]} pixels and the mask is {sizes[1]}"
            raise InputError(image.name, cause, "Make the mask on the image as it is displayed, at full size")

    def pieces(self) -> Iterator[Piece]:
        step = max(1, PIECE_PIXELS // self.mask.shape[1])
        for top in range(0, len(self.mask), step):
            rows, columns = np.nonzero(self.mask[top : top + step])
            if len(rows):
                yield top + rows, columns, np.searchsorted(self.values, self.mask[top + rows, columns])


def choose_regions(regions: Mapping[str, ArrayLike] | None, mask: object) -> Rectangles | Labels:
    """From the arguments of `measure`."""
    if (regions is None) == (mask is None):
        cause = "there is nothing to measure" if mask is None else "both rectangles and a mask were given"
        raise UsageError("", cause, f"Give either {option('regions')} or {option('mask')}")
    if regions is None:
        return _labels(mask)
    if not isinstance(regions, Mapping) or not regions:
        raise UsageError("", "the regions have no names", 'Give them as {"name": (left, top, width, height)}')
    return Rectangles(tuple(map(str, regions)), tuple(_box(name, box) for name, box in regions.items()))


def _box(name: str, box: ArrayLike) -> tuple[int, ...]:
    try:
        left, top, width, height = (round(float(number)) for number in np.asarray(box, dtype=float))
    except (TypeError, ValueError, OverflowError):
        width = height = 0
    if min(width, height) < 1:
        remedy = "Give left, top, width and height in pixels, such as 120,80,200,40"
        raise UsageError("", f"the region {name} is not four numbers with an area", remedy)
    return left, top, width, height


def _labels(mask: object) -> Labels:
    name = str(mask) if isinstance(mask, str | os.PathLike) else ""
    fault = InputError if name else UsageError
    pixels = mask_pixels(mask)
    if pixels.ndim == 3 and pixels.shape[2] == 3 and (pixels[..., 1:] == pixels[..., :1]).all():
        pixels = pixels[..., 0]
    colored = pixels.ndim == 3 and pixels.shape[2] == 3 and pixels.dtype == np.uint8
    if colored:
        pixels = pixels @ np.array([1 << 16, 1 << 8, 1], np.uint32)
    if pixels.ndim != 2 or pixels.dtype.kind not in "buif" or (pixels.dtype.kind == "f" and (pixels % 1).any()):
        raise fault(name, "the mask does not hold labels", "Give one whole number, or one 8-bit colour, to each region")
    values = np.setdiff1d(pixels, [0])
    if not 0 < len(values) <= MOST_LABELS:
        cause = f"the mask has {len(values):,} labels beside the background, and may have from 1 to {MOST_LABELS:,}"
        raise fault(name, cause, "Give 0 or black to the background, and one value to each region")
    return Labels(tuple(f"#{value:06x}" if colored else str(int(value)) for value in values.tolist()), values, pixels)
