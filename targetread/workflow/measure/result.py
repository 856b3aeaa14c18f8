"""What `measure` finds."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

from ...records import Recorded, public_fields

MAX_CLIPPED_SHARE = 0.01
"""Of a region's pixels. Fewer are a glint or a dead pixel, and hardly move its mean."""

RegionFlag = Literal["clipped", "outside", "crushed", "transparent"]
_UNKNOWN = (math.nan,) * 3


@dataclass(frozen=True)
class RegionColor(Recorded):
    """One region of one image. A figure that was not measured is NaN."""

    name: str
    """As given; for a mask, the label's number, or its colour as "#rrggbb"."""
    lab: tuple[float, ...]
    """Of the mean light, as an instrument whose aperture is the region would read it."""
    spread: tuple[float, ...]
    """The standard deviations of the pixels' L*, a* and b*."""
    pixels: int
    clipped_share: float
    """Of the pixels, in 0..1: those with a channel at an end of its range."""
    median: tuple[float, ...] = _UNKNOWN
    """Of the pixels' L*, a* and b*, each by itself. Glints and specks do not move it."""
    area_mm2: float = math.nan
    """With `chart_width`, for a region that lies in the chart's plane."""
    flags: tuple[RegionFlag, ...] = ()
    """Why its colour is not to be trusted. "outside" is a colour that the model's chart cannot vouch for."""
    difference: tuple[float, ...] = _UNKNOWN
    """With `versus`: its L*, a* and b* minus those that it is compared with."""
    de00: float = math.nan
    """That difference as ΔE00."""

    @property
    def clipped(self) -> bool:
        """Whether so many pixels are clipped that the colour cannot be trusted."""
        return self.clipped_share > MAX_CLIPPED_SHARE

    @property
    def chroma(self) -> float:
        """C*ab of `lab`."""
        return math.hypot(*self.lab[1:])

    @property
    def hue(self) -> float:
        """hab of `lab`, in degrees from 0 to 360: 90 is yellow, and 180 green."""
        return math.degrees(math.atan2(self.lab[2], self.lab[1])) % 360

    def _recorded(self) -> dict[str, Any]:
        return public_fields(self) | {"clipped": self.clipped, "chroma": self.chroma, "hue": self.hue}


@dataclass(frozen=True)
class Measurement(Recorded):
    """One image."""

    file: str
    regions: tuple[RegionColor, ...] = ()
    warnings: tuple[str, ...] = ()
    error: str = ""
    """Why it could not be measured; then it has no regions."""
    chart_de00: float = math.nan
    """With `each_chart`: the mean held-out error on the chart that its colours come through."""
    chart_frame: str = ""
    """With `carry_chart`: the name of the earlier frame that this chart lay in."""
    mask: str = ""
    """The file of its mask."""
    versus: str = ""
    """What its regions' differences are from."""
    _unmeasured: tuple[str, ...] = field(default=(), repr=False)
    """With an `error`, the names of the regions that were asked for."""
    _picture: bytes = field(default=b"", repr=False, compare=False)
    """A small JPEG of what was read."""

    def _recorded(self) -> dict[str, Any]:
        return public_fields(self) | {"error": self.error or None, "unmeasured": self._unmeasured}
