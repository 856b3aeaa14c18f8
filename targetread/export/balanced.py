"""A camera's model for white-balanced values, which are what a RAW developer hands to a profile."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..color.lab import D50, xyz_to_lab
from ..errors import InputError
from ..files import FilePath
from ..images.raw.facts import is_camera_raw
from ..models.grey_axis import grey_axis
from ..models.load import as_model
from ..models.model import Model
from ..models.stages import Polynomial
from .probes import Probes, lab_weights


def require_camera(model: Model, name: FilePath) -> Model:
    """The model itself, if it was made from a camera's RAW file. `name` is for the message."""
    if not is_camera_raw(model.capture):
        cause = "only a model of a camera's RAW file suits a RAW developer, and this is not one"
        raise InputError(name, cause, "Make the model from the RAW file or its DNG, or export a plain ICC profile")
    return model


def chart_balance(model: Model | FilePath) -> tuple[tuple[float, float, float], float]:
    """The white balance and the exposure at which a RAW developer shows the chart shot as the model does.

    These are multipliers for red, green and blue, with green at 1, and the stops that bring the perfect white to
    full scale. They go with a profile exported with `balanced`.
    """
    red, green, blue = map(float, grey_axis(require_camera(as_model(model), "")).white)
    return (green / red, 1.0, green / blue), float(-np.log2(green))


def balanced_model(model: Model) -> Model:
    """The model that takes values in which greys are equal in all channels, and the perfect white is 1."""
    unbalance = Polynomial.from_matrix(np.diag(grey_axis(model).white))
    return replace(model, stages=(unbalance, *model.stages))


def forward_matrix(probes: Probes) -> Floats:
    """(3, 3) from balanced values to XYZ: of the matrices that take (1, 1, 1) to D50, the nearest in Lab."""
    from scipy.optimize import least_squares  # slow to import, and tables do not need it

    lab = xyz_to_lab(probes.xyz)
    weights = lab_weights(lab)

    def matrix(red_and_blue: Floats) -> Floats:
        red, blue = red_and_blue.reshape(2, 3)
        return np.column_stack([red, D50 - red - blue, blue])

    def misses(red_and_blue: Floats) -> Floats:
        return ((xyz_to_lab(probes.rgb @ matrix(red_and_blue).T) - lab) * weights).ravel()

    free = np.linalg.lstsq(probes.rgb, probes.xyz, rcond=None)[0]
    return matrix(least_squares(misses, free[[0, 2]].ravel(), loss="soft_l1").x)
