"""Holding one copy against the limits."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...arrays import Floats, Mask
from ...color.difference import de00, de76
from ...color.lab import chroma
from ...judge.cast import tone_masks
from ...judge.limits import Limits
from ...judge.verdict import Check, Judgement, Pairs, Verdict, judge, solids_mask
from ..filters import Box, regions
from ..master.master import Master
from ..place.lid import like_paper
from ..result import Fault
from .cells import Cells
from .faults import find_faults, near, sample_box, spot_means
from .material import verdict_within
from .reading import Placed
from .swatches import swatch_checks

NEUTRAL_CHROMA = 6.0
"""C*ab, beyond the paper's own tint, up to which a printed colour looks grey."""

PAPER_DE76 = 2.5
"""How far bare paper strays from its lightest part, in a scan."""

CHANGED_AREA_MM2 = 150.0
"""Detail that is missing over this much in one place, about a few words, is changed content."""


@dataclass(frozen=True)
class Terms:
    """How sheets are judged."""

    limits: Limits
    margin: float
    """See `Inspection.margin`."""
    by_paper: bool


@dataclass(frozen=True, eq=False)
class Judged:
    placed: Placed
    verdict: Verdict
    checks: tuple[Check, ...]
    errors: Floats
    """The ΔE00 of each cell, and NaN where it was not compared."""
    faults: list[tuple[Fault, Box]]
    groups: Mapping[str, Mask]
    """The cells of each group that a limit can name."""
    parts: Mapping[str, Mask]
    """The even cells of each part that gets a cast of its own."""
    changed: str
    """A sentence on changed content, if there is any."""


def judge_copy(master: Master, placed: Placed, terms: Terms, *, paper_known: bool) -> Judged:
    """Against all the limits but those on ink zones, which are the sheet's."""
    cells = placed.cells
    paper, neutrals = _paper_and_neutrals(cells, master, paper_known)
    groups = {"all": cells.compared, "greys": neutrals, "solids": solids_mask(cells.expected)}
    if master.kind == "scan" and not terms.by_paper:
        groups["paper"] = paper
    everywhere = _pairs(cells, cells.compared, groups)
    spots = everywhere, partial(spot_means, mask=cells.compared, cell_mm=cells.cell_mm)
    checks = judge(replace(_pairs(cells, cells.even, groups), spots=spots), terms.limits).checks
    checks += tuple(swatch_checks(placed.swatches, terms.limits))

    errors = np.full(cells.even.shape, np.nan, np.float32)
    errors[cells.compared] = de00(everywhere.expected, everywhere.measured)
    verdict, changed = verdict_within(checks, terms.margin), _changed_content(placed)
    named = {**tone_masks(cells.expected), "neutrals": neutrals} | ({} if terms.by_paper else {"paper": paper})
    parts = {name: part & cells.even for name, part in named.items()}
    faults = find_faults(cells, errors) if cells.even.any() else []
    return Judged(
        placed, "unjudged" if changed and verdict == "pass" else verdict, checks, errors, faults, groups, parts, changed
    )


def worst_checks(checks: Iterable[Check], limits: Limits, margin: float) -> Judgement:
    """Of the checks with one name, the worst. Those of the limits come first, in their order."""
    ladder = [*limits.grades, None]

    def badness(check: Check) -> tuple[bool, int, float]:
        return not check.passed, ladder.index(check.grade), check.value

    worst = {check.name: check for check in sorted(checks, key=badness)}
    names = dict.fromkeys([*(limit.name for limit in limits.limits), *sorted(worst)])
    kept = tuple(worst[name] for name in names if name in worst)
    grade = max((check.grade for check in kept), key=ladder.index, default=None)
    unchecked = tuple(limit.name for limit in limits.limits if limit.name not in worst and not limit.optional)
    return Judgement(verdict_within(kept, margin), grade, kept, unchecked)


def _paper_and_neutrals(cells: Cells, master: Master, paper_known: bool) -> tuple[Mask, Mask]:
    lab = cells.expected
    white, paper = np.array([100.0, 0, 0]), np.zeros_like(cells.even)
    light = cells.even & like_paper(lab)
    if master.kind == "artwork":
        paper = (de76(lab, white) <= PAPER_DE76) & paper_known
    elif light.sum() >= cells.fewest:
        lightest = np.median(lab[light][np.argsort(lab[light, 0])[-4 * cells.fewest :]], axis=0)
        near = de76(lab, lightest) <= PAPER_DE76
        # Bare paper runs along the sheet's edge or covers much of it. A picture's highlight does neither.
        if (near & cells.even).sum() >= cells.even.sum() / 20:
            white, paper = lightest, near
    tint = white * [0, 1, 1] * (lab[..., :1] + 16) / (white[0] + 16)
    return paper, ~paper & (chroma(lab - tint) <= NEUTRAL_CHROMA)


def _pairs(cells: Cells, chosen: Mask, groups: dict[str, Mask]) -> Pairs:
    def place(index: int) -> str:
        row, column = np.argwhere(chosen)[index].tolist()
        return near(sample_box(cells.to_sample, (slice(row, row + 1), slice(column, column + 1))))

    members = {name: group[chosen] for name, group in groups.items()}
    expected, shifts = cells.expected[chosen], cells.beyond_slack(cells.measured - cells.expected)[chosen]
    return Pairs(expected, expected + shifts, members, place, cells.fewest)


def _changed_content(placed: Placed) -> str:
    """Edges are left out of the colour comparison, so other words in the same ink would pass it."""
    cells = placed.cells
    if not placed.alignment.registers:
        return "Much of the master's detail is missing from it."
    changed = regions(placed.differing & ~cells.beyond_gamut, CHANGED_AREA_MM2 / cells.cell_mm**2)
    if not changed:
        return ""
    return f"Its text or pictures differ from the master's near {near(sample_box(cells.to_sample, changed[0][0]))}."
