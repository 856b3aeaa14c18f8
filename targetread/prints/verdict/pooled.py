"""The colour of several copies together."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Floats, Integers
from ...judge.cast import Cast, mean_cast
from ...judge.limits import Limits
from ...judge.pairs import Pairs
from ...judge.verdict import Check, judge
from ..color.inks import Places, solve_inks
from ..color.swatches import pooled
from ..master.master import Master
from ..place.sheet import MIN_AREA_MM2
from ..result import Ink, Inspection, Zone
from .judging import Judged
from .reasons import ink_advice

Zones = Mapping[Zone, Integers]


def _even(copies: Sequence[Judged], values: Sequence[np.ndarray]) -> np.ndarray:
    """The values of the even cells of all the copies, in the order that zones index."""
    return np.concatenate([each[one.reading.cells.even] for one, each in zip(copies, values, strict=True)])


def _shifts(copies: Sequence[Judged]) -> Floats:
    return _even(copies, [one.reading.cells.measured - one.reading.cells.expected for one in copies])


def sheet_checks(copies: Sequence[Judged], zones: Zones, limits: Limits) -> tuple[Check, ...]:
    """The ink zones, and the casts and means of parts that are too small on one copy."""
    expected = _even(copies, [one.reading.cells.expected for one in copies])
    groups = {name: _even(copies, [one.groups[name] for one in copies]) for name in copies[0].groups}
    by_name = {str(zone): rows for zone, rows in zones.items()}
    pairs = Pairs(expected, expected + _shifts(copies), groups, str, copies[0].reading.cells.fewest, by_name)
    return judge(pairs, replace(limits, limits=tuple(one for one in limits.limits if one.statistic != "max"))).checks


def measured(copies: Sequence[Judged], zones: Zones, paper: Floats | None) -> Inspection:
    """Their figures, with no verdict yet. `paper` is its Lab against artwork."""
    shifts, errors = _shifts(copies), _even(copies, [one.errors for one in copies])
    parts = {part: _even(copies, [one.parts[part] for one in copies]) for part in copies[0].parts}
    fewest = copies[0].reading.cells.fewest
    casts = {part: mean_cast(shifts[rows]) for part, rows in parts.items() if rows.sum() >= fewest}
    if paper is not None:
        casts["paper"] = Cast(*(paper - [100, 0, 0]).tolist())
    elif "paper" in casts:
        paper = _even(copies, [one.reading.cells.measured for one in copies])[parts["paper"]].mean(axis=0)
    return Inspection(
        "",
        "unjudged",
        "",
        cast=mean_cast(shifts),
        casts=casts,
        zones={zone: mean_cast(shifts[rows]) for zone, rows in zones.items()},
        mean_de00=float(errors.mean()),
        p95_de00=float(np.percentile(errors, 95)),
        paper_lab=None if paper is None else tuple(paper.tolist()),
    )


def inks_of(master: Master, copies: Sequence[Judged], zones: Zones) -> tuple[tuple[Ink, ...], str]:
    """The inks, and the advice on them."""
    if master.plates is None:
        return (), ""
    cells, colors = [one.reading.cells for one in copies], pooled([one.reading.swatches for one in copies])
    colors = [color for color in colors if not color.estimated]
    # The flat colours follow the cells, in no zone: a logo's ink shows nowhere else.
    coverage = np.vstack([_even(copies, [one.coverage for one in cells]), *(color.flat.coverage for color in colors)])
    shifts = np.vstack([_shifts(copies), *(color.measured - color.expected for color in colors)])
    areas = np.append(np.full(len(shifts) - len(colors), cells[0].cell_mm ** 2), [MIN_AREA_MM2] * len(colors))
    inks, cause = solve_inks(master.plates.press, Places(coverage, shifts, areas), zones)
    return inks, "" if cause == "other" else ink_advice(inks, by_zone=cause == "zones")
