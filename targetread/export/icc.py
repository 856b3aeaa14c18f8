"""A model as an ICC input profile.

The media white is D50 and the values are absolute, so every rendering intent gives what `Model.to_xyz` gives.
"""

from typing import Literal

from ..color.icc import CHART_WHITE_TAG, find_tag
from ..gains.surround import left_in
from ..models.icc import profile_xyz
from ..models.model import Model
from ..notices import Notice, if_offered, option
from .icc_table import table_tags
from .matrix import curve_and_matrix_tags, exact_form
from .probes import FAITHFUL_MAX_DE00, chart_probes, departure, errors
from .tags import XYZ_CEILING, assemble, xyz_tag


def icc_bytes(model: Model, description: str, *, version: Literal[2, 4] = 2, matrix: bool = False) -> bytes:
    """The profile as a table, or as curves and a matrix if asked for or better. The same arguments, the same bytes."""
    tags = (curve_and_matrix_tags if matrix or better_as_matrix(model) else table_tags)(model, chart_probes(model))
    return assemble((b"scnr", b"RGB ", b"XYZ "), description, tags | {CHART_WHITE_TAG: xyz_tag(model.white)}, version)


def better_as_matrix(model: Model) -> bool:
    """Whether curves and a matrix hold the model exactly, while a table would clip its highlights."""
    return _clipped_from(model) is not None and exact_form(model) is not None


def icc_warnings(model: Model, profile: bytes) -> tuple[Notice, ...]:
    """What the profile cannot hold, where it clips, and where Little CMS's reading of it departs from the model."""
    return left_in(model.capture.surround, "An ICC profile") + _color_warnings(model, profile)


def _color_warnings(model: Model, profile: bytes) -> tuple[Notice, ...]:
    probes = chart_probes(model)
    found = profile_xyz(profile, probes.rgb)
    if not find_tag(profile, b"A2B0"):
        remedy = "Curves and a matrix cannot follow it: export a table where the program takes one"
        return departure(errors(found, probes.xyz), probes, remedy)
    held = probes.xyz.clip(0, XYZ_CEILING)
    lost = errors(held, probes.xyz)
    remedy = "A table cannot follow it more closely: where that matters, correct the images with the model itself"
    warnings = departure(errors(found, held), probes, remedy)
    if lost.max() > FAITHFUL_MAX_DE00:
        share = (lost > FAITHFUL_MAX_DE00).mean()
        text = (
            f"An ICC table holds X, Y and Z from 0 to 200 only, so it clips {share:.1%} of {probes.name}, "
            f"by up to ΔE00 {lost.max():.1f}."
        )
        warnings += (Notice("export-clips", text, share=share, max_de00=lost.max()),)
    if profile[8] == 4:
        text = (
            "With the perceptual intent, programs may darken the shadows of a version 4 table. "
            "Choose relative colorimetric there, or export version 2."
        )
        warnings += (Notice("icc-v4-shadows", text),)
    return warnings + _highlight_warnings(model)


def _clipped_from(model: Model) -> int | None:
    """The percentage of full scale from which a table clips. A dark shot leaves more room above white than it has."""
    over = model.to_xyz([[step / 100] * 3 for step in range(101)]).max(axis=1) > XYZ_CEILING
    return int(over.argmax()) if over[-1] else None


def _highlight_warnings(model: Model) -> tuple[Notice, ...]:
    if (start := _clipped_from(model)) is None:
        return ()
    text = (
        f"An ICC table stops at twice the perfect white, so it clips highlights from about {start} % of the device's "
        "full scale. Pictures that are lit and exposed like the chart lose only lamps and glints. For brighter ones, "
        "exporting a matrix profile"
        + if_offered(f" ({option('matrix')})")
        + " keeps the highlights, but follows the model less closely."
    )
    return (Notice("export-clips-highlights", text, from_percent=start),)
