"""The master of a run: prepared once, however many sheets are held against it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ...arrays import Mask
from ..place.design import Design
from ..place.sheet import Preview, preview
from ..settings import MasterKind, Region
from .flats import FlatArea, find_flats
from .gamut import Gamut
from .plates import Plates

Kept = TypeVar("Kept")


@dataclass(frozen=True, eq=False)
class Master(Design):
    kind: MasterKind
    warnings: tuple[str, ...]
    gamut: Gamut | None = None
    """Of the printer, for artwork in RGB."""
    plates: Plates | None = None
    """For artwork in inks."""
    true_size: bool = False
    """Whether its size is meant, as a PDF's is."""
    ignored: tuple[Region, ...] = ()
    """In millimetres from its top left."""
    _kept: dict[str, tuple[Hashable, Any]] = field(default_factory=dict, init=False)

    @cached_property
    def preview(self) -> Preview:
        return preview(self.sheet, self.sheet.linear, self.sheet.mask)

    @cached_property
    def flats(self) -> tuple[FlatArea, ...]:
        return find_flats(self.sheet, self.plates, drawn=self.kind == "artwork")

    @cached_property
    def judged(self) -> Mask:
        """The sheet without the areas that are ignored."""
        mask = self.sheet.mask.copy()
        for left, top, width, height in np.reshape(self.ignored, (-1, 4)) / self.sheet.pixel_mm:
            mask[round(top) : round(top + height), round(left) : round(left + width)] = False
        return mask

    def kept(self, name: str, make: Callable[[], Kept], key: Hashable = None) -> Kept:
        """What `make` gave last for that name, unless that was for another key. Threads may each make their own."""
        entry = self._kept.get(name)
        if entry is None or entry[0] != key:
            entry = self._kept[name] = key, make()
        kept: Kept = entry[1]
        return kept

    def reduced(self, factor: int) -> "Master":
        def smaller() -> Master:
            return replace(self, sheet=self.sheet.reduced(factor), plates=self.plates and self.plates.reduced(factor))

        return self if factor == 1 else self.kept("reduced", smaller, factor)
