"""Judging each capture, or several together, against a set of limits."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..charts.choice import ChartChoice, choose_chart
from ..charts.pairing import paired_rows
from ..charts.scale import check_chart_width
from ..edges.find import as_boxes
from ..edges.frame import Frame
from ..errors import InputError, UsageError
from ..files import FilePath
from ..images.image import Image
from ..images.load import ImageSource
from ..judge.audit import Audit, depth_of
from ..judge.captures import Verification, verification_of, verification_together
from ..judge.findings import Finding
from ..judge.formulas import FORMULAS
from ..judge.limits import load_limits
from ..models.device import as_device
from ..models.model import Model
from ..notices import Message, Notice, option, template_of
from ..records import Pictures, Record
from ..report.edges import frame_photo
from ..report.pictures import photo
from ..report.rows import captures_table, patches_table
from ..report.verification import STRIP_ASPECT, verification_page, verification_pictures
from ..sample.overlay import draw_overlay
from ..tables.load import as_reference
from ..tables.readings import Readings
from ..tables.reference import Reference, Target
from .capture import Examiner, Shown
from .kind import RunKind
from .read import corner_points
from .runs import attempt, refusal, run_at_once
from .sources import Sources

WHITE_SHEET = "white-sheet"
"""In place of a chart's name."""
_MENDED_BY_A_PROFILE = {"colour", "hue", "white balance", "tone", "gain modulation"}


@dataclass(frozen=True, eq=False, kw_only=True)
class VerifyOptions:
    """What the captures of a `Run` are held against, and how. Each field is as for `verify`."""

    _command: ClassVar[str] = "verify"

    reference: Reference | FilePath | None = None
    model: Model | FilePath | None = None
    limits: FilePath = "fadgi"
    grade: str | None = None
    chart: FilePath | Sequence[FilePath] | None = None
    corners: ArrayLike | None = None
    flat: ImageSource | None = None
    edition: str | None = None
    patches: bool = False
    edge: ArrayLike | None = None
    chart_width: float | None = None
    together: bool = False


