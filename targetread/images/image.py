"""A whole image in memory."""

from dataclasses import dataclass, field

from ..arrays import Pixels
from .capture import Capture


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
