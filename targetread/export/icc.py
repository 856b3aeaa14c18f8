"""A model as an ICC input profile.

The media white is D50 and the values are absolute, so every rendering intent gives what `Model.to_xyz` gives.
"""

from typing import Literal

from ..color.icc import CHART_WHITE_TAG, find_tag
from ..models.icc import profile_xyz
from ..models.model import Model
from .matrix import curve_and_matrix_tags
from .probes import FAITHFUL_MAX_DE00, chart_probes, departure, errors
from .table import table_tags
from .tags import XYZ_CEILING, assemble, xyz_tag


def icc_bytes(model: Model, description: str, *, version: Literal[2, 4] = 2, matrix: bool = False) -> bytes:
    """The profile as a table, or as curves and a matrix. The same arguments give the same bytes."""
    tags = (curve_and_matrix_tags if matrix else table_tags)(model, chart_probes(model))
    return assemble((b"scnr", b"RGB ", b"XYZ "), description, tags | {CHART_WHITE_TAG: xyz_tag(model.white)}, version)


def icc_warnings(model: Model, profile: bytes) -> tuple[str, ...]:
    """Where the profile clips, and where what Little CMS computes from it departs from the model."""
    probes = chart_probes(model)
    found = profile_xyz(profile, probes.rgb)
    if not find_tag(profile, b"A2B0"):
        remedy = "Curves and a matrix cannot follow it: export a table where the program takes one"
        return departure(errors(found, probes.xyz), probes, remedy)
    held = probes.xyz.clip(0, XYZ_CEILING)
    lost = errors(held, probes.xyz)
    warnings = departure(errors(found, held), probes, "The model bends too sharply for a table: try another method")
    if lost.max() > FAITHFUL_MAX_DE00:
        warnings += (
            f"An ICC table holds X, Y and Z from 0 to 200 only, so it clips {(lost > FAITHFUL_MAX_DE00).mean():.1%} "
            f"of {probes.name}, by up to ΔE00 {lost.max():.1f}.",
        )
    if profile[8] == 4:
        warnings += (
            "With the perceptual intent, programs may darken the shadows of a version 4 table. "
            "Choose relative colorimetric there, or export version 2.",
        )
    return warnings + _highlight_warnings(model)


def _highlight_warnings(model: Model) -> tuple[str, ...]:
    """A dark exposure of the chart leaves the device more room above white than a table has."""
    greys = [[step / 100] * 3 for step in range(101)]
    over = model.to_xyz(greys).max(axis=1) > XYZ_CEILING
    if not over[-1]:
        return ()
    return (
        f"An ICC table stops at twice the perfect white, so it clips highlights from about {over.argmax()} % of the "
        "device's full scale. A profile of curves and a matrix (export --matrix) keeps them.",
    )
