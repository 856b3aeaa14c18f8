"""A folder that holds a mask for each photo."""

import os
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from ...errors import InputError
from ...files import real_path
from ...images.image import Image
from ...images.load import ImageSource
from ...images.walk import is_taken, walk_files
from ...notices import first_few, option


def _keys(names: Iterable[str]) -> tuple[str, ...]:
    """Windows and macOS take names that differ only in case, or in how an accent is composed, for one."""
    return tuple(unicodedata.normalize("NFC", name).casefold() for name in names)


class MaskFolder:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._masks: dict[tuple[str, ...], list[Path]] = {}
        """By their subfolders and their name without its suffix."""

    def _listed(self, names: tuple[str, ...]) -> list[Path]:
        tails = (names[start:] for start in range(len(names)))
        return next((self._masks[tail] for tail in tails if tail in self._masks), [])

    def _list(self) -> None:
        self._masks = {}
        for path in filter(is_taken, walk_files(self.folder)):
            self._masks.setdefault(_keys(path.relative_to(self.folder).with_suffix("").parts), []).append(path)

    def mask_for(self, source: ImageSource) -> Path:
        """The mask of the photo's name. One in subfolders that are named as the photo's own comes first."""
        if not isinstance(source, str | os.PathLike | Image):
            raise InputError("", "an array has no name to find its mask by", f"Give its own {option('mask')}")
        photo = Path(os.path.abspath(source.name if isinstance(source, Image) else source))  # noqa: PTH100 (no links)
        names = _keys([*photo.parent.parts, photo.stem])
        if len(self._listed(names)) != 1:  # in a watched folder, masks arrive with their photos
            self._list()
        found = self._listed(names)
        if not found:
            raise InputError(
                "", f"it has no mask in {self.folder}", "Save one there under the photo's name, as PNG or TIFF"
            )
        if real_path(photo) in map(real_path, found):
            raise InputError("", "it lies among the masks", "Keep the masks in a folder of their own")
        if len(found) > 1:
            raise InputError("", f"it has several masks ({first_few([path.name for path in found])})", "Keep one")
        return found[0]
