"""TIFF directories, which are also the form of EXIF, kept as bytes so that every tag survives a copy.

tifffile reads our pixels, but it writes no EXIF or GPS directory and converts the values of tags that it knows.
"""

import io
import mmap
import struct
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import BinaryIO

from ...text import decode_text
from .tags import Tag

# The types of a field.
BYTE = 1
ASCII = 2
SHORT = 3
LONG = 4
RATIONAL = 5
UNDEFINED = 7
POINTER = 13
LONG8 = 16
POINTER8 = 18

_CODES = dict(enumerate(["B", "B", "H", "I", "II", "b", "B", "h", "i", "ii", "f", "d", "I"], 1))
_CODES |= {LONG8: "Q", 17: "q", POINTER8: "Q", 129: "B"}  # 129 is Exif 3's UTF-8
_CHILDREN = (Tag.EXIF, Tag.GPS, Tag.INTEROPERABILITY)

MAX_TAG_BYTES = 256 << 20
"""Of all the tags in a file. Only Photoshop's layers come near it."""
MAX_FIELDS = 4096
"""In one directory. Cameras write about a hundred."""
MAX_NESTING = 4
"""Image, EXIF, interoperability, and one to spare."""
MAX_NOTE_CONTEXT = 1 << 17
"""The bytes around a maker note that are kept with it. It is laid out for a JPEG's EXIF block, of half as many."""
_EXIF_PREFIX = b"Exif\0\0"


@dataclass(frozen=True)
class Field:
    kind: int
    data: bytes
    """In the directory's byte order."""
    offset: int = 0
    """Where the data lay in the source."""
    before: bytes = b""
    after: bytes = b""
    """What lay next to a maker note, whose values often reach beyond the length that it declares."""


@dataclass(frozen=True)
class Directory:
    order: str = "<"
    fields: Mapping[int, Field] = field(default_factory=dict)
    children: Mapping[int, "Directory"] = field(default_factory=dict)
    offset: int = 0
    following: int = 0
    """The offset of the next directory in the source."""
    lost: tuple[int, ...] = ()
    """Tags, here or in a child, whose data could not be read."""

    def child(self, tag: int) -> "Directory":
        return self.children.get(tag) or Directory(self.order)

    def data(self, tag: int) -> bytes:
        return self.fields[tag].data if tag in self.fields else b""

    def text(self, tag: int) -> str:
        return decode_text(self.data(tag).partition(b"\0")[0].strip())

    def numbers(self, tag: int) -> list[float]:
        if tag not in self.fields:
            return []
        values = struct.iter_unpack(self.order + _CODES[self.fields[tag].kind], self.data(tag))
        return [value[0] if len(value) == 1 else value[0] / value[1] if value[1] else 0 for value in values]

    def number(self, tag: int, default: float = 0) -> float:
        return next(iter(self.numbers(tag)), default)

    def with_data(self, tag: int, kind: int, data: bytes) -> "Directory":
        """With the tag set, or removed when `data` is empty."""
        if not data:
            return self.without([tag])
        padding = bytes(-len(data) % _size(kind))
        return replace(self, fields={**self.fields, tag: Field(kind, data + padding)})

    def with_numbers(self, tag: int, kind: int, values: Sequence[int]) -> "Directory":
        """A rational is given as two values."""
        return self.with_data(tag, kind, struct.pack(f"{self.order}{len(values)}{_CODES[kind][0]}", *values))

    def with_child(self, tag: int, child: "Directory") -> "Directory":
        return replace(self, children={**self.children, tag: child}) if child.fields else self.without([tag])

    def without(self, tags: Collection[int]) -> "Directory":
        return replace(
            self,
            fields={tag: value for tag, value in self.fields.items() if tag not in tags},
            children={tag: child for tag, child in self.children.items() if tag not in tags},
        )


def _size(kind: int) -> int:
    return struct.calcsize("<" + _CODES[kind])


def _layout(order: str, big: bool) -> tuple[struct.Struct, struct.Struct, struct.Struct]:
    """The forms of a directory's count, of an entry and of an offset."""
    count, entry, pointer = ("Q", "HHQ8s", "Q") if big else ("H", "HHI4s", "I")
    return struct.Struct(order + count), struct.Struct(order + entry), struct.Struct(order + pointer)


