"""From readings to a finished model."""

from dataclasses import replace

from ..color.lab import D50
from ..errors import InputError
from ..tables.readings import Readings
from .greys import white_patch
from .model import Model, PatchErrors
from .registry import find_method
from .stages import evaluate
from .validation import accuracy, held_out_lab, predict_lab


def fit(readings: Readings, method: str = "auto", *, test: Readings | None = None, fixed_light: bool = False) -> Model:
    """Fit a model from device RGB to XYZ."""
    chosen = find_method(method)
    used = readings.select(readings.usable)
    if len(used.ids) < 6:
        raise InputError(readings.name, "too few patches have a reference colour", "Read the chart with its reference")
    if fixed_light:
        used = replace(used, capture=replace(used.capture, raw_decoding={}))
    result = chosen.fit(used)
    checked = used if test is None else test.select(test.usable)
    predicted = held_out_lab(chosen, used, result) if test is None else predict_lab(result, checked.rgb)
    white = white_patch(used)
    return Model(
        stages=result.stages,
        white=D50 if white is None else evaluate(result.stages, used.rgb[white]),
        method=chosen.name,
        fitted=accuracy(predict_lab(result, used.rgb), used.lab),
        held_out=accuracy(predicted, checked.lab),
        patches=PatchErrors(checked.ids, checked.lab, predicted),
        chart=readings.chart,
        capture=readings.capture,
        target=readings.target,
        warnings=(*readings.warnings, *result.warnings),
    )
