"""Reading within limits, and writing so that nothing is lost."""

import errno
import json
import os
import re
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, cast

from .errors import InputError, OutputError, UsageError
from .kinds import KINDS, kind_of, may_replace

FilePath = str | os.PathLike[str]

_NAME_KEPT = 40  # letters of up to four bytes, which leaves room in a name of 255
_TEMPORARY = re.compile(r"\.(.+)\.[0-9a-f]{8}\.partial", re.DOTALL)
_SAMPLED_BYTES = 128 << 10  # from each end of a file, to tell its kind; a mark lies in a header or a footer


def as_path(given: object, wanted: str = "a file's path") -> Path:
    """A caller's argument as a path. `wanted` says what else would have served, for the error."""
    if not isinstance(given, str | os.PathLike):
        raise UsageError("", f"a value of type {type(given).__name__} was given in place of {wanted}", f"Give {wanted}")
    return Path(given)


def as_paths(given: FilePath | Iterable[FilePath]) -> list[Path]:
    """From one path or several."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return [as_path(path) for path in (cast(Iterable[object], given) if several else [given])]


def is_folder(path: FilePath) -> bool:
    """Unlike `Path.is_dir`, it does not raise for a name that is too long or lies in a closed folder."""
    return os.path.isdir(path)  # noqa: PTH112


def real_path(path: FilePath) -> Path:
    """Unlike `Path.resolve`, it does not raise for a link that leads in a circle."""
    return Path(os.path.realpath(path))


def unreadable(path: FilePath, error: OSError) -> InputError:
    """The error for a file that the system would not open."""
    if isinstance(error, FileNotFoundError):
        return InputError(path, "there is no such file", "Check the name and the folder")
    if is_folder(path):
        return InputError(path, "it is a folder", "Name a file")
    return InputError(path, f"it cannot be read ({error.strerror or error})", "Check the file and its permissions")


def read_bytes(path: FilePath, most: int, kind: str) -> bytes:
    """A whole file of at most `most` bytes. `kind` names what was expected, such as "model"."""
    try:
        with as_path(path).open("rb") as stream:
            too_large = os.fstat(stream.fileno()).st_size > most
            data = b"" if too_large else stream.read(most + 1)
    except OSError as error:
        raise unreadable(path, error) from error
    if too_large or len(data) > most:
        raise InputError(
            path, f"it is larger than the {most >> 20} MB limit for a {kind}", f"Check that it is a {kind}"
        )
    if not data.strip():
        raise InputError(path, "the file is empty", f"Copy or save the {kind} again")
    return data


def parse_document(data: bytes, path: FilePath, kind: str, newest: int) -> dict[str, Any]:
    """One of our JSON files: an object with "format": "targetread-KIND" and a "version" from 1 to `newest`."""
    remedy = f"Use a {kind} file that targetread wrote"
    try:
        document = json.loads(data)
    except RecursionError:
        raise InputError(path, f"it is nested too deeply to be a {kind} file", remedy) from None
    except ValueError as error:
        raise InputError(path, f"it is not valid JSON ({error})", remedy) from None
    if not isinstance(document, dict) or document.get("format") != f"targetread-{kind}":
        raise InputError(path, f"it is not a targetread {kind} file", remedy)
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise InputError(path, "its format version is missing", remedy)
    if version > newest:
        raise InputError(
            path, f"it has format version {version}, and this release reads {newest}", "Upgrade targetread"
        )
    return document


def protect_inputs(outputs: Iterable[FilePath | None], inputs: Iterable[object]) -> None:
    """Refuse when an output is one of the input files, under any name. Inputs that are not paths are ignored."""
    sources = [Path(source) for source in inputs if isinstance(source, str | os.PathLike)]
    for output in filter(None, outputs):
        for source in sources:
            with suppress(OSError):
                if source.samefile(output):
                    raise OutputError(output, "writing it would overwrite an input", "Choose another output name")


def _temporary_stem(name: str) -> str:
    """What all temporary names for one file begin with, also those made from another temporary name."""
    ours = _TEMPORARY.fullmatch(name)
    return ours[1] if ours else name[:_NAME_KEPT]


def temporary_name(target: Path) -> Path:
    """A new hidden name beside `target`."""
    return target.with_name(f".{_temporary_stem(target.name)}.{secrets.token_hex(4)}.partial")


def remove_temporaries(targets: Iterable[Path]) -> None:
    """Remove what a process that was stopped left behind while writing these files."""
    stems: dict[Path, set[str]] = {}
    for target in targets:
        stems.setdefault(target.parent, set()).add(_temporary_stem(target.name))
    for folder, ours in stems.items():
        with suppress(OSError):
            for path in list(folder.iterdir()):
                if (temporary := _TEMPORARY.fullmatch(path.name)) and temporary[1] in ours:
                    with suppress(OSError):
                        path.unlink()


def force_to_disk(path: Path) -> None:
    """Wait until a file's data, or a folder's names, would outlast a power cut. Raises OSError."""
    folder = is_folder(path)
    if folder and os.name == "nt":  # which opens no folder
        return
    descriptor = os.open(path, os.O_RDONLY if folder else os.O_RDWR)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if not (folder and error.errno == errno.EINVAL):  # some network shares cannot do it for a folder
            raise
    finally:
        os.close(descriptor)


def unwritable(path: FilePath, error: OSError) -> OutputError:
    """The error for a file that the system would not write."""
    cause = f"it cannot be written ({error.strerror or error})"
    return OutputError(path, cause, "Check the folder, its permissions and the free space")


def check_replaceable(target: Path) -> None:
    """Refuse what is not a file, since renaming would put one in its place."""
    if is_folder(target):
        raise OutputError(target, "it is a folder", "Name a file to write")
    if os.path.exists(target) and not os.path.isfile(target):  # noqa: PTH110, PTH113 (those of Path may raise)
        raise OutputError(target, "it is a pipe or a device", "Name a file to write")


def _ends(path: Path) -> bytes:
    """Enough of a file to tell its kind, and nothing if there is no such file. Raises OSError."""
    try:
        with path.open("rb") as stream:
            opening = stream.read(_SAMPLED_BYTES)
            stream.seek(max(len(opening), stream.seek(0, os.SEEK_END) - _SAMPLED_BYTES))
            return opening + stream.read(_SAMPLED_BYTES)
    except FileNotFoundError:
        return b""


def _check_kind(target: Path, kind: str | None) -> None:
    """The guard of every output: it replaces only an empty file, or one of its own kind."""
    check_replaceable(target)
    try:
        present = _ends(target)
    except OSError as error:
        raise unwritable(target, error) from error
    if not may_replace(kind, present):
        other = f" and is not {KINDS[kind].title}" if kind else ""
        cause = f"it exists already{other}, so it was not overwritten"
        raise OutputError(target, cause, "Choose another name, or delete that file")


def _check_writable(target: Path) -> None:
    """Try it in the nearest folder that exists, so that no folder is made for a job that may yet fail."""
    folder = next((parent for parent in target.parents if os.path.lexists(parent)), target.parent)
    trial = temporary_name(folder / target.name)
    try:
        trial.touch(exist_ok=False)
        trial.unlink()
        if os.name == "nt" and target.exists():  # Windows replaces no file that a spreadsheet has open
            target.open("r+b").close()
    except OSError as error:
        raise unwritable(target, error) from error


def check_outputs(paths: Mapping[Any, str], inputs: Iterable[object] = ()) -> None:
    """Refuse, before a job begins, an output that is an input, would replace another kind, or cannot be written.

    `paths` gives each output's kind, a key of `KINDS`. A path that is None, and an input that is no path, is ignored.
    """
    targets = {as_path(path): kind for path, kind in paths.items() if path}
    protect_inputs(targets, inputs)
    for target, kind in targets.items():
        _check_kind(target, kind)
        _check_writable(target)


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """A hidden temporary name beside `path`, renamed to it when the block succeeds and removed when not.

    A file of another kind than the one that was written is not replaced.
    """
    target = as_path(path)
    check_replaceable(target)
    temporary = temporary_name(target)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        if target.exists():
            _check_kind(target, kind_of(_ends(temporary)))
        temporary.replace(target)
    except OSError as error:
        raise unwritable(path, error) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_files(contents: Mapping[Any, bytes]) -> None:
    """Write several files, keyed by path. None is put in place until all are written, and all may be."""
    for path, data in contents.items():
        _check_kind(as_path(path), kind_of(data))
    with ExitStack() as stack:
        for path, data in contents.items():
            stack.enter_context(replacing(path)).write_bytes(data)
