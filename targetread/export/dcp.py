"""One or two models of a camera as a DNG camera profile (DNG 1.7, chapters 4 and 6).

It holds matrices and a HueSatMap for each light, and on request the natural look.

The ForwardMatrix is the nearest matrix that keeps greys neutral, and the HueSatMap is what the model does beyond it.
The ColorMatrix goes from XYZ under the light to device values, by Bradford adaptation; a developer finds a shot's
temperature by it. Adobe's developers apply a DNG's AnalogBalance and CameraCalibration on top of a profile, so the
matrices leave them out, and the profile carries the calibration's signature. That is tested against the specification's
formula and ExifTool 12.57, not in Adobe's programs.
"""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..color.adaptation import bradford
from ..color.lab import D50
from ..color.spaces import RgbSpace
from ..errors import InputError
from ..files import FilePath
from ..fitting.illuminant import estimate_light
from ..images.metadata.directory import ASCII, LONG, SHORT, Directory, DirectoryWriter
from ..images.raw.dng_tags import DngTag
from ..images.raw.facts import CAMERA_NAME, UNIT_SIGNATURE, unit_matrices
from ..models.grey_axis import grey_axis
from ..models.light import Light
from ..models.model import Model
from ..notices import Notice, if_offered, option
from .balanced import balanced_model, forward_matrix
from .dcp_look import with_look
from .hue_sat_map import HUES, SATURATIONS, hue_sat_map, through_map
from .probes import chart_probes, departure, errors
from .tags import RIGHTS, one_line

LIGHT_CODES = {2850: 17, 3200: 24, 3525: 15, 4150: 14, 5000: 23, 5500: 20, 6500: 21, 7500: 22}
"""EXIF's codes for lights, by the kelvins that developers take them for. A profile names the nearest."""
LEAST_MIREDS_APART = 40
"""Between two lights. D50 and D65 are 46 apart; with much less, an error in either light would decide the blend."""

_SIGNED_RATIONAL, _FLOAT = 10, 11
_DENOMINATOR = 10_000  # as Adobe's programs round a matrix
_ANY_USE = 3  # the embed policy "no restrictions"
_MAGIC = b"IIRC"
_TAGS = (
    (DngTag.ILLUMINANT_1, DngTag.COLOR_MATRIX_1, DngTag.FORWARD_MATRIX_1, DngTag.HUE_SAT_MAP_1),
    (DngTag.ILLUMINANT_2, DngTag.COLOR_MATRIX_2, DngTag.FORWARD_MATRIX_2, DngTag.HUE_SAT_MAP_2),
)


@dataclass(frozen=True, eq=False)
class _Calibration:
    """What a profile holds for one light. The matrices are for XYZ with Y = 1 for white."""

    light: Light
    color_matrix: Floats
    """From XYZ under that light, not adapted, to device values. A developer finds a shot's temperature by it."""
    forward_matrix: Floats
    table: Floats
    warnings: tuple[Notice, ...]

    @property
    def code(self) -> int:
        return LIGHT_CODES[min(LIGHT_CODES, key=lambda kelvin: abs(1 / kelvin - 1 / self.light.kelvin))]


def _calibration(model: Model) -> _Calibration:
    balanced, light = balanced_model(model), model.light or estimate_light(model)
    probes = chart_probes(balanced)
    forward = forward_matrix(probes)
    table = hue_sat_map(balanced, forward)
    to_device = np.diag(grey_axis(model).white) @ np.linalg.inv(forward) @ bradford(light.xyz)
    gaps = errors(through_map(table, probes.rgb @ forward.T), probes.xyz)
    remedy = "A DCP treats every exposure alike, so fit the model neither for a fixed light nor with a tone curve"
    return _Calibration(light, _normalised(to_device), forward / 100, table, departure(gaps, probes, remedy))


def _without_unit(calibration: _Calibration, unit: Floats) -> _Calibration:
    """For a developer that multiplies by `unit`, a DNG's AnalogBalance and CameraCalibration, which the model holds.

    It balances the white after undoing `unit`, so the forward matrix changes only if that mixes the channels.
    """
    white = calibration.color_matrix @ calibration.light.xyz
    rebalancing = np.diag(1 / white) @ unit @ np.diag(np.linalg.solve(unit, white))
    color_matrix = _normalised(np.linalg.solve(unit, calibration.color_matrix))
    return replace(calibration, color_matrix=color_matrix, forward_matrix=calibration.forward_matrix @ rebalancing)


def _normalised(to_device: Floats) -> Floats:
    """So that D50 just saturates one channel, as the specification has it."""
    return to_device / (to_device @ D50 / 100).max()


def _for_developers(models: Sequence[Model]) -> tuple[list[_Calibration], str]:
    """The calibrations from warm to cool, and the signature under which a developer applies the DNG's own."""
    pairs = sorted(((model, _calibration(model)) for model in models), key=lambda pair: pair[1].light.kelvin)
    stating = [model for model in models if unit_matrices(model.capture) is not None]
    if not stating:
        return [calibration for _, calibration in pairs], ""
    calibrations = []
    # A developer pairs the profile's first light with the DNG's first calibration, whatever light that was for.
    for index, (model, calibration) in enumerate(pairs):
        units = unit_matrices((model if model in stating else stating[0]).capture)
        assert units is not None
        calibrations.append(_without_unit(calibration, units[index]))
    return calibrations, stating[0].capture.settings.get(UNIT_SIGNATURE, "")


