"""The colours of a generated chart, as 8-bit values to send to a printer."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from ..arrays import Floats, Integers
from ..color.lab import xyz_to_lab
from ..color.spaces import SRGB
from ..errors import UsageError
from .layout import MOST_PATCHES

LATTICES = {
    27: (0, 128, 255),
    64: (0, 85, 170, 255),
    125: (0, 64, 128, 192, 255),
    216: (0, 51, 102, 153, 204, 255),
    343: (0, 40, 85, 130, 170, 210, 240),
    512: (0, 36, 72, 108, 144, 180, 216, 255),
    1331: (0, 25, 50, 75, 100, 125, 150, 175, 200, 225, 255),
}
"""The levels of each channel in the published studies, by the number of patches."""

FEWEST_COLORS = 24  # room for the cube's corners, a grey ramp and a few more
_COLORS_PER_GREY = 12  # as on an IT8
_FEWEST_GREYS, _MOST_GREYS = 6, 52
_CANDIDATE_LEVELS = 32  # cubed, more than MOST_PATCHES


def nominal_lab(rgb: Integers) -> Floats:
    """What (n, 3) 8-bit values mean in sRGB."""
    return xyz_to_lab(SRGB.to_xyz(rgb / 255))


def lattice_levels(patches: int) -> tuple[int, ...]:
    if patches not in LATTICES:
        remedy = f"Choose one of {', '.join(map(str, LATTICES))}, or list the levels"
        raise UsageError("", f"there is no built-in lattice of {patches} patches", remedy)
    return LATTICES[patches]


def lattice_colors(levels: Sequence[int]) -> Integers:
    """Every combination of the levels."""
    distinct = sorted(set(levels))
    if len(distinct) < 2 or any(level not in range(256) for level in distinct):
        remedy = "Give two or more different whole numbers from 0 to 255, such as 0,128,255"
        raise UsageError("", "the levels do not make a lattice", remedy)
    if len(distinct) ** 3 > MOST_PATCHES:
        cause = f"{len(distinct)} levels make {len(distinct) ** 3:,} patches, and the limit is {MOST_PATCHES:,}"
        raise UsageError("", cause, "Give fewer levels")
    return np.array(list(product(distinct, repeat=3)), dtype=int)


def spread_colors(count: int) -> Integers:
    """A grey ramp and the corners of the RGB cube; then, each in turn, the colour farthest in Lab from all so far."""
    if not FEWEST_COLORS <= count <= MOST_PATCHES:
        remedy = f"Ask for {FEWEST_COLORS} to {MOST_PATCHES:,}"
        raise UsageError("", f"a chart cannot have {count:,} colours", remedy)
    ramp = _even_levels(min(max(count // _COLORS_PER_GREY, _FEWEST_GREYS), _MOST_GREYS))
    chosen = [*np.repeat(ramp[:, None], 3, axis=1), *lattice_colors((0, 255))[1:-1]]
    candidates = np.array(list(product(_even_levels(_CANDIDATE_LEVELS), repeat=3)))
    # Whole numbers, so that every machine breaks ties alike and makes the same chart.
    seeds, lab = (np.rint(100 * nominal_lab(rgb)).astype(np.int32) for rgb in (np.array(chosen), candidates))
    planes = np.ascontiguousarray(lab.T)

    def squared_distances(color: Integers) -> Integers:
        return np.square(planes - color[:, None]).sum(axis=0, dtype=np.int32)

    nearest = np.min([squared_distances(seed) for seed in seeds], axis=0)
    while len(chosen) < count:
        farthest = nearest.argmax()
        chosen.append(candidates[farthest])
        np.minimum(nearest, squared_distances(lab[farthest]), out=nearest)
    return np.array(chosen)


def _even_levels(count: int) -> Integers:
    return np.rint(np.linspace(0, 255, count)).astype(int)
