"""The colours on which an export is tuned and checked, and what to say when it departs from the model."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Floats
from ..color.difference import de00
from ..color.lab import chroma, xyz_to_lab
from ..models.inverse import invert
from ..models.model import Model
from ..models.resample import lattice
from ..notices import Notice

MOST_PATCHES = 400
"""More than an IT8 has; of a larger chart an even sample does as well."""
FAITHFUL_MEAN_DE00, FAITHFUL_MAX_DE00 = 0.15, 1.0
"""Within these a file adds nothing that shows beside a model's own error."""

_CHROMA_DISCOUNT = 0.03  # between CIE 1994's 0.045 for chroma and 0.015 for hue


@dataclass(frozen=True, eq=False)
class Probes:
    """Device values that real pictures hold, with the model's answer."""

    rgb: Floats
    """(n, 3)."""
    xyz: Floats
    """(n, 3)."""
    name: str
    """What they are, for messages."""

    @property
    def top(self) -> Floats:
        """(3,) the highest device values."""
        return np.maximum(self.rgb.max(axis=0), 1e-3)


@lru_cache(maxsize=1)  # an export and its warnings ask for the same
def chart_probes(model: Model) -> Probes:
    """The chart's colours and mixtures of them. Without a chart, the device's whole range."""
    if model.patches is None:
        # No level falls on a node of the grids that are written, where there would be no error to find.
        rgb = lattice(np.linspace(0.13, 0.99, 8) ** 1.5).reshape(-1, 3)
        return Probes(rgb, model.to_xyz(rgb), "the device's colours")
    lab = model.patches.reference_lab
    lab = lab[:: math.ceil(len(lab) / MOST_PATCHES)]
    patches = invert(model, lab, retry=False)[0]  # a retry may find a colour in a fold, far from the chart
    rng = np.random.default_rng(0)
    first, second = rng.choice(patches, (2, MOST_PATCHES))
    rgb = np.vstack([patches, first + (second - first) * rng.uniform(0, 0.5, (MOST_PATCHES, 1))])
    return Probes(rgb, model.to_xyz(rgb), "the chart's colours")


def lab_weights(lab: Floats) -> Floats:
    """(n, 3) for the misses of a fit. As in ΔE00, one in a and b counts for less in a strong colour."""
    return 1 / (1 + _CHROMA_DISCOUNT * np.outer(chroma(lab), [0, 1, 1]))


def errors(found_xyz: Floats, wanted_xyz: Floats) -> Floats:
    """(n,) ΔE00 between two sets of XYZ."""
    return de00(xyz_to_lab(found_xyz), xyz_to_lab(wanted_xyz))


def departure(gaps: Floats, probes: Probes, remedy: str) -> tuple[Notice, ...]:
    """A warning when the ΔE00 between a file and its model, at the probes that the format can hold, would show."""
    if not len(gaps) or (gaps.mean() <= FAITHFUL_MEAN_DE00 and gaps.max() <= FAITHFUL_MAX_DE00):
        return ()
    figures = f"ΔE00 {gaps.mean():.2f} on average and {gaps.max():.2f} at most"
    text = f"The exported file departs from the model by {figures}, over {probes.name}. {remedy}."
    return (Notice("export-departs", text, mean_de00=gaps.mean(), max_de00=gaps.max()),)
