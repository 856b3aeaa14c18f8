"""Writing a lossless JPEG 2000 file, always with its ICC profile."""

import math
import struct
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import BinaryIO

import imagecodecs

from ...color.icc import find_tag
from ...notices import Notice
from ..boxes import box
from ..limits import MAX_LOADED_PIXELS, check_size
from ..metadata.blocks import resolution
from ..metadata.retag import MAX_PINNED_OFFSET, EmbeddedProfile, exif_block
from ..metadata.tags import Tag
from ..page import Page, Source
from ..sink import Picture
from ..whole import THREADS
from . import reader

_WAVELET_CODING = 7
_COLOR = 0
_OPACITY = 1
_WHOLE_IMAGE = 0
_PIXEL_BOXES = (b"ihdr", b"bpcc", b"pclr", b"cmap", b"cdef")
_MAX_TERM = 0xFFFF
_MAX_EXIF_BYTES = 4 * MAX_PINNED_OFFSET  # a box sets no limit, so this only leaves room for a pinned maker note
_TABLE_PROFILE = Notice(
    "profile-beyond-jp2",
    "The JP2 standard allows only a matrix profile, and this one has a table: a strict validator will object.",
)


def _resolution_box(dpi: tuple[float, float]) -> bytes:
    """Pixels to the metre are `dpi / 254` times ten to the fourth."""
    ratios = [Fraction(value) / 254 for value in dpi]
    across, down = (ratio.limit_denominator(_MAX_TERM // math.ceil(ratio)) for ratio in ratios)
    fields = struct.pack(">4H2b", *down.as_integer_ratio(), *across.as_integer_ratio(), 4, 4)
    return box(b"res ", box(b"resc", fields), box(b"resd", fields))


def _pixel_boxes(page: Page) -> dict[bytes, bytes]:
    found = {b"ihdr": struct.pack(">IIHBB2x", page.height, page.width, page.channels, page.bits - 1, _WAVELET_CODING)}
    if page.extras:
        channels = [(index, _COLOR, index + 1) for index in range(3)] + [(3, _OPACITY, _WHOLE_IMAGE)]
        found[b"cdef"] = len(channels).to_bytes(2) + b"".join(struct.pack(">3H", *each) for each in channels)
    return found


def _write(
    stream: BinaryIO, source: Source, profile: EmbeddedProfile, pixels: Mapping[bytes, bytes], code: Iterable[bytes]
) -> list[Notice]:
    tags = profile.tags(source.main.tags)
    first, *rest = (box(*item) for item in pixels.items())
    color = box(b"colr", struct.pack(">B2x", reader.RESTRICTED_ICC), profile.data)
    dpi = resolution(tags)
    stream.writelines([reader.OPENING, box(b"jp2h", first, color, *rest, _resolution_box(dpi) if dpi else b"")])
    exif, warnings = exif_block(tags, _MAX_EXIF_BYTES)
    blocks = {
        reader.EXIF_UUID: exif,
        reader.XMP_UUID: tags.data(Tag.XMP).rstrip(b"\0"),
        reader.IPTC_UUID: tags.data(Tag.IPTC),
        reader.PHOTOSHOP_UUID: tags.data(Tag.PHOTOSHOP),
    }
    stream.writelines(box(b"uuid", uuid, block) for uuid, block in blocks.items() if block)
    stream.writelines(box(*part) for part in reader.own_boxes(source))
    pieces = list(code)
    length = 8 + sum(map(len, pieces))
    stream.writelines([(length if length < 2**32 else 0).to_bytes(4), b"jp2c", *pieces])  # 0: to the end of the file
    return warnings + [_TABLE_PROFILE] * bool(find_tag(profile.data, b"A2B0"))


def copy_picture(stream: BinaryIO, source: Source, profile: EmbeddedProfile) -> list[Notice]:
    assert source.main.stored
    kept = {kind: content for kind, content in source.parts if kind in _PIXEL_BOXES}
    return _write(stream, source, profile, kept or _pixel_boxes(source.main), next(source.main.stored()))


def write_picture(stream: BinaryIO, source: Source, profile: EmbeddedProfile, picture: Picture) -> list[Notice]:
    check_size(source.name, picture.form.width, picture.form.height, MAX_LOADED_PIXELS)
    code = imagecodecs.jpeg2k_encode(
        picture.gathered(), codecformat="j2k", reversible=True, planar=False, numthreads=THREADS
    )
    return _write(stream, source, profile, _pixel_boxes(picture.form), [bytes(code)])
