"""Opening a JPEG 2000 file (ISO/IEC 15444-1, annex I) or a bare codestream (annex A)."""

import math
import re
import struct
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import BinaryIO

import imagecodecs

from ...arrays import Pixels
from ...color.spaces import RGB_SPACES
from ...errors import InputError
from ..boxes import Box, box, boxes, unread_names
from ..limits import damaged
from ..metadata.blocks import INCHES_PER_METRE, iptc_resource, with_blocks, with_resolution
from ..metadata.declared import SRGB_ENCODING, DeclaredEncoding, named
from ..metadata.directory import Directory, parse_exif
from ..page import ALPHA, COLOR_CHANNELS, OTHER_CHANNEL, PALETTE_NOTE, PREMULTIPLIED_ALPHA, Color, Page, Source
from ..whole import FIRST_PICTURE_ONLY, THREADS, Claim, read_whole, whole_page

OPENING = box(b"jP  ", b"\r\n\x87\n") + box(b"ftyp", b"jp2 ", bytes(4), b"jp2 ")
EXIF_UUID = b"JpgTiffExif->JP2"
XMP_UUID = bytes.fromhex("be7acfcb97a942e89c71999491e3afac")
IPTC_UUID = bytes.fromhex("33c7a4d2b81d4723a0baf1a3e097ad38")
PHOTOSHOP_UUID = bytes.fromhex("2c4c0100850440b9a03e562148d6dfeb")
_ADOBE_EXIF_UUID = bytes.fromhex("0537cdab9d0c4431a72afa561f2a113e")
_TAG_UUIDS = (EXIF_UUID, _ADOBE_EXIF_UUID, XMP_UUID, IPTC_UUID, PHOTOSHOP_UUID)
_STRUCTURE_BOXES = (b"jP  ", b"rreq", b"jp2h", b"jpch", b"jplh", b"jp2c")
_METADATA_BOXES = {b"xml ": "XML", b"uuid": "UUID", b"uinf": "UUID", b"jp2i": "rights", b"asoc": "association"}

# How a colour space is stated.
ENUMERATED = 1
RESTRICTED_ICC = 2
_ANY_ICC = 3

# The enumerated spaces.
_SRGB = 16
_GREY = 17
_SYCC = 18
_ROMM = 21
_ENUMERATED_COLORS: dict[int, Color] = {12: "cmyk", 14: "lab", _SRGB: "rgb", _GREY: "grey", _SYCC: "rgb", _ROMM: "rgb"}
_PROFILE_COLORS: dict[bytes, Color] = {b"RGB ": "rgb", b"GRAY": "grey", b"CMYK": "cmyk", b"Lab ": "lab"}
_PROPHOTO = DeclaredEncoding("ProPhoto RGB", RGB_SPACES["prophoto"])
_CHANNEL_KINDS = {1: ALPHA, 2: PREMULTIPLIED_ALPHA}
_SIZE = struct.Struct(">4s4x8IH")
_START = b"\xff\x4f\xff\x51"
_END = b"\xff\xd9"
_COMMENT = b"\xff\x64"
_FIRST_TILE = b"\xff\x90"
_MAX_HEADER_MARKERS = 1000  # a header has about ten
_ENCODER_NOTE = re.compile(rb"Created by|Creator: |Kakadu-|Kdu-|OpenJPH|Lavc")  # which is not the user's
_SIGNED = 0x80
_TILE_BYTES = 14  # the two markers that every tile has


def _size(name: str, code: memoryview) -> tuple[int, int, bytes]:
    """Width and height from a codestream's SIZ marker, and a byte for each component's depth and sign."""
    start, right, bottom, left, top, tile_width, tile_height, tile_left, tile_top, count = _SIZE.unpack_from(code)
    if start != _START or not tile_width or not tile_height:
        raise damaged(name, "its header is malformed")
    if _END not in bytes(code[-4096:]):  # a few writers pad the codestream
        raise damaged(name, "the file ends before the picture does")
    tiles = math.ceil((right - tile_left) / tile_width) * math.ceil((bottom - tile_top) / tile_height)
    if tiles * _TILE_BYTES > len(code):
        raise damaged(name, "it holds fewer pixels than it claims")
    return right - left, bottom - top, bytes(code[_SIZE.size : _SIZE.size + 3 * count : 3])


def _comment_names(code: memoryview) -> tuple[str, ...]:
    """For a comment in the codestream's main header, which coding the picture anew does not keep."""
    start = 2  # past the opening marker, which has no length
    for _ in range(_MAX_HEADER_MARKERS):
        marker, length = code[start : start + 2], int.from_bytes(code[start + 2 : start + 4])
        if marker == _FIRST_TILE or not length:
            break
        if marker == _COMMENT and not _ENCODER_NOTE.match(code[start + 6 : start + 2 + length]):
            return ("a comment in the codestream",)
        start += 2 + length
    return ()


