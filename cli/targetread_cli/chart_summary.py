"""The chart and batch that were found, in words."""

from __future__ import annotations

import targetread as tr


def chart_lines(readings: tr.Readings) -> list[str]:
    target = readings.target
    lines = [f"Chart: {readings.chart}, {len(readings.ids)} patches read from {', '.join(readings.images)}"]
    if target.batch:
        material = f" ({target.material})" if target.material else ""
        lines.append(f"Batch: {target.batch}{material}. Check that the chart bears the same.")
    elif target.description:
        lines.append(f"Reference: {target.description}")
    return lines
