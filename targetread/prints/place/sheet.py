"""A scan or a piece of artwork, reduced in linear light to the size that inspection works at."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import cv2
import numpy as np

from ...arrays import Floats, Mask, Pixels
from ...color.lab import D50, compress, xyz_to_lab
from ...color.spaces import SRGB
from ...errors import InputError
from ...images.ceiling import ceiling_of
from ...images.image import Image, shows_only_grey
from ...models.grey_axis import GreyAxis, grey_axis
from ...models.model import Model
from ...notices import Notice
from ..filters import STRIP_PIXELS, Box, at_points, blur, reduce, scaling, shrink
from .lid import find_sheet

WORKING_MM = 0.25
"""A working pixel is about this wide."""

FINEST_MM = 0.1
"""A small label gets finer ones, down to this, to have detail enough to register."""

CELL_MM = 1.0
"""Colours are compared, and the lid and the print are found, at about this pitch."""

MIN_AREA_MM2 = 100.0
"""A tone, zone or patch of paper that is smaller gets no figure of its own, unless the whole copy is small."""

MIN_LONG_SIDE = 600
"""Of the working image, unless its pixels would be finer than FINEST_MM."""

MAX_LONG_SIDE = 4200
"""Up to a B1 sheet, the cost follows the area whatever the resolution."""

MIN_PIXELS = 32
"""On the working image's short side. Less leaves nothing once the edges are masked."""

ASSUMED_LENGTH_MM = 297
"""An image that states no resolution is taken to be as long as A4, and of at least 100 dpi."""

PLACEHOLDER_DPI = (72, 96)
"""What cameras and editors write when they know no better."""

AVERAGING_SIGMA_MM = 0.5
"""A Gaussian of this sigma is 1.2 mm wide at half height, and leaves nothing of a screen of 50 lines to the inch."""

GAINED_HEADROOM = 1.5
"""A flat field or a removed surround can lift paper above full scale."""

NOTABLE_CLIPPING = 0.05
"""A smaller share of the sheet at full scale is a glint or a small highlight."""

_PREVIEW_SIDE = 900
_UNJUDGED_GREY = 208


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str
    linear: Floats
    """(h, w, 3) float32 values that are proportional to light, and so may be averaged."""
    to_xyz: Callable[[Floats], Floats]
    """From such values."""
    mask: Mask
    """(h, w) the sheet without the lid."""
    factor: int
    """Pixels of the image to a working pixel."""
    pixel_mm: float
    """The width of a working pixel."""
    size_known: bool
    """Whether that comes from the file, or is assumed."""
    clipped: float
    """The share of the sheet that lies at full scale in some channel."""
    read: Callable[[Floats], Floats]
    """From (n, 2) places in working pixels to the linear values of the image's own pixels there."""
    native: Callable[[Box], Floats]
    """From a box of the image's own pixels to their linear values."""
    pure: Mask | None = None
    """(h, w) for artwork that was reduced, the working pixels that are of one colour throughout."""
    grey: bool = False
    """Whether the file has no colour."""
    photographed: bool = False
    """Whether a camera made it, so that its resolution says nothing of the print's size."""

    @property
    def on_lid(self) -> bool:
        return not self.mask.all()

    @cached_property
    def matrix(self) -> Floats:
        """(3, 3) from linear values to roughly their XYZ, for a fraction of the cost of `to_xyz`."""
        linear = 0.3 + 0.1 * np.vstack([np.eye(3), -np.eye(3)])
        return np.linalg.lstsq(linear, self.to_xyz(linear))[0].T.astype(np.float32)

    @cached_property
    def lightness(self) -> Floats:
        """(h, w) roughly L*, to register by. It is alike for all devices, and has enough of Z to show yellow."""
        weights: Floats = np.array([0.3, 0.5, 0.2]) / D50 @ self.matrix
        light = self.linear @ weights.astype(np.float32)
        return (116 * compress(light) - 16).astype(np.float32)

    def rough_lab(self, linear: Floats) -> Floats:
        """Good enough to tell colours apart, though not to judge them."""
        return xyz_to_lab(linear @ self.matrix.T, D50.astype(np.float32))

    def reduced(self, factor: int) -> "Sheet":
        linear, mask = reduce(self.linear, factor), reduce(self.mask.astype(np.float32), factor) > 0.99
        smaller = replace(self, linear=linear, mask=mask, read=partial(at_points, linear))
        return replace(smaller, pure=None, factor=self.factor * factor, pixel_mm=self.pixel_mm * factor)


def scanned_sheet(image: Image, model: Model, evened: Image) -> Sheet:
    """`evened` is the image after the gains that depend on place, if there are any."""
    sheet = rgb_sheet(evened, model, lid=True, highest=1.0 if evened.pixels is image.pixels else GAINED_HEADROOM)
    places = 4 * sheet.factor * np.argwhere(sheet.mask[::4, ::4])[:, ::-1]
    top = np.minimum(image.saturation, ceiling_of(image)) * image.full_scale
    at_limit = (at_points(image.pixels, places) >= 0.999 * top).any(axis=1)
    photographed = bool(image.capture.raw_decoding) or "aperture" in image.capture.settings
    return replace(sheet, clipped=float(at_limit.mean()), grey=shows_only_grey(image), photographed=photographed)


