"""The edge spread function, fitted to the pixels themselves with no bins.

The edge is a parabola, its profile a cubic spline, and the light may slope in any direction.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import solve

from ..arrays import Floats, Mask
from .band import Band, Survey

KNOT_PX = 1 / 3  # follows detail up to one cycle per pixel
KNOTS_IN_A_RISE = 12  # for a soft edge, closer knots would only follow the noise
KNOT_WIDENING = 0.15  # of the distance from the edge, where the profile has no fine detail
STIFFNESS = 1e-4  # bridges the gaps at slopes such as 1 in 2, where pixels fall at few distances
USUAL_LIGHT_SLOPE = 5e-4  # per pixel: what is believed where the noise hides the true one
USUAL_TAIL_PX = 0.05  # likewise for the tail: a lens that cuts off at c cycles per pixel has 0.065 / c
MAX_TAIL_IN_RISES = 0.04  # diffraction alone gives less; a longer tail is flare or uneven ink
MIN_NOISE = 1e-4  # of the step, so that an image with no noise still has weights
_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Profile:
    spline: BSpline
    """From pixels across the edge to 0 on the dark side and 1 on the light."""
    reach: float
    distance: Floats
    """(n,) of each pixel from the fitted edge."""
    residual: Floats
    """(n,) as a share of the step."""
    noise: Floats
    """(n,) the standard deviation that is expected of each residual."""
    slope: float
    """Of the fitted edge against the line."""
    contrast: float
    """Dark over light."""

    def at(self, distance: Floats, derivative: int = 0) -> Floats:
        return self.spline(distance.clip(-self.reach, self.reach), derivative)


def fit_profile(band: Band, luminance: Floats, survey: Survey, used: Mask) -> Profile:
    """The light side must be at positive distances. Only the `used` pixels are fitted."""
    half_length = np.abs(band.along).max()
    course = np.vander(band.along / half_length, 3, increasing=True)
    bend = _first_course(band, luminance, survey, course, used)
    knots = _knots(survey)
    for _ in range(_ROUNDS):
        slope = (bend[1] + 2 * bend[2] * course[:, 1]) / half_length
        distance = (band.across - course @ bend) / np.hypot(1, slope)
        share, noises, contrast = _normalized(band, distance, luminance, survey, used)
        expected = np.clip(0.5 + distance / survey.rise, 0, 1)
        noise = np.sqrt(noises[0] ** 2 + expected * (noises[1] ** 2 - noises[0] ** 2))
        weight = used / noise
        within = distance.clip(-survey.reach, survey.reach)
        spline = _fit_spline(within, share, weight, knots)
        residual = share - spline(within)
        near = np.abs(distance) < 2 * survey.rise
        moves = -(spline(within[near], 1) * weight[near])[:, None] * course[near]
        step = np.linalg.lstsq(moves, (residual * weight)[near])[0]
        # The spline absorbs any offset, so the offset is set to keep its closest knots on the edge.
        bend = bend + step + [_middle(spline, survey), 0, 0]
    return Profile(spline, survey.reach, distance, residual, noise, float(bend[1] / half_length), contrast)


def _first_course(band: Band, luminance: Floats, survey: Survey, course: Floats, used: Mask) -> Floats:
    """The parabola's (3,) coefficients, by fitting a smooth step that narrows to the edge's own width."""
    far = survey.reach / 2
    dark, light = (np.median(luminance[used & (sign * band.across > far)]) for sign in (-1, 1))
    near = used & (np.abs(band.across) < max(far, 6))
    share, across, course = ((luminance[near] - dark) / (light - dark)).clip(0, 1), band.across[near], course[near]
    bend = np.zeros(3)
    for width in survey.rise / 2 + np.array([2, 1, 0.5, 0, 0]):
        model = np.tanh((across - course @ bend) / width)
        moves = -((1 - model**2) / (2 * width))[:, None] * course
        bend += np.linalg.lstsq(moves, share - (1 + model) / 2)[0]
    return bend


def _normalized(
    band: Band, distance: Floats, luminance: Floats, survey: Survey, used: Mask
) -> tuple[Floats, Floats, float]:
    """Each pixel as a share of the step under even light, the (2,) noise of the two sides, and dark over light.

    Two things tilt the plateaus. Uneven light does so in proportion to their levels. The lens's diffraction, whose
    tail falls as 1 / distance and so never ends within the band, does so equally.
    """
    flat = used & (np.abs(distance) > min(survey.reach / 2, max(3 * survey.rise, survey.reach / 3)))
    side = (distance[flat] > 0).astype(int)
    values, across, along = luminance[flat], distance[flat], band.along[flat]
    levels = np.bincount(side, values, 2) / np.maximum(np.bincount(side, minlength=2), 1)
    step = levels[1] - levels[0]
    terms = np.column_stack([1 - side, side, levels[side] * across, levels[side] * along, -step / across])
    scatter = values - terms @ np.linalg.lstsq(terms, values)[0]
    noises = np.sqrt(np.bincount(side, scatter**2, 2) / np.maximum(np.bincount(side, minlength=2), 1))
    noises = np.maximum(noises, max(MIN_NOISE * abs(step), noises.max() / 4))

    weighted = np.vstack([terms / noises[side, None], np.diag([0, 0, 1 / USUAL_LIGHT_SLOPE, 0, 1 / USUAL_TAIL_PX])])
    wanted = np.concatenate([values / noises[side], np.zeros(5)])
    tail = np.clip(np.linalg.lstsq(weighted, wanted)[0][4], 0, MAX_TAIL_IN_RISES * survey.rise)
    dark, light, slope_across, slope_along = np.linalg.lstsq(weighted[:, :4], wanted - tail * weighted[:, 4])[0]
    even = luminance / (1 + slope_across * distance + slope_along * band.along)
    return (even - dark) / (light - dark), noises / abs(step), float(dark / light)


def _knots(survey: Survey) -> Floats:
    closest = max(KNOT_PX, survey.rise / KNOTS_IN_A_RISE)
    outward = [0.0]
    while outward[-1] < survey.reach:
        outward.append(outward[-1] + max(closest, KNOT_WIDENING * outward[-1]))
    half = np.array(outward[1:] + 3 * outward[-1:])
    return np.concatenate([-half[::-1], [0], half])


def _fit_spline(distance: Floats, share: Floats, weight: Floats, knots: Floats) -> BSpline:
    """B-splines overlap so little that their normal equations are well conditioned."""
    basis = BSpline.design_matrix(distance, knots, 3, extrapolate=True)
    weighted = basis.multiply((weight**2)[:, None]).T
    normal = (weighted @ basis).toarray()
    bending = np.diff(np.eye(len(normal)), 3, axis=0)
    normal += STIFFNESS * normal.diagonal()[len(normal) // 2 - 2 :][:5].mean() * bending.T @ bending
    return BSpline(knots, solve(normal, weighted @ share, assume_a="pos"), 3)


def _middle(spline: BSpline, survey: Survey) -> float:
    distances = np.linspace(-survey.rise, survey.rise, 201)
    return float(distances[np.abs(spline(distances) - 0.5).argmin()])


def channel_offset(profile: Profile, values: Floats, used: Mask) -> float:
    """How many pixels toward the light side one channel's edge lies, from its (n,) linear values."""
    near = used & (np.abs(profile.distance) < profile.reach / 2)
    distance, values, weight = profile.distance[near], values[near], 1 / profile.noise[near]
    offset = 0.0
    for _ in range(2 * _ROUNDS):
        moved = distance - offset
        terms = np.column_stack([np.ones(len(moved)), profile.at(moved), -profile.at(moved, 1)])
        _, step, shift = np.linalg.lstsq(terms * weight[:, None], values * weight)[0]
        move = float(np.clip(shift / step, -1, 1))
        offset += move
        if abs(move) < 0.002:
            break
    return offset
