"""A model with no physics, a Gaussian process straight from device values to Lab, and weighing by held-out error."""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

from ...arrays import Floats, Integers, Mask
from ...color.difference import de00
from ...color.lab import chroma
from ..curves_matrix import LEAST_TOP

POWER, LENGTH = (
    0.6,
    4.0,
)  # of the device values, and of the Matérn 3/2 over them; choosing them for each chart did worse
TOE = 0.02  # added before the power is taken, as a share of the chart's top; the grid could not follow a steeper start
CHROMA_WEIGHT = 0.045  # CIEDE2000's own: an error shows less the more vivid the colour, so greys count most
NOISES = np.logspace(-9, -3, 13)  # the variances that are weighed: from following every patch to little but a plane
TOLERANCE = 0.02  # a candidate whose held-out error is this share above the best one's gets 1/e of its weight


def weigh(candidates: Floats, lab: Floats, counted: Mask, reported: Floats | None = None) -> tuple[Floats, Floats]:
    """Weights for (k, n, 3) held-out predictions of `lab`, and (n, 3) each patch's by the weights of the others.

    The latter are made of `reported`, where those are stricter predictions by the same candidates.
    """
    errors = de00(candidates, lab) * counted
    totals = errors.sum(axis=1, keepdims=True) - np.pad(errors, [(0, 0), (1, 0)])  # of all, then without each
    weights = np.exp((1 - totals / totals.min(axis=0)) / TOLERANCE)
    weights /= weights.sum(axis=0)
    return weights[:, 0], np.einsum("kn,knc->nc", weights[:, 1:], candidates if reported is None else reported)


def fit_plain(rgb: Floats, lab: Floats, counted: Mask, anchors: Integers) -> tuple[Callable[[Floats], Floats], Floats]:
    """The function from device values to Lab that the counted patches give, and (n, 3) each patch's Lab without it."""

    top = rgb.max(axis=0, initial=LEAST_TOP)
    trust = (counted / (1 + CHROMA_WEIGHT * chroma(lab)))[:, None]

    def covariance(values: Floats) -> Floats:
        ours, theirs = (np.maximum(each / top + TOE, 0) ** POWER - 0.5 for each in (values, rgb[anchors]))
        scaled = cdist(ours, theirs) * (np.sqrt(3) / LENGTH)
        return (1 + scaled) * np.exp(-scaled) + ours @ theirs.T + 1

    # In these terms the fit is a ridge regression, which one decomposition solves for every noise.
    whiten = np.linalg.inv(np.linalg.cholesky(covariance(rgb[anchors]) + NOISES[0] / 10 * np.eye(len(anchors)))).T
    design, mean = covariance(rgb) @ whiten, lab.mean(axis=0)
    left, sizes, right = np.linalg.svd(design * trust, full_matrices=False)
    gains = sizes / (sizes**2 + NOISES[:, None])
    solutions = right.T @ (gains[..., None] * (left.T @ (trust * (lab - mean))))
    leverages = (gains * sizes) @ (left**2).T
    shares, held_out = weigh(lab - (lab - mean - design @ solutions) / (1 - leverages[..., None]), lab, counted)
    weights = whiten @ np.tensordot(shares, solutions, 1)
    return lambda values: mean + covariance(values) @ weights, held_out
