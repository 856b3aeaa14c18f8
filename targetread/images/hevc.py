"""The one fact of an HEVC stream that libheif keeps to itself: whether its range is limited (ITU-T H.265, 7.3.2.2)."""

import io

_CONFIGURATION_BYTES = 22  # before the units in an hvcC box (ISO/IEC 14496-15)
_SEQUENCE_PARAMETERS = 33  # the type of the unit
_MAX_UNIT_BYTES = 1024  # a still picture's has under a hundred
_PROFILE_BITS = 88
_LEVEL_BITS = 8
_FULL_CHROMA = 3
_EXTENDED_ASPECT = 255


class _Bits:
    """Reading past the end raises ValueError."""

    def __init__(self, data: bytes) -> None:
        self._digits = io.StringIO("".join(f"{byte:08b}" for byte in data))

    def take(self, count: int = 1) -> int:
        return int(self._digits.read(count), 2) if count else 0

    def number(self) -> int:
        """An Exp-Golomb code."""
        zeros = 0
        while not self.take():
            zeros += 1
        return (1 << zeros) - 1 + self.take(zeros)

    def skip_numbers(self, count: int) -> None:
        for _ in range(count):
            self.number()


def _sequence_parameters(configuration: bytes) -> bytes:
    stream = io.BytesIO(configuration[_CONFIGURATION_BYTES:])
    for _ in range(int.from_bytes(stream.read(1))):
        kind, count = int.from_bytes(stream.read(1)) & 0x3F, int.from_bytes(stream.read(2))
        units = [stream.read(int.from_bytes(stream.read(2))) for _ in range(count)]
        if kind == _SEQUENCE_PARAMETERS and units:
            return units[0][2:_MAX_UNIT_BYTES].replace(b"\0\0\3", b"\0\0")  # without its header and escapes
    return b""


def _reach_usability_information(bits: _Bits) -> bool:
    """Read up to the VUI. False when there is none, or tools of video lie before it that no still picture needs."""
    bits.take(4)
    if bits.take(3):  # sub-layers
        return False
    bits.take(1 + _PROFILE_BITS + _LEVEL_BITS)
    bits.number()
    if bits.number() == _FULL_CHROMA:
        bits.take()
    bits.skip_numbers(2)  # width and height
    if bits.take():
        bits.skip_numbers(4)  # the conformance window
    bits.skip_numbers(3)  # the depths, and the size of the order count
    bits.take()
    bits.skip_numbers(3 + 6)  # buffering; the sizes of blocks
    if bits.take() and bits.take():  # scaling lists
        return False
    bits.take(2)
    if bits.take():  # PCM
        bits.take(8)
        bits.skip_numbers(2)
        bits.take()
    if bits.number() or bits.take():  # reference pictures, short-term and long-term
        return False
    bits.take(2)
    return bool(bits.take())


def states_limited_range(configuration: bytes) -> bool:
    """From the content of an hvcC box."""
    bits = _Bits(_sequence_parameters(configuration))
    try:
        if not _reach_usability_information(bits):
            return False
        if bits.take() and bits.take(8) == _EXTENDED_ASPECT:
            bits.take(32)
        if bits.take():  # overscan
            bits.take()
        if not bits.take():  # the type of signal
            return False
        bits.take(3)
        return not bits.take()
    except ValueError:
        return False
