"""Spectra to XYZ for the CIE 1931 2° observer (CIE 15:2004, section 7).

They are interpolated to 1 nm by a cubic spline, and their end values are repeated.
"""

from functools import cache
from typing import Any

import numpy as np

from ..arrays import Floats
from ..notices import library_warnings_ignored
from .lab import D50

_NANOMETRES = np.arange(360.0, 831.0)
_CHUNK_ROWS = 2048


@cache
def colour_science() -> Any:
    """The package `colour`. Importing it takes a second, and changes NumPy's print options and the warning filters."""
    with library_warnings_ignored(), np.printoptions():
        import colour
    return colour


@cache
def _observer_and_d50() -> tuple[Floats, Floats]:
    colour = colour_science()
    observer, light = colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"], colour.SDS_ILLUMINANTS["D50"]
    matching = [np.interp(_NANOMETRES, observer.wavelengths, values) for values in observer.values.T]
    return np.stack(matching, axis=1), np.interp(_NANOMETRES, light.wavelengths, light.values)


def _integrate(spectra: Floats, wavelengths: Floats, weights: Floats) -> Floats:
    """Interpolates to 1 nm and repeats the end values, as CIE 15 recommends for abridged and truncated data."""
    from scipy.interpolate import CubicSpline

    within = np.clip(_NANOMETRES, wavelengths[0], wavelengths[-1])
    chunks = np.array_split(spectra, len(spectra) // _CHUNK_ROWS + 1)
    return np.concatenate([CubicSpline(wavelengths, chunk, axis=1)(within) @ weights for chunk in chunks])


def reflectance_to_xyz(spectra: Floats, wavelengths: Floats) -> Floats:
    """(n, bands) reflectance or transmittance in 0..1, at rising wavelengths in nm, to (n, 3) XYZ under D50."""
    observer, light = _observer_and_d50()
    weights = observer * light[:, None]
    return _integrate(spectra, wavelengths, weights * D50 / weights.sum(axis=0))


def emission_to_xyz(spectra: Floats, wavelengths: Floats) -> Floats:
    """(n, bands) spectral radiance to (n, 3) XYZ, which is in cd/m² if the radiance is in W/(sr m² nm)."""
    return _integrate(spectra, wavelengths, 683 * _observer_and_d50()[0])
