"""The verdict on one capture, or on several frames together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Any

from ..arrays import Floats
from ..edges.measure import Edge, LeftOut
from ..notices import Message, Notice, as_notice, option, template_of
from ..records import Pictures, Recorded, public_fields
from ..tables.readings import Readings
from .audit import Audit
from .cast import Cast
from .findings import Evenness, Finding, Grading, Patch, grade_findings
from .headline import headline_of
from .limits import Limits
from .strip import Strip
from .verdict import Check, Verdict, limits_record


@dataclass(frozen=True, eq=False)
class Verification(Recorded):
    """One capture. Where no chart was read, its figures are NaN, and its other results None or empty.

    Of several charts, `cast`, `readings` and `lab` are the first one's, and the rest is of all.
    """

    file: str
    verdict: Verdict
    reason: str
    grade: str | None = None
    """The best grade whose every limit is met, of those on what was `judged`."""
    mean_de00: float = math.nan
    max_de00: float = math.nan
    cast: Cast | None = None
    """Measured minus reference, over the greys; over all patches if there are none."""
    checks: tuple[Check, ...] = ()
    readings: Readings | None = None
    lab: Floats | None = None
    """(n, 3) the measured colour of each patch of the readings."""
    warnings: tuple[str, ...] = ()
    _limits: Limits | None = field(default=None, repr=False)
    _pictures: Pictures = field(default_factory=dict, repr=False)
    judged: tuple[str, ...] = ()
    """What the verdict rests on, such as "colour" and "noise"."""
    not_judged: tuple[str, ...] = ()
    """What the limits or their standard also ask for, such as "sharpness"."""
    patches: tuple[Patch, ...] = field(default=(), repr=False)
    strip: Strip | None = None
    """Solids, dot gain and grey balance, where the reference has CMYK values."""
    audit: Audit | None = None
    headline: str = ""
    """The reason in a few words, for one line beside the verdict. Empty where `reason` is as short."""
    edges: tuple[Edge, ...] = field(default=(), repr=False)
    left_out: tuple[LeftOut, ...] = field(default=(), repr=False)
    """The slanted edges that were measured, and those that could not be."""
    evenness: Evenness | None = field(default=None, repr=False)
    """Of a white sheet."""
    true_ppi: float = math.nan
    """From the chart's width, if that was given."""
    size: tuple[int, int] | None = None
    """The image's width and height in pixels."""
    frames: tuple["Verification", ...] = field(default=(), repr=False)
    """Where several frames were graded together: each by itself, with its patches, edges and audit."""

    @property
    def basis(self) -> str:
        """What it was judged against, with the caveat of those limits."""
        return self._limits.basis if self._limits else ""

    @property
    def scope(self) -> str:
        """What was judged and what was not, in words."""
        parts = (("Judged", self.judged), ("Not judged", self.not_judged))
        return " ".join(f"{heading}: {', '.join(topics)}." for heading, topics in parts if topics)

    def _recorded(self) -> dict[str, Any]:
        record = public_fields(self, "readings", "lab") | limits_record(self._limits)
        return record | {"chart": self.readings.chart if self.readings else None, "scope": self.scope}


def verification_of(name: str, findings: Sequence[Finding], limits: Limits) -> Verification:
    grading = grade_findings(findings, limits)
    reason, headline = grading.reason, headline_of(grading, limits)
    warnings = [*(warning for finding in findings for warning in finding.warnings), *grading.judgement.warnings]
    if decisive := _decisive_edition(findings, grading, limits):
        reason, headline = f"{template_of(reason)} {decisive.template}", headline and f"{headline}; edition guessed"
        warnings.append(decisive)
    chart = next((finding for finding in findings if finding.readings), Finding())
    patches = tuple(patch for finding in findings for patch in finding.patches)
    errors = [patch.de00 for patch in patches if not math.isnan(patch.de00)]
    return Verification(
        name,
        grading.verdict,
        Message(reason),
        grading.grade,
        sum(errors) / len(errors) if errors else math.nan,
        max(errors, default=math.nan),
        chart.cast,
        grading.judgement.checks,
        chart.readings,
        chart.lab,
        tuple(dict.fromkeys(warnings)),
        limits,
        judged=grading.judged,
        not_judged=grading.not_judged if grading.judged else (),
        patches=patches,
        strip=next((finding.strip for finding in findings if finding.strip), None),
        headline=headline,
        edges=tuple(edge for finding in findings for edge in finding.edges),
        left_out=tuple(edge for finding in findings for edge in finding.left_out),
        evenness=next((finding.evenness for finding in findings if finding.evenness), None),
        true_ppi=next((finding.true_ppi for finding in findings if finding.true_ppi > 0), math.nan),
    )


def verification_together(
    frames: Sequence[tuple[Verification, Sequence[Finding]]], lacking: Sequence[Finding], limits: Limits
) -> Verification:
    """One grade from each frame's result and findings. `lacking` has the doubts on what no frame shows."""
    findings = list(lacking)
    for result, own in frames:
        name = PurePath(result.file).name
        findings += [finding.placed_in(name) for finding in own]
    results = tuple(result for result, _ in frames)
    more = len(results) - 1
    whole = verification_of(results[0].file + (f" and {more} more" if more else ""), findings, limits)
    codes = ["limits-not-checked", "one-direction"]  # another frame may make up for these
    own_warnings = [notice for notice in whole.warnings if getattr(notice, "code", "") == codes[0]]
    if len({edge.direction for edge in whole.edges}) == 1:
        codes = codes[:1]
    for result in results:
        notices = (notice for notice in map(as_notice, result.warnings) if notice.code not in codes)
        own_warnings += [notice.about(notice.file or result.file) for notice in notices]
    audit = next((result.audit for result in results if result.readings), results[0].audit)
    warnings = tuple(dict.fromkeys(own_warnings))
    return replace(whole, warnings=warnings, audit=audit, edges=(), left_out=(), evenness=None, frames=results)


def _decisive_edition(findings: Sequence[Finding], grading: Grading, limits: Limits) -> Notice | None:
    """A warning, if another edition of a chart than the one that was guessed gives another verdict or grade."""
    for finding in findings:
        for edition, other in finding.other_editions:
            would = grade_findings([other if one is finding else one for one in findings], limits)
            if (would.verdict, would.grade) != (grading.verdict, grading.grade):
                outcome = ", ".join(filter(None, [would.verdict, would.grade]))
                text = (
                    f"The chart's edition was guessed, and that decides: {option('edition', edition)} gives {outcome}."
                )
                return Notice("edition-decides", text, edition=edition, verdict=would.verdict, grade=would.grade)
    return None
