"""What a limit can be set on. A new figure is one row of `FORMULAS`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Floats
from ..color.difference import de00, de76
from ..color.lab import chroma
from . import measures
from .measures import Difference
from .pairs import Measured, Pairs, Selection

_LIGHTNESS, _CHROMATIC = np.array([1.0, 0, 0]), np.array([0.0, 1, 1])


def _apart_in(axes: Floats, formula: Difference, expected: Floats, measured: Floats) -> Floats:
    """The formula's terms for some axes of Lab: with the other axes set to 0 in both colours, theirs vanish."""
    return formula(expected * axes, measured * axes)


def _de00_sl1(expected: Floats, measured: Floats) -> Floats:
    """S_L is 1 where the mean L* is 50, and nothing else in CIEDE2000 depends on the mean L*."""
    centring = (50 - (expected + measured) / 2) * _LIGHTNESS
    return de00(expected + centring, measured + centring)


def _hue_difference(expected: Floats, measured: Floats) -> Floats:
    """ΔH*ab (CIE 15): the part of the distance in a*b* that chroma does not account for."""
    distance = _apart_in(_CHROMATIC, de76, expected, measured)
    chroma_shift = chroma(measured) - chroma(expected)
    return np.sqrt(np.maximum(distance**2 - chroma_shift**2, 0))


DIFFERENCES: dict[str, Difference] = {
    "de00": de00,
    "de00-sl1": _de00_sl1,
    "de76": de76,
    "dab": partial(_apart_in, _CHROMATIC, de76),
    "dl": partial(_apart_in, _LIGHTNESS, de76),
    "de00-ab": partial(_apart_in, _CHROMATIC, de00),
    "dl00": partial(_apart_in, _LIGHTNESS, de00),
    "dh": _hue_difference,
}


def difference(formula: str, expected: Floats, measured: Floats) -> Floats:
    """(...,) one of the colour differences, between (..., 3) Lab arrays."""
    return DIFFERENCES[formula](expected, measured)


@dataclass(frozen=True)
class Formula:
    label: str
    """For display alone."""
    topic: str
    """What it tells about a capture or a print, in a word or two."""
    measure: Callable[[Pairs, Selection], list[Measured]] | None = None
    """None for a figure that is measured elsewhere and handed to `judge`."""
    keys: tuple[str, ...] = ("at_most",)
    """What its [[limit]] tables may hold, beside a name, the formula and `optional`."""
    of: str = "all"
    """The group that it measures, unless its table names one."""
    ideal: float = 0.0
    """The value of a faultless capture. Of two values within one grade, the further from it is the worse."""
    digits: int = 1
    """The decimals that are worth showing."""
    is_unit: bool = False
    """Whether its label follows a value, as "pixels" does."""
    needs_color: bool = False
    """Whether it does not apply to a greyscale image."""
    needs_lightness: bool = False
    """Whether it says nothing unless the expected L* is known."""
    since: int = 3
    """The first version of the limits format that has it."""


def _difference(key: str, label: str, topic: str, *, since: int) -> Formula:
    measure = partial(measures.color_difference, DIFFERENCES[key])
    keys = ("lightness", "at_most", "statistic", "of")
    of_tone = topic == "tone"
    return Formula(label, topic, measure, keys, needs_color=not of_tone, needs_lightness=of_tone, since=since)


_BANDED = ("lightness", "at_most")
_TWO_SIDED = ("at_least", "at_most")

FORMULAS = {
    "de00": _difference("de00", "ΔE00", "colour", since=1),
    "de00-sl1": _difference("de00-sl1", "ΔE00 (SL = 1)", "colour", since=1),
    "de76": _difference("de76", "ΔE*ab", "colour", since=1),
    "dab": _difference("dab", "Δa*b*", "white balance", since=1),
    "dl": _difference("dl", "ΔL*", "tone", since=1),
    "de00-ab": _difference("de00-ab", "ΔE00 without L*", "white balance", since=2),
    "dl00": _difference("dl00", "ΔL2000", "tone", since=2),
    "dh": _difference("dh", "ΔH*ab", "hue", since=2),
    "noise": Formula("SD of L*", "noise", measures.noise, _BANDED, of="ramp", since=2),
    "uniformity": Formula("SD of L* in %", "uniformity", measures.uniformity, _BANDED, of="whites", since=2),
    "gain": Formula(
        "slope",
        "gain modulation",
        measures.gain,
        ("lightness", *_TWO_SIDED),
        of="ramp",
        ideal=1,
        digits=2,
        needs_lightness=True,
        since=2,
    ),
    "sheet-lightness": Formula(
        "range of L*", "uniformity", measures.lightness_range, ("frame_mm", "at_most"), of="sheet"
    ),
    "sheet-color": Formula(
        "ΔE00 without L*",
        "colour uniformity",
        partial(measures.color_difference, DIFFERENCES["de00-ab"]),
        of="sheet",
        needs_color=True,
    ),
    "mtf10": Formula("% of Nyquist", "sharpness", keys=("at_least",), ideal=100, is_unit=True),
    "mtf50": Formula("% of Nyquist", "sharpness", keys=_TWO_SIDED, ideal=55, is_unit=True),
    "nyquist": Formula("response at Nyquist", "sharpness", digits=2),
    "peak": Formula("peak response", "sharpness", ideal=1, digits=2),
    "misregistration": Formula("pixels", "channel registration", digits=2, is_unit=True, needs_color=True),
    "scale": Formula("error in %", "scale"),
    "detail": Formula("mm²", "detail", digits=3, is_unit=True),
    "register": Formula("mm", "register", digits=2, is_unit=True),
}
