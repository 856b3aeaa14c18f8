"""A finished profile: its record, and its files."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats, Pixels
from ..errors import UsageError
from ..export.icc import icc_bytes, icc_warnings
from ..export.save import dcp_export, default_description
from ..files import FilePath, as_path, check_outputs, protect_inputs, write_files
from ..images.raw.facts import is_camera_raw
from ..models.inverse import invert
from ..models.model import Model
from ..models.write import model_bytes
from ..notices import Wording
from ..records import Recorded, public_fields
from ..report.pictures import photo
from ..report.profile import profile_page
from ..tables.greys import grey_mask
from ..tables.readings import Readings
from .read import check_overlay_name, overlay_bytes

_KINDS = {".json": "model", ".icc": "icc", ".ti3": "readings-ti3", ".html": "profile-html", ".dcp": "dcp"}
SUFFIXES = tuple(_KINDS)
CURVE_STEPS = 51
"""Of the tone curves: every second L*."""
MAX_CURVE_DE00 = 1.0
"""A grey that the device misses by more is beyond its reach."""


@dataclass(frozen=True, eq=False)
class Profile(Recorded):
    """A model, with the readings that it was fitted to."""

    model: Model
    readings: Readings
    files: tuple[Path, ...]
    """Empty until it is saved."""
    warnings: tuple[str, ...]
    """Of reading and fitting and, once it is saved, of exporting."""
    _absolute: Model | None = field(default=None, repr=False)
    """The model before the chart's white was made pure white."""
    _overlays: tuple[Pixels, ...] = field(default=(), repr=False)
    _inputs: tuple[object, ...] = field(default=(), repr=False)

    def _recorded(self) -> dict[str, Any]:
        readings, checked = self.readings, self.model.patches
        assert checked and readings.outlines is not None
        record = readings._recorded() | self.model._recorded() | public_fields(self, "model", "readings")
        greys = grey_mask(readings)
        columns = record["patches"], readings.outlines.round(1), readings.usable, greys
        for patch, outline, used, grey in zip(*columns, strict=True):
            patch |= {"outline": outline, "used": used, "grey": grey}
        held_out = zip(checked.ids, checked.reference_lab, checked.predicted_lab, checked.de00, strict=True)
        return record | {
            "images": readings.images,
            "capture": public_fields(self.model.capture, "surround"),
            "held_out_patches": [dict(zip(("id", "reference", "lab", "de00"), row, strict=True)) for row in held_out],
            "tone_curves": _tone_curves(self._absolute or self.model, readings.lab[greys & readings.usable]),
        }

    def save(self, output: FilePath, *, overlay: FilePath | None = None, wording: Wording | None = None) -> "Profile":
        """Write `output` with .json, .icc, .ti3, .html and, for a camera's RAW, .dcp added: all of them or none.

        It returns the profile with its `files` and the warnings of exporting. `wording` is as for `reword`.
        """
        check_profile_outputs(output, overlay, self._inputs)
        model, paths = self.model, _paths(output)
        icc = icc_bytes(model, default_description(model, paths[".icc"]))
        is_camera = is_camera_raw(model.capture) and model.light
        dcp, of_dcp = dcp_export([model], paths[".dcp"]) if is_camera else (None, ())
        exported = replace(self, warnings=tuple(dict.fromkeys((*self.warnings, *icc_warnings(model, icc), *of_dcp))))
        overlays = {str(page): photo(pixels) for page, pixels in enumerate(self._overlays, 1)}
        contents = {
            paths[".json"]: model_bytes(vars(model)),
            paths[".icc"]: icc,
            paths[".ti3"]: self.readings.to_bytes(".ti3"),
            paths[".html"]: profile_page(exported.to_record(wording), overlays).encode(),
        }
        if dcp:
            contents[paths[".dcp"]] = dcp
        if overlay:
            contents[Path(overlay)] = overlay_bytes(list(self._overlays))
        write_files(contents)
        return replace(exported, files=tuple(contents))


def check_profile_outputs(output: FilePath, overlay: FilePath | None, inputs: Iterable[object]) -> None:
    check_overlay_name(overlay)
    paths = _paths(output)
    protect_inputs([paths.pop(".dcp")], inputs)  # only a camera gets one, so another may stand there
    check_outputs({**{path: _KINDS[suffix] for suffix, path in paths.items()}, overlay: "png"}, inputs)


def _paths(given: FilePath) -> dict[str, Path]:
    """By suffix. `scanner.icc` means `scanner`, while the dot in `scanner.2026` is part of the name."""
    output = as_path(given, "a name for the output")
    name = output.stem if output.suffix.lower() in SUFFIXES else output.name
    if name in ("", "..") or output.is_dir():
        remedy = f"Add a name, such as {output / 'scanner'}"
        raise UsageError(output, "it is a folder, not a name for the files", remedy)
    return {suffix: output.with_name(name + suffix) for suffix in SUFFIXES}


def _tone_curves(model: Model, grey_lab: Floats) -> dict[str, Floats]:
    """Lightnesses, and the device values that give them at the tint of the chart's greys; NaN where none do."""
    lightness, known = np.linspace(0, 100, CURVE_STEPS), grey_lab[np.argsort(grey_lab[:, 0])]
    tint = [np.interp(lightness, known[:, 0], known[:, axis]) if len(known) else 0 * lightness for axis in (1, 2)]
    rgb, missed = invert(model, np.stack([lightness, *tint], axis=1), retry=False)
    return {"lightness": lightness, "rgb": np.where(missed[:, None] < MAX_CURVE_DE00, rgb, np.nan)}
