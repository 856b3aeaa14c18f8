"""What each thing in a frame shows, and the one verdict that they give together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..arrays import Floats
from ..edges.measure import Edge, LeftOut
from ..notices import template_of
from ..tables.readings import Readings
from .cast import Cast
from .formulas import FORMULAS
from .limits import Limits
from .strip import Strip
from .verdict import Check, Judgement, Verdict, combined


@dataclass(frozen=True)
class Patch:
    """One patch of a verified chart. Colours are Lab, and a figure that was not measured is NaN."""

    id: str
    reference: tuple[float, ...]
    lab: tuple[float, ...]
    de00: float
    """NaN for a patch that was left out. In a greyscale capture, its lightness term alone."""
    noise: float
    """The standard deviation of L*, for a grey."""
    grey: bool
    flags: tuple[str, ...]
    chart: str = ""
    outline: tuple[tuple[float, ...], ...] = ()
    """The four corners of the area that was read, in pixels."""


@dataclass(frozen=True)
class Evenness:
    """A blank sheet that fills the frame."""

    lightness: tuple[tuple[float, ...], ...]
    """The L* of each zone, by rows."""
    lightness_range: float
    color_range: float
    """The largest ΔE00 without L* between a zone and the whole sheet."""


@dataclass(frozen=True, eq=False)
class Finding:
    """Of one chart, of a frame's edges, of its scale, or of a white sheet. What it is not about stays empty."""

    checks: tuple[Check, ...] = ()
    doubt: str = ""
    """Why no verdict can be given."""
    bars_pass: str = ""
    """Why the capture may fail, but not pass."""
    diagnosis: str = ""
    """What lies behind its failing."""
    warnings: tuple[str, ...] = ()
    greyscale: bool = False
    readings: Readings | None = None
    lab: Floats | None = None
    patches: tuple[Patch, ...] = ()
    cast: Cast | None = None
    printed: bool = False
    strip: Strip | None = None
    edges: tuple[Edge, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    evenness: Evenness | None = None
    true_ppi: float = math.nan
    other_editions: tuple[tuple[str, "Finding"], ...] = ()
    """Where a chart's edition was guessed: what each other one gives."""

    def placed_in(self, name: str) -> "Finding":
        """Saying which chart or file it is of, where there are several."""
        checks = (replace(check, where=", ".join(filter(None, [name, check.where]))) for check in self.checks)
        doubt, bars_pass = (text and f"In {name}: {template_of(text)}" for text in (self.doubt, self.bars_pass))
        return replace(self, checks=tuple(checks), doubt=doubt, bars_pass=bars_pass)


@dataclass(frozen=True)
class Grading:
    verdict: Verdict
    grade: str | None
    reason: str
    judgement: Judgement
    judged: tuple[str, ...]
    not_judged: tuple[str, ...]


def grade_findings(findings: Sequence[Finding], limits: Limits) -> Grading:
    judgement = combined([check for finding in findings for check in finding.checks], limits)
    charts = [finding for finding in findings if finding.readings]
    greyscale = bool(charts) and all(chart.greyscale for chart in charts)
    # A limit that a chart should have shown holds the grade back. With no chart, it is only named as not judged.
    due = {limit.name for limit in limits.limits if charts and not (greyscale and FORMULAS[limit.formula].needs_color)}
    judgement = replace(judgement, unchecked=tuple(name for name in judgement.unchecked if name in due))
    judged, not_judged = _scope(judgement, limits, printed=any(chart.printed for chart in charts))
    basis = "what was judged" if charts else f"{' and '.join(judged)} alone"
    verdict, grade, reason = _decide(judgement, limits, basis + (", as a greyscale master" if greyscale else ""))
    if verdict == "fail":
        failing = (finding for finding in findings if not all(check.passed for check in finding.checks))
        reason = " ".join([reason, *dict.fromkeys(finding.diagnosis for finding in failing if finding.diagnosis)])
    doubts = [finding.doubt or (finding.bars_pass if verdict == "pass" else "") for finding in findings]
    if any(doubts):
        verdict, grade, reason = "unjudged", None, next(filter(None, doubts))
    return Grading(verdict, grade, reason, judgement, judged, not_judged)


def _decide(judgement: Judgement, limits: Limits, basis: str) -> tuple[Verdict, str | None, str]:
    """The verdict, the grade and the reason. No grade is given that sets a limit which could not be checked."""
    if judgement.verdict == "unjudged":
        return "unjudged", None, "It shows nothing that these limits are about."
    finding = "Within limits." if judgement.verdict == "pass" else judgement.breach()
    if not limits.grades:
        return judgement.verdict, None, finding
    grade = judgement.grade
    if judgement.verdict == "pass":
        unchecked = [limit for limit in limits.limits if limit.name in judgement.unchecked]
        best_shown = max((limit.grades_bound for limit in unchecked), default=0)
        if best_shown > limits.required:
            return "unjudged", None, "No grade can be given, since the chart lacks the patches for some of the limits."
        grade = limits.grades[max(best_shown, limits.grades.index(str(grade)))]
    reached = f"Reaches {grade} on {basis}" if grade else "Reaches no grade"
    return judgement.verdict, grade, f"{reached}. {finding}"


def _scope(judgement: Judgement, limits: Limits, *, printed: bool) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The topics that were judged, and those that were not."""
    topics = {limit.name: FORMULAS[limit.formula].topic for limit in limits.limits}
    if printed:
        topics = {name: "grey balance" if topic == "white balance" else topic for name, topic in topics.items()}
    judged = dict.fromkeys(topics[check.name] for check in judgement.checks)
    asked = dict.fromkeys([*topics.values(), *limits.not_judged])
    return tuple(judged), tuple(topic for topic in asked if topic not in judged)
