"""All that one frame of `verify` shows: its charts, its slanted edges, its scale, or a white sheet."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..charts.choice import ChartChoice
from ..charts.layout import Layout
from ..charts.pairing import pair
from ..charts.published import published_reference
from ..charts.scale import pixels_per_mm
from ..edges.find import measure_edges
from ..edges.frame import Box, Frame
from ..errors import ChartNotFoundError
from ..images.image import Image
from ..images.transparency import require_opaque
from ..judge.chart import judge_chart
from ..judge.findings import Finding
from ..judge.limits import Limits
from ..judge.noise import lightness_noise
from ..judge.sharpness import judge_edges, judge_focus, judge_scale
from ..judge.sheet import judge_sheet
from ..models.device import Device
from ..models.model import Model
from ..notices import Notice, as_notice, option
from ..prints.color.material import PHOTOGRAPHIC_MARGIN, is_photographic
from ..tables.readings import Readings
from ..tables.reference import Reference
from .chart_pages import read_images

MM_IN_AN_INCH = 25.4


@dataclass(frozen=True, eq=False)
class Shown:
    findings: tuple[Finding, ...]
    not_found: dict[ChartChoice, ChartNotFoundError]
    """The charts that were looked for in vain."""

    @property
    def is_empty(self) -> bool:
        return not any(one.readings or one.edges or one.evenness or one.doubt for one in self.findings)


@dataclass(frozen=True, eq=False)
class Examiner:
    """What is looked for in each frame of a run, and what it is held against."""

    limits: Limits
    device: Device
    choices: tuple[ChartChoice, ...]
    corners: Floats | None
    boxes: tuple[Box, ...]
    chart_width: float | None

    def sheet(self, image: Image, model: Model) -> Finding:
        return judge_sheet(require_opaque(image), model, self.limits, evened=self.device.evened(image))

    def targets(self, image: Image, model: Model) -> Shown:
        charts, scale, not_found = [], [], {}
        for choice in self.choices:
            try:
                readings = read_images([image], choice, self.corners, self.device, lab=True).readings
            except ChartNotFoundError as error:
                not_found[choice] = error
                continue
            layout = next(layout for layout in choice.layouts if layout.name == readings.chart)
            chart = self._chart(image, model, readings, layout, choice.reference_for(layout))
            charts.append(chart.placed_in(layout.name) if len(self.choices) > 1 else chart)
            if self.chart_width and choice is self.choices[0]:
                true_ppi = MM_IN_AN_INCH * pixels_per_mm(layout, readings, self.chart_width)
                scale.append(judge_scale(true_ppi, image.dpi, self.limits))
        return Shown((*charts, *scale, *self._sharpness(Frame(image, model), charts)), not_found)

    def _chart(
        self, image: Image, model: Model, readings: Readings, layout: Layout, reference: Reference | None
    ) -> Finding:
        noise, cmyk = lightness_noise(image, readings, model), _cmyk_of(readings, reference)

        def judged(readings: Readings) -> Finding:
            frame_pixels = image.pixels.shape[0] * image.pixels.shape[1]
            return judge_chart(readings, model, self.limits, frame_pixels=frame_pixels, noise=noise, cmyk=cmyk)

        finding = judged(readings)
        if finding.readings is None:
            return finding
        others = tuple((edition, judged(other)) for edition, other in _other_editions(readings, layout))
        return replace(finding, warnings=(*finding.warnings, *self._doubts(finding)), other_editions=others)

    def _doubts(self, chart: Finding) -> Iterator[Notice]:
        if chart.readings and chart.readings.target.origin == "nominal":
            text = "It was judged against the chart's nominal colours, from which this copy's may differ by several "
            yield Notice("nominal-colors", f"{text}ΔE00. Give its measured reference file.")
        if chart.strip and self.device.model and is_photographic(self.device.model):
            text = f"The model was made on a photographic target, and misreads inks by about {PHOTOGRAPHIC_MARGIN:g} "
            text += "in a*b*. Profile from a strip or chart that was printed by the same process."
            yield Notice("photographic-model", text, margin=PHOTOGRAPHIC_MARGIN)
        if chart.strip and any(limit.of == "ramp" for limit in self.limits.limits):
            text = "The reference has CMYK values, as a print's has, but these limits are for scanners and cameras."
            yield Notice("limits-for-captures", f"{text} For a proof, give {option('limits', 'iso-12647-7')}.")

    def _sharpness(self, frame: Frame, charts: Sequence[Finding]) -> Iterator[Finding]:
        """From slanted edges. Failing those, a chart can still show that it is out of focus."""
        if not self.boxes and not (self.limits.asks_for("sharpness") and not any(chart.printed for chart in charts)):
            return
        centers = [chart.readings.centers for chart in charts if chart.readings and chart.readings.centers is not None]
        edges = measure_edges(frame, self.boxes, np.concatenate(centers) if centers else None)
        finding = judge_edges(edges, self.limits, greyscale=frame.image.color == "grey")
        yield finding
        if not finding.checks:
            yield from (judge_focus(frame, of_chart) for of_chart in centers)


def _other_editions(readings: Readings, layout: Layout) -> Iterator[tuple[str, Readings]]:
    """Where the edition was guessed: the readings with the colours of each other one."""
    if any(as_notice(warning).code == "edition-assumed" for warning in readings.warnings):
        rows = [layout.ids.index(name) for name in readings.ids]
        for edition in layout.editions[1:]:
            if reference := published_reference(layout.name, edition):
                yield edition, replace(readings, xyz=pair(layout, reference)[0][rows])


def _cmyk_of(readings: Readings, reference: Reference | None) -> Floats | None:
    """(n, 4) for the readings' patches. Pairing may rename a reference's rows, but it leaves their colours alone."""
    if reference is None or reference.cmyk is None:
        return None
    by_color = dict(zip(map(tuple, reference.xyz), reference.cmyk, strict=True))
    return np.array([by_color.get(tuple(xyz), np.full(4, np.nan)) for xyz in readings.xyz])
