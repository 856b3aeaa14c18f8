"""Patches that do not show their own colour: covered, glared or dirty."""

import numpy as np

from ..arrays import Floats, Mask
from ..charts.layout import GREY_CHROMA
from ..color.lab import chroma, lab_to_xyz, xyz_to_lab
from ..tables.readings import Flag
from .agreement import QUADRATIC_FROM, agreement, terms
from .borders import Surroundings
from .patches import Samples

# A patch is off when its error passes a multiple of the median one, and a floor in ΔE94 that allows for the
# small model, and for nominal colours being only near the chart's own.
OFF_MULTIPLE = 4.5
OFF_FLOOR = 11.0
OFF_CEILING = 22.0  # however poor the fit, this is another colour
DIRTY_ALLOWANCE = 0.7  # in an uneven patch, the part that was averaged may be the dirt
CLIPPED_ALLOWANCE = 2.0  # a clipped patch is off for that reason alone
SHOULDER = 0.93  # of full scale: cameras roll their highlights off above this, which is clipping of a kind
MIN_PATCHES_TO_JUDGE = 12
GAMMAS = (0.5, 1.0, 1.5, 2.2, 3.0)
# Unevenness is in root device values, where the chart's brightest patch is 1: 0.04 is about 5 L* in the midtones.
UNEVEN_FLOOR = 0.04
UNEVEN_MULTIPLE = 5.0  # of the typical patch's unevenness, which is grain
# The same for a whole patch's mean: a leaf's veins, a sheen's slope.
MOTTLED_FLOOR = 0.008
MOTTLED_MULTIPLE = 2.5

BLACK_LIGHTNESS = 26.0
DIRTY_SHARE = 0.1  # of a patch: less is dust, which the mean ignores
COVERED_SHARE = 0.35  # with more, it is not certain which part is the patch


def faults(
    samples: Samples, rgb: Floats, expected_lab: Floats, clipped: Mask, around: Surroundings, measured: bool
) -> tuple[dict[Flag, Mask], Mask]:
    """The flags, and the patches that are far from their colour with nothing to show why.

    `rgb` is (n, 3), evenly lit. `expected_lab` is NaN for a patch that is judged on its evenness alone. Unless those
    colours were `measured` on this very chart, a patch is not flagged for its colour alone.
    """
    unevenness = _unevenness(samples)
    grain, overall = float(np.median(unevenness)), unevenness.mean(axis=1)
    odd_share = (unevenness > max(UNEVEN_FLOOR, UNEVEN_MULTIPLE * grain)).mean(axis=1)
    mottled = overall > max(MOTTLED_FLOOR, MOTTLED_MULTIPLE * float(np.median(overall)))
    shows_cause = around.hidden | around.disturbed | mottled | (odd_share > DIRTY_SHARE)
    # Flare, gloss and tone curves move a black further than any small model follows, and its border is often like it.
    black = _still_darkest(rgb, expected_lab)
    hidden = (around.hidden & ~black) | (samples.transparent_share > COVERED_SHARE)

    off, washed_out = np.zeros((2, len(rgb)), dtype=bool)
    judged = np.isfinite(expected_lab[:, 0]) & ~hidden
    if judged.sum() >= MIN_PATCHES_TO_JUDGE:
        expected = expected_lab[judged]
        allowance = np.where(clipped | (rgb > SHOULDER).any(axis=1), CLIPPED_ALLOWANCE, 1)
        allowance = np.where(odd_share > DIRTY_SHARE, DIRTY_ALLOWANCE, allowance)
        seen, off[judged] = _seen_colors(np.maximum(rgb[judged], 0), expected, allowance[judged])
        # Glare adds the lamp's white: the patch comes out lighter, and no more colourful.
        lighter = seen[:, 0] > expected[:, 0] + OFF_FLOOR / 2
        washed_out[judged] = lighter & (chroma(seen) < chroma(expected) + OFF_FLOOR)
    off &= ~black
    wrong = off & (shows_cause | measured)
    spoiled, glare = hidden | wrong | (odd_share > COVERED_SHARE), wrong & washed_out
    flags: dict[Flag, Mask] = {"glare": glare, "covered": spoiled & ~glare}
    return flags | {"dirty": ~spoiled & (odd_share > DIRTY_SHARE)}, off & ~spoiled


