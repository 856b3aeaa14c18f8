"""Writing a JPEG, with the source's own metadata segments or with new ones made from its tags."""

import struct
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import BinaryIO

import imagecodecs

from ...arrays import Pixels
from ...errors import InputError
from ...notices import Notice
from ..limits import MAX_LOADED_PIXELS, check_size
from ..metadata import jpeg_segments
from ..metadata.blocks import photoshop_block, resolution
from ..metadata.directory import Directory
from ..metadata.jpeg_segments import Segment, contents, is_kind, is_metadata
from ..metadata.retag import EmbeddedProfile, exif_block
from ..metadata.tags import Tag
from ..metadata.thumbnails import Thumbnails
from ..page import Source
from ..sink import Picture
from .trailer import Appended, appended, names_of, with_trailer

MAX_JPEG_SIDE = 65500
"""libjpeg's limit."""
USUAL_QUALITY = 95
"""High enough that a second compression adds little to the first."""

_SEGMENT_BYTES = 65533
_JFIF_BYTES = 14  # what follows them is a thumbnail, as plain RGB
_PLAIN_THUMBNAIL = b"JFXX\0\x13"
_PLAIN_THUMBNAIL_START = 8
_SUBSAMPLINGS = {0x21: "422", 0x22: "420", 0x12: "440"}
_STANDARD_TABLE_SUM = 3688  # of the luminance table in annex K of the standard, which libjpeg scales by the quality


def _pieces(data: bytes, size: int) -> list[bytes]:
    return [data[start : start + size] for start in range(0, len(data), size)]


def _segments(kind: Segment, data: bytes) -> list[Segment]:
    return [(kind[0], kind[1] + piece) for piece in _pieces(data, _SEGMENT_BYTES - len(kind[1]))]


def _profile_segments(profile: bytes) -> list[Segment]:
    marker, name = jpeg_segments.PROFILE
    pieces = _pieces(profile, _SEGMENT_BYTES - len(name) - 2)
    return [(marker, name + bytes([number, len(pieces)]) + piece) for number, piece in enumerate(pieces, 1)]


def _jfif(content: bytes, thumbnails: Thumbnails) -> bytes:
    if content.startswith(jpeg_segments.JFIF[1]):
        return thumbnails.in_samples(content, _JFIF_BYTES, len(content))
    if content.startswith(_PLAIN_THUMBNAIL):
        return thumbnails.in_samples(content, _PLAIN_THUMBNAIL_START, len(content))
    thumbnails.missed |= jpeg_segments.SIGNATURE not in content  # it has a palette
    return thumbnails.in_block(content)


def _xmp_segments(packet: bytes, profile: EmbeddedProfile) -> list[Segment]:
    """A packet must fit one segment. Where it leaves no room for the recipe, the user's own metadata come first."""
    segments = _segments(jpeg_segments.XMP, profile.xmp(packet))
    return segments if len(segments) <= 1 else _segments(jpeg_segments.XMP, replace(profile, recipe=None).xmp(packet))


def _kept_metadata(parts: Sequence[Segment], profile: EmbeddedProfile) -> list[Segment]:
    kept = []
    for part in filter(is_metadata, parts):
        if is_kind(part, jpeg_segments.EXIF):
            kept += _segments(jpeg_segments.EXIF, profile.exif(part[1].removeprefix(jpeg_segments.EXIF[1])))
        elif is_kind(part, jpeg_segments.XMP):
            kept += _xmp_segments(part[1].removeprefix(jpeg_segments.XMP[1]), profile)
        elif profile.thumbnails and (is_kind(part, jpeg_segments.JFIF) or is_kind(part, jpeg_segments.JFIF_THUMBNAIL)):
            kept.append((part[0], _jfif(part[1], profile.thumbnails)))
        elif not is_kind(part, jpeg_segments.PROFILE) and not is_kind(part, jpeg_segments.PHOTOSHOP):
            kept.append((part[0], profile.thumbnails.in_block(part[1])) if profile.thumbnails else part)
    if not contents(parts, jpeg_segments.XMP):
        kept += _xmp_segments(b"", profile)
    photoshop = profile.photoshop(b"".join(contents(parts, jpeg_segments.PHOTOSHOP)))
    return kept + _profile_segments(profile.data) + _segments(jpeg_segments.PHOTOSHOP, photoshop)


def _new_metadata(tags: Directory) -> tuple[list[Segment], list[Notice]]:
    dpi = resolution(tags)
    density = (1, *(min(round(value), 0xFFFF) for value in dpi)) if dpi else (0, 1, 1)
    exif, warnings = exif_block(tags, _SEGMENT_BYTES - len(jpeg_segments.EXIF[1]))
    xmp = _segments(jpeg_segments.XMP, tags.data(Tag.XMP).rstrip(b"\0"))
    if len(xmp) > 1:
        xmp = []
        warnings.append(Notice("xmp-too-large", "The XMP is too large for a JPEG, and was left out."))
    first = (
        _segments(jpeg_segments.JFIF, struct.pack(">BBBHHBB", 1, 2, *density, 0, 0))
        + _segments(jpeg_segments.EXIF, exif)
        + xmp
    )
    last = _profile_segments(tags.data(Tag.ICC_PROFILE)) + _segments(jpeg_segments.PHOTOSHOP, photoshop_block(tags))
    return first + last, warnings


