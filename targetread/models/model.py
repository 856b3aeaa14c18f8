"""A finished model from device RGB to XYZ."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..color.adaptation import bradford
from ..color.lab import D50, xyz_to_lab
from ..images.capture import Capture
from ..tables.reference import Target
from .stages import Polynomial, Stage, evaluate


@dataclass(frozen=True)
class Accuracy:
    """Colour error over a set of patches."""

    mean_de00: float
    max_de00: float
    mean_de76: float
    max_de76: float


@dataclass(frozen=True, eq=False)
class PatchErrors:
    """Each patch that the held-out figure rests on."""

    ids: tuple[str, ...]
    reference_lab: Floats
    """(n, 3)."""
    predicted_lab: Floats
    """(n, 3) as predicted by a model that had not seen the patch."""


@dataclass(frozen=True, eq=False)
class Model:
    """Stages from device RGB to XYZ, with how good they are and where they came from."""

    stages: tuple[Stage, ...]
    white: Floats
    """(3,) the XYZ that the stages give for the chart's white."""
    method: str
    fitted: Accuracy | None = None
    """On the patches that were fitted. None, like `held_out` and `patches`, for someone else's ICC profile."""
    held_out: Accuracy | None = None
    patches: PatchErrors | None = None
    chart: str = ""
    capture: Capture = field(default_factory=Capture)
    target: Target = field(default_factory=Target)
    warnings: tuple[str, ...] = ()

    def to_xyz(self, rgb: ArrayLike) -> Floats:
        """(..., 3) device RGB in 0..1 to D50 XYZ, with Y = 100 for the perfect white."""
        return evaluate(self.stages, np.asarray(rgb, dtype=np.float64))

    def to_lab(self, rgb: ArrayLike) -> Floats:
        """(..., 3) device RGB in 0..1 to D50 Lab. Above the chart's white, L* may pass 100."""
        return xyz_to_lab(self.to_xyz(rgb))

    def with_chart_white(self) -> "Model":
        """The model that makes the chart's white pure white, for pictures to look at."""
        if np.allclose(self.white, D50):
            return self
        return replace(self, stages=(*self.stages, Polynomial.from_matrix(bradford(self.white))), white=D50)
