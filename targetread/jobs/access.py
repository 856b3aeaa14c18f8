"""Access copies: smaller images, made from a corrected one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import cv2
import numpy as np
import tifffile

from ..correct.file import correct_file
from ..correct.output_space import as_space
from ..correct.settings import OutputFormat, Settings
from ..errors import UsageError
from ..files import FilePath, real_path, unwritable, write_files
from ..images.formats import FORMATS
from ..images.image import Image
from ..images.transparency import on_paper
from ..models.device import Device
from ..models.model import Model


@dataclass(frozen=True)
class AccessCopy:
    folder: FilePath
    longest_side: int = 2000
    """In pixels: enough to fill a screen. A smaller image keeps its size."""
    space: FilePath = "srgb"
    format: OutputFormat = "jpeg"
    quality: int | None = None

    @classmethod
    def of(cls, given: Mapping[str, Any], masters: FilePath) -> "AccessCopy":
        """From one of the option's dicts. `masters` is the folder of the corrected images."""
        keys = [field.name for field in fields(cls)]
        if not (isinstance(given, Mapping) and "folder" in given and set(given) <= set(keys)):
            raise UsageError("", f"{given!r} describes no access copy", f"Give a folder, and any of {keys[1:]}")
        copy = cls(**given)
        if not (isinstance(copy.longest_side, int) and copy.longest_side > 0):
            raise UsageError("", f"an access copy cannot be {copy.longest_side!r} pixels long", "Give a whole number")
        if real_path(copy.folder) == real_path(masters):
            raise UsageError(
                copy.folder, "it is for the corrected images", "Give the access copies a folder of their own"
            )
        Settings(as_space(copy.space), copy.format, quality=copy.quality)
        return copy

    @staticmethod
    def write_all(copies: Sequence["AccessCopy"], master: Path, subfolder: Path) -> list[Path]:
        if not copies:
            return []
        image = on_paper(Device().load(master))
        model, _ = Device().colors(image)
        return [copy._write(image, model, subfolder / master.stem) for copy in copies]

    def _write(self, image: Image, model: Model, name: Path) -> Path:
        """It replaces nothing: where another file has the name, it takes a number."""
        suffix = FORMATS[self.format].suffixes[0]
        try:
            data = self._encoded(image, model, suffix)
            for number in count(1):
                target = Path(self.folder, f"{name}{'' if number == 1 else f' ({number})'}{suffix}")
                if not target.exists() or target.read_bytes() == data:
                    break
        except OSError as error:
            raise unwritable(self.folder, error) from error
        write_files({target: data})
        return target

    def _encoded(self, image: Image, model: Model, suffix: str) -> bytes:
        height, width = image.pixels.shape[:2]
        scale = min(1, self.longest_side / max(height, width))
        size = max(1, round(width * scale)), max(1, round(height * scale))
        pixels = cv2.resize(np.ascontiguousarray(image.pixels), size, interpolation=cv2.INTER_AREA)
        resolution = (image.dpi * scale,) * 2 if image.dpi else None
        with TemporaryDirectory(prefix="targetread-") as folder:
            small, converted = Path(folder, "small.tif"), Path(folder, f"converted{suffix}")
            tifffile.imwrite(small, pixels, photometric="rgb", resolution=resolution, metadata=None, software=False)
            correct_file(model, small, converted, space=self.space, depth=8, quality=self.quality)
            return converted.read_bytes()
