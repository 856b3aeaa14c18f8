"""The surround from a chart's own patches, where unlike ones lie side by side."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from scipy.optimize import minimize
from scipy.spatial import KDTree

from ..arrays import Floats
from ..images.image import Image
from ..tables.readings import Readings
from .map import Gains
from .place import coarse_light, frame_of, shares
from .surround import RADII_MM, blurred

CELL_MM = 1.0
FEWEST_PATCHES = 60
PATCHES_PER_TERM = 6
HIGHEST_DEGREE = 5
MOST_ALIKE = 0.5
"""The correlation of a patch's colour with its neighbours'. Near 0 when shuffled; an IT8 has 0.8, and there the
surround cannot be told from a bend in the device's response."""
MOST_ERROR_LEFT = 0.9
"""The surround must lower the held-out error to this share."""
_START = (0.15, 6.0)  # a usual strength, and radius in millimetres
_NEIGHBOURS = 4


def _shuffled(readings: Readings) -> bool:
    assert readings.centers is not None and readings.pages is not None
    apart = 2 * np.ptp(readings.centers)
    places = np.column_stack([readings.centers, apart * readings.pages])
    nearest = KDTree(places).query(places, _NEIGHBOURS + 1)[1][:, 1:]
    colors = readings.lab - readings.lab.mean(axis=0)
    return bool((colors * colors[nearest].mean(axis=1)).sum() < MOST_ALIKE * (colors**2).sum())


def _basis(light: Floats) -> Floats:
    """Orthonormal columns that span the polynomials in the light's cube roots, of as high a degree as is safe."""
    powers = np.array(sorted(product(range(HIGHEST_DEGREE + 1), repeat=3), key=sum))
    counts = [(powers.sum(axis=1) <= degree).sum() for degree in range(HIGHEST_DEGREE + 1)]
    powers = powers[: max(count for count in counts if count * PATCHES_PER_TERM <= len(light))]
    roots = np.cbrt(light)
    raised = (roots - roots.mean(axis=0))[..., None] ** np.arange(HIGHEST_DEGREE + 1)
    return np.linalg.qr(raised[:, np.arange(3), powers].prod(axis=-1))[0]


def _held_out(light: Floats, lab: Floats) -> float:
    """The mean ΔE*ab of such a polynomial, each patch left out in turn."""
    basis = _basis(light)
    leverage = (basis**2).sum(axis=1)
    misses = np.linalg.norm(lab - basis @ (basis.T @ lab), axis=1)
    return float((misses / np.maximum(1 - leverage, 1e-3)).mean())


def fit_patches(
    readings: Readings, images: Sequence[Image], gamma: Floats, white: Floats
) -> tuple[float, float] | None:
    """The strength under `white` light and the radius in millimetres, or None where the patches do not show them."""
    if len(readings.ids) < FEWEST_PATCHES or not _shuffled(readings):
        return None
    assert readings.centers is not None and readings.pages is not None
    pages = []
    for number in np.unique(readings.pages):
        if (measured := coarse_light(frame_of(images[number]), gamma, CELL_MM)) is None:
            return None
        here = readings.pages == number
        pages.append((here, *measured, shares(images[number], readings.centers[here])))
    light, lab = np.maximum(readings.rgb, 0) ** gamma, readings.lab
    own = _basis(light)

    def error(guess: Sequence[float]) -> float:
        nearby = np.empty_like(light)
        for here, coarse, size, places in pages:
            nearby[here] = Gains(blurred(coarse, size, np.exp(guess[1]))).at(*places)
        # The part that follows a patch's own colour is only a tone curve, which would help the polynomial anyway.
        nearby += nearby.mean(axis=0) - own @ (own.T @ nearby)
        return _held_out(light / (1 + guess[0] * nearby / white), lab)

    strength, radius = _START[0], np.log(_START[1])
    simplex = [(strength, radius), (strength / 2, radius), (strength, radius + 0.3)]
    options = {"initial_simplex": simplex, "xatol": 0.01, "fatol": 0.001}
    best = minimize(error, simplex[0], method="Nelder-Mead", bounds=[(0, 1), np.log(RADII_MM)], options=options)
    if best.fun > MOST_ERROR_LEFT * _held_out(light, lab) or np.isclose(best.x[1], np.log(RADII_MM)).any():
        return None
    return float(best.x[0]), float(np.exp(best.x[1]))
