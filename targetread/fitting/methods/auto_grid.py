"""A fitted model as curves and a grid, made safe beyond the chart."""

from collections.abc import Callable
from itertools import permutations

import numpy as np
from scipy.ndimage import maximum_filter, uniform_filter
from scipy.spatial import KDTree

from ...arrays import Floats, Mask
from ...color.lab import chroma, lab_to_xyz, xyz_to_lab
from ...color.locus import made_possible, softly_positive
from ...cores import each
from ...models.stages import Grid, LabToXyz, PowerCurves, Stage
from ...tables.readings import Readings
from ..curves_matrix import CurvesMatrix
from .auto_terms import color_features, shaper

LEVELS = 29
"""Interpolating costs about 1 % of the error at this size, and the file takes under 0.6 MB."""

DECIMALS = 2
"""Of the nodes' Lab: far below what any instrument repeats, and a third of the file size."""

MARGIN = 0.02
"""How far past the chart's top the correction is still followed, in shaped values."""

FADE_DISTANCE = 0.6
"""From the nearest patch, in Lab / 100 with chroma shrunk. Here a third of the correction is left."""

BLACK_TOE = 0.1
"""Of the light of the chart's black. From here down the shadows are eased toward 0, and so never crushed."""

BLACK_POWER = 2
"""Of the fade that takes out the light that the base leaves at a device value of 0. A later one lifts noise."""

BLACK_MIX = 0.1
"""Up to this share of the chart's black is mixed into darker colours, so that their noise gets no hue."""

LEAST_SHARE = 0.02
"""Of the base's volume, and of its rise in L*, that a corrected cell must keep. Nearer to 0 it is about to fold."""

GREYISH_CHROMA = 30.0
"""Below this C*ab, L* must rise with the device values. In deep blues it hardly moves, and may rightly fall."""

MENDING_ROUNDS = 60
"""Most folds go in the first third of these. Around one that stays, each later third smooths a node further out."""

_ROUNDING = 1e-9


def _levels(curves: PowerCurves, top: Floats) -> Floats:
    """(3, LEVELS) even as far as the chart's top, then ever wider, so that a dark shot still gets most of them."""
    knee, low, high = curves(top), curves(np.zeros(3)), curves(np.maximum(top, 1))
    reach = knee * (1 + np.log(high / knee))
    even = np.linspace(low, reach, LEVELS)
    return np.where(even > knee, knee * np.exp(even / knee - 1), even).T


def _unshaped(curves: PowerCurves, shaped: Floats) -> Floats:
    return shaped ** (1 / curves.gamma) * (1 + curves.offset) - curves.offset


def _brightened(base: CurvesMatrix, chart: Readings, rgb: Floats) -> tuple[Floats, Floats]:
    """(m, 3) device values, raised to the level of the chart's darkest patch, and (m, 1) the share of light they have.

    The share follows the base, which takes flare out, but is bent so as to reach 0 where the device values do.
    """
    levels = (chart.rgb / base.top).max(axis=1)
    black = chart.rgb[levels.argmin()]
    none, own = lab_to_xyz(base.lab(black * [[0], [1]]))[:, 1]
    if min(levels.min(), own, own - none) <= 0:
        return rgb, np.ones((len(rgb), 1))
    level = np.clip((rgb / base.top).max(axis=1, keepdims=True) / levels.min(), 0, 1)
    share = softly_positive(lab_to_xyz(base.lab(level * black))[:, 1:2] / own, BLACK_TOE)
    share -= softly_positive(none / own, BLACK_TOE) * (1 - level) ** BLACK_POWER
    added = BLACK_MIX * (1 - level)
    return (rgb + added * black) / (level + added), share


def _exposed(lab: Floats, light: Floats) -> Floats:
    return xyz_to_lab(lab_to_xyz(lab) * light)


