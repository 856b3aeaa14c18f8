"""Which colours a model's chart vouches for."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Literal

import numpy as np

from ..arrays import Floats, Mask
from ..color.lab import xyz_to_lab
from ..color.locus import SOFTNESS, margins
from ..notices import Notice, first_few
from .model import Model

ColorFlag = Literal["outside", "crushed"]

MAX_CHROMATICITY_GAP = 0.05
"""Beyond the hull of the patches, in shares of the white-balanced device values' sum. Skin and leaves lie within it,
and coloured lamps far beyond."""
MAX_LIGHTNESS_GAP = 10.0
"""In L*, above the chart's lightest patch or below its darkest. For a ColorChecker's black that is 1.3 stops."""
CRUSHED_LIGHTNESS = 1.0
"""The blackest cloths and paints have about L* 3. What reads under this has lost its tone."""
TOE = 0.01
"""Of the chart's top. It is added to each channel, so that the noise in a black has no hue."""

_ROUNDING_XYZ = 0.01  # how far below 0 a profile's tables may put a real colour
_ANGLES = np.radians(np.arange(0, 360, 3))
_OPPONENTS = np.array([[1, -1, 0], [1, 1, -2]]) / np.sqrt([[2], [6]])
_HUES = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]) @ _OPPONENTS


def _saturations(balanced: Floats) -> Floats:
    """(n, hues) how far each chromaticity lies from grey, toward each hue."""
    lifted = np.maximum(balanced, 0) + TOE
    return (lifted / lifted.sum(axis=1, keepdims=True)) @ _HUES.T


def _top(chart_rgb: Floats) -> Floats:
    return np.maximum(chart_rgb.max(axis=0), np.finfo(float).eps)


def outermost(chart_rgb: Floats) -> Floats:
    """Those of a chart's (n, 3) device values that bound the others, in saturation, in level and in each channel."""
    balanced = chart_rgb / _top(chart_rgb)
    levels = np.column_stack([balanced, balanced.max(axis=1), balanced.mean(axis=1)])
    return chart_rgb[np.unique(np.hstack([_saturations(balanced), levels, -levels]).argmax(axis=0))]


@lru_cache(maxsize=8)
def chart_values(model: Model) -> Floats | None:
    """(n, 3) the device values that bound the model's chart. None for a profile, whose chart is not known."""
    if model.chart_rgb is not None or model.patches is None:
        return model.chart_rgb
    # Releases up to 1.1 stored only the patches' colours.
    return outermost(model.to_rgb(model.patches.reference_lab)[0])


def _beyond_chart(model: Model, chart_rgb: Floats, rgb: Floats, lightness: Floats) -> Mask:
    top, known = _top(chart_rgb), model.to_lab(chart_rgb)[:, 0]
    gaps = _saturations(rgb / top) - _saturations(chart_rgb / top).max(axis=0)
    too_dark = lightness < known.min() - MAX_LIGHTNESS_GAP
    too_light = lightness > known.max() + MAX_LIGHTNESS_GAP
    return (gaps.max(axis=1) > MAX_CHROMATICITY_GAP) | too_dark | too_light


def crushed_mask(model: Model, rgb: Floats) -> Mask:
    """(n,) the dark ones of (n, 3) device values that the model takes to black, or below it."""
    black = model.to_lab(rgb)[:, 0] < CRUSHED_LIGHTNESS
    if (chart_rgb := chart_values(model)) is None:
        return black
    # A blue lamp may come out below black too, though it is bright.
    top = _top(chart_rgb)
    return black & ((rgb / top).max(axis=1) <= (chart_rgb / top).max(axis=1).min() + TOE)


def color_flags(model: Model, rgb: Floats) -> list[tuple[ColorFlag, ...]]:
    """For each of (n, 3) device values, after any gains: why its colour is not to be trusted, if it is not.

    It is "outside" when it is far more vivid, lighter or darker than every patch of the model's chart, or when no
    light has that colour. It is "crushed" when it comes out as black.
    """
    xyz = model.to_xyz(rgb)
    outside = margins(xyz + _ROUNDING_XYZ).min(axis=1) < -SOFTNESS
    if (chart_rgb := chart_values(model)) is not None:
        outside |= _beyond_chart(model, chart_rgb, rgb, xyz_to_lab(xyz)[:, 0])
    masks: dict[ColorFlag, Mask] = {"outside": outside, "crushed": crushed_mask(model, rgb)}
    return [tuple(flag for flag, mask in masks.items() if mask[row]) for row in range(len(rgb))]


def flag_notices(names: Sequence[str], flags: Sequence[Sequence[str]]) -> tuple[Notice, ...]:
    """A warning for each kind of flag that `color_flags` gave to the regions of these names."""
    meanings = {
        "outside": "lie outside the colours that the chart vouches for, so their values are estimates",
        "crushed": "are crushed to black, so their values say only that they are very dark",
    }
    notices = []
    for flag, meaning in meanings.items():
        if regions := [name for name, own in zip(names, flags, strict=True) if flag in own]:
            notices.append(
                Notice(f"regions-{flag}", f"These regions {meaning}: {first_few(regions)}.", regions=regions)
            )
    return tuple(notices)
