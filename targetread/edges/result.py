"""The sharpness of one image."""

import math
from dataclasses import dataclass, field
from statistics import median
from typing import Any

from ..records import Recorded, public_fields
from .measure import Edge, LeftOut

_SUMMARIES = ("mtf50", "mtf10", "achieved_ppi")


@dataclass(frozen=True, eq=False)
class Sharpness(Recorded):
    """The slanted edges of one image. A figure that was not measured is NaN."""

    file: str
    edges: tuple[Edge, ...] = field(default=(), repr=False)
    left_out: tuple[LeftOut, ...] = field(default=(), repr=False)
    ppi: float | None = None
    """The resolution that was given or stated."""
    size: tuple[int, int] | None = None
    """Width and height in pixels."""
    error: str = ""
    """Why there are no `edges`."""
    warnings: tuple[str, ...] = ()
    _picture: bytes | None = field(default=None, repr=False)

    def _weaker_direction(self, figure: str) -> float:
        by_direction: dict[str, list[float]] = {}
        for edge in self.edges:
            if not math.isnan(value := getattr(edge, figure)):
                by_direction.setdefault(edge.direction, []).append(value)
        return min(map(median, by_direction.values()), default=math.nan)

    @property
    def mtf50(self) -> float:
        """Like `mtf10` and `achieved_ppi`: the median of the edges, in the direction in which that is lower."""
        return self._weaker_direction("mtf50")

    @property
    def mtf10(self) -> float:
        return self._weaker_direction("mtf10")

    @property
    def achieved_ppi(self) -> float:
        return self._weaker_direction("achieved_ppi")

    @property
    def headline(self) -> str:
        """The answer in one short line."""
        if not self.edges:
            return self.error
        count = f"{len(self.edges)} edge{'s' * (len(self.edges) > 1)}"
        if math.isnan(self.mtf10):
            return f"the response of its {count} never falls off, as in a drawing"
        achieved = f"resolves {self.achieved_ppi:.0f} of {self.ppi:.0f} ppi; " if self.ppi else ""
        return f"{achieved}MTF50 {self.mtf50:.3f}, MTF10 {self.mtf10:.3f} cycles/pixel ({count})"

    def _recorded(self) -> dict[str, Any]:
        return public_fields(self) | {name: getattr(self, name) for name in (*_SUMMARIES, "headline")}