def _extended(base: CurvesMatrix, to_lab: Callable[[Floats], Floats], chart: Readings, rgb: Floats) -> Floats:
    """(m, 3) Lab of device values that are no darker than the chart.

    A colour lighter than the chart is one of the chart's colours under more light, which keeps highlights neutral.
    Far from every patch the base takes over.
    """
    curves = shaper(base)
    shaped = curves(rgb) / curves(base.top)
    scale = np.maximum(shaped.max(axis=1, keepdims=True) / (1 + MARGIN), 1)
    within = _unshaped(curves, shaped / scale * curves(base.top))
    simple = base.lab(within)
    distance = KDTree(color_features(base.lab(chart.rgb))).query(color_features(simple))[0]
    corrected = np.vstack(each(to_lab, np.array_split(within, LEVELS)))  # in parts, to bound the memory
    lab = simple + (corrected - simple) * np.exp(-((distance[:, None] / FADE_DISTANCE) ** 4))
    # One curve for all channels: fitted gammas differ partly because of the chart's dyes, which would tint highlights.
    return _exposed(lab, base.linear(_unshaped(curves, scale * curves(base.top))).mean(axis=1, keepdims=True))


def _volumes(nodes: Floats) -> Floats:
    """(6, cells, cells, cells) the signed volumes of each cell's tetrahedra."""
    corners = np.lib.stride_tricks.sliding_window_view(nodes, (2, 2, 2), axis=(0, 1, 2))
    edges = np.moveaxis(corners - corners[..., :1, :1, :1], (4, 5, 6), (0, 1, 2))
    paths = permutations(np.eye(3, dtype=int), 2)
    return np.array([np.vecdot(np.cross(edges[*one], edges[*one + two]), edges[1, 1, 1]) for one, two in paths])


def _rises(nodes: Floats) -> Floats:
    return nodes[1:, 1:, 1:, 0] - nodes[:-1, :-1, :-1, 0]


def _mended(simple: Floats, correction: Floats, is_dark: Mask) -> Floats:
    """The correction, smoothed wherever it would fold the grid or make a lighter grey darker.

    `is_dark` marks the nodes that are darker than the chart. Their cells close up toward black on purpose.
    """
    volumes, rises = _volumes(simple), np.maximum(_rises(simple), 0) * (chroma(simple[1:, 1:, 1:]) < GREYISH_CHROMA)
    # Where the base is flat, a cell of its own can be inside out. No smoothing mends that.
    volumes[volumes * np.median(volumes, axis=(1, 2, 3), keepdims=True) < 0] = 0
    volumes[:, is_dark[1:, 1:, 1:]] = 0
    for attempt in range(MENDING_ROUNDS):
        nodes = simple + correction
        faulty = (_volumes(nodes) * volumes < LEAST_SHARE * volumes**2).any(axis=0)
        faulty |= _rises(nodes) * rises < LEAST_SHARE * rises**2
        if not faulty.any():
            break
        near = maximum_filter(np.pad(faulty, (0, 1)), size=2 + 2 * (3 * attempt // MENDING_ROUNDS))
        correction[near] = uniform_filter(correction, size=(3, 3, 3, 1), mode="nearest")[near]
    return correction


def bake(base: CurvesMatrix, to_lab: Callable[[Floats], Floats], chart: Readings) -> tuple[Stage, ...]:
    """The stages for a function from device values to Lab that was fitted to the chart, as the base was."""
    curves, shape = shaper(base), (LEVELS, LEVELS, LEVELS, 3)
    first, second, third = _levels(curves, base.top)
    rgb = _unshaped(curves, np.stack(np.meshgrid(first, second, third, indexing="ij"), axis=-1).reshape(-1, 3))
    rgb, light = _brightened(base, chart, rgb)
    simple = _exposed(base.lab(rgb), light).reshape(shape)
    lab = _exposed(_extended(base, to_lab, chart, rgb), light).reshape(shape)
    lab = simple + _mended(simple, lab - simple, is_dark=(light < 1 - _ROUNDING).reshape(shape[:3]))
    nodes = xyz_to_lab(made_possible(lab_to_xyz(lab), chart.xyz))
    return curves, Grid((first, second, third), nodes.round(DECIMALS)), LabToXyz()
