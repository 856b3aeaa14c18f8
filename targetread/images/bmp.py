"""Opening a Windows bitmap. Pillow decodes it, but gives nothing of the colour fields of the later headers."""

import io
import struct
from dataclasses import replace
from typing import BinaryIO

import numpy as np
from PIL.BmpImagePlugin import BmpImageFile

from ..arrays import Pixels
from ..color.spaces import ToneCurve
from .leftovers import trailer_names
from .limits import damaged
from .metadata.blocks import with_blocks, with_resolution
from .metadata.declared import SRGB_ENCODING, DeclaredEncoding, named
from .metadata.directory import Directory
from .page import ALPHA, PALETTE_NOTE, Page, Source
from .whole import Claim, read_whole, whole_page

_FILE_HEADER = 14
_BITS_AT = 14  # in the header, the bits to a pixel
_OLD_HEADER = 12  # the length of the first version's
_OLD_BITS_AT = 10
_COLOR_FIELDS = struct.Struct("<56x4s9i3I")  # from version 4 of the header: the kind of space, primaries, gammas
_PROFILE_FIELDS = struct.Struct("<112xII")  # from version 5
# The kinds of colour space, whose names are stored backward.
_CALIBRATED = bytes(4)
_SRGB_KINDS = (b"BGRs", b" niW")
_EMBEDDED = b"DEBM"

_RUN_LENGTH = (1, 2)
_GAMMA_STEPS = 65536


def _encoding(header: bytes) -> DeclaredEncoding | None:
    if len(header) < _COLOR_FIELDS.size:
        return None
    kind, *ends, red, green, blue = _COLOR_FIELDS.unpack_from(header)
    xyz = np.reshape(ends, (3, 3)).astype(float)
    if kind == _CALIBRATED and green and xyz.sum(axis=1).all() and xyz.sum():  # most writers leave all this zero
        gamut = tuple((float(x / (x + y + z)), float(y / (x + y + z))) for x, y, z in (xyz.sum(axis=0), *xyz))
        return named(gamut, ToneCurve(green / _GAMMA_STEPS) if red == green == blue else None)
    return SRGB_ENCODING if kind in _SRGB_KINDS else None


def _profile(header: bytes, data: bytes) -> bytes:
    if len(header) < _PROFILE_FIELDS.size or _COLOR_FIELDS.unpack_from(header)[0] != _EMBEDDED:
        return b""
    offset, length = _PROFILE_FIELDS.unpack_from(header)
    return data[_FILE_HEADER + offset : _FILE_HEADER + offset + length]


def _end(header: bytes, data: bytes, page: Page) -> int:
    """Where the pixels and any profile end. Many writers state the file's size too small, or not at all."""
    stated, pixels_start = struct.unpack_from("<2xI4xI", data)
    bits = header[_OLD_BITS_AT if len(header) == _OLD_HEADER else _BITS_AT]
    row_bytes = -(-page.width * bits // 32) * 4
    profile_end = _FILE_HEADER + sum(_PROFILE_FIELDS.unpack_from(header)) if _profile(header, data) else 0
    return int(max(stated, pixels_start + page.height * row_bytes, profile_end))


def open_bmp(name: str, stream: BinaryIO) -> Source:
    data = read_whole(name, stream)
    file = BmpImageFile(io.BytesIO(data))
    grey, alpha = file.mode in ("1", "L"), file.mode == "RGBA"

    def decode() -> Pixels:
        with BmpImageFile(io.BytesIO(data)) as image:
            return np.array(image.convert("L" if grey else "RGBA" if alpha else "RGB"))

    page = whole_page(name, len(data), Claim(*file.size, "grey" if grey else "rgb", (ALPHA,) * alpha), decode)
    if file.info["compression"] not in _RUN_LENGTH and page.width * page.height > 8 * len(data):
        raise damaged(name, "it holds fewer pixels than it claims")
    header = data[_FILE_HEADER : _FILE_HEADER + data[_FILE_HEADER]]  # it begins with its length
    tags = with_blocks(Directory(), b"", b"", _profile(header, data))
    tags = with_resolution(tags, *(round(dpi, 1) for dpi in file.info.get("dpi", (0, 0))))
    page = replace(page, tags=tags, declared=_encoding(header), notes=(PALETTE_NOTE,) * (file.mode == "P"))
    return Source(name, "bmp", (page,), page, own_metadata=trailer_names(memoryview(data)[_end(header, data, page) :]))
