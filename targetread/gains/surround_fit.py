"""A chart's readings with the scanner's surround found, and taken out.

A slide has none. It is known by its reference's material or description, or by a density over 3.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..images.image import Image
from ..images.load import ImageSource, as_image
from ..images.provenance import mismatches
from ..images.raw.facts import is_camera_raw
from ..images.surround import Surround
from ..notices import Notice, if_offered, option
from ..tables.greys import grey_mask
from ..tables.readings import Readings, clipped_mask
from .place import frame_of, on_patches, surround_gains
from .surround import no_resolution

LEAST_STRENGTH = 0.02
"""Less moves a white by under 0.8 L* at the very most, and paper's own unevenness can give as much."""
DARKEST_GREY = 0.1
"""Of the white. Below it, flare bends the greys away from a power, and they add little to a surround anyway."""
FEWEST_GREYS = 3
GAMMAS = (0.5, 4.0)
"""Wider than any scanner's. A negative's, or a chart's with the wrong reference, lies outside."""
MOST_PAPER_RATIO = 1.5
"""Between the page's paper and the chart's white. Papers differ by a quarter at most."""
DENSEST_PRINT_Y = 0.1
"""A density of 3. The best glossy prints reach 2.7."""

_FILM = re.compile(
    r"IT8\.7/1|(ekta|koda|fuji|agfa) ?chrome|provia|velvia|astia|sensia|transparen|transmiss|\bslide|\bfilm\b", re.I
)


def _is_slide(chart: Readings) -> bool:
    words = f"{chart.target.description} {chart.target.material}"
    return bool(_FILM.search(words)) or 0 < chart.xyz[:, 1].min() < DENSEST_PRINT_Y


def _is_photograph(chart: Readings) -> bool:
    return is_camera_raw(chart.capture) or not {"aperture", "lens"}.isdisjoint(chart.capture.settings)


def _tone(chart: Readings) -> tuple[Floats, Floats] | None:
    """Each channel's gamma and the device values of the white, by a straight line through the greys' logarithms."""
    share = chart.xyz[:, 1] / chart.xyz[:, 1].max()
    bright = (share > DARKEST_GREY) & (chart.rgb > 0).all(axis=1) & ~clipped_mask(chart)
    for chosen in (bright & grey_mask(chart), bright):
        if len(np.unique(share[chosen])) >= FEWEST_GREYS:
            intercept, slope = np.polynomial.polynomial.polyfit(np.log(share[chosen]), np.log(chart.rgb[chosen]), 1)
            plausible = ((slope < 1 / GAMMAS[0]) & (slope > 1 / GAMMAS[1])).all()
            return (1 / slope, np.exp(intercept)) if plausible else None
    return None


def _surround(chart: Readings, strength: float, radius_mm: float, gamma: Floats, white: Floats) -> Surround:
    usual = ((np.maximum(chart.rgb, 0) / white) ** gamma).mean(axis=0)
    arrays = {"strength": strength, "radius_mm": radius_mm, "gamma": gamma, "white": white, "usual": usual}
    record = {name: np.round(values, 4).tolist() for name, values in arrays.items()}
    try:
        return Surround.from_record(record | {"chart_change": 0})
    except ValueError:
        cause = "its device values do not go with those of the page for the surround"
        raise InputError(chart.name, cause, "Scan both with the same settings") from None


def _from_page(chart: Readings, page: Image) -> tuple[Surround | None, list[Notice]]:
    from .surround_page import fit_page

    if is_camera_raw(chart.capture):
        cause = "it is a camera's RAW file, and only a flatbed has a surround"
        remedy = "Leave the surround page out" + if_offered(f". For uneven light, give {option('flat')}")
        raise InputError(chart.name, cause, remedy)
    if _is_slide(chart):
        text = "The chart is a slide, and no light is reflected back onto one, so the surround page was not used."
        return None, [Notice("surround-of-slide", text)]
    if (tone := _tone(chart)) is None:
        cause = "its greys do not show how the device values follow the light, which the surround needs"
        raise InputError(chart.name, cause, "Use a positive chart with a ramp of greys, and its own reference")
    gamma, white = tone
    strength, radius_mm, ratio = fit_page(page, gamma, white**gamma)
    notices = [notice.about(page.name) for notice in mismatches(chart.capture, page.capture)]
    if not 1 / MOST_PAPER_RATIO < ratio < MOST_PAPER_RATIO:
        text = (
            f"Its paper reads {ratio:.1f} times as bright as the chart's white, so the surround may be off by as much. "
            "Scan both with the same exposure."
        )
        notices.append(Notice("page-exposure", text, ratio=ratio).about(page.name))
    if strength < LEAST_STRENGTH:
        text = "Its holes all read alike, so this scanner has no surround worth taking out, and the model holds none."
        return None, [*notices, Notice("no-surround", text, strength=strength).about(page.name)]
    return _surround(chart, strength, radius_mm, gamma, white), notices


def _from_patches(chart: Readings, images: Sequence[Image]) -> Surround | None:
    if not all(image.dpi for image in images) or _is_slide(chart) or _is_photograph(chart):
        return None
    from .surround_patches import fit_patches

    if (tone := _tone(chart)) is None or (found := fit_patches(chart, images, tone[0], tone[1] ** tone[0])) is None:
        return None
    return _surround(chart, *found, *tone) if found[0] >= LEAST_STRENGTH else None


def _taken_out(readings: Readings, surround: Surround, images: Sequence[Image]) -> Readings:
    assert readings.outlines is not None and readings.pages is not None and readings.spread is not None
    factors, notices = np.ones_like(readings.rgb), []
    for number in np.unique(readings.pages):
        here, image = readings.pages == number, images[number]
        if gains := surround_gains(frame_of(image), surround):
            factors[here] = on_patches(gains, image, readings.outlines[here])
        else:
            notices.append(no_resolution(surround).about(image.name))
    change = float(np.abs(factors**surround.gamma - 1).max())
    return replace(
        readings,
        rgb=readings.rgb * factors,
        spread=readings.spread * factors,
        capture=replace(readings.capture, surround=replace(surround, chart_change=round(change, 4))),
        warnings=(*readings.warnings, *notices),
    )


def with_surround(readings: Readings, page: ImageSource | None, images: Sequence[Image] = ()) -> Readings:
    """The readings with a `capture.surround`, if the scan of a `page` with holes, or else the chart, shows one.

    `images` are those that the readings came from. Without them the surround stays in the patches' values, where it
    counts as noise.
    """
    if (page is None and not images) or not readings.usable.any():
        return readings
    chart = readings.select(readings.usable)
    surround, notices = (_from_patches(chart, images), []) if page is None else _from_page(chart, as_image(page))
    readings = replace(readings, warnings=(*readings.warnings, *notices))
    if surround is None:
        return readings
    if images:
        return _taken_out(readings, surround, images)
    if readings.images and not readings.capture.surround:
        text = "Readings do not say what lay around each patch, so the surround stays in them. Profile the scan itself."
        readings = replace(readings, warnings=(*readings.warnings, Notice("surround-in-readings", text)))
    return replace(readings, capture=replace(readings.capture, surround=surround))
