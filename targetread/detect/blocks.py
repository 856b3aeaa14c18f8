"""The evenly pitched blocks of a layout: the parts of it that a lattice can be."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Floats
from ..charts.layout import Layout
from ..sample.agreement import MIN_PATCHES

FEWEST_SOUGHT = 6  # fewer patches than this turn up by chance
IN_STEP = 0.15  # of a pitch
MOST_CELLS = 100_000  # a block this sparse is an accident of the coordinates

ORIENTATIONS = tuple(
    np.array(axes) * [[across], [down]]
    for axes in ([[1, 0], [0, 1]], [[0, 1], [1, 0]])
    for across in (1, -1)
    for down in (1, -1)
)
"""The eight ways to turn and mirror a grid. The first leaves it alone, and the first four keep its shape."""


@dataclass(frozen=True, eq=False)
class Block:
    origin: Floats
    """The middle of cell (0, 0), in chart coordinates."""
    pitch: Floats
    lab: Floats
    """(columns, rows, 3); NaN where no patch of known colour is."""

    @property
    def middle(self) -> Floats:
        return self.origin + self.pitch * np.subtract(self.lab.shape[:2], 1) / 2


def fewest_patches(layout: Layout) -> int:
    """How many must be seen to say anything: all of them, of a chart that has few."""
    return min(MIN_PATCHES, len(layout.ids))


@lru_cache(maxsize=64)
def blocks(layout: Layout) -> tuple[Block, ...]:
    """The largest first."""
    found = []
    left = np.arange(len(layout.ids))
    centers, sizes = layout.centers, layout.rects[:, 2:]
    fewest = max(fewest_patches(layout), FEWEST_SOUGHT)
    while len(left) >= fewest:
        alike = left[(np.abs(sizes[left] / sizes[left[0]] - 1) < IN_STEP).all(axis=1)]
        pitch = np.array([_pitch(centers[alike, axis], sizes[left[0], axis]) for axis in range(2)])
        cells = (centers[alike] - centers[left[0]]) / pitch
        in_step = (np.abs(cells - cells.round()) < IN_STEP).all(axis=1)
        members, cells = alike[in_step], cells[in_step].round().astype(int)
        shape = np.ptp(cells, axis=0) + 1
        if np.isfinite(layout.lab[members, 0]).sum() >= fewest and shape.min() > 1 and shape.prod() < MOST_CELLS:
            lab = np.full((*shape, 3), np.nan)
            lab[tuple((cells - cells.min(axis=0)).T)] = layout.lab[members]
            found.append(Block(centers[left[0]] + cells.min(axis=0) * pitch, pitch, lab))
        left = np.setdiff1d(left, members)
    return tuple(sorted(found, key=lambda block: -block.lab.size))


def _pitch(positions: Floats, size: float) -> float:
    gaps = np.diff(np.unique(positions))
    gaps = gaps[gaps > size / 2]
    return float(np.median(gaps)) if len(gaps) else size
