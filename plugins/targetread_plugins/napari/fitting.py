"""From a chart's image to its readings and model, as the command makes them."""

from typing import Any

import targetread as tr

Fitted = tr.Model | tr.TargetreadError
"""Patches are worth showing even when they cannot be fitted."""


def try_fit(readings: tr.Readings, method: str) -> Fitted:
    try:
        return tr.fit(readings, method)
    except tr.TargetreadError as error:
        return error


def read_and_fit(image: Any, options: tr.ProfileOptions) -> tuple[tr.Readings, Fitted]:
    job = tr.Profiling(image, options)
    try:
        readings = job.read()
    except tr.ChartNotFoundError as error:
        remedy = "Drag the four red points to the outer corners of the patches, and press Read at corners"
        raise tr.ChartNotFoundError(error.file, error.cause, remedy) from error
    if not readings.usable.any():
        return readings, tr.InputError("", "this chart has no built-in colours", "Choose its file as “Reference”")
    try:
        return readings, job.fit().model
    except tr.TargetreadError as error:
        return readings, error
