"""Images of a chart to Readings: locate, pair, sample and flag each, and join them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Pixels
from ..charts.choice import ChartChoice
from ..charts.layout import Layout
from ..charts.pairing import UNPAIRED, paired_rows
from ..charts.placement import Placement
from ..detect.locate import locate
from ..errors import InputError
from ..images.image import Image, require_rgb, shows_only_grey
from ..images.transparency import without_hidden
from ..models.device import Device
from ..notices import Notice, first_few
from ..sample.overlay import draw_overlay
from ..sample.readout import read_page
from ..sample.repeats import averaged
from ..tables.readings import Readings
from ..tables.reference import Reference, Target

FEWEST_OWN = 6
MOST_OWN_SPOILED = 0.45  # more than one covered column of the three


@dataclass(frozen=True, eq=False)
class ChartImages:
    """A chart's readings, with the images that they came from."""

    readings: Readings
    images: Sequence[Image]
    parts: Sequence[Readings]
    """What each image gave by itself."""

    def overlays(self) -> list[Pixels]:
        parts = (replace(part, corners=self.readings.corners) for part in self.parts)
        return [
            draw_overlay(image, part, index) for index, (image, part) in enumerate(zip(self.images, parts, strict=True))
        ]


def read_images(
    images: Sequence[Image],
    choice: ChartChoice,
    corners: Floats | None = None,
    device: Device | None = None,
    *,
    lab: bool = False,
) -> ChartImages:
    """The pages of one chart, in any order. Captures of the same page are averaged.

    `corners` is (images, 4, 2). The values are evened by the gains of `device`. With `lab`, a Lab image is
    taken too: its readings are no device's values, and mean something only through its `encoding`.
    """
    device = device or Device()
    images = [without_hidden(image) for image in images]
    images = [image if lab and image.color == "lab" else _grey_or_rgb(image) for image in images]
    layout, placed, warnings = _locate_all(images, choice, corners)
    reference = choice.reference_for(layout)
    target = reference.target if reference else Target()
    rows, xyz = np.full(len(layout.ids), UNPAIRED), np.full_like(layout.lab, np.nan)
    if reference:
        rows, notes = paired_rows(layout, reference)
        xyz = np.where((rows == UNPAIRED)[:, None], np.nan, reference.xyz[rows])
        warnings += [*reference.warnings, *notes]

    measured = choice.reference is not None and target.origin in ("measured", "scanned")
    parts: list[Readings] = []
    by_page: dict[int, list[Readings]] = {}
    for index, (image, (number, placement)) in enumerate(zip(images, placed, strict=True)):
        part = read_page(image, placement, xyz[layout.pages == number], measured, device.patch_gains)
        parts.append(replace(part, pages=np.full(len(part.ids), index)))
        by_page.setdefault(number, []).append(parts[-1])
        device = replace(device, usual_area=part.capture.flat_area)  # the first image's light is kept in all

    if missing := [number + 1 for number in range(layout.page_count) if number not in by_page]:
        text = f"Of the chart's {layout.page_count} pages, these were not given: {first_few(missing)}."
        warnings.append(Notice("pages-missing", text, pages=missing))
    if any(image.capture != images[0].capture for image in images):
        warnings.append(Notice("captures-differ", "The images were not all made with the same device and settings."))
    joined = _joined([averaged(captures, layout) for captures in by_page.values()], layout)
    readings = replace(
        joined,
        corners=np.array([placement.corners for _, placement in placed]),
        images=tuple(image.name for image in images),
        target=target,
        warnings=tuple(dict.fromkeys([*warnings, *joined.warnings])),
    )
    if reference:
        _check_makers_patches(readings, layout, reference)
        readings = _with_spectra(readings, dict(zip(layout.ids, rows, strict=True)), reference)
    return ChartImages(readings, images, parts)


def _grey_or_rgb(image: Image) -> Image:
    if image.color == "grey":
        return image
    return replace(image, color="grey") if shows_only_grey(require_rgb(image)) else image


def _locate_all(
    images: Sequence[Image], choice: ChartChoice, corners: Floats | None
) -> tuple[Layout, list[tuple[int, Placement]], list[str]]:
    """The one chart that they all show, each image's page and placement, and the warnings."""
    pages = {layout.page(number): (layout, number) for layout in choice.layouts for number in range(layout.page_count)}

    def described(page: Layout) -> Floats | None:
        layout, number = pages[page]
        assert choice.reference
        try:
            rows = paired_rows(layout, choice.reference)[0][layout.pages == number]
        except InputError:
            return None
        return np.where((rows == UNPAIRED)[:, None], np.nan, choice.reference.lab[rows])

    placed: list[tuple[int, Placement]] = []
    warnings: list[str] = []
    for index, image in enumerate(images):
        given = None if corners is None else corners[index]
        placement, notes = locate(image, list(pages), given, described if choice.reference else None)
        layout, number = pages[placement.layout]
        if not placed:
            first = layout
        elif layout is not first:
            cause = f"it shows the {layout.title}, and {images[0].name} the {first.title}"
            raise InputError(image.name, cause, "Give the images of one chart at a time")
        placed.append((number, placement))
        warnings += [*image.warnings, *notes]
    return first, placed, warnings


def _check_makers_patches(readings: Readings, layout: Layout, reference: Reference) -> None:
    """All makers of an IT8 agree on most patches, so only those that are each maker's own expose another's file."""
    unknown = {name for name, lightness in zip(layout.ids, layout.lab[:, 0], strict=True) if np.isnan(lightness)}
    own, spoiled = np.array([name in unknown for name in readings.ids]), ~readings.usable
    if own.sum() >= FEWEST_OWN and spoiled[own].mean() > spoiled[~own].mean() + MOST_OWN_SPOILED:
        cause = f"it seems to be for another maker's chart: {spoiled[own].sum()} of the {own.sum()} patches that each "
        cause += f"maker chooses have other colours in {readings.name}"
        raise InputError(reference.name, cause, "Use the file of the batch printed on the chart, and cover no patches")


def _with_spectra(readings: Readings, rows: dict[str, int], reference: Reference) -> Readings:
    """Every patch that was read has a row in the reference."""
    if reference.spectra is None:
        return readings
    spectra = reference.spectra[[rows[name] for name in readings.ids]]
    return replace(readings, spectra=spectra, wavelengths=reference.wavelengths)


def _joined(pages: list[Readings], layout: Layout) -> Readings:
    """The pages as one table, in the layout's order."""
    arrays = {
        name: np.concatenate([getattr(page, name) for page in pages])
        for name in ("rgb", "xyz", "spread", "outlines", "pages")
    }
    joined = replace(
        pages[0],
        ids=sum((page.ids for page in pages), ()),
        flags=sum((page.flags for page in pages), ()),
        chart=layout.name,
        greys=layout.greys,
        warnings=sum((page.warnings for page in pages), ()),
        **arrays,  # type: ignore[arg-type]
    )
    place = {name: row for row, name in enumerate(layout.ids)}
    return joined.select(np.argsort([place[name] for name in joined.ids]))
