"""Where each plate lies on a copy, and whether it printed at all."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...arrays import Floats, Mask, Pixels
from ..filters import at_points, blur, moved, window
from ..master.plates import Plates
from ..place.align import Alignment
from ..place.sheet import Sheet
from .pictures import to_rgb

EDGE_MM = 0.4
"""The sigma of the blur under which edges are matched. It reaches a plate that is a millimetre out."""

PART_MM = 30.0
"""Plates are compared within parts of at least this side, since paper and scanner stretch all of them alike."""

MAX_DOUBT_MM = 0.05
"""A shift whose standard error is larger is not reported."""

MIN_STRENGTH = 0.15
"""A plate that prints less of its ink is missing, if its strength is known as closely."""


@dataclass(frozen=True, eq=False)
class Edges:
    """A master's plates, ready to be matched."""

    inks: tuple[str, ...]
    coverage: list[Pixels]
    """For each ink, (h, w, 3): its blurred plate, and that plate's slopes across and down."""
    absorbed: Floats
    """(inks, 3) the share of red, green and blue that each solid takes."""
    points: Floats
    """(n, 2) on the edges of all the plates, in random order."""
    light: Floats
    """(n, 3) the blurred master there."""


@dataclass(frozen=True, eq=False)
class Register:
    shifts_mm: dict[str, tuple[float, float]]
    """Right and down as the design reads, from the middle of the plates."""
    missing: tuple[str, ...]
    """Empty unless the other plates explain the copy."""
    affine: Floats | None = None
    """From the master to the sample, as the plates lie when their shifts are taken out."""


def plate_edges(master: Sheet, plates: Plates) -> Edges:
    sigma, random = EDGE_MM / master.pixel_mm, np.random.default_rng(0)
    coverage, points = [], []
    for plate in np.moveaxis(plates.coverage, 2, 0):
        smooth = blur(plate / np.float32(255), sigma)
        slopes = [cv2.Sobel(smooth, cv2.CV_32F, dx, 1 - dx, ksize=1, scale=0.5) for dx in (1, 0)]
        coverage.append(cv2.merge([smooth, *slopes]))
        steepness = np.cumsum(cv2.magnitude(*slopes), dtype=float)
        chosen = np.searchsorted(steepness, random.uniform(0, steepness[-1], 800 * (steepness[-1] > 0)))
        points.append(np.column_stack(np.unravel_index(chosen, plate.shape)[::-1]))
    places = random.permutation(np.vstack(points)).astype(np.float32)
    solids = to_rgb(master, plates.press.to_xyz(np.eye(len(coverage), dtype=np.float32)) / 100)
    light = to_rgb(master, at_points(blur(master.linear, sigma), places))
    return Edges(plates.press.inks, coverage, np.clip(1 - solids, 0, 1), places, light)


