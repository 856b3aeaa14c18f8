"""One chart's readings against limits, with no image."""

import numpy as np

from targetread.judge.captures import verification_of
from targetread.judge.chart import judge_chart


def verified_chart(readings, model, limits, frame_in_charts=1, **given):
    """The frame's area is so many times the chart's."""
    area = 1 if readings.centers is None else np.ptp(readings.centers, axis=0).prod()
    finding = judge_chart(readings, model, limits, frame_pixels=frame_in_charts * area, **given)
    return verification_of("chart", [finding], limits)
