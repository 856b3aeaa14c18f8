"""The pixels and colours of a picture in a PDF (ISO 32000-1, sections 8.6 and 8.9)."""

import io
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import imagecodecs
import numpy as np
import pikepdf
from pikepdf import Name

from ...arrays import Pixels
from ...color.spaces import ToneCurve
from ...errors import InputError
from ..jp2.reader import open_codestream, open_jp2
from ..jpeg.reader import open_jpeg
from ..metadata.blocks import with_blocks
from ..metadata.declared import DeclaredEncoding, coded_gamut, named
from ..page import COLOR_CHANNELS, Color, Page, gather, inverted, with_palette
from ..whole import Claim, whole_page
from .content import NoScanError, Scan
from .pdfium import opened_pdf
from .streams import filters_of, stream_bytes

MAX_TABLE_BYTES = 16 << 20
"""Of a profile or a palette. A large profile has 3 MB."""
MAX_CODED_BYTES = 256 << 20
"""Of a JPEG or a JPEG 2000. A3 at 600 dpi has under half of this, even without loss."""

_MAX_GROWTH = 3  # samples that are written in hexadecimal, with spaces
_MAX_PADDING_BYTES = 1 << 20
_DEVICE_COLORS: dict[str, Color] = {"/DeviceGray": "grey", "/DeviceRGB": "rgb", "/DeviceCMYK": "cmyk"}
_COLORS_BY_COUNT: dict[int, Color] = {1: "grey", 3: "rgb", 4: "cmyk"}
_BILEVEL_FILTERS = ("/CCITTFaxDecode", "/JBIG2Decode")


@dataclass(frozen=True, eq=False)
class _Space:
    color: Color
    profile: bytes = b""
    declared: DeclaredEncoding | None = None
    palette: Pixels | None = None
    """(entries, channels) uint8."""


def _calibrated(values: Any) -> DeclaredEncoding:
    """Of a CalRGB space."""
    gammas = {float(gamma) for gamma in values.get("/Gamma", [1])}
    ends = np.array([*values.WhitePoint, *values.get("/Matrix", np.eye(3).ravel())], float).reshape(4, 3)
    gamut = tuple((float(x / (x + y + z)), float(y / (x + y + z))) for x, y, z in ends)
    return named(gamut, ToneCurve(gammas.pop()) if len(gammas) == 1 else None)


def _space(stated: Any, resources: Any) -> _Space:
    if isinstance(stated, Name):
        stated = resources.get("/ColorSpace", {}).get(stated, stated)
    kind, *values = [stated] if isinstance(stated, Name) else stated
    if kind == Name.ICCBased:
        return _Space(_COLORS_BY_COUNT[int(values[0].N)], stream_bytes(values[0], MAX_TABLE_BYTES))
    if kind == Name.CalRGB:
        return _Space("rgb", declared=_calibrated(values[0]))
    if kind == Name.CalGray:
        return _Space("grey", declared=named(coded_gamut(1), ToneCurve(float(values[0].get("/Gamma", 1)))))
    if kind == Name.Indexed:
        base, highest, table = _space(values[0], resources), int(values[1]), values[2]
        entries = stream_bytes(table, MAX_TABLE_BYTES) if isinstance(table, pikepdf.Stream) else bytes(table)
        channels = COLOR_CHANNELS[base.color]
        return replace(base, palette=np.frombuffer(entries, np.uint8, (highest + 1) * channels).reshape(-1, channels))
    return _Space(_DEVICE_COLORS.get(str(kind), "other"))


