"""What a good print would show in each cell and flat colour. Paper, black and gamut are learnt from all the copies
together, so that no copy is excused by its own fault."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from ...color.difference import de00, de76
from ...color.lab import lab_to_xyz
from ...judge.limits import Limits
from ..filters import grow
from ..master.gamut import usual_shifts
from ..master.master import Master
from .artwork import Rendition, bare_paper, render
from .swatches import Reading, own_tolerance, pooled, without_bleed

OVERPRINT_COVERAGE = 0.2
"""No profile says what a spot colour does over another ink. Where each has this coverage, the aim is an estimate."""

OVERPRINT_SLACK = 6.0
"""That estimate may be off by this much in L*, a* and b*."""

OWN_COLOR_DE76 = 5.0
"""A cell whose aim is this near to a flat colour's is of that colour."""


@dataclass(frozen=True, eq=False)
class Expected:
    copies: Sequence[Reading]
    to_absolute: Floats
    """(3, 3) from the XYZ of their colours to XYZ as it was measured."""
    paper: Floats | None = None
    """Against artwork, the Lab of the bare paper."""
    paper_from_margins: bool = False
    unseen_lift: float = 0.0
    """Against artwork without a black, the most L* that was allowed for the print's."""


def expect(master: Master, copies: Sequence[Reading], margins: Floats | None, limits: Limits) -> Expected:
    """`margins` is the XYZ of the bare paper outside the copies, if there is any."""
    result = Expected(copies, np.eye(3)) if master.kind == "scan" else _as_printed(master, copies, margins)
    cleared = [
        replace(copy, swatches=[without_bleed(one, both_scanned=master.kind == "scan") for one in copy.swatches])
        for copy in result.copies
    ]
    return replace(result, copies=_with_own_tolerances(cleared, limits))


def _as_printed(master: Master, copies: Sequence[Reading], margins: Floats | None) -> Expected:
    tables = [_rows(copy) for copy in copies]
    drawn, printed, even, pure, coverage = (np.concatenate(column) for column in zip(*tables, strict=True))
    artwork, sample, fewest = lab_to_xyz(drawn), lab_to_xyz(printed), max(copy.cells.fewest for copy in copies)
    blank = bare_paper(artwork, sample, even, fewest)
    absolute = master.plates.press.measured_share(coverage) if master.plates else np.zeros(len(even))
    paper = margins if blank is None else blank
    rendition = render(artwork, sample, even, fewest, paper=paper, gamut=master.gamut, absolute=absolute, flat=pure)

    inked = coverage >= OVERPRINT_COVERAGE
    if (mixed := pure & inked[:, 4:].any(axis=1) & (inked.sum(axis=1) > 1)).any():
        shifts, moves = rendition.measured - rendition.expected, np.zeros_like(drawn)
        moves[mixed] = np.clip(
            usual_shifts(drawn[mixed], shifts[mixed], even[mixed]), -OVERPRINT_SLACK, OVERPRINT_SLACK
        )
        rendition = replace(rendition, expected=rendition.expected + moves, beyond_gamut=mixed)

    starts = np.cumsum([0, *(len(table[0]) for table in tables)])
    rendered = [_rendered(copy, rendition, start) for copy, start in zip(copies, starts, strict=False)]
    from_margins = blank is None and margins is not None
    return Expected(
        rendered, np.linalg.inv(rendition.to_relative), rendition.paper, from_margins, rendition.unseen_lift
    )


def _rows(copy: Reading) -> list[np.ndarray]:
    """The cells and then the swatches: their two colours, whether they are learnt from or unmixed, and their inks."""
    cells, swatches, count = copy.cells, copy.swatches, copy.cells.even.size
    return [
        np.vstack([cells.expected.reshape(count, 3), *(one.expected for one in swatches)]),
        np.vstack([cells.measured.reshape(count, 3), *(one.measured for one in swatches)]),
        np.append(cells.even, np.zeros(len(swatches), bool)),
        np.append(cells.even, np.ones(len(swatches), bool)),
        np.vstack([cells.coverage.reshape(count, cells.coverage.shape[2]), *(one.flat.coverage for one in swatches)]),
    ]


def _rendered(copy: Reading, rendition: Rendition, start: int) -> Reading:
    cells, end = copy.cells, start + copy.cells.even.size
    expected, measured = (
        values[start:end].reshape(cells.expected.shape) for values in (rendition.expected, rendition.measured)
    )
    beyond = cells.compared & grow(rendition.beyond_gamut[start:end].reshape(cells.even.shape), 1)
    cells = replace(cells, expected=expected, measured=measured, even=cells.even & ~beyond)
    swatches = [
        replace(
            one,
            expected=rendition.expected[row],
            measured=rendition.measured[row],
            estimated=bool(rendition.beyond_gamut[row]),
        )
        for row, one in enumerate(copy.swatches, end)
    ]
    return replace(copy, cells=cells, swatches=swatches)


def _with_own_tolerances(copies: Sequence[Reading], limits: Limits) -> Sequence[Reading]:
    """A colour that is within a tolerance of its own is right as it is, and must not break the general limits."""
    for color in pooled([copy.swatches for copy in copies]):
        most = own_tolerance(color.flat.name, limits)
        if most is not None and de00(color.expected, color.measured) <= most:
            copies = [_accepting(copy, color.expected, color.measured - color.expected) for copy in copies]
    return copies


def _accepting(copy: Reading, aim: Floats, shift: Floats) -> Reading:
    cells = copy.cells
    moves = ((de76(cells.expected, aim) <= OWN_COLOR_DE76)[..., None] * shift).astype(np.float32)
    return replace(copy, cells=replace(cells, expected=cells.expected + moves))
