"""Judging a sheet that has no master, by what is known to be neutral."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...arrays import Floats, Mask
from ...color.difference import de00
from ...color.lab import xyz_to_lab
from ...errors import InputError
from ...judge.cast import Cast, mean_cast, tone_masks
from ...judge.limits import Limits
from ...judge.pairs import Pairs
from ...judge.verdict import judge
from ...notices import Message, Notice, option
from ..color.faults import spot_means
from ..color.neutrals import find_grey_bars, find_paper
from ..filters import Box, box_shares, local_range, reduce
from ..place.sheet import Sheet, averaged, cells_within, preview
from ..result import Inspection, Views
from ..settings import Region

CELL_MM = 0.5
"""Fine enough to find the even middle of a control strip's small patches."""

EVEN_DE76 = 2.0
"""Within a patch of one tint, neighbouring cells differ by less."""


def inspect_alone(sample: Sheet, named: Sequence[Region], limits: Limits, *, by_paper: bool) -> Inspection:
    """Named regions, in the sample's pixels, replace the search for paper and grey bars."""
    step = max(1, round(CELL_MM / sample.pixel_mm))
    scale, cell_mm = step * sample.factor, step * sample.pixel_mm
    lab = xyz_to_lab(sample.to_xyz(averaged(sample.linear, sample.pixel_mm, step)))
    sheet = cells_within(sample.mask, sample.pixel_mm, step)
    even = sheet & (np.linalg.norm(local_range(lab.astype(np.float32), 1), axis=2) <= EVEN_DE76)
    greys, paper = np.zeros((2, *sheet.shape), bool)
    boxes = [_cells_of(region, scale, sheet.shape, sample.name) for region in named]
    for box in boxes:
        greys[box] = True
    if not named and even.any():
        paper = find_paper(lab, sheet, even, on_lid=sample.on_lid)
        for box, region in find_grey_bars(lab, even, cell_mm):
            greys[box] |= region
            boxes.append(box)
        paper &= ~greys
    judged = greys if by_paper else greys | paper
    if not judged.any():
        return Inspection(sample.name, "unjudged", _nothing_neutral(by_paper=by_paper), "neutrals")

    expected = lab * [1, 0, 0]
    paper_lab = np.median(lab[paper], axis=0) if paper.any() and not by_paper else None
    paper &= judged
    if paper_lab is not None:  # a well-balanced grey keeps the paper's tint, fading toward black
        expected[greys, 1:] = paper_lab[1:] * (lab[greys, :1] + 16) / (paper_lab[0] + 16)
    shifts = lab - expected
    groups = {
        name: group[judged] for name, group in (("all", judged), ("greys", greys), ("paper", paper)) if group.any()
    }

    def place(index: int) -> str:
        row, column = (np.argwhere(judged)[index] + 0.5) * scale
        return f"x {column:.0f}, y {row:.0f}"

    pairs = Pairs(expected[judged], lab[judged], groups, place, lightness_known=False)
    judgement = judge(replace(pairs, spots=(pairs, partial(spot_means, mask=judged, cell_mm=cell_mm))), limits)
    if judgement.verdict == "unjudged":
        return Inspection(sample.name, "unjudged", "The limits are about nothing that is neutral here.", "neutrals")

    errors = np.full(sheet.shape, np.nan, np.float32)
    errors[judged] = de00(expected[judged], lab[judged])
    casts, basis = _casts(lab, shifts, greys, paper), greys if greys.any() else paper
    cast = mean_cast(shifts[basis])
    subject = "The named areas are" if named else "The grey bar is" if greys.any() else "The paper is"
    words = "neutral" if cast.name == "none" else cast.name if judgement.verdict == "fail" else f"slightly {cast.name}"
    sentences = [f"{subject} {words}."]
    sentences.append("Within limits." if judgement.verdict == "pass" else judgement.breach())
    if not greys.any():
        sentences.append(
            f"Only the paper was judged, which says nothing of the inks: give {option('master')} for those."
        )
    partly = any(limit.of not in ("greys", "paper") or limit.formula != "dab" for limit in limits.limits)
    caveat = "These limits ask for more than can be seen without a master: only the neutrals' tint was measured."
    return Inspection(
        sample.name,
        judgement.verdict,
        Message(" ".join(sentences)),
        "neutrals",
        cast=cast,
        casts=casts,
        mean_de00=float(errors[basis].mean()),
        p95_de00=float(np.percentile(errors[basis], 95)),
        share_judged=min(1.0, float(judged.sum() / max(sheet.sum(), 1))),
        paper_lab=None if paper_lab is None else tuple(paper_lab.tolist()),
        checks=judgement.checks,
        grade=None if partly else judgement.grade,
        de00_map=errors,
        map_scale=scale,
        warnings=judgement.warnings + ((Notice("only-neutrals", caveat),) if partly else ()),
        _views=Views(
            None,
            preview(sample, sample.linear, sample.mask),
            reduce(errors, 2),
            tuple(box_shares(box, sheet.shape) for box in boxes),
        ),
    )


def _nothing_neutral(*, by_paper: bool) -> Message:
    if by_paper:
        cause = "Its paper gave the white balance and it has no grey bar, so nothing is left to judge."
        return Message(f"{cause} Give {option('master')}.")
    cause = "It cannot be judged: there is no master, and no bare paper or grey bar was found."
    return Message(f"{cause} Give {option('master')}, or name a grey or white area with {option('neutrals')}.")


def _cells_of(region: Region, scale: int, shape: tuple[int, ...], name: str) -> Box:
    left, top, width, height = (value / scale for value in region)
    # The grid of cells stops up to one cell short of the image's edge.
    if left >= shape[1] or top >= shape[0] or left + width > shape[1] + 1 or top + height > shape[0] + 1:
        cause = f"the neutral area {','.join(f'{value:g}' for value in region)} reaches outside it"
        raise InputError(name, cause, "Give left, top, width and height in the image's pixels")
    rows = slice(int(top), max(int(top + height), int(top) + 1))
    columns = slice(int(left), max(int(left + width), int(left) + 1))
    return rows, columns


def _casts(lab: Floats, shifts: Floats, greys: Mask, paper: Mask) -> dict[str, Cast]:
    parts = {name: greys & tone for name, tone in tone_masks(lab).items()}
    parts |= {"neutrals": greys, "paper": paper}
    return {name: mean_cast(shifts[part]) for name, part in parts.items() if part.any()}
