"""What follows a JPEG's end: previews, a second view, a gain map, a film; and the tags that point to them."""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from ..metadata import jpeg_segments
from ..metadata.directory import parse_exif
from ..metadata.jpeg_segments import EXIF, PICTURE_INDEX, Segment, contents, extent, is_kind
from ..metadata.tags import Tag

MAX_APPENDED = 64
"""Pictures that are looked at. Any more count as other data."""

_INDEX_ENTRIES = 0xB002
_ENTRY_BYTES = 16
# Of the type codes in CIPA DC-007.
_PREVIEW_CLASS = 1
_VIEW_CLASS = 2

_GAIN_MAP_MARKS = (b"hdrgm", b"HDRGainMap", b"urn:iso:std:iso:ts:21496")
_NAMES = {
    "view": "a second view of the picture",
    "preview": "a preview picture",
    "noted preview": "a preview picture that the maker note points to",
    "gain map": "an HDR gain map",
    "picture": "a further picture",
    "film": "a film",
    "data": "data of an unknown kind",
}


@dataclass(frozen=True)
class Appended:
    start: int
    """Counted from the end of the main picture."""
    data: bytes
    kind: Literal["view", "preview", "noted preview", "gain map", "picture", "film", "data", "padding"]


def names_of(pieces: Sequence[Appended]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(_NAMES[piece.kind] for piece in pieces if piece.kind != "padding"))


def _find(parts: Sequence[Segment], kind: Segment) -> tuple[int, bytes, int]:
    """A segment's place among the parts, its block, and how far the picture's end lies from the start of that."""
    place = next((place for place, part in enumerate(parts) if is_kind(part, kind)), None)
    if place is None:
        return 0, b"", 0
    return place, parts[place][1][len(kind[1]) :], extent(parts[place:]) - 4 - len(kind[1])


def _entries(index: bytes) -> tuple[str, dict[int, tuple[int, int, int]]]:
    """The byte order of an index, and by its place in that each picture's attributes, size and offset."""
    tags = parse_exif(index)
    table = tags.fields.get(_INDEX_ENTRIES)
    places = range(table.offset, table.offset + len(table.data) - _ENTRY_BYTES + 1, _ENTRY_BYTES) if table else ()
    return tags.order, {place: struct.unpack_from(tags.order + "III", index, place) for place in places}


def repointed(exif: bytes, offsets: Mapping[int, int]) -> bytes:
    """An EXIF block whose maker note has new offsets for old ones. Each maker has a tag of its own for them."""
    tags = parse_exif(exif)
    if not (note := tags.child(Tag.EXIF).fields.get(Tag.MAKER_NOTE)):
        return exif
    for old, new in offsets.items():
        before, after = (struct.pack(tags.order + "I", offset) for offset in (old, new))
        if note.offset and note.data.count(before) == 1:
            place = note.offset + note.data.index(before)
            exif = exif[:place] + after + exif[place + len(after) :]
    return exif


def _picture(parts: Sequence[Segment], start: int, data: bytes, listed_class: int | None) -> Appended:
    _, exif, distance = _find(parts, EXIF)
    own = list(jpeg_segments.segments(data))
    if any(mark in part[1] for part in own if jpeg_segments.is_metadata(part) for mark in _GAIN_MAP_MARKS):
        return Appended(start, data, "gain map")
    if repointed(exif, {distance + start: 0}) != exif:
        return Appended(start, data, "noted preview")
    if listed_class == _PREVIEW_CLASS:
        return Appended(start, data, "preview")
    # Where XMP lists the lengths, the pictures are a phone's layers and not views.
    layered = any(b"Container:Directory" in packet for packet in contents(parts, jpeg_segments.XMP))
    alike = listed_class is not None and jpeg_segments.frame_of(own)[:6] == jpeg_segments.frame_of(parts)[:6]
    return Appended(start, data, "view" if (listed_class == _VIEW_CLASS or alike) and not layered else "picture")


def _other(start: int, data: bytes) -> Appended:
    if not data.strip(b"\0\xff\r\n "):
        return Appended(start, data, "padding")
    return Appended(start, data, "film" if b"ftyp" in data else "data")


def appended(parts: Sequence[Segment]) -> list[Appended]:
    """All that follows the end marker, in pieces."""
    if not (trailer := parts[-1][1]):
        return []
    _, index, distance = _find(parts, PICTURE_INDEX)
    classes = {offset - distance: kind >> 16 & 0xFF for kind, _, offset in _entries(index)[1].values() if offset}
    pieces, done = [], 0
    for start in sorted({*classes, trailer.find(jpeg_segments.SIGNATURE)})[:MAX_APPENDED]:
        if start >= done and (data := jpeg_segments.picture_at(trailer, start)):
            pieces += [_other(done, trailer[done:start]), _picture(parts, start, data, classes.get(start))]
            done = start + len(data)
    return [*pieces, _other(done, trailer[done:])]


def exif_without_trailer(parts: Sequence[Segment], pieces: Sequence[Appended]) -> bytes:
    """The EXIF block for a format that takes the main picture alone."""
    _, exif, distance = _find(parts, EXIF)
    return repointed(exif, {distance + piece.start: 0 for piece in pieces if piece.kind == "noted preview"})


def with_trailer(parts: list[Segment], before: Sequence[Segment], pieces: Mapping[Appended, bytes]) -> list[Segment]:
    """`parts` followed by the new bytes of each piece that followed `before`, and pointing to where they now lie."""
    parts = [*parts, (jpeg_segments.END, b"".join(pieces.values()))]
    moved, start = {}, 0
    for piece, data in pieces.items():
        moved[piece.start] = start, len(data)
        start += len(data)
    place, exif, distance = _find(parts, EXIF)
    old = _find(before, EXIF)[2]
    if noted := [piece.start for piece in pieces if piece.kind == "noted preview"]:
        parts[place] = EXIF[0], EXIF[1] + repointed(exif, {old + at: distance + moved[at][0] for at in noted})
    place, index, distance = _find(parts, PICTURE_INDEX)
    old, block = _find(before, PICTURE_INDEX)[2], bytearray(index)
    order, entries = _entries(index)
    for entry, (_, size, offset) in entries.items():
        start, size = moved.get(offset - old, (offset - old, size))
        fields = (size, (distance + start) % 2**32) if offset else (2 + extent(parts), 0)
        struct.pack_into(order + "II", block, entry + 4, *fields)
    if entries:
        parts[place] = PICTURE_INDEX[0], PICTURE_INDEX[1] + block
    return parts