class DirectoryReader:
    """Reads the directories of one TIFF stream. Raises ValueError or struct.error when there is none."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream, self._size, self._allowance = stream, stream.seek(0, io.SEEK_END), MAX_TAG_BYTES
        header = self._take(0, min(16, self._size))
        if header[:2] not in (b"II", b"MM"):
            raise ValueError("no TIFF header")
        self._order = "<" if header[:2] == b"II" else ">"
        big = header[2:4] in (b"+\0", b"\0+")
        self._count, self._entry, self._pointer = _layout(self._order, big)
        self.first: int = self._pointer.unpack_from(header, 8 if big else 4)[0]

    def _take(self, offset: int, size: int) -> bytes:
        if offset + size > self._size or size > self._allowance:
            raise ValueError("a directory lies beyond the end of the file")
        self._allowance -= size
        self._stream.seek(offset)
        return self._stream.read(size)

    def read(self, offset: int, depth: int = 0) -> Directory:
        (count,) = self._count.unpack(self._take(offset, self._count.size))
        if count > MAX_FIELDS or depth >= MAX_NESTING or not offset:
            raise ValueError("a directory is malformed")
        table = self._take(offset + self._count.size, count * self._entry.size)
        link = self._stream.read(self._pointer.size).ljust(self._pointer.size, b"\0")
        fields: dict[int, Field] = {}
        children: dict[int, Directory] = {}
        lost: list[int] = []
        for tag, kind, length, value in self._entry.iter_unpack(table):
            try:
                size, (place,) = length * _size(kind), self._pointer.unpack(value)
                data = value[:size] if size <= len(value) else self._take(place, size)
                if tag in _CHILDREN or (kind in (POINTER, POINTER8) and tag != Tag.SUB_DIRECTORIES):
                    if len(children) >= MAX_NESTING:
                        raise ValueError("too many directories")
                    children[tag] = self.read(struct.unpack(self._order + _CODES[kind], data)[0], depth + 1)
                    lost += children[tag].lost
                else:
                    fields[tag] = Field(kind, data, place if size > len(value) else 0)
            except (KeyError, ValueError, TypeError, struct.error):
                lost.append(tag)
        found = Directory(self._order, fields, children, offset, self._pointer.unpack(link)[0], tuple(lost))
        return found if depth else self._with_gap_after_note(found)

    def _with_gap_after_note(self, page: Directory) -> Directory:
        """With the bytes between the maker note and whatever is known to come next."""
        if not (note := maker_note(page)):
            return page
        end = note.offset + len(note.data)
        pixels = [page.number(tag) for tag in (Tag.STRIP_OFFSETS, Tag.TILE_OFFSETS)]
        following = int(min(place for place in (*_places(page), *pixels, self._size) if place >= end))
        if following - end > min(MAX_NOTE_CONTEXT, self._allowance):
            return page
        return with_maker_note(page, replace(note, after=self._take(end, following - end)))


def _places(directory: Directory) -> list[int]:
    own = [directory.offset, directory.following, *(value.offset for value in directory.fields.values())]
    return own + [place for child in directory.children.values() for place in _places(child)]


def maker_note(tags: Directory) -> Field | None:
    """None too for one that is so short that it has no place of its own."""
    note = tags.child(Tag.EXIF).fields.get(Tag.MAKER_NOTE)
    return note if note and note.offset else None


def with_maker_note(tags: Directory, note: Field) -> Directory:
    exif = tags.child(Tag.EXIF)
    return tags.with_child(Tag.EXIF, replace(exif, fields={**exif.fields, Tag.MAKER_NOTE: note}))


def parse_exif(block: bytes) -> Directory:
    """The first directory of an EXIF block. A damaged block does not spoil the image, so it counts as lost."""
    if not (block := block.removeprefix(_EXIF_PREFIX)):
        return Directory()
    try:
        reader = DirectoryReader(io.BytesIO(block))
        tags = reader.read(reader.first)
    except (ValueError, struct.error):
        return Directory(lost=(Tag.EXIF,))
    if not (note := maker_note(tags)) or len(block) > MAX_NOTE_CONTEXT:
        return tags
    return with_maker_note(
        tags, replace(note, before=block[: note.offset], after=block[note.offset + len(note.data) :])
    )


def second_directory(block: bytes, first: Directory) -> Directory:
    """That of an EXIF block's thumbnail. Empty when there is none to be read."""
    try:
        return DirectoryReader(io.BytesIO(block)).read(first.following)
    except (ValueError, struct.error):
        return Directory()


