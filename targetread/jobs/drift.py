"""Warning of a figure that is heading for its limit.

An EWMA control chart (Roberts, 1959) says whether the figure has truly moved from where the run began. If it has, a
robust line through the latest entries says whether it would reach the limit within as many again.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..notices import Notice
from ..records import Record
from ..report.trends import INK_UNIT, Trend, trends

HISTORY = 300
"""The entries that are looked at, of those judged by the same settings."""
MIN_ENTRIES = 8
"""With fewer, the scatter is not known."""
WEIGHT = 0.2
"""The EWMA's λ. With SIGMAS, the usual choice for shifts of about one standard deviation."""
SIGMAS = 3.0
MOVING_RANGE_MEDIAN = 0.954
"""The median difference between neighbours, in standard deviations. A trend hardly changes it."""
MIN_SIGMA_SHARE = 0.01
"""Of the limit. A figure that has never varied must still move a little to count."""
INK_TOLERANCE = 4.0
"""Points of coverage, either way, where the limits set none: about what offset printing allows its midtones."""
MAX_WARNINGS = 3
"""One cause moves many figures. Those that will reach their limits first are named."""


def _has_moved(values: Floats, sigma: float) -> bool:
    """Whether the EWMA lies above its upper control limit. The first third of the values is the baseline."""
    baseline = values[: max(len(values) // 3, MIN_ENTRIES // 2)]
    average = centre = float(np.median(baseline))
    for value in values[len(baseline) :]:
        average += WEIGHT * (value - average)
    spread = sigma * np.sqrt(WEIGHT / (2 - WEIGHT) + np.pi / 2 / len(baseline))  # with the median's own uncertainty
    return bool(average - centre > SIGMAS * spread)


def entries_left(values: Floats, limit: float) -> float | None:
    """How many more entries would take rising values to an upper limit. None where they are not heading for it."""
    if not values[-1] <= limit:
        return None  # it is broken already, or was not measured
    values = values[values <= limit]  # a failure is no part of a drift
    if len(values) < MIN_ENTRIES:
        return None
    sigma = max(float(np.median(np.abs(np.diff(values)))) / MOVING_RANGE_MEDIAN, MIN_SIGMA_SHARE * abs(limit))
    if not _has_moved(values, sigma):
        return None
    recent = values[-max(len(values) // 3, MIN_ENTRIES) :]
    earlier, later = np.triu_indices(len(recent), 1)
    slope = float(np.median((recent[later] - recent[earlier]) / (later - earlier)))  # Theil and Sen's
    level = float(np.median(recent + slope * np.arange(len(recent))[::-1]))
    if values[-1] < level - SIGMAS * sigma:
        return None  # it has been put right
    room = limit - level
    return max(room / slope, 1) if slope > 0 and room <= slope * len(recent) else None


def _warning(trend: Trend, limit: float, left: float) -> Notice:
    count, value = round(left), float(trend.values[-1])
    when = "at the next entry" if count == 1 else f"in about {count} more entries"
    text = f"{trend.name} is drifting: {trend.unit} {value:.2f}, and at this rate it reaches {limit:g} {when}."
    return Notice("drift", text, value=value, limit=limit, entries_left=count, figure=trend.name)


def drift_warnings(records: Sequence[Record]) -> tuple[Notice, ...]:
    """For the last of a job's records, or of their summaries."""
    found = []
    for trend in trends(records):
        if trend.unit == INK_UNIT and trend.at_most is None:
            trend = replace(trend, at_least=-INK_TOLERANCE, at_most=INK_TOLERANCE)
        for sign, limit in ((1, trend.at_most), (-1, trend.at_least)):
            if limit is not None and (left := entries_left(sign * trend.values, sign * limit)):
                found.append((left, _warning(trend, limit, left)))
    return tuple(notice for _, notice in sorted(found)[:MAX_WARNINGS])
