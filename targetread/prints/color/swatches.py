"""Reading the master's flat colours on a sheet, and holding each against its limit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ...arrays import Floats, Pixels
from ...color.difference import de00, de76
from ...color.lab import lab_to_xyz, xyz_to_lab
from ...judge.formulas import DIFFERENCES, FORMULAS
from ...judge.limits import Limits
from ...judge.pairs import Pairs
from ...judge.verdict import Check, judge
from ..filters import at_points, blur, moved, scaling
from ..master.flats import MAX_POINTS, MIN_POINTS, FlatArea, in_register
from ..master.master import Master
from ..place.align import Alignment
from ..place.copies import MIN_VISIBLE
from ..place.register import magnification
from ..place.sheet import Sheet
from ..result import FlatColor
from .cells import Cells

PIXEL_BLUR = 0.75
"""Three sigmas mix a stroke with its ground. This one is a share of the scanner's pixel."""

OPTICS_MM = 0.07
"""Its lens, together with the light that paper scatters."""

REGISTER_MM = 0.09
"""What is left of misregister."""

BLEED_DOUBT = 0.2
"""The ground's own colour at the edge of a stroke is uncertain, so this share of what it added may have any hue."""


@dataclass(frozen=True, eq=False)
class Swatch:
    """One flat colour on one copy."""

    flat: FlatArea
    expected: Floats
    measured: Floats
    """Lab."""
    bleed: Floats
    """The XYZ that blur could add from the ground."""
    place: str
    estimated: bool = False
    """Whether the aim was moved toward the print, because it is beyond the gamut or only an estimate."""


@dataclass(frozen=True, eq=False)
class Reading:
    """The colours of one copy."""

    cells: Cells
    swatches: Sequence[Swatch]


def bleeds(master: Master, sample_pixel_mm: float) -> list[Floats]:
    """For each flat colour, the XYZ that a sample with pixels of that width may have from the ground."""
    sheet = master.sheet

    def variance(pixel_mm: float) -> float:
        return (PIXEL_BLUR * pixel_mm) ** 2 + OPTICS_MM**2

    own = variance(sheet.pixel_mm / sheet.factor) if master.kind == "scan" else 0
    sigma_mm = np.sqrt(abs(variance(sample_pixel_mm) - own) + max(REGISTER_MM, sample_pixel_mm / 2) ** 2)
    change = _spread(sheet.linear, sigma_mm / sheet.pixel_mm) - sheet.linear
    return [sheet.matrix @ at_points(change, flat.points).mean(axis=0) for flat in master.flats]


def _spread(values: Floats, sigma: float) -> Pixels:
    """A Gaussian of well under a pixel would leave each pixel as it is, so three taps stand in, with its variance."""
    if sigma > 0.7:
        return blur(values, sigma)
    taps = np.array([sigma**2 / 2, 1 - sigma**2, sigma**2 / 2])
    return cv2.sepFilter2D(values, -1, taps, taps)


