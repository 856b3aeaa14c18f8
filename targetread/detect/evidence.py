"""The one check that decides: do the patches have the chart's colours here, and clearly not if moved or turned?"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Integers, Mask
from ..charts.layout import is_colorless
from ..charts.placement import UNIT_SQUARE, Placement, inside
from ..sample.agreement import MIN_PATCHES, QUADRATIC_FROM, agreement, tone_correlation
from ..sample.borders import border_points, borderless
from .blocks import ORIENTATIONS, blocks, fewest_patches
from .pyramid import Pyramid
from .refine import SEARCH_SPREADS, patch_shifts
from .row_evidence import is_ramp, row_pitch, share_on_edges, shown_ends

# (misfit at most, margin at least). Real captures have a misfit of 0.05 to 0.3; keyboards, windows and other
# charts have 0.45 and more. An IT8's colours change so gently that its margin is only 2 to 3; the others have more.
ACCEPTED = ((0.3, 1.3), (0.38, 2.0))
# Some part of a large, gentle chart has a small one's colours roughly. Real small charts have a margin of 2.6 and more.
ACCEPTED_SMALL = ((0.14, 1.3), (0.38, 2.0))
# Lightness alone, or a few colours, match by chance far more often.
ACCEPTED_ON_LITTLE = ((0.14, 1.4), (0.25, 2.4))
MATCH_WITHIN = 0.4  # of the spread of the chart's colours, for one patch
LEAST_IN_FRAME = 0.6  # with less, a model would have to guess at whole families of colours
LEAST_ON_EDGES = 0.6  # placed charts have 0.9; a grid laid on anything else has about 0.4
ON_EDGES_WITHIN = 0.12  # patch sides
CLEAR_TONE = 0.3  # the correlation of brightness with lightness, either way; chance gives less
NEGATIVE_HANDICAP = 1.5  # an orderly chart turned round looks like its own negative, and positives are far commoner
MOST_PATCHES = 400
SHIFTS = np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])


@dataclass(frozen=True, eq=False)
class Evidence:
    placement: Placement
    misfit: float
    """The typical colour error over the spread of the chart's colours."""
    margin: float
    """The error of the best rival over the placement's own."""
    rival: Placement
    """The best of the same grid shifted by a row or a column, turned or mirrored."""
    in_frame: float
    """The share of the patches."""
    matching: float
    """The share of the patches that are in the frame and have their colour."""
    on_edges: float
    """Of the patches whose edges show, the share that lie where they were put."""
    by_markers: bool = False
    """Markers fix the page and its orientation, so no rival counts."""
    ends_unseen: bool | None = None
    """Of a grey scale alone. It is like itself moved by a step, so its ends must show in place of a margin:
    both, or one when its corners were given."""

    @property
    def cut_off(self) -> bool:
        """Whether the chart is sound as far as it goes, but too little of it is in the frame."""
        return self.in_frame < LEAST_IN_FRAME and not replace(self, in_frame=1).doubt

    @property
    def doubt(self) -> str:
        """Why the placement cannot be accepted; empty when it can."""
        accepted = ACCEPTED if self.by_markers else _accepted(self.placement.layout.lab)
        if all(self.misfit > most for most, _ in accepted):
            return "too many of its patches have other colours"
        if self.in_frame < LEAST_IN_FRAME:
            return f"only {self.in_frame:.0%} of it is in the frame"
        if self.ends_unseen:
            return "it cannot be seen where it begins and ends"
        rivals_count = not self.by_markers and self.ends_unseen is None
        if rivals_count and not any(self.misfit <= most and self.margin >= least for most, least in accepted):
            return "it fits about as well when turned, or moved by a row or a column"
        if self.on_edges < LEAST_ON_EDGES:
            return "its patches do not line up with the edges in the image"
        return ""


def _accepted(lab: Floats) -> tuple[tuple[float, float], ...]:
    if len(lab) < MIN_PATCHES or is_colorless(lab):
        return ACCEPTED_ON_LITTLE
    return ACCEPTED if len(lab) >= QUADRATIC_FROM else ACCEPTED_SMALL


