"""Writing a PNG a band at a time, with the source's own chunks or with new ones made from its tags."""

import struct
import zlib
from collections.abc import Sequence
from typing import BinaryIO

import numpy as np

from ...arrays import Pixels
from ...notices import Notice
from ..formats import PNG_SIGNATURE
from ..metadata.blocks import INCHES_PER_METRE, photoshop_block, resolution
from ..metadata.directory import Directory
from ..metadata.retag import EmbeddedProfile, exif_block
from ..metadata.tags import Tag
from ..page import Page, Source
from ..sink import Picture
from ..whole import FIRST_PICTURE_ONLY
from . import reader
from .reader import (
    COLOR_CHUNKS,
    INDEX_CHUNKS,
    PIXEL_CHUNKS,
    RAW_PROFILE,
    Chunk,
    chunk,
    keyword_of,
    raw_profile_of,
    text_of,
)

_EXIF_PREFIX = b"Exif\0\0"
_SUB_FILTER = 1
_AVERAGE_FILTER = 3
_ZLIB_HEADER = b"\x78\x01"
_LAST_BLOCK = b"\x03\x00"


def _xmp_chunk(packet: bytes) -> Chunk:
    return b"iTXt", reader.XMP_KEYWORD + bytes(5) + packet


def _raw_profile_chunk(kind: bytes, data: bytes) -> Chunk:
    text = b"\n%b\n%8d\n%b\n" % (kind, len(data), data.hex().encode())
    return b"zTXt", RAW_PROFILE + kind + b"\0\0" + zlib.compress(text)


def _retagged(kind: bytes, data: bytes, profile: EmbeddedProfile) -> bytes:
    """The content of a raw profile. IPTC may stand alone there, or among Photoshop's resources."""
    if kind == b"xmp":
        return profile.xmp(data)
    if data.startswith(b"8BIM"):
        return profile.photoshop(data)
    if data.startswith(_EXIF_PREFIX):
        return _EXIF_PREFIX + profile.exif(data.removeprefix(_EXIF_PREFIX))
    return profile.exif(data) if kind == b"exif" else data


def _kept_metadata(parts: Sequence[Chunk], profile: EmbeddedProfile) -> list[Chunk]:
    kept = []
    for part in parts:
        if part[0] == b"eXIf":
            kept.append((part[0], profile.exif(part[1].removeprefix(_EXIF_PREFIX))))
        elif keyword_of(part) == reader.XMP_KEYWORD:
            kept.append(_xmp_chunk(profile.xmp(text_of(part))))
        elif not keyword_of(part).startswith(RAW_PROFILE):
            kept.append(part)
        elif (kind := keyword_of(part).removeprefix(RAW_PROFILE)) not in (b"icc", b"icm"):
            data = raw_profile_of(part)
            changed = _retagged(kind, data, profile)
            kept.append(part if changed == data else _raw_profile_chunk(kind, changed))
    if profile.recipe and not {reader.XMP_KEYWORD, RAW_PROFILE + b"xmp"} & set(map(keyword_of, parts)):
        kept.append(_xmp_chunk(profile.xmp(b"")))
    return [part for part in kept if part[0] not in (*COLOR_CHUNKS, *PIXEL_CHUNKS, *INDEX_CHUNKS)]


def _new_metadata(tags: Directory) -> tuple[list[Chunk], list[Notice]]:
    exif, warnings = exif_block(tags, reader.MAX_METADATA_BYTES // 2)
    parts = [(b"eXIf", exif)] if exif else []
    if dpi := resolution(tags):
        parts.append((b"pHYs", struct.pack(">IIB", *(round(value * INCHES_PER_METRE) for value in dpi), 1)))
    if xmp := tags.data(Tag.XMP).rstrip(b"\0"):
        parts.append(_xmp_chunk(xmp))
    if iptc := photoshop_block(tags):
        parts.append(_raw_profile_chunk(b"iptc", iptc))
    return parts, warnings


def _start(stream: BinaryIO, source: Source, profile: EmbeddedProfile, pixel_chunks: Sequence[Chunk]) -> list[Notice]:
    """Write all that comes before the pixels. The first of `pixel_chunks` is the header."""
    if source.format == "png":
        metadata, warnings = (
            _kept_metadata(source.parts, profile),
            [FIRST_PICTURE_ONLY] * (b"acTL" in dict(source.parts)),
        )
    else:
        metadata, warnings = _new_metadata(profile.tags(source.main.tags))
    embedded = b"iCCP", b"ICC profile\0\0" + zlib.compress(profile.data)
    stream.write(PNG_SIGNATURE)
    stream.writelines(chunk(*part) for part in (pixel_chunks[0], embedded, *pixel_chunks[1:], *metadata))
    return warnings


def copy_picture(stream: BinaryIO, source: Source, profile: EmbeddedProfile) -> list[Notice]:
    assert source.main.stored
    warnings = _start(stream, source, profile, [part for part in source.parts if part[0] in PIXEL_CHUNKS])
    stream.writelines(chunk(b"IDAT", piece) for pieces in source.main.stored() for piece in pieces)
    stream.write(chunk(b"IEND", b""))
    return warnings


class PngSink:
    """Each band is filtered and compressed on its own, and the pieces join into one stream."""

    def __init__(self, stream: BinaryIO, source: Source, profile: EmbeddedProfile, page: Page) -> None:
        kind = reader.RGB_ALPHA if page.extras else reader.RGB
        header = reader.HEADER.pack(page.width, page.height, 8 * page.dtype.itemsize, kind, 0, 0, 0)
        self.warnings = _start(stream, source, profile, [(b"IHDR", header)])
        self._stream, self._checksum, self._opening = stream, zlib.adler32(b""), _ZLIB_HEADER

    def encode(self, band: Pixels) -> tuple[Pixels, bytes]:
        step = band.shape[2] * band.itemsize
        rows = np.ascontiguousarray(band, band.dtype.newbyteorder(">")).reshape(len(band), -1).view(np.uint8)
        guess = np.zeros_like(rows)
        guess[:, step:] = rows[:, :-step]
        left, above = guess[1:], rows[:-1]
        guess[1:] = (left & above) + ((left ^ above) >> 1)  # their mean, without overflow
        filtered = np.full((len(rows), 1 + rows.shape[1]), _AVERAGE_FILTER, np.uint8)
        filtered[0, 0] = _SUB_FILTER  # the row above it is in another band
        np.subtract(rows, guess, out=filtered[:, 1:])
        # A filtered photograph has no long repeats to find, and looking for them takes most of the time.
        packer = zlib.compressobj(wbits=-zlib.MAX_WBITS, strategy=zlib.Z_RLE)
        return filtered, packer.compress(filtered.data) + packer.flush(zlib.Z_SYNC_FLUSH)

    def write(self, encoded: tuple[Pixels, bytes]) -> None:
        filtered, packed = encoded
        self._stream.write(chunk(b"IDAT", self._opening + packed))
        self._checksum, self._opening = zlib.adler32(filtered.data, self._checksum), b""

    def close(self) -> None:
        self._stream.write(chunk(b"IDAT", _LAST_BLOCK + self._checksum.to_bytes(4)) + chunk(b"IEND", b""))


def write_picture(stream: BinaryIO, source: Source, profile: EmbeddedProfile, picture: Picture) -> list[Notice]:
    sink = PngSink(stream, source, profile, picture.form)
    picture.pour(sink)
    sink.close()
    return sink.warnings
