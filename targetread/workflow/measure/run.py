"""Measuring the same regions in every image."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike

from ...charts.choice import choose_chart
from ...correct.adjustments import Adjustments
from ...correct.balance import balance_warnings
from ...errors import InputError, UsageError
from ...files import FilePath, write_files
from ...images.image import Image
from ...images.load import ImageSource
from ...images.provenance import mismatches
from ...models.device import Device, as_device
from ...models.model import Model
from ...notices import Notice, first_few, option
from ...tables.reference import Reference
from ...tables.write import csv_bytes
from ..frames import FrameFitter
from ..runs import gather, refusal
from .colors import RegionColor, region_colors
from .regions import Labels, Rectangles, choose_regions


@dataclass(frozen=True)
class Measurement:
    """One image."""

    file: str
    regions: tuple[RegionColor, ...] = ()
    warnings: tuple[str, ...] = ()
    error: str = ""
    """Why it could not be measured; then it has no regions."""
    chart_de00: float = math.nan
    """With `each_chart`: the mean held-out error on the image's own chart."""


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
    chosen = choose_regions(regions, mask)
    if not each_chart and any(given is not None for given in (reference, chart, edition)):
        cause = f"{option('reference')}, {option('chart')} and {option('edition')} describe a chart in each image"
        raise UsageError("", cause, f"Give {option('each_chart')} too, or leave them out")
    run = gather(images, [model, reference, chart], csv, None, aids=[mask, flat])
    device, fitter = as_device(model, flat), None
    if each_chart:
        choice, adjustments = choose_chart(chart, reference, edition), Adjustments(device.flat, each_chart=True)
        fitter = FrameFitter(device.model, choice, chart_white=False, adjustments=adjustments)
    results = run.results(_Meter(chosen, device, fitter), on_result)
    if csv:
        write_files({csv: _csv(results, chosen.names)})
    return results


@dataclass(frozen=True, eq=False)
class _Meter:
    """All that the images of one run have in common."""

    regions: Rectangles | Labels
    device: Device
    fitter: FrameFitter | None

    def __call__(self, source: ImageSource) -> Measurement:
        try:
            return self._measured(self.device.load(source))
        except InputError as error:
            name, reason = refusal(source, error)
            return Measurement(name, error=reason)

    def _measured(self, image: Image) -> Measurement:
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


def _csv(results: Sequence[Measurement], names: Sequence[str]) -> bytes:
    """An image that could not be measured keeps its rows, so that a gap in a series shows."""
    figures = ["L", "a", "b", "sd_L", "sd_a", "sd_b", "pixels", "clipped", "clipped_percent", "chart_de00"]
    rows: list[list[str | float | None]] = []
    for result in results:
        warnings = " ".join(result.warnings)
        for color in result.regions:
            lab = [round(value, 3) for value in (*color.lab, *color.spread)]
            clipping: list[str | float] = ["yes" if color.clipped else "no", round(100 * color.clipped_share, 2)]
            chart_de00 = round(result.chart_de00, 2)
            rows.append([result.file, color.name, *lab, color.pixels, *clipping, chart_de00, warnings, None])
        if result.error:
            rows += [[result.file, name, *[None] * len(figures), warnings, result.error] for name in names]
    return csv_bytes(["file", "region", *figures, "warnings", "error"], rows)
