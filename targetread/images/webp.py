"""Opening a WebP file (RFC 9649)."""

import struct
from dataclasses import replace
from functools import partial
from typing import BinaryIO

import imagecodecs

from .leftovers import part_names, trailer_names
from .metadata.blocks import with_blocks
from .metadata.directory import parse_exif
from .page import ALPHA, Source
from .whole import FIRST_PICTURE_ONLY, Claim, read_whole, whole_page

MAX_CHUNKS = 100_000
"""An animation has one for each frame."""
_HAS_ALPHA = 0x10
_SIDE_BITS = 14
_SIDE_MASK = (1 << _SIDE_BITS) - 1
_KNOWN_CHUNKS = {b"VP8 ", b"VP8L", b"VP8X", b"ALPH", b"ANIM", b"ANMF", b"ICCP", b"EXIF", b"XMP "}


def _chunks(data: bytes) -> dict[bytes, memoryview]:
    """The first of each kind."""
    start, end = 12, 8 + int.from_bytes(data[4:8], "little")
    found: dict[bytes, memoryview] = {}
    for _ in range(MAX_CHUNKS):
        if end > len(data):
            raise ValueError("the file ends before the picture does")
        if start + 8 > end:
            return found
        kind, length = struct.unpack_from("<4sI", data, start)
        found.setdefault(kind, memoryview(data)[start + 8 : start + 8 + length])
        start += 8 + length + length % 2
    raise ValueError(f"it has more than {MAX_CHUNKS:,} chunks")


def _claim(chunks: dict[bytes, memoryview]) -> Claim:
    if extended := chunks.get(b"VP8X"):
        width, height = (1 + int.from_bytes(extended[at : at + 3], "little") for at in (4, 7))
        alpha = extended[0] & _HAS_ALPHA
    elif lossless := chunks.get(b"VP8L"):
        (fields,) = struct.unpack_from("<xI", lossless)
        width, height = 1 + (fields & _SIDE_MASK), 1 + (fields >> _SIDE_BITS & _SIDE_MASK)
        alpha = fields >> 2 * _SIDE_BITS & 1
    elif lossy := chunks.get(b"VP8 "):
        width, height = (side & _SIDE_MASK for side in struct.unpack_from("<6xHH", lossy))
        alpha = 0
    else:
        raise ValueError("it has no picture")
    return Claim(width, height, "rgb", (ALPHA,) if alpha else ())


def open_webp(name: str, stream: BinaryIO) -> Source:
    data = read_whole(name, stream)
    chunks = _chunks(data)
    claim = _claim(chunks)
    exif, xmp, profile = (bytes(chunks.get(kind, b"")) for kind in (b"EXIF", b"XMP ", b"ICCP"))
    page = replace(
        whole_page(name, len(data), claim, partial(imagecodecs.webp_decode, data, 0, hasalpha=bool(claim.extras))),
        tags=with_blocks(parse_exif(exif), xmp, b"", profile),
        coding="lossy" if b"VP8 " in chunks else "either",
        notes=(FIRST_PICTURE_ONLY,) if b"ANIM" in chunks else (),
    )
    trailer = memoryview(data)[8 + int.from_bytes(data[4:8], "little") :]
    own = part_names(chunks.keys() - _KNOWN_CHUNKS, "chunk") + trailer_names(trailer)
    return Source(name, "webp", (page,), page, own_metadata=own)
