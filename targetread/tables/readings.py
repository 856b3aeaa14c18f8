"""What a device gave for each patch of a chart."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ..arrays import Floats, Integers, Mask
from ..color.lab import xyz_to_lab
from ..files import FilePath, write_files
from ..images.capture import Capture
from .reference import Target

Flag = Literal["clipped", "glare", "covered", "dirty", "small"]

SPOILING_FLAGS: frozenset[Flag] = frozenset({"glare", "covered"})
"""A patch with one of these does not show its own colour, so no fit uses it."""


@dataclass(frozen=True, eq=False)
class Readings:
    """One row for each patch. The arrays that only an image can give are None for a plain table."""

    ids: tuple[str, ...]
    rgb: Floats
    """(n, 3) device values in 0..1."""
    xyz: Floats
    """(n, 3) reference colours under D50; NaN for a patch that has none."""
    flags: tuple[tuple[Flag, ...], ...]
    spread: Floats | None = None
    """(n, 3) standard deviation of the pixels that were averaged, in 0..1."""
    outlines: Floats | None = None
    """(n, 4, 2) corners (x, y) of the sampled area, in pixels of the image as displayed."""
    pages: Integers | None = None
    """(n,) the index into `images` of the image that each patch was read from."""
    corners: Floats | None = None
    """(images, 4, 2) the chart's corners in each image, as `read_chart` takes them."""
    images: tuple[str, ...] = ()
    chart: str = ""
    greys: tuple[str, ...] = ()
    """The IDs that the layout calls grey."""
    capture: Capture = field(default_factory=Capture)
    target: Target = field(default_factory=Target)
    name: str = "readings"
    """The file that they came from, for messages."""
    warnings: tuple[str, ...] = ()

    @property
    def lab(self) -> Floats:
        """(n, 3) reference colours; NaN for a patch that has none."""
        return xyz_to_lab(self.xyz)

    @property
    def centers(self) -> Floats | None:
        """(n, 2) patch centres (x, y) in pixels."""
        return None if self.outlines is None else self.outlines.mean(axis=1)

    @property
    def usable(self) -> Mask:
        """(n,) whether a patch has a reference colour and shows its own."""
        sound = np.array([SPOILING_FLAGS.isdisjoint(flags) for flags in self.flags], dtype=bool)
        return sound & np.isfinite(self.xyz).all(axis=1)

    def select(self, which: Mask | Integers) -> "Readings":
        """The patches that a mask or an index array picks."""
        rows = np.arange(len(self.ids))[which]
        arrays: dict[str, Any] = {
            name: values[rows]
            for name in ("rgb", "xyz", "spread", "outlines", "pages")
            if (values := getattr(self, name)) is not None
        }
        return replace(self, ids=tuple(self.ids[i] for i in rows), flags=tuple(self.flags[i] for i in rows), **arrays)

    def save(self, path: FilePath) -> None:
        """Write a .ti3, which Argyll also reads, or a .csv for spreadsheets. `load_readings` gives it all back."""
        from .write import readings_bytes

        write_files({path: readings_bytes(self, Path(path).suffix)})
