"""The figures that a run follows from one sheet or capture to the next, with their limits, and their run charts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ..arrays import Floats
from ..prints.result import NOTABLE_POINTS
from ..records import Record
from .axes import Axis
from .html import Illustration
from .plots import BLUE, INK_COLORS, LOW, RED, WIDE, Line, line_plot, shift_plot

MAX_RUN_CHARTS = 10
"""Those that come nearest to their limits are drawn, and every spot colour."""
MIN_SWING = 3
"""A figure with no limit is drawn with at least so much room either way, so that noise looks flat."""
DATE_TICKS = 4
INK_UNIT = "Points of coverage"

Bounds = tuple[float | None, float | None]
"""The lower and the upper limit."""


@dataclass(frozen=True, eq=False)
class Trend:
    name: str
    unit: str
    values: Floats
    """For each record. NaN where it was not measured."""
    at_least: float | None
    at_most: float | None
    """The limits by which the latest record was judged."""

    @property
    def beyond(self) -> Floats:
        """How far each value lies past a limit, as a share of that limit. Negative within them."""
        over = [(self.values - self.at_most) / abs(self.at_most)] if self.at_most else []
        under = [(self.at_least - self.values) / abs(self.at_least)] if self.at_least else []
        return np.max([*over, *under, np.full(len(self.values), -np.inf)], axis=0)


def _ink_title(name: str) -> str:
    return f"Ink: {name}"


def _color_title(name: str) -> str:
    return f"Colour {name}"


def _figures(record: Record) -> Iterator[tuple[str, str, float | None, Bounds]]:
    """The name, unit, value and limits of each figure of one record."""
    for check in record.get("checks", ()):
        name = check["name"][:1].upper() + check["name"][1:]
        yield name, check["formula"], check["value"], (check["at_least"], check["limit"])
    for color in record.get("colors", ()):
        yield _color_title(color["name"]), "ΔE00", color["de00"], (None, color["limit"])
    for ink in record.get("inks", ()):
        yield _ink_title(ink["name"]), INK_UNIT, ink["change"], (None, None)
    for region in record.get("regions", ()):
        for axis, value in zip(("L*", "a*", "b*"), region["lab"], strict=True):
            yield f"{axis} of {region['name']}", axis, value, (None, None)


def trends(records: Sequence[Record]) -> list[Trend]:
    """Each check, named colour and ink, in the order in which they first appear."""
    values: dict[tuple[str, str], Floats] = {}
    bounds: dict[tuple[str, str], Bounds] = {}
    for index, record in enumerate(records):
        for name, unit, value, limits in _figures(record):
            if (name, unit) not in values:
                values[name, unit] = np.full(len(records), np.nan)
            values[name, unit][index] = value
            bounds[name, unit] = limits
    return [Trend(*key, values[key], *bounds[key]) for key in values]


def date_axis(dates: Sequence[datetime]) -> tuple[Floats, Axis]:
    """Places for rising dates, and their axis."""
    first, span = dates[0], dates[-1] - dates[0]
    form = "%H:%M" if first.date() == dates[-1].date() else "%d %b %H:%M" if span.days < DATE_TICKS else "%Y-%m-%d"
    moments = [first + span * step / (DATE_TICKS - 1) for step in range(DATE_TICKS)]
    ticks = [((moment - first).total_seconds(), moment.strftime(form)) for moment in moments]
    return np.array([(date - first).total_seconds() for date in dates]), Axis("Captured", ticks=ticks)


def run_charts(records: Sequence[Record], places: Floats, axis: Axis) -> list[Illustration]:
    """The cast, and then each trend with its limits. `places` says where each record lies on the axis."""
    every = trends(records)
    inks = [trend for trend in every if trend.unit == INK_UNIT]
    others = [trend for trend in every if trend not in inks]
    nearest = sorted(others, key=lambda trend: -np.nan_to_num(trend.beyond, nan=-np.inf).max())[:MAX_RUN_CHARTS]
    spots = {_color_title(ink["name"]) for record in records for ink in record.get("inks", ())}
    drawn = [trend for trend in others if trend in nearest or trend.name in spots]
    charts = [(_run_chart(trend, places, axis), trend.name, "", False) for trend in drawn]
    if inks:
        charts.insert(0, _ink_chart(inks, places, axis))
    casts = [record.get("cast") for record in records]
    if not any(casts):
        return charts
    shifts = np.array([[cast["dL"], cast["da"], cast["db"]] if cast else [None] * 3 for cast in casts], float)
    return [(shift_plot(places, shifts, axis, (WIDE[0], LOW[1] + 30)), "Drift", "The mean shift.", True), *charts]


def _ink_chart(inks: Sequence[Trend], places: Floats, axis: Axis) -> Illustration:
    colors = {_ink_title(name): color for name, color in INK_COLORS.items()}
    lines = [
        Line(ink.name, places, ink.values, colors.get(ink.name), style="solid" if ink.name in colors else "dotted")
        for ink in inks
    ]
    limits = (-NOTABLE_POINTS, NOTABLE_POINTS)
    plot = line_plot(lines, axis, Axis(INK_UNIT, (-5, 5)), limits=limits, size=(WIDE[0], LOW[1] + 30))
    return plot, "Inks", "Beyond the limits, an ink is named on a sheet that fails for its colour.", True


def _run_chart(trend: Trend, places: Floats, axis: Axis) -> str:
    broken = trend.beyond > 0
    lines = [
        Line("", places, trend.values, BLUE, "circle"),
        Line("", places[broken], trend.values[broken], RED, "cross", "none"),
    ]
    middle = np.median(trend.values[np.isfinite(trend.values)].tolist() or [0])
    unlimited = (middle - MIN_SWING, middle + MIN_SWING)
    scale = Axis(trend.unit, () if trend.at_least else (0,) if trend.at_most else unlimited)
    return line_plot(lines, axis, scale, limits=(trend.at_least, trend.at_most), size=LOW)
