"""The simulation's wavelengths, daylight and observer."""

import numpy as np

from targetread.arrays import Floats
from targetread.color.lab import D50

WAVELENGTHS_NM = np.arange(400.0, 701.0, 10.0)


def bell(peak_nm: float, below_nm: float, above_nm: float | None = None) -> Floats:
    """A Gaussian of height 1, whose standard deviation may differ on its two sides."""
    width = np.where(peak_nm > WAVELENGTHS_NM, below_nm, above_nm or below_nm)
    return np.exp(-0.5 * ((WAVELENGTHS_NM - peak_nm) / width) ** 2)


def black_body(kelvin: float) -> Floats:
    """Planck's law, scaled to a peak of 1."""
    power = WAVELENGTHS_NM**-5 / np.expm1(1.4388e7 / (WAVELENGTHS_NM * kelvin))
    return power / power.max()


# The CIE 1931 observer as fitted by Wyman, Sloan and Shirley (Journal of Computer Graphics Techniques 2(2), 2013).
_OBSERVER = np.array(
    [
        1.056 * bell(599.8, 37.9, 31.0) + 0.362 * bell(442.0, 16.0, 26.7) - 0.065 * bell(501.1, 20.4, 26.2),
        0.821 * bell(568.8, 46.9, 40.5) + 0.286 * bell(530.9, 16.3, 31.1),
        1.217 * bell(437.0, 11.8, 36.0) + 0.681 * bell(459.0, 26.0, 13.8),
    ]
)
_LIT = _OBSERVER * black_body(5000)
XYZ_WEIGHTS = (_LIT * (D50 / _LIT.sum(axis=1))[:, None]).T
"""(bands, 3), scaled so that the perfect white is exactly D50."""


def spectra_to_xyz(spectra: Floats) -> Floats:
    """(..., bands) reflectance in 0..1 to (..., 3) XYZ."""
    return spectra @ XYZ_WEIGHTS
