"""A model to the file that its name asks for.

The default description has the file's name, the device, the form, and a code that changes with the colours. Any is kept
to one line. Where a format has only ASCII, accents are dropped and other scripts are written as Unicode escapes, and
the title of a .cube has single quotes for double ones.
"""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Literal

import numpy as np

from ..color.look import LookName
from ..color.spaces import RGB_SPACES, RgbSpace
from ..errors import UsageError
from ..files import FilePath, as_path, protect_inputs, write_files
from ..models.load import as_model
from ..models.model import Model
from ..models.rendering import check_look
from ..models.resample import lattice
from ..models.stages import Polynomial
from ..notices import Notice, option
from .balanced import balanced_model, forward_matrix, require_camera
from .cube import SIZES, USUAL_SIZE, cube_bytes, cube_grid, cube_rendering, cube_warnings
from .icc import better_as_matrix, icc_bytes, icc_warnings
from .probes import chart_probes
from .tags import one_line

MAX_DESCRIPTION = 1000
"""Characters. Programs show about 60."""

_KINDS = {".icc": "an ICC profile", ".icm": "an ICC profile", ".cube": "a .cube", ".dcp": "a DCP"}
_OPTIONS = {
    "an ICC profile": ("icc_version", "matrix", "balanced"),
    "a .cube": ("space", "cube_size", "look"),
    "a DCP": ("camera", "look", "space"),
}

Exported = tuple[bytes, tuple[Notice, ...]]


def export_model(
    model: Model | FilePath | Sequence[Model | FilePath],
    path: FilePath,
    *,
    description: str | None = None,
    icc_version: Literal[2, 4] | None = None,
    matrix: bool = False,
    space: str | None = None,
    cube_size: int | None = None,
    balanced: bool = False,
    camera: str | None = None,
    look: LookName | None = None,
) -> tuple[str, ...]:
    """Write an ICC input profile (.icc, .icm), a .cube or a DCP, and return warnings of where it clips or departs.

    A profile is version 2 unless `icc_version` is 4, and a table unless `matrix` asks for curves and a matrix, or
    those hold the model exactly where a table would clip it. `balanced` makes a camera's profile take white-balanced
    values, as RAW developers hand them over. A .cube gives sRGB unless `space` names another, and has 65 levels unless
    `cube_size` says otherwise. A .dcp is made from one model of a camera, or from a list of two under different
    lights; `camera` is Adobe's name for that camera. `description` is the name that other programs list; by default
    it tells this file from any other. A .cube or a DCP can carry the `look` of `correct_file`, for pictures in `space`.

    >>> import targetread as tr
    >>> tr.fit("scan.ti3", "TB20").save("scanner.json")
    >>> warnings = export_model("scanner.json", "scanner.icc", description="Flatbed")
    >>> tr.load_model("scanner.icc").method
    'icc'
    """
    given = list(model) if isinstance(model, Sequence) and not isinstance(model, str) else [model]
    path = as_path(path)
    check_look(look)
    options = {"icc_version": icc_version, "space": space, "cube_size": cube_size, "camera": camera, "look": look}
    _check_usage(path, len(given), options | {"matrix": matrix or None, "balanced": balanced or None})
    for name, text in (("description", description), ("camera's name", camera)):
        if text is not None and not 0 < len(one_line(text)) <= MAX_DESCRIPTION:
            raise UsageError(path, f"the {name} is empty or too long", f"Give 1 to {MAX_DESCRIPTION} characters")
    protect_inputs([path], given)
    models, suffix = list(map(as_model, given)), path.suffix.lower()
    if balanced or suffix == ".dcp":
        for loaded, source in zip(models, given, strict=True):
            require_camera(loaded, source if isinstance(source, str | PathLike) else path)
    if suffix == ".dcp":
        data, warnings = dcp_export(models, path, description, camera, _space(path, space) if look else None)
    elif suffix == ".cube":
        size = USUAL_SIZE if cube_size is None else cube_size
        data, warnings = _cube(models[0], path, description, _space(path, space), size, look)
    else:
        data, warnings = _icc(models[0], path, description, icc_version or 2, matrix, balanced)
    write_files({path: data})
    return warnings