def _unevenness(samples: Samples) -> Floats:
    """(n, cells) how far each part of a patch differs from its middle value."""
    cells = samples.cells / np.maximum(samples.mean.max(axis=0), 1e-9)
    middle = np.median(cells, axis=1, keepdims=True)
    # The slope of the root at the patch's strongest channel, since a channel near zero is mostly noise.
    return np.abs(cells - middle).mean(axis=-1) / (2 * np.sqrt(middle.max(axis=-1).clip(0) + 0.05))


def _still_darkest(rgb: Floats, expected_lab: Floats) -> Mask:
    """The chart's blacks, where no more than a few other patches came out darker."""
    black = (expected_lab[:, 0] < BLACK_LIGHTNESS) & (chroma(expected_lab) < GREY_CHROMA)
    brightest_channel = (rgb / np.maximum(rgb.max(axis=0), 1e-9)).max(axis=1)
    darker = brightest_channel.argsort().argsort()
    return black & (darker <= (expected_lab[:, 0] < BLACK_LIGHTNESS).sum())


def _seen_colors(rgb: Floats, expected: Floats, allowance: Floats) -> tuple[Floats, Mask]:
    """Each patch's Lab by a model of the sound ones, and which are not sound.

    The trimmed fit also drops the most saturated patches, so those near enough are taken back, round by round.
    """
    seen = agreement(rgb[None], expected, np.ones((1, len(rgb)), dtype=bool)).predicted_lab[0]
    rgb = rgb / np.maximum(rgb.max(axis=0), 1e-9)
    for _ in range(3):
        off = _off(seen, expected, allowance)
        fits = np.array([fit for gamma in GAMMAS for fit in _fits(rgb**gamma, expected, ~off)])
        errors = _de94(fits, expected)
        # A patch is off only if neither of the two best models can account for it.
        best = np.argsort(errors[:, ~off].mean(axis=1))[:2]
        seen = fits[best[errors[best].argmin(axis=0)], np.arange(len(rgb))]
    return seen, _off(seen, expected, allowance)


def _off(seen: Floats, expected: Floats, allowance: Floats) -> Mask:
    errors = _de94(seen, expected)
    return errors > allowance * np.clip(OFF_MULTIPLE * np.median(errors), OFF_FLOOR, OFF_CEILING)


def _fits(values: Floats, lab: Floats, used: Mask) -> tuple[Floats, Floats]:
    """The Lab that a small polynomial gives when it is fitted to Lab, and when to XYZ with the darks weighted up."""
    design, xyz = terms(values, used.sum() >= QUADRATIC_FROM), lab_to_xyz(lab)
    weights = (xyz[used, 1:2].clip(0) + 1) ** (-2 / 3)
    to_lab = np.linalg.lstsq(design[used], lab[used])[0]
    to_xyz = np.linalg.lstsq(design[used] * weights, xyz[used] * weights)[0]
    return design @ to_lab, xyz_to_lab(design @ to_xyz)


def _de94(seen: Floats, expected: Floats) -> Floats:
    """CIE 1994 differences, which forgive a saturated colour its chroma, as the eye and a small model both need."""
    lightness, saturation = seen[..., 0] - expected[..., 0], chroma(seen) - chroma(expected)
    hue_squared = (((seen - expected)[..., 1:] ** 2).sum(axis=-1) - saturation**2).clip(0)
    scale = chroma(expected)
    return np.sqrt(lightness**2 + (saturation / (1 + 0.045 * scale)) ** 2 + hue_squared / (1 + 0.015 * scale) ** 2)
