"""Opening a PNG: its chunks, and its pixels a band at a time."""

import struct
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import BinaryIO

import imagecodecs
import numpy as np

from ...arrays import Pixels
from ...errors import InputError
from ..formats import PNG_SIGNATURE
from ..inflate import Drain, inflate
from ..leftovers import TRAILER_SAMPLE_BYTES, part_names, trailer_names
from ..limits import MAX_LOADED_PIXELS, MAX_PIXELS, check_size, damaged
from ..metadata.blocks import INCHES_PER_METRE, iptc_resource, with_blocks, with_resolution, with_text
from ..metadata.declared import from_png
from ..metadata.directory import Directory, parse_exif
from ..metadata.tags import Tag
from ..page import ALPHA, BAND_BYTES, PALETTE_NOTE, Band, Page, Source, rows_per_band
from ..whole import FIRST_PICTURE_ONLY

Chunk = tuple[bytes, bytes]

HEADER = struct.Struct(">IIBBBBB")

# The colour types.
GREY = 0
RGB = 2
PALETTE = 3
GREY_ALPHA = 4
RGB_ALPHA = 6

_SAMPLES = {GREY: 1, RGB: 3, PALETTE: 1, GREY_ALPHA: 2, RGB_ALPHA: 4}
XMP_KEYWORD = b"XML:com.adobe.xmp"
TEXT_CHUNKS = (b"tEXt", b"zTXt", b"iTXt")
TEXT_TAGS = {
    b"Author": Tag.ARTIST,
    b"Copyright": Tag.COPYRIGHT,
    b"Description": Tag.DESCRIPTION,
    b"Comment": Tag.DESCRIPTION,
    b"Software": Tag.SOFTWARE,
    b"Source": Tag.MODEL,
}
RAW_PROFILE = b"Raw profile type "
_RAW_PROFILES = (b"exif", b"APP1", b"iptc", b"8bim", b"xmp", b"icc", b"icm")  # those that other formats hold too
COLOR_CHUNKS = (b"iCCP", b"sRGB", b"gAMA", b"cHRM", b"cICP", b"mDCV", b"cLLI")
PIXEL_CHUNKS = (b"IHDR", b"PLTE", b"tRNS", b"bKGD", b"sBIT", b"hIST", b"sPLT")
INDEX_CHUNKS = (b"iDOT", b"acTL", b"fcTL", b"fdAT")  # Apple's offsets into the pixels, and the frames of an animation
_KNOWN_CHUNKS = (*COLOR_CHUNKS, *PIXEL_CHUNKS, *INDEX_CHUNKS, *TEXT_CHUNKS, b"eXIf", b"pHYs", b"tIME")

MAX_METADATA_BYTES = 64 << 20
"""Of all ancillary chunks, and of each when unpacked. A large profile has 3 MB."""
MAX_CHUNKS = 1_000_000
"""8 GB of pixels in libpng's chunks of 8 kB."""
MAX_DEFLATE_RATIO = 1032
"""The most that Deflate can shrink anything."""


def chunk(kind: bytes, content: bytes) -> bytes:
    return b"".join([len(content).to_bytes(4), kind, content, zlib.crc32(content, zlib.crc32(kind)).to_bytes(4)])


def _unpacked(data: bytes) -> bytes:
    """Empty when damaged or too large: the picture is still good."""
    with suppress(zlib.error):
        unpacker = zlib.decompressobj()
        unpacked = unpacker.decompress(data, MAX_METADATA_BYTES)
        if unpacker.eof:
            return unpacked
    return b""


def text_of(part: Chunk) -> bytes:
    """The text of a text chunk, as UTF-8."""
    kind, rest = part[0], part[1].partition(b"\0")[2]
    if kind == b"iTXt":
        text = rest[2:].split(b"\0", 2)[-1]
        return _unpacked(text) if rest[:1] == b"\1" else text
    return (_unpacked(rest[1:]) if kind == b"zTXt" else rest).decode("latin-1").encode()


def keyword_of(part: Chunk) -> bytes:
    return part[1].partition(b"\0")[0] if part[0] in TEXT_CHUNKS else b""


def raw_profile_of(part: Chunk) -> bytes:
    """ImageMagick's and ExifTool's form for what PNG has no chunk for: a name, a length, then hexadecimal."""
    with suppress(ValueError, IndexError):
        return bytes.fromhex(text_of(part).lstrip().split(b"\n", 2)[2].decode())
    return b""


def _tags(parts: Sequence[Chunk]) -> Directory:
    chunks, texts = dict(parts), {keyword_of(part): part for part in parts}

    def text(keyword: bytes) -> bytes:
        return text_of(texts[keyword]) if keyword in texts else b""

    def raw_profile(kind: bytes) -> bytes:
        return raw_profile_of(texts[RAW_PROFILE + kind]) if RAW_PROFILE + kind in texts else b""

    exif = chunks.get(b"eXIf") or raw_profile(b"exif") or raw_profile(b"APP1")
    profile = _unpacked(chunks.get(b"iCCP", b"").partition(b"\0")[2][1:])
    iptc = raw_profile(b"iptc") or raw_profile(b"8bim")
    if iptc and not iptc.startswith(b"8BIM"):
        iptc = iptc_resource(iptc)
    tags = with_blocks(parse_exif(exif), text(XMP_KEYWORD) or raw_profile(b"xmp"), iptc, profile)
    if len(physical := chunks.get(b"pHYs", b"")) == 9 and physical[8] == 1:
        across, down = (round(count / INCHES_PER_METRE, 1) for count in struct.unpack_from(">II", physical))
        tags = with_resolution(tags, across, down)
    for keyword, tag in TEXT_TAGS.items():
        tags = with_text(tags, tag, text(keyword).decode(errors="replace"))
    return tags


