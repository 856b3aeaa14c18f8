"""Papers that carry three dyes."""

from dataclasses import dataclass

import numpy as np

from targetread.arrays import Floats
from targetread.color.lab import xyz_to_lab

from .spectra import bell, spectra_to_xyz

_MOST_DYE = 3.5
_MATCH_STEPS = 16
_LARGEST_STEP = 0.4
_NUDGE = 1e-4


@dataclass(frozen=True, eq=False)
class Medium:
    name: str
    paper: Floats
    """(bands,) reflectance with no dye."""
    dyes: Floats
    """(3, bands) optical density of one unit of cyan, magenta and yellow."""
    surface: float
    """Light that the surface returns before it meets any dye: it sets the darkest black."""

    def spectra(self, amounts: Floats) -> Floats:
        """(..., 3) dye amounts to (..., bands) reflectance, by the Beer-Lambert law."""
        return self.surface + (self.paper - self.surface) * 10 ** -(amounts @ self.dyes)

    def match(self, lab: Floats) -> Floats:
        """(n, bands) the spectra that show (n, 3) colours, or the nearest that the dyes can reach."""
        amounts = np.full(lab.shape, 0.4)
        for _ in range(_MATCH_STEPS):
            shown = self._lab(amounts)
            slopes = np.stack([self._lab(amounts + _NUDGE * dye) - shown for dye in np.eye(3)], axis=1) / _NUDGE
            pull = slopes @ (lab - shown)[..., None]
            # A dye that is pressed against its limit sits out, so that the other two make up for it.
            free = np.where(pull > 0, amounts[..., None] < _MOST_DYE, amounts[..., None] > 0)
            slopes = slopes * free
            step = np.linalg.solve(slopes @ slopes.swapaxes(1, 2) + np.eye(3), pull * free)[..., 0]
            step /= np.maximum(1, np.abs(step).max(axis=1, keepdims=True) / _LARGEST_STEP)
            amounts = np.clip(amounts + step, 0, _MOST_DYE)
        return self.spectra(amounts)

    def _lab(self, amounts: Floats) -> Floats:
        return xyz_to_lab(spectra_to_xyz(self.spectra(amounts)))


PHOTO_PAPER = Medium(
    "Simulated three-dye photographic paper",
    paper=0.93 - 0.12 * bell(390, 18),
    dyes=np.array(
        [
            bell(652, 44, 55) + 0.10 * bell(400, 30),
            bell(544, 34, 28) + 0.10 * bell(425, 25),
            bell(442, 42, 33),
        ]
    ),
    surface=0.003,
)

INKJET = Medium(
    "Simulated inkjet print",
    paper=0.88 + 0.04 * bell(445, 25) - 0.25 * bell(390, 15),
    dyes=np.array(
        [
            bell(625, 48, 90) + 0.12 * bell(400, 30),
            bell(548, 44, 28) + 0.18 * bell(420, 30),
            bell(435, 50, 40),
        ]
    ),
    surface=0.012,
)
