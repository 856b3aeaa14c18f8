"""What `compare` answers with: plain data, which the command prints and the report draws."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from ..records import Recorded

Cell = str | int | float | None
"""None where there is no figure."""


@dataclass(frozen=True)
class ResultTable:
    title: str
    header: tuple[str, ...]
    rows: tuple[tuple[Cell, ...], ...]
    decimals: int = 2
    """How many to show."""

    @property
    def text_rows(self) -> list[list[str]]:
        """The rows as they are shown."""
        return [[self._text(cell) for cell in row] for row in self.rows]

    def _text(self, cell: Cell) -> str:
        if cell is None:
            return "-"
        return f"{cell:z.{self.decimals}f}" if isinstance(cell, float) else str(cell)


@dataclass(frozen=True)
class Series:
    name: str
    x: tuple[Cell, ...]
    """Numbers, or the names of categories."""
    y: tuple[Cell, ...]


@dataclass(frozen=True)
class Plot:
    title: str
    kind: Literal["lines", "bars", "agreement"]
    """"agreement" is a scatter of predicted against measured, which should lie on the diagonal."""
    x_label: str
    y_label: str
    series: tuple[Series, ...]


@dataclass(frozen=True)
class Comparison(Recorded):
    """Methods set against each other on one set of readings."""

    title: str
    verdict: str
    best: str
    """The name of the method with the lowest mean held-out error, as `fit` takes it."""
    tables: tuple[ResultTable, ...]
    plots: tuple[Plot, ...]
    notes: tuple[str, ...] = ()
    """How the figures were made."""
    warnings: tuple[str, ...] = ()


def series(name: str, points: Iterable[tuple[Cell, Cell]]) -> Series:
    """A series from (x, y) pairs."""
    pairs = list(points)
    return Series(name, tuple(x for x, _ in pairs), tuple(y for _, y in pairs))
