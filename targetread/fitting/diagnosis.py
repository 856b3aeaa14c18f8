"""Telling sound readings from ones that were paired with the wrong colours."""

import re
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..color.difference import de00
from ..color.lab import chroma
from ..errors import InputError
from ..models.model import PatchErrors
from ..notices import Notice, first_few
from ..tables.readings import Readings
from .curves_matrix import fit_curves_matrix
from .exposure import exposure_fault

SCREENED_PATCHES = 300
"""Enough to judge any chart, in a few hundredths of a second."""

NEGATIVE_CORRELATION = -0.6
"""Between the device values' mean and L*. Real captures have over +0.8, and shuffled patches about 0."""

LEAST_SPREAD = 0.002
"""The device values' spread along their narrowest direction, as a share of that along the widest. Colour
captures have over 0.05, and a tinted greyscale scan has only its rounding."""

DARKEST_WHITE = 2.0
"""A lightest patch with less Y than this means that XYZ was given in 0..1."""

LEAST_CHROMA = 10.0
"""A chart whose strongest colour is under this C*ab is a grey scale."""

DOUBTFUL_DE00 = 9.0
"""The mean miss of curves and a matrix. Sound captures stay under 6, and a chart that glare washes out reaches this."""

HOPELESS_DE00 = 12.0
"""The same. Shuffled patches give over 13 even when there are only eight, and a mirrored chart over 18."""

OUTLIER_DE00, OUTLIER_RATIO = 8.0, 5.0
"""A patch stands out when its held-out error passes the first, and the second times the median."""

MANY_OUTLIERS = 0.1
"""Dust and scratches spoil fewer of the patches than this."""

MAKERS_RATIO, MAKERS_DE00 = 4.0, 4.0
"""How much worse than the rest an IT8's columns 20 to 22 must fit, and how badly, to be another maker's."""

_MAKERS_OWN = re.compile(r"[A-L]2[0-2]")
_CHECK_REFERENCE = "Check that the reference file is the one for this chart"


def screen(readings: Readings) -> tuple[Notice, ...]:
    """Refuse usable patches that no model of a colour device can fit, and warn of ones that barely can be."""
    if readings.xyz[:, 1].max() < DARKEST_WHITE:
        cause = "all the reference colours are nearly black"
        raise InputError(readings.name, cause, "Give XYZ with Y = 100 for white")
    if chroma(readings.lab).max() < LEAST_CHROMA:
        raise InputError(readings.name, "all the reference colours are greys", "Use a chart with coloured patches too")
    spreads = np.linalg.svd(readings.rgb - readings.rgb.mean(axis=0), compute_uv=False)
    if spreads[2] <= LEAST_SPREAD * spreads[0] + 1e-9:
        cause = "the device values hold no colour, or only two channels of it"
        raise InputError(readings.name, cause, "Scan or photograph the chart in colour")
    rows = np.random.default_rng(0).permutation(len(readings.ids))[:SCREENED_PATCHES]
    rgb, lab = readings.rgb[rows], readings.lab[rows]
    level, lightness = rgb.mean(axis=1) - rgb.mean(), lab[:, 0] - lab[:, 0].mean()
    if level @ lightness < NEGATIVE_CORRELATION * np.linalg.norm(level) * np.linalg.norm(lightness):
        cause = "the light patches were read as dark and the dark ones as light, as in a negative"
        raise InputError(readings.name, cause, "Capture the chart as a positive, and check the order of its patches")
    missed = de00(fit_curves_matrix(rgb, lab).lab(rgb), lab).mean()
    if missed <= DOUBTFUL_DE00:
        return ()
    fault, miss = exposure_fault(readings), f"a simple model misses by ΔE00 {missed:.0f}"
    if missed <= HOPELESS_DE00:
        text = (
            f"The patches follow their reference colours only loosely ({miss}), so corrected colours will be rough. "
            f"Look for glare, a shadow or fading on the chart. {_CHECK_REFERENCE}."
        )
        return () if fault else (Notice("loose-fit", text, mean_de00=missed),)
    if fault:
        raise InputError(readings.name, f"{fault.cause}, and {miss}", fault.remedy)
    cause = f"the device values do not follow the reference colours ({miss})"
    raise InputError(readings.name, cause, f"{_CHECK_REFERENCE}, and that it names the patches in the same order")


def outlier_limit(errors: Floats) -> float:
    """The held-out ΔE00 above which a patch stands out from these."""
    return max(OUTLIER_DE00, OUTLIER_RATIO * float(np.median(errors)))


def _exchanged(patches: PatchErrors, outliers: np.ndarray, limit: float) -> bool:
    """Whether most of the outliers have the colour that the reference gives to another of them."""
    some = outliers[:SCREENED_PATCHES]
    nearest = de00(patches.predicted_lab[some, None], patches.reference_lab[some]).min(axis=1)
    return bool(np.mean(nearest < limit / 2) > 0.7)


def _makers_columns_differ(ids: Sequence[str], errors: Floats) -> bool:
    own = np.array([bool(_MAKERS_OWN.fullmatch(name)) for name in ids])
    if not ("L19" in ids and "M1" not in ids and own.sum() >= 6):
        return False
    return bool(np.median(errors[own]) > max(MAKERS_DE00, MAKERS_RATIO * np.median(errors[~own])))


def pattern_warnings(patches: PatchErrors) -> tuple[Notice, ...]:
    """What the patches that stand out from the rest suggest."""
    errors = patches.de00
    if _makers_columns_differ(patches.ids, errors):
        text = (
            "Columns 20 to 22, which each maker of IT8 charts fills differently, fit far worse than the rest. That "
            f"suggests the wrong reference file, one for another maker's chart. {_CHECK_REFERENCE}."
        )
        return (Notice("other-makers-reference", text),)
    limit = outlier_limit(errors)
    outliers = np.argsort(-errors)[: np.count_nonzero(errors > limit)]
    if not len(outliers):
        return ()
    names = first_few([f"{patches.ids[index]} (ΔE00 {errors[index]:.0f})" for index in outliers])
    if _exchanged(patches, outliers, limit):
        advice = f"They have one another's colours, which suggests the wrong reference file. {_CHECK_REFERENCE}"
    elif len(outliers) > MANY_OUTLIERS * len(errors):
        advice = f"So many suggest the wrong reference file, or else glare or a shadow. {_CHECK_REFERENCE}"
    else:
        advice = "Look for dirt, damage, a reflection or clipping there"
    count = "1 patch fits" if len(outliers) == 1 else f"{len(outliers)} patches fit"
    text = f"{count} far worse than the rest: {names}. {advice}."
    return (Notice("outlying-patches", text, patches=[patches.ids[index] for index in outliers]),)
