"""Judging a sheet against its master."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Floats, Integers
from ...judge.cast import Cast, mean_cast
from ...judge.limits import Limits
from ...judge.verdict import Check, Judgement, Pairs, Verdict, judge
from ...notices import Message, Notice, first_few
from ..color.expecting import expect
from ..color.faults import FAULT_DE00, MAX_FAULTS, near, sample_box
from ..color.inks import FULL_RECIPE_MM2, Places, solve_inks
from ..color.judging import Judged, Terms, judge_copy, worst_checks
from ..color.reading import place_copies
from ..color.swatches import FLAT_CHECK, pooled, reported
from ..color.zones import find_zones
from ..filters import scaling
from ..master.master import Master
from ..place.copies import find_copies, pose_of
from ..place.gaps import blank_places
from ..place.paper import margin_paper, survey
from ..place.sheet import Sheet
from ..place.unmatched import find_unmatched
from ..result import Copy, Ink, Inspection, Zone
from .reasons import (
    cast_sentence,
    color_notices,
    color_sentence,
    copies_sentence,
    fault_sentence,
    ink_advice,
    margin_sentence,
    sheet_notices,
)
from .views import sample_map, sheet_views

WHOLE_SHARE = 0.9
"""Below this share of the master or of the print, the answer says that only a part was judged."""

_ALL_VIVID = "Nearly all of the artwork is beyond a press's gamut: use CMYK artwork or an approved sheet."


def inspect_against(master: Master, sample: Sheet, terms: Terms) -> Inspection:
    def unjudged(reason: str) -> Inspection:
        return Inspection(sample.name, "unjudged", reason, master.kind)

    sheet = survey(sample)
    placed = place_copies(master, sample, find_copies(master, sample, sheet))
    if isinstance(placed, str):
        return unjudged(placed)
    unmatched = find_unmatched(master, [copy.homography for copy in placed], sheet)
    expected = expect(master, placed, margin_paper(sample, sheet, unmatched.outside), terms.limits)
    if all(copy.cells.even.sum() < copy.cells.fewest for copy in expected.copies):
        return unjudged(_ALL_VIVID)
    judged = [judge_copy(master, copy, terms, paper_known=expected.paper is not None) for copy in expected.copies]
    zones, alone = find_zones([copy.cells for copy in expected.copies], sheet, sample.factor), len(judged) == 1
    checks = [
        check if alone else _of_copy(check, number) for number, one in enumerate(judged, 1) for check in one.checks
    ]
    judgement = worst_checks([*checks, *_sheet_checks(judged, zones, terms.limits)], terms.limits, terms.margin)
    if not judgement.checks:
        return unjudged("The sheet has none of the colours that the limits are about.")
    if alone and judged[0].changed and judgement.verdict == "pass":
        return unjudged(judged[0].changed)

    copies = tuple(_copy(number, one, terms) for number, one in enumerate(judged, 1))
    doubtful = unmatched.suspect is not None or any(copy.verdict == "unjudged" for copy in copies)
    verdict: Verdict = "unjudged" if doubtful and judgement.verdict == "pass" else judgement.verdict
    colors, to_sample = pooled([one.placed.swatches for one in judged]), scaling(sample.factor * sheet.step)
    flat_colors = (reported(color, expected.to_absolute, terms.limits) for color in colors)
    inks, advice = _inks(master, judged, zones)
    covered = float(np.mean([one.placed.cells.share for one in judged]))
    de00_map, map_scale = sample_map(judged, sample)
    pieces = tuple(sample_box(to_sample, box) for box in unmatched.pieces)
    notices = [*sheet_notices(master, sample, expected), *color_notices(master, colors, terms.limits)]
    if pieces:
        text = f"{unmatched.area_mm2:.0f} mm² of print, most near {near(pieces[0])}, match no copy and were not judged."
        notices.append(Notice("print-unmatched", text, area_mm2=unmatched.area_mm2).about(sample.name))
    if blank := blank_places([copy.box for copy in copies], pieces):
        text = f"The pattern of copies is blank near {first_few([f'({near(box)})' for box in blank])}. Check the job."
        notices.append(Notice("place-blank", text, boxes=blank).about(sample.name))
    result = replace(
        _measured(sample.name, judged, zones, None if terms.by_paper else expected.paper),
        verdict=verdict,
        against=master.kind,
        share_judged=covered * (1 - unmatched.share),
        checks=judgement.checks,
        grade=None if verdict == "unjudged" else judgement.grade,
        de00_map=de00_map,
        map_scale=map_scale,
        warnings=(*judgement.warnings, *notices),
        copies=copies,
        unmatched=pieces,
        unmatched_mm2=unmatched.area_mm2,
        colors=tuple(sorted(flat_colors, key=lambda color: -color.de00)),
        inks=inks,
        advice=advice,
        margin=terms.margin,
    )

    sentences = _findings(result, judgement, master, judged)
    if unmatched.suspect is not None:
        doubt = (
            f"The print near {near(sample_box(to_sample, unmatched.suspect))} matches no copy: it may be a spoilt one."
        )
        sentences.insert(0 if verdict == "unjudged" else len(sentences), doubt)
    if covered < WHOLE_SHARE:
        sentences.append(f"Only {covered:.0%} of the master was judged.")
    if 1 - unmatched.share < WHOLE_SHARE:
        sentences.append(f"{unmatched.share:.0%} of the print matches no copy, and was not judged.")
    reason = Message(" ".join(filter(None, sentences)))
    return replace(result, reason=reason, _views=sheet_views(master, sample, judged, result))


def _of_copy(check: Check, number: int) -> Check:
    return replace(check, where=", ".join(filter(None, [f"copy {number}", check.where])))


def _even(copies: Sequence[Judged], values: Sequence[np.ndarray]) -> np.ndarray:
    """The values of the even cells of all the copies, in the order that zones index."""
    return np.concatenate([each[one.placed.cells.even] for one, each in zip(copies, values, strict=True)])


def _shifts(copies: Sequence[Judged]) -> Floats:
    return _even(copies, [one.placed.cells.measured - one.placed.cells.expected for one in copies])


def _sheet_checks(copies: Sequence[Judged], zones: Mapping[Zone, Integers], limits: Limits) -> tuple[Check, ...]:
    """Of all the copies together: the ink zones, and the casts of parts that are too small on one."""
    expected = _even(copies, [one.placed.cells.expected for one in copies])
    groups = {name: _even(copies, [one.groups[name] for one in copies]) for name in copies[0].groups}
    by_name = {str(zone): rows for zone, rows in zones.items()}
    pairs = Pairs(expected, expected + _shifts(copies), groups, str, copies[0].placed.cells.fewest, by_name)
    return judge(
        pairs, replace(limits, limits=tuple(one for one in limits.limits if one.statistic in ("zone", "cast")))
    ).checks


def _measured(name: str, copies: Sequence[Judged], zones: Mapping[Zone, Integers], paper: Floats | None) -> Inspection:
    """The figures of some copies together, with no verdict yet. `paper` is its Lab against artwork."""
    shifts, errors = _shifts(copies), _even(copies, [one.errors for one in copies])
    parts = {part: _even(copies, [one.parts[part] for one in copies]) for part in copies[0].parts}
    casts = {
        part: mean_cast(shifts[rows]) for part, rows in parts.items() if rows.sum() >= copies[0].placed.cells.fewest
    }
    if paper is not None:
        casts["paper"] = Cast(*(paper - [100, 0, 0]).tolist())
    elif "paper" in casts:
        paper = _even(copies, [one.placed.cells.measured for one in copies])[parts["paper"]].mean(axis=0)
    faults = sorted((fault for one in copies for fault, _ in one.faults), key=lambda fault: -fault.de00)
    return Inspection(
        name,
        "unjudged",
        "",
        cast=mean_cast(shifts),
        casts=casts,
        zones={zone: mean_cast(shifts[rows]) for zone, rows in zones.items()},
        mean_de00=float(errors.mean()),
        p95_de00=float(np.percentile(errors, 95)),
        paper_lab=None if paper is None else tuple(paper.tolist()),
        faults=tuple(faults[:MAX_FAULTS]),
    )


def _copy(number: int, judged: Judged, terms: Terms) -> Copy:
    cells = judged.placed.cells
    rows, columns = cells.even.shape
    box = sample_box(cells.to_sample, (slice(0, rows), slice(0, columns)))
    degrees = round(float(np.degrees(np.angle(pose_of(cells.to_sample, cells.even.shape)))), 1) % 360
    if judged.verdict == "fail":
        reason = worst_checks(judged.checks, terms.limits, terms.margin).breach()
    else:
        reason = "Within limits." if judged.verdict == "pass" else judged.changed or "Too near a limit to be sure."
    errors = judged.errors[cells.even]
    return Copy(number, box, degrees, judged.verdict, reason, float(errors.mean()) if len(errors) else math.nan)


def _inks(master: Master, copies: Sequence[Judged], zones: Mapping[Zone, Integers]) -> tuple[tuple[Ink, ...], str]:
    """The inks, and the advice on them."""
    if master.plates is None:
        return (), ""
    cells, colors = [one.placed.cells for one in copies], pooled([one.placed.swatches for one in copies])
    colors = [color for color in colors if not color.estimated]
    # The flat colours follow the cells, in no zone: a logo's ink shows nowhere else.
    coverage = np.vstack([_even(copies, [one.coverage for one in cells]), *(color.flat.coverage for color in colors)])
    shifts = np.vstack([_shifts(copies), *(color.measured - color.expected for color in colors)])
    areas = np.append(np.full(len(shifts) - len(colors), cells[0].cell_mm ** 2), [FULL_RECIPE_MM2] * len(colors))
    inks, cause = solve_inks(master.plates.press, Places(coverage, shifts, areas), zones)
    return inks, "" if cause == "other" else ink_advice(inks, by_zone=cause == "zones")


def _findings(result: Inspection, judgement: Judgement, master: Master, judged: Sequence[Judged]) -> list[str]:
    """The sentences on what was judged, with what to do first."""
    assert result.cast is not None
    failed = result.verdict == "fail"
    many = copies_sentence(result.copies) if len(result.copies) > 1 else ""
    if judgement.verdict == "unjudged":
        return [margin_sentence(result.margin)]
    if result.verdict == "unjudged":
        return [many, *[copy.reason for copy in result.copies if copy.verdict == "unjudged"][:1]]
    color = result.advice or cast_sentence(result.cast, result.casts, failed=failed)
    if not failed:
        return ["Within limits.", many, color, fault_sentence(result.faults)]
    named = result.advice or (color_sentence(result.colors, result.faults) if result.mean_de00 < FAULT_DE00 else "")
    sentences = [named or color, many]
    if many and not named and (spoilt := [copy for copy in result.copies if copy.verdict == "fail"]):
        worst = [judged[max(spoilt, key=lambda copy: copy.mean_de00).number - 1]]
        own = _measured("", worst, {}, None)
        assert own.cast is not None
        sentences = [many, _inks(master, worst, {})[1] or cast_sentence(own.cast, own.casts, failed=True)]
    # An ink or a colour that is off shows as a fault wherever it is printed.
    fault = "" if many or named else fault_sentence(result.faults)
    changed = "" if many else judged[0].changed
    return [*sentences, fault, judgement.breach(placed=not fault or _about_a_color(judgement)), changed]


def _about_a_color(judgement: Judgement) -> bool:
    worst = max(judgement.checks, key=lambda check: check.value / max(check.limit, 1e-9))
    return worst.name.startswith(FLAT_CHECK)
