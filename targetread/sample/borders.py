"""What lies around each patch. Whatever covers a patch seldom stops just at its edge."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers, Mask
from ..charts.placement import Placement
from ..images.image import Image
from .patches import values_at

SIDES = np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
GAP_MIDDLE = 0.59  # in patch sides from the patch's middle, where a patch takes 0.85 of the pitch
# The next three are shares of the contrast between patches and the chart's ground.
EVEN_GROUND = 0.35  # gaps that vary more are no ground: the chart has none, or it is too blurred to tell
MIN_CONTRAST = 0.2  # a black patch on a black ground has no border to lose
SAME_COLOR = 0.35
SCATTERS = 2.5  # of the ground's own: a patch must stand out from uneven light and noise too
RIM = 0.39  # in patch sides from its middle: beyond the part that is read, and clear of a blurred edge
# The next two are in root device values, where the chart's brightest patch is 1.
PLAIN_DIFFERENCE = 0.07  # about 8 L*
NO_DIFFERENCE = 0.02
UNUSUAL = 4.0  # times the chart's typical difference


@dataclass(frozen=True, eq=False)
class Surroundings:
    hidden: Mask
    """(n,) the patch's colour runs on over the gaps around it."""
    disturbed: Mask
    """(n,) its outline is not as the others' are: a sign that is too weak to go by alone."""
    ground_slope: Floats | None
    """(2,) how the logarithm of the gaps' values changes for each pixel in x and in y. None without gaps."""


def surroundings(image: Image, placement: Placement, rows: Integers, rgb: Floats) -> Surroundings:
    """Of the layout's `rows`, whose mean colours are `rgb`."""
    layout = placement.layout
    points = border_points(placement)[rows]
    borders = values_at(image, points)
    rims = values_at(image, _side_points(placement, RIM * placement.fill)[rows])

    def root(values: Floats) -> Floats:
        return np.sqrt(np.maximum(values, 0) / np.maximum(rgb.max(axis=0), 1e-9))

    own, rim, border = root(rgb)[:, None], root(np.median(rims, axis=2)), root(np.median(borders, axis=2))
    ragged = _unusual(np.abs(rim - own).max(axis=-1))
    # What lies beyond the chart's outermost patches may be anything.
    beyond = layout.centers[rows, None] + SIDES * layout.rects[rows, None, 2:]
    inner = ((beyond > layout.corners[0]) & (beyond < layout.corners[2])).all(axis=-1)
    if layout.is_row or _ground(rgb, borders.mean(axis=2)) is None:
        runs_over = inner & (np.abs(border - own).max(axis=-1) < NO_DIFFERENCE)
        return Surroundings(np.zeros(len(rgb), dtype=bool), (ragged | runs_over).any(axis=1), None)
    odd_gap = inner & _unusual(np.abs(border - np.median(border, axis=(0, 1))).max(axis=-1))
    slope = _slope(points.mean(axis=2)[inner], 2 * np.log(border.sum(axis=-1)[inner] + 1e-3)) if inner.any() else None
    return Surroundings(borderless(rgb, borders), (ragged | odd_gap).any(axis=1), slope)


def _slope(places: Floats, levels: Floats) -> Floats:
    """Of a plane with the least absolute misses, since some gaps are covered or take on a neighbour's light."""
    design = np.column_stack([places - places.mean(axis=0), np.ones(len(places))])
    weights = np.ones(len(places))
    for _ in range(5):
        plane = np.linalg.lstsq(design * weights[:, None], levels * weights)[0]
        weights = (np.abs(design @ plane - levels) + 0.01) ** -0.5
    return plane[:2]


def _unusual(differences: Floats) -> Mask:
    return differences > max(PLAIN_DIFFERENCE, UNUSUAL * float(np.median(differences)))


def border_points(placement: Placement) -> Floats:
    """(n, 4, points, 2) pixel positions along the gaps around each patch."""
    return _side_points(placement, np.full(2, GAP_MIDDLE))


def _side_points(placement: Placement, distance: Floats) -> Floats:
    layout = placement.layout
    offsets = distance * SIDES[:, None] + np.linspace(-0.3, 0.3, 9)[:, None] * SIDES[:, None, ::-1] * placement.fill
    return placement.to_pixels(layout.centers[:, None, None] + offsets * layout.rects[:, None, None, 2:])


def _ground(patches: Floats, borders: Floats) -> tuple[Floats, float] | None:
    """The colour of the gaps and its scatter, from (n, 4, 3) borders. None for a chart that shows no gaps."""
    color = np.median(borders, axis=(0, 1))
    scatter = float(np.median(np.linalg.norm(borders - color, axis=2)))
    return None if scatter > EVEN_GROUND * np.median(np.linalg.norm(patches - color, axis=1)) else (color, scatter)


def borderless(patches: Floats, borders: Floats) -> Mask:
    """Which of (n, 3) patch colours run on over three or more of their (n, 4, points, 3) borders."""
    borders = borders.mean(axis=2)
    if (ground := _ground(patches, borders)) is None:
        return np.zeros(len(patches), dtype=bool)
    color, scatter = ground
    contrast = np.linalg.norm(patches - color, axis=1)
    typical = np.median(contrast)
    same = np.linalg.norm(borders - patches[:, None], axis=2) < SAME_COLOR * contrast[:, None]
    return (same.sum(axis=1) >= 3) & (contrast > max(MIN_CONTRAST * typical, SCATTERS * scatter))
