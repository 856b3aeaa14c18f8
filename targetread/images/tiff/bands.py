"""The pixels of one TIFF page, a band at a time, however they are stored."""

import math
import operator
from collections.abc import Iterator
from functools import partial
from typing import BinaryIO

import numpy as np
import tifffile

from ...arrays import Pixels
from ...errors import InputError
from ..inflate import Drain, inflate, unpack_lzw
from ..limits import MAX_LOADED_PIXELS, check_size, damaged
from ..page import BAND_BYTES, JPEG_ROWS, Band, rows_per_band, split
from .libtiff import unpack_strips

_UNCOMPRESSED = 1
_LZW = 5
_YCBCR = 6
_STREAMED = {_LZW: unpack_lzw, 8: inflate, 32946: inflate}
_BYTE_PACKERS = (*_STREAMED, 32773, 34925, 50000)  # with PackBits, LZMA and Zstandard: they know nothing of pixels

LARGE_STRIP_BYTES = 16 << 20
"""A compressed strip that unpacks to more than this is not unpacked at once."""


class TiffBands:
    """Iterates over a page's bands of `rows` rows. Samples come in the machine's byte order."""

    def __init__(self, name: str, stream: BinaryIO, page: tifffile.TiffPage) -> None:
        assert page.dtype is not None
        self._name, self._stream, self._page = name, stream, page
        self.dtype = np.dtype(np.uint8) if page.dtype.kind == "b" else page.dtype.newbyteorder("=")
        self.planes = page.samplesperpixel if page.planarconfig == 2 else 1
        self.tile = (page.tilelength, page.tilewidth) if page.is_tiled else None
        self._height, self._width = page.imagelength, page.imagewidth
        self._segment_rows, columns = self.tile or (min(page.rowsperstrip, self._height) or self._height, self._width)
        self._declared_rows = int(np.max(page.tags.valueof("RowsPerStrip", 0)))  # tifffile's own stops at the height
        self._across, self._down = math.ceil(self._width / columns), math.ceil(self._height / self._segment_rows)
        self._row_bytes = self._width * page.samplesperpixel * self.dtype.itemsize
        self._plain = not self.tile and page.bitspersample == 8 * self.dtype.itemsize and page.fillorder == 1
        self._direct = self._plain and page.compression == _UNCOMPRESSED and page.predictor == 1
        self._large = not self.tile and self._segment_rows * self._row_bytes > LARGE_STRIP_BYTES
        self._check(columns)
        self.rows = rows_per_band(
            self._row_bytes, 1 if self._direct else JPEG_ROWS if self._large else self._segment_rows
        )

    def _check(self, columns: int) -> None:
        page, size = self._page, self._stream.seek(0, 2)
        offsets, counts = page.dataoffsets, page.databytecounts
        if min(len(offsets), len(counts)) < self.planes * self._down * self._across:
            raise damaged(self._name, "it has fewer strips or tiles than its size needs")
        if any(operator.index(offset + count) > size for offset, count in zip(offsets, counts, strict=False)):
            raise damaged(self._name, "its pixels run past the end of the file")
        if not all(offsets) or not all(counts):
            raise damaged(self._name, "some of its strips or tiles were never written")
        if self._direct and self._height * self._row_bytes > size and page.photometric != _YCBCR:
            raise damaged(self._name, "it holds fewer pixels than it claims")
        if not self._direct and not (self._plain and page.compression in _STREAMED):
            check_size(self._name, columns * self._across, self._segment_rows, MAX_LOADED_PIXELS)

    def _pieces(self, index: int) -> Iterator[bytes]:
        offset, count = self._page.dataoffsets[index], self._page.databytecounts[index]
        for start in range(0, count, BAND_BYTES):
            self._stream.seek(offset + start)
            yield self._stream.read(min(BAND_BYTES, count - start))

    def stored(self) -> Iterator[Iterator[bytes]]:
        return map(self._pieces, range(self.planes * self._down * self._across))

    def check_packing(self) -> None:
        """Raise for a strip or tile that does not unpack, where a decoder would go on without it."""
        if self._page.compression in _BYTE_PACKERS:
            room = 2 * self._segment_rows * self._row_bytes + BAND_BYTES  # with any padding
            for pieces in self.stored():
                tifffile.TIFF.DECOMPRESSORS[self._page.compression](b"".join(pieces), out=room)

    def __iter__(self) -> Iterator[Band]:
        if self._page.compression not in tifffile.TIFF.DECOMPRESSORS:
            cause = f"its compression (number {int(self._page.compression)}) is not supported"
            raise InputError(self._name, cause, "Save it uncompressed, or with LZW or ZIP")
        if self._direct:
            return self._read_directly()
        if self._large and self._plain and self._page.compression in _STREAMED:
            return self._read_streamed()
        if not self._large and self._plain and self._page.compression in _BYTE_PACKERS:
            return self._read_packed()
        return self._read_large() if self._large else self._read_segments(self.rows)

    def _spans(self, rows: int) -> Iterator[tuple[int, int]]:
        return ((top, min(top + rows, self._height)) for top in range(0, self._height, rows))

    def _buffer(self, rows: int) -> Pixels:
        return np.empty((self.planes, rows * self._row_bytes // self.planes), np.uint8)

    def _arranged(self, buffer: Pixels) -> Pixels:
        """Bytes as stored, (planes, n), to pixels."""
        shape = (self.planes, -1, self._width, self._page.samplesperpixel // self.planes)
        # The floating-point predictor fixes a byte order of its own.
        stored = self.dtype if self._page.predictor > 2 else self.dtype.newbyteorder(self._page.parent.byteorder)
        samples = buffer.view(stored).reshape(shape).astype(self.dtype, copy=False)
        if self._page.predictor > 1:
            samples = tifffile.TIFF.UNPREDICTORS[self._page.predictor](samples, axis=-2)
        return samples[0] if self.planes == 1 else np.stack(list(samples[..., 0]), axis=-1)

    def _read_directly(self) -> Iterator[Band]:
        row_bytes, strip_rows = self._row_bytes // self.planes, self._segment_rows
        for top, bottom in self._spans(self.rows):
            buffer = self._buffer(bottom - top)
            for plane in range(self.planes):
                for strip in range(top // strip_rows, math.ceil(bottom / strip_rows)):
                    first, last = max(top, strip * strip_rows), min(bottom, (strip + 1) * strip_rows)
                    part = buffer[plane, (first - top) * row_bytes : (last - top) * row_bytes]
                    index, skipped = plane * self._down + strip, (first - strip * strip_rows) * row_bytes
                    self._stream.seek(self._page.dataoffsets[index] + skipped)
                    promised = skipped + len(part) <= self._page.databytecounts[index]
                    if not promised or self._stream.readinto(part) != len(part):  # type: ignore[attr-defined]
                        raise damaged(self._name, "it holds fewer pixels than it claims")
            yield partial(self._arranged, buffer)

    def _read_packed(self) -> Iterator[Band]:
        for top, bottom in self._spans(self.rows):
            strips = range(top // self._segment_rows, math.ceil(bottom / self._segment_rows))
            starts = range(0, self.planes * self._down, self._down)
            planes = [[b"".join(self._pieces(start + strip)) for strip in strips] for start in starts]
            yield partial(self._from_strips, bottom - top, planes)

    def _from_strips(self, rows: int, planes: list[list[bytes]]) -> Pixels:
        buffer, row_bytes = self._buffer(rows), self._row_bytes // self.planes
        strip_bytes = self._segment_rows * row_bytes
        # Some writers pad the last strip to the height of the others.
        room = max(strip_bytes, min(self._declared_rows * row_bytes, LARGE_STRIP_BYTES))
        for plane, strips in zip(buffer, planes, strict=True):
            if self._page.compression == _LZW:
                unpack_strips(strips, self._segment_rows, plane.reshape(rows, row_bytes))
                continue
            for start, strip in zip(range(0, len(plane), strip_bytes), strips, strict=True):
                place = plane[start : start + strip_bytes]
                unpacked = tifffile.TIFF.DECOMPRESSORS[self._page.compression](strip, out=room)
                if len(unpacked) < len(place):
                    raise damaged(self._name, "it holds fewer pixels than it claims")
                place[:] = np.frombuffer(unpacked, np.uint8, len(place))
        return self._arranged(buffer)

    def _unpacked(self, plane: int) -> Iterator[bytes]:
        for strip, (top, bottom) in enumerate(self._spans(self._segment_rows)):
            drain = Drain(_STREAMED[self._page.compression](self._pieces(plane * self._down + strip)))
            for _ in range(top, bottom):
                yield drain.take(self._row_bytes // self.planes)
            drain.finish()

    def _read_streamed(self) -> Iterator[Band]:
        planes = [Drain(self._unpacked(plane)) for plane in range(self.planes)]
        for top, bottom in self._spans(self.rows):
            buffer = self._buffer(bottom - top)
            for part, plane in zip(buffer, planes, strict=True):
                part[:] = np.frombuffer(plane.take(len(part)), np.uint8)
            yield partial(self._arranged, buffer)
        for plane in planes:
            plane.finish()

    def _read_large(self) -> Iterator[Band]:
        """Strips that can only be decoded whole, cut into bands."""
        rest = None
        for strip in self._read_segments(self._segment_rows):
            pixels = strip() if rest is None else np.concatenate([rest, strip()])
            whole = len(pixels) - len(pixels) % self.rows
            yield from split(pixels[:whole], self.rows)
            rest = pixels[whole:]
        if rest is not None:
            yield from split(rest, self.rows)

    def _read_segments(self, rows: int) -> Iterator[Band]:
        self._page.decode  # noqa: B018 (tifffile builds the decoder on first use, and may read the file to do so)
        for top, bottom in self._spans(rows):
            first, last = top // self._segment_rows, math.ceil(bottom / self._segment_rows)
            indices = [
                plane * self._down * self._across + index
                for plane in range(self.planes)
                for index in range(first * self._across, last * self._across)
            ]
            yield partial(self._decoded, top, bottom, {index: b"".join(self._pieces(index)) for index in indices})

    def _decoded(self, top: int, bottom: int, segments: dict[int, bytes]) -> Pixels:
        page = self._page
        pixels = np.empty((bottom - top, self._width, page.samplesperpixel), self.dtype)
        for index, data in segments.items():
            segment, (plane, _, y, x, _), (_, rows, columns, samples) = page.decode(
                data, index, jpegtables=page.jpegtables, jpegheader=page.jpegheader
            )
            assert segment is not None
            place = pixels[y - top : y - top + rows, x : x + columns, plane : plane + samples]
            if segment.shape[1] < len(place):
                raise damaged(self._name, "it holds fewer pixels than it claims")
            place[:] = segment[0, : place.shape[0], : place.shape[1]]
        return pixels
