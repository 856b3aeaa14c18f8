"""Measuring one image of a run."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...charts.choice import ChartChoice
from ...charts.plane import Plane, first_row_span
from ...correct.balance import balance_warnings
from ...errors import InputError
from ...gains.place import product
from ...images.image import Image
from ...images.load import ImageSource
from ...images.provenance import mismatches
from ...models.coverage import flag_notices
from ...models.decode import uncorrected_model
from ...models.device import Device
from ...models.model import Model
from ...notices import Notice, first_few, option, template_of
from ...report.frame_picture import frame_picture, small_size
from ...tables.readings import Readings
from ..chart_pages import read_images
from ..frames import FrameFit, FrameFitter
from ..runs import refusal
from ..shoot import Shoot
from .baseline import Baseline
from .colors import region_colors
from .masks import MaskFolder
from .regions import Labels, Outlines, Rectangles, labels_of
from .result import Measurement, RegionColor

MAX_AREA_ERROR = 0.05
"""As a share. A mask's own edge is seldom better than a few percent."""

_MEANINGS = {
    "clipped": "Clipped pixels make the colour of these regions uncertain",
    "transparent": "These regions are wholly transparent, and so have no colour",
}
_NO_SLANT = Notice("slant-unknown", "A strip does not show its slant, so the areas hold only for a view square on.")
_NO_AREAS = Notice("no-areas", "It has no chart of its own, and the camera may have moved, so it has no areas.")
_PAST_HORIZON = Notice("past-horizon", "A region cannot lie in the chart's plane, and so has no area.")


def _region_notices(colors: Sequence[RegionColor]) -> list[Notice]:
    notices = list(flag_notices([color.name for color in colors], [color.flags for color in colors]))
    for flag, meaning in _MEANINGS.items():
        if names := [color.name for color in colors if flag in color.flags]:
            notices.append(Notice(f"regions-{flag}", f"{meaning}: {first_few(names)}.", regions=names))
    return notices


def _area_notices(plane: Plane, colors: Sequence[RegionColor], outlines: Outlines) -> list[Notice]:
    if np.isnan([color.area_mm2 for color in colors]).any():
        return [_PAST_HORIZON]
    error = max((plane.area_error(np.vstack(parts)) for parts in outlines.values()), default=0)
    if error <= MAX_AREA_ERROR:
        return []
    text = (
        f"The chart is too small to tell the slant so far from it, so areas may be off by {error:.0%}. "
        "Use a larger chart, or lay it nearer."
    )
    return [Notice("areas-uncertain", text, share=error)]


def _key(source: ImageSource) -> object:
    return os.path.abspath(str(source)) if isinstance(source, str | os.PathLike) else id(source)  # noqa: PTH100


