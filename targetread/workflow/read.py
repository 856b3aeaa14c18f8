"""Read a chart from files or arrays."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import imagecodecs
import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Pixels
from ..errors import InputError, UsageError
from ..files import FilePath, protect_inputs, write_files
from ..images.image import Image, require_rgb
from ..images.load import ImageSource, is_image
from ..images.provenance import mismatches
from ..images.sheets import is_scanned_pdf, sheets_of
from ..models.device import Device, as_device
from ..models.model import Model
from ..notices import Notice
from ..sample.overlay import stacked
from ..tables.readings import Readings
from ..tables.reference import Target
from .chart_pages import ChartImages, read_images
from .matching import ReferenceSource, choose_chart_or_match

ImageSources = ImageSource | Sequence[ImageSource]

MAX_CHART_PAGES = 64
"""Of one file. All are held in memory together, and a file with more is a document."""


def read_chart(
    images: ImageSources,
    reference: ReferenceSource | None = None,
    *,
    chart: FilePath | None = None,
    corners: ArrayLike | None = None,
    flat: ImageSource | None = None,
    edition: str | None = None,
    model: Model | FilePath | None = None,
    output: FilePath | None = None,
    overlay: FilePath | None = None,
) -> Readings:
    """Find a chart and read its patches. Raises ChartNotFoundError rather than guess.

    `images` is a path, an Image or an RGB array, or a list of them: the pages of one chart in any order, or repeated
    captures, which are averaged. Each page of a TIFF or a scanned PDF counts as an image. When no `reference` is given,
    one path of a list may be the reference. Many charts come with colours, among which `edition` chooses: "after-2014"
    or "before-2014" for a ColorChecker. A `reference` that is another image of the chart, or `Readings`, gives the
    colours as they look there.

    `chart` is a built-in name, "ROWSxCOLUMNS", a layout file or an Argyll .cht; by default any built-in but a strip.
    `corners` places it by hand: four (x, y) in pixels for each image, in any order. `flat` is a capture of a blank
    card, by which uneven light is divided out. With a `model` of the device, the patches' colours are measured
    through it, and marked as scanned. `output` (.ti3 or .csv) and `overlay` (.png) are files to write.

    >>> readings = read_chart("scan.tif", "reference.it8")
    >>> readings.chart, len(readings.ids), readings.ids[0]
    ('it8', 288, 'A1')
    """
    if model is not None and reference is not None:
        raise UsageError("", "a model measures the chart, so a reference has no use", "Give one or the other")
    check_overlay_name(overlay)
    protect_inputs([output, overlay], [*as_list(images), reference, chart, flat, model])
    device = as_device(model, flat, charts_only=True)
    read = read_inputs(images, reference, chart, corners, edition, device)
    readings = _measured(read, device.model) if device.model else read.readings
    contents = {output: readings.to_bytes(Path(output).suffix)} if output else {}
    if overlay:
        contents[overlay] = overlay_bytes(read.overlays())
    write_files(contents)
    return readings


def as_list(images: ImageSources) -> list[ImageSource]:
    return list(images) if isinstance(images, Sequence) and not isinstance(images, str) else [images]


def read_inputs(
    images: ImageSources,
    reference: ReferenceSource | None,
    chart: FilePath | None,
    corners: ArrayLike | None,
    edition: str | None,
    device: Device,
) -> ChartImages:
    """From the arguments of `read_chart`."""
    sources = as_list(images)
    if not sources:
        raise UsageError("", "no image was given", "Name a scan or photo of the chart")
    tables = [source for source in sources if isinstance(source, str | os.PathLike) and not _is_capture(source)]
    if reference is None and len(tables) == 1 and len(sources) > 1:
        sources, reference = [source for source in sources if source is not tables[0]], tables[0]
    choice = choose_chart_or_match(chart, reference, edition)
    pages = [_pages_of(source) for source in sources]
    points = _corners_of_pages(corners, [len(each) for each in pages])
    if device.model is None:  # a flat field keeps the chart's own light, which the model is then made for
        device = replace(device, usual_area=())
    loaded = [device.load(page) for each in pages for page in each]
    read = read_images(loaded, choice, points, device)
    unused = [_profile_not_applied(image) for image in loaded if image.capture.embedded_profile]
    return replace(read, readings=replace(read.readings, warnings=(*read.readings.warnings, *dict.fromkeys(unused))))


def _is_capture(path: FilePath) -> bool:
    return is_image(path) or is_scanned_pdf(path)


def _pages_of(source: ImageSource) -> Sequence[ImageSource]:
    pages = sheets_of(source)
    if len(pages) > MAX_CHART_PAGES:
        cause = f"it has {len(pages):,} pages, and one file of a chart may have {MAX_CHART_PAGES}"
        raise InputError(str(source), cause, "Save the chart's pages as a file of their own")
    return pages


def _corners_of_pages(corners: ArrayLike | None, counts: Sequence[int]) -> Floats | None:
    """(pages, 4, 2), from four corners for each page, or for each file. `counts` are the files' pages."""
    with suppress(UsageError):
        points = corner_points(corners, len(counts))
        return None if points is None else np.repeat(points, counts, axis=0)
    return corner_points(corners, sum(counts))


def _profile_not_applied(image: Image) -> Notice:
    profile = image.capture.embedded_profile
    text = f"the embedded profile ({profile}) was not applied: a chart is read from the stored values."
    return Notice("profile-not-applied", text, profile=profile).about(image.name)


def check_overlay_name(path: FilePath | None) -> None:
    if path is not None and Path(path).suffix.lower() != ".png":
        raise UsageError(path, "an overlay is a PNG file", "End its name in .png")


def overlay_bytes(pictures: list[Pixels]) -> bytes:
    return bytes(imagecodecs.png_encode(stacked(pictures), level=3))


def corner_points(corners: ArrayLike | None, images: int) -> Floats | None:
    if corners is None:
        return None
    try:
        return np.asarray_chkfinite(corners, dtype=float).reshape(images, 4, 2)
    except (TypeError, ValueError):
        cause = f"the corners must be {8 * images} numbers"
        raise UsageError("", cause, "Give X,Y in pixels for the four corners of each image") from None


def _measured(read: ChartImages, model: Model) -> Readings:
    """The readings with the colours that a profiled device gives them."""
    for image in read.images:
        require_rgb(image)
    readings = read.readings
    device = model.capture.device or "device"
    target = Target(f"measured with a profiled {device}, not with a spectrophotometer", origin="scanned")
    text = f"The colours were {target.description}: they are only as good as its model is on these inks."
    warnings = Notice("colors-scanned", text), *mismatches(model.capture, readings.capture)
    return replace(readings, xyz=model.to_xyz(readings.rgb), target=target, warnings=(*readings.warnings, *warnings))
