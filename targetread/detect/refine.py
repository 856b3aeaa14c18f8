"""Settle a placement on the patches themselves: each says where it lies, and one smooth warp is fitted to all."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Integers
from ..charts.placement import BEND_TERMS, Placement, bend_terms, inside
from ..sample.agreement import terms
from .pyramid import Pyramid

STEPS = 20  # samples across one patch
SEARCH_STEPS = 8  # each way
ALONG = (np.arange(STEPS + 2 * SEARCH_STEPS) - SEARCH_STEPS + 0.5) / STEPS - 0.5
FILLS = np.array([1, 0.8, 0.7, 0.6])  # of the layout's patch; a ColorChecker Nano's have about 0.7
SURER_FILL = 1.5  # blur alone makes a narrower window a little surer
MOST_FOR_FILL = 40
BAND = np.array([-0.22, 0, 0.22])  # the lines that are averaged, in patch sides from the middle
LEVEL_PATCH_PX = 10
QUIET = 0.003**2  # a variance that is flat for all purposes
SHARPNESS = 3  # the power of the variance that ranks the positions of a window
SEARCH_SPREADS = (0.25, 0.18, 0.12)  # in patch sides: how far off a patch is expected to be, round by round
FINEST_PLACE = 0.04  # in patch sides: no single patch is believed more exactly
ROBUST_SCALE = 0.08  # in patch sides
BEND_SPREADS = (0.002, 0.02, 0.08)  # in patch sides, at the chart's rim: from none, to a wide lens or a bowed card
WORTH_BENDING = 0.8  # a looser bend must bring the loss on unseen patches down to this share
FIRST_REACH = 2.0  # in patch sides from the anchors; it then grows by half each round
FEWEST_TO_GIVE_UP = 20
LEAST_EXPLAINED = 0.3  # of the variance of the nominal colours; a chart with a quarter covered has over 0.5
MOST_PATCHES = 600  # of a large chart, some are enough

_PATTERN = np.stack(np.broadcast_arrays(ALONG, BAND[:, None], 1), axis=-1).reshape(-1, 3)
"""The samples of one profile, as (along, across, 1)."""


def refine(pyramid: Pyramid, placement: Placement, anchors: Floats) -> Placement | None:
    """Work outward from the chart points at which the placement is good. None when it collapses."""
    layout = placement.layout
    rows = np.random.default_rng(0).permutation(len(layout.ids))[:MOST_PATCHES]
    side = float(np.median(layout.rects[:, 2:]))
    distance = np.linalg.norm(layout.centers[rows, None] - anchors[:: 1 + len(anchors) // 200], axis=2).min(axis=1)
    reach, rounds = FIRST_REACH * side, []
    while reach < distance.max():
        rounds.append((rows[distance <= reach], SEARCH_SPREADS[0], False))
        reach *= 1.5
    rounds += [(rows, SEARCH_SPREADS[0], False), *((rows, spread, True) for spread in SEARCH_SPREADS)]
    placement = replace(placement, fill=_fill(pyramid, placement, rounds[0][0]))
    for near, spread, bending in rounds:
        if len(near):
            shifts, certainty = patch_shifts(pyramid, placement, near, spread)
            placement = _moved(placement, near, shifts, certainty, bending)
        if not is_flat_view(placement) or (not bending and _is_hopeless(pyramid, placement, near)):
            return None
    return placement


def _is_hopeless(pyramid: Pyramid, placement: Placement, rows: Integers) -> bool:
    """Whether the colours so far have next to nothing to do with the layout's. It spares a large chart many rounds."""
    layout = placement.layout
    points = placement.to_pixels(layout.centers[rows])
    judged = inside(points, pyramid.size) & np.isfinite(layout.lab[rows, 0])
    if judged.sum() < FEWEST_TO_GIVE_UP or layout.markers:
        return False
    design = terms(pyramid.level_for(placement.patch_px, 4).sample(points[judged]), quadratic=False)
    lab = layout.lab[rows[judged]]
    misses = design @ np.linalg.lstsq(design, lab)[0] - lab
    return bool((misses**2).mean() > (1 - LEAST_EXPLAINED) * lab.var(axis=0).mean())


def is_flat_view(placement: Placement) -> bool:
    """Whether the whole chart lies well before the camera: its far side at least a fifth of the near one's size."""
    depths = placement.layout.corners @ placement.homography[2, :2] + placement.homography[2, 2]
    depths *= np.sign(depths[0])
    return bool(5 * depths.min() > depths.max())


def patch_shifts(pyramid: Pyramid, placement: Placement, rows: Integers, spread: float) -> tuple[Floats, Floats]:
    """(n, 2) how far each patch lies from where it was put, in its own sides, and (n, 2) how sure that is, in 0..1."""
    shifts, certainty = _slid(_profiles(pyramid, placement, rows), placement.fill, spread)
    return shifts, certainty * inside(placement.to_pixels(placement.layout.centers[rows]), pyramid.size)[:, None]


def _fill(pyramid: Pyramid, placement: Placement, rows: Integers) -> Floats:
    """(2,) the width of window, along each axis, that says most surely where the patches lie."""
    if not len(rows):
        return placement.fill
    profiles = _profiles(pyramid, placement, rows[:MOST_FOR_FILL])
    certainty = np.array([_slid(profiles, np.full(2, fill), SEARCH_SPREADS[0])[1].sum(axis=0) for fill in FILLS])
    certainty[0] *= SURER_FILL
    return FILLS[certainty.argmax(axis=0)]


