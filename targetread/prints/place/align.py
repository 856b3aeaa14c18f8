"""Laying a sample over its master, paper stretch included, and checking that both show the same job."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...arrays import Floats, Mask, Pixels
from ..filters import blur, blur_within, reduce, scaling, shrink, window
from .register import Features, find_features, magnification, placements, plausible
from .sheet import Sheet

DETAIL_SIGMAS = (3.0, 1.5)
"""The scales, in working pixels, at which detail is matched in turn: the first reaches far and the second is exact."""

FAINT_DETAIL = 0.5
"""Detail of less than this many L* may be noise or a trace of the screen."""

STRETCH_BLOCK = 8
"""Stretch is solved for blocks of so many pixels."""

STRETCH_SIGMA = 3.0
"""Its window, in blocks: about 6 mm. That is too stiff to move a fault out of sight."""

STRETCH_STEPS = 3
"""At each scale. A step moves a pixel by at most that scale's sigma."""

STRETCH_DAMPING = 0.02
"""Holds the sheet still where it has no detail, and along straight edges."""

CLEAR_DETAIL = 0.08
"""The mean square slope of evened-out detail that text and pictures exceed, and noise does not."""

AGREEING_CORRELATION = 0.5
"""Local correlation of the same printed detail is near 1, and of unrelated detail near 0."""

MAX_DIFFERING = 0.35
"""With more of the master's detail missing, the sample is another job or was not registered."""


@dataclass(frozen=True, eq=False)
class Landmarks:
    """What registration needs of a master. It serves any number of samples."""

    features: Features
    details: tuple[Floats, ...]
    """One image for each of DETAIL_SIGMAS."""
    mask: Mask


@dataclass(frozen=True, eq=False)
class Alignment:
    """The arrays have the size of the master's working image."""

    homography: Floats
    """From the master's working pixels to the sample's, without the stretch."""
    places: Floats
    """(h, w, 2) the same, with it."""
    linear: Floats
    """The sample's linear values, moved onto the master."""
    overlap: Mask
    detailed: Mask
    """Where, within the overlap, the master has clear detail."""
    differing: Mask
    """Where the sample does not show that detail."""
    factor: int
    """Pixels of the master's file to one of the arrays'."""
    pixel_mm: float
    """The width of one of the arrays' pixels: by the sample's resolution, if the master states none."""
    scale: float
    """The sample's working pixels to one of the arrays'."""

    @property
    def registers(self) -> bool:
        return bool(self.detailed.any() and self.differing.sum() <= MAX_DIFFERING * self.detailed.sum())


def find_landmarks(master: Sheet) -> Landmarks:
    details = tuple(detail_of(master.lightness, master.mask, sigma) for sigma in DETAIL_SIGMAS)
    return Landmarks(find_features(master.lightness, master.mask), details, master.mask)


def best_placement(master: Landmarks, sample: Sheet, features: Features) -> Floats | None:
    """The homography that fits best, which may still be a wrong one: see `Alignment.differing`."""
    found = placements(master.features, features)
    candidates = [homography for homography in found if plausible(homography, master.mask.shape)]
    return max(candidates, key=lambda candidate: _likeness(master, sample, candidate), default=None)


def align(original: Sheet, master: Landmarks, sample: Sheet, homography: Floats, own: Mask) -> Alignment:
    """`own` is the master without the blank parts that other copies reach into."""
    shape = master.mask.shape
    scale = magnification(homography, shape)
    box, to_box = window(homography, shape, sample.mask.shape, STRETCH_STEPS * sum(DETAIL_SIGMAS) * scale)
    linear, lightness, mask = sample.linear[box], sample.lightness[box], sample.mask[box]
    if scale > 1.25:  # or pixels would be skipped, and the screen come back as moiré
        linear, lightness = blur(linear, scale / 2), blur(lightness, scale / 2)
    grid = start = np.dstack(np.meshgrid(np.arange(shape[1], dtype=np.float32), np.arange(shape[0], dtype=np.float32)))
    overlap = shrink(_overlap(own, mask, cv2.perspectiveTransform(grid, to_box)), 2)
    for sigma, wanted in zip(DETAIL_SIGMAS, master.details, strict=True):
        detail = detail_of(_pull(lightness, cv2.perspectiveTransform(grid, to_box)), overlap, sigma)
        moved = start
        for _ in range(STRETCH_STEPS):
            moved = moved + _stretch(wanted, _pull(detail, moved), shrink(overlap, 2 * sigma), sigma)
        grid = grid + (moved - start)
    places = cv2.perspectiveTransform(grid, to_box)
    overlap = _overlap(own, mask, places)
    detailed, differing = _agreement(master.details[-1], _pull(lightness, places), overlap)
    places_in_sample = (places + np.array([box[1].start, box[0].start])).astype(np.float32)
    pixel_mm = original.pixel_mm
    if not original.size_known:  # of two guesses, that of the larger image is the better
        pixel_mm = sample.pixel_mm * scale if sample.size_known else min(pixel_mm, sample.pixel_mm * scale)
    moved_over = _pull(linear, places)
    return Alignment(
        homography, places_in_sample, moved_over, overlap, detailed, differing, original.factor, pixel_mm, scale
    )


