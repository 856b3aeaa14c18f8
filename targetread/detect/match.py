"""Which chart a lattice may be part of, which way round, and at which offset."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..charts.layout import Layout
from ..charts.placement import UNIT_SQUARE, Placement, inside, project
from ..sample.agreement import MIN_PATCHES, terms
from .blocks import FEWEST_SOUGHT, ORIENTATIONS, Block, blocks
from .lattice import Lattice
from .pyramid import Pyramid

MARGIN_CELLS = 2  # a lattice can be trusted this far past the cells that were seen
MOST_CELLS = 120  # matched at once: more add time and no certainty
LEAST_SHARE_SEEN = 0.4  # of the cells that were seen, or of the block if it is smaller, must lie on the block
LEAST_EXPLAINED = 0.55  # of the variance of the nominal colours; a quarter covered leaves about this much
UNSEEN_WEIGHT = 0.15  # a cell that was not seen as a patch may be covered
GUESSES_PER_BLOCK = 2


@dataclass(frozen=True, eq=False)
class Guess:
    placement: Placement
    anchors: Floats
    """(n, 2) chart points at which the placement is already good."""
    promise: float = 0.0
    """Higher is likelier, among the guesses from one lattice."""
    by_markers: bool = False
    by_hand: bool = False


def guesses(pyramid: Pyramid, lattice: Lattice, layouts: Sequence[Layout]) -> list[Guess]:
    """The most promising first."""
    cells, seen, colors = _observe(pyramid, lattice)
    if len(cells) < FEWEST_SOUGHT:
        return []
    found = []
    for layout in layouts:
        for block in blocks(layout):
            for promise, turn, offset in _best_offsets(block, cells, seen, colors):
                to_chart = np.eye(3)
                to_chart[:2] = np.column_stack([block.pitch[:, None] * turn, block.origin + block.pitch * offset])
                placement = Placement(layout, lattice.homography @ np.linalg.inv(to_chart))
                found.append(Guess(placement, project(to_chart, lattice.cells.astype(float)), promise))
    return sorted(found, key=lambda guess: -guess.promise)


def _observe(pyramid: Pyramid, lattice: Lattice) -> tuple[Integers, Floats, Floats]:
    """The cells in and around a lattice, 1 for each that was seen, and their colours."""
    low, high = lattice.cells.min(axis=0) - MARGIN_CELLS, lattice.cells.max(axis=0) + MARGIN_CELLS
    cells = np.argwhere(np.ones(high - low + 1)) + low
    distance = np.abs(cells[:, None] - lattice.cells[:: 1 + len(lattice.cells) // 1000]).max(axis=2).min(axis=1)
    points = project(lattice.homography, cells[:, None] + 0.3 * UNIT_SQUARE)
    rows = np.flatnonzero((distance <= MARGIN_CELLS) & inside(points, pyramid.size).all(axis=1))
    if not len(rows):
        return cells[rows], np.zeros(0), np.zeros((0, 3))
    # A random choice, since a regular one could fall in step with the chart's own pattern.
    rows = rows[np.argsort(distance[rows] + 2 * np.random.default_rng(0).random(len(rows)))[:MOST_CELLS]]
    level = pyramid.level_for(float(np.median(np.linalg.norm(points[rows, 1] - points[rows, 0], axis=1))), 1.5)
    colors = level.sample(points[rows]).mean(axis=1).astype(float)
    return cells[rows], (distance[rows] == 0).astype(float), (colors - colors.mean(axis=0)) / (colors.std() + 1e-6)


def _best_offsets(
    block: Block, cells: Integers, seen: Floats, colors: Floats
) -> Iterator[tuple[float, Integers, Integers]]:
    """Regress the nominal colours on the observed ones at every orientation and offset at once."""
    shape = np.array(block.lab.shape[:2])
    known = np.isfinite(block.lab[..., 0])
    pad = np.ptp(cells, axis=0).max()
    maps = np.pad(np.dstack([np.nan_to_num(block.lab), known]).astype(np.float32), ((pad, pad), (pad, pad), (0, 0)))
    stride, flat = maps.shape[1], maps.reshape(-1, 4)
    on_block = np.ascontiguousarray(flat[:, 3])
    placings, indices = [], []
    for number, turn in enumerate(ORIENTATIONS):
        turned = cells @ turn.T
        offsets = np.argwhere(np.ones(shape + np.ptp(turned, axis=0))) - turned.max(axis=0)
        starts, steps = (offsets + pad) @ [stride, 1], turned @ [stride, 1]
        overlap = on_block[starts[:, None] + steps[seen > 0]].sum(axis=1)
        enough = overlap >= max(LEAST_SHARE_SEEN * min(seen.sum(), known.sum()), 1)
        indices.append(starts[enough, None] + steps)
        placings.append(np.column_stack([np.full(enough.sum(), number), offsets[enough]]))
    nominal = flat.take(np.concatenate(indices), axis=0)
    design = terms(colors, quadratic=False).astype(np.float32)
    weights = np.maximum(seen, UNSEEN_WEIGHT if seen.sum() >= MIN_PATCHES else 1).astype(np.float32)
    weighted = design * weights[:, None]
    gram = (nominal[..., 3] @ (weighted[:, :, None] * design[:, None]).reshape(-1, 16)).reshape(-1, 4, 4)
    moments = (weighted.T @ nominal)[..., :3].astype(float)
    count = gram[:, 0, 0]
    squares = np.einsum("ijk,ijk->ij", nominal, nominal) @ weights - count
    residual = squares - (moments * np.linalg.solve(gram + 1e-3 * np.eye(4), moments)).sum(axis=(1, 2))
    variance = squares - (moments[:, 0] ** 2).sum(axis=1) / np.maximum(count, 1)
    unexplained = np.clip(residual / np.maximum(variance, 1), 1e-2, 1)
    promise = np.where(
        (nominal[..., 3].sum(axis=1) >= min(MIN_PATCHES, known.sum())) & (unexplained < 1 - LEAST_EXPLAINED),
        (4 - count) * np.log(unexplained),
        0,
    )
    chosen = np.concatenate(placings)
    for best in np.argsort(-promise)[:GUESSES_PER_BLOCK]:
        if promise[best] > 0:
            yield float(promise[best]), ORIENTATIONS[chosen[best, 0]], chosen[best, 1:]
