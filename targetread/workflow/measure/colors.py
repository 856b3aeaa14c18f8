"""The colour of each region of one image."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...arrays import Floats, Integers, Mask, Pixels
from ...charts.plane import Plane
from ...color.lab import xyz_to_lab
from ...gains.map import Gains
from ...images.ceiling import ceiling_of
from ...images.image import Image
from ...images.transparency import opaque
from ...kernel.encoding import encoding
from ...kernel.transform import transform_of
from ...models.coverage import color_flags
from ...models.model import Model
from ...models.rendering import Rendering
from ...sample.clipping import AT_LIMIT, AT_ZERO
from .pieces import Piece
from .regions import Labels, Rectangles
from .result import RegionColor, RegionFlag

MAX_EXACT_PIXELS = 2_000_000
"""So many go through the model itself in about the time that preparing the pixel kernel takes."""
MAX_MEDIAN_PIXELS = 2_000_000
"""Where the regions have more, a median is that of a random sample, of which each region has its equal share."""

_FLOAT = np.dtype(np.float32)
_PIXELS, _CLIPPED, _AREA = 0, 1, 2  # the rows of the totals
_RGB, _XYZ, _LAB, _LAB_SQUARED = (slice(start, start + 3) for start in range(3, 15, 3))

Conversion = Callable[[Pixels], tuple[Floats, Floats]]
"""From (n, 3) samples to their (3, n) XYZ and Lab."""


def _planes(values: Pixels) -> Pixels:
    """(3, n) from (n, 3). NumPy is many times faster along a row."""
    return np.ascontiguousarray(values.T)


def _conversion(model: Model, image: Image, gains: Gains | None, pixels: int) -> Conversion:
    def exactly(samples: Pixels) -> tuple[Floats, Floats]:
        xyz = model.to_xyz(np.divide(samples, image.full_scale, dtype=float))
        return _planes(xyz), _planes(xyz_to_lab(xyz))

    if pixels <= MAX_EXACT_PIXELS or (transform := transform_of(model, gains.peak if gains else 1)).warnings:
        return exactly
    to_xyz, to_lab = (
        transform.converter(image.full_scale, encoding(space, _FLOAT), _FLOAT, Rendering()) for space in ("xyz", "lab")
    )

    def by_kernel(samples: Pixels) -> tuple[Floats, Floats]:
        xyz, lab = np.empty((2, *samples.shape), _FLOAT)
        to_xyz(samples, xyz)
        to_lab(samples, lab)
        return 100 * _planes(xyz), _planes(lab)

    return by_kernel


def _clipping(image: Image) -> Callable[[Pixels], Mask]:
    """What tells the clipped ones of (3, n) samples. Floats that pass an end of the range were not stopped by it."""
    if image.pixels.dtype.kind == "f" and not image.capture.raw_decoding:
        return lambda samples: np.asarray(((samples == image.full_scale) | (samples == 0)).any(axis=0))
    tops = np.minimum(image.saturation, ceiling_of(image))[:, None] * (1 - AT_LIMIT) * image.full_scale
    highest, lowest = tops.astype(_FLOAT), _FLOAT.type(AT_ZERO * image.full_scale)
    return lambda samples: np.asarray(((samples >= highest) | (samples <= lowest)).any(axis=0))


class _Medians:
    """Gathers pixels as they pass."""

    def __init__(self, sizes: Integers) -> None:
        self._shares = MAX_MEDIAN_PIXELS / np.minimum(len(sizes) * sizes, sizes.sum())
        self._random = np.random.default_rng(0)
        self._regions: list[Integers] = [np.empty(0, int)]
        self._labs: list[Floats] = [np.empty((3, 0), _FLOAT)]

    def add(self, piece: Piece, lab: Floats) -> None:
        count, most = lab.shape[1], min(self._shares[piece.regions].max(), 1)
        drawn = self._random.choice(count, self._random.binomial(count, most), replace=False, shuffle=False)
        regions = piece.regions[np.searchsorted(np.cumsum(piece.lengths), drawn, side="right")]
        kept = self._random.random(len(drawn)) * most < self._shares[regions]
        self._regions.append(regions[kept])
        self._labs.append(lab[:, drawn[kept]])

    def medians(self) -> Floats:
        """(regions, 3)."""
        regions = np.concatenate(self._regions)
        ends = np.cumsum(np.bincount(regions, minlength=len(self._shares)))
        parts = np.split(np.hstack(self._labs)[:, np.argsort(regions, kind="stable")], ends[:-1], axis=1)
        return np.array([np.median(part, axis=1) if part.size else np.full(3, np.nan) for part in parts])


def _totals(
    image: Image, regions: Rectangles | Labels, model: Model, gains: Gains | None, plane: Plane | None
) -> tuple[Floats, Floats]:
    """(15, regions) the sums over each region's pixels, and their (regions, 3) medians."""
    count, shape = len(regions.names), image.pixels.shape[:2]
    turned = gains and gains.turned(image.orientation)
    convert, clipped = _conversion(model, image, turned, regions.sizes.sum()), _clipping(image)
    totals, medians = np.zeros((_LAB_SQUARED.stop, count)), _Medians(regions.sizes)
    for piece in regions.pieces(opaque(image)):
        if not len(piece.lengths):
            continue
        samples = piece.picked(image.pixels[piece.rows, piece.columns])
        rgb = _planes(samples)
        clipped_counts = piece.sums(clipped(rgb))
        if turned:
            samples = samples * piece.picked(turned.sampled(shape, piece.rows)[:, piece.columns])
            rgb = _planes(samples)
        xyz, lab = convert(samples)
        medians.add(piece, lab)
        areas = plane.areas_mm2(*piece.first_pixels(), piece.lengths) if plane else piece.lengths * np.nan
        lab = lab.astype(float, copy=False)  # the spread is a small difference of large sums
        sums = np.vstack([piece.lengths, clipped_counts, areas, *map(piece.sums, (rgb, xyz, lab, lab * lab))])
        present, places = np.unique(piece.regions, return_inverse=True)
        totals[:, present] += [np.bincount(places, row) for row in sums]
    return totals, medians.medians()


def region_colors(
    image: Image, regions: Rectangles | Labels, model: Model, gains: Gains | None, plane: Plane | None
) -> tuple[RegionColor, ...]:
    """Every pixel that is not transparent counts, and goes through `gains` and then the model."""
    totals, medians = _totals(image, regions, model, gains, plane)
    pixels = totals[_PIXELS]
    means = (totals / np.where(pixels > 0, pixels, np.nan)).T
    labs = xyz_to_lab(means[:, _XYZ])
    spreads = np.sqrt(np.maximum(means[:, _LAB_SQUARED] - means[:, _LAB] ** 2, 0))
    doubts = color_flags(model, np.nan_to_num(means[:, _RGB]) / image.full_scale)
    colors = []
    for row, name in enumerate(regions.names):
        color = RegionColor(
            name,
            lab=tuple(labs[row].tolist()),
            spread=tuple(spreads[row].tolist()),
            pixels=int(pixels[row]),
            clipped_share=float(np.nan_to_num(means[row, _CLIPPED])),
            median=tuple(medians[row].tolist()),
            area_mm2=float(totals[_AREA, row]) if plane else np.nan,
        )
        flags: tuple[RegionFlag, ...] = ("clipped", *doubts[row]) if color.clipped else doubts[row]
        colors.append(replace(color, flags=flags if color.pixels else ("transparent",)))
    return tuple(colors)