@dataclass(frozen=True, eq=False)
class Meter:
    """All that the images of one run have in common."""

    regions: Rectangles | Labels | MaskFolder
    device: Device
    choice: ChartChoice | None
    fitter: FrameFitter | None
    chart_width: float | None
    baseline: Baseline | None
    carry_chart: bool
    shoot: Shoot | None = None
    places: dict[object, int] = field(default_factory=dict)
    """Of each source in the shoot."""

    @property
    def names(self) -> tuple[str, ...]:
        """Those of the regions, where all images have the same."""
        return () if isinstance(self.regions, MaskFolder) else self.regions.names

    def among(self, sources: Sequence[ImageSource]) -> "Meter":
        """The meter that knows the run's images, as it must to carry a chart from one to the next."""
        if not (self.fitter and self.carry_chart):
            return self
        places = {_key(source): index for index, source in enumerate(sources)}
        return replace(self, shoot=Shoot.of(sources, self.fitter), places=places)

    def __call__(self, source: ImageSource) -> Measurement:
        if self.baseline is None:
            return self._measured(source)
        base = self._base if self.baseline.image else None
        if base and base.error:
            raise InputError(
                "",
                f"{base.file}, which it is compared with, cannot be measured",
                template_of(base.error).removesuffix("."),
            )
        result = self._measured(source)
        return result if result.error else self.baseline.applied(result, base or result)

    @cached_property
    def _base(self) -> Measurement:
        assert self.baseline and self.baseline.image
        return self._measured(self.baseline.image)

    def _measured(self, source: ImageSource) -> Measurement:
        """An image that can be opened keeps a picture even when it is refused, so that the contact sheet shows why."""
        image = self.device.load(source)
        try:
            regions = self.regions
            if isinstance(regions, MaskFolder):
                regions = labels_of(regions.mask_for(source))
            regions.check(image)
            return self._read(image, regions, self._fit(source, image))
        except InputError as error:
            picture = frame_picture(image, self.device.model or uncorrected_model(image), None, {}, None)
            name, reason = refusal(source, error)
            return Measurement(name, error=reason, _unmeasured=self.names, _picture=picture)

    def _fit(self, source: ImageSource, image: Image) -> FrameFit | None:
        if self.shoot and _key(source) in self.places:
            return self.shoot.fit(self.places[_key(source)], image)
        return self.fitter.fit(image) if self.fitter else None

    def _model(self, image: Image, fit: FrameFit | None) -> tuple[Model, list[str]]:
        """With its warnings."""
        if self.fitter and fit:
            changes = mismatches(self.fitter.adjustments.expected(fit.model.capture), image.capture)
            return fit.model, [*fit.model.warnings, *(notice.about(image.name) for notice in changes)]
        model, warnings = self.device.colors(image, grey=True)
        changes = balance_warnings(model, image.capture, option("each_chart"))
        return model, [*warnings, *(notice.about(image.name) for notice in changes)]

    def _own_chart(self, image: Image, fit: FrameFit | None) -> Readings | None:
        if fit:
            return None if fit.chart_frame else fit.readings
        return read_images([image], self.choice, lab=True).readings if self.choice else None

    def _plane(self, readings: Readings | None) -> tuple[Plane | None, list[Notice]]:
        if not (self.chart_width and self.choice):
            return None, []
        if readings is None:
            return None, [_NO_AREAS]
        assert readings.centers is not None and readings.corners is not None
        layout = next(one for one in self.choice.layouts if one.name == readings.chart)
        if not (span := first_row_span(layout)):
            raise InputError("", "its chart has a single patch in its first row", f"Leave out {option('chart_width')}")
        rows = [layout.ids.index(name) for name in readings.ids]
        pixels, places = readings.centers, layout.centers[rows]
        if layout.is_strip:  # its centres may lie on one line
            pixels, places = readings.corners[0], layout.page(int(layout.pages[rows[0]])).corners
        plane = Plane.through(pixels, places * self.chart_width / span, slanted=not layout.is_strip)
        return plane, [_NO_SLANT] if layout.is_strip else []

    def _read(self, image: Image, regions: Rectangles | Labels, fit: FrameFit | None) -> Measurement:
        model, warnings = self._model(image, fit)
        gains = product(self.device.gains(image), fit.gains if fit else None)
        chart = self._own_chart(image, fit)
        plane, notices = self._plane(chart)
        colors = region_colors(image, regions, model, gains, plane)
        outlines = regions.outlines(small_size(image))
        if plane and not notices:
            notices += _area_notices(plane, colors, outlines)
        notices += [*self.device.unmet(image), *_region_notices(colors)]
        warnings = [*image.warnings, *warnings, *(notice.about(image.name) for notice in notices)]
        return Measurement(
            image.name,
            colors,
            tuple(dict.fromkeys(warnings)),
            chart_de00=fit.after_de00 if fit else math.nan,
            chart_frame=fit.chart_frame if fit else "",
            mask=regions.file if isinstance(regions, Labels) else "",
            _picture=frame_picture(image, model, gains, outlines, chart.outlines if chart else None),
        )
