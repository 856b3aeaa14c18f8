"""Lattices proposed from patch-shaped regions: flat, four-sided, and in step with their neighbours."""

from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from ..arrays import Floats, Integers, Pixels
from ..charts.placement import cross, project
from ..cores import each
from .lattice import Lattice
from .pyramid import Level

# Change per pixel. A patch parts from its neighbours at some rung between its own noise and its weakest edge.
EDGE_LADDER = (0.002, 0.004, 0.008, 0.016, 0.032, 0.064)
AREA_RANGE_PX = (16, 1600)  # a larger patch is found in a coarser level
LEAST_FILL = 0.82  # of the enclosing quadrilateral; a disc fills 0.785
MOST_OBLONG = 2.5
MOST_REGIONS = 4000  # their pairs grow with the square
PITCH_RANGE = (1.0, 2.4)  # in sides of a region, which is smaller than its patch by the width of the edges
SIZE_RATIO = 2.2  # between the areas of two patches of one chart
CELL_TOLERANCE = 0.2  # of a pitch
REACH = 2  # cells that a lattice may skip as it grows
FEWEST_CELLS = 5
PERSPECTIVE_FROM = 9  # cells; fewer pin down only an affine map


def region_lattices(level: Level) -> list[Lattice]:
    centers, sides = _regions(level.edge_strength)
    areas = np.abs(cross(sides[:, 0], sides[:, 1]))
    steps, neighbours = _steps(centers, sides, areas)
    lattices, taken = [], np.zeros(len(centers), dtype=bool)
    for seed in np.argsort(-neighbours)[: np.count_nonzero(neighbours)]:
        if taken[seed]:
            continue
        alike = np.flatnonzero(np.abs(np.log(areas / areas[seed])) < np.log(SIZE_RATIO))
        start = np.vstack([np.column_stack([*steps[seed], centers[seed]]), [0, 0, 1]])
        homography, members, cells = _grow(start, centers[alike])
        if len(cells) >= FEWEST_CELLS:
            taken[alike[members]] = True
            lattices.append(Lattice(level.to_full @ homography, cells))
    return lattices


def flat_contours(edges: Floats) -> list[Sequence[Pixels]]:
    """For each rung of the ladder, the outlines of the regions whose edge strength stays under it."""

    def trace(threshold: float) -> Sequence[Pixels]:
        flat = cv2.morphologyEx((edges < threshold).view(np.uint8), cv2.MORPH_OPEN, np.ones((3, 3), np.uint8))
        return cv2.findContours(flat, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]

    return each(trace, EDGE_LADDER)


def flat_quads(contours: Sequence[Pixels], most_oblong: float) -> Iterator[tuple[Pixels, Pixels]]:
    """The (4, 2) corners and the convex hull of each region that is four-sided."""
    for contour in contours:
        area = -cv2.contourArea(contour, oriented=True)  # holes come out negative
        if not AREA_RANGE_PX[0] <= area <= AREA_RANGE_PX[1]:
            continue
        hull = cv2.convexHull(contour)
        if len(hull) < 4 or area < LEAST_FILL * cv2.contourArea(hull):
            continue
        quad = cv2.approxPolyN(hull.astype(np.float32), 4).reshape(-1, 2)
        if len(quad) != 4 or area < LEAST_FILL * cv2.contourArea(quad):
            continue
        (a, b), (c, d) = quad[1] - quad[0], quad[2] - quad[1]
        if most_oblong**-2 < (a * a + b * b) / (c * c + d * d + 1e-6) < most_oblong**2:
            yield quad, hull


def centers_and_sides(quads: list[Pixels]) -> tuple[Floats, Floats]:
    """(n, 2) and (n, 2, 2) side vectors."""
    first, second, third, fourth = np.array(quads[:MOST_REGIONS], dtype=float).reshape(-1, 4, 2).swapaxes(0, 1)
    sides = np.stack([second - first + third - fourth, fourth - first + third - second], axis=1) / 2
    return (first + second + third + fourth) / 4, sides


