"""An image's metadata once it has a new profile: whatever described the old colours goes, and all else stays."""

import io
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import BinaryIO

from ...notices import Notice
from .blocks import resources
from .directory import (
    BYTE,
    SHORT,
    UNDEFINED,
    Directory,
    DirectoryWriter,
    maker_note,
    parse_exif,
    patch_exif,
    second_directory,
    with_maker_note,
)
from .tags import STORAGE_TAGS, Tag
from .thumbnails import Thumbnails
from .xmp import with_recipe, without_properties

_STALE_TAGS = (290, 291, 301, 318, 319, 342)  # grey response, transfer function, white point and primaries
_STALE_RESOURCES = (0x040F, 0x0411)  # Photoshop's copy of the profile, and its mark for "untagged on purpose"
_STALE_PROPERTIES = (
    rb"photoshop:ICCProfile|exif:ColorSpace|exifEX:Gamma|tiff:(?:WhitePoint|PrimaryChromaticities|TransferFunction)"
)
_SRGB = 1
_UNCALIBRATED = 0xFFFF
_NOT_IN_EXIF = {Tag.SUBFILE_TYPE, Tag.XMP, Tag.IPTC, Tag.PHOTOSHOP, Tag.ICC_PROFILE, Tag.PHOTOSHOP_LAYERS}

MAX_PINNED_OFFSET = 1 << 20
"""A maker note is kept at its old offset when that wastes no more than this. Cameras put it in the first 100 kB."""
MOVED_MAKER_NOTE = Notice("maker-note-moved", "The camera's maker note was moved, so some programs may not read it.")
_CUT_MAKER_NOTE = Notice(
    "maker-note-cut",
    "There is no room for what lay around the camera's maker note, so some of its values may be wrong.",
)


@dataclass(frozen=True)
class EmbeddedProfile:
    """The colour space of an output."""

    data: bytes
    is_srgb: bool = False
    thumbnails: Thumbnails | None = None
    """Gives them the new colours. None leaves them alone."""
    recipe: Mapping[str, str] | None = None
    """What made the output, for its XMP."""

    def xmp(self, packet: bytes) -> bytes:
        """With a recipe, an empty packet gives a new one."""
        packet = without_properties(packet, _STALE_PROPERTIES)
        if self.recipe:
            packet = with_recipe(packet, self.recipe)
        return self.thumbnails.in_xmp(packet) if self.thumbnails else packet

    def photoshop(self, block: bytes) -> bytes:
        kept = b"".join(whole for number, _, whole in resources(block) if number not in _STALE_RESOURCES)
        return self.thumbnails.in_block(kept) if self.thumbnails else kept

    def _exif(self, tags: Directory) -> Directory:
        tags = tags.without([*_STALE_TAGS, Tag.ICC_PROFILE])
        if Tag.EXIF not in tags.children:
            return tags
        exif = tags.child(Tag.EXIF).without([Tag.GAMMA])
        if Tag.COLOR_SPACE in exif.fields:
            exif = exif.with_numbers(Tag.COLOR_SPACE, SHORT, [_SRGB if self.is_srgb else _UNCALIBRATED])
        interoperability = exif.child(Tag.INTEROPERABILITY)
        if not (self.is_srgb and interoperability.text(Tag.INTEROPERABILITY_INDEX) == "R98"):
            exif = exif.with_child(Tag.INTEROPERABILITY, interoperability.without([Tag.INTEROPERABILITY_INDEX]))
        return tags.with_child(Tag.EXIF, exif)

    def exif(self, block: bytes) -> bytes:
        """A JPEG's or PNG's EXIF block, changed in place so that its maker note and thumbnail stay whole."""
        tags = parse_exif(block)
        if not tags.offset:
            return block
        if self.thumbnails:
            block = self.thumbnails.in_exif(block, second_directory(block, tags))
        return patch_exif(block, self._exif(tags))

    def _maker_note(self, tags: Directory) -> Directory:
        if not (self.thumbnails and (note := maker_note(tags))):
            return tags
        whole = self.thumbnails.in_block(note.before + note.data + note.after)
        start, end = len(note.before), len(note.before) + len(note.data)
        return with_maker_note(tags, replace(note, before=whole[:start], data=whole[start:end], after=whole[end:]))

    def tags(self, tags: Directory) -> Directory:
        tags = self._maker_note(self._exif(tags)).with_data(Tag.ICC_PROFILE, UNDEFINED, self.data)
        for tag, change in ((Tag.XMP, self.xmp), (Tag.PHOTOSHOP, self.photoshop)):
            if tag in tags.fields:
                tags = tags.with_data(tag, tags.fields[tag].kind, change(tags.data(tag)))
        if self.recipe and Tag.XMP not in tags.fields:
            tags = tags.with_data(Tag.XMP, BYTE, self.xmp(b""))
        return tags


def start_stream(stream: BinaryIO, tags: Directory, big: bool = False) -> tuple[DirectoryWriter, list[Notice]]:
    """A writer that keeps the maker note of `tags` in its place, or else a warning."""
    note = maker_note(tags)
    writer = DirectoryWriter(stream, tags.order, big, note if note and note.offset <= MAX_PINNED_OFFSET else None)
    return writer, [MOVED_MAKER_NOTE] if note and not writer.pinned else []


def exif_block(tags: Directory, most: int) -> tuple[bytes, list[Notice]]:
    """The tags as an EXIF block of at most `most` bytes, with warnings for what had to go."""
    tags = tags.without(STORAGE_TAGS | _NOT_IN_EXIF)
    dropped: list[Notice] = []
    while tags.fields or tags.children:
        stream = io.BytesIO()
        writer, warnings = start_stream(stream, tags)
        writer.write_page(tags)
        if stream.tell() <= most:
            return stream.getvalue(), warnings + dropped
        if (note := maker_note(tags)) and note.after:
            tags = with_maker_note(tags, replace(note, after=b""))
            dropped.append(_CUT_MAKER_NOTE)
            continue
        exif = tags.child(Tag.EXIF)
        sizes = {tag: len(value.data) for tag, value in (*tags.fields.items(), *exif.fields.items())}
        largest = (
            Tag.MAKER_NOTE
            if Tag.MAKER_NOTE in sizes
            else max(sizes or tags.children, key=lambda tag: sizes.get(tag, 0))
        )
        tags = tags.with_child(Tag.EXIF, exif.without([largest])).without([largest])
        name = "The camera's maker note" if largest == Tag.MAKER_NOTE else f"Tag {int(largest)}"
        text = f"{name} is too large for this format, and was left out."
        dropped = [notice for notice in dropped if notice is not _CUT_MAKER_NOTE]
        dropped.append(Notice("tag-too-large", text, tag=int(largest)))
    return b"", dropped
