"""Several captures of one page to one set of readings, and how far they differ."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Mask
from ..charts.layout import Layout
from ..color.difference import de00
from ..errors import InputError
from ..notices import Notice
from ..tables.readings import SPOILING_FLAGS, Flag, Readings
from .agreement import QUADRATIC_FROM, terms

NOTABLE_DRIFT = 0.5  # mean ΔE00 from the average: as much as a good scanner profile's whole error
MAX_DRIFT = 3.0  # two captures are then about half a stop apart


def averaged(captures: Sequence[Readings], layout: Layout) -> Readings:
    """Each patch's mean over the captures in which it is sound. It keeps its place in the first of those."""
    if len(captures) == 1:
        return captures[0]
    names = tuple(dict.fromkeys(name for capture in captures for name in capture.ids))
    rows = np.array([_rows_of(names, capture.ids) for capture in captures])
    flags = [[capture.flags[row] for row in its] for capture, its in zip(captures, rows, strict=True)]
    sound = (rows >= 0) & np.array([[SPOILING_FLAGS.isdisjoint(one) for one in its] for its in flags])
    used = np.where(sound.any(axis=0), sound, rows >= 0)
    shares = (used / used.sum(axis=0))[..., None]
    first = used.argmax(axis=0), np.arange(len(names))

    def stacked(field: str) -> np.ndarray:
        return np.array([getattr(capture, field)[its] for capture, its in zip(captures, rows, strict=True)])

    def flags_of(patch: int) -> tuple[Flag, ...]:
        return tuple(dict.fromkeys(flag for number in np.flatnonzero(used[:, patch]) for flag in flags[number][patch]))

    rgb = (stacked("rgb") * shares).sum(axis=0)
    drift = _drift(captures, stacked("rgb"), rgb, sound, layout.lab[_rows_of(names, layout.ids)])
    return replace(
        captures[0],
        ids=names,
        rgb=rgb,
        xyz=stacked("xyz")[first],
        flags=tuple(map(flags_of, range(len(names)))),
        spread=np.sqrt((stacked("spread") ** 2 * shares).sum(axis=0)),
        outlines=stacked("outlines")[first],
        pages=stacked("pages")[first],
        warnings=(*(warning for capture in captures for warning in capture.warnings), drift),
    )


def _rows_of(names: Sequence[str], among: Sequence[str]) -> list[int]:
    rows = {name: row for row, name in enumerate(among)}
    return [rows.get(name, -1) for name in names]


def _drift(captures: Sequence[Readings], each: Floats, mean: Floats, sound: Mask, nominal: Floats) -> Notice:
    """From (captures, n, 3) device values and their mean. A rough model of the device is enough for differences."""
    fitted = sound.any(axis=0) & np.isfinite(nominal[:, 0])
    design = terms(np.sqrt(np.maximum([*each, mean], 0)), fitted.sum() >= QUADRATIC_FROM)
    # Without a cut-off, the noise between the channels of a grey scale would be fitted too.
    *labs, middle = design @ np.linalg.lstsq(design[-1, fitted], nominal[fitted], rcond=1e-3)[0]
    counted = sound / np.maximum(sound.sum(axis=1, keepdims=True), 1)
    apart = (de00(np.array(labs), np.broadcast_to(middle, each.shape)) * counted).sum(axis=1)
    lighter = ((labs - middle)[..., 0] * counted).sum(axis=1)
    worst, change = int(apart.argmax()), lighter[-1] - lighter[0]
    if apart[worst] > MAX_DRIFT:
        cause = (
            f"it differs from the mean of the {len(captures)} captures by ΔE00 {apart[worst]:.1f}, which is no noise"
        )
        raise InputError(captures[worst].name, cause, "Give only captures of one chart, with one exposure and setting")
    text = f"{len(captures)} captures were averaged. They lie up to ΔE00 {apart[worst]:.2f} from their mean, "
    text += f"and L* changes by {round(change, 2) + 0:+.2f} from the first to the last."
    figures = {"images": [capture.name for capture in captures], "mean_de00": apart, "dL": lighter}
    if apart[worst] <= NOTABLE_DRIFT:
        return Notice("captures-averaged", text, **figures)
    return Notice("captures-drift", f"{text} Let the lamp warm up, and lock the exposure.", **figures)
