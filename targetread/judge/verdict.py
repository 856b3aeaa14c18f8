"""Measurements against a set of limits: a chart's patches, places on a sheet, or figures measured elsewhere."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ..notices import Notice
from ..records import Recorded, public_fields
from .formulas import FORMULAS
from .limits import Limit, Limits
from .pairs import Measured, Pairs, Selection

Verdict = Literal["pass", "fail", "unjudged"]

Figures = Mapping[str, Sequence[Measured]]
"""For the key of a formula that does not measure itself: its value at each place. The worst is judged."""


@dataclass(frozen=True)
class Check(Recorded):
    """One limit, applied."""

    name: str
    formula: str
    """Its label, for display alone."""
    value: float
    limit: float
    """At the grade that is required. Infinite where that grade sets none."""
    grade: str | None
    """The best grade that the value reaches, if the set has grades and it reaches one."""
    where: str
    """The patch or place that a largest value comes from; else empty."""
    at_least: float | None = None
    """The lower limit, for a formula that has one."""
    key: str = "de00"
    """The formula, as limits files name it."""

    @property
    def passed(self) -> bool:
        return self.value <= self.limit and not self.too_low

    @property
    def too_low(self) -> bool:
        return self.at_least is not None and self.value < self.at_least

    @property
    def allowed(self) -> str:
        """The limit in words, such as "3.5", "0.7 to 1.2", "at least 80" or "none"."""
        if math.isinf(self.limit):
            return f"at least {self.at_least:g}" if self.at_least else "none"
        return f"{self.limit:g}" if self.at_least is None else f"{self.at_least:g} to {self.limit:g}"

    def _recorded(self) -> dict[str, Any]:
        return public_fields(self) | {"passed": self.passed, "too_low": self.too_low, "allowed": self.allowed}


def figure_of(check: Check) -> str:
    """Its value, with more decimals than usual where it would round to its limit."""
    bound = check.at_least if check.at_least is not None and check.too_low else check.limit
    digits = FORMULAS[check.key].digits
    return f"{check.value:.{digits if abs(check.value - bound) >= 10**-digits else 3}f}"


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    grade: str | None
    checks: tuple[Check, ...]
    unchecked: tuple[str, ...]
    """The names of the limits for which there was nothing to measure, unless they are optional."""

    @property
    def warnings(self) -> tuple[Notice, ...]:
        text = f"Not checked, for want of such colours or areas: {'; '.join(self.unchecked)}."
        return (Notice("limits-not-checked", text, limits=list(self.unchecked)),) if self.unchecked else ()

    @property
    def failed(self) -> list[Check]:
        """Those that exceed their limit by most come first."""
        return sorted((check for check in self.checks if not check.passed), key=_excess, reverse=True)

    def breach(self, *, placed: bool = True) -> str:
        """A sentence on the limit that is exceeded by most."""
        failed = self.failed
        worst = failed[0]
        where = f" ({worst.where})" if worst.where and placed else ""
        more = f"; {len(failed)} limits are exceeded" if len(failed) > 1 else ""
        value = figure_of(worst)
        measured = f"{value} {worst.formula}" if FORMULAS[worst.key].is_unit else f"{worst.formula} {value}"
        figures = f"{measured} against a limit of {worst.allowed}"
        return f"{worst.name[0].upper()}{worst.name[1:]}{where}: {figures}{more}."


def limits_record(limits: Limits | None) -> dict[str, Any]:
    """What the record of a verdict says of the limits that it was reached with."""
    return {
        "basis": limits.basis if limits else "",
        "grades": limits.grades if limits else (),
        "limit_names": [limit.name for limit in limits.limits] if limits else (),
    }


def _excess(check: Check) -> float:
    """How many times its allowance a value is from the ideal."""
    ideal = FORMULAS[check.key].ideal
    bound = check.at_least if check.at_least is not None and check.value < ideal else check.limit
    if check.at_least and math.isinf(check.limit):
        return (ideal - check.value) / max(ideal - check.at_least, 1e-9)
    return (check.value - ideal) / (bound - ideal or 1e-9)


def _rank(limit: Limit, value: float) -> int:
    """The index of the best grade that a value reaches: the number of grades if it reaches none."""
    least = limit.at_least or (-math.inf,) * len(limit.at_most)
    return sum(not low <= value <= high for low, high in zip(least, limit.at_most, strict=True))


def _worst(limit: Limit, candidates: Sequence[Measured]) -> Measured:
    """The one that reaches the lowest grade, and of those the furthest toward the side that is limited."""

    def badness(candidate: Measured) -> tuple[int, float]:
        value = candidate[0]
        if not limit.at_least:
            return _rank(limit, value), value
        if math.isinf(limit.at_most[0]):
            return _rank(limit, value), -value
        return _rank(limit, value), abs(value - FORMULAS[limit.formula].ideal)

    return max(candidates, key=badness)


def _candidates(limit: Limit, pairs: Pairs, figures: Figures) -> Sequence[Measured]:
    formula = FORMULAS[limit.formula]
    if formula.measure is None:
        return figures.get(limit.formula, ())
    if formula.needs_lightness and not pairs.lightness_known:
        return ()
    return formula.measure(pairs, Selection(limit.statistic, limit.of, limit.lightness))


def combined(checks: Sequence[Check], limits: Limits) -> Judgement:
    """From checks that were made apart: the worst for each limit."""
    ladder = [*limits.grades, None]

    def badness(check: Check) -> tuple[bool, int, float]:
        unbounded = math.isinf(check.limit) and not check.at_least
        return not check.passed, ladder.index(check.grade), check.value if unbounded else _excess(check)

    worst = {check.name: check for check in sorted(checks, key=badness)}
    kept = tuple(worst[limit.name] for limit in limits.limits if limit.name in worst)
    unchecked = tuple(limit.name for limit in limits.limits if limit.name not in worst and not limit.optional)
    if not kept:
        return Judgement("unjudged", None, (), unchecked)
    grade = max((check.grade for check in kept), key=ladder.index)
    return Judgement("pass" if all(check.passed for check in kept) else "fail", grade, kept, unchecked)


def judge(pairs: Pairs, limits: Limits, figures: Figures | None = None) -> Judgement:
    """Unjudged when not one limit can be measured."""
    checks, ranks, missed = [], [], []
    names = [*limits.grades, None] if limits.grades else [None, None]
    for limit in limits.limits:
        formula = FORMULAS[limit.formula]
        if (pairs.greyscale and formula.needs_color) or not limit.frame_mm[0] <= pairs.frame_mm < limit.frame_mm[1]:
            continue
        candidates = _candidates(limit, pairs, figures or {})
        if not candidates:
            missed += [] if limit.optional else [limit.name]
            continue
        value, where = _worst(limit, candidates)
        ranks.append(_rank(limit, value))
        most = limit.at_most[limits.required]
        least = limit.at_least[limits.required] if limit.at_least else None
        checks.append(Check(limit.name, formula.label, value, most, names[ranks[-1]], where, least, limit.formula))
    if not checks:
        return Judgement("unjudged", None, (), tuple(missed))
    worst = max(ranks)
    return Judgement("pass" if worst <= limits.required else "fail", names[worst], tuple(checks), tuple(missed))