def near_pairs(centers: Floats, reach: Floats) -> tuple[Integers, Integers]:
    """The indices of each pair whose second lies within the first's (n,) reach, across and down. They are in order."""
    x, y = centers.T
    by_x = np.argsort(x)
    first, end = np.searchsorted(x[by_x], x - reach, "right"), np.searchsorted(x[by_x], x + reach)
    counts = np.maximum(end - first, 0)
    own = np.repeat(np.arange(len(centers)), counts)
    other = by_x[np.arange(len(own)) + np.repeat(first + counts - counts.cumsum(), counts)]
    near = np.flatnonzero(np.abs(y[other] - y[own]) < reach[own])
    near = near[np.lexsort((other[near], own[near]))]
    return own[near], other[near]


def _regions(edges: Floats) -> tuple[Floats, Floats]:
    """Each flat quadrilateral once, at the highest rung that shows it."""
    quads = []
    claimed = np.zeros(edges.shape, dtype=np.uint8)
    for contours in reversed(flat_contours(edges)):
        for quad, hull in flat_quads(contours, MOST_OBLONG):
            x, y = hull[0, 0]
            if not claimed[y, x]:
                cv2.fillConvexPoly(claimed, hull, 1)
                quads.append(quad)
    return centers_and_sides(quads)


def _steps(centers: Floats, sides: Floats, areas: Floats) -> tuple[Floats, Integers]:
    """(n, 2, 2) the step to a neighbour along each side, and how many each has: 0 unless it has one along both."""
    steps, counts = np.zeros_like(sides), np.zeros((len(centers), 2), dtype=int)
    own, other = near_pairs(centers, PITCH_RANGE[1] * np.linalg.norm(sides, axis=2).max(axis=1, initial=0))
    offsets = centers[other] - centers[own]
    local = np.linalg.solve(sides[own].mT, offsets[..., None])[..., 0]
    alike = np.abs(np.log(areas[other] / areas[own])) < np.log(SIZE_RATIO)
    for axis in range(2):
        along, across = np.abs(local[:, axis]), np.abs(local[:, 1 - axis])
        pairs = np.flatnonzero(alike & (along > PITCH_RANGE[0]) & (along < PITCH_RANGE[1]) & (across < 0.2 * along))
        nearest = np.full(len(centers), np.inf)
        np.minimum.at(nearest, own[pairs], along[pairs])
        pairs = pairs[along[pairs] < (1 + CELL_TOLERANCE) * nearest[own[pairs]]]
        np.add.at(steps[:, axis], own[pairs], offsets[pairs] * np.sign(local[pairs, axis, None]))
        np.add.at(counts[:, axis], own[pairs], 1)
    return steps / np.maximum(counts, 1)[..., None], counts.prod(axis=1)


def _grow(homography: Floats, points: Floats) -> tuple[Floats, Integers, Integers]:
    """Take in the points near free cells, refit and repeat. Gives the homography, the points taken and their cells."""
    members, cells = np.zeros(0, dtype=int), np.zeros((1, 2), dtype=int)
    while abs(np.linalg.det(homography)) > 1e-9:
        local = project(np.linalg.inv(homography), points)
        nearest = local.round()
        near = (nearest >= cells.min(axis=0) - REACH) & (nearest <= cells.max(axis=0) + REACH)
        found = np.flatnonzero((near & (np.abs(local - nearest) < CELL_TOLERANCE)).all(axis=1))
        if len(found) <= len(members):
            break
        members, cells = found, nearest[found].astype(int)
        design = np.column_stack([cells, np.ones(len(cells))])
        affine, _, rank, _ = np.linalg.lstsq(design, points[members])
        if rank < 3:
            break
        homography = np.vstack([affine.T, [0, 0, 1]])
        if len(cells) >= PERSPECTIVE_FROM and np.ptp(cells, axis=0).min() >= 2:
            fitted = cv2.findHomography(cells.astype(float), points[members])[0]
            homography = homography if fitted is None else fitted.astype(float)
    return homography, members, cells[: len(members)]
