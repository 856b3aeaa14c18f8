"""What a verdict was reached with, for whoever has to check it later."""

from dataclasses import dataclass
from datetime import datetime

from ..images.image import Image
from ..version import __version__


@dataclass(frozen=True)
class Audit:
    """Text that is not known is empty."""

    date: datetime | None
    """When the capture was made, by its own tags."""
    device: str
    resolution_ppi: float | None
    """As the file states it. It is not measured."""
    depth: str
    profile: str
    """The description of the embedded one."""
    reference: str
    """The file. Empty for a chart's built-in values."""
    target: str
    """What the reference says that it describes."""
    batch: str
    model: str
    """What gave the colours: the model, the embedded profile or sRGB."""
    flat: str
    version: str = __version__


def depth_of(image: Image) -> str:
    """Such as "16-bit RGB"."""
    if image.capture.raw_decoding:
        return "RAW"
    kind = {"grey": "greyscale", "lab": "Lab"}.get(image.color, "RGB")
    return f"{image.bits or 8 * image.pixels.itemsize}-bit {kind}"
