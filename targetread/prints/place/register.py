"""Finding a master's picture in a sample: one homography, from matched features or outlines."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Mask
from ..filters import blur, scaling, shrink

Complexes = NDArray[np.complexfloating]

SEARCH_SIDE = 900
"""Features are sought in an image about this long: enough for detail of a millimetre on an A4 sheet."""

MAX_FEATURES = 2500
DISTINCT_RATIO = 0.8
"""A match counts as unique when the next best is this much worse (Lowe 2004)."""

NEIGHBOURS = 12
"""Matches kept for each feature, since a sheet of labels repeats one design many times."""

REPEAT_TRIALS = 5
MIN_MATCHES = 8
MATCH_PX = 4.0
"""How far a match may lie from the homography, paper stretch included."""

VOTE_RADIUS = 0.3
"""One match tells a copy's place to this share of its length, its turn to so many radians, and its scale to so much."""

MIN_VOTES = 4
"""Two matches fix a placement, and two more confirm it."""

PRINTED_CONTRAST = 8.0
"""L* by which printing differs from the sheet's margin."""

SAME_SHAPE = 1.05
"""Two outlines whose proportions differ by more are not of the same thing."""

MAX_SCALE = 12.0
"""Between the two working images, either way. Features are not matched across more."""

MAX_FORESHORTENING = 3.0
"""Of length, between two corners or two directions. A camera held by hand stays well below it."""


@dataclass(frozen=True, eq=False)
class Features:
    points: Floats
    """(n, 2) in pixels of the image that they describe."""
    arms: Complexes
    """(n,) each one's size and direction."""
    descriptors: Floats
    step: float
    """Pixels of that image to one that was searched."""
    frames: tuple[Floats, Floats]
    """(4, 2) clockwise corners of the smallest rectangles around the sheet, and around what is printed on it."""


def find_features(lightness: Floats, sheet: Mask, side: float = SEARCH_SIDE) -> Features:
    """The features of an (h, w) image that runs from about 0 to 100, when it is reduced to be `side` long."""
    step = max(1.0, max(lightness.shape) / side)
    most = round(MAX_FEATURES * (side / SEARCH_SIDE) ** 2)
    small = cv2.resize(lightness, None, fx=1 / step, fy=1 / step, interpolation=cv2.INTER_AREA)
    low, high = np.percentile(lightness[sheet], [0.1, 99.9])
    grey = np.clip((blur(small, 0.6) - low) * 255 / max(high - low, 20), 0, 255).astype(np.uint8)
    found, descriptors = cv2.SIFT.create(most, contrastThreshold=0.01).detectAndCompute(grey, None)
    inner = shrink(sheet, 4)
    printed = inner & (np.abs(lightness - np.median(lightness[sheet & ~inner])) > PRINTED_CONTRAST)
    frames = _frame(sheet), _frame(shrink(printed, 1))
    if not found:
        return Features(
            np.empty((0, 2), np.float32), np.empty(0, complex), np.empty((0, 128), np.float32), step, frames
        )
    points = np.array([[feature.pt for feature in found[:most]]], np.float32)
    arms = step * np.array([feature.size * np.exp(1j * np.radians(feature.angle)) for feature in found[:most]])
    return Features(cv2.perspectiveTransform(points, scaling(step))[0], arms, descriptors[:most], step, frames)