def _check_usage(path: Path, count: int, options: Mapping[str, object]) -> None:
    if not (kind := _KINDS.get(path.suffix.lower())):
        raise UsageError(path, "its ending names no format that can be exported", "End it in .icc, .icm, .cube or .dcp")
    if not (count == 1 or (count == 2 and kind == "a DCP")):
        raise UsageError(path, f"{kind} cannot be made from {count} models", "Give one, or two for a .dcp")
    for keyword, value in options.items():
        if value is not None and keyword not in _OPTIONS[kind]:
            owner = next(other for other, keywords in _OPTIONS.items() if keyword in keywords)
            raise UsageError(path, f"{kind} takes no {option(keyword)}", f"Leave it out, or export {owner}")
    if kind == "a DCP" and options["space"] and not options["look"]:
        raise UsageError(path, f"a DCP takes {option('space')} only as the gamut of a look", "Leave it out")
    if options["icc_version"] not in (None, 2, 4):
        raise UsageError(path, f"there is no ICC version {options['icc_version']}", "Choose 2 or 4")


def _icc(model: Model, path: Path, name: str | None, version: Literal[2, 4], matrix: bool, balanced: bool) -> Exported:
    wanted = written = balanced_model(model) if balanced else model
    if balanced and matrix:  # with straight curves, which darktable does not clip
        written = replace(wanted, stages=(Polynomial.from_matrix(forward_matrix(chart_probes(wanted))),))
    form = ("balanced " if balanced else "") + _icc_form(written, version, matrix)
    data = icc_bytes(written, name or default_description(model, path, form), version=version, matrix=matrix)
    return data, icc_warnings(wanted, data)


def dcp_export(
    models: Sequence[Model],
    path: Path,
    name: str | None = None,
    camera: str | None = None,
    gamut: RgbSpace | None = None,
) -> Exported:
    """The bytes and the warnings of a DCP for `path`. With a `gamut`, it carries the look."""
    from .dcp import dcp_bytes  # it loads the fitting, which other exports do without

    parts = [*map(_code, models), *(["natural"] if gamut else [])]
    return dcp_bytes(models, path, name or f"{path.stem} ({' '.join(parts)})", camera, gamut)


def _space(path: Path, name: str | None) -> RgbSpace:
    if name not in (None, *RGB_SPACES):
        raise UsageError(path, f"it cannot give the space {name!r}", f"Choose one of {', '.join(RGB_SPACES)}")
    return RGB_SPACES[name or "srgb"]


def _cube(model: Model, path: Path, title: str | None, space: RgbSpace, size: int, look: LookName | None) -> Exported:
    if size not in SIZES:
        raise UsageError(path, f"a .cube cannot have {size} levels", f"Choose from {SIZES[0]} to {SIZES[-1]}")
    rendering = cube_rendering(model, space, look)
    grid = cube_grid(model, rendering, space, size)
    form = f"to {space.title}" + (f", {look}" if look else "")
    data = cube_bytes(grid, title or default_description(model, path, form))
    return data, cube_warnings(model, rendering, space, grid)


def _icc_form(model: Model, version: int = 2, matrix: bool = False) -> str:
    return f"{'matrix' if matrix or better_as_matrix(model) else 'table'} v{version}"


def _code(model: Model) -> str:
    colors = model.to_xyz(lattice(np.linspace(0.1, 0.9, 3))).round(3) + 0.0
    return hashlib.sha256(colors.tobytes()).hexdigest()[:4]


def default_description(model: Model, path: FilePath, form: str | None = None) -> str:
    """A description for the export at `path`. Its code follows the colours, so two fits never share one."""
    parts = model.capture.device[:40], form or _icc_form(model), _code(model)
    return f"{Path(path).stem} ({', '.join(filter(None, parts))})"
