"""Finding every copy of a master on a sheet, however each is turned."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import cv2
import numpy as np

from ...arrays import Floats, Mask, Pixels
from ..filters import blur, corners, grow, moved, reduce, scaling, translation, warped, window
from .align import best_placement, detail_of
from .design import Design
from .paper import Survey
from .register import SEARCH_SIDE, Features, find_features, jacobian, magnification, plausible, voted_placements
from .sheet import Sheet
from .unmatched import MIN_INK

TEMPLATE_SIDE = 128
"""Copies are sought and ranked on a master that is about this many pixels long."""

TEMPLATE_SIGMA = 1.5
"""The scale of the detail that is compared there, in its pixels."""

COARSEST_SEARCH_MM = 0.45
"""On a large sheet, features are sought in pixels no wider than this, so that a label still has some."""

MIN_LIKENESS = 0.45
"""A copy that lacks a plate still correlates by this much."""

MIN_PARTIAL_LIKENESS = 0.75
"""Part of a design matches more by chance."""

MIN_VISIBLE = 0.25
"""A copy, or one of its colours, is read when this share of it lies on the scan."""

WHOLE = 0.9
"""With this share on the scan, a copy counts as whole."""

MAX_OVERLAP = 0.15
"""Two placements that share more of their printed area are rivals for one copy."""

SAME_POSE = 0.02
"""Placements whose turn, in radians, and scale differ by less are found by one template."""

MAX_POSES = 16


@dataclass(frozen=True, eq=False)
class _Template:
    detail: Floats
    mask: Mask
    footprint: Mask
    to_master: Floats


@dataclass(frozen=True, eq=False)
class _Candidate:
    homography: Floats
    """From the template's pixels to the sample's working pixels."""
    likeness: float
    visible: float

    @property
    def merit(self) -> float:
        return self.likeness * self.visible

    @property
    def convincing(self) -> bool:
        least = MIN_LIKENESS if self.visible >= WHOLE else MIN_PARTIAL_LIKENESS
        return self.visible >= MIN_VISIBLE and self.likeness >= least


def find_copies(master: Design, sample: Sheet, cells: Survey) -> list[Floats]:
    """Homographies from the master's working pixels to the sample's. A lone one may be wrong."""
    features = find_features(sample.lightness, sample.mask)
    best = best_placement(master.landmarks, sample, features)
    template = _template(master)
    lone = None if best is None else _rated(template, sample, best @ template.to_master)
    if best is not None and lone is not None and lone.likeness >= MIN_LIKENESS:
        inside = warped(master.sheet.mask, np.linalg.inv(scaling(cells.step)) @ best, cells.printed.shape)
        if (cells.printed & ~grow(inside, 3)).sum() <= MIN_INK * (cells.printed & inside).sum():
            return [best]

    if (side := max(sample.mask.shape) * sample.pixel_mm / COARSEST_SEARCH_MM) > 1.2 * SEARCH_SIDE:
        features = find_features(sample.lightness, sample.mask, side)
    voted = voted_placements(master.landmarks.features, features, master.sheet.mask.shape)
    candidates = [_refined(template, sample, start @ template.to_master) for start in voted]
    candidates += [] if lone is None else [lone]
    for pose in _poses(master, sample, features, template, candidates):
        for start, likeness in _matches(template, sample, pose):
            if not _known(template, start, likeness, candidates):
                candidates.append(_refined(template, sample, start))
    chosen = _without_rivals(template, candidates, cells)
    # Features follow a slant and fine detail better than the template does.
    if best is not None and lone and len(chosen) <= 1 and all(lone.merit > 0.9 * one.merit for one in chosen):
        return [best]
    return [one.homography @ np.linalg.inv(template.to_master) for one in chosen]


def _template(master: Design) -> _Template:
    shape = master.sheet.mask.shape
    factor = max(1, min(round(max(shape) / TEMPLATE_SIDE), min(shape) // 24))
    lightness = reduce(master.sheet.lightness, factor)
    mask, footprint = (reduce(part.astype(np.float32), factor) > 0.99 for part in (master.sheet.mask, master.footprint))
    mask &= grow(footprint, 2 * TEMPLATE_SIGMA)  # another copy may be nested into the blank
    return _Template(detail_of(lightness, mask, TEMPLATE_SIGMA), mask, footprint, scaling(factor))


def _seen(template: _Template, sample: Sheet, homography: Floats) -> tuple[Floats, Mask]:
    """The sample's detail in the template's frame, and where there is any."""
    shape = template.mask.shape
    scale = magnification(homography, shape)
    box, to_box = window(homography, shape, sample.mask.shape, scale)
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    smooth = blur(sample.lightness[box], 0.4 * scale)
    lightness = cv2.warpPerspective(smooth, to_box, shape[::-1], flags=flags, borderMode=cv2.BORDER_REPLICATE)
    mask = template.mask & warped(sample.mask[box], to_box, shape, back=True)
    return detail_of(lightness, mask, TEMPLATE_SIGMA), mask


def _rated(template: _Template, sample: Sheet, homography: Floats) -> _Candidate:
    found, mask = _seen(template, sample, homography)
    wanted = template.detail * mask
    likeness = np.vdot(wanted, found) / (np.linalg.norm(wanted) * np.linalg.norm(found) + 1e-6)
    return _Candidate(homography, float(likeness), mask.sum() / max(template.mask.sum(), 1))


def _refined(template: _Template, sample: Sheet, homography: Floats) -> _Candidate:
    start = _rated(template, sample, homography)
    found, mask = _seen(template, sample, homography)
    criteria = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 15, 1e-3)
    with suppress(cv2.error):  # which is how it says that the two are unrelated
        unmoved = np.eye(2, 3, dtype=np.float32)
        _, affine = cv2.findTransformECC(
            template.detail, found, unmoved, cv2.MOTION_AFFINE, criteria, mask.astype(np.uint8), 1
        )
        better = homography @ np.vstack([affine, [0, 0, 1]])
        if plausible(better @ np.linalg.inv(template.to_master), template.mask.shape):
            return max(start, _rated(template, sample, better), key=lambda one: one.likeness)
    return start


def _poses(
    master: Design, sample: Sheet, features: Features, template: _Template, candidates: list[_Candidate]
) -> list[complex]:
    """Turns and scales to try: those of the copies so far, the sheet's own at true size, and their quarter turns."""
    found = sorted((one for one in candidates if one.convincing), key=lambda one: -one.likeness)
    seeds = [pose_of(one.homography, template.mask.shape) for one in found]
    if master.sheet.size_known and sample.size_known:
        ours, theirs = (
            complex(*(frame[1] - frame[0])) for frame in (master.landmarks.features.frames[0], features.frames[0])
        )
        scale = template.to_master[0, 0] * master.sheet.pixel_mm / sample.pixel_mm
        seeds.append(scale * np.exp(1j * (np.angle(theirs) - np.angle(ours))))
    poses: list[complex] = []
    for seed in seeds:
        if all(abs(seed / pose - 1) > SAME_POSE for pose in poses):
            poses += [seed * 1j**quarter for quarter in range(4)]
    return poses[:MAX_POSES]


