"""The gains of each page of an opened file, and its converter."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial

from ..arrays import Floats, Pixels
from ..gains.map import Gains
from ..gains.place import Frame, product
from ..gains.surround import LightMeter, size_mm
from ..images.limits import damaged, decoding
from ..images.metadata.blocks import resolution
from ..images.page import Band, Page, Source, in_small_bands
from ..images.provenance import capture_of
from ..kernel.transform import transform_of
from ..models.device import Device
from ..models.model import Model
from ..notices import Notice, option
from .adjustments import Adjustments
from .balance import balance_warnings, preset_warnings, shot_gains
from .bands import BandConverter, in_order
from .highlights import rendering_of
from .output_space import OutputSpace, look_gamut
from .settings import Settings

ALIKE = 0.05
"""A thumbnail shows the main picture when its proportions are within this share of that one's."""


def placed_bands(name: str, page: Page) -> Iterator[tuple[int, Band]]:
    """Each band with its top row. It raises InputError where the file is damaged."""

    def checked(band: Band) -> Band:
        def decode() -> Pixels:
            with decoding(name):
                pixels = band()
            if (pixels.shape[1:], pixels.dtype) != ((page.width, page.channels), page.dtype):
                raise damaged(name, "its pixels are not of the kind that its header claims")
            return pixels

        return decode

    with decoding(name):
        yield from ((index * page.band_rows, checked(band)) for index, band in enumerate(page.bands()))


@dataclass
class PageConverters:
    """Makes the converter for each page of one file, and gathers the warnings."""

    model: Model
    source: Source
    settings: Settings
    adjustments: Adjustments
    threads: int
    warnings: list[Notice] = field(default_factory=list)
    _gains: dict[Page | None, Gains | None] = field(default_factory=dict)
    """Of the main page and the latest, so that a book's many pages do not add up."""

    def __call__(self, page: Page, form: Page, space: OutputSpace | None = None) -> BandConverter:
        """From `page` to `form`, the same page as it is written. A thumbnail may have a `space` of its own."""
        gains = product(self._place(self._picture_of(page)), self._shot)
        transform = transform_of(self.model, gains.peak if gains else 1)
        self.warnings += transform.warnings
        space = space or self.settings.space
        rendering = rendering_of(self.source, self.model, gains, look_gamut(self.settings.look, space))
        return BandConverter(transform, space, page, form, gains, rendering)

    def _place(self, picture: Page | None) -> Gains | None:
        if picture not in self._gains:
            self._gains = {page: gains for page, gains in self._gains.items() if page is self.source.main}
            self._gains[picture] = self._gains_of(picture) if picture else None
        return self._gains[picture]

    @cached_property
    def _shot(self) -> Gains | None:
        asked, source = self.adjustments, self.source
        if asked.white_balance == "chart" and not asked.each_chart:
            self.warnings += balance_warnings(self.model, capture_of(source), option("white_balance", "as-shot"))
        elif asked.white_balance == "as-shot":
            self.warnings += preset_warnings(self.model, capture_of(source))
        return shot_gains(self.model, source, asked.exposure, asked.white_balance, self._place(source.main))

    @cached_property
    def _wholes(self) -> dict[Page, Page]:
        """The pictures in their own right, each under itself and under its smaller levels."""
        pages = self.source.pages
        small = set()
        if len(pages) > 1:
            from ..images.tiff.pages import small_pages

            small = set(small_pages(pages))
        return {level: page for page in pages if page not in small for level in (page, *page.subpages)}

    def _picture_of(self, page: Page) -> Page | None:
        """The page of which this one is a smaller copy, or else itself. None for a thumbnail of something else."""
        main = self.source.main
        if page in self._wholes:
            return self._wholes[page]
        return main if abs(page.width * main.height / (page.height * main.width) - 1) < ALIKE else None

    def _gains_of(self, page: Page) -> Gains | None:
        shape = page.height, page.width
        size = size_mm(shape, resolution(page.tags))
        frame = Frame(self.source.name, shape, self.source.turned, size, page.full_scale, partial(self._light, page))
        device = Device(self.model, self.adjustments.flat)
        self.warnings += device.unmet(frame)
        return device.gains(frame)

    def _light(self, page: Page, meter: LightMeter) -> Floats:
        """A first pass over the page. Holding back the rows that a surround spans would grow with the image."""
        page = in_small_bands(page)

        def light(placed: tuple[int, Band]) -> Floats:
            return meter.part(placed[1](), placed[0])

        bands = placed_bands(self.source.name, page)
        sampled = (placed for placed in bands if len(meter.sampling.rows_among(placed[0], page.band_rows)))
        band_bytes = page.band_rows * page.width * page.channels * page.dtype.itemsize
        parts = list(in_order(light, sampled, self.threads, band_bytes))
        if sum(map(len, parts)) != len(meter.sampling.rows):
            raise damaged(self.source.name, "it has fewer rows than its header claims")
        return meter.whole(parts)
