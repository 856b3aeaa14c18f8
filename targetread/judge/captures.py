"""Judging a chart, as captured or printed, against a set of limits."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import cv2
import numpy as np

from ..arrays import Floats, Mask
from ..color.difference import de76
from ..models.model import Model
from ..notices import first_few
from ..records import Recorded, public_fields
from ..tables.greys import grey_mask, white_patch
from ..tables.readings import Readings, clipped_mask
from .audit import Audit
from .cast import Cast, mean_cast
from .formulas import FORMULAS, difference
from .limits import Limits
from .pairs import Pairs, solids_mask
from .ramp import SAME_STEP
from .strip import Strip, read_strip, roles
from .verdict import Check, Judgement, Verdict, judge, limits_record

LEAST_USABLE_SHARE = 0.8
"""With more of the patches, or of the greys, spoiled, the rest no longer speak for the chart."""

LEAST_SPANNED_SHARE = 0.5
"""Of the chart's area: like whites that enclose less say little about the light across it."""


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


@dataclass(frozen=True, eq=False)
class Verification(Recorded):
    """One capture of a chart. Where no chart was read, figures are NaN, and the other results None or empty."""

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
    _picture: bytes | None = field(default=None, repr=False)
    """For the report: a JPEG of the capture with the sampled areas drawn in."""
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
        record |= {"chart": self.readings.chart if self.readings else None, "scope": self.scope}
        if self.readings and self.readings.outlines is not None:
            placed = zip(self.patches, self.readings.outlines.round(1), strict=True)
            record["patches"] = [public_fields(patch) | {"outline": outline} for patch, outline in placed]
        return record


def judge_chart(
    name: str,
    readings: Readings,
    model: Model,
    limits: Limits,
    *,
    noise: Floats | None = None,
    cmyk: Floats | None = None,
) -> Verification:
    """`noise` is (n,) from `lightness_noise`, and `cmyk` (n, 4) what a printed strip's patches were made of."""
    known = np.isfinite(readings.xyz.sum(axis=1))
    if not known.any():
        return Verification(name, "unjudged", "The chart's colours are unknown: give its reference file.")
    lab, groups = model.to_lab(readings.rgb), _groups(readings, cmyk)
    greys = groups["greys"] & known
    greyscale = bool(np.allclose(readings.rgb, readings.rgb[:, :1]))
    if greyscale:
        known = greys
    usable = readings.usable & known
    if not known.any():
        return Verification(name, "unjudged", "The capture is greyscale, and its chart has no greys.")
    if any(usable[part].sum() < LEAST_USABLE_SHARE * part.sum() for part in (known, greys)):
        reason = f"Too many patches are covered or in glare ({np.sum(known & ~usable)}): capture the chart again."
        return Verification(name, "unjudged", reason, warnings=readings.warnings)

    def judged_on(chosen: Mask) -> Judgement:
        members = {group: mask & chosen for group, mask in groups.items()}
        members["whites"] = _like_whites(readings, chosen)
        pairs = Pairs(readings.lab, lab, members, lambda row: f"patch {readings.ids[row]}")
        return judge(replace(pairs, noise=noise, greyscale=greyscale), limits)

    judgement, shifts = judged_on(usable), lab - readings.lab
    cast = mean_cast(shifts[usable & greys if greys.any() else usable])
    cast = Cast(cast.dL, 0, 0) if greyscale else cast
    verdict, grade, reason = _decide(judgement, limits, "a greyscale master" if greyscale else "")
    if verdict == "fail" and cast.name != "none":
        reason += f" {'The greys are' if greys.any() else 'It is'} {cast.name}."
    if doubt := _doubt(verdict, readings, known, judged_on, printed=cmyk is not None):
        verdict, grade, reason = "unjudged", None, doubt

    errors = np.full(len(lab), np.nan)
    errors[usable] = difference("dl00" if greyscale else "de00", readings.lab[usable], lab[usable])
    judged, not_judged = _scope(judgement, limits, printed=cmyk is not None)
    sound = readings.select(usable)
    return Verification(
        name,
        verdict,
        reason,
        grade,
        float(np.nanmean(errors)),
        float(np.nanmax(errors)),
        cast,
        judgement.checks,
        readings,
        lab,
        readings.warnings + judgement.warnings,
        limits,
        judged=judged,
        not_judged=not_judged,
        patches=_patches(readings, lab, errors, noise, greys),
        strip=None if cmyk is None or greyscale else read_strip(sound.ids, cmyk[usable], sound.lab, lab[usable]),
    )


