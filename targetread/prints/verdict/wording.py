"""What to say of a sheet, and what to say first."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from ...judge.formulas import DIFFERENCES
from ...judge.verdict import Check, Judgement
from ...notices import Message, option
from ..color.expecting import Expected
from ..color.faults import FAULT_DE00
from ..detail.compare import Detail
from ..master.master import Master
from ..master.plates import PROCESS_INKS
from ..place.sheet import Sheet
from ..result import Inspection
from .judging import Judged, Terms
from .placing import Placing
from .pooled import Zones, inks_of, measured
from .reasons import cast_clause, color_clause, counted, fault_clause, listed, sentence, which_copies


@dataclass(frozen=True, eq=False)
class Findings:
    """What lies behind an inspection's figures."""

    master: Master
    sample: Sheet
    terms: Terms
    placing: Placing
    expected: Expected
    judged: Sequence[Judged]
    zones: Zones
    judgement: Judgement
    detail: Detail | None
    scales: Floats | None
    scumming: Sequence[Check]
    """These are among the judgement's checks unless the margin may be a white lid."""


def worded(result: Inspection, findings: Findings) -> Inspection:
    """With its headline, its reason, and advice on the inks only if they are what is wrong."""
    count, failed = counted(len(result.copies)), [check for check in result.checks if not check.passed]
    off_color = [check for check in failed if check.key in DIFFERENCES and check not in findings.scumming]
    if result.verdict != "fail" or not off_color or any(plate.missing_from for plate in result.plates):
        result = replace(result, advice="")
    left_out = list(_left_out(result, findings))
    if result.verdict == "pass":
        assert result.cast is not None
        first, slight = f"{count} within limits", cast_clause(result.cast, result.casts)
        rest = [f"slightly {slight}" if slight else "", fault_clause(result.faults, numbered=len(result.copies) > 1)]
    elif result.verdict == "unjudged":
        first, *rest = _doubts(result, findings)
        first = f"{count}: {first}"
    else:
        lacking = list(_lacking(result, findings))
        first, *rest = [*lacking, *_wrongs(result, findings, off_color)]
        first = first if lacking else f"{which_copies(result.copies)}: {first}"
        # A fault's place is given once, in millimetres.
        rest += [findings.judgement.breach(placed=not result.faults)] if failed else []
        left_out = left_out[: _shown(findings) < 1]
    headline = sentence("; ".join([first, *left_out]))
    if findings.detail:
        rest.append(f"this scan shows faults from {findings.detail.smallest_mm:.1f} mm")
        if findings.detail.too_coarse and result.verdict == "pass":
            rest.append("small type needs a sharp scan and master of 300 dpi or more")
    reason = " ".join([headline, *map(sentence, filter(None, rest))])
    return replace(result, headline=Message(headline), reason=Message(reason))


def _shown(findings: Findings) -> float:
    """The share of the master that the copies show. It is rounded down, but one per cent is the outline's doubt."""
    shares = [copy.shown for copy in findings.placing.copies]
    return 1.0 if min(shares) > 0.99 else min(float(np.mean(shares)), 0.99)


def _left_out(result: Inspection, findings: Findings) -> Iterator[str]:
    """What a reader would take to have been judged, and was not."""
    if (shown := _shown(findings)) < 1:
        yield f"only {shown:.0%} of the master was judged"
    if findings.sample.grey:
        yield "a grey scan shows no cast"
    if findings.detail is None:
        yield "detail was not judged"
    elif findings.detail.too_coarse:
        yield "the scan is too coarse to check small type"
    if findings.master.true_size and findings.terms.limit_on("scale") is not None and findings.scales is None:
        yield "scale was not judged"
    if result.ignored:
        yield f"{len(result.ignored)} area{'s' * (len(result.ignored) > 1)} ignored"


def _doubts(result: Inspection, findings: Findings) -> Iterator[str]:
    if findings.placing.largely_unplaced:
        yield f"{findings.placing.unplaced:.0%} of the print matches no copy"
        yield "give the whole sheet as the master, or crop the scan"
    elif (doubt := findings.placing.imposition.doubt) is not None:
        x, y = doubt * findings.sample.factor
        yield f"the print near x {x:.0f}, y {y:.0f} px may be a spoilt copy"
    elif findings.judgement.verdict == "unjudged":
        yield f"too near a limit for a model of a photographic target, which misreads inks by {result.margin:g} in a*b*"
        yield f"profile from a print of the same process, or give {option('same_material')}"
    else:
        unsure = [str(copy.number) for copy in result.copies if copy.verdict == "unjudged"]
        yield f"too little shows of {'copy' if len(unsure) == 1 else 'copies'} {listed(unsure)}"


