"""The flat colours of a design, and the places where each is purest."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import cv2
import numpy as np

from ...arrays import Floats, Integers, Mask
from ...color.difference import de76
from ...color.lab import chroma
from ...color.spaces import SRGB
from ..filters import Box, at_points, blur, local_range
from ..place.lid import GREY_CHROMA
from ..place.sheet import Sheet
from .plates import Plates
from .sheets import PURE

BLANK_DE76 = 1.0
"""Artwork this near to white leaves the paper bare."""

SAME_DRAWN = 0.5
"""ΔE*ab within which pixels of artwork are of one colour: rounding."""

SAME_SCANNED = 3.0
"""The same in a scan: noise."""

MIN_CONCENTRATION = 0.6
"""Of the pixels within three times that distance, a flat colour has this share within it. A gradient has a third."""

MIN_DRAWN_MM2 = 2.0
"""The least area of a flat colour in artwork. The pure part of a 16-point word is about 10 mm²."""

MIN_SCANNED_MM2 = 4.0
"""The same in a scan."""

MIN_SCANNED_PIXELS = 100
"""In a coarse scan, fewer pixels may be mixtures that agree."""

DEPTH_MM = 0.35
"""A colour's core is what a blur of this sigma leaves alone."""

CORE_SHARE = 0.3
"""Failing that, it is this share of the colour, where the blur changes it least."""

SCREEN_MM = 0.13
"""A blur of this sigma leaves a hundredth of a screen of 100 lines to the inch. A scan's own pixel gives about 0.6 of
its width."""

NEAR_MM = 0.17
"""The sigma of a scanner's blur."""

FAR_MM = 0.6
"""The sigma of a blur that mixes any stroke with its ground."""

MAX_MIXED = 0.35
"""A stroke is too thin to be read when the first blur takes this share of what the second takes."""

MAX_POINTS = 16000
"""So many points at random leave under half a percent of a screen's dots in a colour's mean."""

MIN_POINTS = 4000
"""So many leave under one percent, which does for one word or one copy."""

POINTS_PER_PIXEL = 40
"""More would only read a small area's pixels again."""

MAX_MISREGISTER_MM = 0.25
"""Flexo presses hold their plates about this close, and offset presses closer."""

TRIAL_POINTS = 200
"""Enough to tell which shift has least of the ground."""

MARK_MM2 = (5.0, 60.0)
"""A word or shape of this size is also read by itself: it would be lost among the rest of its colour."""

MARK_GAP_MM = 1.5
"""Letters that lie this close are one word."""

MAX_FLATS = 256
"""More than a design has, unless it is a test chart."""

MAX_MARKS = 1000
"""Bounds the time that a page of coloured text takes."""


@dataclass(frozen=True, eq=False)
class FlatArea:
    name: str
    points: Floats
    """(n, 2) in the master's working pixels, in random order."""
    linear: Floats
    """(n, 3) the master's values there."""
    coverage: Floats
    """(inks,) in 0..1, and empty unless the master is in inks."""
    toward_ground: Floats | None
    """(3,) in XYZ, for a colour whose core lies so near to its edges that misregister would show."""
    whole: bool
    """False for one word or small shape of a colour."""


@dataclass(frozen=True, eq=False)
class _Layers:
    """The master as (pixels, 3): in rough Lab and in light, as it is and under each blur."""

    lab: Floats
    deep: Floats
    linear: Floats
    near: Floats
    far: Floats


def find_flats(sheet: Sheet, plates: Plates | None, *, drawn: bool) -> tuple[FlatArea, ...]:
    """Each spot colour, and then the other flat colours with the largest first. Blank artwork is none."""
    same = SAME_DRAWN if drawn else SAME_SCANNED
    deep = sheet.rough_lab(blur(sheet.linear, DEPTH_MM / sheet.pixel_mm))
    if drawn:
        lab = sheet.rough_lab(sheet.linear)
        level = _level(lab, same, 1) if sheet.pure is None else sheet.pure.copy()
        level &= de76(lab, np.array([100, 0, 0], np.float32)) > BLANK_DE76
    else:
        deep = _as_seen(deep)
        lab, level = _level_in_scan(sheet, deep)
    spots = [] if plates is None else list(_spot_solids(plates))
    for pixels in spots:
        level.flat[pixels] = False
    fewest = (MIN_DRAWN_MM2 if drawn else MIN_SCANNED_MM2) / sheet.pixel_mm**2
    candidates = np.flatnonzero(level)
    others = [candidates[rows] for rows in _clusters(lab[level], same, max(fewest, 0 if drawn else MIN_SCANNED_PIXELS))]

    blurred = (blur(sheet.linear, sigma / sheet.pixel_mm) for sigma in (NEAR_MM, FAR_MM))
    layers = _Layers(*(values.reshape(-1, 3) for values in (lab, deep, sheet.linear, *blurred)))

    def read(points: Floats, toward_ground: Floats | None) -> Floats:
        """A scanned master is read as its samples will be."""
        return sheet.read(points if drawn else in_register(sheet, points, toward_ground, sheet.pixel_mm))

    flats: list[FlatArea] = []
    for number, pixels in enumerate(spots + sorted(others, key=len, reverse=True)):
        core, mixed, toward_ground = _core(sheet, layers, pixels, same)
        if number >= len(spots) and mixed > MAX_MIXED:
            continue
        points = _points(core, level.shape, MAX_POINTS)
        values = read(points, toward_ground)
        coverage = np.empty(0) if plates is None else np.median(at_points(plates.coverage, points), axis=0) / 255
        name = _in_srgb(sheet, values) if plates is None else _recipe(plates, coverage)
        flats.append(FlatArea(name, points, values, coverage, toward_ground, whole=True))
        # Words in black or grey are left to the detail: they have no hue to get wrong, and blur moves their L* most.
        if chroma(sheet.rough_lab(values.mean(axis=0))) < GREY_CHROMA:
            continue
        for mark in islice(_marks(pixels, level.shape, sheet.pixel_mm), max(0, MAX_MARKS - len(flats))):
            core, mixed, toward_ground = _core(sheet, layers, mark, same)
            if mixed <= MAX_MIXED / 2:
                points = _points(core, level.shape, MIN_POINTS)
                flats.append(FlatArea(name, points, read(points, toward_ground), coverage, toward_ground, whole=False))
    return tuple(flats)


