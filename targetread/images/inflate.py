"""Unpacking one long compressed stream a piece at a time."""

import zlib
from collections.abc import Iterable, Iterator

import imagecodecs
import numpy as np

from ..arrays import Pixels
from .page import BAND_BYTES

_CLEAR = 256
_END = 257
_FIRST_WIDTH = 9
# After a clear code, the width of each LZW code is fixed by its position alone (TIFF 6.0, section 13). The table starts
# with 258 entries and gains one with each code, and the codes widen as it reaches 512, 1024 and 2048. A writer must
# clear it before 4096; some run on a little, so a run may have as many as 4096 codes.
_CODES_OF_WIDTH = {_FIRST_WIDTH: 512 - 258, 10: 1024 - 512, 11: 2048 - 1024, 12: 4096 - (2048 - 258)}
_WIDTHS = np.repeat(list(_CODES_OF_WIDTH), list(_CODES_OF_WIDTH.values()))
_ENDS = np.cumsum(_WIDTHS)
_STARTS = _ENDS - _WIDTHS
_MASKS = (1 << _WIDTHS) - 1
_WINDOW_BYTES = 4  # a code is cut from a 32-bit word, which holds 12 bits wherever in a byte they begin
_RUN_BYTES = int(_ENDS[-1]) // 8 + _WINDOW_BYTES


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


def _codes(run: bytes, shift: int) -> Pixels:
    """The codes of a run that begins `shift` bits into its first byte, as if it had no end."""
    windows = np.ndarray(_RUN_BYTES - _WINDOW_BYTES + 1, ">u4", run.ljust(_RUN_BYTES, b"\0"), strides=1)
    starts = _STARTS + shift
    bits_after = 8 * _WINDOW_BYTES - _WIDTHS - (starts & 7)
    return windows[starts >> 3] >> bits_after & _MASKS


def _whole_stream(run: bytes, shift: int, length: int, width: int) -> bytes:
    """`length` bits of codes, between a clear code and an end code that is `width` bits wide."""
    bits_after = 8 * len(run) - shift - length
    body = int.from_bytes(run) >> bits_after & ((1 << length) - 1)
    stream = (_CLEAR << length | body) << width | _END
    total = _FIRST_WIDTH + length + width
    padding = -total % 8
    return (stream << padding).to_bytes((total + padding) // 8)


def unpack_lzw(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """imagecodecs decodes only whole streams, but each run from one clear code to the next can be made into one."""
    source, data = iter(pieces), b""
    bit = _FIRST_WIDTH  # past the opening clear code
    while True:
        while len(data) - bit // 8 < _RUN_BYTES and (piece := next(source, None)):
            used = min(bit // 8, len(data))
            data = data[used:] + piece
            bit -= 8 * used
        start, shift = divmod(bit, 8)
        run = data[start : start + _RUN_BYTES]
        codes = _codes(run, shift)
        cut_off = _ENDS + shift > 8 * len(run)
        stops = np.flatnonzero((codes == _CLEAR) | (codes == _END) | cut_off)
        if not len(stops):
            raise ValueError("its LZW data is malformed")
        stop = stops[0]
        length, width = int(_STARTS[stop]), int(_WIDTHS[stop])
        if length:
            yield bytes(imagecodecs.lzw_decode(_whole_stream(run, shift, length, width)))
        if codes[stop] != _CLEAR or cut_off[stop]:
            return
        bit += length + width
