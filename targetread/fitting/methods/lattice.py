"""Look-up tables of Lab measured on an RGB lattice, read by prism or by tetrahedral interpolation.

The levels need not be evenly spaced. Patches off the lattice are not used, and a missing one costs a level of one
channel.
"""

from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from ...arrays import Floats, Integers, Mask
from ...errors import InputError
from ...models.stages import Grid, LabToXyz
from ...notices import Notice
from ...tables.readings import Readings
from ..method import Fit, Method

FEWEST_LEVELS = 3
"""With two, no node lies between others, and nothing can be held out."""
LEVEL_DECIMALS = 4
"""Device values that agree this far are one level: tables round them, and 10-bit steps stay apart."""
LEAST_SHARE = 0.5
"""A lattice that leaves out most of the patches is an accident, not the chart's design."""


@dataclass(frozen=True, eq=False)
class Lattice:
    """The patches that make up every combination of some levels of R, G and B."""

    levels: tuple[Floats, Floats, Floats]
    members: Mask
    """(n,) whether a patch is on it."""
    nodes: Integers
    """(members, 3) the index of each member's levels."""

    def thinned(self, side: int) -> Mask:
        """(n,) the patches of a coarser lattice: `side` levels a channel, spread evenly and with both ends."""
        chosen = [np.linspace(0, len(levels) - 1, side).round() for levels in self.levels]
        kept = self.members.copy()
        kept[self.members] = np.all([np.isin(self.nodes[:, c], chosen[c]) for c in range(3)], axis=0)
        return kept


def find_lattice(rgb: Floats) -> Lattice | None:
    """The complete lattice among (n, 3) device values, which may also hold repeats and extra patches."""
    rounded = rgb.round(LEVEL_DECIMALS)
    members = np.ones(len(rgb), dtype=bool)
    while members.any() and members.mean() >= LEAST_SHARE:
        levels, indices = zip(*(np.unique(channel, return_inverse=True) for channel in rounded[members].T), strict=True)
        shape, nodes = np.array([len(level) for level in levels]), np.stack(indices, axis=1)
        if shape.min() < FEWEST_LEVELS:
            break
        distinct = np.unique(nodes, axis=0)
        if len(distinct) == shape.prod():
            exact = [np.bincount(i, v) / np.bincount(i) for i, v in zip(indices, rgb[members].T, strict=True)]
            return Lattice((exact[0], exact[1], exact[2]), members, nodes)
        # Drop the emptiest planes of one channel: first those of stray patches, at last one with a hole.
        filled = [np.bincount(distinct[:, c]) * shape[c] / shape.prod() for c in range(3)]
        channel = int(np.argmin([share.min() for share in filled]))
        members[members] = filled[channel][nodes[:, channel]] > filled[channel].min()
    return None


def require_lattice(readings: Readings) -> Lattice:
    lattice = find_lattice(readings.rgb)
    if lattice is None:
        cause = f"a look-up table needs every combination of {FEWEST_LEVELS} or more levels of R, G and B"
        raise InputError(readings.name, cause, "Measure a full RGB lattice, or choose another method")
    return lattice


def _from_neighbours(grid: Grid) -> Floats:
    """Each node as the straight lines through its neighbours along the axes give it, without the node itself."""
    total, weights = np.zeros_like(grid.values), np.zeros_like(grid.values)
    for axis, levels in enumerate(grid.levels):
        inner = np.arange(1, len(levels) - 1)
        low, high = np.r_[1, inner - 1, -3], np.r_[2, inner + 1, -2]
        along = [-1 if other == axis else 1 for other in range(4)]
        fraction = ((levels - levels[low]) / (levels[high] - levels[low])).reshape(along)
        # A line is continued outward only for the eight corners, which lie between nothing.
        weight = np.r_[1e-9, np.ones(len(inner)), 1e-9].reshape(along)
        total += weight * ((1 - fraction) * grid.values.take(low, axis) + fraction * grid.values.take(high, axis))
        weights += weight
    return total / weights


def fit_table(interpolation: Literal["prism", "tetrahedral"], readings: Readings) -> Fit:
    """The measured Lab of the lattice as a table. Repeats of a node are averaged."""
    lattice = require_lattice(readings)
    shape, nodes = [len(levels) for levels in lattice.levels], tuple(lattice.nodes.T)
    total, counts = np.zeros((*shape, 3)), np.zeros((*shape, 1))
    np.add.at(total, nodes, readings.lab[lattice.members])
    np.add.at(counts, nodes, 1)
    grid = Grid(lattice.levels, total / counts, interpolation)
    held_out = grid(readings.rgb)
    held_out[lattice.members] = _from_neighbours(grid)[nodes]
    unused = np.count_nonzero(~lattice.members)
    text = f"The table is the {' × '.join(map(str, shape))} lattice; patches off it, and so not used: {unused}."
    return Fit((grid, LabToXyz()), (Notice("off-lattice", text, unused=unused),) if unused else (), held_out)


METHODS = (
    Method("prism", partial(fit_table, "prism")),
    Method("tetrahedral", partial(fit_table, "tetrahedral")),
)
