"""The boxes of which JPEG 2000, JPEG XL, HEIC and AVIF files are made (ISO/IEC 14496-12, section 4.2)."""

import struct
from collections.abc import Collection

from .leftovers import part_names, trailer_names

Box = tuple[bytes, memoryview]
"""Its type and its content."""

MAX_BOXES = 20_000
"""At one level. A file has a few dozen, or one for each of its tiles."""
_TO_THE_END = 0
_LONG_LENGTH = 1

_FRAMEWORK = (b"ftyp", b"free", b"skip")  # these hold nothing, in any of the formats


def boxes(data: bytes | memoryview, needed: bytes = b"") -> list[Box]:
    """Raises ValueError for a box that is cut short, unless it is only what trails a whole box of type `needed`."""
    return _with_trailer(data, needed)[0]


def unread_names(data: bytes, needed: bytes, read: Collection[bytes]) -> tuple[str, ...]:
    """Of a file's boxes that are not among those `read`, and of what follows the last."""
    found, trailer = _with_trailer(data, needed)
    others = [kind for kind, _ in found if kind not in (*read, *_FRAMEWORK) and any(kind)]  # zeros are padding
    return part_names(others, "box") + trailer_names(trailer)


def _with_trailer(data: bytes | memoryview, needed: bytes) -> tuple[list[Box], memoryview]:
    view, start = memoryview(data), 0
    found: list[Box] = []
    while len(view) - start >= 8:
        length, kind = struct.unpack_from(">I4s", view, start)
        header = 16 if length == _LONG_LENGTH else 8
        if length == _LONG_LENGTH:
            length = int.from_bytes(view[start + 8 : start + 16])
        elif length == _TO_THE_END:
            length = len(view) - start
        if not header <= length <= len(view) - start:
            if needed not in (kind, b"") and needed in dict(found):
                break
            raise ValueError("the file ends before the picture does")
        if len(found) >= MAX_BOXES:
            raise ValueError(f"it has more than {MAX_BOXES:,} boxes")
        found.append((kind, view[start + header : start + length]))
        start += length
    return found, view[start:]


def box(kind: bytes, *contents: bytes | memoryview) -> bytes:
    return b"".join([(8 + sum(map(len, contents))).to_bytes(4), kind, *contents])
