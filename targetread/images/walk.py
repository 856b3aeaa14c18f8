"""The images among files and folders."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..errors import InputError
from ..files import FilePath, is_folder, real_path
from .formats import is_image

_SIDECAR_SUFFIXES = (".thm", ".lrv")  # a camera's thumbnail is a JPEG by content
_SYSTEM_FOLDERS = ("@eaDir", "__MACOSX", "$RECYCLE.BIN", "System Volume Information", "lost+found", "CaptureOne")


def walk_folder(folder: Path, skip: Path | None = None, above: frozenset[Path] = frozenset()) -> Iterator[Path]:
    """The images in and below a folder, by name, without hidden files, sidecars and the folder `skip`.

    A subfolder that cannot be listed is given as if it were an image, so that opening it names the fault.
    """
    try:
        with os.scandir(folder) as listing:
            entries = sorted(listing, key=lambda entry: entry.name)
    except OSError as error:
        if not above:
            raise InputError(folder, f"it cannot be listed ({error.strerror})", "Check its permissions") from error
        yield folder
        return
    above |= {real_path(folder)}
    for entry in entries:
        path = folder / entry.name
        if entry.name.startswith(".") or entry.name in _SYSTEM_FOLDERS:
            continue
        if is_folder(path):
            if real_path(path) not in above and not (skip and real_path(path) == real_path(skip)):
                yield from walk_folder(path, skip, above)
        elif path.suffix.lower() not in _SIDECAR_SUFFIXES and is_image(path):
            yield path


def no_images(folder: Path) -> InputError:
    return InputError(folder, "there is no TIFF, PNG, JPEG or RAW image in this folder", "Check the folder's name")


def find_images(paths: Iterable[FilePath]) -> list[Path]:
    """Each file as given, and the images in and below each folder, once each. A folder with none is refused."""
    found: list[Path] = []
    for path in map(Path, paths):
        images = list(walk_folder(path)) if is_folder(path) else [path]
        if not images:
            raise no_images(path)
        found += images
    return list(dict.fromkeys(found))
