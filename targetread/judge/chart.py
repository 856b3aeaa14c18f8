"""A chart, as captured or printed, against a set of limits."""

import math
from collections.abc import Callable
from dataclasses import replace

import cv2
import numpy as np

from ..arrays import Floats, Mask
from ..color.difference import de76
from ..color.lab import lab_to_xyz
from ..models.model import Model
from ..notices import first_few
from ..tables.greys import grey_mask, white_patch
from ..tables.readings import Readings, clipped_mask
from .cast import Cast, mean_cast
from .findings import Finding, Patch
from .formulas import difference
from .limits import Limits
from .pairs import Pairs, solids_mask
from .ramp import RAMPS, SAME_STEP
from .strip import read_strip, roles
from .verdict import Judgement, judge

MIN_USABLE_SHARE = 0.8  # with more of the patches, or of the greys, spoiled, the rest no longer speak for the chart
MIN_SPANNED_SHARE = 0.5  # of the frame: like whites that enclose less say little about the light across it
PURE_WHITE = 99.3  # L*: no real chart is so light, and a file can hold little more
MAX_SCALING_ERROR = 0.04  # how closely the greys follow a white that was made pure


def judge_chart(
    readings: Readings,
    model: Model,
    limits: Limits,
    *,
    frame_pixels: int,
    noise: Floats | None = None,
    cmyk: Floats | None = None,
) -> Finding:
    """`noise` is (n,) from `lightness_noise`, and `cmyk` (n, 4) what a printed strip's patches were made of."""
    known = np.isfinite(readings.xyz.sum(axis=1))
    if not known.any():
        return Finding(doubt="The chart's colours are unknown: give its reference file.")
    lab, groups = model.to_lab(readings.rgb), _groups(readings, cmyk)
    greys = groups["greys"] & known
    greyscale = bool(np.allclose(readings.rgb, readings.rgb[:, :1]))
    if greyscale:
        known = greys
    usable = readings.usable & known
    if not known.any():
        return Finding(doubt="The capture is greyscale, and its chart has no greys.")
    if any(usable[part].sum() < MIN_USABLE_SHARE * part.sum() for part in (known, greys)):
        doubt = f"Too many patches are covered or in glare ({np.sum(known & ~usable)}): capture the chart again."
        return Finding(doubt=doubt, warnings=readings.warnings)

    def judged_on(chosen: Mask) -> Judgement:
        members = {group: mask & chosen for group, mask in groups.items()}
        members["whites"] = _like_whites(readings, chosen, frame_pixels)
        pairs = Pairs(readings.lab, lab, members, lambda row: f"patch {readings.ids[row]}")
        return judge(replace(pairs, noise=noise, greyscale=greyscale), limits)

    judgement = judged_on(usable)
    cast = mean_cast((lab - readings.lab)[usable & greys if greys.any() else usable])
    cast = Cast(cast.dL, 0, 0) if greyscale else cast
    whitened = _whitened(readings, lab, usable & greys)
    tinted = f"{'The greys are' if greys.any() else 'It is'} {cast.name}." if cast.name != "none" else ""
    errors = np.full(len(lab), np.nan)
    errors[usable] = difference("dl00" if greyscale else "de00", readings.lab[usable], lab[usable])
    sound = readings.select(usable)
    return Finding(
        judgement.checks,
        doubt=_clipped_print(readings, usable, judged_on) if cmyk is not None and judgement.verdict == "fail" else "",
        bars_pass=_clipped_whites(readings, lab, usable, whitened) or _hangs_on_spoiled(readings, known, judged_on),
        diagnosis=whitened or tinted,
        warnings=readings.warnings,
        greyscale=greyscale,
        readings=readings,
        lab=lab,
        patches=_patches(readings, lab, errors, noise, greys),
        cast=cast,
        printed=cmyk is not None,
        strip=None if cmyk is None or greyscale else read_strip(sound.ids, cmyk[usable], sound.lab, lab[usable]),
    )


