"""From readings to a finished model."""

from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..files import FilePath
from ..gains.surround_fit import with_surround
from ..images.load import ImageSource
from ..images.raw.facts import is_camera_raw
from ..models.coverage import outermost
from ..models.light import named_light
from ..models.model import Model, PatchErrors
from ..notices import Notice, as_notice, first_few, if_offered, option, template_of
from ..tables.load import as_readings
from ..tables.readings import SPOILING_FLAGS, Readings
from .diagnosis import pattern_warnings, screen
from .exposure import exposure_fault
from .illuminant import with_light
from .registry import find_method
from .validation import accuracy, held_out_lab, predict_lab
from .white import chart_white

FEWEST_PATCHES = 8
"""The corners of the RGB cube. With fewer, nothing is left over to tell a good fit from a bad one."""

DEVICE_RANGE, XYZ_RANGE = (-1.0, 16.0), (-100.0, 10_000.0)
"""Far wider than any capture or chart gives, float images and fluorescent inks included."""

LEAST_DISTINCT = 0.6
"""The share of held-out patches that must be new colours. A ColorChecker SG, with its repeated border, has 0.7."""

DEFAULT_METHODS = ("auto", "in-frame")
"""No other method is likely to do better where these do badly."""

_ORIGIN_WARNINGS = {
    "nominal": "The reference holds the chart's nominal colours, not measured ones, so the model takes on their "
    "errors and the error figures cannot show them. Give the chart's own reference, or measure it.",
    "scanned": "The reference colours were read with a profiled scanner, not measured, so the model takes on that "
    "scanner's errors and the error figures cannot show them.",
}


def usable_patches(readings: Readings, fewest: int) -> Readings:
    if not np.isfinite(readings.xyz).all(axis=1).any():
        cause = "no patch has a reference colour"
        raise InputError(readings.name, cause, "Read the chart again with its reference file")
    used = readings.select(readings.usable)
    if len(used.ids) < fewest:
        cause = f"only {len(used.ids)} of its {len(readings.ids)} patches can be used, and {fewest} are needed"
        raise InputError(readings.name, cause, "Use a chart with more patches, in full view and free of glare")
    for values, (low, high), what in ((used.rgb, DEVICE_RANGE, "device value"), (used.xyz, XYZ_RANGE, "colour")):
        if len(wild := np.flatnonzero(~((values >= low) & (values <= high)).all(axis=1))):
            cause = f"patch {used.ids[wild[0]]} has an impossible {what}"
            raise InputError(readings.name, cause, "Give device values in 0..1, and XYZ with Y = 100 for white")
    return used


def _counted(names: list[str]) -> str:
    return f"1 patch ({names[0]}) is" if len(names) == 1 else f"{len(names)} patches ({first_few(names)}) are"


def readings_warnings(readings: Readings, used: Readings) -> list[str]:
    """What to know about the readings before any figure is believed."""
    is_match = any(as_notice(warning).code == "match" for warning in readings.warnings)
    origin = None if is_match else _ORIGIN_WARNINGS.get(readings.target.origin)
    warnings = [
        *readings.warnings,
        *([Notice("unmeasured-reference", origin, origin=readings.target.origin)] if origin else []),
    ]
    if readings.images:  # reading them has named the flagged patches already
        return warnings
    if spoiled := [n for n, flags in zip(readings.ids, readings.flags, strict=True) if SPOILING_FLAGS & set(flags)]:
        text = f"{_counted(spoiled)} covered or in glare, and left out of the fit."
        warnings.append(Notice("patches-left-out", text, patches=spoiled))
    if clipped := [name for name, flags in zip(used.ids, used.flags, strict=True) if "clipped" in flags]:
        text = (
            f"{_counted(clipped)} clipped, and kept in the fit. Colours like that cannot be told apart: if you can, "
            "capture the chart and your pictures with less exposure or contrast."
        )
        warnings.append(Notice("clipped-patches-fitted", text, patches=clipped))
    return warnings


def repeat_warnings(used: Readings) -> list[str]:
    distinct = len(np.unique(used.xyz, axis=0))
    if distinct > LEAST_DISTINCT * len(used.ids):
        return []
    text = (
        f"The {len(used.ids)} patches have only {distinct} different colours. One that is held out is still seen "
        "through its twin, so the held-out error is too hopeful."
    )
    text += if_offered(f" Give other readings to test on ({option('test')}).")
    return [Notice("repeated-colors", text, patches=len(used.ids), distinct=distinct)]


