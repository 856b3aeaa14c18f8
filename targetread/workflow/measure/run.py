"""Measuring the same regions in every image."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from numpy.typing import ArrayLike

from ...charts.choice import choose_chart
from ...correct.adjustments import Adjustments
from ...correct.balance import balance_warnings
from ...errors import UsageError
from ...files import FilePath
from ...images.load import ImageSource
from ...images.provenance import mismatches
from ...models.device import Device, as_device
from ...models.model import Model
from ...notices import Notice, first_few, option
from ...records import Recorded, public_fields
from ...report.rows import regions_table
from ...tables.reference import Reference
from ..frames import FrameFitter
from ..kind import RunKind
from ..runs import run_at_once
from .colors import RegionColor, region_colors
from .regions import Labels, Rectangles, choose_regions


@dataclass(frozen=True)
class Measurement(Recorded):
    """One image."""

    file: str
    regions: tuple[RegionColor, ...] = ()
    warnings: tuple[str, ...] = ()
    error: str = ""
    """Why it could not be measured; then it has no regions."""
    chart_de00: float = math.nan
    """With `each_chart`: the mean held-out error on the image's own chart."""
    _unmeasured: tuple[str, ...] = field(default=(), repr=False)
    """With an `error`, the names of the regions that were asked for."""

    def _recorded(self) -> dict[str, Any]:
        return public_fields(self) | {"error": self.error or None, "unmeasured": self._unmeasured}


@dataclass(frozen=True, eq=False, kw_only=True)
class MeasureOptions:
    """What is measured in the images of a `Run`, and how. Each field is as for `measure`."""

    _command: ClassVar[str] = "measure"

    regions: Mapping[str, ArrayLike] | None = None
    mask: ImageSource | None = None
    model: Model | FilePath | None = None
    each_chart: bool = False
    reference: Reference | FilePath | None = None
    chart: FilePath | None = None
    edition: str | None = None
    flat: ImageSource | None = None

    def __post_init__(self) -> None:
        if not self.each_chart and any(given is not None for given in (self.reference, self.chart, self.edition)):
            cause = f"{option('reference')}, {option('chart')} and {option('edition')} describe a chart in each image"
            raise UsageError("", cause, f"Give {option('each_chart')} too, or leave them out")


def measure(
    images: ImageSource | Iterable[ImageSource],
    regions: Mapping[str, ArrayLike] | None = None,
    *,
    mask: ImageSource | None = None,
    model: Model | FilePath | None = None,
    each_chart: bool = False,
    reference: Reference | FilePath | None = None,
    chart: FilePath | None = None,
    edition: str | None = None,
    flat: ImageSource | None = None,
    csv: FilePath | None = None,
    on_result: Callable[[Measurement], object] | None = None,
) -> tuple[Measurement, ...]:
    """The Lab, spread and pixel count of regions, in each image or each image of a folder, in order.

    `regions` gives each name its left, top, width and height, in pixels of the image as displayed. Or `mask`, a file
    or an array of the images' size, has one whole number or one colour for each region, and 0 or black elsewhere.

    Colours come through `model`, else the embedded profile, else sRGB. With `each_chart` they come through a model
    that is fitted to the chart in each image, or through `model` with its exposure and white balance refitted;
    `reference`, `chart` and `edition` are then as for `read_chart`. `flat` is a capture of a blank card.

    An image that cannot be measured, as when a region lies outside it, has an `error`, and the run goes on. `csv` gets
    a row for each image and region. `on_result` is called as each image is done.

    >>> import numpy as np
    >>> import targetread as tr
    >>> (image,) = tr.measure(np.full((40, 60, 3), 119, np.uint8), {"card": (10, 10, 20, 20)})
    >>> [(region.name, round(region.lab[0]), region.pixels) for region in image.regions]
    [('card', 50, 400)]
    """
    options = MeasureOptions(
        regions=regions,
        mask=mask,
        model=model,
        each_chart=each_chart,
        reference=reference,
        chart=chart,
        edition=edition,
        flat=flat,
    )
    return run_at_once(images, options, csv, None, on_result)


def _prepare(options: MeasureOptions, first: ImageSource | None) -> "_Meter":
    regions = choose_regions(options.regions, options.mask)
    device, fitter = as_device(options.model, options.flat), None
    if options.each_chart:
        choice = choose_chart(options.chart, options.reference, options.edition)
        adjustments = Adjustments(device.flat, each_chart=True)
        fitter = FrameFitter(device.model, choice, chart_white=False, adjustments=adjustments)
    return _Meter(regions, device, fitter)


@dataclass(frozen=True, eq=False)
class _Meter:
    """All that the images of one run have in common."""

    regions: Rectangles | Labels
    device: Device
    fitter: FrameFitter | None

    def __call__(self, source: ImageSource) -> Measurement:
        image = self.device.load(source)
        self.regions.check(image)
        gains = self.device.gains(image)
        warnings = [*image.warnings, *(one.about(image.name) for one in self.device.unmet(image))]
        if self.fitter:
            model, _, chart_de00 = self.fitter.for_image(image)
            expected = self.fitter.adjustments.expected(model.capture)
            warnings += [*model.warnings, *(one.about(image.name) for one in mismatches(expected, image.capture))]
        else:
            model, chosen = self.device.colors(image, grey=True)
            warnings, chart_de00 = [*warnings, *chosen], math.nan
            warnings += [one.about(image.name) for one in balance_warnings(model, image.capture, option("each_chart"))]
        colors = region_colors(image, self.regions, model, gains)
        if clipped := [color.name for color in colors if color.clipped]:
            text = f"Clipped pixels make the colour of these regions uncertain: {first_few(clipped)}."
            warnings.append(Notice("regions-clipped", text, regions=clipped).about(image.name))
        return Measurement(image.name, colors, tuple(dict.fromkeys(warnings)), chart_de00=chart_de00)


KIND = RunKind(
    options=MeasureOptions,
    key="images",
    aids=("mask", "flat"),
    prepare=_prepare,
    refused=lambda meter, name, reason: Measurement(name, error=reason, _unmeasured=meter.regions.names),
    table=lambda options, records: regions_table(records),
)
