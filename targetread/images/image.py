"""A whole image in memory."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from ..arrays import Pixels
from ..errors import InputError
from .capture import Capture
from .metadata.declared import DeclaredEncoding

_SAMPLED_SIDE = 500  # enough pixels to meet any colour


@dataclass(frozen=True, eq=False)
class Image:
    """Stored device values at full size and depth, turned as displayed. No profile has been applied."""

    pixels: Pixels
    """(height, width, 3) RGB, or 4 for CMYK, as uint8, uint16 or float32. May be a view with any strides."""
    full_scale: float
    """The sample value that stands for 1."""
    name: str = "image"
    """The path as the user gave it, for messages."""
    dpi: float | None = None
    icc_profile: bytes | None = None
    capture: Capture = field(default_factory=Capture)
    warnings: tuple[str, ...] = ()
    color: Literal["rgb", "grey", "cmyk", "lab"] = "rgb"
    """What the file holds. Grey is repeated in three channels, and in CMYK full scale is full ink.

    Lab is held as float RGB on ProPhoto's primaries with the curve of L*, as `encoding` declares.
    """
    encoding: DeclaredEncoding | None = None
    """What the file declares without an ICC profile, as in EXIF or PNG's chunks. It goes before `icc_profile`."""
    bits: int | None = None
    """To a sample in the file. None for an array."""
    taken: datetime | None = None
    """When it was captured, or else last saved, by the device's own clock."""
    orientation: int = 1
    """How the pixels were turned since the sensor saw them, as EXIF numbers it."""
    other_channels: int = 0
    """How many channels that are neither colour nor alpha were left out: infrared, or spot inks."""
    saturation: tuple[float, ...] = (1.0, 1.0, 1.0)
    """For each channel, the share of full scale at which the sensor clipped."""
    alpha: Pixels | None = None
    """(height, width) uint8, from 0 for transparent to 255. None when all is opaque."""
    lossy: bool = False
    """Whether the file says that its compression changed the values, as a JPEG's does."""
    format: str = ""
    """Of the file, such as "tiff" or "pdf". Empty for an array."""


def shows_only_grey(image: Image) -> bool:
    """Whether it is greyscale, or has three equal channels: a greyscale scan is often saved as RGB."""
    step = 1 + min(image.pixels.shape[:2]) // _SAMPLED_SIDE
    some = image.pixels[::step, ::step]
    return image.color == "grey" or bool((some[..., 1:] == some[..., :1]).all())


def not_rgb(name: str, color: str) -> InputError:
    """The error for an image that does not hold a device's red, green and blue."""
    kind = {"grey": "greyscale", "cmyk": "CMYK", "lab": "Lab"}.get(color, "in an unsupported colour model")
    return InputError(name, f"the image is {kind}, not RGB", "Use the RGB file that the scanner or camera made")


def require_rgb(image: Image) -> Image:
    """The image itself, unless it is greyscale, CMYK or Lab."""
    if image.color != "rgb":
        raise not_rgb(image.name, image.color)
    return image
