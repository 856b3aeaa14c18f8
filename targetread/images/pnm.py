"""Opening Netpbm's PBM, PGM, PPM and PAM, as SANE and dcraw write them. Binary samples come a band at a time."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import BinaryIO

import numpy as np

from ..arrays import Pixels
from ..text import decode_text
from .leftovers import TRAILER_SAMPLE_BYTES, trailer_names
from .limits import MAX_CHANNELS, check_size, damaged
from .metadata.blocks import with_text
from .metadata.directory import Directory
from .metadata.tags import Tag
from .page import ALPHA, COLOR_CHANNELS, OTHER_CHANNEL, Band, Color, Page, Source, rows_per_band
from .whole import FIRST_PICTURE_ONLY, Claim, read_whole, whole_page

MAX_HEADER_BYTES = 1 << 16

_COMMENT = rb"#[^\r\n]*+"
_FIELD = rb"(?:\s|%b)++(\d{1,12}+)" % _COMMENT
_HEADER = re.compile(rb"P[14]%b%b\s|P[2356]%b%b%b\s" % ((_FIELD,) * 5))
_PAM_HEADER = re.compile(rb"P7\s.*?\nENDHDR\n", re.DOTALL)
_PAM_FIELDS = (b"WIDTH", b"HEIGHT", b"MAXVAL", b"DEPTH")
_TEXT_KINDS = b"123"
_BITMAP_KINDS = b"14"
_RGB_KINDS = b"36"


def _parse(head: bytes) -> tuple[bytes, Claim, int]:
    """The header's own bytes, its claim, and its full scale."""
    color: Color
    if match := _PAM_HEADER.match(head):
        fields = dict(re.findall(rb"^([A-Z]+)[ \t]+(\S+)", match[0], re.MULTILINE))
        width, height, top, channels = (int(fields.get(field, 0)) for field in _PAM_FIELDS)
        kind = fields.get(b"TUPLTYPE", b"")
        color = "cmyk" if kind.startswith(b"CMYK") else "rgb" if channels >= 3 else "grey"
        extra = ALPHA if kind.endswith(b"_ALPHA") else OTHER_CHANNEL
    elif match := _HEADER.match(head):
        width, height, top, *_ = *(int(field) for field in match.groups() if field), 1
        color, extra = "rgb" if head[1] in _RGB_KINDS else "grey", OTHER_CHANNEL
        channels = COLOR_CHANNELS[color]
    else:
        raise ValueError("its header is malformed")
    if not 0 < top < 2**16 or not COLOR_CHANNELS[color] <= channels <= MAX_CHANNELS:
        raise ValueError("its header is malformed")
    extras = (extra,) * (channels - COLOR_CHANNELS[color])
    return match[0], Claim(width, height, color, extras, top.bit_length()), top


def _decode_text(kind: int, body: bytes, claim: Claim, top: int) -> Pixels:
    body = re.sub(_COMMENT, b"", body)
    if kind in _BITMAP_KINDS:  # its figures need no space between them, and 1 is black
        samples = ord("1") - np.frombuffer(body.translate(None, b" \t\r\n"), np.uint8).astype(np.int32)
    else:
        samples = np.fromstring(body, np.int64, sep=" ")
    count = claim.height * claim.width * COLOR_CHANNELS[claim.color]
    if len(samples) < count or samples.min() < 0 or samples.max() > top:
        raise ValueError("its samples are too few, or out of range")
    return samples[:count].astype(claim.dtype).reshape(claim.height, claim.width, -1)


def _binary_page(name: str, stream: BinaryIO, header: bytes, claim: Claim) -> tuple[Page, bytes]:
    """The page, and the start of what follows it unless that is another picture."""
    width, height, bitmap = claim.width, claim.height, header[1] in _BITMAP_KINDS
    check_size(name, width, height)
    channels = COLOR_CHANNELS[claim.color] + len(claim.extras)
    row_bytes = -(-width // 8) if bitmap else width * channels * claim.dtype.itemsize
    rows, end = rows_per_band(row_bytes), len(header) + height * row_bytes
    if end > stream.seek(0, 2):
        raise damaged(name, "it holds fewer pixels than it claims")
    stream.seek(end)
    trailer = stream.read(TRAILER_SAMPLE_BYTES)
    notes = (FIRST_PICTURE_ONLY,) if re.match(rb"\s*P[1-7]", trailer) else ()

    def decode(data: bytes) -> Pixels:
        if bitmap:
            packed = np.frombuffer(data, np.uint8).reshape(-1, row_bytes)
            return np.unpackbits(~packed, axis=1, count=width)[..., None]
        return np.frombuffer(data, claim.dtype.newbyteorder(">")).astype(claim.dtype).reshape(-1, width, channels)

    def bands() -> Iterator[Band]:
        for top in range(0, height, rows):
            stream.seek(len(header) + top * row_bytes)
            yield partial(decode, stream.read(min(rows, height - top) * row_bytes))

    page = Page(height, width, claim.dtype, claim.color, claim.extras, 1, rows, bands, notes=notes)
    return page, b"" if notes else trailer


def open_pnm(name: str, stream: BinaryIO) -> Source:
    stream.seek(0)
    header, claim, top = _parse(stream.read(MAX_HEADER_BYTES))
    trailer = b""
    if header[1] in _TEXT_KINDS:
        body = read_whole(name, stream)[len(header) :]
        page = whole_page(name, len(body), claim, partial(_decode_text, header[1], body, claim, top))
    else:
        page, trailer = _binary_page(name, stream, header, claim)
    comments = b"\n".join(comment[1:].strip() for comment in re.findall(_COMMENT, header))
    page = replace(page, full_scale=top, tags=with_text(Directory(), Tag.DESCRIPTION, decode_text(comments)))
    return Source(name, "pnm", (page,), page, own_metadata=trailer_names(trailer))
