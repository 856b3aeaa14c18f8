"""A JPEG's segments, and the tags that they hold."""

import re
import struct
from collections.abc import Iterator, Sequence
from contextlib import suppress

import imagecodecs

from ...arrays import Pixels
from ...text import decode_text
from ..limits import MAX_PIXELS_PER_BYTE
from .blocks import with_blocks, with_resolution, with_text
from .directory import Directory, parse_exif
from .tags import Tag

Segment = tuple[bytes, bytes]
"""A marker's second byte and the content. That of a scan includes its coded data."""

SIGNATURE = b"\xff\xd8\xff"
SCAN = b"\xda"
END = b"\xd9"
QUANTISATION = b"\xdb"
COMMENT = b"\xfe"
FRAMES = {bytes([code]) for code in range(0xC0, 0xD0)} - {b"\xc4", b"\xc8", b"\xcc"}
JFIF = b"\xe0", b"JFIF\0"
JFIF_THUMBNAIL = b"\xe0", b"JFXX\0"
EXIF = b"\xe1", b"Exif\0\0"
XMP = b"\xe1", b"http://ns.adobe.com/xap/1.0/\0"
PROFILE = b"\xe2", b"ICC_PROFILE\0"
PHOTOSHOP = b"\xed", b"Photoshop 3.0\0"
PICTURE_INDEX = b"\xe2", b"MPF\0"
ADOBE = b"\xee", b"Adobe"

_MARKER = re.compile(rb"\xff([^\x00\x01\xd0-\xd8\xff])")
_LOSSLESS_FRAMES = (b"\xc3", b"\xc7", b"\xcb", b"\xcf")

MAX_APPENDED_PIXELS = 200_000_000
"""Of a thumbnail, preview or second view that is decoded."""
MAX_SEGMENTS = 20_000
"""A JPEG has a few dozen, or a few hundred with a large profile or depth map."""


def segments(data: bytes) -> Iterator[Segment]:
    """Every segment. The last is the end marker, with whatever follows the image as its content."""
    match = _MARKER.search(data)
    for _ in range(MAX_SEGMENTS):
        if not match:
            raise ValueError("the file ends before the picture does")
        marker, start = match[1], match.end()
        if marker == END:
            yield END, data[start:]
            return
        end = start + max(2, int.from_bytes(data[start : start + 2]))
        match = _MARKER.search(data, end)
        yield marker, data[start + 2 : match.start() if marker == SCAN and match else end]
    raise ValueError(f"it has more than {MAX_SEGMENTS:,} segments")


def extent(parts: Sequence[Segment]) -> int:
    """The bytes that the segments take, up to and with the end marker."""
    return sum(4 + len(content) for marker, content in parts if marker != END) + 2


def frame_of(parts: Sequence[Segment]) -> bytes:
    """The frame header: depth, height, width, the number of channels, and three bytes on each. Empty if none."""
    return next((content for marker, content in parts if marker in FRAMES), b"")


def is_lossless(data: bytes) -> bool:
    """Of a JPEG, or of its first bytes."""
    with suppress(ValueError):
        return next((marker for marker, _ in segments(data) if marker in FRAMES), None) in _LOSSLESS_FRAMES
    return False


def picture_at(data: bytes, start: int) -> bytes:
    """The whole JPEG that begins at `start`. Empty when there is none."""
    with suppress(ValueError):
        if start >= 0 and data.startswith(SIGNATURE, start):
            parts = list(segments(data[start:]))
            return data[start : len(data) - len(parts[-1][1])] if frame_of(parts) else b""
    return b""


def decode_rgb(data: bytes) -> Pixels | None:
    """The pixels of a picture that comes with another. None if it is greyscale, and ValueError if it is odd."""
    bits, height, width, channels = struct.unpack(">BHHB", frame_of(list(segments(data)))[:6].ljust(6, b"\0"))
    if channels == 1:
        return None
    if (bits, channels) != (8, 3) or width * height > min(MAX_APPENDED_PIXELS, MAX_PIXELS_PER_BYTE * len(data)):
        raise ValueError("it is not an ordinary JPEG")
    return imagecodecs.jpeg8_decode(data, outcolorspace="RGB")


def is_kind(segment: Segment, kind: Segment) -> bool:
    return segment[0] == kind[0] and segment[1].startswith(kind[1])


def is_metadata(segment: Segment) -> bool:
    """Adobe's segment says how the colours are coded, so it belongs with the pixels."""
    return (b"\xe0" <= segment[0] <= b"\xef" or segment[0] == COMMENT) and not is_kind(segment, ADOBE)


def contents(parts: Sequence[Segment], kind: Segment) -> list[bytes]:
    return [part[1][len(kind[1]) :] for part in parts if is_kind(part, kind)]


def jpeg_tags(parts: Sequence[Segment]) -> Directory:
    exif, xmp, jfif, comment = (next(iter(contents(parts, kind)), b"") for kind in (EXIF, XMP, JFIF, (COMMENT, b"")))
    profile = b"".join(piece[2:] for piece in sorted(contents(parts, PROFILE)))  # each begins with its number
    tags = with_blocks(parse_exif(exif), xmp, b"".join(contents(parts, PHOTOSHOP)), profile)
    if len(jfif) >= 7:
        unit, across, down = struct.unpack_from(">BHH", jfif, 2)
        scale = {1: 1, 2: 2.54}.get(unit, 0)
        tags = with_resolution(tags, across * scale, down * scale)
    return with_text(tags, Tag.DESCRIPTION, decode_text(comment.rstrip(b"\0")))