def _own_metadata(parts: Sequence[Chunk], tags: Directory) -> tuple[str, ...]:
    """The keywords of the texts that have no tag in other formats, or whose tag holds another text."""
    kept = {keyword: tags.text(tag) for keyword, tag in TEXT_TAGS.items()}
    keywords = {
        keyword
        for part in parts
        if (keyword := keyword_of(part)) not in (b"", XMP_KEYWORD)
        and (keyword not in kept or text_of(part).strip().decode(errors="replace") not in kept[keyword])
    }
    texts = sorted(keyword.decode("latin-1") for keyword in keywords - {RAW_PROFILE + kind for kind in _RAW_PROFILES})
    return (*texts, *part_names({kind for kind, _ in parts}.difference(_KNOWN_CHUNKS), "chunk"))


def _scan(name: str, stream: BinaryIO) -> tuple[list[Chunk], list[tuple[int, int]], bytes]:
    """Every chunk but the pixels' with its content, the offset and length of those, and what follows the end."""
    size, offset, held = stream.seek(0, 2), len(PNG_SIGNATURE), 0
    parts: list[Chunk] = []
    spans: list[tuple[int, int]] = []
    while len(parts) + len(spans) < MAX_CHUNKS:
        stream.seek(offset)
        length, kind = struct.unpack(">I4s", stream.read(8).ljust(8))
        if kind == b"IEND":
            stream.seek(offset + 12)
            return parts, spans, stream.read(TRAILER_SAMPLE_BYTES)
        if offset + 12 + length > size:
            raise damaged(name, "the file ends before the picture does")
        if kind == b"IDAT":
            spans.append((offset + 8, length))
        elif (held := held + length) > MAX_METADATA_BYTES:
            break
        else:
            parts.append((kind, stream.read(length)))
        offset += 12 + length
    cause = f"it has more than {MAX_CHUNKS:,} chunks or {MAX_METADATA_BYTES >> 20} MB of metadata"
    raise InputError(name, cause, "Save it again as a plain PNG or a TIFF")


def _pieces(stream: BinaryIO, spans: Sequence[tuple[int, int]]) -> Iterator[bytes]:
    for offset, length in spans:
        for start in range(0, length, BAND_BYTES):
            stream.seek(offset + start)
            yield stream.read(min(BAND_BYTES, length - start))


def _decode(header: bytes, chunks: bytes, packed: bytes) -> Pixels:
    file = [PNG_SIGNATURE, chunk(b"IHDR", header), chunks, chunk(b"IDAT", packed), chunk(b"IEND", b"")]
    return np.atleast_3d(imagecodecs.png_decode(b"".join(file)))


def _read_bands(header: bytes, pieces: Iterator[bytes], rows: int) -> Iterator[Band]:
    """libpng decodes only whole files, so each band is made into one, under the row that its filters refer to."""
    width, height, bits, kind, *_ = HEADER.unpack(header)
    drain, above = Drain(inflate(pieces)), bytes(width * _SAMPLES[kind] * bits // 8)
    for top in range(0, height, rows):
        count = min(rows, height - top)
        filtered = b"\0" + above + drain.take(count * (1 + len(above)))
        pixels = _decode(HEADER.pack(width, count + 1, bits, kind, 0, 0, 0), b"", zlib.compress(filtered, 0))
        above = pixels[-1].astype(pixels.dtype.newbyteorder(">")).tobytes()
        yield partial(np.asarray, pixels[1:])
    drain.finish()


def open_png(name: str, stream: BinaryIO) -> Source:
    parts, spans, trailer = _scan(name, stream)
    chunks = dict(parts)
    if len(header := chunks.get(b"IHDR", b"")) != HEADER.size or header[9] not in _SAMPLES:
        raise damaged(name, "its header is malformed")
    width, height, bits, kind, _, _, interlaced = HEADER.unpack(header)
    streamed = kind in (RGB, RGB_ALPHA) and not interlaced and b"tRNS" not in chunks
    check_size(name, width, height, MAX_PIXELS if streamed else MAX_LOADED_PIXELS)
    row_bytes = -(-width * _SAMPLES[kind] * bits // 8)
    if not bits or height * row_bytes > MAX_DEFLATE_RATIO * sum(length for _, length in spans):
        raise damaged(name, "it holds fewer pixels than it claims")
    rows = rows_per_band(row_bytes) if streamed else height

    def bands() -> Iterator[Band]:
        if streamed:
            return _read_bands(header, _pieces(stream, spans), rows)
        colors = b"".join(chunk(*part) for part in parts if part[0] in (b"PLTE", b"tRNS"))
        return iter([partial(_decode, header, colors, b"".join(_pieces(stream, spans)))])

    tags = _tags(parts)
    page = Page(
        height=height,
        width=width,
        dtype=np.dtype(np.uint16 if bits == 16 else np.uint8),
        color="grey" if kind in (GREY, GREY_ALPHA) else "rgb",
        extras=(ALPHA,) if kind in (GREY_ALPHA, RGB_ALPHA) or b"tRNS" in chunks else (),
        full_scale=65535 if bits == 16 else 255,
        band_rows=rows,
        bands=bands,
        tags=tags,
        declared=from_png(chunks, Tag.ICC_PROFILE in tags.fields),
        stored=lambda: (_pieces(stream, [span]) for span in spans),
        notes=(PALETTE_NOTE,) * (kind == PALETTE) + (FIRST_PICTURE_ONLY,) * (b"acTL" in chunks),
    )
    own = _own_metadata(parts, page.tags)
    return Source(name, "png", (page,), page, tuple(parts), own_metadata=own, left_out=trailer_names(trailer))
