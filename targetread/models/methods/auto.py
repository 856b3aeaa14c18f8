"""The default method."""

import numpy as np
from scipy.optimize import least_squares

from ...arrays import Floats
from ...color.lab import chroma, xyz_to_lab
from ...tables.readings import Readings
from ..method import Fit, Method
from ..stages import Polynomial, PowerCurves, Stage, evaluate


def _stages(values: Floats) -> tuple[Stage, ...]:
    return PowerCurves(values[:3], values[3:6]), Polynomial.from_matrix(100 * values[6:].reshape(3, 3))


def _fit(readings: Readings) -> Fit:
    lab = readings.lab
    weights = 1 / (1 + np.outer(chroma(lab), [0, 0.03, 0.03]))

    def misses(values: Floats) -> Floats:
        return np.append((xyz_to_lab(evaluate(_stages(values), readings.rgb)) - lab) * weights, values[3:6])

    matrix = np.linalg.lstsq(np.abs(readings.rgb) ** 1.8, readings.xyz / 100)[0].T
    start = np.concatenate([[1.8] * 3, [0.01] * 3, matrix.ravel()])
    low = [0.2] * 3 + [-0.5] * 3 + [-np.inf] * 9
    return Fit(_stages(least_squares(misses, start, bounds=(low, np.inf), loss="soft_l1", max_nfev=40).x))


METHODS = (Method("auto", "the default", _fit),)
