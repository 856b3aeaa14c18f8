"""A frame's exposure and white balance, where they are not the chart's, as one cell of gains."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from ..arrays import Floats
from ..errors import InputError, UsageError
from ..gains.map import Gains
from ..images.capture import Capture
from ..images.limits import decoding
from ..images.metadata.orientation import orientation_of, sensed_places, sensed_shape
from ..images.page import Source
from ..images.provenance import capture_of
from ..images.raw.facts import as_shot_neutral, is_camera_raw
from ..images.transparency import alpha_channel, has_transparency
from ..models.grey_axis import grey_axis
from ..models.model import Model
from ..notices import Notice, option
from .highlights import ceilings

Area = tuple[int, int, int, int]
"""X, Y, width and height, in the pixels of the image as displayed."""
WhiteBalance = Literal["chart", "as-shot"] | Area

MOST_STOPS = 8
"""Of exposure, either way. Beyond that a frame holds only noise, or nothing but white."""
FAR_STOPS = 0.35
"""Between two channels: about daylight against shade, and more than an automatic white balance wanders."""
MOST_CLIPPED = 0.05
"""Of a neutral area's pixels."""
DARKEST_AREA = 0.002
"""As a share of the chart's perfect white: nine stops down, where the black level decides the colour."""


def as_white_balance(given: str | Sequence[float]) -> WhiteBalance:
    """From a word, four numbers, or four numbers as text with commas."""
    if isinstance(given, str) and given in ("chart", "as-shot"):
        return "chart" if given == "chart" else "as-shot"
    try:
        x, y, width, height = (round(float(part)) for part in (given.split(",") if isinstance(given, str) else given))
        if min(x, y) >= 0 and min(width, height) >= 1:
            return x, y, width, height
    except (TypeError, ValueError, OverflowError):
        pass
    raise UsageError("", f"there is no white balance {given!r}", "Give chart, as-shot, or a neutral area as X,Y,W,H")


def check_exposure(stops: float) -> None:
    if not (isinstance(stops, int | float | np.number) and abs(stops) <= MOST_STOPS):
        raise UsageError("", f"there is no exposure of {stops!r} stops", f"Give from -{MOST_STOPS} to {MOST_STOPS}")


def _as_shot(model: Model, source: Source) -> Floats:
    neutral, asked = as_shot_neutral(capture_of(source)), option("white_balance", "as-shot")
    if neutral is None or not is_camera_raw(model.capture):
        cause = f"{asked} needs a camera's RAW file that records its white balance, and a model made from RAW"
        raise InputError(source.name, cause, "Leave it out, or give a neutral area")
    white = grey_axis(model).white
    return white / white[1] / neutral


def _stored_area(source: Source, area: Area) -> tuple[slice, slice]:
    page, (x, y, width, height) = source.main, area
    orientation = orientation_of(page.tags)
    down, across = sensed_shape((page.height, page.width), orientation)  # the same swap leads back
    if x + width > across or y + height > down:
        cause = f"the neutral area does not lie within its {across} × {down} pixels"
        raise InputError(source.name, cause, "Give X,Y,W,H from the top left corner of the picture as displayed")
    xs, ys = sensed_places(np.array([x, x + width]) / across, np.array([y, y + height]) / down, orientation)
    rows, columns = (sorted(map(round, ends)) for ends in (ys * page.height, xs * page.width))
    return slice(*rows), slice(*columns)


def _from_area(model: Model, source: Source, area: Area, place: Gains | None) -> Floats:
    """The factors on stored values that make the area grey, and leave its green alone."""
    page, (rows, columns) = source.main, _stored_area(source, area)
    total, clipped, ceiling = np.zeros(3), 0, ceilings(source) * page.full_scale
    alpha = alpha_channel(source)
    with decoding(source.name):
        for top, band in zip(range(0, rows.stop, page.band_rows), page.bands(), strict=False):
            if top + page.band_rows > rows.start:
                part = band()[max(rows.start - top, 0) : rows.stop - top, columns]
                if alpha is not None and has_transparency(part[..., alpha], page.full_scale):
                    raise InputError(source.name, "the neutral area is partly transparent", "Choose an opaque grey")
                part = part[..., :3]
                total += part.sum(axis=(0, 1), dtype=float)
                clipped += int((part >= ceiling).any(axis=2).sum())
    count = area[2] * area[3]
    mean = total / count / page.full_scale
    if place:
        mean *= place.at((columns.start + columns.stop) / 2 / page.width, (rows.start + rows.stop) / 2 / page.height)
    axis = grey_axis(model)
    light = axis.light(mean)
    if clipped > MOST_CLIPPED * count or not light.min() >= DARKEST_AREA:
        cause = f"the neutral area is {'clipped' if clipped else 'too dark'}, so it shows no white balance"
        raise InputError(source.name, cause, "Choose a light grey that is not clipped")
    return axis.values(np.full(3, light[1])) / mean


def shot_gains(
    model: Model, source: Source, exposure: float, balance: WhiteBalance, place: Gains | None
) -> Gains | None:
    """None where both are the chart's. `place` holds the main page's other gains."""
    if not exposure and balance == "chart":
        return None
    gains = Gains.of_light(np.full(3, 2.0**exposure), grey_axis(model).gamma)
    if balance == "chart":
        return gains
    factors = _as_shot(model, source) if balance == "as-shot" else _from_area(model, source, balance, place)
    if not np.abs(np.log2(factors)).max() <= MOST_STOPS:
        raise InputError(source.name, "its white balance is that of no light", "Give a neutral area")
    return gains * Gains.of_light(factors)


def _stops_between(one: Floats, other: Floats) -> float:
    """Of two neutrals, between the channels that differ most."""
    return float(np.ptp(np.log2(one / other)))


def preset_warnings(model: Model, frame: Capture) -> tuple[Notice, ...]:
    """For a frame that gets its own white balance, when the chart shot had the same and its greys belie it."""
    own, charts = as_shot_neutral(frame), as_shot_neutral(model.capture)
    if own is None or charts is None or _stops_between(own, charts) > FAR_STOPS:
        return ()
    if (stops := _stops_between(own, grey_axis(model).white)) <= FAR_STOPS:
        return ()
    text = (
        f"Its white balance is the one that the camera set for the chart, whose greys it misses by {stops:.1f} stops. "
        f"If the light is the same, leave out {option('white_balance', 'as-shot')}."
    )
    return (Notice("white-balance-preset", text, stops=stops),)


def balance_warnings(model: Model, frame: Capture, cure: str) -> tuple[Notice, ...]:
    """For a frame that gets the chart's white balance, when its own is far from the chart shot's.

    A balance that was set on the chart afterwards is right, and so the model's own grey counts as well.
    `cure` is the option to suggest.
    """
    own = as_shot_neutral(frame)
    if own is None or not is_camera_raw(model.capture):
        return ()
    charts = as_shot_neutral(model.capture)
    if charts is not None and _stops_between(own, charts) <= FAR_STOPS:
        return ()
    white = grey_axis(model).white
    if _stops_between(own, white) <= FAR_STOPS:
        return ()
    other = "the one that the model takes for white" if charts is None else "the chart shot's"
    charts = white if charts is None else charts
    warmer, stops = own[0] / own[2] > charts[0] / charts[2], _stops_between(own, charts)
    text = (
        f"Its white balance is for a {'warmer' if warmer else 'cooler'} light than {other}, by "
        f"{stops:.1f} stops. If the light changed, give {cure}."
    )
    return (Notice("white-balance-differs", text, stops=stops),)
