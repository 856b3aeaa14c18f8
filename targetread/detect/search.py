"""Propose, then verify: every chart that an image can be shown to hold."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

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
from .pyramid import Level, Pyramid, build_pyramid
from .refine import is_flat_view, refine
from .regions import region_lattices
from .row_fit import fit_row
from .runs import row_guesses
from .spots import CROP_PX, colorful_crops

WORKING_SIZES_PX = (1800, 5400)  # the second serves a slide on a whole scanner bed, and only when the first fails
SMALL_CHART = 0.2  # of the image's longer side
MOST_LATTICES = 40  # for each route and size
MOST_IN_CROP = 8
LARGE_CHART = 300  # patches; an IT8 has 288
LARGE_LATTICE = 25  # cells: a large chart shows at least so many, and the period of the edges gives as many
SHARE_FOR_LARGE = 8  # one lattice in so many is also matched with the large charts
MOST_ROW_FITS = 100  # for each size
SAME_GUESS = 0.4  # of a patch
SMALL_PATCH_PX = 16  # larger patches are seen without a closer look
AKIN = 0.6  # of a found chart's own promise: one that contains it has as much
GUESSES_TRIED = 3  # for each lattice
MOST_MOVES = 3  # toward a better rival
WORTH_REFINING = 0.2  # of the patches in the frame; the Classic's colours are a sixth of the SG
WORTH_MOVING = 0.5  # misfit; a grid that is worse than this is not the chart one step off


def search(image: Image, layouts: Sequence[Layout], patience: Callable[[Evidence], float]) -> list[Evidence]:
    """The evidence for every placement that was tried, sound or not.

    `patience` says of a sound one for how many more stages it is worth looking for a better.
    """
    tried: list[Evidence] = []
    waited = 0
    for _ in _stages(image, layouts, tried):
        if sound := [evidence for evidence in tried if not evidence.doubt]:
            if waited >= min(map(patience, sound)):
                break
            waited += 1
    return tried


def _stages(image: Image, layouts: Sequence[Layout], tried: list[Evidence]) -> Iterator[None]:
    """Add to `tried`, from the cheapest way to the dearest, and pause after each."""
    searched_step = np.inf
    for longest_px in WORKING_SIZES_PX:
        if searched_step <= 1:
            break
        pyramid = build_pyramid(image, longest_px)
        levels = [level for level in pyramid.levels if level.step < searched_step]
        if searched_step == np.inf:
            overview = pyramid.levels[0]
        searched_step = pyramid.levels[0].step
        yield from _routes(pyramid, levels, layouts, tried, MOST_LATTICES)
    if overview.step < 1:  # the whole image has been enlarged
        return
    for crop, origin in colorful_crops(image, overview):
        pyramid, found = build_pyramid(crop, CROP_PX), list[Evidence]()
        for _ in _routes(pyramid, pyramid.levels[:1], layouts, found, MOST_IN_CROP):
            if any(not evidence.doubt for evidence in found):
                break
        # A larger chart may reach beyond the crop, and has had its turn.
        tried += [_in_frame(one, origin) for one in found if one.placement.patch_px < SMALL_PATCH_PX]
        yield


def _routes(
    pyramid: Pyramid, levels: Sequence[Level], layouts: Sequence[Layout], tried: list[Evidence], budget: int
) -> Iterator[None]:
    """`budget` is the number of lattices to try from each route."""
    tried += filter(None, (_settle(pyramid, guess) for guess in marker_guesses(pyramid, layouts)))
    _try_rows(pyramid, row_guesses(pyramid, levels, layouts), tried)
    yield
    grids = [layout for layout in layouts if blocks(layout)]
    # Matching the largest charts takes longer than all the others together, so they wait unless they are alone.
    small = [layout for layout in grids if len(layout.ids) <= LARGE_CHART] or grids
    large = [layout for layout in grids if layout not in small]
    waiting: list[Lattice] = []
    for route in (region_lattices, partial(period_lattices, pyramid)) if grids else ():
        lattices = sorted((one for level in levels for one in route(level)), key=lambda one: -len(one.cells))
        plainly_large = [one for one in lattices if len(one.cells) > LARGE_CHART]
        _try_lattices(pyramid, plainly_large, grids, tried, budget)
        _try_lattices(pyramid, lattices[len(plainly_large) :], small, tried, budget)
        waiting += [one for one in lattices[len(plainly_large) :] if len(one.cells) >= LARGE_LATTICE]
        yield
    _try_lattices(pyramid, waiting if large else [], large, tried, budget // SHARE_FOR_LARGE)
    yield


def _in_frame(evidence: Evidence, origin: tuple[int, int]) -> Evidence:
    """From a crop's pixels to the whole image's."""
    shift = np.array([[1, 0, origin[0]], [0, 1, origin[1]], [0, 0, 1]])
    return replace(evidence, placement=replace(evidence.placement, homography=shift @ evidence.placement.homography))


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
    placement = (fit_row if guess.placement.layout.is_row else refine)(pyramid, guess.placement, guess.anchors)
    evidence = (
        weigh(pyramid, placement, guess.by_markers, guess.by_hand) if placement and is_flat_view(placement) else None
    )
    if moves and evidence and evidence.margin < 1 and evidence.misfit * evidence.margin < WORTH_MOVING:
        return _settle(pyramid, Guess(evidence.rival, guess.anchors), moves - 1) or evidence
    return evidence


def share_within(points: Floats, evidence: Evidence) -> float:
    """The share of (n, 2) pixel positions that lie on a placed chart."""
    outline = evidence.placement.corners.astype(np.float32)
    return float(np.mean([cv2.pointPolygonTest(outline, point, False) >= 0 for point in points.tolist()]))


def _is_taken(points: Floats, tried: list[Evidence]) -> bool:
    return any(not known.doubt and share_within(points, known) > 0.5 for known in tried)


def _try_rows(pyramid: Pyramid, runs: list[list[Guess]], tried: list[Evidence]) -> None:
    """Many runs lie on one row, so no guess is tried twice."""
    fitted: list[Floats] = []
    for guesses_of_run in runs:
        first = guesses_of_run[0]
        if _is_taken(first.placement.to_pixels(first.anchors), tried):
            continue
        for guess in guesses_of_run:
            corners, near = guess.placement.corners, SAME_GUESS * guess.placement.patch_px
            if len(fitted) < MOST_ROW_FITS and all(np.abs(corners - other).max() > near for other in fitted):
                fitted.append(corners)
                tried += filter(None, [_settle(pyramid, guess)])


def _try_lattices(
    pyramid: Pyramid, lattices: Iterable[Lattice], layouts: Sequence[Layout], tried: list[Evidence], budget: int
) -> None:
    for lattice in lattices:
        if _is_taken(lattice.centers, tried):
            continue
        proposed = guesses(pyramid, lattice, layouts)
        for guess in proposed[:GUESSES_TRIED]:
            if evidence := _settle(pyramid, guess, MOST_MOVES):
                tried.append(evidence)
                if not evidence.doubt:
                    akin = {one.placement.layout for one in proposed if one.promise >= AKIN / 2 * guess.promise}
                    tried += _relatives(pyramid, evidence, [layout for layout in layouts if layout in akin])
                    break
        if not (budget := budget - 1):
            break


def _relatives(pyramid: Pyramid, found: Evidence, layouts: Sequence[Layout]) -> list[Evidence]:
    """The evidence for other charts in the same place: one may contain another, or share half its colours."""
    placement, tried = found.placement, []
    as_large = [layout for layout in layouts if len(layout.ids) >= len(placement.layout.ids)]
    for block in blocks(placement.layout) if len(as_large) > 1 else ():
        to_chart = np.diag([*block.pitch, 1])
        to_chart[:2, 2] = block.origin
        lattice = Lattice(placement.homography @ to_chart, np.argwhere(np.ones(block.lab.shape[:2])))
        best = {guess.placement.layout: guess for guess in reversed(guesses(pyramid, lattice, as_large))}
        own = best.pop(placement.layout, None)
        least = AKIN * own.promise if own else 0
        tried += [_settle(pyramid, guess) for guess in best.values() if guess.promise >= least]
    return list(filter(None, tried))
