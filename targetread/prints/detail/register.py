"""Where each plate lies on a copy, and whether it printed at all."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...arrays import Floats, Integers, Pixels
from ..filters import at_points, blur, moved, window
from ..master.plates import Plates
from ..place.align import Alignment
from ..place.sheet import Sheet
from .pictures import to_rgb

EDGE_MM = 0.4
"""The sigma of the blur under which edges are matched. It reaches a plate that is a millimetre out."""

PART_MM = 30.0
"""Plates are compared within parts of at least this side, since paper and scanner stretch all of them alike."""

MAX_DOUBT = 0.05
"""A shift in mm, or a strength, whose standard error is larger is not reported."""

MIN_STRENGTH = 0.15
"""A plate that prints less of its ink is missing."""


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


@dataclass(frozen=True)
class Register:
    shifts_mm: dict[str, tuple[float, float]]
    """Right and down as the design reads, from the middle of the plates."""
    missing: tuple[str, ...]
    """Empty unless the other plates explain the copy."""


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
    stretch = moved(at_points(alignment.places, points), np.linalg.inv(alignment.homography)) - points
    moves = np.linalg.lstsq(common.reshape(stretch.size, -1), stretch.ravel())[0]

    box, to_box = window(alignment.homography, inner.shape, sample.mask.shape, 2 * reach * alignment.scale)
    smooth = blur(sample.linear[box], EDGE_MM / pixel_mm * alignment.scale)

    def seen(places: Floats) -> Floats:
        return to_rgb(sample, _between_pixels(smooth, moved(places, to_box)))

    # For each ink: its shift across and down, and the change of its strength.
    changes = np.zeros((inks, 3))
    unmoved, _ = _printed(edges, points, changes)
    for _ in range(5):
        places = points + np.einsum("nap,p->na", common, moves)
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
        changes += np.clip(step[: changes.size].reshape(inks, 3), -reach / 3, reach / 3)
        moves += np.clip(step[changes.size : -6], -reach / 3, reach / 3)
    left = np.mean((misses - design @ step) ** 2)
    # Neighbouring points share their errors, which leaves about a tenth of them independent.
    covariance = 10 * max(left, 1e-5) * covariance[: changes.size, : changes.size].reshape(inks, 3, inks, 3)
    known = np.sqrt(np.diag(covariance[:, 2, :, 2])) <= MAX_DOUBT
    missing = known & (1 + changes[:, 2] < MIN_STRENGTH) & (left < MIN_STRENGTH * np.var(found / gains, axis=0).mean())
    shifts = _from_middle(changes[:, :2] * pixel_mm, covariance[:, :2, :, :2] * pixel_mm**2, known & ~missing)
    lost = tuple(edges.inks[ink] for ink in np.flatnonzero(missing)) if (known & ~missing).any() else ()
    return Register({edges.inks[ink]: shift for ink, shift in shifts.items()}, lost)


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
    """The (n, 3) light that the changed plates leave, by Murray and Davies, and its (n, 3, inks, 3) derivatives."""
    pairs = zip(edges.coverage, changes, strict=True)
    plates = np.stack([_between_pixels(plate, points - change[:2]) for plate, change in pairs], axis=1)
    strengths = np.clip(1 + changes[:, 2], 0, None)
    left = np.maximum(1 - (plates[..., 0] * strengths)[:, None] * edges.absorbed.T, 0.01)
    light = left.prod(axis=2)
    by_coverage = -light[..., None] / left * edges.absorbed.T
    by_change = np.dstack([-strengths[:, None] * plates[..., 1:], plates[..., :1]])
    return light, by_coverage[..., None] * by_change[:, None]


def _from_middle(shifts: Floats, covariance: Floats, printed: np.ndarray) -> dict[int, tuple[float, float]]:
    """The shifts that are sure, from the middle of the plates."""
    variances = np.einsum("iaja->ija", covariance)
    own = np.einsum("iia->ia", variances)
    sure = ((own[:, None] + own - 2 * variances).min(axis=2) <= MAX_DOUBT**2) & printed & printed[:, None]
    if sure.sum(axis=1).max() < 2:
        return {}
    inks = np.flatnonzero(sure[sure.sum(axis=1).argmax()])
    middle = np.median(shifts[inks], axis=0) if len(inks) > 2 else shifts[inks[-1]]
    return {int(ink): tuple((shifts[ink] - middle).tolist()) for ink in inks}


def print_scales(alignment: Alignment, sample: Sheet) -> Floats:
    """(2,) the print's size over the master's, across and down. Both must state their resolution."""
    rows, columns = np.nonzero(alignment.detailed & ~alignment.differing)
    rows, columns = (index[:: 1 + len(index) // 2000] for index in (rows, columns))
    terms = np.column_stack([columns, rows, np.ones(len(rows))])
    affine = np.linalg.lstsq(terms, alignment.places[rows, columns])[0]
    return np.linalg.norm(affine[:2], axis=1) * sample.pixel_mm / alignment.pixel_mm
