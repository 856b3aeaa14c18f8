"""The content of a PDF's streams, within a bound. The library would unpack a thousand times what a file holds."""

import zlib
from contextlib import suppress
from itertools import accumulate
from typing import Any

import pikepdf

from ..inflate import inflate, unpack_lzw

_UNPACKERS = {"/FlateDecode": inflate, "/LZWDecode": unpack_lzw}


def filters_of(stream: Any) -> list[str]:
    stated = stream.get("/Filter", [])
    return [str(name) for name in ([stated] if isinstance(stated, pikepdf.Name) else stated)]


def _through(stream: Any, filters: list[str]) -> bytes:
    with pikepdf.new() as scratch:
        copy = scratch.make_stream(stream.read_raw_bytes(), Filter=list(map(pikepdf.Name, filters)))
        return bytes(copy.read_bytes(pikepdf.StreamDecodeLevel.specialized))


def unpacks_beyond(stream: Any, max_bytes: int) -> bool:
    """Whether any of its filters gives more than so many bytes. Damage is left for the library to judge."""
    filters = filters_of(stream)
    for index, name in enumerate(filters):
        if name in _UNPACKERS:
            with suppress(ValueError, zlib.error):
                pieces = _UNPACKERS[name](iter([_through(stream, filters[:index])]))
                if any(total > max_bytes for total in accumulate(map(len, pieces))):
                    return True
    return int(stream.get("/Length", 0)) > max_bytes


def stream_bytes(stream: Any, max_bytes: int, *, but_last_filter: bool = False) -> bytes:
    """Raises ValueError for one that is longer. `but_last_filter` gives a JPEG's own bytes, however packed."""
    if unpacks_beyond(stream, max_bytes):
        raise ValueError("a part of it is far longer than it claims")
    if but_last_filter:
        return _through(stream, filters_of(stream)[:-1])
    return bytes(stream.read_bytes(pikepdf.StreamDecodeLevel.specialized))
