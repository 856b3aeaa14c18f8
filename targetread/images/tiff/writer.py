"""Writing a TIFF: strips or tiles as they come, then a directory with every tag of the source."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, BinaryIO

import imagecodecs
import numpy as np

from ...arrays import Pixels
from ..metadata.directory import LONG, LONG8, RATIONAL, SHORT, Directory, maker_note
from ..metadata.retag import MOVED_MAKER_NOTE, start_stream
from ..metadata.tags import STORAGE_TAGS, Tag
from ..page import Page, Storage

UNCOMPRESSED = 1
LZW = 5
JPEG = 7
DEFLATE = 8
PACKBITS = 32773
_OLD_DEFLATE = 32946
_PACKERS = {LZW: "lzw", DEFLATE: "deflate", _OLD_DEFLATE: "deflate", 34925: "lzma", 50000: "zstd"}
DEFLATE_LEVEL = 1
"""Two to four times as fast as the usual 6. A scan has few repeats to look for, so it comes out about as small."""
WRITTEN_COMPRESSIONS = (UNCOMPRESSED, JPEG, PACKBITS, *_PACKERS)
_YCBCR = 6
_PHOTOMETRICS = {"grey": 1, "rgb": 2, "lab": 8}
_HORIZONTAL_PREDICTOR = 2
_FLOAT_PREDICTOR = 3


def _differences(pixels: Pixels) -> Pixels:
    """Each pixel less the one to its left. NumPy does this five times as fast as imagecodecs."""
    result = np.empty_like(pixels)
    result[:, 0] = pixels[:, 0]
    np.subtract(pixels[:, 1:], pixels[:, :-1], out=result[:, 1:])
    return result


class TiffSink:
    """One page. Of `page`, only the form is used: its size, samples, bands and storage."""

    def __init__(self, stream: BinaryIO, order: str, page: Page, quality: int) -> None:
        self._stream, self._order, self._page, self._quality = stream, order, page, quality
        self._planes = page.channels if page.storage.planar else 1
        self._spans: list[list[tuple[int, int]]] = [[] for _ in range(self._planes)]

    def _segments(self, plane: Pixels) -> list[Pixels]:
        if not self._page.storage.tile:
            return [plane]
        rows, columns = self._page.storage.tile
        height, width, _ = plane.shape
        padded = np.pad(plane, ((0, -height % rows), (0, -width % columns), (0, 0)), "edge")
        return [padded[y : y + rows, x : x + columns] for y in range(0, height, rows) for x in range(0, width, columns)]

    def _packed(self, segment: Pixels) -> Any:
        storage, segment = self._page.storage, np.ascontiguousarray(segment)
        if storage.compression == JPEG:
            return imagecodecs.jpeg8_encode(segment, level=self._quality, subsampling="444")
        if storage.predictor and segment.dtype.kind == "f":
            segment = imagecodecs.floatpred_encode(segment, axis=-2)  # it fixes a byte order of its own
        else:
            segment = _differences(segment) if storage.predictor else segment
            segment = segment.astype(segment.dtype.newbyteorder("<" if self._order == "<" else ">"), copy=False)
        rows = segment.reshape(len(segment), -1).view(np.uint8)
        if storage.compression == PACKBITS:
            return imagecodecs.packbits_encode(rows, axis=-1)
        if storage.compression == UNCOMPRESSED:
            return rows.ravel()
        pack: Callable[..., bytes] = getattr(imagecodecs, f"{_PACKERS[storage.compression]}_encode")
        if storage.compression in (DEFLATE, _OLD_DEFLATE):
            pack = partial(pack, level=DEFLATE_LEVEL)
        return pack(rows.ravel())

    def encode(self, band: Pixels) -> list[list[Any]]:
        planes = [band] if self._planes == 1 else [band[..., [plane]] for plane in range(self._planes)]
        return [[self._packed(segment) for segment in self._segments(plane)] for plane in planes]

    def write(self, encoded: list[list[Any]]) -> None:
        for spans, segments in zip(self._spans, encoded, strict=True):
            for segment in segments:
                spans.append((self._stream.tell(), self._stream.write(segment)))

    @property
    def spans(self) -> list[tuple[int, int]]:
        return [span for plane in self._spans for span in plane]


def stored_as(page: Page) -> Directory:
    """The page's tags, with those that say how a `TiffSink` stores it."""
    storage, is_float = page.storage, page.dtype.kind == "f"
    photometric = _YCBCR if storage.compression == JPEG else _PHOTOMETRICS[page.color]
    shorts = {
        Tag.BITS_PER_SAMPLE: [8 * page.dtype.itemsize] * page.channels,
        Tag.COMPRESSION: [storage.compression],
        Tag.PHOTOMETRIC: [photometric],
        Tag.SAMPLES_PER_PIXEL: [page.channels],
        Tag.PLANAR: [2 if storage.planar else 1],
        Tag.PREDICTOR: [_FLOAT_PREDICTOR if is_float else _HORIZONTAL_PREDICTOR] if storage.predictor else [],
        Tag.EXTRA_SAMPLES: list(page.extras),
        Tag.SAMPLE_FORMAT: [3] * page.channels if is_float else [],
        Tag.YCBCR_SUBSAMPLING: [1, 1] if photometric == _YCBCR else [],
    }
    longs = {Tag.WIDTH: page.width, Tag.HEIGHT: page.height}
    if storage.tile:
        longs |= {Tag.TILE_HEIGHT: storage.tile[0], Tag.TILE_WIDTH: storage.tile[1]}
    else:
        longs[Tag.ROWS_PER_STRIP] = min(page.band_rows, page.height)
    tags = page.tags.without(STORAGE_TAGS)
    for tag, values in shorts.items():
        tags = tags.with_numbers(tag, SHORT, values)
    for tag, value in longs.items():
        tags = tags.with_numbers(tag, LONG, [value])
    if photometric == _YCBCR:
        tags = tags.with_numbers(Tag.REFERENCE_LEVELS, RATIONAL, [0, 1, 255, 1, 128, 1, 255, 1, 128, 1, 255, 1])
    return tags