def measure_register(edges: Edges, sample: Sheet, alignment: Alignment, count: int) -> Register:
    """By least squares on up to `count` points. The stretch would follow each plate, so it is only a start."""
    pixel_mm, inks = alignment.pixel_mm, len(edges.inks)
    reach = max(1, round(3 * EDGE_MM / pixel_mm))
    inner = cv2.erode(alignment.overlap.view(np.uint8), np.ones((2 * reach + 1,) * 2, np.uint8), borderValue=0)
    chosen = np.flatnonzero(at_points(inner, edges.points))[:count]
    if len(chosen) < 20 * inks:
        return Register({}, ())
    points, master = edges.points[chosen], edges.light[chosen]
    common = _common_moves(points, inner.shape, pixel_mm)
    laid = at_points(alignment.places, points)
    homography = _rigid(points, laid, alignment)
    stretch = moved(laid, np.linalg.inv(homography)) - points
    moves = np.linalg.lstsq(common.reshape(stretch.size, -1), stretch.ravel())[0]

    box, to_box = window(homography, inner.shape, sample.mask.shape, 2 * reach * alignment.scale)
    smooth = blur(sample.linear[box], EDGE_MM / pixel_mm * alignment.scale)

    def seen(places: Floats) -> Floats:
        return to_rgb(sample, _between_pixels(smooth, moved(places, to_box)))

    # For each ink: its shift across and down, the change of its strength, and its spread.
    changes = np.zeros((inks, 4))
    unmoved, _ = _printed(edges, points, changes)
    for _ in range(5):
        places = points + common @ moves
        found = seen(places)
        modelled, by_ink = _printed(edges, points, changes)
        wanted = master + modelled - unmoved
        gains = found.sum(axis=0) / np.maximum(wanted.sum(axis=0), 1e-6)
        slopes = np.dstack([seen(places - step) - seen(places + step) for step in np.eye(2) / 2]) / gains[:, None]
        by_part = slopes @ common
        by_channel = np.dstack([np.eye(3) * wanted[..., None], np.eye(3) * np.ones_like(wanted)[..., None]])
        design = np.hstack([terms.reshape(found.size, -1) for terms in (by_ink, by_part, by_channel)])
        misses = (found / gains - wanted).ravel()
        covariance = np.linalg.inv(design.T @ design + 1e-3 * np.eye(design.shape[1]))
        step = covariance @ (design.T @ misses)
        changes += np.clip(step[: changes.size].reshape(changes.shape), -reach / 3, reach / 3)
        moves += np.clip(step[changes.size : -6], -reach / 3, reach / 3)
        if np.abs(step[: changes.size].reshape(changes.shape)[:, :3]).max() < 0.1:  # what is left is of second order
            break
    left = np.mean((misses - design @ step) ** 2)
    # The channels of a point share their errors, and so do points within the blur's reach of each other.
    repeats = found.size / len(np.unique(points // (2 * reach) @ [1, 1 << 16]))
    covariance = repeats * max(left, 1e-5) * covariance[: changes.size, : changes.size].reshape(2 * changes.shape)
    known = np.sqrt(np.diag(covariance[:, 2, :, 2])) <= MIN_STRENGTH
    missing = known & (1 + changes[:, 2] < MIN_STRENGTH) & (left < MIN_STRENGTH * np.var(found / gains, axis=0).mean())
    shifts = _from_middle(changes[:, :2] * pixel_mm, covariance[:, :2, :, :2] * pixel_mm**2, known & ~missing)
    lost = tuple(edges.inks[ink] for ink in np.flatnonzero(missing)) if (known & ~missing).any() else ()
    affine = _affine(points, moved(points + common @ moves, homography))
    return Register({edges.inks[ink]: shift for ink, shift in shifts.items()}, lost, affine)


def _affine(points: Pixels, places: Floats) -> Floats:
    """(3, 3) the one that takes the points nearest to the places."""
    terms = np.column_stack([points, np.ones(len(points))])
    return np.vstack([np.linalg.lstsq(terms, places)[0].T, [0, 0, 1]])


def _rigid(points: Floats, places: Floats, alignment: Alignment) -> Floats:
    """A scan has no perspective, and a homography that was fitted to a few features can invent some."""
    affine = _affine(points, places)
    misses_mm = (moved(points, affine) - places) * alignment.pixel_mm / alignment.scale
    return affine if misses_mm.std() < EDGE_MM / 2 else alignment.homography


def _common_moves(points: Floats, shape: tuple[int, ...], pixel_mm: float) -> Floats:
    """(n, 2, moves) the ways in which all plates may move together: each part by itself, and a slope over the whole."""
    size = np.array(shape[1::-1])
    counts = np.clip(size * pixel_mm // PART_MM, 1, 4)
    parts = np.unique(points * counts // size @ [1, counts[0]], return_inverse=True)[1]
    terms = np.column_stack([np.eye(parts.max() + 1)[parts], points / size - 0.5])
    return np.einsum("nt,ab->natb", terms, np.eye(2)).reshape(len(points), 2, -1)


def _between_pixels(values: Pixels, points: Floats) -> Floats:
    return cv2.remap(values, points[None].astype(np.float32), None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)[0]


def _printed(edges: Edges, points: Floats, changes: Floats) -> tuple[Floats, Floats]:
    """The (n, 3) light that the changed plates leave, by Murray and Davies, and its (n, 3, inks, 4) derivatives."""
    pairs = zip(edges.coverage, changes, strict=True)
    plates = np.stack([_between_pixels(plate, points - change[:2]) for plate, change in pairs], axis=1)
    strengths = np.clip(1 + changes[:, 2], 0, None)
    steepness = np.linalg.norm(plates[..., 1:], axis=2)
    coverage = plates[..., 0] + steepness * np.clip(changes[:, 3], -0.5, 0.5)
    left = np.maximum(1 - (coverage * strengths)[:, None] * edges.absorbed.T, 0.01)
    light = left.prod(axis=2)
    by_coverage = -light[..., None] / left * edges.absorbed.T
    by_change = np.dstack([-strengths[:, None] * plates[..., 1:], coverage, strengths * steepness])
    return light, by_coverage[..., None] * by_change[:, None]


def _from_middle(shifts: Floats, covariance: Floats, printed: Mask) -> dict[int, tuple[float, float]]:
    """Each plate's shift from the middle of them all. Along an axis on which the design does not show it, that is 0."""
    variances = np.einsum("iaja->aij", covariance)
    own = np.einsum("aii->ai", variances)
    sure = (own[:, None] + own[..., None] - 2 * variances <= MAX_DOUBT_MM**2) & printed & printed[:, None]
    found, shown = np.zeros_like(shifts), np.zeros_like(printed)
    for axis, pairs in enumerate(sure):
        inks = np.flatnonzero(pairs[pairs.sum(axis=1).argmax()])
        if len(inks) > 1:
            along = shifts[inks, axis]
            found[inks, axis], shown[inks] = along - (np.median(along) if len(inks) > 2 else along[-1]), True
    return {int(ink): tuple(found[ink].tolist()) for ink in np.flatnonzero(shown)}


def print_scales(alignment: Alignment, register: Register, sample: Sheet) -> Floats:
    """(2,) the print's size over the master's, across and down. Both must state their resolution."""
    affine = register.affine
    if affine is None:
        points = np.argwhere(alignment.detailed & ~alignment.differing)[:, ::-1]
        points = points[:: 1 + len(points) // 2000]
        affine = _affine(points, at_points(alignment.places, points))
    return np.linalg.norm(affine[:2, :2], axis=0) * sample.pixel_mm / alignment.pixel_mm
