"""A shift of colour, in figures and in a printer's words."""

import math
from dataclasses import dataclass
from typing import Any

from ..arrays import Floats, Mask
from ..records import Recorded, public_fields

VISIBLE_HUE_SHIFT, VISIBLE_LIGHTNESS_SHIFT = 1.0, 1.5
"""Smaller shifts, in a*b* and in L*, are hardly seen side by side and get no name."""

TONES = {"shadows": (-math.inf, 35), "midtones": (35, 70), "highlights": (70, math.inf)}
"""Bands of L*."""

_HUES = {"magenta": 350, "red": 35, "yellow": 92, "green": 157, "cyan": 220, "blue": 285}
"""Hue angles, in degrees, near those of the process inks and their overprints."""


@dataclass(frozen=True)
class Cast(Recorded):
    """Sample minus master, in Lab."""

    dL: float
    da: float
    db: float

    @property
    def name(self) -> str:
        """Such as "too yellow", "too dark and too blue" or "none"."""
        faults = []
        if (size := math.hypot(self.da, self.db)) >= VISIBLE_HUE_SHIFT:
            angle = math.degrees(math.atan2(self.db, self.da))
            faults.append((size, min(_HUES, key=lambda hue: abs((angle - _HUES[hue] + 180) % 360 - 180))))
        if abs(self.dL) >= VISIBLE_LIGHTNESS_SHIFT:
            faults.append((abs(self.dL), "light" if self.dL > 0 else "dark"))
        faults.sort(reverse=True)
        return " and ".join(f"too {word}" for size, word in faults if size >= faults[0][0] / 2) or "none"

    def _recorded(self) -> dict[str, Any]:
        return public_fields(self) | {"name": self.name}


def mean_cast(shifts: Floats) -> Cast:
    """The mean of (n, 3) Lab differences."""
    return Cast(*shifts.mean(axis=0, dtype=float).tolist())


def cast_size(cast: Cast) -> float:
    return math.hypot(cast.dL, cast.da, cast.db)


def tone_masks(lab: Floats) -> dict[str, Mask]:
    return {name: (lab[..., 0] >= low) & (lab[..., 0] < high) for name, (low, high) in TONES.items()}
