"""Opening a TIFF: its pages, and what each holds."""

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
from ..page import COLOR_CHANNELS, OTHER_CHANNEL, Band, Coding, Color, Page, Source, Storage, inverted, with_palette
from ..whole import check_claim
from .bands import TiffBands
from .libtiff import decode_as_rgb
from .pages import is_reduced, is_thumbnail, pictures

# Photometric interpretations.
_WHITE_IS_ZERO = 0
_PALETTE = 3
_YCBCR = 6
_COLORS: dict[int, Color] = {
    _WHITE_IS_ZERO: "grey",
    1: "grey",
    2: "rgb",
    _PALETTE: "rgb",
    5: "cmyk",
    8: "lab",
    9: "lab",
}

# Compressions.
_OLD_JPEG = 6
_JPEG = 7
_JPEG_HEADER_BYTES = 1 << 16  # within which the kind of frame is looked for
_LOSSY_COMPRESSIONS = (_OLD_JPEG, _JPEG, 33007, 34892)  # all are JPEG
# JPEG XR, JPEG 2000, LERC, WebP and JPEG XL, each under all its numbers.
_EITHER_COMPRESSIONS = (22610, 34934, 33003, 33004, 33005, 34712, 34887, 34927, 50001, 50002, 52546)


def _color(page: tifffile.TiffPage) -> Color:
    if page.photometric == _YCBCR and (page.compression == _JPEG or page.bitspersample == 8):
        return "rgb" if page.samplesperpixel >= 3 else "grey"  # the decoder converts it
    color = _COLORS.get(page.photometric, "other")
    if color == "grey" and page.samplesperpixel == 3 and not any(page.extrasamples) and page.photometric:
        return "rgb"  # scientific software labels any array so
    enough = page.photometric == _PALETTE or page.samplesperpixel >= COLOR_CHANNELS[color]
    return color if enough else "other"


def _palette(colormap: Pixels) -> Pixels:
    # Some writers store 8 bits, against the standard.
    return (colormap.T >> 8 if colormap.max() > 255 else colormap.T).astype(np.uint8)


def _coding(compression: int, lossless_jpeg: bool) -> Coding:
    if compression in _LOSSY_COMPRESSIONS and not lossless_jpeg:
        return "lossy"
    return "either" if compression in _EITHER_COMPRESSIONS else "exact"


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
        coding=_coding(page.compression, lossless),
    )
    if page.compression == _OLD_JPEG and color in ("rgb", "grey"):  # tables outside its strips would be left behind
        opened = replace(opened, stored=None)
    if color in ("rgb", "grey") and bits == 8 and _needs_libtiff(stream, page):
        return _through_libtiff(name, stream, opened, bands)
    if page.photometric == _PALETTE and page.colormap is not None:
        return with_palette(opened, _palette(page.colormap))
    if page.photometric == _WHITE_IS_ZERO:
        return inverted(opened)
    return opened


def _pages(
    name: str, stream: BinaryIO, reader: DirectoryReader, pages: tifffile.TiffPages | None, nested: bool = False
) -> Iterator[Page]:
    for number, page in enumerate(pages or ()):
        if number >= MAX_PAGES:
            raise InputError(name, f"it has more than the limit of {MAX_PAGES:,} pages", "Split it into several files")
        yield _page(name, stream, reader, page.aspage(), nested)


def _opened(stream: BinaryIO) -> tuple[DirectoryReader, tifffile.TiffFile]:
    reader = DirectoryReader(stream)
    reader.read(reader.first)  # tifffile is vague about a file that ends before its first directory
    stream.seek(0)
    return reader, tifffile.TiffFile(stream, is_lsm=False, is_ndpi=False, is_scanimage=False)


def open_tiff_page(name: str, stream: BinaryIO, index: int) -> Source:
    """One page for the main one, and beside it only the first, which may be alone in naming the scanner."""
    reader, tiff = _opened(stream)
    first, page = (_page(name, stream, reader, tiff.pages[each].aspage(), nested=False) for each in (0, index))
    return Source(name, "tiff", (first, page), pictures((page, *page.subpages))[0], big=tiff.is_bigtiff)


def _own_metadata(pages: tuple[Page, ...], main: Page) -> tuple[str, ...]:
    """Pages that are pictures in their own right are not among these: a writer counts them."""
    beside = [level for page in pages for level in page.subpages] + [page for page in pages if is_reduced(page)]
    found = {
        "Photoshop layers": Tag.PHOTOSHOP_LAYERS in main.tags.fields,
        "a pyramid or further pictures": any(level is not main and not is_thumbnail(level) for level in beside),
    }
    return tuple(name for name, is_there in found.items() if is_there)


def open_tiff(name: str, stream: BinaryIO) -> Source:
    reader, tiff = _opened(stream)
    pages = tuple(_pages(name, stream, reader, tiff.pages))
    if not pages or pages[-1].tags.following:
        raise damaged(name, f"page {len(pages) + 1} is missing")
    main = pictures(tuple(level for page in pages for level in (page, *page.subpages)))[0]
    deeper = any(Tag.SUB_DIRECTORIES in level.tags.fields for page in pages for level in page.subpages)
    left_out = ("pictures beneath a page's own sub-pages",) if deeper else ()
    own = _own_metadata(pages, main)
    return Source(name, "tiff", pages, main, big=tiff.is_bigtiff, own_metadata=own, left_out=left_out)
