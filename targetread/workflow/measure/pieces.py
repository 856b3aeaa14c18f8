"""Parts of an image with their regions, as runs of pixels along the rows."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Integers, Mask, Pixels

PIECE_PIXELS = 1 << 16
"""Measured at a time: enough to hide Python's own cost, and few enough to stay in the processor's cache."""


def row_slices(top: int, height: int, width: int) -> list[slice]:
    """The rows of an area, cut into pieces."""
    step = max(1, PIECE_PIXELS // width)
    return [slice(start, min(start + step, top + height)) for start in range(top, top + height, step)]


def runs_in(labels: Pixels) -> tuple[Integers, Integers, Pixels]:
    """The runs of one label in (height, width) labels, but for 0: their flat starts, their lengths and their labels."""
    changes = np.ones(labels.shape, bool)
    np.not_equal(labels[:, 1:], labels[:, :-1], out=changes[:, 1:])
    starts = np.flatnonzero(changes)
    lengths, values = np.diff(starts, append=labels.size), labels[np.divmod(starts, labels.shape[1])]
    kept = values != 0
    return starts[kept], lengths[kept], values[kept]


@dataclass(frozen=True, eq=False)
class Piece:
    """A rectangle of an image. Sums go by runs, which is many times faster than by pixels."""

    rows: slice
    columns: slice
    chosen: Integers | None
    """The flat places of the pixels that lie in a region. None where all do."""
    starts: Integers
    """(runs,) flat places in the rectangle."""
    lengths: Integers
    regions: Integers
    """(runs,) the index of each one's region."""

    @classmethod
    def of(cls, rows: slice, columns: slice, labels: Pixels, values: Pixels, shown: Mask | None) -> "Piece":
        """`labels` fill the rectangle, and `values` are those of all regions, rising. `shown` fills the image."""
        if shown is not None:
            labels = labels * shown[rows, columns]
        starts, lengths, found = runs_in(labels)
        chosen = None if lengths.sum() == labels.size else np.flatnonzero(labels != 0)
        return cls(rows, columns, chosen, starts, lengths, np.searchsorted(values, found))

    def picked(self, values: Pixels) -> Pixels:
        """(n, 3) the regions' pixels, of (height, width, 3) values that fill the rectangle."""
        flat = np.ascontiguousarray(values).reshape(-1, 3)
        return flat if self.chosen is None else flat.take(self.chosen, axis=0)

    def sums(self, values: Pixels) -> Floats:
        """(..., runs) from (..., n) values of the picked pixels. NumPy sums by pairs, so float32 loses nothing."""
        values = values if values.dtype.kind == "f" else values.astype(np.float32)
        return np.add.reduceat(values, np.cumsum(self.lengths) - self.lengths, axis=-1)

    def first_pixels(self) -> tuple[Integers, Integers]:
        """(runs,) the x and the y in the image where each run begins."""
        down, across = np.divmod(self.starts, self.columns.stop - self.columns.start)
        return self.columns.start + across, self.rows.start + down