class TiffWriter:
    """Pages are written one after another, each with its pixels before its directory."""

    def __init__(self, stream: BinaryIO, tags: Directory, big: bool) -> None:
        """`tags` are the main page's. The file takes their byte order, so that no tag need be converted."""
        self._stream, self._order, self._offset_kind = stream, tags.order, LONG8 if big else LONG
        self._directories, self.warnings = start_stream(stream, tags, big)

    def sink(self, page: Page, quality: int) -> TiffSink:
        return TiffSink(self._stream, self._order, page, quality)

    def copy(self, page: Page) -> list[tuple[int, int]]:
        """Copy a TIFF page's strips or tiles as they are, and return the offset and length of each."""
        assert page.stored
        return [(self._stream.tell(), sum(map(self._stream.write, pieces))) for pieces in page.stored()]

    def close_page(
        self, tags: Directory, storage: Storage, spans: Sequence[tuple[int, int]], below: Sequence[int] | None
    ) -> int:
        """Write a page's directory. `below` has the offsets of its subpages, and is None for a subpage itself."""
        if maker_note(tags) not in (None, self._directories.pinned):  # only the main page's keeps its place
            self.warnings.append(MOVED_MAKER_NOTE)
        pair = (Tag.TILE_OFFSETS, Tag.TILE_BYTE_COUNTS) if storage.tile else (Tag.STRIP_OFFSETS, Tag.STRIP_BYTE_COUNTS)
        for tag, values in zip(pair, zip(*spans, strict=True), strict=True):
            tags = tags.with_numbers(tag, self._offset_kind, values)
        tags = tags.with_numbers(Tag.SUB_DIRECTORIES, self._offset_kind, below or ())
        return self._directories.write(tags) if below is None else self._directories.write_page(tags)
