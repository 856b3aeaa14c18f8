"""Laying a sample over its master, paper stretch included, and checking that both show the same job."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..arrays import Floats, Mask
from .filters import blur, blur_within, reduce, scaling, shrink
from .register import Features, find_features, magnification, placements, plausible
from .sheet import Sheet

DETAIL_SIGMAS = (3.0, 1.5)
"""The scales, in working pixels, at which detail is matched in turn: the first reaches far and the second is exact."""

FAINT_DETAIL = 0.5
"""Detail of less than this many L* may be noise or a trace of the screen."""

STRETCH_BLOCK, STRETCH_SIGMA = 8, 3.0
"""Stretch is solved for blocks of so many pixels, over a window of so many blocks: about 6 mm. It is too stiff to
move a fault out of sight."""

STRETCH_STEPS = 3
STRETCH_DAMPING = 0.02
"""Holds the sheet still where it has no detail, and along straight edges."""

AGREEING_CORRELATION = 0.5
"""Local correlation of the same printed detail is near 1, and of unrelated detail near 0."""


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
    linear: Floats
    """The sample's linear values, moved onto the master."""
    overlap: Mask
    detailed: Mask
    """Where, within the overlap, the master has clear detail."""
    differing: Mask
    """Where the sample does not show that detail."""


def find_landmarks(master: Sheet) -> Landmarks:
    details = tuple(_detail(master.lightness, master.mask, sigma) for sigma in DETAIL_SIGMAS)
    return Landmarks(find_features(master.lightness, master.mask), details, master.mask)


def align(master: Landmarks, sample: Sheet) -> Alignment | None:
    """The best placement that could be found, which may still be a wrong one: see `differing`."""
    shape = master.mask.shape
    found = placements(master.features, find_features(sample.lightness, sample.mask))
    candidates = [homography for homography in found if plausible(homography, shape)]
    if not candidates:
        return None
    homography = max(candidates, key=lambda candidate: _likeness(master, sample, candidate))

    scale = magnification(homography, shape)
    linear, lightness = sample.linear, sample.lightness
    if scale > 1.25:  # or pixels would be skipped, and the screen come back as moiré
        linear, lightness = blur(linear, scale / 2.5), blur(lightness, scale / 2.5)
    grid = np.dstack(np.meshgrid(np.arange(shape[1], dtype=np.float32), np.arange(shape[0], dtype=np.float32)))
    places = cv2.perspectiveTransform(grid, homography)
    inside = master.mask & (_pull(sample.mask.astype(np.float32), places, cv2.BORDER_CONSTANT) > 0.99)
    overlap = shrink(inside, 2)
    for sigma, wanted in zip(DETAIL_SIGMAS, master.details, strict=True):
        detail = _detail(_pull(lightness, cv2.perspectiveTransform(grid, homography)), overlap, sigma)
        start = np.dstack(np.indices(shape, np.float32)[::-1])
        moved = start
        for _ in range(STRETCH_STEPS):
            moved = moved + _stretch(wanted, _pull(detail, moved), shrink(overlap, 2 * sigma), sigma)
        grid = grid + (moved - start)
    places = cv2.perspectiveTransform(grid, homography)
    overlap = master.mask & (_pull(sample.mask.astype(np.float32), places, cv2.BORDER_CONSTANT) > 0.99)
    detailed, differing = _agreement(master.details[0], _pull(lightness, places), overlap)
    return Alignment(homography, _pull(linear, places), overlap, detailed, differing)


def _pull(values: Floats, places: Floats, border: int = cv2.BORDER_REPLICATE) -> Floats:
    return cv2.remap(values, places, None, cv2.INTER_LINEAR, borderMode=border)


def _detail(lightness: Floats, mask: Mask, sigma: float) -> Floats:
    """Detail at one scale, with its contrast evened out to about 1 wherever it is clear."""
    band = (blur_within(lightness, mask, sigma) - blur_within(lightness, mask, 2 * sigma)) * mask
    return band / np.sqrt(blur(band * band, 2 * sigma) + FAINT_DETAIL**2)


def _likeness(master: Landmarks, sample: Sheet, homography: Floats) -> float:
    """Correlation of detail over the whole master, so that a placement one repeat off loses by what it leaves out."""
    wanted = reduce(master.details[0], 2)
    size, flags = wanted.shape[::-1], cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    lightness, mask = (
        cv2.warpPerspective(values, homography @ scaling(2), size, flags=flags)
        for values in (sample.lightness, sample.mask.astype(np.float32))
    )
    return float((wanted * _detail(lightness, mask > 0.99, DETAIL_SIGMAS[0] / 2)).sum())


def _window(values: Floats, sigma: float) -> Floats:
    return blur(reduce(values, STRETCH_BLOCK), sigma)


def _enlarge(blocks: Floats, shape: tuple[int, ...]) -> Floats:
    return cv2.warpAffine(blocks, scaling(STRETCH_BLOCK)[:2], shape[::-1], borderMode=cv2.BORDER_REPLICATE)


def _stretch(wanted: Floats, found: Floats, mask: Mask, sigma: float) -> Floats:
    """(h, w, 2) one damped Lucas-Kanade step: a smooth field of shifts, in pixels."""
    mean = (wanted + found) * (sigma / 4)
    gx, gy = (cv2.Sobel(mean, cv2.CV_32F, dx, 1 - dx, ksize=1) * mask for dx in (1, 0))
    error = wanted - found
    xx, xy, yy, ex, ey = (_window(p, STRETCH_SIGMA) for p in (gx * gx, gx * gy, gy * gy, gx * error, gy * error))
    xx, yy = xx + STRETCH_DAMPING, yy + STRETCH_DAMPING
    step = np.dstack([yy * ex - xy * ey, xx * ey - xy * ex]) / (xx * yy - xy * xy)[..., None]
    return _enlarge(sigma * np.clip(step, -1, 1), wanted.shape)


def _agreement(wanted: Floats, lightness: Floats, overlap: Mask) -> tuple[Mask, Mask]:
    inner = shrink(overlap, 3 * DETAIL_SIGMAS[0])
    wanted, found = wanted * inner, _detail(lightness, overlap, DETAIL_SIGMAS[0]) * inner
    ours, theirs, shared = (_window(p, 1.0) for p in (wanted * wanted, found * found, wanted * found))
    detailed = inner & (_enlarge(ours, inner.shape) > 0.3)
    correlation = shared / np.sqrt(ours * np.maximum(theirs, ours / 10) + 1e-9)
    return detailed, detailed & (_enlarge(correlation, inner.shape) < AGREEING_CORRELATION)
