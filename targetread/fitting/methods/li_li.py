"""The 11 term sets of Li and Li (2011), from a display's RGB to Lab, fitted once and twice.

The paper's 20-term fit was unstable, which a well-conditioned solver avoids.
"""

from functools import partial

import numpy as np

from ...models.stages import LabToXyz, Polynomial, evaluate
from ...tables.readings import Readings
from ..method import Fit, Method
from .hong_chu import fit_to_lab
from .terms import CUBIC, LINEAR, SQUARE, Terms, every, regress

TWICE = "-twice"

_CROSSED = (*LINEAR, *every("RG"))

TERM_SETS: dict[str, Terms] = {
    "3.1": LINEAR,
    "4.1": (*LINEAR, "1"),
    "4.3": (*LINEAR, "RGB"),
    "5.3": (*LINEAR, "RGB", "1"),
    "6.2": _CROSSED,
    "7.2": (*_CROSSED, "1"),
    "7.3": (*_CROSSED, "RGB"),
    "8.3": (*_CROSSED, "RGB", "1"),
    "9.2": SQUARE,
    "11.3": (*SQUARE, "RGB", "1"),
    "20.3": (*CUBIC, "RGB", "1"),
}
"""Named by the number of terms and the degree."""

SECOND_TERMS: Terms = (*SQUARE, "1")
"""The paper does not name its second set. It improves the linear first fits too, so it is not linear."""


def fit_twice(terms: Terms, readings: Readings) -> Fit:
    """RGB to Lab, and then that predicted Lab, scaled to about unit size, to the measured Lab."""
    first = regress(terms, readings.rgb, readings.lab, readings.name)
    stages = (*first.stages, Polynomial.from_matrix(np.eye(3) / 100))
    second = regress(SECOND_TERMS, evaluate(stages, readings.rgb), readings.lab, readings.name)
    return Fit((*stages, *second.stages, LabToXyz()), first.warnings or second.warnings)


METHODS = tuple(
    Method(f"LL{name}{suffix}", partial(fit, terms))
    for name, terms in TERM_SETS.items()
    for suffix, times, fit in (("", "once", fit_to_lab), (TWICE, "twice", fit_twice))
)
