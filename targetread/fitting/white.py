"""The colour that `Model.with_chart_white` makes pure white.

It is what the model gives for the white patch. Each other case gets a warning: the reference colour, for a patch that
is covered, in glare, clipped or far off; a patch that may be only a light grey; and where there is no white patch, a
grey as light as the lightest.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..color.difference import de00
from ..color.lab import D50, xyz_to_lab
from ..models.stages import Stage, evaluate
from ..notices import Notice, as_notice, first_few
from ..tables.greys import white_patch
from ..tables.ids import canonical_id
from ..tables.readings import Readings
from .diagnosis import OUTLIER_DE00

LEAST_LIGHTNESS, SURE_LIGHTNESS = 85.0, 92.0
"""A ColorChecker's second grey has L* 81, and an IT8's about 88. A slide's white may be darker, but has its name."""

_FILM_BASE = "GS0"


class White(NamedTuple):
    xyz: Floats
    warnings: tuple[Notice, ...] = ()


def chart_white(stages: tuple[Stage, ...], readings: Readings) -> White:
    """What the stages give for the chart's white, or its reference colour where the capture does not show it."""
    known = readings.select(np.flatnonzero(np.isfinite(readings.xyz).all(axis=1)))
    index = white_patch(known)
    if index is None:
        lightness = known.lab[:, 0].max()
        text = f"The chart has no white patch. A grey as light as its lightest (L* {lightness:.0f}) is made pure white."
        return White(D50 * known.xyz[:, 1].max() / 100, (Notice("no-white", text, lightness=lightness),))
    name, lab = known.ids[index], known.lab[index]
    warnings = _doubts(known, name, lab[0])
    found = evaluate(stages, known.rgb[index])
    shown = known.usable[index] and "clipped" not in known.flags[index]
    if shown and (found > 0).all() and de00(xyz_to_lab(found), lab) <= OUTLIER_DE00:
        return White(found, warnings)
    text = f"The chart's white ({name}) is covered, clipped or far off, so its reference colour is made pure white."
    return White(known.xyz[index], (*warnings, Notice("white-from-reference", text, patch=name)))


def _doubts(readings: Readings, name: str, lightness: float) -> tuple[Notice, ...]:
    """A warning when the lightest grey may not be the chart's white."""
    outside = [each for each in map(as_notice, readings.warnings) if each.code == "patches-outside"]
    missing = [patch for each in outside for patch in each.fields.get("patches", ()) if patch in readings.greys]
    if canonical_id(name) == _FILM_BASE or lightness >= (SURE_LIGHTNESS if missing else LEAST_LIGHTNESS):
        return ()
    reason = f"other greys ({first_few(missing)}) are outside the frame" if missing else "it is dark for a white"
    text = f"The lightest grey, {name} (L* {lightness:.0f}), is made pure white, but {reason}. Lighter colours clip."
    return (Notice("doubtful-white", text, patch=name, lightness=lightness),)
