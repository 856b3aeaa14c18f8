"""What the formats share whose decoders take a whole file and give a whole picture."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from ..arrays import Pixels
from ..errors import InputError
from ..notices import Notice
from .limits import MAX_CHANNELS, MAX_LOADED_PIXELS, MAX_PIXELS_PER_BYTE, check_size, damaged
from .page import COLOR_CHANNELS, Color, Page

MAX_FILE_BYTES = 2 << 30
"""A gigapixel JPEG at the highest quality."""
MAX_BLANK_PIXELS = 36_000_000
"""Newer formats pack a blank picture into a few bytes, so up to A4 at 600 dpi any claim is believed."""

FIRST_PICTURE_ONLY = Notice("first-frame-only", "The file holds several pictures, and only the main one was read.")

THREADS = min(8, os.cpu_count() or 1)
"""For a codec that shares one picture among threads of its own."""


@dataclass(frozen=True)
class Claim:
    """What a header says of the pixels."""

    width: int
    height: int
    color: Color
    extras: tuple[int, ...] = ()
    bits: int = 8
    floats: bool = False

    @property
    def dtype(self) -> np.dtype:
        if self.floats:
            return np.dtype(np.float16 if self.bits == 16 else np.float32)
        return np.dtype(np.uint8 if self.bits <= 8 else np.uint16)


def read_whole(name: str, stream: BinaryIO) -> bytes:
    if stream.seek(0, os.SEEK_END) > MAX_FILE_BYTES:
        cause = f"it is larger than the {MAX_FILE_BYTES >> 30} GB limit for its format"
        raise InputError(name, cause, "Save it as a TIFF")
    stream.seek(0)
    return stream.read()


def check_claim(name: str, width: int, height: int, file_bytes: int) -> None:
    """Decoders set aside all the memory that a header asks for, and some fill a false claim with grey."""
    check_size(name, width, height, MAX_LOADED_PIXELS)
    if width * height > max(MAX_BLANK_PIXELS, MAX_PIXELS_PER_BYTE * file_bytes):
        cause = f"it claims to be {width:,} × {height:,} pixels in {file_bytes:,} bytes, so it is damaged or blank"
        raise InputError(name, cause, "Copy it again, or save it as a TIFF")


def whole_page(name: str, file_bytes: int, claim: Claim, decode: Callable[[], Pixels]) -> Page:
    """A page of one band, which is decoded when it is asked for."""
    check_claim(name, claim.width, claim.height, file_bytes)
    shape = claim.height, claim.width, COLOR_CHANNELS[claim.color] + len(claim.extras)
    if shape[2] > MAX_CHANNELS or (claim.bits > 16 and not claim.floats):
        cause = f"it has more than {MAX_CHANNELS} channels, or integers of more than 16 bits"
        raise InputError(name, cause, "Save it as a TIFF")

    def band() -> Pixels:
        pixels = np.atleast_3d(decode())
        if (pixels.shape, pixels.dtype) != (shape, claim.dtype):
            raise damaged(name, "its pixels are not of the kind that its header claims")
        return pixels

    full_scale = 1 if claim.floats else 2**claim.bits - 1
    return Page(*shape[:2], claim.dtype, claim.color, claim.extras, full_scale, claim.height, lambda: iter([band]))
