"""An image's true scale, from the measured width of the chart in it."""

import math

import numpy as np

from ..errors import InputError, UsageError
from ..notices import option
from ..tables.readings import Readings
from .layout import Layout
from .plane import first_row_span


def check_chart_width(width_mm: object) -> None:
    if width_mm is not None and not (isinstance(width_mm, int | float) and 0 < width_mm < math.inf):
        remedy = "Give the mm between the centres of the first and last patch of the chart's first row"
        raise UsageError("", f"{option('chart_width')} is not a length above 0", remedy)


def pixels_per_mm(layout: Layout, readings: Readings, width_mm: float) -> float:
    """`width_mm` runs between the centres of the first and last patch of the chart's first row."""
    assert readings.centers is not None
    x, y = layout.centers.T
    row = np.flatnonzero((layout.pages == 0) & (np.abs(y - y[0]) < layout.rects[0, 3] / 2))
    row = row[np.argsort(x[row])]
    centers = dict(zip(readings.ids, readings.centers, strict=True))
    seen = [index for index in row if layout.ids[index] in centers]
    if len(seen) < 2:
        raise InputError(readings.name, "the chart's first row was not read", "Capture the whole chart")
    pixels = np.hypot(*(centers[layout.ids[seen[-1]]] - centers[layout.ids[seen[0]]]))
    return float(pixels / (x[seen[-1]] - x[seen[0]]) * first_row_span(layout) / width_mm)
