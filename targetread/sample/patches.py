"""The pixels inside each patch, and a mean that dust and scratches do not move."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Mask, Pixels
from ..charts.placement import cross
from ..images.image import Image
from ..images.transparency import MIN_SHOWN_ALPHA

SAMPLED_SHARE = 0.6  # of a patch's width and height: clear of blurred edges and of a placement that is slightly off
CELLS = 8  # each way. Grain and halftone average out within a cell, while a speck spoils only its own.
MAX_SAMPLES_PER_CELL = 100
MAX_SAMPLES = 1_500_000  # over all patches, to bound time and memory
OUTLIER_SPREADS = 3.0  # in median distances of the cells from the patch's colour
GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Samples:
    pixels: Floats
    """(n, cells, samples, 3) in 0..1."""
    cells: Floats
    """(n, cells, 3) their means."""
    kept: Mask
    """(n, cells) those that agree with the rest of their patch."""
    area_px: Floats
    """(n,)."""
    transparent_share: Floats
    """(n,) of the cells, those that the image's transparency reaches into."""

    @property
    def mean(self) -> Floats:
        return self._over_kept(self.cells)

    @property
    def spread(self) -> Floats:
        deviations = self.pixels - self.mean[:, None, None].astype(np.float32)
        return np.sqrt(self._over_kept(np.einsum("ijkc,ijkc->ijc", deviations, deviations) / self.pixels.shape[2]))

    def slopes(self, outlines: Floats) -> Floats:
        """(n, 2) how the logarithm of the values changes within each patch, for each pixel in x and in y."""
        level = np.log(np.maximum(self.cells.sum(axis=-1), 1e-6))
        level -= np.median(level, axis=1, keepdims=True)
        offsets = (np.argwhere(np.ones((CELLS, CELLS))) - (CELLS - 1) / 2) / CELLS
        along_sides = (level * self.kept) @ offsets / (offsets**2).sum(axis=0)
        sides = outlines[:, [1, 3]] - outlines[:, :1]
        return np.linalg.solve(sides, along_sides[..., None])[..., 0]

    def _over_kept(self, values: Floats) -> Floats:
        return (values * self.kept[..., None]).sum(axis=1) / self.kept.sum(axis=1)[:, None]


def _nearest(pixels: Pixels, points: Floats) -> Pixels:
    x, y = np.moveaxis(np.rint(points).astype(np.intp), -1, 0)
    height, width = pixels.shape[:2]
    return pixels[y.clip(0, height - 1), x.clip(0, width - 1)]


def values_at(image: Image, points: Floats) -> Floats:
    """(..., 3) the pixels nearest to (..., 2) points, as float32 in 0..1."""
    values = _nearest(image.pixels, points).astype(np.float32) / np.float32(image.full_scale)
    return np.nan_to_num(values, copy=False, posinf=1, neginf=0)


def _median(values: Floats, left_out: Mask) -> Floats:
    """(n, 1, ...) over each patch's cells, from (n, cells, ...) values."""
    if not left_out.any():
        return np.median(values, axis=1, keepdims=True)
    values = values.copy()
    values[left_out] = np.nan
    return np.nanmedian(values, axis=1, keepdims=True)


def sample_patches(image: Image, outlines: Floats) -> Samples:
    """Sample within (n, 4, 2) quadrilaterals."""
    area_px = np.abs(cross(outlines[:, 2] - outlines[:, 0], outlines[:, 3] - outlines[:, 1])) / 2
    wanted = min(2 * np.median(area_px), MAX_SAMPLES / len(outlines)) / CELLS**2
    count = int(np.clip(wanted, 4, MAX_SAMPLES_PER_CELL))
    # Golden-ratio points, shifted from cell to cell, cover a cell evenly and fall in step with no halftone screen.
    serial = np.arange(CELLS**2 * count).reshape(CELLS**2, count)
    corner = np.argwhere(np.ones((CELLS, CELLS)))
    u = (corner[:, :1] + (serial % count + 0.5) / count) / CELLS
    v = (corner[:, 1:] + serial * GOLDEN % 1) / CELLS
    blend = np.stack([(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v], axis=-1).reshape(-1, 4)
    points = blend @ outlines
    pixels = values_at(image, points).reshape(len(outlines), CELLS**2, count, 3)
    cells = np.einsum("ijkc->ijc", pixels, dtype=np.float64) / count

    transparent = np.zeros(cells.shape[:2], bool)
    if image.alpha is not None:
        transparent |= _nearest(image.alpha, points).reshape(pixels.shape[:3]).min(axis=2) < MIN_SHOWN_ALPHA
    left_out = transparent & ~transparent.all(axis=1, keepdims=True)  # a patch keeps some value, and is flagged

    distance = np.linalg.norm(cells - _median(cells, left_out), axis=-1)
    code_step = 1 / image.full_scale if image.pixels.dtype.kind == "u" else 0
    kept = distance <= OUTLIER_SPREADS * _median(distance, left_out) + 2 * code_step
    return Samples(pixels, cells, kept & ~left_out, area_px, transparent.mean(axis=1))
