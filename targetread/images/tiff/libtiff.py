"""What libtiff does better than tifffile: LZW, which it unpacks faster, and YCbCr and old-style JPEG pages."""

import io
import mmap
import struct
from collections.abc import Sequence
from itertools import accumulate
from typing import BinaryIO

import imagecodecs

from ...arrays import Pixels
from ..metadata.directory import LONG, Directory, DirectoryWriter, Field, lead_with
from ..metadata.tags import Tag

_LZW = 5
_BLACK_IS_ZERO = 1


def unpack_strips(strips: Sequence[bytes], strip_rows: int, out: Pixels) -> None:
    """Fill (rows, bytes to a row) from LZW strips, by making them a greyscale TIFF of their own."""
    stream = io.BytesIO()
    writer = DirectoryWriter(stream, "<")
    counts = [len(strip) for strip in strips]
    values = {
        Tag.WIDTH: [out.shape[1]],
        Tag.HEIGHT: [out.shape[0]],
        Tag.BITS_PER_SAMPLE: [8],
        Tag.COMPRESSION: [_LZW],
        Tag.PHOTOMETRIC: [_BLACK_IS_ZERO],
        Tag.ROWS_PER_STRIP: [strip_rows],
        Tag.STRIP_OFFSETS: list(accumulate(counts[:-1], initial=stream.tell())),
        Tag.STRIP_BYTE_COUNTS: counts,
    }
    fields = {int(tag): Field(LONG, struct.pack(f"<{len(each)}I", *each)) for tag, each in values.items()}
    stream.writelines(strips)
    writer.write_page(Directory("<", fields))
    imagecodecs.tiff_decode(stream.getvalue(), out=out)


def decode_as_rgb(stream: BinaryIO, tags: Directory) -> Pixels:
    """The page whose directory is `tags`, as (height, width, 3) of 8 bits, in the order stored."""
    with mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_COPY) as file:  # changes stay in memory
        lead_with(file, tags.offset, hidden=Tag.ORIENTATION)  # libtiff would follow half of the orientations
        return imagecodecs.tiff_decode(file, asrgb=True)[..., :3]
