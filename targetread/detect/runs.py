"""Placements for a chart of one row, proposed from runs of like regions that lie side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arrays import Floats, Integers, Mask
from ..charts.layout import Layout
from ..charts.placement import Placement, cross
from ..color.lab import lab_to_xyz
from ..color.spaces import SRGB
from .match import Guess
from .pyramid import Level, Pyramid
from .regions import centers_and_sides, flat_contours, flat_quads, near_pairs
from .row_evidence import row_pitch

MOST_OBLONG = 5.0  # a grey step is over twice as high as wide, and its edges take more from its width
EDGE_PX = 3.0  # what a region lacks of its patch, in the pixels of its level
PITCH_RANGE = (0.8, 1.8)  # in widths of a patch
OFF_LINE = 0.2  # of a region's height; also how much two heights or two steps of a run may differ
FEWEST_CELLS = 3
MOST_CELLS = 9  # of a run, from its middle: in perspective more do not keep one pitch
REACH = 6  # cells each way from a run's middle, whose colours are compared
LEAST_CORRELATION = 0.8
MOST_PLACES = 100  # the longest rows on sale have about 60 patches
FEWEST_SOUGHT = 5  # patches; a shorter row turns up by chance, and needs its corners given


@dataclass(frozen=True, eq=False)
class Run:
    """In full-size pixels."""

    middle: Floats
    """The centre of one cell."""
    step: Floats
    height: Floats
    """Across the run, from one side of a patch to the other."""
    cells: Integers
    """(n,) those that were seen, counted from `middle`."""


def row_guesses(pyramid: Pyramid, levels: Sequence[Level], layouts: Sequence[Layout]) -> list[list[Guess]]:
    """For each run that has colours of a layout, the places in it that they could have. The most promising first."""
    layouts = [layout for layout in layouts if layout.is_row and len(layout.ids) >= FEWEST_SOUGHT]
    runs = [run for level in levels for run in _runs(level)] if layouts else []
    found = [
        sorted(_guesses(pyramid, run, layout), key=lambda guess: -guess.promise) for run in runs for layout in layouts
    ]
    return sorted(filter(None, found), key=lambda guesses: -guesses[0].promise)


def _runs(level: Level) -> Iterator[Run]:
    # Each rung by itself: at a high one, several grey steps are one region.
    for contours in flat_contours(level.edge_strength):
        centers, sides = centers_and_sides([quad for quad, _ in flat_quads(contours, MOST_OBLONG)])
        sides *= 1 + EDGE_PX / np.linalg.norm(sides, axis=2, keepdims=True)
        for chain, heights in _chains(centers, sides):
            cells = np.arange(len(chain)) - len(chain) // 2
            near = np.abs(cells) <= MOST_CELLS // 2
            step, middle = np.polyfit(cells[near], centers[chain][near], 1)
            height = (heights * np.sign(cross(step, heights))[:, None])[near].mean(axis=0)
            yield Run(level.step * (middle + 0.5) - 0.5, level.step * step, level.step * height, cells[near])


def _chains(centers: Floats, sides: Floats) -> Iterator[tuple[list[int], Floats]]:
    """The regions of each evenly spaced row, in order, with their (n, 2) sides that lie across it."""
    lengths = np.linalg.norm(sides, axis=2)
    own, other = near_pairs(centers, PITCH_RANGE[1] * lengths.max(axis=1, initial=0))
    offsets = centers[other] - centers[own]
    local = np.abs(np.linalg.solve(sides[own].mT, offsets[..., None])[..., 0])
    axis, along = local.argmax(axis=1), local.max(axis=1)
    other_axis = np.abs(cross(sides[other], offsets[:, None]) / lengths[other]).argmin(axis=1)
    alike = np.abs(np.log(lengths[own, 1 - axis] / lengths[other, 1 - other_axis])) < OFF_LINE
    linked = alike & (along > PITCH_RANGE[0]) & (along < PITCH_RANGE[1]) & (local.min(axis=1) < OFF_LINE)
    neighbours: dict[int, list[int]] = {}
    for first, second in zip(own[linked].tolist(), other[linked].tolist(), strict=True):
        neighbours.setdefault(first, []).append(second)

    def onward(last: int, at: int) -> int | None:
        step = centers[at] - centers[last]
        due, within = centers[at] + step, OFF_LINE**2 * (step @ step)
        return next((one for one in neighbours.get(at, ()) if ((centers[one] - due) ** 2).sum() < within), None)

    taken: set[frozenset[int]] = set()
    for first, second in zip(own[linked].tolist(), other[linked].tolist(), strict=True):
        if frozenset((first, second)) in taken:
            continue
        chain = [first, second]
        for _ in range(2):
            while (further := onward(chain[-2], chain[-1])) is not None and further not in chain:
                chain.append(further)
            chain.reverse()
        taken.update(map(frozenset, pairwise(chain)))
        if len(chain) >= FEWEST_CELLS:
            crossing = np.abs(cross(sides[chain], centers[second] - centers[first])) / lengths[chain]
            yield chain, sides[chain, crossing.argmax(axis=1)]


def _guesses(pyramid: Pyramid, run: Run, layout: Layout) -> Iterator[Guess]:
    """Each patch that the run's middle could be, in either direction."""
    cells = np.arange(-REACH, REACH + 1)
    level = pyramid.level_for(float(np.linalg.norm(run.step)), 4)
    colors = level.sample(run.middle + cells[:, None, None] * run.step)[:, 0]
    nominal = np.cbrt(np.maximum(lab_to_xyz(layout.lab) @ np.linalg.inv(SRGB.matrix).T, 0))
    x, pitch = layout.centers[:, 0], row_pitch(layout)
    rows = np.flatnonzero(np.isfinite(nominal[:, 0]))[:MOST_PLACES]
    for way in (1, -1):
        places = way * np.rint((x[rows] - x[rows, None]) / pitch).astype(int)
        counted = (np.abs(places) <= REACH)[..., None]
        seen, due = (
            _centred(values, counted) for values in (colors[places.clip(-REACH, REACH) + REACH], nominal[rows])
        )
        correlation = (seen * due).sum(axis=(1, 2))
        # One cell of a run may be something that adjoins the chart.
        on_chart = np.isin(places, run.cells).sum(axis=1)
        for index in np.flatnonzero((correlation > LEAST_CORRELATION) & (on_chart >= len(run.cells) - 1)):
            middle = layout.centers[rows[index]]
            linear = way * np.column_stack([run.step / pitch, run.height / np.median(layout.rects[:, 3])])
            homography = np.vstack([np.column_stack([linear, run.middle - linear @ middle]), [0, 0, 1]])
            anchors = middle + np.outer(way * pitch * run.cells, [1, 0])
            promise = -on_chart[index] * np.log(1.01 - correlation[index])
            yield Guess(Placement(layout, homography), anchors, float(promise))


def _centred(values: Floats, counted: Mask) -> Floats:
    """(tries, n, 3) with mean 0 in each channel and length 1 in all, over the counted patches."""
    centred = (values - (values * counted).sum(axis=1, keepdims=True) / counted.sum(axis=1, keepdims=True)) * counted
    return centred / (np.linalg.norm(centred, axis=(1, 2), keepdims=True) + 1e-9)