def _hangs_on_spoiled(readings: Readings, known: Mask, judged_on: Callable[[Mask], Judgement]) -> str:
    """A misprinted patch looks just like a covered one, so leaving it out must not earn a pass."""
    spoiled = known & ~readings.usable
    if not spoiled.any() or judged_on(known).verdict != "fail":
        return ""
    names = first_few(readings.select(spoiled).ids)
    return f"It is within limits only without {names}, which may be covered, in glare or wrong: look at them."


def _clipped_print(readings: Readings, usable: Mask, judged_on: Callable[[Mask], Judgement]) -> str:
    """Clipping is a capture's own fault, but it says nothing against a print."""
    clipped = usable & clipped_mask(readings)
    if not clipped.any() or judged_on(usable & ~clipped).verdict == "fail":
        return ""
    names = first_few(readings.select(clipped).ids)
    return f"It is out of limits only at {names}, where the scan is clipped: scan it with no colour correction."


def _clipped_whites(readings: Readings, lab: Floats, usable: Mask, whitened: str) -> str:
    """A clipped white may be any amount too light, so its error is not known."""
    white = white_patch(readings)
    if white is None or readings.lab[white, 0] >= PURE_WHITE:
        return ""
    whites = usable & (de76(readings.lab, readings.lab[white]) <= SAME_STEP)
    clipped = whites & (clipped_mask(readings) | (lab[:, 0] >= PURE_WHITE) & bool(whitened))
    if not clipped.any():
        return ""
    names = first_few(readings.select(clipped).ids)
    return f"Its whites are clipped ({names}). {whitened or 'Capture it again with less exposure.'}"


def _whitened(readings: Readings, lab: Floats, greys: Mask) -> str:
    """Advice, if the chart's white is pure white and the greys are lighter in just that proportion."""
    white = white_patch(readings)
    middle = greys & (np.abs(readings.lab[:, 0] - 60) < 25)
    if white is None or not middle.any() or not readings.lab[white, 0] < PURE_WHITE <= lab[white, 0]:
        return ""
    scaling = np.median(lab_to_xyz(lab[middle])[:, 1] / readings.xyz[middle, 1])
    if abs(scaling * readings.xyz[white, 1] / 100 - 1) > MAX_SCALING_ERROR:
        return ""
    return "The chart's white is pure white, as `apply --white chart` makes it: leave that out, or expose less."


def _groups(readings: Readings, cmyk: Floats | None) -> dict[str, Mask]:
    everything = np.ones(len(readings.ids), bool)
    if cmyk is not None:
        return {"all": everything, **roles(cmyk, readings.lab)}
    # The paper is the chart's own white, even when that patch is spoiled and so cannot be checked.
    paper = np.arange(len(everything)) == white_patch(readings)
    groups = {"all": everything, "greys": grey_mask(readings), "paper": paper, "solids": solids_mask(readings.lab)}
    if readings.chart in RAMPS:
        groups["ramp"] = np.isin(readings.ids, RAMPS[readings.chart])
    return groups


def _like_whites(readings: Readings, chosen: Mask, frame_pixels: int) -> Mask:
    """(n,) the patches like the chart's white, if they span the frame. Clipped ones would look perfectly even."""
    white, centers, none = white_patch(readings), readings.centers, np.zeros_like(chosen)
    if white is None or centers is None:
        return none
    whites = chosen & ~clipped_mask(readings) & (de76(readings.lab, readings.lab[white]) <= SAME_STEP)
    if whites.sum() < 3:  # they enclose nothing
        return none
    spanned = cv2.contourArea(cv2.convexHull(centers[whites].astype(np.float32)))
    return whites if spanned > MIN_SPANNED_SHARE * frame_pixels else none


def _patches(readings: Readings, lab: Floats, errors: Floats, noise: Floats | None, greys: Mask) -> tuple[Patch, ...]:
    noises = [math.nan] * len(lab) if noise is None else noise.tolist()
    colors = (map(tuple, values.tolist()) for values in (readings.lab, lab))
    charts = [readings.chart] * len(lab)
    corners = [()] * len(lab) if readings.outlines is None else readings.outlines.round(1).tolist()
    outlines = [tuple(map(tuple, outline)) for outline in corners]
    columns = (errors.tolist(), noises, greys.tolist(), readings.flags, charts, outlines)
    return tuple(map(Patch, readings.ids, *colors, *columns))