def read_swatches(
    master: Master, bleed: Sequence[Floats], sample: Sheet, alignment: Alignment, reduction: int, copies: int
) -> list[Swatch]:
    """`alignment` is that of the master when it is reduced by `reduction`."""
    count = max(MIN_POINTS, MAX_POINTS // copies)
    pixel_mm = master.sheet.pixel_mm * reduction / magnification(alignment.homography, alignment.overlap.shape)
    seen, drawn, printed = [], [], []
    for flat, added in zip(master.flats, bleed, strict=True):
        points = moved(flat.points[:count], np.linalg.inv(scaling(reduction)))
        shown = at_points(alignment.overlap, points)
        if shown.mean() >= MIN_VISIBLE:
            # The homography gives the place within a pixel, and the nearest pixel gives the stretch.
            points, nearest = points[shown], np.rint(points[shown])
            stretch = at_points(alignment.places, nearest) - moved(nearest, alignment.homography)
            laid = moved(points, alignment.homography) + stretch
            places = in_register(sample, laid, flat.toward_ground, pixel_mm)
            printed.append(sample.read(places).mean(axis=0, dtype=float))
            drawn.append(flat.linear[:count][shown].mean(axis=0, dtype=float))
            x, y = (places.mean(axis=0) + 0.5) * sample.factor
            seen.append((flat, added, flat.name if flat.whole else f"{flat.name} near x {x:.0f}, y {y:.0f}"))
    if not seen:
        return []
    aims, readings = xyz_to_lab(master.sheet.to_xyz(np.array(drawn))), xyz_to_lab(sample.to_xyz(np.array(printed)))
    return [
        Swatch(flat, aim, read, added, place)
        for (flat, added, place), aim, read in zip(seen, aims, readings, strict=True)
    ]


def _mixed(swatch: Swatch, shares: Floats) -> Floats:
    """(n, 3) the aim with those shares of the bleed."""
    return xyz_to_lab(lab_to_xyz(swatch.expected) + shares[:, None] * swatch.bleed)


def without_bleed(swatch: Swatch, *, both_scanned: bool) -> Swatch:
    """Of a swatch's shift, take away what blur explains. Of two scans, either may be the sharper."""
    mixes = _mixed(swatch, np.linspace(-1 if both_scanned else 0, 1, 41))
    nearest = mixes[de76(mixes, swatch.measured).argmin()]
    left = swatch.measured - nearest
    doubt = BLEED_DOUBT * de76(nearest, swatch.expected)
    measured = swatch.expected + left * max(0.0, float(1 - doubt / (np.linalg.norm(left) + 1e-9)))
    if max(measured[0], swatch.expected[0]) < 10:  # which is darker than ink, so the scanner has crushed it
        measured[0] = swatch.expected[0]
    return replace(swatch, measured=measured)


def allowance(swatch: Swatch) -> float:
    """The most ΔE00 that `without_bleed` excuses."""
    return float(de00(swatch.expected, _mixed(swatch, np.ones(1))[0]))


def pooled(copies: Sequence[Sequence[Swatch]]) -> list[Swatch]:
    """Each colour once, as the mean of its copies."""
    alike: dict[FlatArea, list[Swatch]] = {}
    for swatch in (swatch for copy in copies for swatch in copy if swatch.flat.whole):
        alike.setdefault(swatch.flat, []).append(swatch)
    return [
        replace(
            each[0],
            expected=np.mean([one.expected for one in each], axis=0),
            measured=np.mean([one.measured for one in each], axis=0),
        )
        for each in alike.values()
    ]


def own_tolerance(name: str, limits: Limits) -> float | None:
    return next((most for named, most in limits.colors.items() if named.casefold() == name.casefold()), None)


def swatch_checks(swatches: Sequence[Swatch], limits: Limits) -> list[Check]:
    """A colour with a tolerance of its own is held to that. The others are held to the limits on the worst place."""
    checks, others = [], []
    for swatch in swatches:
        if (most := own_tolerance(swatch.flat.name, limits)) is None:
            others.append(swatch)
            continue
        error = float(de00(swatch.expected, swatch.measured))
        grade = limits.grades[0] if limits.grades and error <= most else None
        checks.append(
            Check(
                f"colour {swatch.flat.name}",
                FORMULAS["de00"].label,
                error,
                most,
                grade,
                "" if swatch.flat.whole else swatch.place,
            )
        )
    if others:
        expected, measured = np.array([(swatch.expected, swatch.measured) for swatch in others]).swapaxes(0, 1)
        checks += as_worst_spot("worst flat colour", expected, measured, [one.place for one in others], limits)
    return checks


def as_worst_spot(name: str, expected: Floats, measured: Floats, places: Sequence[str], limits: Limits) -> list[Check]:
    """(n, 3) colours against the limits on the worst place, under another name."""
    largest = [one for one in limits.limits if (one.statistic, one.of) == ("max", "all") and one.formula in DIFFERENCES]
    renamed = (replace(one, name=name if len(largest) == 1 else f"{name}, as {one.name}") for one in largest)
    pairs = Pairs(expected, measured, {"all": np.ones(len(places), bool)}, places.__getitem__)
    return list(judge(pairs, replace(limits, limits=tuple(renamed))).checks)


def reported(swatch: Swatch, to_absolute: Floats, limits: Limits) -> FlatColor:
    aim, reading = xyz_to_lab(lab_to_xyz(np.array([swatch.expected, swatch.measured])) @ to_absolute.T).tolist()
    error = float(de00(swatch.expected, swatch.measured))
    largest = (one for one in limits.limits if (one.statistic, one.of, one.formula) == ("max", "all", "de00"))
    holding = [
        one.at_most[limits.required] for one in largest if one.lightness[0] <= swatch.expected[0] < one.lightness[1]
    ]
    own = own_tolerance(swatch.flat.name, limits)
    limit = min(holding, default=None) if own is None else own
    return FlatColor(swatch.flat.name, tuple(aim), tuple(reading), error, limit, swatch.estimated)
