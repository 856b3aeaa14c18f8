"""A folder that holds a mask for each photo."""

import os
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from ...errors import InputError
from ...files import real_path
from ...images.image import Image
from ...images.load import ImageSource
from ...images.walk import find_images
from ...notices import first_few, option


def _keys(names: Iterable[str]) -> tuple[str, ...]:
    """Windows and macOS take names that differ only in case, or in how an accent is composed, for one."""
    return tuple(unicodedata.normalize("NFC", name).casefold() for name in names)


@dataclass(frozen=True)
class MaskFolder:
    folder: Path
    masks: Mapping[tuple[str, ...], list[Path]]
    """By their subfolders and their name without its suffix."""

    @classmethod
    def of(cls, folder: Path) -> "MaskFolder":
        masks: dict[tuple[str, ...], list[Path]] = {}
        for path in find_images(folder):
            masks.setdefault(_keys(path.relative_to(folder).with_suffix("").parts), []).append(path)
        return cls(folder, masks)

    def mask_for(self, source: ImageSource) -> Path:
        """The mask of the photo's name. One in subfolders that are named as the photo's own comes first."""
        if not isinstance(source, str | os.PathLike | Image):
            raise InputError("", "an array has no name to find its mask by", f"Give its own {option('mask')}")
        photo = Path(os.path.abspath(source.name if isinstance(source, Image) else source))  # noqa: PTH100 (no links)
        names = _keys([*photo.parent.parts, photo.stem])
        found = next((self.masks[names[start:]] for start in range(len(names)) if names[start:] in self.masks), [])
        if not found:
            raise InputError(
                "", f"it has no mask in {self.folder}", "Save one there under the photo's name, as PNG or TIFF"
            )
        if real_path(photo) in map(real_path, found):
            raise InputError("", "it lies among the masks", "Keep the masks in a folder of their own")
        if len(found) > 1:
            raise InputError("", f"it has several masks ({first_few([path.name for path in found])})", "Keep one")
        return found[0]
