"""Estimating the light of a camera's chart shot."""

from dataclasses import replace

import numpy as np

from ..color.temperature import KELVIN_RANGE, kelvin_of
from ..errors import InputError
from ..images.raw.facts import color_matrix
from ..models.grey_axis import grey_axis
from ..models.light import Light
from ..models.model import Model
from ..notices import Notice, if_offered, option
from .prior import black_body, typical_camera

ROUNDED_KELVIN = 50
"""Finer than any estimate is."""

FAR_MIREDS = 80.0
"""Twice what an estimate may be off by. Daylight and tungsten are 200 apart."""


def estimate_light(model: Model) -> Light:
    """From the device values of a grey, through the RAW file's own matrix, or else as a typical camera sees lights."""
    neutral, matrix = grey_axis(model).white, color_matrix(model.capture)
    if matrix is not None and ((white := np.linalg.pinv(matrix) @ neutral) > 0).all():
        kelvin = kelvin_of(white)
    else:
        kelvins = np.geomspace(*KELVIN_RANGE)
        red, _, blue = typical_camera() @ black_body(kelvins).T
        kelvin = float(np.interp(neutral[2] / neutral[0], blue / red, kelvins))
    return Light(float(ROUNDED_KELVIN * round(kelvin / ROUNDED_KELVIN)), estimated=True)


def with_light(model: Model) -> tuple[Model, list[Notice]]:
    """A camera's model with its light estimated, or else with a warning if the light that it names is unlikely."""
    try:
        seen = estimate_light(model)
    except InputError:  # a method that does not suit the camera may give no greys
        return model, []
    if model.light is None:
        return replace(model, light=seen), []
    if abs(1e6 / seen.kelvin - 1e6 / model.light.kelvin) < FAR_MIREDS:
        return model, []
    text = f"The chart's greys suggest a light of about {seen.kelvin:.0f} K, not {model.light}."
    text += if_offered(f" Check {option('light')}.")
    return model, [Notice("unlikely-light", text, kelvin=model.light.kelvin, estimated_kelvin=seen.kelvin)]
