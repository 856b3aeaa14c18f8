"""Patches that do not show their own colour: covered, glared or dirty."""

import numpy as np

from ..arrays import Floats, Mask
from ..color.lab import chroma
from ..tables.readings import Flag
from .agreement import agreement
from .patches import Samples

# A patch is off when its error passes a multiple of the typical one, and a floor in ΔE*ab that allows for the
# small model, and for nominal colours being only near the chart's own.
OFF_MULTIPLE = 5.0
OFF_FLOOR = 20.0
CLIPPED_ALLOWANCE = 2.0  # a clipped patch is off for that reason alone
FEWEST_TO_JUDGE = 12
# Unevenness is in root device values, where the chart's brightest patch is 1: 0.04 is about 5 L* in the midtones.
UNEVEN_FLOOR = 0.04
UNEVEN_MULTIPLE = 5.0  # of the typical patch's unevenness, which is grain
DIRTY_SHARE = 0.1  # of a patch: less is dust, which the mean ignores
COVERED_SHARE = 0.35  # with more, it is not certain which part is the patch


def faults(samples: Samples, rgb: Floats, expected_lab: Floats, clipped: Mask) -> dict[Flag, Mask]:
    """`rgb` is (n, 3), evenly lit. `expected_lab` is NaN for a patch that is judged on its evenness alone."""
    odd_share = _odd_share(samples)
    off, washed_out = _off_colour(rgb, expected_lab, clipped)
    spoiled = off | (odd_share > COVERED_SHARE)
    return {"glare": washed_out, "covered": spoiled & ~washed_out, "dirty": ~spoiled & (odd_share > DIRTY_SHARE)}


def _odd_share(samples: Samples) -> Floats:
    """(n,) the share of each patch that plainly differs from its middle value."""
    brightest = np.maximum(samples.mean.max(axis=0), 1e-9)
    roots = np.sqrt(np.maximum(samples.cells / brightest, 0) + 0.02)  # the offset tames the noise of black
    distance = np.abs(roots - np.median(roots, axis=1, keepdims=True)).max(axis=-1)
    return (distance > max(UNEVEN_FLOOR, UNEVEN_MULTIPLE * np.median(distance))).mean(axis=1)


def _off_colour(rgb: Floats, expected_lab: Floats, clipped: Mask) -> tuple[Mask, Mask]:
    """The patches that are far from their colour, and among them those that are lighter and greyer, as glare is."""
    off, washed_out = np.zeros((2, len(rgb)), dtype=bool)
    known = np.isfinite(expected_lab[:, 0])
    if known.sum() >= FEWEST_TO_JUDGE:
        expected = expected_lab[known]
        fit = agreement(rgb[None, known], expected, np.ones((1, known.sum()), dtype=bool))
        limit = max(OFF_FLOOR, OFF_MULTIPLE * fit.typical_error[0]) * np.where(clipped[known], CLIPPED_ALLOWANCE, 1)
        seen = fit.predicted_lab[0]
        off[known] = fit.errors[0] > limit
        washed_out[known] = (seen[:, 0] > expected[:, 0] + OFF_FLOOR / 2) & (chroma(seen) < chroma(expected) + 10)
    return off, off & washed_out
