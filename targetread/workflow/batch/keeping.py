"""Telling whether a file is still the one that was seen, and keeping one whose name is needed."""

import filecmp
import os
import stat
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import chain, count
from pathlib import Path

from ...notices import Notice

KEPT_ASIDE = "kept-aside"
"""The code of the warning. Its field `paths` holds the new name."""

_SAMPLES = 32  # about a millisecond for a file that is in the cache
_BLOCK_BYTES = 4096  # what a file system writes, or loses, at a time
_MAX_STEM_BYTES = 200  # leaves room for a time, a number and a suffix in a name of 255
_PERMISSIONS = 0o777  # without set-user-ID and its like, which a copy must not gain


def stamp(path: Path) -> list[int] | None:
    """Size and time of change, which tell whether a file is still the one that was seen."""
    try:
        status = path.stat()
    except OSError:
        return None
    return [status.st_size, status.st_mtime_ns]


def checksum(path: Path) -> int | None:
    """Of samples from the first byte to the last. A file can change and keep its size and time."""
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file may raise, and opening a pipe would wait for ever)
        return None
    total = 0
    try:
        with path.open("rb", buffering=0) as stream:
            last = max(0, stream.seek(0, os.SEEK_END) - _BLOCK_BYTES)
            for sample in range(_SAMPLES):
                stream.seek(last * sample // (_SAMPLES - 1))
                total = zlib.crc32(stream.read(_BLOCK_BYTES), total)
    except OSError:
        return None
    return total


def is_same(path: Path, whole: Path) -> bool:
    """Whether `path` is empty, or has the very bytes of `whole`. Raises OSError."""
    return not path.stat().st_size or filecmp.cmp(path, whole, shallow=False)


def is_remnant(path: Path, whole: Path) -> bool:
    """Whether `path` is `whole`, or what a crash leaves of it: cut short, or with blocks of zeros. Raises OSError."""
    with path.open("rb") as damaged, whole.open("rb") as sound:
        while block := damaged.read(_BLOCK_BYTES):
            if not sound.read(_BLOCK_BYTES).startswith(block.rstrip(b"\0")):
                return False
    return True


def name_aside(path: Path) -> Path:
    """A free name beside a file, with the time at which it was made and with its suffix. Raises OSError."""
    made = time.strftime("%Y-%m-%d_%H%M%S", time.localtime(path.stat().st_mtime))
    stem = path.stem
    while len(os.fsencode(stem)) > _MAX_STEM_BYTES:
        stem = stem[:-1]
    endings = chain([""], (f"_{number}" for number in count(2)))
    names = (path.with_name(f"{stem}_{made}{ending}{path.suffix}") for ending in endings)
    return next(name for name in names if not os.path.lexists(name))


def kept_notice(aside: Path) -> Notice:
    text = f"An earlier output had this name and could not be made again, so it was kept as {aside}."
    return Notice(KEPT_ASIDE, text, paths=[str(aside)])


@contextmanager
def moved(path: Path, aside: Path | None) -> Iterator[None]:
    """Rename a file, if `aside` is given, and rename it back if the block fails to put another in its place."""
    if aside:
        path.rename(aside)
    try:
        yield
    finally:
        if aside and not os.path.lexists(path):
            aside.rename(path)


def copy_mode(source: Path, copy: Path, always: int = 0) -> None:
    """Give a copy the permissions of its source, and those in `always`. A share may refuse, and that is no failure."""
    with suppress(OSError):
        inherited = stat.S_IMODE(copy.stat().st_mode) & ~_PERMISSIONS  # as a shared folder's set-group-ID
        copy.chmod(source.stat().st_mode & _PERMISSIONS | inherited | always)
