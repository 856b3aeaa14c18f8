"""Propose, then verify: every chart that an image can be shown to hold."""

from collections.abc import Iterable, Sequence

import cv2
import numpy as np

from ..arrays import Floats
from ..charts.layout import Layout
from ..charts.placement import inside
from ..images.image import Image
from .blocks import blocks
from .corners import corner_guesses
from .evidence import Evidence, weigh
from .lattice import Lattice
from .markers import marker_guesses
from .match import Guess, guesses
from .period import period_lattices
from .pyramid import Pyramid, build_pyramid
from .refine import is_flat_view, refine
from .regions import region_lattices

WORKING_SIZES_PX = (1800, 5400)  # the second serves a slide on a whole scanner bed, and only when the first fails
SMALL_CHART = 0.2  # of the image's longer side
MOST_LATTICES = 40  # for each route and size
GUESSES_TRIED = 3  # for each lattice
MOST_MOVES = 3  # toward a better rival
WORTH_REFINING = 0.2  # of the patches in the frame; the Classic's colours are a sixth of the SG
WORTH_MOVING = 0.5  # misfit; a grid that is worse than this is not the chart one step off


def search(image: Image, layouts: Sequence[Layout]) -> list[Evidence]:
    """The evidence for every placement that was tried, sound or not."""
    tried: list[Evidence] = []
    searched_step = np.inf
    for longest_px in WORKING_SIZES_PX:
        if searched_step <= 1:
            break
        pyramid = build_pyramid(image, longest_px)
        levels = [level for level in pyramid.levels if level.step < searched_step]
        searched_step = pyramid.levels[0].step
        tried += filter(None, (_settle(pyramid, guess) for guess in marker_guesses(pyramid, layouts)))
        if any(not evidence.doubt for evidence in tried):
            return tried
        for route in (region_lattices, period_lattices):
            lattices = sorted((one for level in levels for one in route(level)), key=lambda one: -len(one.cells))
            tried += _try_lattices(pyramid, lattices, layouts)
            if any(not evidence.doubt for evidence in tried):
                return tried
    return tried


def search_corners(image: Image, corners: Floats, layouts: Sequence[Layout]) -> list[Evidence]:
    """The same for corners given by hand, which may be a little off but are never moved by a whole patch."""
    span = np.ptp(corners, axis=0).max() / max(image.pixels.shape)
    pyramid = build_pyramid(image, WORKING_SIZES_PX[0 if span > SMALL_CHART else 1])
    tried = list(filter(None, (_settle(pyramid, guess) for guess in corner_guesses(pyramid, corners, layouts))))
    return tried + [other for one in tried if not one.doubt for other in _relatives(pyramid, one, layouts)]


def _settle(pyramid: Pyramid, guess: Guess, moves: int = 0) -> Evidence | None:
    """Refine a guess and weigh it. With `moves`, go over to a rival that fits better, so many times at most."""
    centers = guess.placement.to_pixels(guess.placement.layout.centers)
    if not is_flat_view(guess.placement) or inside(centers, pyramid.size).mean() < WORTH_REFINING:
        return None
    placement = refine(pyramid, guess.placement, guess.anchors)
    evidence = weigh(pyramid, placement, guess.by_markers) if placement else None
    if moves and evidence and evidence.margin < 1 and evidence.misfit * evidence.margin < WORTH_MOVING:
        return _settle(pyramid, Guess(evidence.rival, guess.anchors), moves - 1) or evidence
    return evidence


def share_within(points: Floats, evidence: Evidence) -> float:
    """The share of (n, 2) pixel positions that lie on a placed chart."""
    outline = evidence.placement.corners.astype(np.float32)
    return float(np.mean([cv2.pointPolygonTest(outline, point, False) >= 0 for point in points.tolist()]))


def _try_lattices(pyramid: Pyramid, lattices: Iterable[Lattice], layouts: Sequence[Layout]) -> list[Evidence]:
    tried: list[Evidence] = []
    budget = MOST_LATTICES
    for lattice in lattices:
        if any(not known.doubt and share_within(lattice.centers, known) > 0.5 for known in tried):
            continue
        for guess in guesses(pyramid, lattice, layouts)[:GUESSES_TRIED]:
            if evidence := _settle(pyramid, guess, MOST_MOVES):
                tried.append(evidence)
                if not evidence.doubt:
                    tried += _relatives(pyramid, evidence, layouts)
                    break
        if not (budget := budget - 1):
            break
    return tried


def _relatives(pyramid: Pyramid, found: Evidence, layouts: Sequence[Layout]) -> list[Evidence]:
    """The evidence for other charts in the same place: one may contain another, or share half its colours."""
    placement, tried = found.placement, []
    others = [layout for layout in layouts if layout is not placement.layout]
    for block in blocks(placement.layout):
        to_chart = np.diag([*block.pitch, 1])
        to_chart[:2, 2] = block.origin
        lattice = Lattice(placement.homography @ to_chart, np.argwhere(np.ones(block.lab.shape[:2])))
        best = {guess.placement.layout: guess for guess in reversed(guesses(pyramid, lattice, others))}
        tried += [_settle(pyramid, guess) for guess in best.values()]
    return list(filter(None, tried))
