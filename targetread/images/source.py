"""Opening an image file of any format. Each decoder is imported only when a file needs it."""

import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError
from ..files import FilePath
from .formats import not_an_image, sniff
from .limits import decoding
from .page import Source


def _open(name: str, stream: BinaryIO, raw_decoding: Mapping[str, str]) -> Source:
    match sniff(stream, name):
        case "tiff":
            from .tiff import open_tiff

            return open_tiff(name, stream)
        case "png":
            from .png import open_png

            return open_png(name, stream)
        case "jpeg":
            from .jpeg import open_jpeg

            return open_jpeg(name, stream)
        case "raw":
            from .raw import open_raw

            return open_raw(name, stream, raw_decoding)
    raise not_an_image(name)


@contextmanager
def open_source(path: FilePath, raw_decoding: Mapping[str, str] | None = None) -> Iterator[Source]:
    """The file's pages, readable while the block lasts. Read their bands under `limits.decoding`."""
    name = os.fspath(path)
    with ExitStack() as stack:
        with decoding(name):
            if Path(name).is_dir():
                os.scandir(name).close()  # if it cannot be listed, that is the fault to name
            elif Path(name).exists() and not Path(name).is_file():
                raise InputError(name, "it is a pipe or a device", "Save the image to a file first")
            source = _open(name, stack.enter_context(Path(name).open("rb")), raw_decoding or {})
        yield source