def _lacking(result: Inspection, findings: Findings) -> Iterator[str]:
    """Is it all there?"""
    total, stated = len(result.copies), findings.terms.copies
    printed = sum(copy.state != "blank" for copy in result.copies)
    if stated not in (None, printed):
        yield f"{counted(printed)}, where there should be {stated}"
    for state, one, many in (("blank", "place", "places"), ("ruined", "copy", "copies")):
        if numbers := [str(copy.number) for copy in result.copies if copy.state == state]:
            subject, verb = (one, "is") if len(numbers) == 1 else (many, "are")
            yield f"{subject} {listed(numbers)} of {total} {verb} {state}"


def _wrongs(result: Inspection, findings: Findings, off_color: Sequence[Check]) -> Iterator[str]:
    """What is wrong with the copies. A cause comes before the faults that follow from it."""
    failed = {check.key: check for check in result.checks if not check.passed}
    local = [fault for fault in result.faults if fault.kind not in ("blank place", "ruined copy")]
    if missing := [plate.name for plate in result.plates if plate.missing_from]:
        numbers = sorted({number for plate in result.plates for number in plate.missing_from})
        some = len(numbers) < sum(copy.verdict == "fail" for copy in result.copies)
        where = f" from {'copy' if len(numbers) == 1 else 'copies'} {listed(list(map(str, numbers)))}" * some
        yield f"the {listed(missing)} {'plate is' if len(missing) == 1 else 'plates are'} missing{where}"
        return
    if "scale" in failed:
        uniform = abs(result.scale - 1) * 100 > 0.8 * failed["scale"].value
        yield f"printed at {result.scale:.1%}" if uniform else f"{failed['scale'].value:.1f}% out of size one way"
    if "register" in failed:
        worst = max(result.plates, key=lambda plate: np.hypot(*plate.shift_mm or (0, 0)))
        yield f"{worst.name} is {failed['register'].value:.2f} mm out of register"
    if any(check in findings.scumming and not check.passed for check in result.checks):
        yield "scumming, a veil of ink on what should be bare paper"
    color, of_ink = _color(result, findings, off_color)
    if of_ink:  # an ink that is off is a blotch wherever it is printed
        local = [fault for fault in local if fault.kind != "blotch"]
    if color:
        yield color + (f", and {len(local)} local fault{'s' * (len(local) > 1)}" if local else "")
    if local:
        yield fault_clause(local, numbered=sum(copy.verdict == "fail" for copy in result.copies) > 1)
    elif off_color and not color:
        yield "the colour is off"


def _uncapitalised(advice: str) -> str:
    """A spot colour's name stays as it is written."""
    clause = advice.removesuffix(".")
    process = clause.lower().startswith(tuple(f"{ink} is" for ink in PROCESS_INKS))
    return clause[:1].lower() + clause[1:] if process else clause


def _color(result: Inspection, findings: Findings, off_color: Sequence[Check]) -> tuple[str, bool]:
    """What is off, and whether that is an ink or a named colour rather than a cast. Empty for local faults."""
    if not off_color or result.advice:
        return _uncapitalised(result.advice), bool(result.advice)
    if result.mean_de00 < FAULT_DE00 and (named := color_clause(result.colors, result.faults)):
        return named, True
    broad = {limit.name for limit in findings.terms.limits.limits if limit.statistic in ("cast", "mean")}
    pairs = zip(findings.placing.copies, findings.judged, strict=True)
    spoilt = [(copy, one) for copy, one in pairs if any(c.name in broad and not c.passed for c in one.checks)]
    if not spoilt and not any(check.name in broad for check in off_color):
        return "", False
    own = result
    if spoilt and len(findings.judged) > 1:
        _, worst = max(spoilt, key=lambda pair: result.copies[pair[0].number - 1].mean_de00)
        if advice := inks_of(findings.master, [worst], {})[1]:
            return _uncapitalised(advice), True
        own = measured([worst], {}, None)
    assert own.cast is not None
    # A large blotch moves the mean too, but leaves most of the copy as it should be.
    usual = np.median([float(np.nanmedian(one.errors)) for _, one in spoilt] or [np.inf])
    return "" if result.faults and usual < own.mean_de00 / 2 else cast_clause(own.cast, own.casts), False
