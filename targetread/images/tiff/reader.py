"""Opening a TIFF: its pages, what each holds, and which is the picture."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import BinaryIO

import numpy as np
import tifffile

from ...arrays import Pixels
from ...errors import InputError
from ..floats import declared_scale
from ..limits import MAX_CHANNELS, MAX_PAGES, check_size, damaged
from ..metadata.directory import DirectoryReader
from ..metadata.jpeg_segments import SIGNATURE, is_lossless
from ..metadata.tags import Tag
from ..page import COLOR_CHANNELS, OTHER_CHANNEL, PALETTE_NOTE, Band, Color, Page, Source, Storage
from ..whole import check_claim
from .bands import TiffBands
from .libtiff import decode_as_rgb

_WHITE_IS_ZERO, _PALETTE, _YCBCR = 0, 3, 6
_COLORS: dict[int, Color] = {
    _WHITE_IS_ZERO: "grey",
    1: "grey",
    2: "rgb",
    _PALETTE: "rgb",
    5: "cmyk",
    8: "lab",
    9: "lab",
}
_OLD_JPEG, _JPEG = 6, 7
_JPEG_HEADER_BYTES = 1 << 16  # within which the kind of frame is looked for
_REDUCED = 1  # the bit of the subfile type that marks a preview

THUMBNAIL_SHARE = 0.25
"""A page with less than this share of the largest one's pixels is taken for a preview, even when not marked so."""


def _color(page: tifffile.TiffPage) -> Color:
    if page.photometric == _YCBCR and (page.compression == _JPEG or page.bitspersample == 8):
        return "rgb" if page.samplesperpixel >= 3 else "grey"  # the decoder converts it
    color = _COLORS.get(page.photometric, "other")
    if color == "grey" and page.samplesperpixel == 3 and not any(page.extrasamples) and page.photometric:
        return "rgb"  # scientific software labels any array so
    enough = page.photometric == _PALETTE or page.samplesperpixel >= COLOR_CHANNELS[color]
    return color if enough else "other"


def _looked_up(palette: Pixels, band: Band) -> Pixels:
    return palette[band()[..., 0].astype(np.intp)]


def _inverted(full_scale: float, band: Band) -> Pixels:
    pixels = band()
    return np.subtract(full_scale, pixels, dtype=pixels.dtype)


def _with_palette(page: Page, colormap: Pixels) -> Page:
    # Some writers store 8 bits, against the standard.
    palette = colormap.T if colormap.max() > 255 else colormap.T * 257
    palette = (palette >> 8).astype(np.uint8)
    return replace(
        page,
        dtype=palette.dtype,
        full_scale=255,
        extras=(),
        bands=lambda: (partial(_looked_up, palette, band) for band in page.bands()),
        notes=(PALETTE_NOTE,),
    )


def _head(stream: BinaryIO, page: tifffile.TiffPage, index: int) -> bytes:
    """The first bytes of a strip or tile."""
    stream.seek(page.dataoffsets[index])
    return stream.read(min(_JPEG_HEADER_BYTES, page.databytecounts[index]))


def _needs_libtiff(stream: BinaryIO, page: tifffile.TiffPage) -> bool:
    """tifffile decodes neither plain YCbCr, nor old-style JPEG whose strips are not each a whole JPEG."""
    if page.compression == _OLD_JPEG:
        return not _head(stream, page, -1).startswith(SIGNATURE)
    return bool(page.photometric == _YCBCR and page.compression != _JPEG)


def _through_libtiff(name: str, stream: BinaryIO, page: Page, stored: TiffBands) -> Page:
    def bands() -> Iterator[Band]:
        stored.check_packing()
        pixels = decode_as_rgb(stream, page.tags)[..., : COLOR_CHANNELS[page.color]]
        return iter([partial(np.asarray, pixels)])

    check_claim(name, page.width, page.height, stream.seek(0, 2))
    return replace(page, extras=(), band_rows=page.height, bands=bands)