def in_register(scan: Sheet, places: Floats, toward_ground: Floats | None, pixel_mm: float) -> Floats:
    """One plate lies a little beside the others: the places, shifted to where they have least of their ground."""
    if toward_ground is None:
        return places
    steps = np.linspace(-1, 1, 7) * MAX_MISREGISTER_MM / pixel_mm
    shifts = np.dstack(np.meshgrid(steps, steps)).reshape(-1, 2)
    values = scan.read((places[:TRIAL_POINTS] + shifts[:, None]).reshape(-1, 2)).reshape(len(shifts), -1, 3)
    ground, scatter = values.mean(axis=1) @ scan.matrix.T @ toward_ground, values.var(axis=1).sum(axis=1)
    ground[scatter > scatter[len(shifts) // 2]] = np.inf  # less even than with no shift: that is a third colour
    return places + shifts[ground.argmin()]


def _core(sheet: Sheet, layers: _Layers, pixels: Integers, same: float) -> tuple[Integers, float, Floats | None]:
    """The purest of a colour's pixels, the share of its ground that blur brings there, and `FlatArea.toward_ground`."""
    spoilt = de76(layers.deep[pixels], layers.lab[pixels].mean(axis=0))
    core = pixels[spoilt <= max(same, float(np.quantile(spoilt, CORE_SHARE)))]
    means = np.array([values[core].mean(axis=0, dtype=float) for values in (layers.linear, layers.near, layers.far)])
    lab = sheet.rough_lab(means)
    (near, far), (near_shows, far_shows) = means[1:] - means[0], de76(lab[1:], lab[0]) > 1
    mixed = float(np.linalg.norm(near) / (np.linalg.norm(far) + 1e-9)) if near_shows else 0.0
    return core, mixed, sheet.matrix @ far if far_shows else None


def _points(pixels: Integers, shape: tuple[int, ...], most: int) -> Floats:
    random = np.random.default_rng(0)
    rows, columns = np.unravel_index(random.choice(pixels, min(most, POINTS_PER_PIXEL * len(pixels))), shape)
    return np.column_stack([columns, rows]) + random.uniform(-0.49, 0.49, (len(rows), 2))


def _marks(pixels: Integers, shape: tuple[int, ...], pixel_mm: float) -> Iterator[Integers]:
    """The pixels of each word or small shape, if the colour has more than one part."""
    step = max(1, round(MARK_GAP_MM / pixel_mm))
    rows, columns = (index // step for index in np.unravel_index(pixels, shape))
    used = np.zeros((rows.max() + 1, columns.max() + 1), np.uint8)
    used[rows, columns] = 1
    count, labels = cv2.connectedComponents(used, connectivity=8)
    parts = labels[rows, columns]
    areas = np.bincount(parts) * pixel_mm**2
    small = np.flatnonzero((areas >= MARK_MM2[0]) & (areas <= MARK_MM2[1]) & (count > 2))
    chosen = np.isin(parts, small)
    pixels, parts = pixels[chosen], parts[chosen]
    return (pixels[parts == part] for part in small)


def _steps(lab: Floats, reach: int) -> Iterator[tuple[Box, Box, Floats]]:
    """Across and then down: the pixels, their neighbours at that distance, and the ΔE*ab between them."""
    for here, there in ((np.s_[:, :-reach], np.s_[:, reach:]), (np.s_[:-reach, :], np.s_[reach:, :])):
        steps = lab[here] - lab[there]
        yield here, there, np.sqrt(np.einsum("ijk,ijk->ij", steps, steps))


def _level(lab: Floats, same: float, reach: int) -> Mask:
    """Pixels that have a neighbour of their own colour both across and down, which those on an edge have not."""
    ways = np.zeros((2, *lab.shape[:2]), bool)
    for level, (here, there, steps) in zip(ways, _steps(lab, reach), strict=True):
        level[here] |= steps <= same
        level[there] |= steps <= same
    return ways[0] & ways[1]


def _as_seen(lab: Floats) -> Floats:
    """With chroma compressed as in DIN 6176. In plain Lab, a trace of its ground scatters a vivid stroke's pixels."""
    weighted = 0.045 * chroma(lab) + 1e-6
    seen = lab.copy()
    seen[..., 1:] *= (np.log1p(weighted) / weighted)[..., None]
    return seen


def _level_in_scan(sheet: Sheet, deep: Floats) -> tuple[Floats, Mask]:
    """Its Lab without the screen, and the pixels that are level."""
    sigma = np.sqrt(max((SCREEN_MM / sheet.pixel_mm) ** 2 - 0.6**2, 0))
    lab = _as_seen(sheet.rough_lab(blur(sheet.linear, sigma) if sigma else sheet.linear))
    even = np.linalg.norm(local_range(deep, DEPTH_MM / sheet.pixel_mm), axis=2) <= SAME_SCANNED
    lab[even] = deep[even]
    level = _level(lab, SAME_SCANNED, max(1, round(NEAR_MM / sheet.pixel_mm))) & sheet.mask
    for here, there, steps in _steps(lab, 1):  # two colours that meet without a pixel between must not touch
        level[here] &= ~(level[there] & (steps > 2 * SAME_SCANNED))
    return lab, _without_pictures(level, lab, SAME_SCANNED)


def _without_pictures(level: Mask, lab: Floats, same: float) -> Mask:
    """In a scan, the smooth parts of a picture are level too, but their colour wanders."""
    count, labels = cv2.connectedComponents(level.astype(np.uint8), connectivity=4)
    parts, values = labels[level], lab[level].astype(float)
    sizes = np.maximum(np.bincount(parts, minlength=count), 1)
    means, squares = (
        np.array([np.bincount(parts, channel, count) for channel in power.T]) / sizes for power in (values, values**2)
    )
    steady = (squares - means**2).sum(axis=0) <= same**2
    return level & (steady & (sizes > 4))[labels]


def _spot_solids(plates: Plates) -> Iterator[Integers]:
    total = plates.coverage.sum(axis=2, dtype=np.uint16)
    for plate in np.moveaxis(plates.coverage, 2, 0)[4:]:
        if len(pixels := np.flatnonzero((plate >= 255 * (1 - PURE)) & (total <= 255))):
            yield pixels


def _clusters(lab: Floats, same: float, fewest: float) -> Sequence[Integers]:
    """The rows of each sharp peak in the histogram of (n, 3) colours."""
    from scipy.spatial import KDTree

    if len(lab) < fewest:
        return []
    keys = np.floor(lab / same).astype(np.int64) @ [1 << 24, 1 << 12, 1]
    _, bins, counts = np.unique(keys, return_inverse=True, return_counts=True)
    centres = np.column_stack([np.bincount(bins, channel) / counts for channel in lab.T])
    tree, owners, free = KDTree(centres), np.full(len(counts), -1), np.ones(len(counts), bool)
    found = 0
    for peak in np.argsort(-counts, kind="stable")[: 8 * MAX_FLATS]:
        if not free[peak] or found == MAX_FLATS:
            continue
        around = np.array(tree.query_ball_point(centres[peak], max(3 * same, SAME_SCANNED)))
        around = around[free[around]]
        distances = de76(centres[around], centres[peak])
        size = counts[around[distances <= same]].sum()
        if size >= max(fewest, MIN_CONCENTRATION * counts[around].sum()):
            owners[around[distances <= same]] = found
            free[around[distances <= 2 * same]] = False
            found += 1
    labels = owners[bins]
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.searchsorted(labels[order], np.arange(found)))[1:]


def _in_srgb(sheet: Sheet, linear: Floats) -> str:
    rgb = SRGB.from_xyz(sheet.to_xyz(linear.mean(axis=0, dtype=float)))
    return "#" + "".join(f"{round(255 * value):02x}" for value in rgb.tolist())


def _recipe(plates: Plates, coverage: Floats) -> str:
    """Such as "C50 M40 Y40", "Brand Blue" or "K100 + Brand Blue 40%"."""
    percents = np.rint(100 * coverage).astype(int).tolist()
    process = " ".join(f"{letter}{percent}" for letter, percent in zip("CMYK", percents, strict=False) if percent)
    spots = [
        name if percent >= 100 * (1 - PURE) else f"{name} {percent}%"
        for name, percent in zip(plates.press.inks[4:], percents[4:], strict=True)
        if percent
    ]
    return " + ".join(filter(None, [process, *spots]))
