"""Artwork, in RGB or in inks, at the size that inspection works at."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...arrays import Mask, Pixels
from ...images.image import Image
from ...models.model import Model
from ..filters import at_points, block_range
from ..place.sheet import Sheet, rgb_sheet, working_scale
from .plates import Plates, Press, print_plates, printed_box

PURE = 0.02
"""Of full scale: more than rounding and compression leave in a flat colour."""


def rgb_artwork_sheet(image: Image, model: Model) -> Sheet:
    sheet = rgb_sheet(image, model.with_chart_white(), lid=False)
    return replace(sheet, pure=_pure(list(np.moveaxis(image.pixels, 2, 0)), image.full_scale, sheet.factor))


def ink_sheet(name: str, planes: Sequence[Pixels], dpi: float | None, press: Press) -> tuple[Sheet, Plates]:
    """From each ink's (h, w) uint8 plate."""
    factor, pixel_mm, known = working_scale(name, planes[0].shape, dpi)
    plates, xyz = print_plates(press, planes, factor)
    linear, mask = xyz / np.float32(100), np.ones(xyz.shape[:2], bool)
    to_xyz, read = partial(np.multiply, 100.0), partial(at_points, linear)
    pure = _pure(planes, 255, factor)
    native = partial(printed_box, press, planes, linear, factor)
    return Sheet(name, linear, to_xyz, mask, factor, pixel_mm, known, 0, read, native, pure), plates


def _pure(planes: Sequence[Pixels], full_scale: float, factor: int) -> Mask | None:
    return (
        None if factor == 1 else np.all([block_range(plane, factor) <= PURE * full_scale for plane in planes], axis=0)
    )