def _unpacked(image: Any, claim: Claim) -> Pixels:
    row_samples = claim.width * COLOR_CHANNELS[claim.color]
    size = claim.height * -(-row_samples * claim.bits // 8)
    data = stream_bytes(image, _MAX_GROWTH * size + _MAX_PADDING_BYTES)
    if len(data) < size:
        raise ValueError("it holds fewer pixels than it claims")
    if claim.bits < 8:
        samples = imagecodecs.packints_decode(data[:size], np.uint8, claim.bits, runlen=row_samples)
    else:
        samples = np.frombuffer(data, claim.dtype.newbyteorder(">"), claim.height * row_samples).astype(claim.dtype)
    return samples.reshape(claim.height, claim.width, -1)


def _bilevel(image: Any) -> Pixels:
    """The bits of a fax or JBIG2 picture. PDFium decodes them, from a file that holds them as plain grey."""
    file = io.BytesIO()
    with pikepdf.new() as scratch:
        copy = scratch.copy_foreign(image)
        for key in {"/ImageMask", "/Decode"} & set(copy.keys()):
            del copy[key]
        copy.ColorSpace, copy.BitsPerComponent = Name.DeviceGray, 1
        page = scratch.add_blank_page()
        page.contents_add(f"{page.add_resource(copy, Name.XObject)} Do".encode())
        scratch.save(file)
    with opened_pdf(file.getvalue()) as document, closing(next(document[0].get_objects()).get_bitmap()) as bitmap:
        bitmap.warn_on_close = False  # it must be freed under the lock, and what we keep is a copy
        return (np.atleast_3d(bitmap.to_numpy())[..., :1] > 0).astype(np.uint8)


def _stored_page(name: str, image: Any, color: Color) -> Page:
    last_filter = next(reversed(filters_of(image)), "")
    if last_filter == "/DCTDecode":
        return open_jpeg(name, io.BytesIO(stream_bytes(image, MAX_CODED_BYTES, but_last_filter=True))).main
    if last_filter == "/JPXDecode":
        data = stream_bytes(image, MAX_CODED_BYTES, but_last_filter=True)
        return (open_codestream if data.startswith(b"\xff") else open_jp2)(name, io.BytesIO(data)).main
    claim = Claim(int(image.Width), int(image.Height), color, bits=int(image.get("/BitsPerComponent", 1)))
    decode = partial(_bilevel, image) if last_filter in _BILEVEL_FILTERS else partial(_unpacked, image, claim)
    return whole_page(name, int(image.Length), claim, decode)


def _is_inverted(name: str, image: Any, top: float) -> bool:
    """Whether its Decode array runs from `top` to 0."""
    ends = [float(end) for end in image.get("/Decode", [])]
    ranges = set(zip(ends[::2], ends[1::2], strict=True))
    if ranges - {(0, top)} and ranges != {(top, 0)}:
        raise InputError(name, "the PDF rescales its picture's values", "Save the scan as a TIFF")
    return (top, 0) in ranges


def _strip(name: str, image: Any, resources: Any) -> Page:
    is_stated = "/ColorSpace" in image
    space = _space(image.ColorSpace, resources) if is_stated else _Space("grey")  # a stencil, or JPEG 2000
    if space.color not in ("rgb", "grey"):
        cause = "its picture is neither RGB nor grey, as a scan is"
        raise InputError(name, cause, "Use the RGB file that the scanner made")
    page = _stored_page(name, image, space.color if space.palette is None else "grey")
    if _is_inverted(name, image, 1 if space.palette is None else page.full_scale):
        page = inverted(page)
    if space.palette is not None:
        page = with_palette(page, space.palette)
    if is_stated and page.color != space.color:
        raise ValueError("its pixels are not of the kind that the PDF claims")
    if space.profile or space.declared:
        return replace(page, tags=with_blocks(page.tags, b"", b"", space.profile), declared=space.declared)
    return page


def picture_page(name: str, scan: Scan) -> Page:
    """A page of one band, which is decoded when it is asked for."""
    strips = [_strip(name, image, scan.resources) for image in scan.strips]
    if len(strips) == 1:
        return strips[0]
    if len({(strip.color, strip.extras, strip.full_scale) for strip in strips}) > 1:
        raise NoScanError("is put together from pictures of different kinds")

    def decode() -> Pixels:
        return np.concatenate([gather(strip, strip.channels) for strip in strips])

    height = sum(strip.height for strip in strips)
    return replace(strips[0], height=height, band_rows=height, bands=lambda: iter([decode]))
