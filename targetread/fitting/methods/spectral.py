"""A camera model that is fitted to what the camera, as estimated from the chart, would give for many other surfaces.

It is a matrix, and a smooth correction over chromaticity. Both scale with the light, so hues hold at any exposure.

1. The patches' spectra are the reference's own. Without those, a Classic gets BabelColor's average spectra, moved to
   the reference's colours, and any other chart the likeliest spectrum for each colour.
2. The sensitivities under the shot's light are the likeliest for those spectra and device values, given what 52 cameras
   are like under 12 CIE lights. Clipped patches are not used, and one that disagrees loses weight.
3. The model is fitted to the chart, and to what that camera would give for the 99 surfaces of CIE 224:2017 and 256
   generated ones. The mean of the chart's greys is kept true.

scripts/make_camera_prior.py derives the cameras and the generated surfaces. The other spectra are colour-science's.
"""

from functools import cache, partial

import numpy as np
from scipy.spatial.distance import cdist

from ...arrays import Floats
from ...color.lab import chroma, xyz_to_lab
from ...models.stages import ChromaticityGrid, Polynomial, Stage
from ...tables.greys import GREY_CHROMA
from ...tables.readings import Readings
from ..method import Fit, Method
from ..perceptual import metric
from ..prior import surfaces, xyz_of
from ..sensitivities import PatchSpectra, estimate_camera, patch_spectra
from ..shot import Scalable, finish, held_out_both_ways

BUMP_PITCH, BUMP_WIDTH, BUMPS_OUT = 0.45, 0.5, 3
"""Of the Gaussian bumps that make up the correction, in logarithms of the channels' ratios. Three steps out from grey
reach the most vivid surfaces; beyond them the matrix is left alone."""
GREY_WIDTH, GREY_DOUBT = 0.15, 10.0
"""Of one more bump, about C*ab 10 wide and all but free. Flat spectra are not typical of pale colours, so without it,
either the greys take a tint or skin pays for their neutrality."""
DOUBTS = (2.0, 1.0, 0.5, 0.2, 0.05)
"""Standard deviations of the other bumps, in % of the white. The first that does not fold the model is taken."""
TOE = 0.02
"""As a share of the channels' mean. It keeps the logarithm of an empty channel finite."""
GREY_WEIGHT, GREY_LEVEL = 100.0, 0.3
"""The chart's greys count as one surface of this reflectance, with a weight that the fit cannot but follow."""
DARKEST_GREY = 15.0
"""In L*. A darker patch has a low chroma whatever the shape of its spectrum."""
MOST_PATCHES = 100
"""A larger chart counts as this many surfaces, so that its one material does not outvote the others."""
SOFTNESS_DE00, REWEIGHTINGS = 0.5, 3
"""Errors above this come to count by their size and not their square, so that the mean ΔE00 is least."""
LEVELS, DECIMALS = 49, 5
"""Of the table. Grey is a node, and its bump is five cells wide."""

_OPPONENTS = np.array([[1, -1, 0], [1, 1, -2]]) / np.sqrt([[2], [6]])
_CENTERS = BUMP_PITCH * (np.indices((2 * BUMPS_OUT + 1,) * 2).reshape(2, -1).T - BUMPS_OUT)


def _bumps(balanced: Floats) -> Floats:
    """(n, bumps) at white-balanced values, times their mean. The greys' is the last."""
    positive = np.maximum(balanced, 0)
    level = positive.mean(axis=1, keepdims=True) + np.finfo(float).tiny
    place = np.log(positive / level + TOE) @ _OPPONENTS.T
    distances = np.column_stack([cdist(place, _CENTERS) / BUMP_WIDTH, np.hypot(*place.T) / GREY_WIDTH])
    return level * np.exp(-(distances**2) / 2)


@cache
def _bumps_at_nodes() -> Floats:
    return _bumps(ChromaticityGrid.nodes(LEVELS).reshape(-1, 3)).reshape(LEVELS, LEVELS, -1)


def _perceptual(xyz: Floats) -> Floats:
    """(n, 3, 3) near each colour, ΔE00 is the length of the matrix times the difference in XYZ."""
    lab, step = xyz_to_lab(xyz), 1e-4
    return metric(lab) @ (xyz_to_lab(xyz[:, None] + step * np.eye(3)) - lab[:, None]).mT / step


