"""Reading the chart in each capture and judging it against a set of limits."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import cv2
import numpy as np

from ..charts.find import find_layout
from ..color.spaces import SRGB
from ..errors import InputError
from ..files import FilePath
from ..images.image import Image
from ..images.load import as_image
from ..inspection.captures import Verification, judge_chart
from ..inspection.decode import as_model, choose_model
from ..inspection.limits import load_limits
from ..inspection.master import Source
from ..models.model import Model
from ..tables.load import load_reference
from ..tables.readings import Readings
from ..tables.reference import Reference
from .read import read_chart
from .runs import gather, refusal, write_run

PICTURE_SIDE = 800


def verify(
    captures: Source | Iterable[Source],
    reference: Reference | FilePath | None = None,
    *,
    model: Model | FilePath | None = None,
    limits: FilePath = "fadgi",
    grade: str | None = None,
    chart: FilePath | None = None,
    csv: FilePath | None = None,
    report: FilePath | None = None,
    on_result: Callable[[Verification], object] | None = None,
) -> tuple[Verification, ...]:
    """Judge the chart in each capture, or in each image of a folder. There is one result for each, in order.

    Colours come through `model`, else the image's embedded profile, else sRGB. `reference` and `chart` are as for
    `read_chart`. `limits` is a shipped set's name or a file, and `grade` the lowest of its grades that passes, if not
    the set's own choice. A capture that cannot be used is "unjudged", and the run goes on.

    `csv` gets a row for each capture, and `report` one page with a plot of drift. `on_result` is called as each
    capture is done.
    """
    sources = gather(captures, [reference, model, limits, chart], csv, report)
    chosen, model = load_limits(limits, grade), as_model(model)
    if reference is not None and not isinstance(reference, Reference):
        reference = load_reference(reference)
    if chart is not None:
        find_layout(chart)  # a fault in it is the run's, not each capture's
    results = []
    for source in sources:
        try:
            image = as_image(source)
            used, warnings = choose_model(image, model)
            result = judge_chart(image.name, read_chart(image, reference, chart=chart), used, chosen)
            picture = _picture(image, used, result.readings) if result.readings else None
            result = replace(result, warnings=warnings + result.warnings, _picture=picture)
        except InputError as error:
            name, reason = refusal(source, error)
            result = Verification(name, "unjudged", reason)
        results.append(result)
        if on_result:
            on_result(result)
    write_run(results, csv, report)
    return tuple(results)


def _picture(image: Image, model: Model, readings: Readings) -> bytes:
    """A JPEG of the chart and its surroundings in their measured colours, with the sampled areas outlined."""
    assert readings.outlines is not None
    low, high = readings.outlines.min(axis=(0, 1)), readings.outlines.max(axis=(0, 1))
    margin = (high - low).max() / 10
    (left, top), (right, bottom) = np.maximum(low - margin, 0).astype(int), (high + margin).astype(int)
    step = max(1, int((high - low).max()) // (2 * PICTURE_SIDE))
    pixels = image.pixels[top:bottom:step, left:right:step].astype(np.float32) / image.full_scale
    scale = min(1.0, PICTURE_SIDE / max(pixels.shape))
    pixels = cv2.resize(pixels, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    shown = np.round(255 * SRGB.from_xyz(model.to_xyz(pixels))[..., ::-1]).astype(np.uint8, order="C")
    outlines = list(np.round((readings.outlines - [left, top]) * scale / step).astype(np.int32))
    for colour, thickness in (((0, 0, 0), 2), ((255, 255, 255), 1)):
        cv2.polylines(shown, outlines, True, colour, thickness, cv2.LINE_AA)
    return cv2.imencode(".jpg", shown)[1].tobytes()
