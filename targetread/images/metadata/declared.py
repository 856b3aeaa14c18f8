"""Encodings that a file declares without an ICC profile: in EXIF, in PNG's chunks, or by ITU-T H.273's code points."""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...color.spaces import BT709_CURVE, RGB_SPACES, SRGB, Chromaticity, RgbSpace, ToneCurve
from .directory import Directory
from .tags import Tag

DECLARED = " (declared)"
"""Follows an encoding's name where it stands for a profile's description."""


@dataclass(frozen=True)
class DeclaredEncoding:
    name: str
    space: RgbSpace | None
    """None for one that we cannot decode, such as HDR."""


SRGB_ENCODING = DeclaredEncoding("sRGB", SRGB)
_ADOBE_RGB = DeclaredEncoding("Adobe RGB", RGB_SPACES["adobe-rgb"])
_DISPLAY_P3 = DeclaredEncoding("Display P3", RGB_SPACES["display-p3"])

Primaries = tuple[Chromaticity, ...]
"""White, red, green and blue."""

_GAMUTS: dict[int, tuple[str, Primaries]] = {  # H.273, table 2
    1: ("sRGB", (SRGB.white, *SRGB.primaries)),
    5: ("BT.601 625", (SRGB.white, (0.64, 0.33), (0.29, 0.60), (0.15, 0.06))),
    6: ("BT.601 525", (SRGB.white, (0.63, 0.34), (0.31, 0.595), (0.155, 0.07))),
    9: ("BT.2020", (SRGB.white, (0.708, 0.292), (0.17, 0.797), (0.131, 0.046))),
    11: ("DCI-P3", ((0.314, 0.351), *RGB_SPACES["display-p3"].primaries)),
    12: ("P3", (SRGB.white, *RGB_SPACES["display-p3"].primaries)),
}
SRGB_TRANSFER = 13
_CURVES: dict[int, ToneCurve] = {  # H.273, table 3
    **dict.fromkeys([1, 6, 14, 15], BT709_CURVE),
    4: ToneCurve(2.2),
    5: ToneCurve(2.8),
    8: ToneCurve(1.0),
    SRGB_TRANSFER: SRGB.curve,
}
_HDR_NAMES = {16: "HDR (PQ)", 18: "HDR (HLG)"}
_UNSPECIFIED = 2
_EXIF_SRGB = 1
_EXIF_ADOBE_RGB = 2  # in no standard, but cameras write it
_PNG_STEPS = 100_000
_GAMMAS = (0.1, 10)  # anything beyond is a damaged field
_SAME_CHROMATICITY = 0.0006  # standards give three decimals, and D65 as 0.3127 or 0.313
_SAME_GAMMA = 0.005  # Adobe RGB's 563/256 is declared as 2.2


def _same(first: Primaries, second: Primaries) -> bool:
    pairs = zip(first, second, strict=True)
    return all(abs(x - u) < _SAME_CHROMATICITY and abs(y - v) < _SAME_CHROMATICITY for (x, y), (u, v) in pairs)


def _is_sound(gamut: Primaries) -> bool:
    """Whether the white lies within the triangle of the primaries, as it must for three positive shares of them."""
    (x, y), *corners = gamut
    edges = zip(corners, [*corners[1:], corners[0]], strict=True)
    sides = [(x1 - x) * (y2 - y) - (x2 - x) * (y1 - y) for (x1, y1), (x2, y2) in edges]
    return all(v for _, v in gamut) and (min(sides) > 0 or max(sides) < 0)


def named(gamut: Primaries | None, curve: ToneCurve | None) -> DeclaredEncoding:
    """The encoding, under one name however it was declared. None stands for a part that we do not know."""
    if gamut is None or curve is None or not _is_sound(gamut) or not _GAMMAS[0] < curve.gamma < _GAMMAS[1]:
        return DeclaredEncoding("an unknown encoding", None)
    for known in (SRGB_ENCODING, _ADOBE_RGB, _DISPLAY_P3):
        assert known.space
        same_curve = abs(curve.gamma - known.space.curve.gamma) < _SAME_GAMMA and curve.d == known.space.curve.d
        if same_curve and _same(gamut, (known.space.white, *known.space.primaries)):
            return known
    figures = " ".join(f"{x:.3f},{y:.3f}" for x, y in gamut)
    primaries = next((name for name, known in _GAMUTS.values() if _same(gamut, known)), figures)
    tone = {SRGB.curve: "the standard curve", BT709_CURVE: "the BT.709 curve"}.get(curve, f"gamma {curve.gamma:.3g}")
    white, red, green, blue = gamut
    name = f"{tone} on primaries {primaries}"
    return DeclaredEncoding(name, RgbSpace(name, (red, green, blue), white, curve))


def coded_gamut(code: int) -> Primaries | None:
    return _GAMUTS[code][1] if code in _GAMUTS else None


def with_coded_curve(gamut: Primaries | None, code: int) -> DeclaredEncoding:
    return DeclaredEncoding(_HDR_NAMES[code], None) if code in _HDR_NAMES else named(gamut, _CURVES.get(code))


def from_code_points(primaries: int, transfer: int) -> DeclaredEncoding | None:
    """A part that is left unspecified is sRGB's. None when both are."""
    if primaries == transfer == _UNSPECIFIED:
        return None
    gamut = coded_gamut(1 if primaries == _UNSPECIFIED else primaries)
    return with_coded_curve(gamut, SRGB_TRANSFER if transfer == _UNSPECIFIED else transfer)


def _pairs(values: Sequence[float]) -> Primaries:
    return tuple(zip(values[::2], values[1::2], strict=True))


def from_png(chunks: Mapping[bytes, bytes], has_profile: bool) -> DeclaredEncoding | None:
    """In the standard's order of precedence: cICP, the profile, sRGB, then gAMA and cHRM (PNG 3, section 4.3)."""
    if len(points := chunks.get(b"cICP", b"")) == 4:
        full_range = points[3]
        coded = from_code_points(points[0], points[1]) if full_range else named(None, None)
        if coded and (coded.space or not has_profile):
            return coded
    if has_profile:
        return None
    if b"sRGB" in chunks:
        return SRGB_ENCODING
    inverse_gamma, places = int.from_bytes(chunks.get(b"gAMA", b"")[:4]), chunks.get(b"cHRM", b"")
    gamut = _pairs([value / _PNG_STEPS for value in struct.unpack(">8I", places)]) if len(places) == 32 else None
    if not inverse_gamma and not gamut:
        return None
    return named(gamut or coded_gamut(1), ToneCurve(_PNG_STEPS / inverse_gamma) if inverse_gamma else SRGB.curve)


def from_exif(tags: Directory) -> DeclaredEncoding | None:
    """As DCF 2.0 has it: the colour space tag, else the interoperability index, else white, primaries and gamma."""
    exif = tags.child(Tag.EXIF)
    space, index = exif.number(Tag.COLOR_SPACE), exif.child(Tag.INTEROPERABILITY).text(Tag.INTEROPERABILITY_INDEX)
    if space == _EXIF_SRGB or (not space and index == "R98"):
        return SRGB_ENCODING
    if space == _EXIF_ADOBE_RGB or index == "R03":
        return _ADOBE_RGB
    places, gamma = tags.numbers(Tag.WHITE_POINT) + tags.numbers(Tag.PRIMARIES), exif.number(Tag.GAMMA)
    return named(_pairs(places), ToneCurve(gamma)) if len(places) == 8 and gamma else None
