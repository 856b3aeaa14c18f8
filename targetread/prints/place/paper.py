"""Where a sheet is printed and where it is bare, and the bare paper as a measure of the light."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ...arrays import Floats, Mask
from ...color.difference import de76
from ...color.lab import D50
from ..filters import Box, local_range, reduce, shrink
from .lid import like_paper
from .sheet import CELL_MM, MIN_AREA_MM2, Sheet

MARGIN_TOLERANCE = np.array([10.0, 3.0, 5.0])
"""How far bare paper strays in L*, a* and b*, with uneven light and browned edges."""

MIN_MARGIN_SHARE = 0.7
"""Paper is a margin of one light colour along about three sides: a sky reaches only two."""

PAPER_Y = 0.88
"""Judged by its paper, a sheet gets a neutral one of this reflectance, which is L* 95."""

TILES = 10
"""The lightest place in each of so many tiles each way is a first guess at the paper."""

PAPER_SCATTER = 0.03
"""Bare paper is within this share of a smooth light in each channel. A tint of 5 % takes about twice as much."""

MIN_PAPER_SHARE = 0.02
"""Less bare paper may be a picture's highlights."""

MAX_REACH = 12.0
"""The light may nowhere be this many times less certain than it is on the bare paper. Margins on four sides give about
3, and margins on two sides leave it undetermined."""


@dataclass(frozen=True, eq=False)
class Survey:
    """A sheet in cells of about a millimetre."""

    step: int
    """Working pixels to a cell."""
    cell_mm: float
    linear: Floats
    lab: Floats
    inside: Mask
    printed: Mask


def near_paper(lab: Floats, paper: Floats) -> Mask:
    return de76(lab / MARGIN_TOLERANCE, paper / MARGIN_TOLERANCE) <= 1


def margin_color(lab: Floats, sheet: Mask) -> Floats | None:
    """The Lab of the sheet's margin, if it has one that can be paper."""
    rim = lab[shrink(sheet, 1) & ~shrink(sheet, 3)]
    light = rim[like_paper(rim)]
    if not len(light):
        return None
    color = np.median(light, axis=0)
    return color if near_paper(rim, color).mean() >= MIN_MARGIN_SHARE else None


def survey(sheet: Sheet) -> Survey:
    step = max(1, round(CELL_MM / sheet.pixel_mm))
    linear, inside = reduce(sheet.linear, step), reduce(sheet.mask.astype(np.float32), step) > 0.99
    lab = sheet.rough_lab(linear)
    paper, light = margin_color(lab, inside), lab[inside & like_paper(lab)]
    if paper is None and len(light):
        paper = np.median(light[light[:, 0] >= np.quantile(light[:, 0], 0.9)], axis=0)
    printed = inside if paper is None else inside & ~near_paper(lab, paper)
    return Survey(step, step * sheet.pixel_mm, linear, lab, inside, printed)


def margin_paper(sheet: Sheet, cells: Survey, outside: Mask) -> Floats | None:
    """(3,) the XYZ of bare margins among the cells that are `outside` the artwork."""
    bare = shrink(cells.inside & outside & ~cells.printed, 1)
    rim = outside & shrink(cells.inside, 1) & ~shrink(cells.inside, 3)
    if bare.sum() < MIN_AREA_MM2 / CELL_MM**2 or (rim & ~cells.printed).sum() < MIN_MARGIN_SHARE * rim.sum():
        return None
    return sheet.to_xyz(np.median(cells.linear[bare], axis=0))


def lit_by_paper(sheet: Sheet) -> Sheet | None:
    """The sheet under an even light that makes its paper neutral. None if too little of the paper is bare."""
    step = max(1, round(CELL_MM / sheet.pixel_mm))
    logs = np.log(np.maximum(reduce(sheet.linear, step), 1e-4))
    inside = shrink(reduce(sheet.mask.astype(np.float32), step) > 0.99, 1)
    rows, columns = np.nonzero(inside)
    if not len(rows):
        return None
    places = (np.column_stack([columns, rows]) + 0.5) * step - 0.5
    terms, values = _terms(places, sheet.mask.shape), logs[inside]
    calm = local_range(logs, 1).max(axis=2)[inside] < 4 * PAPER_SCATTER
    tiles = rows * TILES // len(logs) * TILES + columns * TILES // logs.shape[1]
    bare = _lightest_of_each(tiles, values.min(axis=1))
    if (light := _light_above(terms[bare], values[bare])) is None:
        return None
    for _ in range(3):
        bare = np.flatnonzero(calm & (np.abs(values - terms @ light).max(axis=1) <= PAPER_SCATTER))
        if len(bare) < max(MIN_PAPER_SHARE * len(rows), MIN_AREA_MM2 / CELL_MM**2):
            return None
        light = np.linalg.lstsq(terms[bare], values[bare])[0]
    if _reach(terms[bare], terms) > MAX_REACH:
        return None
    return _relit(sheet, light)


def _terms(places: Floats, shape: tuple[int, ...]) -> Floats:
    """(n, 6) of a quadratic in working pixels, which is how the logarithm of a lamp's or a lens's fall-off runs."""
    x, y = (2 * places / shape[1::-1] - 1).T
    return np.column_stack([np.ones_like(x), x, y, x * x, x * y, y * y])


def _lightest_of_each(tiles: np.ndarray, lightness: Floats) -> np.ndarray:
    order = np.lexsort((-lightness, tiles))
    return order[np.unique(tiles[order], return_index=True)[1]]


def _light_above(terms: Floats, values: Floats) -> Floats | None:
    """(6, 3) the smooth surface on top of the values: ink only darkens, so whatever lies well below it is left out."""
    while len(terms) >= 2 * terms.shape[1]:
        light = np.linalg.lstsq(terms, values)[0]
        below = (terms @ light - values).max(axis=1)
        if below.max() <= PAPER_SCATTER / 2:
            return light
        kept = below < max(0.7 * below.max(), PAPER_SCATTER / 2)
        terms, values = terms[kept], values[kept]
    return None


def _reach(known: Floats, wanted: Floats) -> float:
    """The largest standard error of a fit at `wanted`, over its typical one at `known`."""
    _, sizes, directions = np.linalg.svd(known, full_matrices=False)
    errors = np.linalg.norm(wanted @ directions.T / np.maximum(sizes, 1e-9), axis=1)
    return float(errors.max() / np.sqrt(known.shape[1] / len(known)))


def _relit(sheet: Sheet, light: Floats) -> Sheet:
    white = np.full(3, PAPER_Y)
    for _ in range(5):  # Newton's method, with the rough matrix for the slope
        white += np.linalg.solve(sheet.matrix, PAPER_Y * D50 - sheet.to_xyz(white))

    def gains(places: Floats) -> Floats:
        return (white * np.exp(-_terms(places, sheet.mask.shape) @ light)).astype(np.float32)

    (height, width), side = sheet.mask.shape, 64
    x, y = np.meshgrid(*((np.arange(side) + 0.5) * length / side - 0.5 for length in (width, height)))
    coarse = gains(np.column_stack([x.ravel(), y.ravel()])).reshape(side, side, 3)
    working = cv2.resize(coarse, (width, height))

    def native(box: Box) -> Floats:
        rows, columns = (np.arange(part.start, part.stop) // sheet.factor for part in box)
        return sheet.native(box) * working[np.ix_(rows, columns)]

    def read(places: Floats) -> Floats:
        return sheet.read(places) * gains(places)

    return replace(sheet, linear=sheet.linear * working, read=read, native=native)