def lead_with(file: mmap.mmap, offset: int, hidden: int) -> None:
    """Change a mapped TIFF so that the directory at `offset` comes first, and its tag `hidden` reads 1."""
    order, big = "<" if file[:2] == b"II" else ">", b"+" in file[2:4]
    count, entry, pointer = _layout(order, big)
    pointer.pack_into(file, 8 if big else 4, offset)
    for number in range(count.unpack_from(file, offset)[0]):
        place = offset + count.size + number * entry.size
        if entry.unpack_from(file, place)[0] == hidden:
            entry.pack_into(file, place, hidden, SHORT, 1, struct.pack(order + "H", 1))


class DirectoryWriter:
    """Writes a TIFF stream: the header at once, then whatever the caller appends, with directories in between.

    Many maker notes hold offsets from the start of the stream, so `note` is put where it lay in the source.
    """

    def __init__(self, stream: BinaryIO, order: str, big: bool = False, note: Field | None = None) -> None:
        self._stream, self._order, self._big = stream, order, big
        self._count, self._entry, self._pointer = _layout(order, big)
        version = struct.pack(order + "HHH", 43, 8, 0) if big else struct.pack(order + "H", 42)
        stream.write((b"II" if order == "<" else b"MM") + version)
        self._link = stream.tell()
        stream.write(self._pointer.pack(0))
        self.pinned = note if note and note.offset >= stream.tell() else None
        if self.pinned:
            room = self.pinned.offset - stream.tell()
            before = self.pinned.before[max(0, len(self.pinned.before) - room) :].rjust(room, b"\0")
            stream.write(before + self.pinned.data + self.pinned.after)
        self.align()

    def align(self) -> int:
        """Move on to a multiple of four, and say where that is."""
        self._stream.write(bytes(-self._stream.tell() % 4))
        return self._stream.tell()

    def write(self, directory: Directory) -> int:
        """Append a directory that is not linked to the others, and return its offset."""
        for tag, child in directory.children.items():
            directory = directory.with_numbers(tag, LONG8 if self._big else LONG, [self.write(child)])
        entries = []
        for tag, value in sorted(directory.fields.items()):
            inline = value.data
            if len(inline) > self._pointer.size:
                inline = self._pointer.pack(value.offset if value == self.pinned else self.align())
                self._stream.write(b"" if value == self.pinned else value.data)
            entries.append(self._entry.pack(tag, value.kind, len(value.data) // _size(value.kind), inline))
        offset = self.align()
        self._stream.write(self._count.pack(len(entries)) + b"".join(entries) + self._pointer.pack(0))
        return offset

    def write_page(self, directory: Directory) -> int:
        """Append a directory as the next of the main chain, and return its offset."""
        offset, end = self.write(directory), self._stream.tell()
        self._stream.seek(self._link)
        self._stream.write(self._pointer.pack(offset))
        self._link = self._stream.seek(end) - self._pointer.size
        return offset


def patch_exif(block: bytes, directory: Directory) -> bytes:
    """An EXIF block after tags were removed from its directory, or their short values changed. Nothing in it moves."""
    count, entry, pointer = _layout(directory.order, big=False)
    start = directory.offset + count.size
    end = start + count.unpack_from(block, directory.offset)[0] * entry.size
    kept = []
    for tag, kind, length, value in entry.iter_unpack(block[start:end]):
        if tag in directory.children:
            block = patch_exif(block, directory.children[tag])
        elif tag not in directory.fields:
            continue
        elif len(data := directory.data(tag)) <= len(value):
            kind, value = directory.fields[tag].kind, data
            length = len(data) // _size(kind)
        kept.append(entry.pack(tag, kind, length, value))
    table = count.pack(len(kept)) + b"".join(kept) + pointer.pack(directory.following)
    return block[: directory.offset] + table + block[directory.offset + len(table) :]