def weigh(pyramid: Pyramid, placement: Placement, by_markers: bool = False, by_hand: bool = False) -> Evidence | None:
    """None when too little of the chart is in the frame to say anything."""
    layout = placement.layout
    rows = np.random.default_rng(0).permutation(np.flatnonzero(np.isfinite(layout.lab[:, 0])))[:MOST_PATCHES]
    moves = _moves(placement)
    points = layout.centers[rows, None] + 0.3 * UNIT_SQUARE * placement.sizes[rows, None]
    pixels = placement.to_pixels(points @ moves[:, None, :2, :2].mT + moves[:, None, None, :2, 2])
    counted = inside(pixels, pyramid.size).min(axis=-1)
    if counted[0].sum() < (1 if by_markers else min(fewest_patches(layout), len(rows))):
        return None
    in_frame = float(counted[0].mean())
    colors = pyramid.level_for(placement.patch_px, 6).sample(pixels).mean(axis=2)
    borders = pyramid.level_for(placement.patch_px, 20).sample(border_points(placement)[rows])
    hidden = borderless(colors[0], borders)
    if not layout.is_row and (counted[0] & ~hidden).sum() >= max(LEAST_IN_FRAME * len(rows), MIN_PATCHES):
        counted &= ~hidden
    lab = layout.lab[rows]
    fits = agreement(colors, lab, counted)
    spread = np.linalg.norm(lab[counted[0]].std(axis=0)) + 1
    errors = (fits.typical_error + 1e-3) * np.array([_handicap(*one, lab) for one in zip(colors, counted, strict=True)])
    errors[counted.sum(axis=1) < LEAST_IN_FRAME * counted[0].sum()] = np.inf
    rival = 1 + errors[1:].argmin()
    ramp = layout.is_row and is_ramp(layout)
    if ramp and tone_correlation(colors[0], lab) < 0:  # its negative is itself, turned round
        errors[0] = np.inf
    return Evidence(
        placement,
        misfit=float(fits.typical_error[0] / spread) if np.isfinite(errors[0]) else np.inf,
        margin=float(min(errors[rival], 1e9) / errors[0]),
        rival=Placement(layout, placement.homography @ moves[rival]),
        in_frame=in_frame,
        matching=float((counted[0] & (fits.errors[0] < MATCH_WITHIN * spread)).mean()),
        on_edges=share_on_edges(pyramid, placement) if layout.is_row else _on_edges(pyramid, placement, rows),
        by_markers=by_markers,
        ends_unseen=shown_ends(pyramid, placement) < (1 if by_hand else 2) if ramp else None,
    )


def _on_edges(pyramid: Pyramid, placement: Placement, rows: Integers) -> float:
    shifts, certainty = patch_shifts(pyramid, placement, rows, SEARCH_SPREADS[0])
    return float(certainty[np.abs(shifts) < ON_EDGES_WITHIN].sum() / (certainty.sum() + 1))


def _handicap(colors: Floats, counted: Mask, lab: Floats) -> float:
    tone = tone_correlation(colors[counted], lab[counted]) if counted.any() else 0
    return 1 if tone > CLEAR_TONE else NEGATIVE_HANDICAP if tone < -CLEAR_TONE else np.inf


def _moves(placement: Placement) -> Floats:
    """(n, 3, 3) in chart coordinates: none, then each that a mistaken placement could differ by."""
    layout = placement.layout
    if found := blocks(layout):
        pitch, middle = found[0].pitch, found[0].middle
    else:
        pitch, middle = np.median(layout.rects[:, 2:], axis=0), layout.corners.mean(axis=0)
    orientations, shifts = ORIENTATIONS, SHIFTS
    if layout.is_row:  # mirrored it is the same, and beside it lies no other row
        orientations, shifts = (ORIENTATIONS[0], ORIENTATIONS[3]), SHIFTS[:2]
        pitch = np.full(2, row_pitch(layout))
    turns = [pitch[:, None] * turn / pitch for turn in orientations]
    moves = [np.column_stack([turn, middle - turn @ middle]) for turn in turns]
    moves += [np.column_stack([np.eye(2), shift * pitch]) for shift in shifts]
    return np.array([np.vstack([move, [0, 0, 1]]) for move in moves])
