"""The frame of a plot: its scales, ticks, grid and legend."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from .svg import FONT_SIZE, INK, LETTER_WIDTH, Drawing, Size, stroke

Tick = tuple[float, str]

TICK_PITCH = (75, 42)
"""The least room for each tick, across and down."""
MARGIN_SHARE = 0.04
"""Of an axis's length, beyond the outermost values."""
LEGEND_ROW = 18
LEGEND_KEY = 26
"""The width of a legend's sample of a line."""
MAX_LABEL = 40
"""Letters, in a legend or at a tick."""
SLANT_DEGREES = 35

_GRID = "#e2e2e2"


@dataclass(frozen=True)
class Axis:
    label: str = ""
    reach: tuple[float, ...] = ()
    """Values that it spans even where the data do not, such as (-2, 2) so that noise looks flat."""
    ticks: Sequence[Tick] | None = None
    """None for round numbers."""
    whole: bool = False
    """Whether only whole numbers get a tick."""
    log: bool = False


def shortened(words: str) -> str:
    return words if len(words) <= MAX_LABEL else words[: MAX_LABEL - 1] + "…"


def round_ticks(low: float, high: float, count: int, *, whole: bool = False) -> list[Tick]:
    """At most about `count`, in steps of 1, 2 or 5 times a power of ten."""
    least = max((high - low) / max(count, 1), 1 if whole else 0)
    power = 10 ** math.floor(math.log10(least))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
    values = (number * step for number in range(math.ceil(low / step), math.floor(high / step) + 1))
    return [(value, f"{value:z.6g}".replace("-", "−")) for value in values]


@dataclass(frozen=True)
class Scale:
    """From values to places in the drawing."""

    low: float
    high: float
    start: float
    end: float
    log: bool = False

    def __call__(self, values: ArrayLike) -> Floats:
        spread = np.log if self.log else np.asarray
        share = (spread(np.asarray(values, float)) - spread(self.low)) / (spread(self.high) - spread(self.low))
        return np.asarray(self.start + share * (self.end - self.start))


def _span(axis: Axis, values: ArrayLike) -> tuple[float, float]:
    known = np.array(values, float).ravel()
    known = known[np.isfinite(known)]
    every = [*known, *axis.reach] or [1.0]
    low, high = min(every), max(every)
    if axis.log:
        return low / (1 + 4 * MARGIN_SHARE), high * (1 + 4 * MARGIN_SHARE)
    margin = MARGIN_SHARE * (high - low) or 0.5
    return low if low == 0 and 0 in axis.reach else low - margin, high + margin


def _ticks(axis: Axis, span: tuple[float, float], count: int) -> list[Tick]:
    low, high = span
    if axis.ticks is not None:
        return [(value, shortened(words)) for value, words in axis.ticks if low <= value <= high]
    if not axis.log:
        return round_ticks(low, high, count, whole=axis.whole)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    values = (factor * 10.0**power for power, factor in product(powers, (1, 2, 5)))
    return [(value, f"{value:g}") for value in values if low <= value <= high]


def _legend_places(names: Sequence[str], width: int) -> list[tuple[float, float]]:
    """Where each entry begins, in rows across the top."""
    places: list[tuple[float, float]] = []
    x, y = 8.0, LEGEND_ROW / 2
    for name in names:
        needed = LEGEND_KEY + LETTER_WIDTH * len(shortened(name)) + 8
        if x + needed > width and places:
            x, y = 8.0, y + LEGEND_ROW
        places.append((x, y))
        x += needed
    return places


class Axes(Drawing):
    """A drawing with a frame that holds the given values. `x` and `y` take values to places."""

    def __init__(
        self,
        size: Size,
        axes: tuple[Axis, Axis],
        values: tuple[ArrayLike, ArrayLike],
        legend: Sequence[str] = (),
        *,
        equal: bool = False,
    ) -> None:
        """The `legend`'s names are written, and `keys` says where their samples go. `equal` gives both one scale."""
        super().__init__(size)
        across, down = axes
        x_span, y_span = _span(across, values[0]), _span(down, values[1])
        self.keys = _legend_places(legend, self.width)
        for (x, y), name in zip(self.keys, legend, strict=True):
            self.text(x + LEGEND_KEY, y, shortened(name), "start")

        left, right = 58, self.width - 14
        named = [shortened(words) for _, words in across.ticks or ()]
        longest = LETTER_WIDTH * max(map(len, named), default=0)
        slanted = longest * len(named) > right - left
        top = max((y for _, y in self.keys), default=0) + FONT_SIZE
        bottom = self.height - 40 - (longest * math.sin(math.radians(SLANT_DEGREES)) if slanted else 0)
        if equal:
            per_unit = max(np.ptp(x_span) / (right - left), np.ptp(y_span) / (bottom - top))
            x_span, y_span = _widened(x_span, per_unit * (right - left)), _widened(y_span, per_unit * (bottom - top))
        self.x = Scale(*x_span, left, right, across.log)
        self.y = Scale(*y_span, bottom, top, down.log)

        for value, words in _ticks(across, x_span, round((right - left) / TICK_PITCH[0]) + 1):
            x = float(self.x(value))
            self.path(stroke([(x, top), (x, bottom + 4)]), stroke=_GRID)
            self.text(x, bottom + 13, words, "end" if slanted else "middle", -SLANT_DEGREES if slanted else 0)
        for value, words in _ticks(down, y_span, round((bottom - top) / TICK_PITCH[1]) + 1):
            y = float(self.y(value))
            self.path(stroke([(left - 4, y), (right, y)]), stroke=_GRID if value else "#999999")
            self.text(left - 7, y, words, "end")
        self.path(stroke([(left, top), (left, bottom), (right, bottom)]), stroke=INK)
        self.text((left + right) / 2, self.height - 9, across.label)
        self.text(9, (top + bottom) / 2, down.label, degrees=-90)

    def places(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """(n, 2). NaN where a value is NaN or None."""
        return np.column_stack([self.x(x), self.y(y)])


def _widened(span: tuple[float, float], length: float) -> tuple[float, float]:
    middle = sum(span) / 2
    return middle - length / 2, middle + length / 2
