"""The header of a JPEG XL codestream (ISO/IEC 18181-1), of which the decoder tells us nothing."""

from dataclasses import dataclass

from ...color.spaces import SRGB, Chromaticity, ToneCurve
from ..metadata.declared import SRGB_ENCODING, DeclaredEncoding, coded_gamut, named, with_coded_curve
from ..page import ALPHA, PREMULTIPLIED_ALPHA
from ..whole import Claim

HEADER_BYTES = 1 << 16
"""Far more than the fields that we read can take, with a name for each of several channels."""

# A number has one of four forms, chosen by two bits: each is a base, and how many bits are read and added to it.
_Forms = tuple[tuple[int, int], ...]
_SIDE: _Forms = (1, 9), (1, 13), (1, 18), (1, 30)
_PREVIEW_EIGHTHS: _Forms = (16, 0), (32, 0), (1, 5), (33, 9)
_PREVIEW_SIDE: _Forms = (1, 6), (65, 8), (321, 10), (1345, 12)
_TICKS: _Forms = (100, 0), (1001, 0), (1, 10), (1, 30)
_TICK_DIVISOR: _Forms = (1, 0), (1001, 0), (1, 8), (1, 10)
_LOOPS: _Forms = (0, 0), (0, 3), (0, 16), (0, 32)
_INTEGER_BITS: _Forms = (8, 0), (10, 0), (12, 0), (1, 6)
_FLOAT_BITS: _Forms = (32, 0), (16, 0), (24, 0), (1, 6)
_CHANNEL_COUNT: _Forms = (0, 0), (1, 0), (2, 4), (1, 12)
_CHANNEL_SHIFT: _Forms = (0, 0), (3, 0), (4, 0), (1, 3)
_NAME_LENGTH: _Forms = (0, 0), (0, 4), (16, 5), (48, 10)
_MOSAIC_INDEX: _Forms = (1, 0), (0, 2), (3, 4), (19, 8)
_ENUM: _Forms = (0, 0), (1, 0), (2, 4), (18, 6)
_COORDINATE: _Forms = (0, 19), (1 << 19, 19), (1 << 20, 20), (1 << 21, 21)

_ASPECTS = {1: (1, 1), 2: (12, 10), 3: (4, 3), 4: (3, 2), 5: (16, 9), 6: (5, 4), 7: (2, 1)}

# The kinds of extra channel.
_ALPHA = 0
_SPOT = 2
_BLACK = 4
_MOSAIC = 5

# The colour spaces, and then the primaries.
_RGB = 0
_GREY = 1
_CUSTOM = 2
_P3 = 11
_DISPLAY_P3 = 12
_WHITES = {1: SRGB.white, 10: (1 / 3, 1 / 3), 11: (0.314, 0.351)}


@dataclass(frozen=True)
class Header:
    claim: Claim
    orientation: int = 1
    animated: bool = False
    other_channels: int = 0
    """Those that the decoder leaves out: all but the colours and one alpha."""
    lossy: bool = True
    """Whether the colours are coded in the format's own space, XYB, and not as the values that were given."""
    encoding: DeclaredEncoding | None = SRGB_ENCODING
    """None when an ICC profile follows."""