def _frame(mask: Mask) -> Floats:
    contours, _ = cv2.findContours(mask.astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    return np.asarray(cv2.boxPoints(cv2.minAreaRect(np.vstack(contours)))) if contours else np.zeros((4, 2))


def placements(master: Features, sample: Features) -> Iterator[Floats]:
    """Homographies from master to sample pixels that the features suggest. Any of them may be wrong."""
    # A design of a few flat shapes has hardly any features, but its outline still says where it lies.
    for ours, theirs in zip(master.frames, sample.frames, strict=True):
        for turn in range(4):
            affine = np.linalg.lstsq(np.column_stack([ours, np.ones(4)]), np.roll(theirs, turn, axis=0))[0].T
            longer, shorter = np.linalg.svd(affine[:, :2], compute_uv=False)
            if longer < SAME_SHAPE * shorter:
                yield np.vstack([affine, [0, 0, 1]])
    if min(len(master.points), len(sample.points)) < NEIGHBOURS:
        return
    matches = cv2.BFMatcher().knnMatch(sample.descriptors, master.descriptors, NEIGHBOURS)
    distances = np.array([[match.distance for match in row] for row in matches])
    partners = np.array([[match.trainIdx for match in row] for row in matches])
    close = DISTINCT_RATIO * distances <= distances[:, :1]
    tolerance = MATCH_PX * sample.step

    unique = ~close[:, 1]
    yield from _homography(master.points[partners[unique, 0]], sample.points[unique], tolerance)

    # Among repeats few matches are right, so look for a similarity, which two of them fix.
    rows, ranks = np.nonzero(close & (~close[:, -1:] | (distances < np.median(distances[:, 0]))))
    source, target = master.points[partners[rows, ranks]], sample.points[rows]
    for _ in range(REPEAT_TRIALS):
        if len(source) < MIN_MATCHES:
            return
        similarity, _ = cv2.estimateAffinePartial2D(source, target, ransacReprojThreshold=tolerance, maxIters=10000)
        if similarity is None:
            return
        near = np.linalg.norm(source @ similarity[:, :2].T + similarity[:, 2] - target, axis=1) < 3 * tolerance
        if len(np.unique(source[near], axis=0)) >= MIN_MATCHES:
            yield np.vstack([similarity, [0, 0, 1]])
            yield from _homography(source[near], target[near], tolerance)
        source, target = source[~near], target[~near]


def voted_placements(master: Features, sample: Features, shape: tuple[int, ...]) -> Iterator[Floats]:
    """One placement for each crowd of matches that agree on a place, a turn and a scale (Lowe 2004, section 7.3)."""
    from scipy.spatial import KDTree

    if min(len(master.points), len(sample.points)) < NEIGHBOURS:
        return
    pairs = cv2.BFMatcher().knnMatch(sample.descriptors, master.descriptors, 2)
    matches = [best for best, second in pairs if best.distance < DISTINCT_RATIO * second.distance]
    if len(matches) < MIN_VOTES:
        return
    ours, theirs = np.array([(match.trainIdx, match.queryIdx) for match in matches]).T
    source, target = master.points[ours], sample.points[theirs]
    poses = sample.arms[theirs] / master.arms[ours]
    middles = target @ [1, 1j] + poses * ((np.array(shape[1::-1]) / 2 - source) @ [1, 1j])
    middles /= max(shape) * np.median(np.abs(poses))
    turns = poses / np.abs(poses)
    votes = np.column_stack([middles.real, middles.imag, turns.real, turns.imag, np.log(np.abs(poses))])
    crowds, free = KDTree(votes).query_ball_point(votes, VOTE_RADIUS), np.ones(len(votes), bool)
    for members in sorted(crowds, key=len, reverse=True):
        crowd = np.array(members)[free[members]]
        if len(crowd) < MIN_VOTES:
            continue
        free[crowd] = False
        tolerance = MATCH_PX * sample.step / 2
        similarity, inliers = cv2.estimateAffinePartial2D(source[crowd], target[crowd], ransacReprojThreshold=tolerance)
        if similarity is None or inliers.sum() < MIN_VOTES:
            continue
        if plausible(homography := np.vstack([similarity, [0, 0, 1]]), shape):
            yield homography


def _homography(source: Floats, target: Floats, tolerance: float) -> Iterator[Floats]:
    if len(source) >= MIN_MATCHES:
        homography, inliers = cv2.findHomography(source, target, cv2.USAC_MAGSAC, tolerance)
        if homography is not None and inliers.sum() >= MIN_MATCHES:
            yield np.asarray(homography, float)


def plausible(homography: Floats, shape: tuple[int, ...]) -> bool:
    """Whether a flat sheet of that shape could look like this: not mirrored, folded over or squeezed."""
    height, width = shape[:2]
    depths = np.array([[0, 0, 1], [width, 0, 1], [0, height, 1], [width, height, 1]]) @ homography[2]
    if depths.min() <= 0 or (depths.max() / depths.min()) ** 3 > MAX_FORESHORTENING**2:
        return False
    longer, shorter = np.linalg.svd(jacobian(homography, shape), compute_uv=False)
    return bool(
        np.linalg.det(homography) > 0 and longer < MAX_FORESHORTENING * shorter and 1 / MAX_SCALE < longer < MAX_SCALE
    )


def jacobian(homography: Floats, shape: tuple[int, ...]) -> Floats:
    """(2, 2) the linear part of the homography at the middle of an image of that shape."""
    points = np.array([[[0, 0], [1, 0], [0, 1]]]) + np.array([shape[1], shape[0]]) / 2
    origin, *steps = cv2.perspectiveTransform(points, homography)[0]
    return (np.array(steps) - origin).T


def magnification(homography: Floats, shape: tuple[int, ...]) -> float:
    return float(np.sqrt(abs(np.linalg.det(jacobian(homography, shape)))))
