"""The main job: from a capture of a chart to a model, an ICC profile, the readings and a report."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from numpy.typing import ArrayLike

from ..errors import UsageError
from ..export.icc import icc_bytes, icc_warnings
from ..export.save import dcp_export, default_description
from ..files import FilePath, as_path, protect_inputs, write_files
from ..fitting.fit import fit
from ..gains.surround_fit import with_surround
from ..images.load import ImageSource
from ..images.raw.facts import is_camera_raw
from ..models.device import as_device
from ..models.model import Model
from ..models.write import model_bytes
from ..report.profile import profile_page
from ..tables.load import as_readings
from ..tables.readings import Readings
from ..tables.reference import Reference
from .read import ImageSources, as_list, check_overlay_name, overlay_bytes, read_inputs

SUFFIXES = (".json", ".icc", ".ti3", ".html", ".dcp")


@dataclass(frozen=True, eq=False)
class Profile:
    """What `profile` made."""

    model: Model
    readings: Readings
    files: tuple[Path, ...]
    warnings: tuple[str, ...]
    """Of reading, fitting and exporting together."""


def profile(
    images: ImageSources,
    reference: FilePath | Reference | None = None,
    *,
    output: FilePath,
    chart: FilePath | None = None,
    corners: ArrayLike | None = None,
    flat: ImageSource | None = None,
    edition: str | None = None,
    overlay: FilePath | None = None,
    method: str = "auto",
    test: FilePath | Readings | None = None,
    fixed_light: bool = False,
    white: Literal["absolute", "chart"] = "absolute",
    surround: ImageSource | None = None,
    light: str | float | None = None,
) -> Profile:
    """Read a chart, fit a model, and write `output` with .json, .icc, .ti3 and .html added: all of them or none.

    For a camera's RAW file it also writes .dcp, the profile that RAW developers take.
    The other arguments are those of `read_chart` and `fit`. `white="chart"` makes the chart's white pure white in the
    model and the ICC profile, for pictures to look at. The surround is taken out of the chart too, and without a page
    for it, it is fitted on the chart's own patches where those show it.

    >>> made = tr.profile("scan.tif", "reference.it8", output="scanner", method="TB20")
    >>> [file.name for file in made.files]
    ['scanner.json', 'scanner.icc', 'scanner.ti3', 'scanner.html']
    """
    if white not in ("absolute", "chart"):
        raise UsageError("", f"there is no white {white!r}", "Choose absolute or chart")
    check_overlay_name(overlay)
    model_path, icc_path, readings_path, page_path, dcp_path = paths = _paths(as_path(output, "a name for the output"))
    protect_inputs([*paths, overlay], [*as_list(images), reference, chart, flat, test, surround])
    checked = None if test is None else as_readings(test)
    read = read_inputs(images, reference, chart, corners, edition, as_device(None, flat, charts_only=True))
    readings = read.readings
    if not readings.usable.any():
        cause = f"the chart ({readings.chart}) has no built-in colours, so it needs its reference"
        raise UsageError(
            readings.name, cause, "After the image, name the maker's file for it, or your own measurements"
        )

    readings = with_surround(readings, surround, read.images)
    absolute = fit(readings, method, test=checked, fixed_light=fixed_light, light=light)
    model = absolute.with_chart_white() if white == "chart" else absolute
    icc = icc_bytes(model, default_description(model, icc_path))
    dcp, of_dcp = dcp_export([model], dcp_path) if is_camera_raw(model.capture) and model.light else (None, ())
    warnings = tuple(dict.fromkeys((*readings.warnings, *model.warnings, *icc_warnings(model, icc), *of_dcp)))
    pictures = read.overlays()
    contents = {
        model_path: model_bytes(vars(model)),
        icc_path: icc,
        readings_path: readings.to_bytes(readings_path.suffix),
        page_path: profile_page(replace(absolute, warnings=warnings), readings, pictures).encode(),
    }
    if dcp:
        contents[dcp_path] = dcp
    if overlay:
        contents[Path(overlay)] = overlay_bytes(pictures)
    write_files(contents)
    return Profile(model, readings, tuple(contents), warnings)


def _paths(output: Path) -> list[Path]:
    """`scanner.icc` means `scanner`, while the dot in `scanner.2026` is part of the name."""
    name = output.stem if output.suffix.lower() in SUFFIXES else output.name
    if name in ("", "..") or output.is_dir():
        raise UsageError(
            output, "it is a folder, not a name for the files", f"Add a name, such as {output / 'scanner'}"
        )
    return [output.with_name(name + suffix) for suffix in SUFFIXES]