def pose_of(homography: Floats, shape: tuple[int, ...]) -> complex:
    """Its size is the scale, and its angle the turn, clockwise on the screen."""
    (a, b), (c, d) = jacobian(homography, shape)
    return complex(a + d, c - b) / 2


def _matches(template: _Template, sample: Sheet, pose: complex) -> Iterator[tuple[Floats, float]]:
    """Placements with that pose at which the correlation peaks, and the correlation."""
    scale, turn = max(abs(pose), 1.0), pose / max(abs(pose), 1.0)
    size = np.rint(np.array(sample.mask.shape[::-1]) / scale).astype(int)
    if size.min() < 8:
        return
    lightness, inside = (
        cv2.resize(values, None, fx=1 / scale, fy=1 / scale, interpolation=cv2.INTER_AREA)
        for values in (sample.lightness, sample.mask.astype(np.float32))
    )
    rotation = np.array([[turn.real, -turn.imag, 0], [turn.imag, turn.real, 0], [0, 0, 1]])
    outline = moved(corners(template.mask.shape), rotation)
    rotation = translation(*-outline.min(axis=0)) @ rotation
    width, height = np.ceil(np.ptp(outline, axis=0)).astype(int).tolist()
    wanted, mask = (
        cv2.warpPerspective(values, rotation, (width, height))
        for values in (template.detail, template.mask.astype(np.float32))
    )

    def correlated(values: Pixels, kernel: Pixels) -> Pixels:
        padded = np.pad(values, ((height, height), (width, width)))
        return cv2.matchTemplate(padded, kernel, cv2.TM_CCORR)

    found = detail_of(lightness, inside > 0.99, TEMPLATE_SIGMA * abs(turn))
    ours, theirs = correlated(inside, wanted * wanted), correlated(found * found, mask)
    least = MIN_VISIBLE * np.vdot(wanted, wanted) + 1e-6
    likeness = correlated(found, wanted) / np.sqrt(np.maximum(ours, least) * np.maximum(theirs, least))
    highest = cv2.dilate(likeness, np.ones((height // 2 | 1, width // 2 | 1), np.uint8))
    for y, x in np.argwhere((likeness == highest) & (likeness >= 0.8 * MIN_LIKENESS)).tolist():
        yield scaling(scale) @ translation(x - width, y - height) @ rotation, float(likeness[y, x])


def _known(template: _Template, homography: Floats, likeness: float, candidates: list[_Candidate]) -> bool:
    """Whether a placement that is about as good lies at that place already."""
    shape = template.mask.shape
    middle = np.array([shape[::-1]]) / 2
    here, reach = moved(middle, homography), min(shape) * magnification(homography, shape) / 4
    better = (one for one in candidates if one.likeness >= likeness)
    return any(np.linalg.norm(moved(middle, one.homography) - here) < reach for one in better)


def _without_rivals(template: _Template, candidates: list[_Candidate], cells: Survey) -> list[_Candidate]:
    claimed, chosen = np.zeros_like(cells.inside), []
    to_cells = np.linalg.inv(scaling(cells.step))
    for one in sorted((one for one in candidates if one.convincing), key=lambda one: -one.merit):
        box, to_box = window(to_cells @ one.homography, template.mask.shape, claimed.shape)
        footprint = warped(template.footprint, to_box, claimed[box].shape) & cells.inside[box]
        if (claimed[box] & footprint).sum() < MAX_OVERLAP * footprint.sum():
            claimed[box] |= footprint
            chosen.append(one)
    return chosen
