"""Camera models, each fitted for the least mean ΔE00.

The root-polynomials are those of Finlayson, Mackiewicz and Hurlbert, "Color correction using root-polynomial
regression", IEEE Transactions on Image Processing 24(5), 2015. Every term has degree one, so scaling the device
values scales XYZ and leaves the chromaticity alone. A matrix is the first of the family.

Each preserves the chromaticity of the chart's white. `auto` tries those with three patches to a term that do not fold.
"""

from contextlib import suppress
from functools import partial
from itertools import product
from math import gcd

import numpy as np
from scipy.linalg import block_diag, null_space

from ...arrays import Floats
from ...color.difference import de00
from ...color.lab import D50, xyz_to_lab
from ...errors import InputError
from ...images.raw.facts import is_camera_raw
from ...models.stages import Polynomial, monomials
from ...tables.greys import white_patch
from ...tables.readings import Readings, clipped_mask
from ..curves_matrix import fit_curves_matrix, linear_matrix
from ..light import light_shapes
from ..method import Fit, Method
from ..perceptual import minimise
from ..shot import Scalable, finish, held_out_both_ways
from ..validation import chosen_without_each
from .spectral import fit_spectral

ROOT_PENALTY = 5.0
"""In ΔE00 for a root term as strong as the white. It tames the terms where a chart has no colours to hold them."""

LIGHT_PENALTY, FLARE_PENALTY = 40.0, 50.0
"""In ΔE00 for the whole of the light: a slope of 2.5 %, or flare of 2 %, must explain an error of 1."""

SPARE_PATCHES = 3
"""Beyond one for each term: for the flare, for the patch that is held out, and one to check the rest."""

WORTHWHILE_GAIN = 0.97
"""A higher degree is chosen only when it has under this share of the lower one's held-out error."""

SPECTRAL_LEAD = 0.8
"""A polynomial must have under this share of the spectral model's held-out error, as for a sensor that the prior does
not know. The chart flatters a fit that has seen nothing else, and on 24 patches a closer call is noise."""

_NAMES = {1: "matrix", 2: "root-polynomial-2", 3: "root-polynomial-3"}


def root_exponents(degree: int) -> Floats:
    """(terms, 3): 3, 6 and 13 terms for degrees 1, 2 and 3, beginning with R, G and B."""
    powers = [p for p in product(range(degree, -1, -1), repeat=3) if sum(p) <= degree and gcd(*p) == 1]
    return np.array([np.divide(p, sum(p)) for p in sorted(powers, key=sum)])


def _white(readings: Readings) -> tuple[Floats, Floats] | None:
    """The device values and XYZ of the lightest neutral patch that is not clipped."""
    whole = readings.select(~clipped_mask(readings))
    index = white_patch(whole) if whole.ids else None
    return None if index is None or whole.rgb[index].min() <= 0 else (whole.rgb[index], whole.xyz[index])


def _fit_scalable(degree: int, readings: Readings) -> Scalable:
    exponents, white = root_exponents(degree), _white(readings)
    unit_rgb, unit_xyz = white or (np.maximum(readings.rgb.max(axis=0), 1e-4), D50)
    rgb, shapes = readings.rgb / unit_rgb, light_shapes(readings)
    has_flare = is_camera_raw(readings.capture)

    # Every term is 1 at the white, so rows that sum to a multiple of its XYZ preserve it. The basis keeps them so.
    count = len(exponents)
    level = np.outer(np.arange(count) < 3, unit_xyz / 3).reshape(-1, 1)
    basis = np.hstack([level, 100 * np.kron(null_space(np.ones((1, count))), np.eye(3))])
    if white is None:
        basis = 100 * np.eye(3 * count)
    free = basis.shape[1]

    def predict(trials: Floats) -> Floats:
        coefficients = (trials[:, :free] @ basis.T).reshape(-1, count, 3)
        flare, light = has_flare * trials[:, free, None, None], np.exp(trials[:, free + 1 :] @ shapes.T)[..., None]
        return xyz_to_lab(monomials((rgb - flare) / light, exponents) @ coefficients)

    matrix = np.vstack([linear_matrix(rgb, readings.xyz), np.zeros((count - 3, 3))])
    start = np.concatenate([np.linalg.lstsq(basis, matrix.ravel())[0], np.zeros(1 + shapes.shape[1])])
    penalty = block_diag(ROOT_PENALTY / 100 * basis[9:], FLARE_PENALTY, LIGHT_PENALTY * np.eye(shapes.shape[1]))
    found = minimise(predict, readings.lab, start[None], penalty)
    coefficients = (basis @ found[:free]).reshape(count, 3) / monomials(unit_rgb, exponents)[:, None]
    return Scalable((Polynomial(exponents, coefficients),), unit_rgb, float(found[free]), shapes @ found[free + 1 :])


def _held_out(degree: int, readings: Readings) -> Floats:
    return held_out_both_ways(partial(_fit_scalable, degree), readings)


def _fit_degree(degree: int, readings: Readings) -> Fit:
    if len(readings.ids) < (needed := len(root_exponents(degree)) + SPARE_PATCHES):
        cause = f"{_NAMES[degree]} needs {needed} patches, and there are {len(readings.ids)}"
        raise InputError(readings.name, cause, "Choose a simpler method, or a chart with more patches")
    return finish(_fit_scalable(degree, readings), readings, _held_out(degree, readings))


def fit_any_exposure(readings: Readings) -> Fit:
    """The spectral model, unless a polynomial that holds at any exposure has a much lower held-out error."""
    candidates = []
    with suppress(InputError):  # with so much clipped, the polynomials make what they can of it
        candidates.append((*fit_spectral(readings), SPECTRAL_LEAD))
    for degree in _NAMES:
        if degree == 1 or len(readings.ids) >= 3 * len(root_exponents(degree)):
            model = _fit_scalable(degree, readings)
            if degree == 1 or not model.turns_back:
                candidates.append((model, _held_out(degree, readings), WORTHWHILE_GAIN ** (1 - degree)))
    models, predictions, handicaps = zip(*candidates, strict=True)
    errors = de00(np.array(predictions)[:, :, 1], readings.lab) * np.array(handicaps)[:, None]
    best, held_out = chosen_without_each(np.array(predictions), errors)
    return finish(models[best].tamed(readings.xyz), readings, held_out)


def _fit_curves_matrix(readings: Readings) -> Fit:
    return Fit(fit_curves_matrix(readings.rgb, readings.lab).stages())


METHODS = (
    Method(_NAMES[1], partial(_fit_degree, 1)),
    Method("curves-matrix", _fit_curves_matrix),
    Method(_NAMES[2], partial(_fit_degree, 2)),
    Method(_NAMES[3], partial(_fit_degree, 3)),
)