class _Bits:
    """Read from the lowest bit of each byte upward."""

    def __init__(self, data: bytes) -> None:
        self._data, self._place = data, 0

    def take(self, count: int = 1) -> int:
        (first, shift), self._place = divmod(self._place, 8), self._place + count
        if self._place > 8 * len(self._data):
            raise ValueError("its header is cut short")
        word = int.from_bytes(self._data[first : self._place // 8 + 1], "little")
        return word >> shift & ((1 << count) - 1)

    def number(self, forms: _Forms) -> int:
        base, count = forms[self.take(2)]
        return base + self.take(count)


def _size(bits: _Bits) -> tuple[int, int]:
    small = bits.take()

    def side() -> int:
        return 8 * (bits.take(5) + 1) if small else bits.number(_SIDE)

    height = side()
    aspect = _ASPECTS.get(bits.take(3))
    return height * aspect[0] // aspect[1] if aspect else side(), height


def _skip_to_animation(bits: _Bits) -> None:
    if bits.take():  # a size to show it at
        _size(bits)
    if bits.take():  # a preview
        forms = _PREVIEW_EIGHTHS if bits.take() else _PREVIEW_SIDE
        bits.number(forms)
        if not bits.take(3):
            bits.number(forms)


def _animated(bits: _Bits) -> bool:
    if not bits.take():
        return False
    for forms in (_TICKS, _TICK_DIVISOR, _LOOPS):
        bits.number(forms)
    bits.take()  # whether it has time codes
    return True


def _depth(bits: _Bits) -> tuple[int, bool]:
    if not bits.take():
        return bits.number(_INTEGER_BITS), False
    depth = bits.number(_FLOAT_BITS)
    bits.take(4)  # the exponent's share
    return depth, True


def _channel(bits: _Bits) -> tuple[int, bool]:
    """An extra channel's kind, and whether it is alpha that is multiplied into the colours."""
    if bits.take():
        return _ALPHA, False
    kind = bits.number(_ENUM)
    _depth(bits)
    bits.number(_CHANNEL_SHIFT)
    bits.take(8 * bits.number(_NAME_LENGTH))
    if kind == _SPOT:
        bits.take(4 * 16)  # its colour
    if kind == _MOSAIC:
        bits.number(_MOSAIC_INDEX)
    return kind, kind == _ALPHA and bool(bits.take())


def _chromaticity(bits: _Bits) -> Chromaticity:
    """In millionths, with the sign in the lowest bit."""
    x, y = ((-(code + 1) if code % 2 else code) / 2e6 for code in (bits.number(_COORDINATE), bits.number(_COORDINATE)))
    return x, y


def _encoding(bits: _Bits, space: int) -> DeclaredEncoding:
    if space not in (_RGB, _GREY):
        return named(None, None)
    code = bits.number(_ENUM)
    white = _chromaticity(bits) if code == _CUSTOM else _WHITES.get(code)
    code = bits.number(_ENUM) if space == _RGB else 1
    if code == _CUSTOM:
        primaries = tuple(_chromaticity(bits) for _ in range(3))
    else:
        primaries = (coded_gamut(_DISPLAY_P3 if code == _P3 else code) or ())[1:]
    gamut = (white, *primaries) if white and primaries else None
    if bits.take():  # a plain power, as ten million over the gamma
        return named(gamut, ToneCurve(1e7 / max(1, bits.take(24))))
    return with_coded_curve(gamut, bits.number(_ENUM))


def parse_header(code: bytes) -> Header:
    """Of a codestream's first bytes. Raises ValueError when they are too few."""
    bits = _Bits(code[2:])  # past the signature
    width, height = _size(bits)
    if bits.take():  # all as usual
        return Header(Claim(width, height, "rgb"))
    orientation, animated = 1, False
    if bits.take():
        orientation = bits.take(3) + 1
        _skip_to_animation(bits)
        animated = _animated(bits)
    depth, floats = _depth(bits)
    bits.take()  # whether 16-bit buffers are enough
    channels = [_channel(bits) for _ in range(bits.number(_CHANNEL_COUNT))]
    lossy = bool(bits.take())
    space = _RGB
    encoding: DeclaredEncoding | None = SRGB_ENCODING
    if not bits.take():
        has_profile, space = bits.take(), bits.number(_ENUM)
        encoding = None if has_profile else _encoding(bits, space)
    alpha = tuple(PREMULTIPLIED_ALPHA if multiplied else ALPHA for kind, multiplied in channels if kind == _ALPHA)[:1]
    inked = any(kind == _BLACK for kind, _ in channels)  # CMYK, of which the decoder gives only three inks
    claim = Claim(width, height, "other" if inked else "grey" if space == _GREY else "rgb", alpha, depth, floats)
    return Header(claim, orientation, animated, len(channels) - len(alpha), lossy, encoding)
