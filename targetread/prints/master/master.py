"""The master of a run: prepared once, however many sheets are held against it."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from ..place.design import Design
from ..place.sheet import Preview, preview
from ..settings import MasterKind
from .flats import FlatArea, find_flats
from .gamut import Gamut
from .plates import Plates


@dataclass(frozen=True, eq=False)
class Master(Design):
    kind: MasterKind
    warnings: tuple[str, ...]
    gamut: Gamut | None = None
    """Of the printer, for artwork in RGB."""
    plates: Plates | None = None
    """For artwork in inks."""
    _reduced: dict[int, "Master"] = field(default_factory=dict, init=False)

    @cached_property
    def preview(self) -> Preview:
        return preview(self.sheet, self.sheet.linear, self.sheet.mask)

    @cached_property
    def flats(self) -> tuple[FlatArea, ...]:
        return find_flats(self.sheet, self.plates, drawn=self.kind == "artwork")

    def reduced(self, factor: int) -> "Master":
        if factor > 1 and factor not in self._reduced:
            plates = self.plates and self.plates.reduced(factor)
            self._reduced[factor] = replace(self, sheet=self.sheet.reduced(factor), plates=plates)
        return self._reduced.get(factor, self)
