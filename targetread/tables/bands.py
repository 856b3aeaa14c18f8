"""A table's spectral columns to spectra."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from .columns import Columns
from .numerals import numbers, to_number
from .table import Table

MOST_REFLECTANCE = 2.5
"""Fluorescent inks reach about 2. Anything higher is in percent, or is light."""
NEEDED_NM = (410, 690)
"""Instruments cover at least 400 to 700 nm, give or take a band."""
WIDEST_STEP_NM = 25


@dataclass(frozen=True, eq=False)
class Spectra:
    values: Floats
    """(n, bands), on the file's scale."""
    wavelengths: Floats

    @property
    def scale(self) -> int:
        """The value of a perfect white, if these are reflectances."""
        return 100 if self.values.max() > MOST_REFLECTANCE else 1


def _unrounded(wavelengths: Floats, table: Table) -> Floats:
    """Titles such as 383, 387 and 390 stand for steps of 3.33 nm."""
    ends = wavelengths[[0, -1]]
    stated = np.array([to_number(table.value(f"SPECTRAL_{end}_NM")) for end in ("START", "END")])
    first, last = stated if (abs(stated - ends) < 1).all() else ends
    even = np.linspace(first, last, len(wavelengths))
    rounded = (wavelengths % 1 == 0).all() and abs(even - wavelengths).max() < 1
    return even if rounded else wavelengths


def read_spectra(table: Table, columns: Columns) -> Spectra:
    """Refuses spectra from which no colour can be computed."""
    remedy = "Export the measurements again, or with Lab values"
    if columns.bands:
        wavelengths = np.array([nanometres for nanometres, _ in columns.bands])
    else:
        each = numbers(table, [index for index, _ in columns.band_pairs])
        wavelengths = each[0]
        if (each != wavelengths).any():
            raise InputError(table.name, "its patches were measured at different wavelengths", remedy)
    order = np.argsort(wavelengths)
    values = numbers(table, [index for _, index in columns.bands or columns.band_pairs])[:, order]
    wavelengths = wavelengths[order]
    steps = np.diff(wavelengths)
    visible = (wavelengths[1:] > NEEDED_NM[0]) & (wavelengths[:-1] < NEEDED_NM[1])
    if steps.min() == 0:
        raise InputError(
            table.name, f"it has {wavelengths[steps.argmin()]:g} nm more than once", "Keep one spectrum for each patch"
        )
    if wavelengths[0] > NEEDED_NM[0] or wavelengths[-1] < NEEDED_NM[1] or steps[visible].max() > WIDEST_STEP_NM:
        cause = (
            f"its spectra run from {wavelengths[0]:g} to {wavelengths[-1]:g} nm in steps of up to {steps.max():g} nm, "
            "and a colour needs 400 to 700 nm in steps of 20 nm or less"
        )
        raise InputError(table.name, cause, remedy)
    return Spectra(values, _unrounded(wavelengths, table))
