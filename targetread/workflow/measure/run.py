"""Measuring regions in every image of a run."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import ClassVar

from numpy.typing import ArrayLike

from ...charts.scale import check_chart_width
from ...correct.adjustments import Adjustments
from ...errors import UsageError
from ...files import FilePath
from ...images.load import ImageSource
from ...models.device import as_device
from ...models.model import Model
from ...notices import option
from ...report.contact_sheet import FRAME_PICTURE, contact_sheet
from ...report.rows import regions_table
from ..frames import FrameFitter
from ..kind import RunKind
from ..matching import ReferenceSource, choose_chart_or_match
from ..runs import run_at_once
from .baseline import choose_baseline
from .masks import MaskFolder
from .meter import Meter
from .regions import choose_regions
from .result import Measurement


@dataclass(frozen=True, eq=False, kw_only=True)
class MeasureOptions:
    """What is measured in the images of a `Run`, and how. Each field is as for `measure`."""

    _command: ClassVar[str] = "measure"

    regions: Mapping[str, ArrayLike] | None = None
    mask: ImageSource | None = None
    model: Model | FilePath | None = None
    each_chart: bool = False
    reference: ReferenceSource | None = None
    chart: FilePath | None = None
    edition: str | None = None
    flat: ImageSource | None = None
    method: str | None = None
    max_error: float | None = None
    carry_chart: bool = False
    chart_width: float | None = None
    versus: str | FilePath | None = None

    def __post_init__(self) -> None:
        check_chart_width(self.chart_width)
        given: dict[str, object] = {
            "method": self.method,
            "max_error": self.max_error,
            "carry_chart": self.carry_chart or None,
        }
        if self.chart_width is None:
            given |= {"reference": self.reference, "chart": self.chart, "edition": self.edition}
        for name in (name for name, value in given.items() if value is not None and not self.each_chart):
            raise UsageError("", f"{option(name)} serves only a chart in each image", f"Add {option('each_chart')}")


def measure(
    images: ImageSource | Iterable[ImageSource],
    regions: Mapping[str, ArrayLike] | None = None,
    *,
    mask: ImageSource | None = None,
    model: Model | FilePath | None = None,
    each_chart: bool = False,
    reference: ReferenceSource | None = None,
    chart: FilePath | None = None,
    edition: str | None = None,
    flat: ImageSource | None = None,
    method: str | None = None,
    max_error: float | None = None,
    carry_chart: bool = False,
    chart_width: float | None = None,
    versus: str | FilePath | None = None,
    csv: FilePath | None = None,
    report: FilePath | None = None,
    on_result: Callable[[Measurement], object] | None = None,
) -> tuple[Measurement, ...]:
    """The colour and the size of regions, in each image or each image of a folder, in order.

    `regions` gives each name its left, top, width and height, in pixels of the image as displayed. Or `mask`, a file
    or an array of the images' size, has one whole number or one colour for each region, and 0 or black elsewhere.
    Or it is a folder with a mask for each image, under the same name.

    Colours come through `model`, else the embedded profile, else sRGB. With `each_chart` they come through a model
    that is fitted to the chart in each image, or through `model` with its exposure and white balance refitted;
    `reference`, `chart` and `edition` are then as for `read_chart`, and `method`, `max_error` and `carry_chart` as for
    `correct_batch`. `flat` is a capture of a blank card.

    `chart_width` gives areas: it is the millimetres between the centres of the first and last patch of the chart's
    first row. `versus` gives differences: from a region of each image, by its name; from the regions of one image, by
    its name or path; or from one region of one image, as "IMAGE:REGION".

    An image that cannot be measured, as when a region lies outside it, has an `error`, and the run goes on. `csv` gets
    a row for each image and region, and `report` a contact sheet. `on_result` is called as each image is done.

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
        method=method,
        max_error=max_error,
        carry_chart=carry_chart,
        chart_width=chart_width,
        versus=versus,
    )
    return run_at_once(images, options, csv, report, on_result)


def _prepare(options: MeasureOptions, first: ImageSource | None) -> Meter:
    regions = choose_regions(options.regions, options.mask)
    device = as_device(options.model, options.flat)
    choice = fitter = baseline = None
    if options.each_chart or options.chart_width:
        choice = choose_chart_or_match(options.chart, options.reference, options.edition, device.model)
    if choice and options.each_chart:
        adjustments = Adjustments(device.flat, each_chart=True)
        fitter = FrameFitter(device.model, choice, False, options.method, options.max_error, adjustments)
    if options.versus is not None:
        baseline = choose_baseline(
            str(options.versus), None if isinstance(regions, MaskFolder) else regions.names, first
        )
    return Meter(regions, device, choice, fitter, options.chart_width, baseline, options.carry_chart)


KIND = RunKind(
    options=MeasureOptions,
    key="images",
    aids=("mask", "flat"),
    prepare=_prepare,
    among=Meter.among,
    refused=lambda meter, name, reason: Measurement(name, error=reason, _unmeasured=meter.names),
    table=lambda options, records: regions_table(records),
    pictures=lambda result: {FRAME_PICTURE: result._picture} if result._picture else {},
    page=contact_sheet,
)
