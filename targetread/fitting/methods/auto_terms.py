"""The ways in which a real device departs from curves and a matrix, and in which its readings are noisy.

The amplitudes and lengths are first guesses, typical of real scanners, cameras and displays. Each fit tunes them.
"""

from collections.abc import Callable

import numpy as np

from ...arrays import Floats
from ...color.lab import chroma, compress, expand
from ...models.stages import PowerCurves
from ..curves_matrix import SPREADS, CurvesMatrix
from ..perceptual import metric
from .auto_process import Posterior, Process, Term

LIGHT_STEP = 0.03
"""The change in the logarithm of the light that a loading stands for: about 1 L* on a white."""

CLIP_WIDTH = 0.015
"""How near to full scale a patch's mean is when some of its pixels have clipped."""

EVEN_GAMMA = 2.2
"""Values of this encoding are about even to the eye."""

TOE = 0.01
"""As a share of the chart's top. Added to a value before a root is taken, it bounds the slope at black."""

NEAR_GREY, DARK_LIGHTNESS, PLAIN_STRETCH = 4.0, 20.0, 47.0
"""Below about the first two, a* and b* are stretched no further. The third leaves C*ab 30 at L* 45 as it is."""

VIVID_CHROMA = 50.0
"""From about here, a sensor's departure from the eye grows in proportion to the chroma."""

_WAVES = np.arange(16)  # the last has a period of about four steps of an IT8's grey strip
_STEP = 1e-5


def shaper(base: CurvesMatrix) -> PowerCurves:
    """Curves that make device values about even to the eye, and rise everywhere."""
    return PowerCurves(np.full(3, min(1.0, base.gamma.mean() / EVEN_GAMMA)), TOE * base.top)


def color_features(lab: Floats) -> Floats:
    """(n, 3) about Lab / 100, with a* and b* stretched near the greys and in the shadows, where dyes change fastest."""
    stretch = PLAIN_STRETCH / np.sqrt((NEAR_GREY + chroma(lab)) * (DARK_LIGHTNESS + np.maximum(lab[:, 0], 0)))
    return np.column_stack([0.8 * lab[:, 0], lab[:, 1:] * stretch[:, None]]) / 100  # dyes change less along L*


def _slopes(function: Callable[[Floats], Floats], values: Floats, step: float = _STEP) -> Floats:
    """(n, 3, k) the change in Lab for 0.01 in each of the k values."""
    here = function(values)
    return np.stack([function(values + nudge) - here for nudge in step * np.eye(values.shape[-1])], -1) / step / 100


def _waves(even: Floats) -> Floats:
    """(n, 3, waves) cosines of each channel, weaker past the third, so that a random sum is a smooth curve."""
    strengths = 1 / (1 + (_WAVES / 3) ** 2)
    strengths *= np.sqrt(2) / np.linalg.norm(strengths)  # a sum of unit variance
    # A cosine is flat at its ends, so these lie outside the chart's range, at -0.2 and 1.3.
    phase = np.pi * (even[..., None] + 0.2) / 1.5
    return strengths * np.cos(_WAVES * phase)


def _clipping(rgb: Floats) -> Floats:
    """(n, 3) near 1 where a channel is at full scale. Nil for equal values, so that the greys get no kink."""
    at_top = np.exp(np.minimum(rgb - 1, 0) / CLIP_WIDTH)
    unequal = np.tanh(np.ptp(rgb, axis=1, keepdims=True) / (2 * CLIP_WIDTH))
    return at_top * unequal


def _by_root(base: CurvesMatrix, linear: Floats) -> Floats:
    return _slopes(lambda roots: base.mix(expand(roots)), compress(linear))


def _parameter_term(base: CurvesMatrix, rgb: Floats) -> Term:
    """The base's own parameters: with them free again, leaving a patch out also takes it out of the base."""
    by_parameter = 100 * _slopes(lambda values: CurvesMatrix(base.top, values).lab(rgb), base.parameters)
    return Term(by_parameter * SPREADS, 3.0)


def _device_terms(base: CurvesMatrix, rgb: Floats) -> list[Term]:
    """The departures that belong to the device, at (n, 3) device values."""
    count, linear, curves = len(rgb), base.linear(rgb), shaper(base)
    even, lab = curves(rgb) / curves(base.top), base.mix(linear)
    by_root, by_light = _by_root(base, linear), _slopes(base.mix, linear)
    # Between an error that is a share of the light (power 1) and one that is even to the eye (2/3).
    own_curves = _waves(even) * (np.maximum(linear, 0)[..., None] + TOE) ** 0.7
    # A constant, and a slope with each channel about 0.8, where a light patch's other channels lie.
    clues = np.column_stack([np.full(count, 0.5), 2 * (even - 0.8)])
    lost = (by_root * _clipping(rgb)[:, None])[..., None] * clues[:, None, None]
    vividness = np.hypot(1, chroma(lab) / VIVID_CHROMA)
    return [
        # A tone curve that is not a power, shared by the channels.
        Term(by_root @ _waves(even), 0.5),
        # Each channel's own curve, and its leak into the others.
        Term((by_light[..., None] * own_curves.reshape(count, 1, 1, -1)).reshape(count, 3, -1), 0.3),
        # What a clipped channel has lost, judged from the other two.
        Term(lost.reshape(count, 3, -1), 1.0),
        # Sensors that are not the eye's, seen through the chart's dyes: smooth in colour, and larger at high chroma.
        Term(np.diag([0.5, 1, 1]) * vividness[:, None, None], 4.0, color_features(lab), 1.2),
        # Cross-talk and processing in the device: smooth in its own values.
        Term(by_root, 1.0, even, 0.7),
    ]


def by_light_level(base: CurvesMatrix, rgb: Floats) -> Floats:
    """(n, 3) the change in Lab when the light rises by one step."""
    linear = base.linear(rgb)
    return base.mix(linear * np.exp(LIGHT_STEP)) - base.mix(linear)


def chart_process(base: CurvesMatrix, rgb: Floats, light_shapes: Floats) -> Process:
    """The prior for a chart's patches: the base's parameters, the device's terms, then light in these (n, k) shapes."""
    brighter = by_light_level(base, rgb)[..., None]
    noise = [
        # The reference's own error, even to the eye.
        Term(np.linalg.inv(metric(base.lab(rgb))), 0.3),
        # Noise and rounding in the device values, which matter most in the shadows.
        Term(_slopes(lambda scaled: base.lab(scaled * base.top), rgb / base.top, 1e-3), 0.1),
        # Light that differs from patch to patch.
        Term(brighter, 0.3),
        # A value at either end of the scale says less than the others.
        Term(_by_root(base, base.linear(rgb)) * np.exp(-np.abs(np.minimum(rgb, 1 - rgb)) / CLIP_WIDTH)[:, None], 0.5),
    ]
    light = Term(brighter * light_shapes[:, None], 0.3)
    return Process([_parameter_term(base, rgb), *_device_terms(base, rgb), light], noise)


def corrected_lab(base: CurvesMatrix, posterior: Posterior, rgb: Floats) -> Floats:
    """(m, 3) the base with all that the posterior of `chart_process` puts down to the device."""
    lab = base.lab(rgb)
    # One slope along the parameters' whole change stands for the slopes of all nineteen.
    change = SPREADS * posterior.causes(0, posterior.anchors.signal[0])[0]
    nudged = CurvesMatrix(base.top, base.parameters + _STEP * change).lab(rgb)
    return lab + (nudged - lab) / _STEP + posterior.signal(_device_terms(base, rgb), first=1)
