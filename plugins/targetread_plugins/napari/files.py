"""Files as napari layers."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import targetread as tr

LayerData = tuple[Any, dict[str, Any], str]

IMAGE_KEY, REFERENCE_KEY = "targetread_image", "targetread_reference"
"""In a layer's metadata: the Image with its tags, and the reference file that belongs to it."""


def reader_for(path: str | list[str]) -> Callable[[str], list[LayerData]] | None:
    """A stack of files is not a scan, so that is left to other readers."""
    return read_layers if isinstance(path, str) else None


def read_layers(path: str | Path, reference: Path | None = None) -> list[LayerData]:
    image = tr.load_image(path)
    if image.pixels.shape[2] != 3:
        raise tr.InputError(
            path, "it is CMYK, which napari cannot show", "To compare a print with it, choose it as “Master file”"
        )
    options = {
        "name": Path(path).stem,
        "rgb": True,
        "contrast_limits": (0, image.full_scale),
        "gamma": 0.45 if image.capture.raw_decoding else 1.0,  # linear values look almost black; this is only the view
        "metadata": {IMAGE_KEY: image, REFERENCE_KEY: reference},
    }
    return [(image.pixels, options, "image")]


def _samples() -> Path:
    """With the app's in a wheel, and at the top of a checkout."""
    packaged = Path(__file__).parents[2] / "targetread_app" / "samples"
    return packaged if packaged.is_dir() else Path(__file__).parents[3] / "sample_targets"


def sample_target() -> list[LayerData]:
    return read_layers(_samples() / "scan.tif", _samples() / "reference.it8")


def sample_picture() -> list[LayerData]:
    return read_layers(_samples() / "picture.tif")
