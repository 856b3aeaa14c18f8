"""The rows and columns in which the copies lie, and what is in each of their places."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Literal

import numpy as np

from ...arrays import Floats
from ..filters import corners, moved, shrink, translation
from .copies import MAX_OVERLAP, WHOLE, pose_of
from .design import Design
from .paper import Survey
from .unmatched import BLEED_MM, MIN_INK, MIN_PIECE_MM2, Unmatched, in_cells

State = Literal["found", "ruined", "blank"]

IN_LINE = 0.1
"""Copies of one imposition agree this closely: in radians of their turn, and in shares of their size on a row."""


@dataclass(frozen=True, eq=False)
class Place:
    homography: Floats
    """From the master's working pixels to the sample's."""
    state: State


@dataclass(frozen=True, eq=False)
class Imposition:
    places: list[Place]
    """In reading order. Only those within the rows and columns that the copies span can be blank."""
    room: bool
    """Whether another copy would fit on the bare paper beyond them."""
    doubt: Floats | None
    """The middle, in the sample's working pixels, of other print that may be what is left of a copy."""


def find_imposition(master: Design, found: Sequence[Floats], cells: Survey, unmatched: Unmatched) -> Imposition:
    places, room = [Place(homography, "found") for homography in found], False
    claimed, doubtful = unmatched.designs.copy(), unmatched.suspect.copy()
    for group in _turned_alike(found, master.sheet.mask.shape):
        for homography, spanned in _other_places(group, master.sheet.mask.shape, cells):
            box, footprint = in_cells(master.footprint, homography, cells)
            area = master.footprint.sum() * abs(pose_of(homography, master.footprint.shape) / cells.step) ** 2
            on_sheet = (footprint & cells.inside[box]).sum() >= WHOLE * area
            if (claimed[box] & footprint).sum() > MAX_OVERLAP * area or not (on_sheet or spanned):
                continue
            inner = shrink(footprint, BLEED_MM / cells.cell_mm)
            printed = (cells.printed[box] & inner).sum() * cells.cell_mm**2 >= MIN_PIECE_MM2 / 2
            if spanned or (unmatched.suspect[box] & footprint).sum() >= MIN_INK * unmatched.copy_ink:
                places.append(Place(homography, "ruined" if printed or not on_sheet else "blank"))
                claimed[box] |= footprint
                doubtful[box] = False
            elif len(found) > 1 and (unmatched.ink[box] & inner).any():
                doubtful[box] |= unmatched.ink[box] & inner
            else:
                room |= (cells.printed[box] & inner).sum() < MIN_INK * unmatched.copy_ink
    doubt = cells.step * np.median(np.argwhere(doubtful), axis=0)[::-1] if doubtful.any() else None
    return Imposition(_in_reading_order(places, master.sheet.mask.shape), room, doubt)


def _turned_alike(found: Sequence[Floats], shape: tuple[int, ...]) -> list[list[Floats]]:
    """Copies that lie head to foot are of one group."""
    groups: list[tuple[complex, list[Floats]]] = []
    for homography in found:
        pose = pose_of(homography, shape)
        alike = (members for first, members in groups if abs(np.angle((pose / first) ** 2)) < IN_LINE)
        if (members := next(alike, None)) is None:
            groups.append((pose, members := []))
        members.append(homography)
    return [members for _, members in groups]


def _other_places(group: Sequence[Floats], shape: tuple[int, ...], cells: Survey) -> Iterator[tuple[Floats, bool]]:
    """Each crossing of a row and a column that has no copy, and whether it is within those that the copies span."""
    size = np.array(shape[1::-1], float)
    middles = np.array([complex(*moved(size[None] / 2, homography)[0]) for homography in group])
    pose = complex(np.sqrt(np.mean([pose_of(homography, shape) ** 2 for homography in group])))
    upright = middles / pose
    lines = [_lines(along, side) for along, side in zip((upright.real, upright.imag), size, strict=True)]
    gutters = [gap - side for line, side in zip(lines, size, strict=True) for gap in _steps(line, side)]
    gutter = max(min(gutters, default=IN_LINE * size.min()), 0)
    reach = np.hypot(*cells.inside.shape) * cells.step / abs(pose)
    columns, rows = (_continued(line, side, gutter, reach) for line, side in zip(lines, size, strict=True))
    height, width = np.multiply(cells.inside.shape, cells.step)
    for (x, across), (y, down) in product(columns, rows):
        middle = complex(x, y) * pose
        nearest = int(np.abs(middles - middle).argmin())
        step = middle - middles[nearest]
        if 0 < middle.real < width and 0 < middle.imag < height and abs(step / pose) > size.min() / 2:
            yield translation(step.real, step.imag) @ group[nearest], across and down


def _lines(places: Floats, side: float) -> Floats:
    """Where the rows, or the columns, lie."""
    ordered = np.sort(places)
    return np.array(
        [line.mean() for line in np.split(ordered, np.flatnonzero(np.diff(ordered) > 2 * IN_LINE * side) + 1)]
    )


def _steps(lines: Floats, side: float) -> list[float]:
    """The distances between neighbouring lines that have no room for another between them."""
    return [gap for gap in np.diff(lines).tolist() if side / 2 < gap < 2 * WHOLE * side]


def _continued(lines: Floats, side: float, gutter: float, reach: float) -> list[tuple[float, bool]]:
    """The lines, those that were skipped between them, and those beyond, each with whether it is within their span."""
    gaps = np.diff(lines)
    pitch = min(_steps(lines, side), default=side + gutter)
    within = [lines[0]]
    for start, gap in zip(lines, gaps, strict=False):
        steps = max(1, round(gap / pitch))
        count = steps if abs(gap / steps - pitch) < IN_LINE * pitch else 1
        within += [start + gap * step / count for step in range(1, count + 1)]
    beyond = pitch * np.arange(1, reach / pitch)
    return [(line, True) for line in within] + [(line, False) for line in (*(lines[0] - beyond), *(lines[-1] + beyond))]


def _in_reading_order(places: list[Place], shape: tuple[int, ...]) -> list[Place]:
    outlines = np.array([moved(corners(shape), place.homography) for place in places])
    x, y = outlines.mean(axis=1).T
    down = np.argsort(y)
    rows = np.cumsum(np.diff(y[down], prepend=-np.inf) > np.ptp(outlines, axis=1).min() / 3)
    return [places[index] for index in down[np.lexsort((x[down], rows))]]