def verify(
    captures: ImageSource | Iterable[ImageSource],
    reference: Reference | FilePath | None = None,
    *,
    model: Model | FilePath | None = None,
    limits: FilePath = "fadgi",
    grade: str | None = None,
    chart: FilePath | Sequence[FilePath] | None = None,
    corners: ArrayLike | None = None,
    flat: ImageSource | None = None,
    edition: str | None = None,
    csv: FilePath | None = None,
    patches: bool = False,
    report: FilePath | None = None,
    on_result: Callable[[Verification], object] | None = None,
    edge: ArrayLike | None = None,
    chart_width: float | None = None,
    together: bool = False,
) -> tuple[Verification, ...]:
    """Judge the charts and slanted edges in each capture, or in each image of a folder. Each has a result, in order.

    Colours come through `model`, else the image's embedded profile, else sRGB. `reference`, `chart`, `flat` and
    `edition` are as for `read_chart`, and the four `corners` hold for every capture. `limits` is a shipped set's name
    or a file, and `grade` the lowest of its grades that passes, if not the set's own choice. A capture that cannot be
    used is "unjudged", and the run goes on.

    `chart` may be several charts, or "white-sheet" for a blank sheet. `edge` is as for `sharpness`. `chart_width` is
    the mm between the centres of the first and last patch of the first chart's first row, and gives the true
    resolution. With `together`, the captures give one result, which has each of them among its `frames`.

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
        edge=edge,
        chart_width=chart_width,
        together=together,
    )
    return run_at_once(captures, options, csv, report, on_result)


def _prepare(options: VerifyOptions, first: ImageSource | None) -> "_Verifier":
    limits = load_limits(options.limits, options.grade)
    device = as_device(options.model, options.flat, charts_only=True)
    given: Any = [] if options.chart is None else options.chart
    names = list(dict.fromkeys(given)) if isinstance(given, list | tuple) else [given]
    charts = [name for name in names if str(name).lower() != WHITE_SHEET]
    sheet = len(charts) < len(names)
    if options.corners is not None and len(charts) > 1:
        raise UsageError("", f"{option('corners')} places one chart, and several are named", "Leave it out")
    check_chart_width(options.chart_width)
    # The verdict must not pass over anything that was given.
    demanded = bool(charts) or any(one is not None for one in (options.reference, options.corners, options.chart_width))
    choices = _choices(charts, options) if demanded or options.together or not sheet else ()
    corners, boxes = corner_points(options.corners, 1), as_boxes(options.edge)
    examiner = Examiner(limits, device, choices, corners, boxes, options.chart_width)
    model_file = str(options.model) if isinstance(options.model, str | os.PathLike) else ""
    return _Verifier(examiner, model_file, chart_demanded=demanded, sheet_demanded=sheet)


def _choices(charts: Sequence[FilePath | None], options: VerifyOptions) -> tuple[ChartChoice, ...]:
    """Of several charts, the reference is for those that it describes."""
    reference = None if options.reference is None else as_reference(options.reference)
    choices = [choose_chart(chart, reference, options.edition) for chart in charts or [None]]
    if reference is None or len(choices) == 1:
        return tuple(choices)
    described = [_is_described(choice, reference) for choice in choices]
    if not any(described):
        raise InputError(reference.name, "it describes none of the charts", "Use the file that came with one of them")
    return tuple(one if fits else replace(one, reference=None) for one, fits in zip(choices, described, strict=True))


def _is_described(choice: ChartChoice, reference: Reference) -> bool:
    try:
        paired_rows(choice.layouts[0], reference)
    except InputError:
        return False
    return True


def _next_step(options: VerifyOptions, captures: Sequence[Record]) -> str:
    failed = [capture for capture in captures if capture["verdict"] == "fail"]
    topics = {FORMULAS[check["key"]].topic for one in failed for check in one["checks"] if not check["passed"]}
    if options.model is not None or not topics & _MENDED_BY_A_PROFILE:
        return ""
    if all(patch["grey"] or patch["de00"] is None for capture in failed for patch in capture["patches"]):
        return "adjust the capture's exposure, tone curve and white balance; greys alone cannot make a profile"
    return f"unless the capture is already corrected, profile the device and give its model as {option('model')}"


@dataclass(frozen=True, eq=False)
class _Verifier:
    """All that the captures of one run have in common."""

    examiner: Examiner
    model_file: str
    chart_demanded: bool
    """Whether a chart that is not found leaves the capture unjudged, whatever else it shows."""
    sheet_demanded: bool

    def __call__(self, source: ImageSource | Sources) -> Verification:
        if not isinstance(source, Sources):
            return self._frame(source, alone=True)[0]
        frames = [attempt(partial(self._frame, alone=False), _refused_frame, one) for one in source]
        lacking = []
        for choice in self.examiner.choices if self.chart_demanded else ():
            if all(choice in shown.not_found for _, shown in frames):
                lacking.append(Finding(doubt=refusal(frames[0][0].file, frames[0][1].not_found[choice])[1]))
        if self.sheet_demanded and not any(result.evenness for result, _ in frames):
            lacking.append(Finding(doubt="No frame is a blank white sheet that fills it."))
        each = [(result, shown.findings) for result, shown in frames]
        return verification_together(each, lacking, self.examiner.limits)

    def _frame(self, source: ImageSource, *, alone: bool) -> tuple[Verification, Shown]:
        image = self.examiner.device.load(source)
        try:
            model, warnings = self.examiner.device.colors(image, grey=True)
            shown = self._shown(image, model, alone=alone)
        except InputError as error:
            result, shown = _refused_frame(None, *refusal(image, error))
            return replace(result, audit=self._audit(image, None)), shown
        result = verification_of(image.name, shown.findings, self.examiner.limits)
        result = replace(
            result,
            warnings=tuple(dict.fromkeys([*warnings, *image.warnings, *result.warnings])),
            audit=self._audit(image, result.readings),
            size=(image.pixels.shape[1], image.pixels.shape[0]),
            _pictures=_pictures(Frame(image, model), shown.findings),
        )
        return result, shown

    def _shown(self, image: Image, model: Model, *, alone: bool) -> Shown:
        """With the doubts on what is missing from the frame. Among other frames, it need only show something."""
        shown = self.examiner.targets(image, model) if self.examiner.choices else Shown((), {})
        if shown.is_empty and (self.sheet_demanded or not alone):
            sheet = self.examiner.sheet(image, model)
            if sheet.evenness or not shown.not_found:
                return replace(shown, findings=(sheet,))
        reasons = [refusal(image, error)[1] for error in shown.not_found.values()]
        if reasons and (shown.is_empty or (alone and self.chart_demanded)):
            return replace(shown, findings=(Finding(doubt=_doubt(reasons[0], shown)), *shown.findings))
        if reasons and alone:
            notice = Notice("no-chart", template_of(reasons[0]))
            return replace(shown, findings=(*shown.findings, Finding(warnings=(notice,))))
        return shown

    def _audit(self, image: Image, readings: Readings | None) -> Audit:
        reference = next((choice.reference for choice in self.examiner.choices if choice.reference), None)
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
            flat=self.examiner.device.flat_name,
        )

    def _model_in_words(self, image: Image) -> str:
        if self.examiner.device.model is None and image.encoding:
            return "the encoding that the file declares"
        if self.examiner.device.model is None:
            return "the embedded profile" if image.icc_profile else "none, so taken as sRGB"
        held_out = self.examiner.device.model.held_out
        error = f", held-out mean ΔE00 {held_out.mean_de00:.2f}" if held_out else ""
        return f"{self.model_file or 'given in memory'} ({self.examiner.device.model.method}{error})"


def _doubt(not_found: str, shown: Shown) -> str:
    """With what to do if the frame was never meant to hold the chart."""
    if shown.is_empty:
        return Message(f"{template_of(not_found)} For a blank sheet, give {option('chart', WHITE_SHEET)}.")
    if any(finding.readings for finding in shown.findings):
        return not_found
    return Message(f"{template_of(not_found)} To grade its edges alone, give no reference or chart.")


def _refused_frame(work: object, name: str, reason: str) -> tuple[Verification, Shown]:
    return Verification(name, "unjudged", reason), Shown((Finding(doubt=reason),), {})


def _pictures(frame: Frame, findings: Sequence[Finding]) -> Pictures:
    """As JPEGs, since a run holds them for every capture."""
    charts = [finding.readings for finding in findings if finding.readings]
    pictures = {f"overlay-{readings.chart}": _overlay(frame.image, readings) for readings in charts}
    return pictures | ({"frame": frame_photo(frame)} if any(finding.edges for finding in findings) else {})


def _overlay(image: Image, readings: Readings) -> bytes:
    """An upright strip is laid on its side, so that it fills the page's width."""
    assert readings.corners is not None and readings.outlines is not None
    width, height = np.ptp(readings.corners[0], axis=0)
    if height > STRIP_ASPECT * width:
        last_column = image.pixels.shape[1] - 1
        corners, outlines = (at[..., ::-1] * [1, -1] + [0, last_column] for at in (readings.corners, readings.outlines))
        image, readings = (
            replace(image, pixels=np.rot90(image.pixels)),
            replace(readings, corners=corners, outlines=outlines),
        )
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
