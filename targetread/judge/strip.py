"""A printed control strip: each patch's role from its CMYK values, and its solids, dot gain and grey balance.

A solid is one ink at 100 %, and a tint one ink below that. A grey has no black, and more cyan than magenta and yellow.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Mask
from ..color.lab import chroma, lab_to_xyz
from .cast import Cast, mean_cast
from .formulas import difference

INKS = ("cyan", "magenta", "yellow", "black")

NO_INK, FULL_INK = 0.005, 0.995
"""Coverages are stated in whole percent, or as 255ths that round to them."""

GREY_IMBALANCE, GREY_CHROMA = 0.06, 9.0
"""A composed grey has nearly as much magenta as yellow, and little colour: 100/85/85 has a C*ab of 7.6 in FOGRA39."""

ABSORBED = np.array([[1, 0, -0.55], [0, 1, 0], [0, 0, 1], [0, 1, 0]])
"""For each ink, the mix of X, Y and Z that it absorbs most. Cyan's leaves out the blue lobe of X."""


@dataclass(frozen=True)
class Solid:
    ink: str
    patch: str
    de00: float
    dh: float
    """ΔH*ab."""
    shift: Cast
    """Measured minus reference."""


@dataclass(frozen=True)
class Tint:
    """All figures are in points of coverage, and come from colour and not from density."""

    ink: str
    patch: str
    coverage: float
    dot_gain: float
    aim: float
    """The dot gain that the reference's own colours have."""


@dataclass(frozen=True)
class Grey:
    patch: str
    cmy: tuple[float, ...]
    """In percent."""
    shift: Cast
    """Measured minus reference."""


@dataclass(frozen=True)
class Strip:
    solids: tuple[Solid, ...]
    tints: tuple[Tint, ...]
    """Empty for an ink whose solid or whose paper could not be read."""
    greys: tuple[Grey, ...]


def roles(cmyk: Floats, reference_lab: Floats) -> dict[str, Mask]:
    """(n,) for "paper", "solids", "tints" and "greys", from (n, 4) coverages in 0..1. An overprint has none."""
    inks_used = (cmyk > NO_INK).sum(axis=1)
    full = cmyk.max(axis=1) >= FULL_INK
    cyan, magenta, yellow, black = cmyk.T
    # Equal amounts of the three inks print brown, so a grey has more cyan.
    composed = (inks_used == 3) & (black <= NO_INK) & (cyan > np.maximum(magenta, yellow))
    balanced = (np.abs(magenta - yellow) <= GREY_IMBALANCE) & (chroma(reference_lab) <= GREY_CHROMA)
    return {
        "paper": np.all(cmyk <= NO_INK, axis=1),
        "solids": (inks_used == 1) & full,
        "tints": (inks_used == 1) & ~full,
        "greys": composed & balanced,
    }


def read_strip(ids: Sequence[str], cmyk: Floats, expected: Floats, measured: Floats) -> Strip:
    """From (n, 4) coverages in 0..1, and (n, 3) Lab as it should be and as it is."""
    role, ink = roles(cmyk, expected), cmyk.argmax(axis=1)
    order = np.lexsort((cmyk.max(axis=1), ink))
    de00, dh = difference("de00", expected, measured), difference("dh", expected, measured)

    def shift(row: int) -> Cast:
        return mean_cast((measured - expected)[[row]])

    solids = [
        Solid(INKS[ink[row]], ids[row], float(de00[row]), float(dh[row]), shift(row))
        for row in order[role["solids"][order]]
    ]
    greys = [
        Grey(ids[row], tuple(np.round(100 * cmyk[row, :3], 1).tolist()), shift(row))
        for row in order[role["greys"][order]]
    ]
    return Strip(tuple(solids), tuple(_tints(ids, cmyk, expected, measured)), tuple(greys))


def _tints(ids: Sequence[str], cmyk: Floats, expected: Floats, measured: Floats) -> Iterator[Tint]:
    role = roles(cmyk, expected)
    for ink, name in enumerate(INKS):
        solids, tints = (role[kind] & (cmyk[:, ink] > NO_INK) for kind in ("solids", "tints"))
        if not (solids.any() and role["paper"].any()):
            continue
        printed, aimed = (_tone_values(lab, ink, role["paper"], solids) for lab in (measured, expected))
        for row in sorted(np.flatnonzero(tints).tolist(), key=lambda row: cmyk[row, ink]):
            coverage = round(100 * float(cmyk[row, ink]), 1)
            yield Tint(name, ids[row], coverage, float(printed[row]) - coverage, float(aimed[row]) - coverage)


def _tone_values(lab: Floats, ink: int, paper: Mask, solids: Mask) -> Floats:
    """(n,) percent, by the formula of Murray and Davies: where each patch lies from the paper to the solid."""
    reflected = lab_to_xyz(lab) @ ABSORBED[ink]
    bare, full = reflected[paper].mean(), reflected[solids].mean()
    return 100 * (bare - reflected) / (bare - full) if bare > full else np.full(len(lab), np.nan)
