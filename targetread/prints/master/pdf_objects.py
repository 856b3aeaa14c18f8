"""Finding things in a PDF's tree of objects, and saving it."""

import io
from collections.abc import Iterator
from typing import Any

import pikepdf


def within(start: Any) -> Iterator[Any]:
    """Every array, dictionary and stream that can be reached, once each."""
    waiting, seen = [start], set()
    while waiting:
        thing = waiting.pop()
        if not isinstance(thing, pikepdf.Array | pikepdf.Dictionary | pikepdf.Stream) or thing.objgen in seen:
            continue
        if thing.is_indirect:
            seen.add(thing.objgen)
        yield thing
        waiting += list(thing) if isinstance(thing, pikepdf.Array) else [value for _, value in thing.items()]


def dictionaries(value: Any) -> list[Any]:
    """Of an entry that holds one, an array of them, or none."""
    members = value if isinstance(value, pikepdf.Array) else [value]
    return [member for member in members if isinstance(member, pikepdf.Dictionary)]


def saved(document: pikepdf.Pdf) -> bytes:
    """With its streams as they are stored, since packing a page of pictures anew takes long."""
    stream = io.BytesIO()
    as_stored = pikepdf.StreamDecodeLevel.none
    document.save(stream, compress_streams=False, stream_decode_level=as_stored, fix_metadata_version=False)
    return stream.getvalue()