def _claim(name: str, code: memoryview, header: Mapping[bytes, memoryview], color: Color | None) -> Claim:
    width, height, depths = _size(name, code)
    if b"ihdr" in header and struct.unpack_from(">II", header[b"ihdr"]) != (height, width):
        raise damaged(name, "its two headers disagree about its size")
    if palette := header.get(b"pclr"):
        depths = bytes(palette[3 : 3 + palette[2]])
    if len(set(depths)) != 1 or depths[0] & _SIGNED:
        raise InputError(name, "its channels are signed, or differ in depth", "Save it as a TIFF")
    if color is None or len(depths) < COLOR_CHANNELS[color]:
        color = "rgb" if len(depths) >= 3 else "grey"
    definitions = struct.iter_unpack(">3H", header[b"cdef"][2:]) if b"cdef" in header else ()
    kinds = [_CHANNEL_KINDS.get(kind, OTHER_CHANNEL) for _, kind, _ in sorted(definitions) if kind]
    extras = [*kinds, *[ALPHA] * len(depths)][: len(depths) - COLOR_CHANNELS[color]]
    return Claim(width, height, color, tuple(extras), bits=depths[0] + 1)


def _tags(parts: Sequence[Box], header: Mapping[bytes, memoryview], profile: bytes) -> Directory:
    blocks = {bytes(content[:16]): bytes(content[16:]) for kind, content in parts if kind == b"uuid"}
    exif = blocks.get(EXIF_UUID) or blocks.get(_ADOBE_EXIF_UUID, b"")
    photoshop = iptc_resource(blocks.get(IPTC_UUID, b"")) + blocks.get(PHOTOSHOP_UUID, b"")
    tags = with_blocks(parse_exif(exif), blocks.get(XMP_UUID, b""), photoshop, profile)
    resolutions = dict(boxes(header.get(b"res ", b"")))
    if len(fields := bytes(resolutions.get(b"resc") or resolutions.get(b"resd") or b"")) == 10:
        down, down_divisor, across, across_divisor, down_power, across_power = struct.unpack(">4H2b", fields)
        per_metre = across / max(across_divisor, 1) * 10**across_power, down / max(down_divisor, 1) * 10**down_power
        tags = with_resolution(tags, *(round(count / INCHES_PER_METRE, 1) for count in per_metre))
    return tags


def _page(name: str, code: memoryview, header: Mapping[bytes, memoryview], claim: Claim, space: int) -> Page:
    def decode() -> Pixels:
        # The decoder would convert through an embedded profile, so it is told that the values are sRGB already.
        stand_in = _GREY if claim.color == "grey" else _SYCC if space == _SYCC else _SRGB
        told: dict[bytes, bytes | memoryview] = {**header, b"colr": struct.pack(">B2xI", ENUMERATED, stand_in)}
        boxed = [OPENING, box(b"jp2h", *(box(*item) for item in told.items())), bytes(4), b"jp2c"] if header else []
        return imagecodecs.jpeg2k_decode(b"".join([*boxed, code]), planar=False, numthreads=THREADS)

    page = whole_page(name, len(code), claim, decode)
    return replace(page, stored=lambda: iter([iter([bytes(code)])]), coding="either")


def open_jp2(name: str, stream: BinaryIO) -> Source:
    data = read_whole(name, stream)
    parts = boxes(data, needed=b"jp2c")
    codes = [content for kind, content in parts if kind == b"jp2c"]
    inner = boxes(dict(parts).get(b"jp2h", b""))
    header = dict(inner)
    if not codes or b"ihdr" not in header:
        raise damaged(name, "it has no picture")
    colors = [content for kind, content in inner if kind == b"colr"]
    profile = next((bytes(content[3:]) for content in colors if content[0] in (RESTRICTED_ICC, _ANY_ICC)), b"")
    space = next((int.from_bytes(content[3:7]) for content in colors if content[0] == ENUMERATED), 0)
    color = _PROFILE_COLORS.get(profile[16:20]) or (_ENUMERATED_COLORS.get(space, "other") if space else None)
    page = _page(name, codes[0], header, _claim(name, codes[0], header, color), space)
    encodings = {0: None, _ROMM: _PROPHOTO, **dict.fromkeys([_SRGB, _GREY, _SYCC], SRGB_ENCODING)}
    page = replace(
        page,
        tags=_tags(parts, header, profile),
        declared=None if profile else encodings.get(space, named(None, None)),
        notes=(PALETTE_NOTE,) * (b"pclr" in header) + (FIRST_PICTURE_ONLY,) * (len(codes) > 1),
    )
    own = [(kind, content) for kind, content in parts if kind in _METADATA_BOXES and content[:16] not in _TAG_UUIDS]
    kept = tuple((kind, bytes(content)) for kind, content in (*inner, *own))
    names = sorted({f"{_METADATA_BOXES[kind]} box" for kind, _ in own})
    left_out = unread_names(data, b"jp2c", [*_STRUCTURE_BOXES, *_METADATA_BOXES]) + _comment_names(codes[0])
    return Source(name, "jp2", (page,), page, kept, own_metadata=tuple(names), left_out=left_out)


def open_codestream(name: str, stream: BinaryIO) -> Source:
    code = memoryview(read_whole(name, stream))
    page = _page(name, code, {}, _claim(name, code, {}, None), 0)
    return Source(name, "j2k", (page,), page, left_out=_comment_names(code))


def own_boxes(source: Source) -> list[tuple[bytes, bytes]]:
    """The metadata of a JPEG 2000 source that is not among its tags."""
    return [part for part in source.parts if part[0] in _METADATA_BOXES] if source.format == "jp2" else []