def _joined(parts: Sequence[Segment]) -> list[bytes]:
    pieces = [b"\xff\xd8"]
    for marker, content in parts:
        length = (
            6 + 2 * content[0] if marker == jpeg_segments.SCAN else 2 + len(content)
        )  # a scan's leaves out its coded data
        pieces += [b"\xff", marker, b"" if marker == jpeg_segments.END else length.to_bytes(2), content]
    return pieces


def _picture(parts: Sequence[Segment]) -> list[Segment]:
    return [part for part in parts if not is_metadata(part) and part[0] != jpeg_segments.END]


def _coded(pixels: Pixels, old: Sequence[Segment], quality: int | None) -> list[Segment]:
    """With the colour resolution of the JPEG in `old`, or else in full. No quality stands for lossless."""
    if quality is None:
        bits = 8 * pixels.itemsize
        data = imagecodecs.jpeg8_encode(
            pixels, lossless=True, bitspersample=bits, colorspace="RGB", outcolorspace="RGB"
        )
    else:
        frame = jpeg_segments.frame_of(old).ljust(11, b"\0")
        luma, chroma = frame[7], frame[10]  # how many blocks across and down each has in a unit
        subsampling = _SUBSAMPLINGS.get(luma, "444") if chroma == 0x11 else "444"
        data = imagecodecs.jpeg8_encode(pixels, level=quality, subsampling=subsampling)
    return _picture(list(jpeg_segments.segments(bytes(data))))


def _corrected(piece: Appended, profile: EmbeddedProfile, quality: int) -> bytes:
    """A piece of what follows the main picture, in the new colours if it can have them."""
    if profile.thumbnails and piece.kind in ("preview", "noted preview"):
        return profile.thumbnails.in_jpeg(piece.data)
    with suppress(ValueError, RuntimeError):
        if profile.thumbnails and piece.kind == "view" and (pixels := jpeg_segments.decode_rgb(piece.data)) is not None:
            parts = list(jpeg_segments.segments(piece.data))
            picture = _coded(profile.thumbnails.recolor(pixels), parts, quality)
            return b"".join(_joined([*_kept_metadata(parts, profile), *picture, (jpeg_segments.END, b"")]))
    return piece.data


def _write(stream: BinaryIO, source: Source, profile: EmbeddedProfile, picture: Sequence[Segment]) -> list[Notice]:
    """Write the segments of a picture with the source's metadata, and return any warnings."""
    if source.format != "jpeg":
        metadata, warnings = _new_metadata(profile.tags(source.main.tags))
        stream.writelines(_joined([*metadata, *picture, (jpeg_segments.END, b"")]))
        return warnings
    pieces = {piece: _corrected(piece, profile, usual_quality(source)) for piece in appended(source.parts)}
    stream.writelines(_joined(with_trailer([*_kept_metadata(source.parts, profile), *picture], source.parts, pieces)))
    names = ", ".join(names_of([piece for piece, data in pieces.items() if data == piece.data]))
    text = f"What follows the picture was kept as it is, uncorrected: {names}."
    return [Notice("trailer-uncorrected", text, names=names)] if names and profile.thumbnails else []


def usual_quality(source: Source) -> int:
    """The quality of a JPEG source, where that is above the usual."""
    tables = contents(source.parts, (jpeg_segments.QUANTISATION, b"\0"))
    percent = 100 * sum(tables[0][:64]) / _STANDARD_TABLE_SUM if tables else 100
    return 100 if percent < 2 else max(USUAL_QUALITY, round(100 - percent / 2))


def copy_picture(stream: BinaryIO, source: Source, profile: EmbeddedProfile) -> list[Notice]:
    return _write(stream, source, profile, _picture(source.parts))


def write_picture(stream: BinaryIO, source: Source, profile: EmbeddedProfile, picture: Picture) -> list[Notice]:
    form = picture.form
    if max(form.width, form.height) > MAX_JPEG_SIDE:
        cause = f"it is larger than the {MAX_JPEG_SIDE:,} pixels a side that a JPEG can hold"
        raise InputError(source.name, cause, "Write a TIFF or a PNG")
    check_size(source.name, form.width, form.height, MAX_LOADED_PIXELS)
    old = source.parts if source.format == "jpeg" else ()
    quality = None if form.storage.lossless_jpeg else picture.quality
    return _write(stream, source, profile, _coded(picture.gathered(), old, quality))
