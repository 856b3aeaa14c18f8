"""The floats that the kernel is given for a plan, an output and a rendering."""

from typing import Any

import numpy as np

from ..color.look import Look
from ..models.highlights import Highlights
from ..models.rendering import Rendering
from .encoding import Encoding
from .layout import LARGEST_LINEAR, Numbers
from .plan import Plan

_EXPONENT_BIAS = 127
_DEGREE = 5  # holds a power between 1 and 2 to a fraction of a 16-bit step
_NODE_FLOATS = 4  # three and a spare, so that a node is one load


def _of_highlights(highlights: Highlights | None, output: Encoding, full_scale: float) -> dict[str, Any]:
    if highlights is None:
        return {"onsets": 0, "onset_slopes": 0, "to_light": 0, "from_light": 0}
    from_light = highlights.primaries @ output.to_linear
    return {
        "onsets": highlights.onsets * full_scale,
        "onset_slopes": 1 / ((highlights.ceilings - highlights.onsets) * full_scale),
        "to_light": np.linalg.inv(from_light),
        "from_light": from_light,
    }


def _of_look(look: Look | None) -> dict[str, Any]:
    if look is None:
        return {"luminances": 0, "lift": 0, "toe_slope": 0, "pale_blue": 0, "bend": 0, "to_cones": 0, "from_cones": 0}
    return {
        "luminances": look.luminances,
        "lift": look.lift,
        "toe_slope": look.toe_slope,
        "pale_blue": look.pale_blue,
        "bend": look.bend,
        "to_cones": look.to_cones,
        "from_cones": np.linalg.inv(look.to_cones),
    }


def numbers_for(plan: Plan, output: Encoding, rendering: Rendering, full_scale: float) -> Numbers:
    """`full_scale` is that of the input's samples."""
    first, second, third = plan.nodes.shape[:3] if plan.gridded else (0, 0, 0)
    exponent, gain, *curve = output.curve
    series = np.polynomial.Chebyshev.interpolate(lambda mantissa: gain * mantissa**exponent, _DEGREE, (1, 2))
    # An exponent's six low bits: three count single octaves, and three count eights of them.
    eights = int(np.log2(LARGEST_LINEAR)) - np.arange(7, 64, 8)
    eights = eights[np.argsort((eights + _EXPONENT_BIAS) % 64)]
    return Numbers(
        strides=_NODE_FLOATS * np.array([second * third, third, 1]),
        last_cells=[first - 2, second - 2, third - 2],
        to_linear=plan.to_xyz @ output.to_linear,
        curve=curve,
        mantissa=series.convert(kind=np.polynomial.Polynomial).coef,
        scales=2.0 ** (exponent * np.concatenate([np.arange(8), eights])),
        to_samples=output.to_samples,
        lowest=output.lowest,
        highest=output.highest,
        slack=output.slack,
        **_of_highlights(rendering.highlights, output, full_scale),
        **_of_look(rendering.look),
    )