@cache
def _surface_colors() -> tuple[Floats, Floats]:
    xyz = xyz_of(surfaces())
    return xyz, _perceptual(xyz)


def _regress(terms: Floats, xyz: Floats, perceptual: Floats, doubt: float) -> Floats:
    """(terms, 3) the coefficients of the matrix and the bumps. The last row is the grey, whose weight stays."""
    design = np.einsum("nij,nt->nitj", perceptual, terms).reshape(len(terms), 3, -1)
    wanted, weights = np.vecdot(perceptual, xyz[:, None]), np.ones(len(terms))
    prior = np.diag(np.repeat([0, 0, 0, *[doubt**-2] * len(_CENTERS), GREY_DOUBT**-2], 3))
    for _ in range(REWEIGHTINGS):
        rows = (design * weights[:, None, None]).reshape(wanted.size, -1)
        found = np.linalg.solve(rows.T @ rows + prior, rows.T @ (wanted * weights[:, None]).ravel())
        squares = np.sum((design @ found - wanted) ** 2, axis=1)
        weights[:-1] = (1 + squares[:-1] / SOFTNESS_DE00**2) ** -0.25
    return found.reshape(-1, 3)


def _stages(coefficients: Floats, unit: Floats) -> tuple[Stage, ...]:
    matrix = coefficients[:3]
    shifts = _bumps_at_nodes() @ coefficients[3:] @ np.linalg.pinv(matrix)
    balance = Polynomial.from_matrix(np.diag(1 / unit))
    return balance, ChromaticityGrid(shifts.round(DECIMALS)), Polynomial.from_matrix(matrix.T)


def _fit_scalable(by_color: dict[bytes, tuple[Floats, float]], readings: Readings) -> Scalable:
    spectra = PatchSpectra(*map(np.array, zip(*(by_color[xyz.tobytes()] for xyz in readings.xyz), strict=True)))
    camera = estimate_camera(readings, spectra)
    # The whole ramp: one white patch is too noisy, and often the least neutral.
    greys = spectra.reflectances[(chroma(readings.lab) <= GREY_CHROMA) & (readings.lab[:, 0] > DARKEST_GREY)]
    grey = np.mean(greys / greys.mean(axis=1, keepdims=True), axis=0) if len(greys) else np.ones(greys.shape[1])
    unit = camera.sensitivities @ grey

    patches = (readings.rgb - camera.flare) / np.exp(camera.log_light)[:, None]
    balanced = np.vstack([surfaces() @ camera.sensitivities.T, patches, GREY_LEVEL * unit]) / unit
    own_xyz = np.vstack([readings.xyz, GREY_LEVEL * xyz_of(grey)])
    weights = np.append(np.sqrt(camera.trust * min(1, MOST_PATCHES / len(patches))), GREY_WEIGHT)
    surface_xyz, by_surface = _surface_colors()
    xyz = np.vstack([surface_xyz, own_xyz])
    perceptual = np.vstack([by_surface, weights[:, None, None] * _perceptual(own_xyz)])

    terms = np.hstack([balanced, _bumps(balanced)])
    for doubt in DOUBTS:
        stages = _stages(_regress(terms, xyz, perceptual, doubt), unit)
        model = Scalable(stages, unit, float(np.mean(camera.flare / unit)), camera.log_light)
        if not model.turns_back:
            break
    return model


def fit_spectral(readings: Readings) -> tuple[Scalable, Floats]:
    """The model, and its predictions as `held_out_both_ways` gives them."""
    # Estimated once and on the whole chart, which tells whether it is a ColorChecker. No device value enters them.
    by_color = {
        xyz.tobytes(): (each, noise) for xyz, each, noise in zip(readings.xyz, *patch_spectra(readings), strict=True)
    }
    fit = partial(_fit_scalable, by_color)
    return fit(readings), held_out_both_ways(fit, readings)


def _fit(readings: Readings) -> Fit:
    model, held_out = fit_spectral(readings)
    return finish(model, readings, held_out)


METHODS = (Method("spectral", _fit),)
