"""Which chart a lattice may be part of, which way round, and at which offset."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Floats, Integers
from ..charts.layout import Layout
from ..charts.placement import Placement, inside, project
from ..sample.agreement import MIN_PATCHES, terms
from .blocks import FEWEST_SOUGHT, ORIENTATIONS, Block, blocks
from .lattice import Lattice, cell_colors
from .pyramid import Pyramid

MARGIN_CELLS = 2  # a lattice can be trusted this far past the cells that were seen
MOST_CELLS = 120  # matched at once: more add time and no certainty
LEAST_SHARE_SEEN = 0.4  # of the cells that were seen, or of the block if it is smaller, must lie on the block
LEAST_EXPLAINED = 0.55  # of the variance of the nominal colours; a quarter covered leaves about this much
UNSEEN_WEIGHT = 0.15  # a cell that was not seen as a patch may be covered
GUESSES_PER_BLOCK = 2
OVERLAYS_KEPT = 24  # two for each built-in block; most lattices from the period of the edges have the same cells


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
    points = lattice.probes(cells)
    rows = np.flatnonzero((distance <= MARGIN_CELLS) & inside(points, pyramid.size).all(axis=1))
    if not len(rows):
        return cells[rows], np.zeros(0), np.zeros((0, 3))
    # A random choice, since a regular one could fall in step with the chart's own pattern.
    rows = rows[np.argsort(distance[rows] + 2 * np.random.default_rng(0).random(len(rows)))[:MOST_CELLS]]
    colors = cell_colors(pyramid, points[rows]).mean(axis=1).astype(float)
    return cells[rows], (distance[rows] == 0).astype(float), (colors - colors.mean(axis=0)) / (colors.std() + 1e-6)


@dataclass(frozen=True, eq=False)
class _Overlays:
    """The nominal colours under a lattice's cells, for each way to lay it on a block."""

    placings: Integers
    """(ways, 3) the number of the orientation, and the offset."""
    known: Floats
    """(cells, ways) 1 where there is a patch of known colour."""
    lab: Floats
    """(3, cells, ways), and 0 elsewhere."""
    squares: Floats
    """(cells, ways) of `lab`, summed."""


@lru_cache(maxsize=OVERLAYS_KEPT)
def _overlays(block: Block, cell_list: tuple[tuple[int, int], ...], seen_list: tuple[bool, ...]) -> _Overlays:
    cells, seen = np.array(cell_list), np.array(seen_list)
    shape = np.array(block.lab.shape[:2])
    known = np.isfinite(block.lab[..., 0])
    pad = np.ptp(cells, axis=0).max()
    planes = np.array([known, *np.moveaxis(np.nan_to_num(block.lab), -1, 0)], dtype=np.float32)
    maps = np.pad(planes, ((0, 0), (pad, pad), (pad, pad)))
    stride, flat = maps.shape[2], maps.reshape(4, -1)
    placings, indices = [], []
    for number, turn in enumerate(ORIENTATIONS):
        turned = cells @ turn.T
        offsets = np.argwhere(np.ones(shape + np.ptp(turned, axis=0))) - turned.max(axis=0)
        starts, steps = (offsets + pad) @ [stride, 1], turned @ [stride, 1]
        overlap = flat[0].take(steps[seen, None] + starts).sum(axis=0)
        enough = overlap >= max(LEAST_SHARE_SEEN * min(seen.sum(), known.sum()), 1)
        indices.append(steps[:, None] + starts[enough])
        placings.append(np.column_stack([np.full(enough.sum(), number), offsets[enough]]))
    under = flat.take(np.hstack(indices), axis=1)
    return _Overlays(np.vstack(placings), under[0], under[1:], np.einsum("ijk,ijk->jk", under[1:], under[1:]))


def _explained(gram: Floats, moments: Floats) -> Floats:
    """(ways,) the sum of squares that each regression accounts for, from (terms, terms, ways) and (terms, 3, ways).

    It eliminates one term after another, in all of them at once. LAPACK would take them one by one.
    """
    total = np.zeros(gram.shape[-1])
    while len(gram):
        total += (moments[0] ** 2).sum(axis=0) / gram[0, 0]
        factors = gram[1:, :1] / gram[0, 0]
        gram, moments = gram[1:, 1:] - factors * gram[0, 1:], moments[1:] - factors * moments[0]
    return total


def _best_offsets(
    block: Block, cells: Integers, seen: Floats, colors: Floats
) -> Iterator[tuple[float, Integers, Integers]]:
    """Regress the nominal colours on the observed ones at every orientation and offset at once."""
    under = _overlays(block, tuple(map(tuple, cells.tolist())), tuple((seen > 0).tolist()))
    design = terms(colors, quadratic=False).astype(np.float32).T
    weights = np.maximum(seen, UNSEEN_WEIGHT if seen.sum() >= MIN_PATCHES else 1).astype(np.float32)
    weighted = design * weights
    gram = ((weighted[:, None] * design).reshape(16, -1) @ under.known).reshape(4, 4, -1)
    moments = (weighted @ under.lab).swapaxes(0, 1).astype(float)
    count, squares = gram[0, 0], weights @ under.squares
    residual = squares - _explained(gram + 1e-3 * np.eye(4)[..., None], moments)
    variance = squares - (moments[0] ** 2).sum(axis=0) / np.maximum(count, 1)
    unexplained = np.clip(residual / np.maximum(variance, 1), 1e-2, 1)
    enough = under.known.sum(axis=0) >= min(MIN_PATCHES, np.isfinite(block.lab[..., 0]).sum())
    promise = np.where(enough & (unexplained < 1 - LEAST_EXPLAINED), (4 - count) * np.log(unexplained), 0)
    promising = np.flatnonzero(promise > 0)
    for best in promising[np.argsort(-promise[promising])[:GUESSES_PER_BLOCK]]:
        yield float(promise[best]), ORIENTATIONS[under.placings[best, 0]], under.placings[best, 1:]
