"""Unpacking one long compressed stream a piece at a time."""

import zlib
from collections.abc import Iterable, Iterator

import imagecodecs
import numpy as np

from .page import BAND_BYTES

_CLEAR, _END = 256, 257
# After a clear code, the width of each LZW code is fixed by its position alone (TIFF 6.0, section 13).
_WIDTHS = np.repeat([9, 10, 11, 12], [254, 512, 1024, 2306])
_ENDS = np.cumsum(_WIDTHS)
_STARTS, _MASKS = _ENDS - _WIDTHS, (1 << _WIDTHS) - 1
_RUN_BYTES = int(_ENDS[-1]) // 8 + 4


class Drain:
    """Hands out exact numbers of bytes from pieces of any size."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces, self._held = pieces, memoryview(b"")

    def take(self, count: int) -> bytes:
        parts = []
        while count > len(self._held):
            parts.append(self._held)
            count -= len(self._held)
            if (piece := next(self._pieces, None)) is None:
                raise ValueError("it holds fewer pixels than it claims")
            self._held = memoryview(piece)
        parts.append(self._held[:count])
        self._held = self._held[count:]
        return b"".join(parts)

    def finish(self) -> None:
        """Read on to the end, where the checksum is. A stream that goes on far past its pixels is left alone."""
        surplus = 0
        for piece in self._pieces:
            if (surplus := surplus + len(piece)) > BAND_BYTES:
                return


def inflate(pieces: Iterable[bytes]) -> Iterator[bytes]:
    unpacker = zlib.decompressobj()
    for piece in pieces:
        while piece and not unpacker.eof:
            yield unpacker.decompress(piece, BAND_BYTES)
            piece = unpacker.unconsumed_tail
    yield unpacker.flush()


def unpack_lzw(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """imagecodecs decodes only whole streams, but each run from one clear code to the next can be made into one."""
    source, data, bit = iter(pieces), b"", 9  # past the opening clear code
    while True:
        while len(data) - bit // 8 < _RUN_BYTES and (piece := next(source, None)):
            data, bit = data[bit // 8 :] + piece if data else piece, bit % 8 if data else bit
        run, shift = data[bit // 8 : bit // 8 + _RUN_BYTES], bit % 8
        windows = np.ndarray(_RUN_BYTES - 3, ">u4", run.ljust(_RUN_BYTES, b"\0"), strides=1)
        codes = windows[(_STARTS + shift) >> 3] >> (32 - _WIDTHS - ((_STARTS + shift) & 7)) & _MASKS
        stops = np.flatnonzero(((codes == _CLEAR) | (codes == _END)) | (_ENDS + shift > 8 * len(run)))
        if not len(stops):
            raise ValueError("its LZW data is malformed")
        length, width = int(_STARTS[stops[0]]), int(_WIDTHS[stops[0]])
        if length:
            body = int.from_bytes(run) >> (8 * len(run) - shift - length) & ((1 << length) - 1)
            total = 9 + length + width
            stream = ((_CLEAR << length | body) << width | _END) << (-total % 8)
            yield bytes(imagecodecs.lzw_decode(stream.to_bytes((total + 7) // 8)))
        if codes[stops[0]] != _CLEAR or shift + length + width > 8 * len(run):
            return
        bit += length + width