def _doubt(
    verdict: Verdict, readings: Readings, known: Mask, judged_on: Callable[[Mask], Judgement], *, printed: bool
) -> str:
    """Why the verdict cannot stand, where it hangs on patches that were not read well."""
    spoiled, sound = known & ~readings.usable, known & readings.usable
    # A misprinted patch looks just like a covered one, so leaving it out must not earn a pass.
    if verdict == "pass" and spoiled.any() and judged_on(known).verdict == "fail":
        names = first_few(readings.select(spoiled).ids)
        return f"It is within limits only without {names}, which may be covered, in glare or wrong: look at them."
    # Clipping is a capture's own fault, but it says nothing against a print.
    clipped = sound & clipped_mask(readings)
    if verdict == "fail" and printed and clipped.any() and judged_on(sound & ~clipped).verdict != "fail":
        names = first_few(readings.select(clipped).ids)
        return f"It is out of limits only at {names}, where the scan is clipped: scan it with no colour correction."
    return ""


def _groups(readings: Readings, cmyk: Floats | None) -> dict[str, Mask]:
    everything = np.ones(len(readings.ids), bool)
    if cmyk is not None:
        return {"all": everything, **roles(cmyk, readings.lab)}
    # The paper is the chart's own white, even when that patch is spoiled and so cannot be checked.
    paper = np.arange(len(everything)) == white_patch(readings)
    return {"all": everything, "greys": grey_mask(readings), "paper": paper, "solids": solids_mask(readings.lab)}


def _like_whites(readings: Readings, chosen: Mask) -> Mask:
    """(n,) the patches like the chart's white, if they are spread over it. Clipped ones would look perfectly even."""
    white, centers, none = white_patch(readings), readings.centers, np.zeros_like(chosen)
    if white is None or centers is None:
        return none
    whites = chosen & ~clipped_mask(readings) & (de76(readings.lab, readings.lab[white]) <= SAME_STEP)
    if whites.sum() < 3:  # they enclose nothing
        return none
    spanned, whole = (cv2.contourArea(cv2.convexHull(part.astype(np.float32))) for part in (centers[whites], centers))
    return whites if spanned > LEAST_SPANNED_SHARE * whole else none


def _decide(judgement: Judgement, limits: Limits, kind: str) -> tuple[Verdict, str | None, str]:
    """The verdict, the grade and the reason. No grade is given that sets a limit which could not be checked."""
    if judgement.verdict == "unjudged":
        return "unjudged", None, "The chart has none of the colours that the limits are about."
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
    reached = f"Reaches {grade} on what was judged" if grade else "Reaches no grade"
    return judgement.verdict, grade, f"{reached}{kind and ', as ' + kind}. {finding}"


def _scope(judgement: Judgement, limits: Limits, *, printed: bool) -> tuple[tuple[str, ...], tuple[str, ...]]:
    topics = {limit.name: FORMULAS[limit.formula].topic for limit in limits.limits}
    if printed:
        topics = {name: topic.replace("white balance", "grey balance") for name, topic in topics.items()}
    judged = dict.fromkeys(topics[check.name] for check in judgement.checks)
    asked = dict.fromkeys([*topics.values(), *limits.not_judged])
    return tuple(judged), tuple(topic for topic in asked if topic not in judged)


def _patches(readings: Readings, lab: Floats, errors: Floats, noise: Floats | None, greys: Mask) -> tuple[Patch, ...]:
    noises = [math.nan] * len(lab) if noise is None else noise.tolist()
    colors = (map(tuple, values.tolist()) for values in (readings.lab, lab))
    return tuple(map(Patch, readings.ids, *colors, errors.tolist(), noises, greys.tolist(), readings.flags))
