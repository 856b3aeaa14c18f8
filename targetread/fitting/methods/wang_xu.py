"""The 30 scanner polynomials TA3 to TE20 of Wang and Xu (2007), Acta Optica Sinica 27(6), 1135.

On some captures the quadratic through the greys turns back in the shadows. It is kept as the paper defines it.
"""

from dataclasses import dataclass
from functools import partial
from itertools import compress

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...models.stages import LabToXyz, PolynomialCurves, PowerCurves, Stage, evaluate
from ...notices import Notice
from ...tables.greys import grey_mask
from ...tables.readings import Readings
from ..method import Fit, Method
from .terms import CUBIC, LINEAR, SQUARE, Terms, regress

TERM_SETS = {len(terms): terms for base in (LINEAR, SQUARE, CUBIC) for terms in (base, (*base, "1", "RGB"))}


@dataclass(frozen=True)
class Family:
    """What the polynomial takes and what it is fitted to."""

    linearised: bool
    to_lab: bool
    cube_root: bool = False


FAMILIES = {
    "TA": Family(linearised=False, to_lab=True),
    "TB": Family(linearised=False, to_lab=False),
    "TC": Family(linearised=True, to_lab=True),
    "TD": Family(linearised=True, to_lab=False),
    "TE": Family(linearised=True, to_lab=True, cube_root=True),
}


@dataclass(frozen=True, eq=False)
class GreyBalance:
    """For each channel, the quadratic from the greys' device values to their Y in 0..1."""

    curves: PolynomialCurves
    rmse: Floats
    """(3,)."""
    warnings: tuple[str, ...]


def grey_balance(readings: Readings) -> GreyBalance:
    """The paper's equation 5."""
    greys = readings.select(grey_mask(readings))
    if min(len(np.unique(channel)) for channel in greys.rgb.T) < 3:
        cause = "the grey-balance curves need three different greys, and these readings have fewer"
        raise InputError(readings.name, cause, "Choose a method that needs no greys, such as auto or TB11")
    luminance = greys.xyz[:, 1] / 100
    rows = [np.linalg.lstsq(np.vander(channel, 3), luminance, rcond=None)[0] for channel in greys.rgb.T]
    curves = PolynomialCurves(np.array(rows))
    rmse = np.sqrt(np.mean((curves(greys.rgb) - luminance[:, None]) ** 2, axis=0))
    ends = np.array([readings.rgb.min(axis=0), readings.rgb.max(axis=0)])
    slopes = 2 * curves.coefficients[:, 0] * ends + curves.coefficients[:, 1]
    warnings = []
    for tones, slope in zip(("shadows", "highlights"), slopes, strict=True):
        if channels := list(compress("RGB", slope < 0)):
            text = (
                f"The grey-balance quadratic turns back in the {tones} ({', '.join(channels)}), "
                "so different tones there get the same colour. Choose another method for real work."
            )
            warnings.append(Notice("grey-balance-turns-back", text, tones=tones, channels=channels))
    return GreyBalance(curves, rmse, tuple(warnings))


def _fit_variant(family: Family, terms: Terms, balance: GreyBalance | None, readings: Readings) -> Fit:
    before: tuple[Stage, ...] = ()
    warnings: tuple[str, ...] = ()
    if family.linearised:
        balance = balance or grey_balance(readings)
        before, warnings = (balance.curves,), balance.warnings
    if family.cube_root:
        before += (PowerCurves(gamma=np.full(3, 1 / 3), offset=np.zeros(3)),)
    wanted, after = (readings.lab, (LabToXyz(),)) if family.to_lab else (readings.xyz, ())
    polynomial = regress(terms, evaluate(before, readings.rgb), wanted, readings.name)
    return Fit((*before, *polynomial.stages, *after), warnings + polynomial.warnings)


def variants(balance: GreyBalance | None = None) -> tuple[Method, ...]:
    """All 30. Each takes its grey balance from the patches that it fits, unless one is given."""
    return tuple(
        Method(f"{name}{n}", partial(_fit_variant, kind, terms, balance))
        for name, kind in FAMILIES.items()
        for n, terms in TERM_SETS.items()
    )


METHODS = variants()
