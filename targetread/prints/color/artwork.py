"""What a good print of a piece of artwork looks like: on its paper, down to its black, within its inks."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Mask
from ...color.adaptation import bradford
from ...color.difference import de76
from ...color.lab import D50, chroma, lab_to_xyz, xyz_to_lab
from ..master.flats import BLANK_DE76
from ..master.gamut import Gamut, gamut_moves
from ..place.lid import GREY_CHROMA

DARKEST_PAPER_Y = 70.0
"""With no bare paper in view, its lightness is estimated, but not below that of a dull uncoated stock."""

LIGHTEST_BLACK = 35.0
"""L* of black ink on newsprint. A weaker black is a fault, and is not allowed for."""

NEAR_BLACK = 25.0
"""L*. Artwork with nothing darker does not show the print's black, which is then estimated from the lighter tones."""

LIGHTEST_UNSEEN_BLACK = 30.0
"""That estimate stops at black ink on uncoated paper."""

MAX_BLACK_CHROMA = 4.0
"""Black inks are slightly warm or cool. More than this is a cast in the shadows."""

MAX_PROFILED_LIFT = 4.0
"""A press's profile states its black, so only this much L* is put down to the scanner's flare."""


@dataclass(frozen=True, eq=False)
class Rendition:
    """(n, 3) Lab, both relative to the paper's white."""

    expected: Floats
    measured: Floats
    beyond_gamut: Mask
    to_relative: Floats
    """(3, 3) from XYZ as it was measured to XYZ relative to the paper."""
    paper: Floats | None
    """(3,) the paper's own Lab, if some of it is bare."""
    unseen_lift: float
    """The most L* that was allowed for a black that the artwork does not show."""


def bare_paper(artwork: Floats, sample: Floats, even: Mask, fewest: int) -> Floats | None:
    """(3,) the sample's XYZ where the artwork is blank, if enough of it is."""
    blank = even & (de76(xyz_to_lab(artwork), np.array([100.0, 0, 0])) <= BLANK_DE76)
    return np.median(sample[blank], axis=0) if blank.sum() >= fewest else None


def render(
    artwork: Floats,
    sample: Floats,
    even: Mask,
    fewest: int,
    *,
    paper: Floats | None,
    gamut: Gamut | None,
    absolute: Floats,
    flat: Mask,
) -> Rendition:
    """From the (n, 3) XYZ of the artwork and of the sample. Only `even` rows are learnt from.

    `gamut` is None for colours that come from a press's profile. `absolute` is the (n,) share of each colour that is
    stated with the paper included. `flat` marks the flat colours, which show the black where only type is dark.
    """
    white = np.maximum(_unseen_paper(artwork[even], sample[even]) if paper is None else paper, 1.0)
    # A profile's relative colours are scaled in XYZ (ICC.1:2010, 6.3.2), where the eye would adapt.
    to_relative = bradford(white) if gamut else np.diag(D50 / white)
    lab = xyz_to_lab(artwork * (D50 / white) ** absolute[:, None])
    measured = xyz_to_lab(sample @ to_relative.T)

    excess = gamut(lab) if gamut else np.zeros(len(lab))
    reliable = even & (excess == 0)
    expected, unseen_lift = lab, 0.0
    if reliable.sum() >= fewest:
        darkest = reliable & (lab[:, 0] <= np.percentile(lab[reliable, 0], 0.5) + 2)
        drawn = np.median(lab[darkest], axis=0)
        if drawn[0] <= NEAR_BLACK and (gamut or chroma(drawn) < GREY_CHROMA):
            lightest = LIGHTEST_BLACK if gamut else drawn[0] + MAX_PROFILED_LIFT
            expected = _with_black(lab, measured, reliable, darkest, lightest)
        elif gamut:
            expected = _with_unseen_black(lab, measured, (reliable | flat) & (excess == 0))
            unseen_lift = float((expected - lab)[darkest, 0].mean())
    expected = expected + absolute[:, None] * (lab - expected)
    beyond = excess > 0
    moves = np.zeros_like(lab)
    if beyond.any():
        moves[beyond] = gamut_moves(lab[beyond], (measured - expected)[beyond], even[beyond], excess[beyond])
    paper_lab = None if paper is None else xyz_to_lab(paper)
    return Rendition(expected + moves, measured, beyond, to_relative, paper_lab, unseen_lift)


def _unseen_paper(artwork: Floats, sample: Floats) -> Floats:
    """A neutral white, as light as the straight line from the artwork's Y to the sample's makes it."""
    line = np.linalg.lstsq(np.column_stack([artwork[:, 1], np.ones(len(artwork))]), sample[:, 1])[0]
    return D50 * np.clip(line @ [100, 1], DARKEST_PAPER_Y, 100) / 100


def _compensated(lab: Floats, drawn: Floats, black: Floats) -> Floats:
    """Black point compensation: XYZ scaled about white, so that the Lab `drawn` becomes `black`."""
    return xyz_to_lab(D50 - (D50 - lab_to_xyz(lab)) * (D50 - lab_to_xyz(black)) / (D50 - lab_to_xyz(drawn)))


def _with_unseen_black(lab: Floats, measured: Floats, reliable: Mask) -> Floats:
    """The artwork under the neutral black that best explains the print's lightness."""
    inked = np.flatnonzero(reliable & (lab[:, 0] < 90))  # the black hardly moves what is lighter
    if not len(inked):
        return lab
    rows = inked[:: 1 + len(inked) // 2000]
    drawn, printed = lab[rows], measured[rows, 0]
    blacks = np.linspace(0, LIGHTEST_UNSEEN_BLACK, 31)[:, None] * [1, 0, 0]
    black = min(blacks, key=lambda black: np.abs(_compensated(drawn, blacks[0], black)[:, 0] - printed).mean())
    return _compensated(lab, blacks[0], black)


def _with_black(lab: Floats, measured: Floats, reliable: Mask, darkest: Mask, lightest: float) -> Floats:
    """The artwork with its darkest colour moved to the print's, in whichever of the two usual ways fits better.

    Black point compensation scales XYZ, and a perceptual conversion scales L*.
    """
    drawn, printed = np.median(lab[darkest], axis=0), np.median(measured[darkest], axis=0)
    tint = printed[1:] - drawn[1:]
    tint *= min(1, MAX_BLACK_CHROMA / max(np.hypot(*tint), 1e-9))
    black = np.array([min(printed[0], lightest), *(drawn[1:] + tint)])
    compensated = _compensated(lab, drawn, black)
    perceptual = compensated.copy()
    perceptual[..., 0] = 100 - (100 - lab[..., 0]) * (100 - black[0]) / (100 - drawn[0])
    perceptual[..., 1:] = lab[..., 1:] + tint * np.clip(1 - (lab[..., :1] - drawn[0]) / LIGHTEST_BLACK, 0, 1)
    return min(compensated, perceptual, key=lambda way: de76(way[reliable], measured[reliable]).mean())
