"""Settle a placement on the patches themselves: each says where it lies, and one smooth warp is fitted to all."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Integers
from ..charts.placement import BEND_TERMS, Placement, bend_terms, inside
from .pyramid import Pyramid

STEPS = 20  # samples across one patch
SEARCH_STEPS = 8  # each way
BAND = np.array([-0.22, 0, 0.22])  # the lines that are averaged, in patch sides from the middle
LEVEL_PATCH_PX = 10
QUIET = 0.003**2  # a variance that is flat for all purposes
SHARPNESS = 3  # the power of the variance that ranks the positions of a window
SEARCH_SPREADS = (0.25, 0.18, 0.12)  # in patch sides: how far off a patch is expected to be, round by round
FINEST_PLACE = 0.04  # in patch sides: no single patch is believed more exactly
ROBUST_SCALE = 0.08  # in patch sides
BEND_SPREAD = 0.08  # in patch sides, at the chart's rim: how much a lens or a bowed card is expected to bend it
FIRST_REACH = 2.0  # in patch sides from the anchors; it then grows by half each round
MOST_PATCHES = 600  # of a large chart, some are enough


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
    for near, spread, bending in rounds:
        if len(near):
            shifts, certainty = patch_shifts(pyramid, placement, near, spread)
            placement = _moved(placement, near, shifts, certainty, bending)
        if not is_flat_view(placement):
            return None
    return placement


def is_flat_view(placement: Placement) -> bool:
    """Whether the whole chart lies well before the camera: its far side at least a fifth of the near one's size."""
    depths = placement.layout.corners @ placement.homography[2, :2] + placement.homography[2, 2]
    depths *= np.sign(depths[0])
    return bool(5 * depths.min() > depths.max())


def patch_shifts(pyramid: Pyramid, placement: Placement, rows: Integers, spread: float) -> tuple[Floats, Floats]:
    """(n, 2) how far each patch lies from where it was put, in its own sides, and (n, 2) how sure that is, in 0..1.

    A window as wide as the patch slides along each axis: it varies least when it holds the patch alone.
    """
    centers, sizes = placement.layout.centers[rows], placement.layout.rects[rows, 2:]
    half_sides = sizes[:, None] * np.eye(2) / 2
    axes = placement.to_pixels(centers[:, None] + half_sides) - placement.to_pixels(centers[:, None] - half_sides)
    middles = placement.to_pixels(centers)
    along = (np.arange(STEPS + 2 * SEARCH_STEPS) - SEARCH_STEPS + 0.5) / STEPS - 0.5
    pattern = np.stack(np.meshgrid(along, BAND), axis=-1).reshape(-1, 2)
    points = middles[:, None, None] + pattern @ np.stack([axes, axes[:, ::-1]], axis=1)
    level = pyramid.level_for(float(np.median(np.linalg.norm(axes, axis=2))), LEVEL_PATCH_PX)
    profiles = level.sample(points).reshape(len(rows), 2, len(BAND), len(along), 3).mean(axis=2).swapaxes(2, 3)
    profiles = profiles - profiles[..., len(along) // 2, None]

    positions = np.arange(-SEARCH_STEPS, SEARCH_STEPS + 1) / STEPS
    windows = (np.abs(along[:, None] - positions) < 0.5) / STEPS
    variance = (profiles**2 @ windows - (profiles @ windows) ** 2).sum(axis=2) + QUIET
    prior = np.exp(-0.5 * (positions / spread) ** 2)
    belief = (variance.min(axis=-1, keepdims=True) / variance) ** SHARPNESS * prior
    belief /= belief.sum(axis=-1, keepdims=True)
    shifts = belief @ positions
    doubt = belief @ positions**2 - shifts**2
    certainty = FINEST_PLACE**2 * np.maximum(1 / (doubt + FINEST_PLACE**2) - prior.sum() / (prior @ positions**2), 0)
    return shifts, certainty * inside(middles, pyramid.size)[:, None]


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
    # The homography is only damped; the bend as a whole is drawn toward none.
    stiffness = FINEST_PLACE / np.r_[np.full(8, 0.5), np.full(2 * BEND_TERMS, BEND_SPREAD)]
    rest = np.r_[np.zeros(8), -placement.bend.ravel() / side]
    weights = certainty.ravel()
    for _ in range(3):
        root = np.sqrt(weights)
        system = np.vstack([design * root[:, None], np.diag(stiffness)]), np.r_[wanted * root, stiffness * rest]
        step = np.linalg.lstsq(*system)[0]
        weights = certainty.ravel() / (1 + ((design @ step - wanted) / ROBUST_SCALE) ** 2)

    scale = 2 / np.ptp(layout.corners, axis=0).max()
    normalising = np.diag([scale, scale, 1])
    normalising[:2, 2] = layout.normalised(np.zeros(2))
    nudge = np.eye(3) + np.append(step[:8], 0).reshape(3, 3) * side * scale
    homography = placement.homography @ np.linalg.solve(normalising, nudge @ normalising)
    return replace(placement, homography=homography, bend=placement.bend + side * step[8:].reshape(-1, 2))
