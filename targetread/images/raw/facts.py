"""What a RAW file says of its camera, as a `Capture` holds it. Reading these needs no RAW decoder."""

from collections.abc import Iterable

import numpy as np

from ...arrays import Floats
from ..capture import Capture

AS_SHOT_NEUTRAL = "as-shot neutral"
COLOR_MATRIX = "colour matrix"
CAMERA_NAME = "camera name"
UNIT_MATRICES = "unit calibration"
UNIT_SIGNATURE = "unit calibration signature"
RAW_FACTS = (AS_SHOT_NEUTRAL, COLOR_MATRIX, CAMERA_NAME, UNIT_MATRICES, UNIT_SIGNATURE)
"""Among a capture's settings, those that leave the device values alone, and so may differ from the chart's."""
SENSOR = "sensor"
SCANNER = "scanner"
"""The name and the value that a scanner's DNG has in its decoding."""


def is_camera_raw(capture: Capture) -> bool:
    """False for a scanner's DNG, whose light and exposure do not change."""
    return bool(capture.raw_decoding) and capture.raw_decoding.get(SENSOR) != SCANNER


def as_text(numbers: Iterable[float]) -> str:
    return " ".join(f"{number:.4g}" for number in numbers)


def _numbers(capture: Capture, name: str, count: int) -> Floats | None:
    try:
        numbers = np.array(capture.settings.get(name, "").split(), dtype=float)
    except ValueError:
        return None
    return numbers if len(numbers) == count and np.isfinite(numbers).all() else None


def as_shot_neutral(capture: Capture) -> Floats | None:
    """(3,) the device values that the camera's own white balance takes for a grey, with green at 1."""
    neutral = _numbers(capture, AS_SHOT_NEUTRAL, 3)
    return neutral if neutral is not None and (neutral > 0).all() else None


def unit_matrices(capture: Capture) -> Floats | None:
    """(2, 3, 3) a DNG's AnalogBalance times each CameraCalibration: from the camera's type to this very camera."""
    numbers = _numbers(capture, UNIT_MATRICES, 18)
    if numbers is None or not (np.linalg.det(numbers.reshape(2, 3, 3)) > 0).all():
        return None
    return numbers.reshape(2, 3, 3)


def color_matrix(capture: Capture) -> Floats | None:
    """(3, 3) the file's or LibRaw's matrix, for daylight where there is a choice: device values = `xyz @ matrix.T`."""
    numbers = _numbers(capture, COLOR_MATRIX, 9)
    return None if numbers is None else numbers.reshape(3, 3)
