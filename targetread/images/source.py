"""Opening an image file of any format. Each decoder is imported only when a file needs it."""

import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError, UsageError
from ..files import FilePath
from .formats import FORMATS, not_an_image, sniff
from .limits import decoding
from .page import Source
from .walk import list_folder


def _open(name: str, stream: BinaryIO, raw_decoding: Mapping[str, str]) -> Source:
    found = sniff(stream, name)
    if found is None:
        raise not_an_image(name)
    module, function = FORMATS[found].reader.rsplit(".", 1)
    read = getattr(import_module(f".{module}", __package__), function)
    source: Source = read(name, stream, raw_decoding) if found == "raw" else read(name, stream)
    return source


@contextmanager
def open_source(path: FilePath, raw_decoding: Mapping[str, str] | None = None) -> Iterator[Source]:
    """The file's pages, readable while the block lasts. Read their bands under `limits.decoding`."""
    if not isinstance(path, str | os.PathLike):
        raise UsageError("", f"an object of type {type(path).__name__} names no image file", "Give a path")
    name = os.fspath(path)
    with ExitStack() as stack:
        with decoding(name):
            if Path(name).is_dir():
                list_folder(Path(name))  # if it cannot be listed, that is the fault to name
            elif Path(name).exists() and not Path(name).is_file():
                raise InputError(name, "it is a pipe or a device", "Save the image to a file first")
            source = _open(name, stack.enter_context(Path(name).open("rb")), raw_decoding or {})
        yield source
