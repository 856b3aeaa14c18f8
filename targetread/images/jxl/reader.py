"""Opening a JPEG XL file: a bare codestream, or boxes with EXIF and XMP (ISO/IEC 18181-2)."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import BinaryIO

import imagecodecs
import numpy as np

from ...arrays import Pixels
from ...color.spaces import SRGB
from ...notices import Notice
from ..boxes import Box, boxes, unread_names
from ..leftovers import part_names
from ..metadata.blocks import with_blocks
from ..metadata.declared import SRGB_ENCODING
from ..metadata.directory import parse_exif
from ..metadata.jpeg_segments import jpeg_tags, segments
from ..metadata.orientation import with_orientation
from ..metadata.tags import Tag
from ..page import COLOR_CHANNELS, Source
from ..whole import FIRST_PICTURE_ONLY, THREADS, Claim, read_whole, whole_page
from .header import HEADER_BYTES, parse_header

MAX_METADATA_BYTES = 16 << 20
"""Of a compressed box when it is unpacked."""

_BARE = b"\xff\x0a"
_OWN_BOXES = {b"jumb": "JUMBF box", b"jhgm": "HDR gain map"}
_READ_BOXES = (b"JXL ", b"jxll", b"jxli", b"jxlc", b"jxlp", b"jbrd", b"Exif", b"xml ", b"brob", *_OWN_BOXES)
_NO_PROFILE = Notice(
    "profile-unreadable",
    "The JPEG XL has an ICC profile that the decoder does not give, so its values were read as if it had none.",
)
_CONVERTED = Notice(
    "converted-by-decoder",
    "The decoder gives a lossy JPEG XL that has an ICC profile only as sRGB, with coarse shadows at 8 bits. Unless "
    "that was its profile, these are not the values that were saved, and a device's model does not hold for them.",
)


def _contents(parts: Sequence[Box], kind: bytes) -> bytes:
    """Empty when the box is missing. Raises BrotliError when it is packed, and damaged or too large."""
    for found, content in parts:
        if found == kind:
            return bytes(content)
        if found == b"brob" and content[:4] == kind:
            return bytes(imagecodecs.brotli_decode(bytes(content[4:]), out=MAX_METADATA_BYTES))
    return b""


def _jpeg_profile(data: bytes) -> bytes:
    """The profile of a file that was made from a JPEG, and can be made into it again."""
    with suppress(RuntimeError, ValueError):
        return jpeg_tags(list(segments(bytes(imagecodecs.jpegxl_decode_jpeg(data, numthreads=1))))).data(
            Tag.ICC_PROFILE
        )
    return b""


def _with_srgb_curve(linear: Pixels, claim: Claim) -> Pixels:
    pixels, colors, top = np.atleast_3d(linear), COLOR_CHANNELS[claim.color], 2**claim.bits - 1
    if claim.floats:
        pixels[..., :colors] = SRGB.curve.encode(pixels[..., :colors])
    else:
        table = np.rint(top * SRGB.curve.encode(np.arange(top + 1) / top)).astype(pixels.dtype)
        pixels[..., :colors] = table[pixels[..., :colors]]
    return pixels


def open_jxl(name: str, stream: BinaryIO) -> Source:
    data = read_whole(name, stream)
    parts = [(b"jxlc", memoryview(data))] if data.startswith(_BARE) else boxes(data, needed=b"jxlc")
    pieces = [content[4:] if kind == b"jxlp" else content for kind, content in parts if kind in (b"jxlc", b"jxlp")]
    header = parse_header(b"".join(piece[:HEADER_BYTES] for piece in pieces[:8]))
    converted = header.encoding is None and header.lossy

    def decode() -> Pixels:
        pixels = imagecodecs.jpegxl_decode(data, 0, keeporientation=True, numthreads=THREADS)
        return _with_srgb_curve(pixels, header.claim) if converted else pixels

    page = whole_page(name, len(data), header.claim, decode)
    kinds = {bytes(content[:4]) if kind == b"brob" else kind for kind, content in parts}
    profile = _jpeg_profile(data) if header.encoding is None and b"jbrd" in kinds else b""
    try:
        exif, xmp = _contents(parts, b"Exif"), _contents(parts, b"xml ")
        tags = parse_exif(exif[4 + int.from_bytes(exif[:4]) :])  # it begins with the offset of its header
    except imagecodecs.BrotliError:
        tags, xmp = replace(page.tags, lost=(Tag.EXIF, Tag.XMP)), b""
    notes = [_CONVERTED if converted else _NO_PROFILE] if header.encoding is None and not profile else []
    page = replace(
        page,
        tags=with_orientation(with_blocks(tags, xmp, b"", profile), header.orientation),
        declared=SRGB_ENCODING if converted else header.encoding,
        coding="lossy" if header.lossy else "either",
        notes=(*notes, *[FIRST_PICTURE_ONLY] * header.animated),
    )
    own = [title for kind, title in _OWN_BOXES.items() if kind in kinds]
    own += ["its further channels, which the decoder does not give"] * bool(header.other_channels)
    if not data.startswith(_BARE):
        packed = {bytes(content[:4]) for kind, content in parts if kind == b"brob"}.difference(_READ_BOXES)
        own += unread_names(data, b"jxlc", _READ_BOXES) + part_names(packed, "box")
    return Source(name, "jxl", (page,), page, own_metadata=tuple(own))
