"""The master and a copy of it as two pictures on one fine grid, equally sharp.

A picture is (h, w, 3) uint8: the square roots of linear Adobe RGB, in which equal steps are about equally visible.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from ...arrays import Floats, Pixels
from ...color.spaces import RGB_SPACES
from ...cores import each
from ..filters import Box, blur, reduce, scaling, translation
from ..place.align import Alignment
from ..place.sheet import Sheet

DESCREEN_MM = 0.06
"""The sigma of a blur that both pictures get. It takes out most of a halftone screen, and leaves a full stop."""

MAX_BLUR_MM = 0.24
"""The most by which either picture is blurred to match the other. A softer print is a fault."""

FLARE = 0.01
"""Light that is added to every pixel, so that the root does not magnify the noise in black."""

TILE_PX = 768
"""Floats are held for one tile of this side at a time, however large the sheet."""


@dataclass(frozen=True)
class Grid:
    """Pixels in the master's frame that are about as fine as the coarser of the two images."""

    step: int
    """Pixels of the master's file to one of these."""
    pixel_mm: float
    scan_mm: float
    """The width of the sample's own pixels."""
    sharper_mm: float = 0.0
    """The sigma of the blur that makes the master as soft as the sample. Negative where the master is the softer."""

    @property
    def coarsest_mm(self) -> float:
        return max(self.pixel_mm, self.scan_mm)