def rgb_sheet(image: Image, model: Model, *, lid: bool, highest: float = 1.0) -> Sheet:
    factor, pixel_mm, known = working_scale(image.name, image.pixels.shape, image.dpi)
    axis = grey_axis(model)
    top = 255 if image.pixels.dtype == np.uint8 and image.full_scale == 255 else 65535
    table = axis.light(np.linspace(np.zeros(3), highest, top + 1)).astype(np.float32)

    def linearise(strip: Pixels) -> Floats:
        if strip.dtype.kind == "f" or image.full_scale != top:
            strip = np.round(np.clip(np.nan_to_num(strip / (highest * image.full_scale)), 0, 1) * top).astype(np.uint16)
        light: Pixels = cv2.LUT(strip.reshape(len(strip), -1, 3), table[:, None])
        return light.reshape(strip.shape)

    def read(places: Floats) -> Floats:
        return linearise(at_points(image.pixels, (places + 0.5) * factor - 0.5))

    def native(box: Box) -> Floats:
        return linearise(image.pixels[box])

    to_xyz = partial(_through_model, model, axis, highest)
    linear = _reduced(image, factor, linearise)
    mask = np.ones(linear.shape[:2], bool)
    if lid:
        step = max(2, round(CELL_MM / pixel_mm))
        coarse = find_sheet(xyz_to_lab(to_xyz(reduce(blur(linear, step / 2), step))))
        if not coarse.all():
            inner = shrink(coarse, 2).astype(np.uint8)  # past the blur, and the shadow of the edge
            mask = cv2.warpAffine(inner, scaling(step)[:2], mask.shape[::-1], flags=cv2.INTER_NEAREST) > 0
    if not mask[::4, ::4].any():
        raise InputError(image.name, "it shows only the scanner's lid", "Scan the sheet again")
    return Sheet(image.name, linear, to_xyz, mask, factor, pixel_mm, known, 0, read, native)


def _through_model(model: Model, axis: GreyAxis, highest: float, linear: Floats) -> Floats:
    return model.to_xyz(np.minimum(axis.values(linear), highest))


def working_scale(name: str, shape: tuple[int, ...], dpi: float | None) -> tuple[int, float, bool]:
    """The reduction, the working pixel's width, and whether the file states its resolution."""
    short, long = sorted(shape[:2])
    dpi = dpi or 0
    known = 50 <= dpi < np.inf and round(dpi) not in PLACEHOLDER_DPI
    pixel_mm = 25.4 / dpi if known else min(ASSUMED_LENGTH_MM / long, WORKING_MM)
    factor = min(round(WORKING_MM / pixel_mm), max(long // MIN_LONG_SIDE, round(FINEST_MM / pixel_mm)))
    factor = max(factor, -(-long // MAX_LONG_SIDE))
    if short // factor < MIN_PIXELS or short * pixel_mm < MIN_PIXELS * WORKING_MM:
        cause = f"it is too small or narrow to inspect ({long} × {short} pixels, {short * pixel_mm:.1f} mm across)"
        raise InputError(name, cause, "Scan more of the sheet, at 150 dpi or more")
    return factor, pixel_mm * factor, known


def _reduced(image: Image, factor: int, convert: Callable[[Pixels], Floats]) -> Floats:
    height, width = image.pixels.shape[:2]
    rows = factor * max(1, STRIP_PIXELS // (width * factor))
    strips = (image.pixels[top : top + rows] for top in range(0, height - factor + 1, rows))
    return np.vstack([reduce(np.ascontiguousarray(convert(strip)), factor) for strip in strips])


def averaged(linear: Floats, pixel_mm: float, step: int, blurred_mm: float = 0.0) -> Floats:
    """The linear values of cells `step` pixels wide, without the screen. `blurred_mm` is a sigma already applied."""
    sigma_mm = max(AVERAGING_SIGMA_MM, pixel_mm)
    remaining_mm = np.sqrt(max(sigma_mm**2 - blurred_mm**2, sigma_mm**2 / 10))
    return reduce(blur(linear, remaining_mm / pixel_mm), step)


def cells_within(mask: Mask, pixel_mm: float, step: int) -> Mask:
    """The cells whose average takes nothing from outside a mask of working pixels."""
    return reduce(shrink(mask, 3 * max(AVERAGING_SIGMA_MM / pixel_mm, 1)).astype(np.float32), step) > 0.99


@dataclass(frozen=True, eq=False)
class Preview:
    """A sheet for the report. A run holds one for every sheet, so it is compressed, and is coloured only if shown."""

    jpeg: bytes
    """Of the square roots of the linear values."""
    shown: bytes
    """A PNG of the mask."""
    to_xyz: Callable[[Floats], Floats]

    def pixels(self) -> Pixels:
        """uint8 sRGB, grey outside the mask."""
        roots, shown = (
            cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED) for data in (self.jpeg, self.shown)
        )
        rgb = SRGB.from_xyz(self.to_xyz((np.asarray(roots) / 255) ** 2))
        return np.where(np.asarray(shown)[..., None], np.round(255 * rgb), _UNJUDGED_GREY).astype(np.uint8)


def preview(sheet: Sheet, linear: Floats, shown: Mask) -> Preview:
    """Of `linear`, which is the sheet's own values or a moved copy of them."""
    scale = min(1.0, _PREVIEW_SIDE / max(shown.shape))
    small, mask = (
        cv2.resize(values, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        for values in (linear, shown.astype(np.uint8))
    )
    roots = np.round(255 * np.sqrt(np.clip(small, 0, 1))).astype(np.uint8)
    return Preview(cv2.imencode(".jpg", roots)[1].tobytes(), cv2.imencode(".png", mask)[1].tobytes(), sheet.to_xyz)


def clipping_warnings(sheet: Sheet) -> tuple[str, ...]:
    if sheet.clipped < NOTABLE_CLIPPING:
        return ()
    text = f"{sheet.clipped:.0%} of it is clipped at white, where no cast can be seen: scan it darker."
    return (Notice("sheet-clipped", text, share=sheet.clipped).about(sheet.name),)
