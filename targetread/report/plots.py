"""Plots of lines, marks and bars, each as the address of an SVG picture."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Literal

import numpy as np

from ..arrays import Floats
from .axes import LEGEND_KEY, Axes, Axis
from .svg import Size, stroke

HALF: Size = (440, 320)
WIDE: Size = (900, 320)
LOW: Size = (440, 210)
"""For one of many small plots."""

BLUE, ORANGE, BLACK, PINK, SKY, RED = COLORS = ("#0072b2", "#e69f00", "#222222", "#cc79a7", "#56b4e9", "#d55e00")
"""From Okabe and Ito's palette, which people with any kind of colour blindness tell apart."""
GREY = "#777777"
INK_COLORS = {"cyan": "#009fe3", "magenta": "#e6007e", "yellow": "#d4b400", "black": BLACK}

MARKERS = {
    "circle": "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
    "square": "m-2.7-2.7h5.4v5.4h-5.4z",
    "triangle": "m0-3.8l3.6 6.4h-7.2z",
    "diamond": "m0-4l4 4-4 4-4-4z",
    "wedge": "m0 3.8l3.6-6.4h-7.2z",
    "cross": "m0-2l3-3 2 2-3 3 3 3-2 2-3-3-3 3-2-2 3-3-3-3 2-2z",
}
"""With COLORS, so that a series is still known in a grey print."""
MAX_MARKED = 150
"""A line through more points has no marks, which would run together."""
BARS_SHARE = 0.8
"""Of the pitch of the categories, for each group of bars."""

_DASHES = {"solid": "none", "dashed": "6 4", "dotted": "1.5 3"}


@dataclass(frozen=True, eq=False)
class Line:
    name: str
    """For the legend. Empty to leave it out of that."""
    x: Sequence[Any] | Floats
    y: Sequence[Any] | Floats
    """NaN or None leaves a gap."""
    color: str | None = None
    """By default, and likewise `marker`, the next in turn."""
    marker: str | None = None
    """A key of MARKERS, or empty for none."""
    style: Literal["solid", "dashed", "dotted", "none"] = "solid"


def _draw_line(axes: Axes, line: Line, turn: int, key: tuple[float, float] | None) -> None:
    color = line.color or COLORS[turn % len(COLORS)]
    marker = list(MARKERS)[turn % len(MARKERS)] if line.marker is None else line.marker
    places = axes.places(line.x, line.y).tolist()
    runs = [list(run) for known, run in groupby(places, lambda place: np.isfinite(place).all()) if known]
    if line.style != "none" and len(places) > MAX_MARKED:
        marker = ""
    marks = [place for run in runs for place in run]
    if key:
        runs.append([key, (key[0] + LEGEND_KEY - 6, key[1])])
        marks.append((key[0] + LEGEND_KEY / 2 - 3, key[1]))
    if line.style != "none":
        axes.path("".join(map(stroke, runs)), stroke=color, stroke_width=1.5, stroke_dasharray=_DASHES[line.style])
    if marker:
        axes.path("".join(stroke([place]) + MARKERS[marker] for place in marks), fill=color)


def line_plot(
    lines: Sequence[Line], x: Axis, y: Axis, *, limits: Sequence[float | None] = (), size: Size = HALF
) -> str:
    """Each of `limits` that is not None is drawn as a tolerance line."""
    levels = [limit for limit in limits if limit is not None]
    across = [value for line in lines for value in line.x]
    down = [value for line in lines for value in line.y]
    axes = Axes(size, (x, y), (across, down + levels), [line.name for line in lines if line.name])
    for level in levels:
        height = float(axes.y(level))
        path = stroke([(axes.x.start, height), (axes.x.end, height)])
        axes.path(path, stroke=RED, stroke_width=1.5, stroke_dasharray=_DASHES["dashed"], class_="limit")
        axes.text(axes.x.start + 5, height - 8, f"limit {level:g}", "start", fill=RED)
    keys = iter(axes.keys)
    for turn, line in enumerate(lines):
        _draw_line(axes, line, turn, next(keys) if line.name else None)
    return axes.address()


def bar_plot(names: Sequence[str], series: Sequence[tuple[str, Sequence[float | None]]], x: str, y: str) -> str:
    """A group of bars for each of `names`, with a bar of each series in the legend's order. `x` and `y` are labels."""
    across = Axis(x, (-0.5, len(names) - 0.5), list(enumerate(names)))
    heights = [value for _, values in series for value in values]
    axes = Axes(WIDE, (across, Axis(y, (0,))), ([], np.array(heights, float)), [name for name, _ in series])
    width, floor = float(axes.x(BARS_SHARE / len(series)) - axes.x(0)), float(axes.y(0))
    for turn, ((_, values), key) in enumerate(zip(series, axes.keys, strict=True)):
        color = COLORS[turn % len(COLORS)]
        axes.box(key[0] + 8, key[1] - 6, 12, 12, color)
        for place, value in enumerate(values):
            if value is not None:
                left, top = float(axes.x(place - BARS_SHARE / 2)) + turn * width, float(axes.y(value))
                axes.box(left, top, width - 1, floor - top, color)
    return axes.address()


def shift_plot(places: Sequence[float] | Floats, shifts: Floats, x: Axis, size: Size = HALF) -> str:
    """(n, 3) Lab shifts as three lines. The scale reaches at least ±2, so that noise looks flat."""
    names = ("ΔL* (+ lighter)", "Δa* (+ redder)", "Δb* (+ yellower)")
    columns = zip(names, shifts.T, (BLACK, PINK, ORANGE), strict=True)
    lines = [Line(name, places, values, color) for name, values, color in columns]
    return line_plot(lines, x, Axis("Shift", (-2, 2)), size=size)