def reduced_shape(sheet: Sheet, step: int) -> tuple[int, int]:
    """Of its file's pixels in blocks of that side, as far as its working pixels cover them."""
    rows, columns = (side * sheet.factor // step for side in sheet.mask.shape)
    return rows, columns


def choose_grid(master: Sheet, sample: Sheet, alignment: Alignment) -> Grid:
    master_mm = alignment.pixel_mm / alignment.factor
    scan_mm = alignment.pixel_mm / alignment.scale / sample.factor
    step = max(1, int(max(scan_mm, DESCREEN_MM) / master_mm + 0.25))
    grid = Grid(step, step * master_mm, scan_mm)
    return Grid(step, grid.pixel_mm, scan_mm, _blur_between(master, sample, alignment, grid))


def _blur_between(master: Sheet, sample: Sheet, alignment: Alignment, grid: Grid) -> float:
    """`Grid.sharper_mm`: the blur with which the two agree best, on the part of the copy that has most detail."""
    side = TILE_PX // 2
    to_grid = alignment.factor / grid.step
    reach = max(1, round(side / to_grid))
    agreeing = (alignment.detailed & ~alignment.differing).astype(np.float32)
    _, _, _, middle = cv2.minMaxLoc(cv2.blur(agreeing, (reach, reach), borderType=cv2.BORDER_CONSTANT))
    box = box_around(np.multiply(middle, to_grid), side, reduced_shape(master, grid.step))
    seen = on_grid(alignment.overlap.astype(np.float32), alignment, grid, box) > 0.99
    ours = master_light(master, grid, box, DESCREEN_MM).mean(axis=2)
    theirs = sample_light(sample, alignment, grid, box, DESCREEN_MM).mean(axis=2)

    if not seen.any():
        return 0.0
    ours *= theirs[seen].mean() / max(ours[seen].mean(), FLARE)
    near = np.ones((3, 3), np.uint8)

    def mismatch(sigma_mm: float) -> float:
        """Of the local extremes. A correlation would rise with blur wherever the two lie a little apart."""
        sigma = sigma_mm / grid.pixel_mm
        pair = (blur(ours, sigma), theirs) if sigma > 0 else (ours, blur(theirs, -sigma))
        first, second = map(as_picture, pair)
        extremes = (cv2.absdiff(extreme(first, near), extreme(second, near)) for extreme in (cv2.erode, cv2.dilate))
        return sum(cv2.norm(apart, cv2.NORM_L2SQR, seen.view(np.uint8)) for apart in extremes)

    return min(np.linspace(-MAX_BLUR_MM, MAX_BLUR_MM, 17).round(2).tolist(), key=mismatch)


def box_around(middle: Floats, side: float, shape: tuple[int, ...]) -> Box:
    """A square about (x, y), moved and cut so that it lies within an image of that shape."""
    columns, rows = (
        slice(start := int(np.clip(along - side / 2, 0, max(length - side, 0))), min(start + round(side), length))
        for along, length in zip(middle, shape[1::-1], strict=True)
    )
    return rows, columns


def tiles(shape: tuple[int, ...]) -> Iterator[Box]:
    for top in range(0, shape[0], TILE_PX):
        for left in range(0, shape[1], TILE_PX):
            yield slice(top, min(top + TILE_PX, shape[0])), slice(left, min(left + TILE_PX, shape[1]))


def padded(box: Box, margin: int, shape: tuple[int, ...]) -> tuple[Box, Box]:
    """The box with a margin as far as the image has one, and the box itself within that."""
    rows, columns = box
    top, left = max(rows.start - margin, 0), max(columns.start - margin, 0)
    outer = slice(top, min(rows.stop + margin, shape[0])), slice(left, min(columns.stop + margin, shape[1]))
    return outer, (slice(rows.start - top, rows.stop - top), slice(columns.start - left, columns.stop - left))


def on_grid(values: Pixels, alignment: Alignment, grid: Grid, box: Box) -> Pixels:
    """One of an alignment's arrays, for a box of the grid."""
    rows, columns = box
    to_working = scaling(grid.step / alignment.factor) @ translation(columns.start, rows.start)
    size = (columns.stop - columns.start, rows.stop - rows.start)
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(values, to_working[:2], size, flags=flags, borderMode=cv2.BORDER_REPLICATE)


def to_rgb(sheet: Sheet, linear: Pixels) -> Pixels:
    """A sheet's (..., 3) linear values as linear Adobe RGB, roughly."""
    matrix = np.linalg.inv(RGB_SPACES["adobe-rgb"].matrix) @ sheet.matrix
    return cv2.transform(linear.reshape(len(linear), -1, 3), matrix).reshape(linear.shape)


def _light(sheet: Sheet, box: Box, step: int, sigma: float) -> Pixels:
    """Linear Adobe RGB for a box of the image when it is reduced by `step`, blurred by `sigma` of those pixels."""
    (rows, columns), inner = padded(box, int(np.ceil(3 * sigma)), reduced_shape(sheet, step))
    linear = sheet.native(np.s_[rows.start * step : rows.stop * step, columns.start * step : columns.stop * step])
    return blur(to_rgb(sheet, linear if step == 1 else reduce(linear, step)), sigma)[inner]


def master_light(master: Sheet, grid: Grid, box: Box, sigma_mm: float) -> Pixels:
    return _light(master, box, grid.step, sigma_mm / grid.pixel_mm)


def sample_light(sample: Sheet, alignment: Alignment, grid: Grid, box: Box, sigma_mm: float) -> Pixels:
    step = max(1, int(grid.pixel_mm / grid.scan_mm + 0.25))
    ratio = sample.factor / step
    places = on_grid(alignment.places, alignment, grid, box)
    border = np.vstack([places[0], places[-1], places[:, 0], places[:, -1]]) * ratio
    size = np.array(reduced_shape(sample, step)[::-1])
    start = np.clip(border.min(axis=0).astype(int) - 2, 0, size - 1)
    stop = np.clip(border.max(axis=0).astype(int) + 3 + round(ratio), start + 1, size)
    source = np.s_[start[1] : stop[1], start[0] : stop[0]]
    light = _light(sample, source, step, sigma_mm / (grid.scan_mm * step))
    within = cv2.transform(places, (translation(*-start) @ scaling(ratio))[:2])
    return cv2.remap(light, within, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def as_picture(light: Pixels) -> Pixels:
    return cv2.convertScaleAbs(cv2.sqrt(np.maximum(light, 0) + np.float32(FLARE)), alpha=255)


def picture_xyz(roots: Pixels) -> Floats:
    """Roughly the XYZ of a picture's values."""
    return ((roots / 255) ** 2 - FLARE) @ RGB_SPACES["adobe-rgb"].matrix.T


def master_picture(master: Sheet, step: int, sigma_px: float) -> Pixels:
    return _tiled(reduced_shape(master, step), lambda box: _light(master, box, step, sigma_px))


def sample_picture(sample: Sheet, alignment: Alignment, grid: Grid, shape: tuple[int, ...]) -> Pixels:
    sigma_mm = float(np.hypot(DESCREEN_MM, min(grid.sharper_mm, 0)))
    return _tiled(shape, lambda box: sample_light(sample, alignment, grid, box, sigma_mm))


def _tiled(shape: tuple[int, ...], light: Callable[[Box], Pixels]) -> Pixels:
    picture = np.empty((*shape[:2], 3), np.uint8)
    each(lambda box: np.copyto(picture[box], as_picture(light(box))), tiles(shape))
    return picture