def _page(name: str, stream: BinaryIO, reader: DirectoryReader, page: tifffile.TiffPage, nested: bool) -> Page:
    check_size(name, page.imagewidth, page.imagelength)
    if page.samplesperpixel > MAX_CHANNELS or page.imagedepth > 1:
        cause = f"it is a volume, or has more than {MAX_CHANNELS} channels"
        raise InputError(name, cause, "Save it as an RGB image")
    if page.dtype is None or page.dtype.kind == "c":
        raise InputError(name, "its kind of sample is not supported", "Save it with 8 or 16 bits to a channel")
    tags, color, bands = reader.read(page.offset), _color(page), TiffBands(name, stream, page)
    extras = (*map(int, page.extrasamples), *[OTHER_CHANNEL] * MAX_CHANNELS)
    bits = page.bitspersample if isinstance(page.bitspersample, int) else 8
    below = () if nested or not page.subifds else _pages(name, stream, reader, page.pages, nested=True)
    lossless = page.compression in (_OLD_JPEG, _JPEG) and is_lossless(_head(stream, page, 0))
    opened = Page(
        height=page.imagelength,
        width=page.imagewidth,
        dtype=bands.dtype,
        color=color,
        extras=extras[: max(0, page.samplesperpixel - COLOR_CHANNELS[color])],
        full_scale=declared_scale(tags) if bands.dtype.kind == "f" else 2 ** (bits - (bands.dtype.kind == "i")) - 1,
        band_rows=bands.rows,
        bands=bands.__iter__,
        tags=tags,
        storage=Storage(int(page.compression), page.predictor > 1, bands.planes > 1, bands.tile, lossless),
        stored=bands.stored,
        subpages=tuple(below),
    )
    if page.compression == _OLD_JPEG and color in ("rgb", "grey"):  # tables outside its strips would be left behind
        opened = replace(opened, stored=None)
    if color in ("rgb", "grey") and bits == 8 and _needs_libtiff(stream, page):
        return _through_libtiff(name, stream, opened, bands)
    if page.photometric == _PALETTE and page.colormap is not None:
        return _with_palette(opened, page.colormap)
    if page.photometric == _WHITE_IS_ZERO:
        return replace(opened, bands=lambda: (partial(_inverted, opened.full_scale, band) for band in bands))
    return opened


def _pages(
    name: str, stream: BinaryIO, reader: DirectoryReader, pages: tifffile.TiffPages | None, nested: bool = False
) -> Iterator[Page]:
    for number, page in enumerate(pages or ()):
        if number >= MAX_PAGES:
            raise InputError(name, f"it has more than the limit of {MAX_PAGES:,} pages", "Split it into several files")
        yield _page(name, stream, reader, page.aspage(), nested)


def _unmarked(pages: tuple[Page, ...]) -> list[Page]:
    return [page for page in pages if not int(page.tags.number(Tag.SUBFILE_TYPE)) & _REDUCED]


def small_pages(pages: tuple[Page, ...]) -> list[Page]:
    """The colour pages that only their size makes previews. They may as well be a slip among the sheets."""
    large = set(pictures(pages))
    return [page for page in _unmarked(pages) if page.color == "rgb" and page not in large]


def pictures(pages: tuple[Page, ...]) -> list[Page]:
    """The pages that are neither previews nor, beside a colour page, infrared."""
    full = _unmarked(pages) or pages
    largest = max(page.width * page.height for page in full)
    large = [page for page in full if page.width * page.height > THUMBNAIL_SHARE * largest]
    return [page for page in large if page.color == "rgb"] or large


def open_tiff(name: str, stream: BinaryIO) -> Source:
    reader = DirectoryReader(stream)
    reader.read(reader.first)  # tifffile is vague about a file that ends before its first directory
    stream.seek(0)
    tiff = tifffile.TiffFile(stream, is_lsm=False, is_ndpi=False, is_scanimage=False)
    pages = tuple(_pages(name, stream, reader, tiff.pages))
    if not pages or pages[-1].tags.following:
        raise damaged(name, f"page {len(pages) + 1} is missing")
    main = pictures(tuple(level for page in pages for level in (page, *page.subpages)))[0]
    return Source(name, "tiff", pages, main, big=tiff.is_bigtiff)
