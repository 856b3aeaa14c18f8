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
from ...judge.pairs import Pairs, solids_mask
from ...judge.verdict import Check, Figures, Judgement, judge
from ..color.cells import Cells
from ..color.faults import Blotch, find_blotches, spot_means
from ..color.material import verdict_within
from ..color.swatches import Reading, swatch_checks
from ..filters import sample_box
from ..master.master import Master
from ..place.lid import like_paper
from .reasons import near

NEUTRAL_CHROMA = 6.0
"""C*ab, beyond the paper's own tint, up to which a printed colour looks grey."""

PAPER_DE76 = 2.5
"""How far bare paper strays from its lightest part, in a scan."""


@dataclass(frozen=True)
class Terms:
    """How sheets are judged."""

    limits: Limits
    margin: float
    """See `Inspection.margin`."""
    by_paper: bool
    copies: int | None
    """How many there should be, if that is stated."""

    def limit_on(self, formula: str) -> float | None:
        limits = self.limits
        return min((one.at_most[limits.required] for one in limits.limits if one.formula == formula), default=None)


@dataclass(frozen=True, eq=False)
class Judged:
    reading: Reading
    checks: tuple[Check, ...]
    errors: Floats
    """The ΔE00 of each cell, and NaN where it was not compared."""
    blotches: list[Blotch]
    groups: Mapping[str, Mask]
    """The cells of each group that a limit can name."""
    parts: Mapping[str, Mask]
    """The even cells of each part that gets a cast of its own."""


def judge_copy(master: Master, reading: Reading, figures: Figures, terms: Terms, *, paper_known: bool) -> Judged:
    """Against all the limits but those on ink zones, which are the sheet's."""
    cells = reading.cells
    paper, neutrals = _paper_and_neutrals(cells, master, paper_known)
    groups = {"all": cells.compared, "greys": neutrals, "solids": solids_mask(cells.expected)}
    if master.kind == "scan" and not terms.by_paper:
        groups["paper"] = paper
    everywhere = _pairs(cells, cells.compared, groups)
    spots = everywhere, partial(spot_means, mask=cells.compared, cell_mm=cells.cell_mm)
    checks = judge(replace(_pairs(cells, cells.even, groups), spots=spots), terms.limits, figures).checks
    checks += tuple(swatch_checks(reading.swatches, terms.limits))

    errors = np.full(cells.even.shape, np.nan, np.float32)
    errors[cells.compared] = de00(everywhere.expected, everywhere.measured)
    named = {**tone_masks(cells.expected), "neutrals": neutrals} | ({} if terms.by_paper else {"paper": paper})
    parts = {name: part & cells.even for name, part in named.items()}
    return Judged(reading, checks, errors, find_blotches(cells, errors), groups, parts)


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
    return Pairs(cells.expected[chosen], cells.measured[chosen], members, place, cells.fewest)