def overlap_warnings(used: Readings, test: Readings) -> list[str]:
    warnings = list(test.warnings)
    seen = {tuple(values) for values in np.hstack([used.rgb, used.xyz])}
    repeated = sum(tuple(values) in seen for values in np.hstack([test.rgb, test.xyz]))
    if len(test.ids) - repeated <= LEAST_DISTINCT * len(test.ids):
        text = (
            f"Of the {len(test.ids)} test patches, {repeated} are among the fitted ones too, so the held-out error is "
            "too hopeful."
        )
        warnings.append(Notice("test-overlaps", text, patches=len(test.ids), repeated=repeated))
    return warnings


def surround_warnings(fitted: Readings, test: Readings) -> list[str]:
    if not fitted.capture.surround or test.capture.surround:
        return []
    text = (
        "The surround was taken out of the fitted patches and not out of the test patches, so the held-out error is "
        "likely too high."
    )
    return [Notice("test-has-surround", text)]


def fit(
    readings: Readings | FilePath,
    method: str = "auto",
    *,
    test: Readings | FilePath | None = None,
    fixed_light: bool = False,
    surround: ImageSource | None = None,
    light: str | float | None = None,
) -> Model:
    """Fit a model from a device's RGB to XYZ, and measure its error on patches that it has not seen.

    `method` is one of `method_names()`, in either case. The held-out error is taken on `test` when that is given,
    and by cross-validation otherwise. For a camera's RAW, `auto` keeps to models that hold at any exposure,
    unless `fixed_light` says that light and exposure never change. `surround` is a flatbed's scan of a
    black page with holes, as `make_chart` makes one: the model then takes re-reflected light out of every scan.
    `light` is that of a camera's chart shot, for a DCP: "A", "D50", "D65" or a temperature in kelvin. For RAW it is
    estimated when not given.

    Covered and glared patches are left out. Raises InputError when too few remain, or when the device values do
    not follow the reference colours.

    >>> model = tr.fit("scan.ti3", "TB20")
    >>> model.quality, model.held_out.mean_de00 > model.fitted.mean_de00
    ('excellent', True)
    """
    chosen, given = find_method(method), as_readings(readings)
    named = None if light is None else named_light(light)
    readings = with_surround(given, surround)
    used = usable_patches(readings, FEWEST_PATCHES)
    checked = used if test is None else usable_patches(as_readings(test), 1)
    screened = screen(used)
    if fixed_light:
        used = replace(used, capture=replace(used.capture, raw_decoding={}))
    result = chosen.fit(used)
    predicted = held_out_lab(chosen, used, result) if test is None else predict_lab(result, checked.rgb)
    patches = PatchErrors(checked.ids, checked.lab, predicted)
    doubt = "" if chosen.name in DEFAULT_METHODS else f" Or {chosen.name} may not suit this device: try auto."
    patterns = [Notice(each.code, template_of(each) + doubt, **each.fields) for each in pattern_warnings(patches)]
    # Clipping leaves patterns like those of a wrong reference.
    fault = exposure_fault(used)
    findings = (*screened, *result.warnings, *([fault.notice] if fault else patterns))
    warnings = [*readings_warnings(readings, used), *findings]
    if test is None:
        warnings += repeat_warnings(used)
    else:
        warnings += [*overlap_warnings(used, checked), *surround_warnings(given, checked)]
    white = chart_white(result.stages, readings)
    model = Model(
        stages=result.stages,
        white=white.xyz,
        method=chosen.name,
        fitted=accuracy(predict_lab(result, used.rgb), used.lab),
        held_out=accuracy(predicted, checked.lab),
        patches=patches,
        chart=readings.chart,
        capture=readings.capture,
        target=readings.target,
        light=named,
        white_warnings=white.warnings,
        chart_rgb=outermost(used.rgb),
    )
    if is_camera_raw(readings.capture):
        model, doubts = with_light(model)
        warnings += doubts
    if model.quality == "poor" and not findings:
        text = (
            "The held-out error is poor. Check that the reference file is the one for this chart, that the light is "
            "even and free of glare, and that automatic colour and contrast are off." + doubt
        )
        warnings.append(Notice("poor-fit", text, mean_de00=patches.de00.mean()))
    return replace(model, warnings=tuple(dict.fromkeys(warnings)))
