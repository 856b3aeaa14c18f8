"""The regions to measure: named rectangles, or the labels of a mask."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import find_objects

from ...arrays import Floats, Integers, Mask, Pixels
from ...charts.placement import UNIT_SQUARE
from ...errors import InputError, UsageError
from ...files import is_folder
from ...gains.map import centers
from ...images.image import Image
from ...images.mask import mask_pixels
from ...notices import first_few, option
from .masks import MaskFolder
from .pieces import Piece, row_slices, runs_in

MAX_LABELS = 65_535
"""What a 16-bit mask can hold. An image with more colours is a photograph."""

Outlines = dict[str, list[Floats]]
"""By each region's name, (n, 2) points around each of its parts, in the image's pixels."""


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

    @property
    def sizes(self) -> Integers:
        return np.array([width * height for _, _, width, height in self.boxes])

    def pieces(self, shown: Mask | None) -> Iterator[Piece]:
        """Of the pixels that are `shown`."""
        values = np.arange(1, len(self.boxes) + 1, dtype=np.int32)
        for value, (left, top, width, height) in zip(values, self.boxes, strict=True):
            for rows in row_slices(top, height, width):
                labels = np.full((rows.stop - rows.start, width), value)
                yield Piece.of(rows, slice(left, left + width), labels, values, shown)

    def outlines(self, size: tuple[int, int]) -> Outlines:
        """As for `Labels`. A rectangle's are exact at any size."""
        corners = (np.add(box[:2], (UNIT_SQUARE + 0.5) * box[2:]) - 0.5 for box in self.boxes)
        return {name: [outline] for name, outline in zip(self.names, corners, strict=True)}


@dataclass(frozen=True, eq=False)
class Labels:
    names: tuple[str, ...]
    values: Pixels
    """(regions,) rising."""
    sizes: Integers
    """(regions,) how many pixels each has."""
    mask: Pixels
    """(height, width), with 0 for the background."""
    file: str

    def check(self, image: Image) -> None:
        if image.pixels.shape[:2] != self.mask.shape:
            sizes = [f"{pixels.shape[1]} × {pixels.shape[0]}" for pixels in (image.pixels, self.mask)]
            cause = f"it is {sizes[0]} pixels and the mask is {sizes[1]}"
            raise InputError(image.name, cause, "Make the mask on the image as it is displayed, at full size")

    def pieces(self, shown: Mask | None) -> Iterator[Piece]:
        """Of the pixels that are `shown`."""
        height, width = self.mask.shape
        for rows in row_slices(0, height, width):
            if self.mask[rows].any():
                yield Piece.of(rows, slice(0, width), self.mask[rows], self.values, shown)

    def outlines(self, size: tuple[int, int]) -> Outlines:
        """As finely as a picture of that width and height shows them, and so without a region that is too small."""
        columns, rows = (
            (centers(count) * full).astype(int) for count, full in zip(size, self.mask.shape[::-1], strict=True)
        )
        labels = self.mask[rows[:, None], columns]
        indices = np.where(labels != 0, np.searchsorted(self.values, labels) + 1, 0)
        scale, found = np.divide(self.mask.shape[::-1], size), {}
        for index, box in enumerate(find_objects(indices), 1):
            if box:
                own, corner = (indices[box] == index).astype(np.uint8), (box[1].start, box[0].start)
                contours, _ = cv2.findContours(own, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE, offset=corner)
                found[self.names[index - 1]] = [(contour[:, 0] + 0.5) * scale - 0.5 for contour in contours]
        return found


def choose_regions(regions: Mapping[str, ArrayLike] | None, mask: object) -> Rectangles | Labels | MaskFolder:
    """From the arguments of `measure`."""
    if (regions is None) == (mask is None):
        cause = "there is nothing to measure" if mask is None else "both rectangles and a mask were given"
        raise UsageError("", cause, f"Give either {option('regions')} or {option('mask')}")
    if regions is None:
        several = isinstance(mask, str | os.PathLike) and is_folder(mask)
        return MaskFolder(Path(str(mask))) if several else labels_of(mask)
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


def _counted(labels: Pixels) -> tuple[Pixels, Integers]:
    """The labels but for 0, rising, and how many pixels each has."""
    values, sizes = [np.empty(0, labels.dtype)], [np.empty(0, np.intp)]
    for rows in row_slices(0, len(labels), labels.shape[1]):
        _, lengths, found = runs_in(labels[rows])
        present, places = np.unique(found, return_inverse=True)
        values.append(present)
        sizes.append(np.bincount(places, lengths))
    present, places = np.unique(np.concatenate(values), return_inverse=True)
    return present, np.bincount(places, np.concatenate(sizes)).astype(np.int64)


def _is_grey(pixels: Pixels) -> bool:
    """A grey file's three channels are one in memory, and need no comparing."""
    return pixels.strides[2] == 0 or all(np.array_equal(pixels[..., 0], pixels[..., other]) for other in (1, 2))


def labels_of(mask: object) -> Labels:
    """From a path, an Image or an array."""
    name = str(mask) if isinstance(mask, str | os.PathLike) else ""
    fault = InputError if name else UsageError
    pixels = mask_pixels(mask)
    if pixels.ndim == 3 and pixels.shape[2] == 3 and _is_grey(pixels):
        pixels = pixels[..., 0]
    colored = pixels.ndim == 3 and pixels.shape[2] == 3 and pixels.dtype == np.uint8
    if colored:
        pixels = (pixels[..., 0].astype(np.uint32) << 8 | pixels[..., 1]) << 8 | pixels[..., 2]
    if (
        pixels.ndim != 2
        or not pixels.size
        or pixels.dtype.kind not in "buif"
        or (pixels.dtype.kind == "f" and (pixels % 1).any())
    ):
        raise fault(name, "the mask does not hold labels", "Give one whole number, or one 8-bit colour, to each region")
    values, sizes = _counted(pixels)
    if not 0 < len(values) <= MAX_LABELS:
        cause = f"the mask has {len(values):,} labels beside the background, and may have from 1 to {MAX_LABELS:,}"
        raise fault(name, cause, "Give 0 or black to the background, and one value to each region")
    names = tuple(f"#{value:06x}" if colored else str(int(value)) for value in values.tolist())
    return Labels(names, values, sizes, pixels, name)
