"""Judging a sheet against its master: is it all there, is the colour right, and is the detail right?"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...color.lab import chroma, xyz_to_lab
from ...judge.pairs import Measured
from ...judge.verdict import Check, Figures, Judgement, Verdict
from ..color.expecting import Expected, expect
from ..color.material import verdict_within
from ..color.swatches import as_worst_spot, pooled, reported
from ..color.zones import find_zones
from ..detail.compare import Detail, compare_detail
from ..detail.register import print_scales
from ..filters import sample_box, scaling
from ..master.master import Master
from ..place.copies import pose_of
from ..place.imposition import Place
from ..place.paper import margin_paper, survey
from ..place.sheet import Sheet
from ..result import Copy, Inspection, Plate
from .faults import list_faults
from .judging import NEUTRAL_CHROMA, Judged, Terms, judge_copy, worst_checks
from .notices import color_notices, place_notices, sheet_notices, zone_notices
from .placing import Placed, Placing, UnjudgedError, find_and_place
from .pooled import inks_of, measured, sheet_checks
from .views import sample_map, sheet_views
from .wording import Findings, worded


def inspect_against(master: Master, sample: Sheet, terms: Terms) -> Inspection:
    try:
        return _inspection(_findings(master, sample, terms))
    except UnjudgedError as error:
        return Inspection(sample.name, "unjudged", str(error), master.kind)


def _findings(master: Master, sample: Sheet, terms: Terms) -> Findings:
    if sample.grey and master.kept("colored", lambda: _has_color(master.sheet)):
        raise UnjudgedError("It is a grey scan of a master that has colour: scan it in colour.")
    cells = survey(sample)
    placing = find_and_place(master, sample, cells, terms.copies)
    placed = placing.copies
    margins = margin_paper(sample, cells, placing.unmatched.outside)
    expected = expect(master, [copy.reading for copy in placed], margins, terms.limits)
    grids = [reading.cells for reading in expected.copies]
    if sum(grid.compared.sum() for grid in grids) < grids[0].fewest:
        raise UnjudgedError("Too little of it lies off the edges for its colour to be judged.")
    if sum(grid.even.sum() for grid in grids) < grids[0].fewest:
        raise UnjudgedError(
            "Nearly all of the artwork is beyond a press's gamut: use CMYK artwork or an approved sheet."
        )

    detail = None
    if terms.limit_on("detail") is not None:
        detail = compare_detail(master, sample, [copy.alignment for copy in placed], placing.even)
    scales = None if sample.photographed or terms.by_paper else _scales(master, sample, placed)
    judged = []
    for index, (copy, reading) in enumerate(zip(placed, expected.copies, strict=True)):
        figures = _figures(copy, index, detail, scales if master.true_size else None)
        judged.append(judge_copy(master, reading, figures, terms, paper_known=expected.paper is not None))

    zones, scumming = find_zones(grids, cells, sample.factor), _scumming(expected, margins, terms)
    checks = list(sheet_checks(judged, zones, terms.limits))
    if sample.on_lid or len(placed) > 1:  # or else the margin may be a white lid
        checks += scumming
    alone = len(placing.imposition.places) == 1
    for copy, one in zip(placed, judged, strict=True):
        checks += one.checks if alone else (_of_copy(check, copy.number) for check in one.checks)
    judgement = worst_checks(checks, terms.limits, terms.margin)
    if not judgement.checks:
        raise UnjudgedError("The sheet has none of the colours that the limits are about.")
    return Findings(master, sample, terms, placing, expected, judged, zones, judgement, detail, scales, scumming)


def _inspection(findings: Findings) -> Inspection:
    master, sample, terms = findings.master, findings.sample, findings.terms
    placing, expected, judged, detail = findings.placing, findings.expected, findings.judged, findings.detail
    judgement, unmatched = findings.judgement, placing.unmatched
    copies = _copies(master, sample, placing, judged, terms)
    verdict = _verdict(
        judgement, copies, terms, doubtful=placing.largely_unplaced or placing.imposition.doubt is not None
    )
    colors = pooled([one.reading.swatches for one in judged])
    flat_colors = (reported(color, expected.to_absolute, terms.limits) for color in colors)
    inks, advice = inks_of(master, judged, findings.zones)
    de00_map, map_scale = sample_map(judged, sample)
    pieces = tuple(sample_box(scaling(sample.factor * unmatched.step), box) for box in unmatched.pieces)
    notices = (
        *judgement.warnings,
        *sheet_notices(
            master, sample, expected, [check for check in findings.scumming if check not in judgement.checks]
        ),
        *color_notices(master, colors, terms.limits),
        *place_notices(sample, placing, pieces, terms.copies),
        *(zone_notices(sample, expected) if advice and verdict == "fail" else ()),
    )
    result = replace(
        measured(judged, findings.zones, None if terms.by_paper else expected.paper),
        file=sample.name,
        verdict=verdict,
        against=master.kind,
        share_judged=float(np.mean([one.reading.cells.share for one in judged])) * (1 - unmatched.share),
        faults=list_faults(master, sample, placing, judged, detail, terms.limit_on("detail") or 0),
        checks=judgement.checks,
        grade=judgement.grade if verdict == judgement.verdict != "unjudged" else None,
        de00_map=de00_map,
        map_scale=map_scale,
        warnings=notices,
        copies=copies,
        unmatched=pieces,
        unmatched_mm2=unmatched.area_mm2,
        colors=tuple(sorted(flat_colors, key=lambda color: -color.de00)),
        inks=inks,
        advice=advice,
        margin=terms.margin,
        scale=math.nan if findings.scales is None else float(findings.scales.mean()),
        plates=_plates(master, placing.copies),
        smallest_fault_mm=detail.smallest_mm if detail else math.nan,
        ignored=master.ignored,
    )
    return replace(worded(result, findings), _views=sheet_views(master, sample, placing, judged, result))


def _has_color(sheet: Sheet) -> bool:
    cells = survey(sheet)
    return bool((chroma(cells.lab[cells.inside]) > 2 * NEUTRAL_CHROMA).sum() >= 2)


def _scales(master: Master, sample: Sheet, copies: Sequence[Placed]) -> Floats | None:
    """(2,) across and down, if both state their resolution."""
    if not (master.sheet.size_known and sample.size_known):
        return None
    return np.median([print_scales(copy.alignment, copy.register, sample) for copy in copies], axis=0)


def _figures(copy: Placed, index: int, detail: Detail | None, scales: Floats | None) -> Figures:
    """What is measured of one copy besides its colour."""
    figures: dict[str, list[Measured]] = {}
    figures["register"] = [(math.hypot(*shift), ink) for ink, shift in copy.register.shifts_mm.items()]
    if detail:
        figures["detail"] = [(max((mark.size for mark in detail.marks[index]), default=0.0), "")]
    if scales is not None:
        figures["scale"] = [(100 * float(np.abs(scales - 1).max()), "")]
    return figures


def _scumming(expected: Expected, margins: Floats | None, terms: Terms) -> list[Check]:
    """Against artwork the bare paper becomes white, so a veil of ink on it shows only beside the margin."""
    if expected.paper is None or margins is None or expected.paper_from_margins:
        return []
    return as_worst_spot("scumming", xyz_to_lab(margins)[None], expected.paper[None], [""], terms.limits)


def _of_copy(check: Check, number: int) -> Check:
    if check.key == "scale":  # which is the sheet's
        return check
    return replace(check, where=", ".join(filter(None, [f"copy {number}", check.where])))


def _verdict(judgement: Judgement, copies: Sequence[Copy], terms: Terms, *, doubtful: bool) -> Verdict:
    printed = [copy for copy in copies if copy.state != "blank"]
    if terms.copies not in (None, len(printed)) or any(copy.verdict == "fail" for copy in copies):
        return "fail"
    if judgement.verdict == "pass" and (doubtful or any(copy.verdict == "unjudged" for copy in copies)):
        return "unjudged"
    return judgement.verdict


def _copies(
    master: Master, sample: Sheet, placing: Placing, judged: Sequence[Judged], terms: Terms
) -> tuple[Copy, ...]:
    found = {copy.number: (copy, one) for copy, one in zip(placing.copies, judged, strict=True)}
    rows, columns = shape = master.sheet.mask.shape

    def copy_at(number: int, place: Place) -> Copy:
        box = sample_box(scaling(sample.factor) @ place.homography, np.s_[0:rows, 0:columns])
        degrees = round(float(np.degrees(np.angle(pose_of(place.homography, shape)))), 1) % 360
        if number not in found:
            reason = "The place is blank." if place.state == "blank" else "It is ruined, or of another job."
            return Copy(number, box, degrees, "fail", reason, math.nan, place.state)
        placed, one = found[number]
        verdict = verdict_within(one.checks, terms.margin)
        reason = "Within limits." if verdict == "pass" else "Too near a limit, or too little of it shows."
        if placed.register.missing:
            verdict, reason = "fail", f"Missing: {', '.join(placed.register.missing)}."
        elif verdict == "fail":
            reason = worst_checks(one.checks, terms.limits, terms.margin).breach()
        errors = one.errors[one.reading.cells.even]
        return Copy(number, box, degrees, verdict, reason, float(errors.mean()) if len(errors) else math.nan)

    return tuple(copy_at(number, place) for number, place in enumerate(placing.imposition.places, 1))


def _plates(master: Master, copies: Sequence[Placed]) -> tuple[Plate, ...]:
    """Each on the copy where it is furthest out."""
    plates = []
    for ink in master.plates.press.inks if master.plates else ():
        shifts = [copy.register.shifts_mm[ink] for copy in copies if ink in copy.register.shifts_mm]
        missing = tuple(copy.number for copy in copies if ink in copy.register.missing)
        if shifts or missing:
            plates.append(Plate(ink, max(shifts, key=lambda shift: math.hypot(*shift), default=None), missing))
    return tuple(plates)
