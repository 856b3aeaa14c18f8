"""Another capture of the chart in place of its reference, so that a model matches that capture."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from ..charts.choice import ChartChoice, choose_chart
from ..errors import InputError, UsageError
from ..files import FilePath
from ..images.image import Image, require_rgb
from ..images.load import ImageSource, is_image
from ..models.decode import SRGB_MODEL
from ..models.device import Device
from ..models.model import Model
from ..notices import Notice, as_notice
from ..tables.load import load_readings
from ..tables.readings import SPOILING_FLAGS, Readings
from ..tables.reference import Reference, Target
from .chart_pages import read_images

ReferenceSource = Reference | Readings | ImageSource
"""The chart's known colours, or a capture of it to match."""


def choose_chart_or_match(
    chart: FilePath | None, reference: ReferenceSource | None, edition: str | None, model: Model | None = None
) -> ChartChoice:
    """As `choose_chart`, and `reference` may be a capture. `model` gives the colours of one that is RAW."""
    if isinstance(reference, Readings):
        return _matching(chart, edition, _seen_in_readings(reference, model))
    if isinstance(reference, np.ndarray) and reference.ndim != 3:
        raise UsageError("", "the reference is an array, and no picture", "Give a Reference, its file, or an image")
    if isinstance(reference, Image | np.ndarray) or (isinstance(reference, str | os.PathLike) and is_image(reference)):
        image = require_rgb(Device(model).load(reference))
        return _matching(chart, edition, _seen_in_image(image, choose_chart(chart, None, edition), model))
    saved = _saved_readings(reference)
    if saved and not np.isfinite(saved.xyz).any():
        return _matching(chart, edition, _seen_in_readings(saved, model))
    choice = choose_chart(chart, reference, edition)
    if saved and saved.target.origin == "published" and choice.reference:
        text = "its published colours were used, and not its readings. To match that capture, give the image itself."
        warnings = (*choice.reference.warnings, Notice("readings-not-matched", text).about(saved.name))
        return replace(choice, reference=replace(choice.reference, warnings=warnings))
    return choice


def _saved_readings(reference: object) -> Readings | None:
    if isinstance(reference, str | os.PathLike):
        with suppress(InputError):  # most hold no device values; a fault is named when it is read as a reference
            return load_readings(reference)
    return None


def _raw_model(name: str, model: Model | None) -> Model:
    if model is None or not model.capture.raw_decoding:
        raise InputError(name, "a RAW capture has no colours to match", "Develop it first, and give that picture")
    return model


def _seen_in_image(image: Image, choice: ChartChoice, model: Model | None) -> Readings:
    """The chart's patches with the colours that a viewer shows for them."""
    shown, notices = (_raw_model(image.name, model), ()) if image.capture.raw_decoding else Device().colors(image)
    readings = read_images([image], choice).readings
    # What was said of the chart's own reference does not bear on a match.
    own = [warning for warning in readings.warnings if as_notice(warning).file == image.name]
    return replace(readings, xyz=shown.to_xyz(readings.rgb), name=image.name, warnings=(*own, *notices))


def _seen_in_readings(readings: Readings, model: Model | None) -> Readings:
    """The same from readings, which hold no profile."""
    if readings.target.origin == "scanned":  # they were read through a model
        return replace(readings, warnings=())
    if readings.capture.raw_decoding:
        return replace(readings, xyz=_raw_model(readings.name, model).to_xyz(readings.rgb), warnings=())
    text = "its device values were taken as sRGB. If they are not, give the image itself."
    notice = Notice("taken-as-srgb", text).about(readings.name)
    return replace(readings, xyz=SRGB_MODEL.to_xyz(readings.rgb), warnings=(notice,))


def _matching(chart: FilePath | None, edition: str | None, seen: Readings) -> ChartChoice:
    """The chart that was seen, with those colours as its reference."""
    sound = seen.select(np.array([SPOILING_FLAGS.isdisjoint(flags) for flags in seen.flags], dtype=bool))
    name = PurePath(seen.name).name
    text = f"The colours are a match to the chart as it looks in {name}, and not a measurement."
    warnings = (Notice("match", text, reference=name), *seen.warnings)
    target = Target(f"the chart as it looks in {name}", origin="scanned")
    choice = choose_chart(chart, Reference(sound.ids, sound.xyz, target, seen.name, warnings), edition)
    same = tuple(layout for layout in choice.layouts if layout.name == seen.chart)
    return replace(choice, layouts=same or choice.layouts)