def _camera_of(model: Model) -> str:
    """A DNG states Adobe's name for the camera. For other files that is mostly the make, in title case, and model."""
    make, _, rest = re.sub(r" (IMAGING CORP\.?|CORPORATION)", "", model.capture.device).partition(" ")
    return model.capture.settings.get(CAMERA_NAME) or f"{make.title() if make.isupper() else make} {rest}".strip()


def _one_camera(first: Model, second: Model) -> bool:
    """A phone's cameras share a device and differ in name; a RAW file and its DNG may differ in name only."""
    both_named = all(CAMERA_NAME in model.capture.settings for model in (first, second))
    same_device = first.capture.device == second.capture.device
    return _camera_of(first).casefold() == _camera_of(second).casefold() or (same_device and not both_named)


def _check_pair(models: Sequence[Model], warm: _Calibration, cool: _Calibration, path: FilePath) -> None:
    if not _one_camera(*models):
        cause = f"the models are of different cameras ({' and '.join(_camera_of(m) or 'unnamed' for m in models)})"
        raise InputError(path, cause, "Export each on its own")
    if 1e6 / warm.light.kelvin - 1e6 / cool.light.kelvin < LEAST_MIREDS_APART or warm.code == cool.code:
        cause = f"the models are for nearly one light ({warm.light.kelvin:.0f} K and {cool.light.kelvin:.0f} K)"
        remedy = "Export one of them, or pair tungsten with daylight; if a figure is wrong, name the light when fitting"
        raise InputError(path, cause, remedy)


def _with_matrix(tags: Directory, tag: int, matrix: Floats) -> Directory:
    parts = [part for value in matrix.ravel() for part in (round(value * _DENOMINATOR), _DENOMINATOR)]
    return tags.with_numbers(tag, _SIGNED_RATIONAL, parts)


def _file(
    calibrations: Sequence[_Calibration], name: str, camera: str, signature: str, gamut: RgbSpace | None
) -> bytes:
    tags = Directory().with_numbers(DngTag.EMBED_POLICY, LONG, [_ANY_USE])
    tags = tags.with_numbers(DngTag.HUE_SAT_DIVISIONS, LONG, [HUES, SATURATIONS, 1])
    texts = {DngTag.UNIQUE_CAMERA_MODEL: camera, DngTag.PROFILE_NAME: name, DngTag.PROFILE_COPYRIGHT: RIGHTS}
    if signature:
        texts[DngTag.PROFILE_SIGNATURE] = signature
    for tag, text in texts.items():
        tags = tags.with_data(tag, ASCII, one_line(text).encode() + b"\0")
    for calibration, (light, color, forward, table) in zip(calibrations, _TAGS, strict=False):
        tags = tags.with_numbers(light, SHORT, [calibration.code])
        tags = _with_matrix(tags, color, calibration.color_matrix)
        tags = _with_matrix(tags, forward, calibration.forward_matrix)
        tags = tags.with_data(table, _FLOAT, calibration.table.astype("<f4").tobytes())
    if gamut:
        tags = with_look(tags, gamut)
    stream = io.BytesIO()
    DirectoryWriter(stream, tags.order).write_page(tags)
    return _MAGIC + stream.getvalue()[len(_MAGIC) :]


def dcp_bytes(
    models: Sequence[Model], path: FilePath, name: str, camera: str | None = None, gamut: RgbSpace | None = None
) -> tuple[bytes, tuple[Notice, ...]]:
    """The profile, and its warnings. `name` is what developers list, and `path` is for messages.

    With a `gamut`, it carries the look.
    """
    calibrations, signature = _for_developers(models)
    warnings = [warning for calibration in calibrations for warning in calibration.warnings]
    if len(models) == 2:
        _check_pair(models, calibrations[0], calibrations[1], path)
        if guessed := [round(each.light.kelvin) for each in calibrations if each.light.estimated]:
            text = (
                f"The light was estimated ({' and '.join(f'{kelvin} K' for kelvin in guessed)}), and a developer "
                "blends the two models by it. If you know it, name it when fitting."
            )
            warnings.append(Notice("dcp-light-estimated", text, kelvins=guessed))
    stated = camera or next(filter(None, (model.capture.settings.get(CAMERA_NAME) for model in models)), None)
    camera = stated or _camera_of(models[0])
    if not stated:
        text = (
            f"The DCP is for '{camera}'. Lightroom and Camera Raw list it only if that is Adobe's name for the "
            "camera: if they do not, export it under that name" + if_offered(f" ({option('camera')})") + "."
        )
        warnings.append(Notice("dcp-camera-name", text, camera=camera))
    return _file(calibrations, name, camera, signature, gamut), tuple(warnings)
