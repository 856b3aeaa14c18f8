"""The values of a mask, as its maker saw them."""

import os

import cv2
import numpy as np

from ..arrays import Mask, Pixels
from ..errors import InputError
from ..files import FilePath
from .image import Image
from .load import read_image
from .metadata.tags import Tag
from .page import Page
from .sheets import open_sheet, sheets_of
from .transparency import opaque

_WHITE_IS_ZERO = 0
_REMEDY = "Save the mask from its original, as PNG or TIFF with lossless compression"


def _means_its_numbers(page: Page) -> bool:
    """Whether a TIFF is shown inverted, and yet its maker meant what is stored.

    tifffile marks every boolean array so, and ImageJ its masks, whose objects are 255 and shown black.
    """
    if page.tags.number(Tag.PHOTOMETRIC, 1) != _WHITE_IS_ZERO:
        return False
    is_boolean_array = page.bits == 1 and page.tags.text(Tag.SOFTWARE).startswith("tifffile")
    return is_boolean_array or page.tags.text(Tag.DESCRIPTION).startswith("ImageJ=")


def _is_smeared(pixels: Pixels) -> bool:
    """Whether some value never fills 3 × 3 pixels, as the ripples of a lossy codec do not."""
    square = np.ones((3, 3), np.uint8)
    pixels = np.ascontiguousarray(pixels)
    solid = (cv2.erode(pixels, square) == cv2.dilate(pixels, square)).all(axis=2)
    return any(len(np.unique(plane)) > len(np.unique(plane[solid])) for plane in np.moveaxis(pixels, 2, 0))


def _without_transparent(pixels: Pixels, shown: Mask | None) -> Pixels:
    """Transparent pixels are background. Where all that is left is black, that is what was painted."""
    if shown is None:
        return pixels
    painted = np.where(shown[..., None], pixels, 0)
    return painted if painted.any() else shown


def _read(path: FilePath) -> Pixels:
    if (count := len(sheets_of(path))) > 1:
        raise InputError(path, f"the mask has {count} pages", "Save each mask as a file of its own")
    with open_sheet(path) as source:
        page = source.main
        if page.coding == "lossy":
            raise InputError(path, "its lossy compression smears a mask's labels into false ones", _REMEDY)
        if page.color not in ("rgb", "grey"):
            raise InputError(path, "the mask is neither grey nor RGB", "Save it as a greyscale PNG")
        image = read_image(source)
    pixels = image.pixels
    if source.format == "tiff" and _means_its_numbers(page):
        pixels = np.subtract(image.full_scale, pixels, dtype=pixels.dtype)
    pixels = _without_transparent(pixels, opaque(image))
    if page.coding == "either" and pixels.ndim == 3 and _is_smeared(pixels):
        raise InputError(path, "its labels are smeared, as by lossy compression", _REMEDY)
    return pixels


def mask_pixels(mask: object) -> Pixels:
    """From a path, an Image or an array: (height, width) or (height, width, 3) values, with 0 for the background."""
    if isinstance(mask, str | os.PathLike):
        return _read(mask)
    if isinstance(mask, Image):
        return _without_transparent(mask.pixels, opaque(mask))
    pixels = np.asarray(mask)
    if pixels.ndim != 3 or pixels.shape[2] != 4 or pixels.dtype.kind not in "buif":
        return pixels
    alpha = pixels[..., 3]  # an array of labels has no full scale, so its alpha is held against its own highest
    shown = alpha >= alpha.max(initial=0) / 2
    return _without_transparent(pixels[..., :3], None if shown.all() else shown)
