"""Measuring the slanted edges in each image."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

from numpy.typing import ArrayLike

from ..edges.find import Edges, as_boxes, measure_edges
from ..edges.frame import Box, Frame
from ..edges.measure import REASONS
from ..edges.result import Sharpness
from ..errors import UsageError
from ..files import FilePath
from ..images.image import Image
from ..images.load import ImageSource
from ..judge.sharpness import edge_warnings
from ..models.decode import uncorrected_model
from ..models.device import Device, as_device
from ..models.model import Model
from ..notices import Message, Notice, option
from ..report.edges import edges_table, frame_photo, sharpness_page, sharpness_pictures
from .kind import RunKind
from .runs import run_at_once


@dataclass(frozen=True, eq=False, kw_only=True)
class SharpnessOptions:
    """How the images of a `Run` are measured. Each field is as for `sharpness`."""

    _command: ClassVar[str] = "sharpness"

    edge: ArrayLike | None = None
    model: Model | FilePath | None = None
    ppi: float | None = None


def sharpness(
    images: ImageSource | Iterable[ImageSource],
    *,
    edge: ArrayLike | None = None,
    model: Model | FilePath | None = None,
    ppi: float | None = None,
    csv: FilePath | None = None,
    report: FilePath | None = None,
    on_result: Callable[[Sharpness], object] | None = None,
) -> tuple[Sharpness, ...]:
    """Measure the slanted edges (ISO 12233) in each image, or in each image of a folder. There is one result for each.

    The edges are found, unless `edge` gives one or more boxes of x, y, width and height, each around one edge. Light is
    made linear through `model`, else the embedded profile or declared encoding, else sRGB; a RAW file is linear as it
    is. `ppi` replaces the resolution that the files state. An image with no edge has an `error`, and the run goes on.

    `csv` gets a row for each edge, and `report` one page with the curves and a map of each frame.

    >>> import targetread as tr
    >>> (result,) = tr.sharpness("edges.tif")
    >>> len(result.edges), round(result.mtf50, 2), round(result.achieved_ppi, -1)
    (20, 0.22, 480.0)
    """
    return run_at_once(images, SharpnessOptions(edge=edge, model=model, ppi=ppi), csv, report, on_result)


def _prepare(options: SharpnessOptions, first: ImageSource | None) -> Callable[[ImageSource], Sharpness]:
    ppi = options.ppi
    if ppi is not None and not (isinstance(ppi, int | float) and 0 < ppi < math.inf):
        raise UsageError("", f"{option('ppi')} is not a number above 0", "Give pixels per inch, such as 600")
    return partial(_measured, as_device(options.model), as_boxes(options.edge), ppi)


def _measured(device: Device, boxes: tuple[Box, ...], ppi: float | None, source: ImageSource) -> Sharpness:
    image = device.load(source)
    model, warnings = _linear_light(device, image)
    frame = Frame(image, model, ppi)
    edges = measure_edges(frame, boxes)
    result = Sharpness(image.name, edges.measured, edges.left_out, frame.ppi, frame.box[2:])
    if not edges.measured:
        return replace(result, error=_why_none(edges), warnings=image.warnings)
    return replace(result, warnings=(*image.warnings, *warnings, *edge_warnings(edges)), _picture=frame_photo(frame))


def _linear_light(device: Device, image: Image) -> tuple[Model, tuple[Notice, ...]]:
    if not image.capture.raw_decoding:
        return device.colors(image, grey=True)
    model, warnings = device.colors(image, grey=True) if device.model else (uncorrected_model(image), ())
    text = "It was demosaiced and not sharpened. A RAW developer's own output will read differently."
    return model, (*warnings, Notice("raw-demosaiced", text))


def _why_none(edges: Edges) -> Message:
    if not edges.left_out:
        remedy = f"Name one with {option('edge')}, or capture a target of slanted squares"
        return Message(f"No slanted edge was found. {remedy}.")
    ((cause, _),) = Counter(one.cause for one in edges.left_out).most_common(1)
    first = next(one for one in edges.left_out if one.cause == cause)
    remedy = f"Name it with {option('edge')} if it is one" if cause == "not-a-target" else "Correct that, and try again"
    box = ",".join(map(str, first.box))
    return Message(f"No slanted edge could be measured. At {box}, {REASONS[cause]}. {remedy}.")


KIND = RunKind(
    options=SharpnessOptions,
    key="images",
    aids=(),
    prepare=_prepare,
    refused=lambda work, name, reason: Sharpness(name, error=reason),
    table=lambda options, records: edges_table(records),
    pictures=sharpness_pictures,
    page=sharpness_page,
)
