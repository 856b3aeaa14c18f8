"""A chart as data."""

from dataclasses import dataclass

from ..arrays import Floats, Integers

MARKER_DICTIONARY = "DICT_4X4_1000"
"""The OpenCV ArUco dictionary that generated charts use."""


@dataclass(frozen=True)
class Marker:
    """An upright ArUco marker: the top left corner and side of its black square, in chart coordinates."""

    id: int
    page: int
    x: float
    y: float
    side: float


@dataclass(frozen=True, eq=False)
class Layout:
    """Where a chart's patches are and roughly what colours they have. x runs right and y down, in any one unit."""

    name: str
    title: str
    ids: tuple[str, ...]
    rects: Floats
    """(n, 4) left, top, width and height."""
    lab: Floats
    """(n, 3) nominal colours; NaN for a patch that differs from maker to maker."""
    pages: Integers
    """(n,) from 0."""
    greys: tuple[str, ...] = ()
    markers: tuple[Marker, ...] = ()

    @property
    def centers(self) -> Floats:
        """(n, 2)."""
        return self.rects[:, :2] + self.rects[:, 2:] / 2
