"""The colour of each region of one image."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Floats, Mask
from ...color.lab import xyz_to_lab
from ...gains.map import Gains
from ...images.ceiling import ceiling_of
from ...images.image import Image
from ...models.model import Model
from ...records import Recorded, public_fields
from ...sample.clipping import AT_LIMIT, AT_ZERO
from .regions import Labels, Rectangles

CLIPPED_SHARE = 0.01
"""Of a region's pixels. Fewer are a glint or a dead pixel, and hardly move its mean."""


@dataclass(frozen=True)
class RegionColor(Recorded):
    name: str
    """As given; for a mask, the label's number, or its colour as "#rrggbb"."""
    lab: tuple[float, ...]
    """Of the mean light, as an instrument whose aperture is the region would read it."""
    spread: tuple[float, ...]
    """The standard deviations of the pixels' L*, a* and b*."""
    pixels: int
    clipped_share: float
    """Of the pixels, in 0..1: those with a channel at an end of its range."""

    @property
    def clipped(self) -> bool:
        """Whether so many pixels are clipped that the colour cannot be trusted."""
        return self.clipped_share > CLIPPED_SHARE

    def _recorded(self) -> dict[str, Any]:
        return public_fields(self) | {"clipped": self.clipped}


def region_colors(
    image: Image, regions: Rectangles | Labels, model: Model, gains: Gains | None
) -> tuple[RegionColor, ...]:
    """Every pixel counts, and goes through `gains` and then the model."""
    count, (height, width) = len(regions.names), image.pixels.shape[:2]
    shown = gains and gains.turned(image.orientation)
    ceilings = np.minimum(image.saturation, ceiling_of(image))
    totals = np.zeros((11, count))  # pixels, clipped ones, and three each of XYZ, Lab and Lab squared
    for rows, columns, index in regions.pieces():
        stored = image.pixels[rows, columns] / image.full_scale
        rgb = stored * shown.at((columns + 0.5) / width, (rows + 0.5) / height) if shown else stored
        xyz = model.to_xyz(rgb)
        lab = xyz_to_lab(xyz)
        terms = np.ones(len(rgb)), _clipped(stored, image, ceilings), *xyz.T, *lab.T, *(lab**2).T
        totals += [np.bincount(index, term, count) for term in terms]
    pixels = totals[0]
    clipped, xyz, lab, lab_squared = (part.T for part in np.split(totals[1:] / pixels, [1, 4, 7]))
    spread = np.sqrt(np.maximum(lab_squared - lab**2, 0))
    triples = (map(tuple, values.tolist()) for values in (xyz_to_lab(xyz), spread))
    return tuple(map(RegionColor, regions.names, *triples, pixels.astype(int).tolist(), clipped[:, 0].tolist()))


def _clipped(stored: Floats, image: Image, ceilings: Floats) -> Mask:
    """(n,) from (n, 3) in 0..1. Floats that pass an end of that range were not stopped by it."""
    if image.pixels.dtype.kind == "f" and not image.capture.raw_decoding:
        return np.asarray(((stored == 1) | (stored == 0)).any(axis=1))
    return np.asarray(((stored >= ceilings * (1 - AT_LIMIT)) | (stored <= AT_ZERO)).any(axis=1))
