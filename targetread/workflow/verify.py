"""Reading the chart in each capture and judging it against a set of limits."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..charts.choice import ChartChoice, choose_chart
from ..errors import InputError, UsageError
from ..files import FilePath
from ..images.image import Image
from ..images.load import ImageSource
from ..judge.audit import Audit, depth_of
from ..judge.captures import Verification, judge_chart
from ..judge.limits import Limits, load_limits
from ..judge.noise import lightness_noise
from ..models.device import Device, as_device
from ..models.model import Model
from ..notices import Notice, option
from ..prints.color.material import PHOTOGRAPHIC_MARGIN, is_photographic
from ..records import Record
from ..report.pictures import photo
from ..report.rows import captures_table, patches_table
from ..report.verification import verification_page, verification_pictures
from ..sample.overlay import draw_overlay
from ..tables.readings import Readings
from ..tables.reference import Reference, Target
from .chart_pages import read_images
from .kind import RunKind
from .read import corner_points
from .runs import refusal, run_at_once


@dataclass(frozen=True, eq=False, kw_only=True)
class VerifyOptions:
    """What the captures of a `Run` are held against, and how. Each field is as for `verify`."""

    _command: ClassVar[str] = "verify"

    reference: Reference | FilePath | None = None
    model: Model | FilePath | None = None
    limits: FilePath = "fadgi"
    grade: str | None = None
    chart: FilePath | None = None
    corners: ArrayLike | None = None
    flat: ImageSource | None = None
    edition: str | None = None
    patches: bool = False


def verify(
    captures: ImageSource | Iterable[ImageSource],
    reference: Reference | FilePath | None = None,
    *,
    model: Model | FilePath | None = None,
    limits: FilePath = "fadgi",
    grade: str | None = None,
    chart: FilePath | None = None,
    corners: ArrayLike | None = None,
    flat: ImageSource | None = None,
    edition: str | None = None,
    csv: FilePath | None = None,
    patches: bool = False,
    report: FilePath | None = None,
    on_result: Callable[[Verification], object] | None = None,
) -> tuple[Verification, ...]:
    """Judge the chart in each capture, or in each image of a folder. There is one result for each, in order.

    Colours come through `model`, else the image's embedded profile, else sRGB. `reference`, `chart`, `flat` and
    `edition` are as for `read_chart`, and the four `corners` hold for every capture. `limits` is a shipped set's name
    or a file, and `grade` the lowest of its grades that passes, if not the set's own choice. A capture that cannot be
    used is "unjudged", and the run goes on.

    `csv` gets a row for each capture, or with `patches` for each patch, and `report` one page with a plot of drift.
    `on_result` is called as each capture is done.

    >>> import targetread as tr
    >>> (result,) = tr.verify("scan.tif", "reference.it8")  # the scanner's own values, taken as sRGB
    >>> result.verdict, result.judged[:3], result.not_judged[-2:]
    ('fail', ('colour', 'white balance', 'tone'), ('resolution', 'depth'))
    """
    if patches and not csv:
        raise UsageError("", f"{option('patches')} shapes the CSV file", f"Name one with {option('csv')}")
    options = VerifyOptions(
        reference=reference,
        model=model,
        limits=limits,
        grade=grade,
        chart=chart,
        corners=corners,
        flat=flat,
        edition=edition,
        patches=patches,
    )
    return run_at_once(captures, options, csv, report, on_result)


def _prepare(options: VerifyOptions, first: ImageSource | None) -> "_Verifier":
    return _Verifier(
        load_limits(options.limits, options.grade),
        as_device(options.model, options.flat, charts_only=True),
        str(options.model) if isinstance(options.model, str | os.PathLike) else "",
        choose_chart(options.chart, options.reference, options.edition),
        corner_points(options.corners, 1),
    )


def _next_step(options: VerifyOptions, captures: Sequence[Record]) -> str:
    failed = [capture for capture in captures if capture["verdict"] == "fail"]
    if options.model is not None or not failed:
        return ""
    if all(patch["grey"] or patch["de00"] is None for capture in failed for patch in capture["patches"]):
        return "adjust the capture's exposure, tone curve and white balance; greys alone cannot make a profile"
    return f"unless the capture is already corrected, profile the device and give its model as {option('model')}"


@dataclass(frozen=True, eq=False)
class _Verifier:
    """All that the captures of one run have in common."""

    limits: Limits
    device: Device
    model_file: str
    choice: ChartChoice
    corners: Floats | None

    def __call__(self, source: ImageSource) -> Verification:
        image = readings = None
        try:
            image = self.device.load(source)
            model, warnings = self.device.colors(image, grey=True)
            readings = read_images([image], self.choice, self.corners, self.device, lab=True).readings
            result = self._judged(image, readings, model)
            result = replace(result, warnings=(*warnings, *result.warnings))
        except InputError as error:
            name, reason = refusal(source, error)
            result = Verification(name, "unjudged", reason)
        return replace(result, audit=self._audit(image, readings) if image else None)

    def _judged(self, image: Image, readings: Readings, model: Model) -> Verification:
        layout = next(layout for layout in self.choice.layouts if layout.name == readings.chart)
        cmyk = _cmyk_of(readings, self.choice.reference_for(layout))
        noise = lightness_noise(image, readings, model)
        result = judge_chart(image.name, readings, model, self.limits, noise=noise, cmyk=cmyk)
        if result.readings is None:
            return result
        return replace(result, warnings=(*result.warnings, *self._doubts(result)), _picture=_picture(image, readings))

    def _doubts(self, result: Verification) -> Iterator[Notice]:
        if result.readings and result.readings.target.origin == "nominal":
            text = "It was judged against the chart's nominal colours, from which this copy's may differ by several "
            yield Notice("nominal-colors", f"{text}ΔE00. Give its measured reference file.")
        if result.strip and self.device.model and is_photographic(self.device.model):
            text = f"The model was made on a photographic target, and misreads inks by about {PHOTOGRAPHIC_MARGIN:g} "
            text += "in a*b*. Profile from a strip or chart that was printed by the same process."
            yield Notice("photographic-model", text, margin=PHOTOGRAPHIC_MARGIN)
        if result.strip and any(limit.of == "ramp" for limit in self.limits.limits):
            text = "The reference has CMYK values, as a print's has, but these limits are for scanners and cameras."
            yield Notice("limits-for-captures", f"{text} For a proof, give {option('limits', 'iso-12647-7')}.")

    def _audit(self, image: Image, readings: Readings | None) -> Audit:
        reference = self.choice.reference
        target = reference.target if reference else readings.target if readings else Target()
        return Audit(
            date=image.taken,
            device=image.capture.device,
            resolution_ppi=image.dpi,
            depth=depth_of(image),
            profile=image.capture.embedded_profile,
            reference=reference.name if reference else "",
            target=target.description,
            batch=target.batch,
            model=self._model_in_words(image),
            flat=self.device.flat_name,
        )

    def _model_in_words(self, image: Image) -> str:
        if self.device.model is None and image.encoding:
            return "the encoding that the file declares"
        if self.device.model is None:
            return "the embedded profile" if image.icc_profile else "none, so taken as sRGB"
        held_out = self.device.model.held_out
        error = f", held-out mean ΔE00 {held_out.mean_de00:.2f}" if held_out else ""
        return f"{self.model_file or 'given in memory'} ({self.device.model.method}{error})"


def _cmyk_of(readings: Readings, reference: Reference | None) -> Floats | None:
    """(n, 4) for the readings' patches. Pairing may rename a reference's rows, but it leaves their colours alone."""
    if reference is None or reference.cmyk is None:
        return None
    by_color = dict(zip(map(tuple, reference.xyz), reference.cmyk, strict=True))
    return np.array([by_color.get(tuple(xyz), np.full(4, np.nan)) for xyz in readings.xyz])


def _picture(image: Image, readings: Readings) -> bytes:
    """The overlay as a JPEG, since a run holds one for every capture."""
    return photo(draw_overlay(image, readings, 0))


KIND = RunKind(
    options=VerifyOptions,
    key="captures",
    prepare=_prepare,
    refused=lambda work, name, reason: Verification(name, "unjudged", reason),
    table=lambda options, records: patches_table(records) if options.patches else captures_table(records),
    pictures=verification_pictures,
    page=verification_page,
    next_step=_next_step,
)
