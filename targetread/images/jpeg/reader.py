"""Opening a JPEG, whose pixels can only be decoded whole."""

import struct
from collections.abc import Sequence
from functools import partial
from typing import BinaryIO

import imagecodecs
import numpy as np

from ...arrays import Pixels
from ...text import decode_text
from ..limits import MAX_LOADED_PIXELS, MAX_PIXELS_PER_BYTE, check_size, damaged
from ..metadata import jpeg_segments
from ..metadata.directory import Directory
from ..metadata.jpeg_segments import COMMENT, Segment, contents, is_kind
from ..metadata.tags import Tag
from ..page import Color, Page, Source, Storage
from ..whole import read_whole
from .trailer import appended, exif_without_trailer, names_of

_COLORS: dict[int, Color] = {1: "grey", 3: "rgb", 4: "cmyk"}


def _own_metadata(parts: Sequence[Segment], tags: Directory) -> tuple[str, ...]:
    known = (
        jpeg_segments.JFIF,
        jpeg_segments.JFIF_THUMBNAIL,
        jpeg_segments.EXIF,
        jpeg_segments.XMP,
        jpeg_segments.PROFILE,
        jpeg_segments.PHOTOSHOP,
        jpeg_segments.PICTURE_INDEX,
    )
    others = [
        part for part in parts if jpeg_segments.is_metadata(part) and not any(is_kind(part, kind) for kind in known)
    ]
    names = {f"APP{marker[0] - 0xE0}" for marker, _ in others if marker != COMMENT}
    singles = {"EXIF": jpeg_segments.EXIF, "XMP": jpeg_segments.XMP}
    names |= {f"a second {name} segment" for name, kind in singles.items() if len(set(contents(parts, kind))) > 1}
    # A comment becomes the description, but only where there is none.
    comments = (decode_text(text.strip(b"\0").strip()) for text in contents(parts, (COMMENT, b"")))
    if any(comment not in tags.text(Tag.DESCRIPTION) for comment in comments):
        names.add("comment")
    return tuple(sorted(names))


def _decode(data: bytes, color: Color, inverted: bool) -> Pixels:
    pixels = imagecodecs.jpeg8_decode(data, outcolorspace=color.upper() if color != "grey" else None)
    if inverted:
        np.invert(pixels, out=pixels)
    return np.atleast_3d(pixels)


def open_jpeg(name: str, stream: BinaryIO) -> Source:
    data = read_whole(name, stream)
    parts = tuple(jpeg_segments.segments(data))
    if not (frame := jpeg_segments.frame_of(parts)):
        raise damaged(name, "it has no picture")
    bits, height, width, channels = struct.unpack_from(">BHHB", frame)
    check_size(name, width, height, MAX_LOADED_PIXELS)
    if width * height > MAX_PIXELS_PER_BYTE * len(data) or channels not in _COLORS:
        raise damaged(name, "it holds fewer pixels than it claims")
    color, trailer = _COLORS[channels], appended(parts)
    inverted = color == "cmyk" and bool(contents(parts, jpeg_segments.ADOBE))  # 0 is full ink there
    page = Page(
        height=height,
        width=width,
        dtype=np.dtype(np.uint8 if bits <= 8 else np.uint16),
        color=color,
        extras=(),
        full_scale=2**bits - 1,
        band_rows=height,
        bands=lambda: iter([partial(_decode, data, color, inverted)]),
        tags=jpeg_segments.jpeg_tags(
            [(jpeg_segments.EXIF[0], jpeg_segments.EXIF[1] + exif_without_trailer(parts, trailer)), *parts]
        ),
        storage=Storage(lossless_jpeg=jpeg_segments.is_lossless(data)),
        coding="exact" if jpeg_segments.is_lossless(data) else "lossy",
    )
    return Source(name, "jpeg", (page,), page, parts, own_metadata=_own_metadata(parts, page.tags) + names_of(trailer))
