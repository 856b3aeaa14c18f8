"""Giving the new colours to the small pictures within metadata. Each keeps its length, so that no offset changes."""

import base64
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import imagecodecs
import numpy as np

from ...arrays import Pixels
from . import jpeg_segments
from .directory import Directory
from .tags import Tag

MAX_THUMBNAILS = 16
"""In one block. EXIF has one, and a maker note one or two more."""
_QUALITIES = (95, 90, 80, 70, 50, 25, 10)
_JPEG_START = re.compile(jpeg_segments.SIGNATURE + rb"[\xc0\xc4\xdb\xdd\xe0-\xef\xfe]")
_XMP_IMAGE = re.compile(rb"""((?:xmp|xap)GImg:image(?:>|\s*=\s*["']))([^<"']+)""")
_XMP_LINE_END = re.compile(rb"&#(?:xA|10);|\s")
_UNCOMPRESSED = 1
_RGB = 2


@dataclass
class Thumbnails:
    recolor: Callable[[Pixels], Pixels]
    """From (height, width, 3) device values of 8 bits to the same in the new colours."""
    missed: bool = False
    """Whether one had to keep its old colours."""

    def in_jpeg(self, data: bytes) -> bytes:
        """One whole JPEG, at the best quality that fits. It is filled up with the bytes that may precede a marker."""
        with suppress(ValueError, RuntimeError):
            if (pixels := jpeg_segments.decode_rgb(data)) is None:
                return data
            pixels = self.recolor(pixels)
            for quality in _QUALITIES:
                coded = bytes(imagecodecs.jpeg8_encode(pixels, level=quality, subsampling="422", optimize=True))
                if len(coded) <= len(data):
                    return coded[:-2].ljust(len(data) - 2, b"\xff") + coded[-2:]
        self.missed = True
        return data

    def in_block(self, block: bytes) -> bytes:
        """Every JPEG in a block of metadata, wherever it lies."""
        done = 0
        for match in islice(_JPEG_START.finditer(block), MAX_THUMBNAILS):
            if match.start() < done:
                continue
            if not (found := jpeg_segments.picture_at(block, match.start())):
                self.missed = True  # it goes on in another segment
            else:
                done = match.start() + len(found)
                block = block[: match.start()] + self.in_jpeg(found) + block[done:]
        return block

    def in_samples(self, block: bytes, start: int, length: int) -> bytes:
        """Plain RGB samples of 8 bits within a block."""
        samples = block[start : start + length]
        if not samples or len(samples) % 3:
            return block
        pixels = self.recolor(np.frombuffer(samples, np.uint8).reshape(1, -1, 3))
        return block[:start] + pixels.tobytes() + block[start + len(samples) :]

    def in_exif(self, block: bytes, second: Directory) -> bytes:
        """`second` is the block's directory for its thumbnail, which older cameras store uncompressed."""
        if second.number(Tag.COMPRESSION) == _UNCOMPRESSED:
            if second.number(Tag.PHOTOMETRIC) != _RGB or second.number(Tag.PLANAR, 1) != 1:
                self.missed = True
            else:
                strips = zip(second.numbers(Tag.STRIP_OFFSETS), second.numbers(Tag.STRIP_BYTE_COUNTS), strict=False)
                for start, length in strips:
                    block = self.in_samples(block, int(start), int(length))
        return self.in_block(block)

    def in_xmp(self, packet: bytes) -> bytes:
        def recolored(match: re.Match[bytes]) -> bytes:
            with suppress(ValueError):
                return match[1] + base64.b64encode(self.in_block(base64.b64decode(_XMP_LINE_END.sub(b"", match[2]))))
            return match[0]

        return _XMP_IMAGE.sub(recolored, packet, MAX_THUMBNAILS)
