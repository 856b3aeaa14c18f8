"""The colours that regions are compared with."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...color.difference import de00
from ...errors import UsageError
from ...images.load import ImageSource
from ...images.walk import is_taken, list_folder
from ...notices import Notice, first_few, option
from .result import Measurement


@dataclass(frozen=True)
class Baseline:
    """A region of each image itself, one region of one image, or that image's region of the same name."""

    image: Path | None
    region: str | None

    def applied(self, result: Measurement, base: Measurement) -> Measurement:
        """`result` with its differences. `base` is the measurement of `image`, or else the result itself."""
        known = {color.name: color.lab for color in base.regions if color.pixels}
        wanted = [self.region or color.name for color in result.regions]
        labs = np.array([color.lab for color in result.regions])
        bases = np.array([known.get(name, (np.nan,) * 3) for name in wanted])
        figures = zip(result.regions, (labs - bases).tolist(), de00(labs, bases).tolist(), strict=True)
        regions = tuple(replace(color, difference=tuple(shift), de00=size) for color, shift, size in figures)
        warnings = result.warnings
        if missing := [name for name in dict.fromkeys(wanted) if name not in known]:
            text = f"{self.image or 'It'} has no region {first_few(missing)}, so there is no difference from that."
            warnings += (Notice("baseline-missing", text, regions=missing).about(result.file),)
        versus = ":".join(str(part) for part in (self.image, self.region) if part)
        return replace(result, regions=regions, warnings=warnings, versus=versus)


def _image_named(name: str, beside: ImageSource | None) -> Path | None:
    """By its path, or else by its name in the folder of `beside`, with or without its suffix."""
    if os.path.isfile(name):  # noqa: PTH113 (Path.is_file may raise)
        return Path(name)
    if not isinstance(beside, str | os.PathLike):
        return None
    paths = (Path(entry.path) for entry in list_folder(Path(beside).parent))
    found = [path for path in paths if name in (path.name, path.stem) and is_taken(path)]
    if len(found) > 1:
        cause = f"{name!r} stands for several images ({first_few([path.name for path in found])})"
        raise UsageError("", cause, "Give its suffix too")
    return found[0] if found else None


def choose_baseline(versus: str, names: Sequence[str] | None, first: ImageSource | None) -> Baseline:
    """From REGION, IMAGE or IMAGE:REGION. `names` are the regions', or None where each image has its own mask."""
    if names and versus in names:
        return Baseline(None, versus)
    if image := _image_named(versus, first):
        return Baseline(image, None)
    name, _, region = versus.rpartition(":")
    image = _image_named(name, first) if name else None
    region = region if image else versus
    # A mask names its regions by a number or a colour.
    if region in names if names else region.lstrip("-").isdigit() or region.startswith("#"):
        return Baseline(image, region)
    remedy = "Give a region's name" + (f" ({first_few(names)})" if names else "") + ", an image, or IMAGE:REGION"
    raise UsageError("", f"{option('versus')} names {versus!r}, which is neither a region nor an image", remedy)
