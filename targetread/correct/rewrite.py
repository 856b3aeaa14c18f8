"""Writing one opened image anew: corrected, or as it is with the device's profile."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, BinaryIO

import numpy as np

from ..arrays import Pixels
from ..errors import InputError
from ..images.floats import check_scale, share_beyond_headroom
from ..images.formats import FORMATS, Format
from ..images.jpeg.writer import usual_quality
from ..images.metadata.retag import EmbeddedProfile
from ..images.metadata.tags import Tag
from ..images.metadata.thumbnails import Thumbnails
from ..images.page import Band, Page, Source, Storage, in_small_bands
from ..images.provenance import TWELVE_BITS
from ..images.sink import Picture, Sink, picture_writer
from ..images.tiff.pages import pictures, small_pages
from ..images.tiff.writer import DEFLATE, UNCOMPRESSED, TiffWriter, stored_as
from ..notices import Notice
from .bands import in_order, rescaled
from .pages import PageConverters, placed_bands
from .settings import Settings

CLASSIC_TIFF_BYTES = 2**32 - 2**28
"""More pixel bytes than this need a BigTIFF. The rest of the 4 GB is for the tags."""
WORST_GROWTH = 1.5
"""LZW spends 12 bits on each byte of pure noise."""


@dataclass
class Rewrite:
    """One run over one file. `converters` is None when the pixels are left alone."""

    source: Source
    converters: PageConverters | None
    profile: EmbeddedProfile
    settings: Settings
    threads: int
    progress: Callable[[float], None]
    """Called after each band with the share that is done. It may raise, to stop."""
    warnings: list[Notice] = field(default_factory=list)
    pixels: int = 0
    clipped: int = 0
    peak: float = 0
    """The main page's highest sample, followed only until it passes 12 bits."""

    @cached_property
    def _levels(self) -> list[Page]:
        return [level for page in self.source.pages for level in (page, *page.subpages)]

    @cached_property
    def _total_pixels(self) -> int:
        return sum(level.height * level.width for level in self._levels if level.color == "rgb")

    @cached_property
    def _quality(self) -> int:
        return self.settings.quality or usual_quality(self.source)

    def _warn(self, code: str, text: str, **fields: Any) -> None:
        self.warnings.append(Notice(code, text, **fields))

    def _form(self, page: Page, chosen: Format) -> Page:
        form, warnings = self.settings.form_for(self.source.name, in_small_bands(page), chosen)
        self.warnings += [*warnings, *page.notes]
        return form

    def _converter(self, page: Page, form: Page) -> Callable[[Pixels, int], tuple[Pixels, int]]:
        """From a band of the page and its top row to a band of its form, and how many pixels were clipped."""
        if self.converters and page.color == "rgb":
            return self.converters(page, form)
        return lambda band, _: (rescaled(band, page.full_scale, form.dtype).astype(form.dtype, copy=False), 0)

    def _recolored(self, pixels: Pixels) -> Pixels:
        """A thumbnail or a second view. Those hold only RGB, so beside Lab or XYZ they become sRGB."""
        assert self.converters
        height, width, _ = pixels.shape
        page = Page(height, width, pixels.dtype, "rgb", (), 255, height, lambda: iter([]))
        space = "srgb" if self.settings.space in ("lab", "xyz") else self.settings.space
        return self.converters(page, page, space)(np.array(pixels))[0]

    def _pour(self, page: Page, form: Page, sink: Sink) -> None:
        convert = self._converter(page, form)
        beyond: list[float] = []  # rows' worth of floats that are far above full scale

        def work(placed: tuple[int, Band]) -> tuple[Any, int, int, float]:
            top, band = placed
            pixels = band()
            beyond.append(len(pixels) * share_beyond_headroom(pixels, page.full_scale))
            watched = page is self.source.main and page.dtype.itemsize == 2 and self.peak <= TWELVE_BITS
            peak = pixels[..., :3].max() if watched else 0
            pixels, clipped = convert(pixels, top)
            return sink.encode(pixels), len(pixels) * page.width * (page.color == "rgb"), clipped, peak

        band_bytes = form.band_rows * page.width * page.channels * max(page.dtype.itemsize, form.dtype.itemsize)
        bands = placed_bands(self.source.name, in_small_bands(page))
        threads = self.threads if form.band_rows < page.height else 1
        for encoded, count, clipped, peak in in_order(work, bands, threads, band_bytes):
            sink.write(encoded)
            self.pixels, self.clipped, self.peak = self.pixels + count, self.clipped + clipped, max(self.peak, peak)
            self.progress(self.pixels / self._total_pixels)
        check_scale(self.source.name, sum(beyond) / page.height)

    def _tiff_page(self, writer: TiffWriter, page: Page, is_subpage: bool = False) -> int:
        below = None if is_subpage else [self._tiff_page(writer, level, is_subpage=True) for level in page.subpages]
        is_rgb = page.color == "rgb"
        if not is_rgb and page.color != "grey":  # a grey page is infrared or a mask
            self._warn("page-uncorrected", "A page that is not RGB was copied as it is, uncorrected.")
        tags = self.profile.tags(page.tags) if is_rgb else page.tags
        if page.stored and (not is_rgb or (not self.converters and self.source.format == "tiff")):
            return writer.close_page(tags, page.storage, writer.copy(page), below)
        if Tag.PHOTOSHOP_LAYERS in tags.fields:
            self._warn("layers-left-out", "Its Photoshop layers were left out, since they would show the old colours.")
        form = self._form(page, "tiff") if is_rgb else in_small_bands(page)
        form = replace(form, tags=tags.without([Tag.PHOTOSHOP_LAYERS]))
        if not is_rgb or (FORMATS[self.source.format].packed and not self.settings.compression):
            form = replace(form, storage=Storage(DEFLATE, predictor=True))
        sink = writer.sink(form, self._quality)
        self._pour(page, form, sink)
        return writer.close_page(stored_as(form), form.storage, sink.spans, below)

    def _needs_big_tiff(self) -> bool:
        size = 0.0
        for page in self._levels:
            form = self.settings.form_for(self.source.name, page, "tiff")[0] if page.color == "rgb" else page
            rows, columns = page.storage.tile or (1, 1)
            area = math.ceil(page.height / rows) * rows * math.ceil(page.width / columns) * columns
            plain = form.storage.compression == UNCOMPRESSED and not FORMATS[self.source.format].packed
            size += area * form.channels * form.dtype.itemsize * (1 if plain else WORST_GROWTH)
        return self.source.big or size > CLASSIC_TIFF_BYTES

    def _tiff(self, stream: BinaryIO) -> None:
        writer = TiffWriter(stream, self.profile.tags(self.source.main.tags), self._needs_big_tiff())
        for page in self.source.pages:
            self._tiff_page(writer, page)
        self.warnings += writer.warnings

    def _one_picture(self, stream: BinaryIO, chosen: Format) -> None:
        writer, page = picture_writer(chosen), self.source.main
        if self.converters or chosen != self.source.format:
            form = self._form(page, chosen)
            picture = Picture(form, partial(self._pour, page, form), self._quality)
            self.warnings += writer.write_picture(stream, self.source, self.profile, picture)
        else:
            self.warnings += writer.copy_picture(stream, self.source, self.profile)

    def _note_losses(self, chosen: Format) -> None:
        source, title = self.source, FORMATS[chosen].title
        if lost := sorted({int(tag) for page in self._levels for tag in page.tags.lost}):
            text = f"Damaged or oversized tags could not be kept: {', '.join(map(str, lost))}."
            self._warn("tags-lost", text, tags=lost)
        if source.format == "raw" and not source.main.tags.fields:
            self._warn("no-exif", "No EXIF could be read from this kind of RAW file, so the output has none.")
        if names := ", ".join(source.left_out + (source.own_metadata if chosen != source.format else ())):
            text = f"Some of the file has no place in the {title}, and was left out: {names}."
            self._warn("metadata-left-out", text, names=names)
        if chosen == source.format:
            return
        if (count := len(pictures(source.pages))) > 1:
            raise InputError(source.name, f"it has {count} pages, and a {title} holds one", "Write a TIFF")
        if chosen != "tiff" and any(page.color != "rgb" for page in source.pages):
            self._warn("page-left-out", f"A {title} cannot hold the infrared or mask page, which was left out.")
        if small := len(small_pages(source.pages)):
            text = f"A {title} holds one page, so {small} more, much smaller, had to be left out."
            self._warn("small-pages-left-out", text, pages=small)

    def write(self, stream: BinaryIO, chosen: Format) -> None:
        self._note_losses(chosen)
        # A RAW file's previews are the camera's own rendering, and hold no device values.
        thumbnails = Thumbnails(self._recolored) if self.converters and self.source.format != "raw" else None
        self.profile = replace(self.profile, thumbnails=thumbnails)
        if chosen == "tiff":
            self._tiff(stream)
        else:
            self._one_picture(stream, chosen)
        if thumbnails and thumbnails.missed:
            text = "A thumbnail or preview could not be corrected, and has the old colours."
            self._warn("thumbnail-uncorrected", text)
