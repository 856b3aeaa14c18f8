"""The grey ramp: one step for each distinct grey, and the slope of the tone curve along it."""

import numpy as np

from ..arrays import Floats, Integers

SAME_STEP = 2.0
"""Greys within so much L* are one step of the ramp, and count as like whites."""

MIN_GAIN_SPAN = 10.0
"""Gain is taken between steps at least so much L* apart, so that noise does not rule it."""

RAMPS = {"colorchecker-sg": tuple(f"{column}{row}" for row in (5, 6) for column in "EFGHIJ")}
"""For a chart on which the standards judge only some of the greys. The SG's others are its border."""


def steps(lightness: Floats) -> list[Integers]:
    """From the greys' (n,) reference L*, the indices of each step's patches, the lightest step first."""
    found: list[list[int]] = []
    for index in np.argsort(-lightness, kind="stable").tolist():
        if found and lightness[found[-1][0]] - lightness[index] <= SAME_STEP:
            found[-1].append(index)
        else:
            found.append([index])
    return [np.array(step) for step in found]


def gain_spans(lightness: Floats) -> Integers:
    """(spans, 2) from the steps' (n,) reference L*: each step with the first that is far enough below it."""
    drops = lightness[:, None] - lightness
    enough = np.where(drops >= MIN_GAIN_SPAN, drops, np.inf)
    spans = [(step, row.argmin()) for step, row in enumerate(enough) if np.isfinite(row).any()]
    return np.array(spans, dtype=int).reshape(-1, 2)