def _overlap(master: Mask, sample: Mask, places: Pixels) -> Mask:
    return master & (_pull(sample.astype(np.float32), places, cv2.BORDER_CONSTANT) > 0.99)


def _pull(values: Pixels, places: Pixels, border: int = cv2.BORDER_REPLICATE) -> Pixels:
    return cv2.remap(values, places, None, cv2.INTER_LINEAR, borderMode=border)


def detail_of(lightness: Pixels, mask: Mask, sigma: float) -> Pixels:
    """Detail at one scale, with its contrast evened out to about 1 wherever it is clear."""
    band = (blur_within(lightness, mask, sigma) - blur_within(lightness, mask, 2 * sigma)) * mask
    return band / np.sqrt(blur(band * band, 2 * sigma) + FAINT_DETAIL**2)


def _likeness(master: Landmarks, sample: Sheet, homography: Pixels) -> float:
    """Correlation of detail over the whole master, so that a placement one repeat off loses by what it leaves out."""
    wanted = reduce(master.details[0], 2)
    size, flags = wanted.shape[::-1], cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    lightness, mask = (
        cv2.warpPerspective(values, homography @ scaling(2), size, flags=flags)
        for values in (sample.lightness, sample.mask.astype(np.float32))
    )
    return float(np.vdot(wanted, detail_of(lightness, mask > 0.99, DETAIL_SIGMAS[0] / 2)))


def _window(values: Pixels, sigma: float) -> Pixels:
    return blur(reduce(values, STRETCH_BLOCK), sigma)


def _enlarge(blocks: Pixels, shape: tuple[int, ...]) -> Pixels:
    return cv2.warpAffine(blocks, scaling(STRETCH_BLOCK)[:2], shape[::-1], borderMode=cv2.BORDER_REPLICATE)


def _slopes(detail: Pixels, mask: Mask, sigma: float) -> list[Pixels]:
    """Across and down, per `sigma` pixels."""
    return [cv2.Sobel(detail, cv2.CV_32F, dx, 1 - dx, ksize=1, scale=sigma / 2) * mask for dx in (1, 0)]


def _stretch(wanted: Pixels, found: Pixels, mask: Mask, sigma: float) -> Pixels:
    """(h, w, 2) one damped Lucas-Kanade step: a smooth field of shifts, in pixels."""
    # An edge that has turned from light-on-dark to dark-on-light, as a vivid colour's can, would push the sheet away.
    gx, gy = _slopes((wanted + found) / 2, mask & (blur(wanted * found, 2 * sigma) > 0), sigma)
    error = wanted - found
    xx, xy, yy, ex, ey = (_window(p, STRETCH_SIGMA) for p in (gx * gx, gx * gy, gy * gy, gx * error, gy * error))
    xx, yy = xx + STRETCH_DAMPING, yy + STRETCH_DAMPING
    step = np.dstack([yy * ex - xy * ey, xx * ey - xy * ex]) / (xx * yy - xy * xy)[..., None]
    return _enlarge(sigma * np.clip(step, -1, 1), wanted.shape)


def _agreement(wanted: Pixels, lightness: Pixels, overlap: Mask) -> tuple[Mask, Mask]:
    """Each direction is correlated by itself: any two pages of text agree from line to line, but not along a line."""
    sigma = DETAIL_SIGMAS[-1]
    inner, found = shrink(overlap, 6 * sigma), detail_of(lightness, overlap, sigma)
    detailed, differing = np.zeros((2, *inner.shape), bool)
    for a, b in zip(_slopes(wanted, inner, sigma), _slopes(found, inner, sigma), strict=True):
        ours, theirs, shared = (_window(product, 1.0) for product in (a * a, b * b, a * b))
        clear = inner & (_enlarge(ours, inner.shape) > CLEAR_DETAIL)
        correlation = shared / np.sqrt(ours * np.maximum(theirs, ours / 10) + 1e-9)
        detailed |= clear
        differing |= clear & (_enlarge(correlation, inner.shape) < AGREEING_CORRELATION)
    return detailed, differing
