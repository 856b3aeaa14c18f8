"""An opened image file: pages whose pixels come a band of rows at a time, in the order stored."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal

import numpy as np

from ..arrays import Pixels
from ..notices import Notice
from .formats import Format
from .metadata.declared import DeclaredEncoding, from_exif
from .metadata.directory import Directory
from .metadata.tags import Tag

Color = Literal["rgb", "grey", "cmyk", "lab", "other"]
COLOR_CHANNELS: dict[Color, int] = {"rgb": 3, "grey": 1, "cmyk": 4, "lab": 3, "other": 1}

Coding = Literal["exact", "lossy", "either"]
"""Whether compression kept the values. Several codecs work both ways, and do not say which."""

# What a channel after the colours holds, as TIFF's ExtraSamples numbers it.
OTHER_CHANNEL = 0  # such as infrared
PREMULTIPLIED_ALPHA = 1
ALPHA = 2

PALETTE_NOTE = Notice("palette", "The image has a palette of at most 256 colours, so its values are coarse.")

Band = Callable[[], Pixels]
"""Decodes (rows, width, channels) samples, which the caller may overwrite. Several may run at once."""

BAND_BYTES = 1 << 20
"""Small enough to stay in the processor's cache from reading to writing, large enough to hide the interpreter."""
JPEG_ROWS = 8
"""A TIFF strip under JPEG compression must be a multiple of this."""


@dataclass(frozen=True)
class Storage:
    """How a TIFF page is laid out, in TIFF's own numbers."""

    compression: int = 1
    predictor: bool = False
    planar: bool = False
    tile: tuple[int, int] | None = None
    """Height and width."""
    lossless_jpeg: bool = False
    """Whether JPEG's lossless process is used, in a TIFF or in a file of its own."""


@dataclass(frozen=True, eq=False)
class Page:
    height: int
    width: int
    dtype: np.dtype
    color: Color
    extras: tuple[int, ...]
    full_scale: float
    band_rows: int
    """Of every band but the last."""
    bands: Callable[[], Iterator[Band]]
    """Iterating reads the file, so one thread does it at a time."""
    tags: Directory = field(default_factory=Directory)
    """All metadata, as the TIFF tags that would hold it, whatever the format."""
    storage: Storage = Storage()
    stored: Callable[[], Iterator[Iterator[bytes]]] | None = None
    """Each strip, tile or chunk of pixels as it lies in the file, in pieces."""
    subpages: tuple["Page", ...] = ()
    """The smaller levels of a pyramid."""
    notes: tuple[Notice, ...] = ()
    """What was assumed in reading it."""
    declared: DeclaredEncoding | None = None
    """What the format's own fields say of the colours, where that goes before any profile in `tags`."""
    coding: Coding = "exact"

    @property
    def channels(self) -> int:
        return COLOR_CHANNELS[self.color] + len(self.extras)

    @property
    def bits(self) -> int:
        """To a sample, as stored."""
        return 8 * self.dtype.itemsize if self.dtype.kind == "f" else int(self.full_scale).bit_length()


@dataclass(frozen=True, eq=False)
class Source:
    """An opened image file."""

    name: str
    format: Format
    pages: tuple[Page, ...]
    main: Page
    """The picture itself, rather than its thumbnail or its infrared page."""
    parts: tuple[tuple[bytes, bytes], ...] = ()
    """A JPEG's segments, a PNG's ancillary chunks or a JP2's boxes, as (marker, content)."""
    big: bool = False
    """Whether it is a BigTIFF."""
    raw_decoding: dict[str, str] = field(default_factory=dict)
    own_metadata: tuple[str, ...] = ()
    """The names of the parts that no other format has a place for."""
    left_out: tuple[str, ...] = ()
    """The names of the parts that no output keeps, even in this format."""
    turned: int = 1
    """The EXIF orientation that the decoder has already applied to the pages, as LibRaw does."""
    raw_facts: dict[str, str] = field(default_factory=dict)
    """What a camera's RAW file says of its white balance and its camera, under the names in `RAW_FACTS`."""
    saturation: tuple[float, ...] = (1.0, 1.0, 1.0)
    """For each channel, the share of full scale at which the sensor clipped."""
    notes: tuple[Notice, ...] = ()
    """What was assumed in choosing the main page."""

    @property
    def encoding(self) -> DeclaredEncoding | None:
        """What stands in for an embedded profile. A RAW file's EXIF speaks only of its preview."""
        tags = self.main.tags
        if self.format == "raw" or self.main.color not in ("rgb", "grey"):
            return None
        return self.main.declared or (None if tags.data(Tag.ICC_PROFILE) else from_exif(tags))


def rows_per_band(row_bytes: int, multiple: int = 1) -> int:
    return max(1, BAND_BYTES // (row_bytes * multiple)) * multiple


def split(pixels: Pixels, rows: int) -> Iterator[Band]:
    """The bands of pixels that are already in memory."""
    return (partial(np.asarray, pixels[top : top + rows]) for top in range(0, len(pixels), rows))


def in_small_bands(page: Page) -> Page:
    """A page that can only be decoded whole, as one that is then handed out in bands."""
    rows = rows_per_band(page.width * page.channels * page.dtype.itemsize, JPEG_ROWS)
    if page.band_rows < page.height or page.storage.tile:
        return page
    return replace(page, band_rows=rows, bands=lambda: split(next(page.bands())(), rows))


def inverted(page: Page) -> Page:
    """A page that stores 0 for white, as one that stores 0 for black."""
    colors = slice(COLOR_CHANNELS[page.color])

    def decode(band: Band) -> Pixels:
        pixels = np.array(band())
        pixels[..., colors] = np.subtract(page.full_scale, pixels[..., colors], dtype=pixels.dtype)
        return pixels

    return replace(page, bands=lambda: (partial(decode, band) for band in page.bands()))


def with_palette(page: Page, palette: Pixels) -> Page:
    """A page of indices as one of colours. `palette` is (entries, 1 or 3) uint8."""

    def decode(band: Band) -> Pixels:
        return palette[band()[..., 0].astype(np.intp)]

    return replace(
        page,
        dtype=palette.dtype,
        color="rgb" if palette.shape[1] == 3 else "grey",
        full_scale=255,
        extras=(),
        bands=lambda: (partial(decode, band) for band in page.bands()),
        notes=(PALETTE_NOTE,),
    )


def gather(page: Page, channels: int) -> Pixels:
    """The first `channels` of the whole page."""
    if page.band_rows >= page.height:
        return next(page.bands())()[..., :channels]
    pixels = np.empty((page.height, page.width, channels), page.dtype)
    for top, band in zip(range(0, page.height, page.band_rows), page.bands(), strict=True):
        pixels[top : top + page.band_rows] = band()[..., :channels]
    return pixels
