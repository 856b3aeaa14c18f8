"""The images among files and folders."""

import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from ..errors import InputError
from ..files import is_folder, real_path
from .formats import is_image

_SIDECAR_SUFFIXES = (".thm", ".lrv")  # a camera's thumbnail is a JPEG by content
_SYSTEM_FOLDERS = ("@eaDir", "__MACOSX", "$RECYCLE.BIN", "System Volume Information", "lost+found", "CaptureOne")


def list_folder(folder: Path) -> list[os.DirEntry[str]]:
    """The entries by name."""
    try:
        with os.scandir(folder) as listing:
            return sorted(listing, key=lambda entry: entry.name)
    except OSError as error:
        raise InputError(folder, f"the folder cannot be read ({error.strerror})", "Check its permissions") from error


def _is_folder(entry: os.DirEntry[str]) -> bool:
    """The listing knows this even in a folder that may be listed but not entered."""
    return is_folder(entry.path) if entry.is_symlink() else entry.is_dir()


def _walk(folder: Path, skip: Path | None, above: frozenset[Path] = frozenset()) -> Iterator[tuple[Path, bool]]:
    """Each path below a folder, and whether it is a folder that was entered."""
    try:
        entries = list_folder(folder)
    except InputError:
        if not above:
            raise
        yield folder, False
        return
    if above:
        yield folder, True
    above |= {real_path(folder)}
    for entry in entries:
        path = folder / entry.name
        if entry.name.startswith(".") or entry.name in _SYSTEM_FOLDERS:
            continue
        if not _is_folder(entry):
            yield path, False
        elif real_path(path) not in above and not (skip and real_path(path) == real_path(skip)):
            yield from _walk(path, skip, above)


def walk_files(folder: Path, skip: Path | None = None) -> Iterator[Path]:
    """The files in and below a folder, by name, without the hidden ones, the system's and the folder `skip`.

    A subfolder that cannot be listed is given as if it were a file, so that opening it names the fault.
    """
    return (path for path, entered in _walk(folder, skip) if not entered)


def walk_subfolders(folder: Path, skip: Path | None = None) -> Iterator[Path]:
    """The folders that `walk_files` enters, each before those within it."""
    return (path for path, entered in _walk(folder, skip) if entered)


def is_taken(path: Path) -> bool:
    """Whether a path from `walk_files` is opened as an image. One that is out of reach is, to have its fault named."""
    out_of_reach = is_folder(path) or not os.path.lexists(path)
    return out_of_reach or (path.suffix.lower() not in _SIDECAR_SUFFIXES and is_image(path))


def in_number_order(path: Path) -> list[str | int]:
    """A key for sorting, by which sheet 9 comes before sheet 10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"(\d+)", str(path).casefold()))]


def no_images(folder: Path) -> InputError:
    return InputError(folder, "there is no image in this folder", "Check the folder's name")


def find_images(folder: Path, also: Callable[[Path], bool] = lambda _: False) -> list[Path]:
    """The images in and below a folder, and the other files that `also` takes. A folder with none is refused."""
    found = [path for path in walk_files(folder) if is_taken(path) or also(path)]
    if not found:
        raise no_images(folder)
    return found
