"""Metadata that each format keeps in its own way, to and from the TIFF tags that hold it."""

import re
import struct
from collections.abc import Iterator

from .directory import ASCII, BYTE, LONG, RATIONAL, SHORT, UNDEFINED, Directory
from .tags import Tag
from .xmp import ATTACHMENTS, without_properties

_ATTACHED_WITHIN = re.compile(rb"G(Depth|Image|Audio):Data")  # a depth map or a sound that lies in the XMP itself
IPTC_RESOURCE = 0x0404
INCHES_PER_METRE = 1 / 0.0254
_INCH = 2
_CENTIMETRE = 3
_RESOLUTION_STEPS = 100  # to the inch; enough for PNG's whole pixels to the metre


def resolution(tags: Directory) -> tuple[float, float] | None:
    """Pixels to the inch, across and down, as stored."""
    across = tags.number(Tag.X_RESOLUTION)
    down = tags.number(Tag.Y_RESOLUTION, across)
    unit = {_INCH: 1, _CENTIMETRE: 2.54}.get(int(tags.number(Tag.RESOLUTION_UNIT, _INCH)))
    return (across * unit, down * unit) if unit and 1 < across < 1e6 and 1 < down < 1e6 else None


def with_resolution(tags: Directory, across: float, down: float) -> Directory:
    """EXIF's own figure stands where there is one."""
    if resolution(tags) or not (1 < across < 1e6 and 1 < down < 1e6):
        return tags
    for tag, dpi in ((Tag.X_RESOLUTION, across), (Tag.Y_RESOLUTION, down)):
        tags = tags.with_numbers(tag, RATIONAL, [round(dpi * _RESOLUTION_STEPS), _RESOLUTION_STEPS])
    return tags.with_numbers(Tag.RESOLUTION_UNIT, SHORT, [_INCH])


def with_text(tags: Directory, tag: int, text: str) -> Directory:
    return tags if tags.text(tag) or not text else tags.with_data(tag, ASCII, text.encode() + b"\0")


def resources(block: bytes) -> Iterator[tuple[int, bytes, bytes]]:
    """Each of Photoshop's image resources: its number, its content, and all its bytes."""
    start = 0
    while start + 12 <= len(block):
        size_at = start + 6 + (block[start + 6] + 2) // 2 * 2  # past a name that is padded to an even length
        size = int.from_bytes(block[size_at : size_at + 4])
        end = size_at + 4 + size + size % 2
        yield int.from_bytes(block[start + 4 : start + 6]), block[size_at + 4 : size_at + 4 + size], block[start:end]
        start = end


def with_blocks(tags: Directory, xmp: bytes, photoshop: bytes, profile: bytes) -> Directory:
    """Tags go to other formats, and what is attached to the picture does not, so the XMP no longer speaks of it."""
    if not _ATTACHED_WITHIN.search(xmp):
        xmp = without_properties(xmp, ATTACHMENTS)
    iptc = next((content for number, content, _ in resources(photoshop) if number == IPTC_RESOURCE), b"")
    others = b"".join(whole for number, _, whole in resources(photoshop) if number != IPTC_RESOURCE)
    blocks = (Tag.XMP, BYTE, xmp), (Tag.IPTC, LONG, iptc), (Tag.PHOTOSHOP, BYTE, others)
    for tag, kind, data in (*blocks, (Tag.ICC_PROFILE, UNDEFINED, profile)):
        tags = tags.with_data(tag, kind, data) if data else tags
    return tags


def iptc_resource(iptc: bytes) -> bytes:
    return struct.pack(">4sHHI", b"8BIM", IPTC_RESOURCE, 0, len(iptc)) + iptc + bytes(len(iptc) % 2) if iptc else b""


def photoshop_block(tags: Directory) -> bytes:
    """The image resources with IPTC among them, as JPEG and PNG hold it."""
    block, iptc = tags.data(Tag.PHOTOSHOP), tags.data(Tag.IPTC)
    if not iptc:
        return block
    others = b"".join(whole for number, _, whole in resources(block) if number != IPTC_RESOURCE)
    return iptc_resource(iptc) + others
