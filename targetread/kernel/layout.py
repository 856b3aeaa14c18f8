"""Where everything lies in the memory that the kernel and its caller share."""

from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Integers

BLOCK = 256
"""Pixels. The work area for so many stays in the first-level cache."""
WEIGHTS, CORNERS, LEVELS, WORK_FLOATS = 3 * BLOCK, 7 * BLOCK, 10 * BLOCK, 11 * BLOCK
"""The work area holds rows of BLOCK numbers: three of values, four of weights, three of corners and one of levels."""
LARGEST_LINEAR = 2.0**16
"""Times the white. The kernel's power holds for 64 octaves, of which this begins the last."""


class Numbers(NamedTuple):
    """The floats that stay the same from pixel to pixel, in groups."""

    strides: Any
    """From one node of the grid to the next along each axis, in floats."""
    last_cells: Any
    to_linear: Any
    """Affine rows, from what the grid or the cubic gives to the output's linear values."""
    curve: Any
    """The offset of the output's power; then the knee, and the slope and intercept of the line below it."""
    mantissa: Any
    """The power of a float's mantissa, as a polynomial."""
    scales: Any
    """The power of its exponent, as two tables of eight."""
    to_samples: Any
    lowest: Any
    highest: Any
    slack: Any
    onsets: Any
    """The samples from which each channel begins to count as clipped. These and the rest serve `finish.py`."""
    onset_slopes: Any
    to_light: Any
    """Rows from the output's linear values to each channel's light, which is 1 for the perfect white."""
    from_light: Any
    luminances: Any
    lift: Any
    toe_slope: Any
    pale_blue: Any
    bend: Any
    to_cones: Any
    from_cones: Any

    def packed(self) -> Floats:
        groups = [np.broadcast_to(np.ravel(group), size) for group, size in zip(self, _SIZES, strict=True)]
        return np.concatenate(groups).astype(np.float32)


_SIZES = Numbers(
    strides=3,
    last_cells=3,
    to_linear=12,
    curve=4,
    mantissa=6,
    scales=16,
    to_samples=12,
    lowest=3,
    highest=3,
    slack=1,
    onsets=3,
    onset_slopes=3,
    to_light=9,
    from_light=9,
    luminances=3,
    lift=3,
    toe_slope=1,
    pale_blue=3,
    bend=1,
    to_cones=9,
    from_cones=9,
)
NUMBER = Numbers(*accumulate(_SIZES[:-1], initial=0))
"""Where each group begins among the packed numbers."""


class Counts(NamedTuple):
    """The whole numbers that describe one call."""

    rows: int
    pixels: int
    """In each row. Without gains, all pixels count as one row."""
    channels: int
    source_bytes: int
    """Of one sample."""
    target_bytes: int
    gridded: int
    cubed: int
    proportional: int
    gained: int
    mended: int
    looked: int
    codes: int
    """The entries in each channel's table."""


COUNT = Counts(*range(len(Counts._fields)))
"""Where each lies in an array of them."""

ARGUMENTS = 8
"""The kernel takes so many addresses: source, target, table, nodes, numbers, work, counts and gains."""

ROW_FLOATS = 2
"""The gains begin with so many floats for each row: the line before it, and its way from that line to the next."""


def packed_gains(lines: Floats, before: Integers, way: Floats) -> Floats:
    """The rows' places, then (lines, pixels, 3) factors from a sample to its entry in the table."""
    return np.concatenate([np.column_stack([before, way]).ravel(), lines.ravel()], dtype=np.float32)
