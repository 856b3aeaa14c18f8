"""Pairs of colours as they should be and as they are, and the part of them that a limit is about."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats, Integers, Mask
from ..color.difference import de76
from ..color.lab import chroma

Measured = tuple[float, str]
"""A value, and the patch or place that it comes from. The place may be empty."""

SOLIDS = np.array([[55, -37, -50], [48, 74, -3], [89, -5, 93], [16, 0, 0]], dtype=float)
"""Typical cyan, magenta, yellow and black solids of offset inks on coated paper."""

SOLID_DE76 = 15.0
"""A colour this near to one of SOLIDS counts as a solid: presses and papers differ by about as much."""

COLORED_CHROMA = 20.0
"""Above any paper, grey or black ink, and below a coloured solid even on newsprint."""


@dataclass(frozen=True, eq=False)
class Pairs:
    """(n, 3) Lab colours as they should be and as they are."""

    expected: Floats
    measured: Floats
    groups: Mapping[str, Mask]
    """(n,) for those of "all", "greys", "paper", "solids", "whites" and "sheet" that apply, and "ramp" if
    that is not all the greys. The other groups follow from these.
    Limits on a group that is missing are named as not checked."""
    place: Callable[[int], str]
    """Names the pair with an index."""
    fewest: int = 1
    """A group or band with fewer pairs says nothing."""
    zones: Mapping[str, Integers] = field(default_factory=dict)
    """The indices of each ink zone's pairs."""
    spots: "tuple[Pairs, Callable[[Floats], Floats]] | None" = None
    """For a largest value: other pairs to use, and a function that averages each one's difference with its
    neighbours', so that a speck of dust does not decide."""
    lightness_known: bool = True
    """False where the expected L* is only the measured one, so that no limit on tone can be checked."""
    noise: Floats | None = None
    """(n,) the standard deviation of L* within each grey."""
    greyscale: bool = False
    """True for a capture with no colour, to which the limits on colour do not apply."""
    frame_mm: float = 0.0
    """The long side of the frame, where it is known."""

    def members(self, group: str) -> Mask:
        nothing = np.zeros(len(self.expected), bool)
        if group == "cmy-solids":
            return self.groups.get("solids", nothing) & (chroma(self.expected) > COLORED_CHROMA)
        if group == "ramp":
            return self.groups.get("ramp", self.groups.get("greys", nothing))
        if group == "colors":
            return self.groups.get("all", nothing) & (chroma(self.expected) > COLORED_CHROMA).any()
        return self.groups.get(group, nothing)


NO_PAIRS = Pairs(np.empty((0, 3)), np.empty((0, 3)), {}, str)
"""For judging figures alone."""


@dataclass(frozen=True)
class Selection:
    """Which pairs a limit is about, and the statistic that it takes of them."""

    statistic: str
    of: str
    lightness: tuple[float, float]
    """The expected L* from which the limit holds, and below which."""

    def in_band(self, lightness: Floats) -> Mask:
        return (lightness >= self.lightness[0]) & (lightness < self.lightness[1])

    def mask(self, pairs: Pairs) -> Mask:
        return pairs.members(self.of) & self.in_band(pairs.expected[:, 0])


def solids_mask(lab: Floats) -> Mask:
    return np.any([de76(lab, solid) <= SOLID_DE76 for solid in SOLIDS], axis=0)