def _profiles(pyramid: Pyramid, placement: Placement, rows: Integers) -> Floats:
    """(n, axes, channels, len(ALONG)) the colours along both axes of each patch, less those at its middle."""
    centers, sizes = placement.layout.centers[rows], placement.layout.rects[rows, 2:]
    half_sides = sizes[:, None] * np.eye(2) / 2
    axes = placement.to_pixels(centers[:, None] + half_sides) - placement.to_pixels(centers[:, None] - half_sides)
    middles = placement.to_pixels(centers)
    frames = np.concatenate([np.stack([axes, axes[:, ::-1]], axis=1), np.tile(middles[:, None, None], (2, 1, 1))], 2)
    points = _PATTERN @ frames
    level = pyramid.level_for(float(np.median(np.linalg.norm(axes, axis=2))), LEVEL_PATCH_PX)
    lines = level.sample(points).reshape(len(rows), 2, len(BAND), len(ALONG), 3)
    profiles = np.ascontiguousarray(lines.mean(axis=2).swapaxes(2, 3))
    return profiles - profiles[..., len(ALONG) // 2, None]


def _slid(profiles: Floats, fill: Floats, spread: float) -> tuple[Floats, Floats]:
    """A window as wide as the patch slides along each axis: it varies least when it holds the patch alone."""
    positions = np.arange(-SEARCH_STEPS, SEARCH_STEPS + 1) / STEPS
    covered = np.abs(ALONG[:, None] - positions) < fill[:, None, None] / 2
    windows = covered / covered.sum(axis=1, keepdims=True)
    by_axis = profiles.swapaxes(0, 1).astype(float)  # two large products are quicker than two for each patch
    means = (by_axis.reshape(2, -1, len(ALONG)) @ windows).reshape(2, len(profiles), 3, len(positions))
    squares = np.einsum("ancs,ancs->ans", by_axis, by_axis) @ windows
    variance = (squares - np.einsum("ancp,ancp->anp", means, means)).swapaxes(0, 1) + QUIET
    prior = np.exp(-0.5 * (positions / spread) ** 2)
    belief = (variance.min(axis=-1, keepdims=True) / variance) ** SHARPNESS * prior
    belief /= belief.sum(axis=-1, keepdims=True)
    shifts = belief @ positions
    doubt = belief @ positions**2 - shifts**2
    certainty = FINEST_PLACE**2 * np.maximum(1 / (doubt + FINEST_PLACE**2) - prior.sum() / (prior @ positions**2), 0)
    return shifts, certainty


def _moved(placement: Placement, rows: Integers, shifts: Floats, certainty: Floats, bending: bool) -> Placement:
    """One robust least-squares step. The unknowns are in patch sides: 8 of a homography, then the bend's."""
    layout = placement.layout
    side = float(np.median(layout.rects[:, 2:]))
    points = layout.normalised(layout.centers[rows])
    design: Floats = np.zeros((len(rows), 2, 8 + 2 * BEND_TERMS))
    for axis in range(2):
        design[:, axis, 3 * axis : 3 * axis + 3] = np.column_stack([points, np.ones(len(rows))])
        design[:, axis, 6:8] = -points * points[:, axis, None]
        design[:, axis, 8 + axis :: 2] = bend_terms(points) * bending
    design, wanted = design.reshape(2 * len(rows), -1), (shifts * layout.rects[rows, 2:] / side).ravel()
    rest = np.r_[np.zeros(8), -placement.bend.ravel() / side]
    step, least_loss = np.zeros_like(rest), np.inf
    for spread in BEND_SPREADS if bending else BEND_SPREADS[:1]:
        # The homography is only damped; the bend as a whole is drawn toward none.
        stiffness = FINEST_PLACE / np.r_[np.full(8, 0.5), np.full(2 * BEND_TERMS, spread)]
        trial, loss = _robust_step(design, wanted, certainty.ravel(), stiffness, rest)
        if loss < WORTH_BENDING * least_loss:
            step, least_loss = trial, loss

    scale = 2 / np.ptp(layout.corners, axis=0).max()
    normalising = np.diag([scale, scale, 1])
    normalising[:2, 2] = layout.normalised(np.zeros(2))
    nudge = np.eye(3) + np.append(step[:8], 0).reshape(3, 3) * side * scale
    homography = placement.homography @ np.linalg.solve(normalising, nudge @ normalising)
    return replace(placement, homography=homography, bend=placement.bend + side * step[8:].reshape(-1, 2))


def _robust_step(
    design: Floats, wanted: Floats, certainty: Floats, stiffness: Floats, rest: Floats
) -> tuple[Floats, float]:
    """The unknowns, and their loss on each shift when that is left out.

    A shift is weighed by how far the others put it, or else one cluttered corner could bend the chart to itself.
    """
    weights = certainty
    for _ in range(3):
        weighted = design * weights[:, None]
        # The unknowns are of unit size and damped, so this small system is well conditioned.
        covariance = np.linalg.inv(weighted.T @ design + np.diag(stiffness**2))
        step = covariance @ (weighted.T @ wanted + stiffness**2 * rest)
        leverage = ((weighted @ covariance) * design).sum(axis=1)
        misses = (design @ step - wanted) / (1 - leverage) / ROBUST_SCALE
        weights = certainty / (1 + misses**2)
    return step, float(certainty @ np.log1p(misses**2))
