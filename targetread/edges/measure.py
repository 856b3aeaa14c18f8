"""One edge: its figures, or the reason for leaving it out."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

import cv2
import numpy as np

from ..arrays import Floats, Mask
from ..records import Recorded, public_fields
from .band import MAX_LENGTH_PX, Band, Line, Survey, cut_band, off_axis, survey
from .frame import Box, Frame
from .profile import Profile, channel_offset, fit_profile
from .response import NYQUIST, falls_to, response

MIN_LENGTH_PX = 28  # at the least tilt, it crosses one whole pixel
MIN_TILT = 2.0
MAX_TILT = 40.0  # toward 45°, the pixels fall at too few distances from the edge
_TILT_SLACK = 0.2  # so that an edge made at a limit is not lost to the error of measuring its tilt
CORNER_SHARE = 0.12  # of a side, at each end: the next side's blur reaches into it
MAX_TURN = 1.5  # degrees between a shape's side and its fitted edge: with more, the outline followed something else
MAX_DRIFT_PX = 2.0  # unless the side is so short that this is its error
MAX_CLIPPED_SHARE = 0.25  # of a plateau: from here on, its level is not the true one
MAX_DARK_OVER_LIGHT = 0.8  # ISO 12233 asks for a modulation of at least 20 %; this is about half of that
MAX_NOISE = 0.12  # of the step
SPECK_SIZE = 0.06  # of the step, over 3 by 3 pixels: JPEG and demosaicing leave less
SPECK_SIGMAS = 2.0  # of single pixels, which is 6 of such a mean unless the noise is coarse
MAX_SOILED_SHARE = 0.15  # of the pixels on the edge, or beside it: fewer are just not used
MIN_CHANNEL_MODULATION = 0.05  # a channel with less shows no edge to place
CURVE_STEP = 0.01  # cycles per pixel

Cause = Literal[
    "outside",
    "no-edge",
    "short",
    "upright",
    "diagonal",
    "crowded",
    "clipped",
    "faint",
    "soiled",
    "transparent",
    "not-a-target",
]

REASONS: dict[Cause, str] = {
    "outside": "the box reaches outside the image",
    "no-edge": "the box does not hold one straight edge",
    "short": f"it is shorter than {MIN_LENGTH_PX} pixels",
    "upright": f"it is tilted by less than {MIN_TILT:g}°",
    "diagonal": f"it is tilted by more than {MAX_TILT:g}°",
    "crowded": "there is too little even ground beside it for its blur",
    "clipped": "one of its sides is clipped",
    "faint": "it has too little contrast for its noise",
    "soiled": "it is soiled or ragged",
    "transparent": "part of it is transparent",
    "not-a-target": "it lies square to the print around it, or among patches, so it may be no target",
}


@dataclass(frozen=True)
class Edge:
    """A slanted edge that was measured. Frequencies are in cycles per pixel, of luminance in linear light."""

    box: Box
    """x, y, width and height of the pixels that were used."""
    direction: Literal["horizontal", "vertical"]
    """In which sharpness is measured: a nearly upright edge gives the horizontal."""
    tilt: float
    """Degrees from the nearest axis."""
    mtf50: float
    mtf10: float
    """Where the response first falls to 0.5 and 0.1. NaN if it never does, as in an image that was drawn."""
    peak: float
    """The highest response up to Nyquist. Above 1, the image was sharpened."""
    nyquist: float
    misregistration: float
    """The largest distance between two channels' edges, in pixels."""
    mtf50_lp_mm: float
    mtf10_lp_mm: float
    """In line pairs per mm. Like `achieved_ppi`, NaN for an image with no resolution."""
    achieved_ppi: float
    """The resolution that would just hold the detail at MTF10, and at most the image's own."""
    curve: tuple[float, ...] = field(repr=False)
    """The response at 0, 0.01, 0.02 and so on to 1 cycle per pixel."""


@dataclass(frozen=True)
class LeftOut(Recorded):
    """An edge that was not measured."""

    box: Box
    cause: Cause

    @property
    def reason(self) -> str:
        return REASONS[self.cause]

    def _recorded(self) -> dict[str, Any]:
        return public_fields(self) | {"reason": self.reason}


def measure_edge(frame: Frame, line: Line) -> Edge | LeftOut:
    def left_out(cause: Cause) -> LeftOut:
        return LeftOut(line.box(line.length, 8), cause)

    if line.length < MIN_LENGTH_PX - 1:
        return left_out("short")
    corner = max(4, CORNER_SHARE * line.length) if line.has_corners else 0
    length = min(line.length - 2 * corner, MAX_LENGTH_PX)
    if (found := survey(frame, line, length)) is None:
        return left_out("crowded")
    if line.has_corners:
        length = min(length, max(line.length - 3 * found.rise, line.length / 3))
    band = cut_band(frame, line, length, found.reach)
    if frame.hidden(band.box):
        return left_out("transparent")
    band = band if found.rising else band.mirrored()
    plateaus = [sign * band.across > found.reach / 2 for sign in (-1, 1)]
    if any(frame.clipped(band.stored[side]).mean() > MAX_CLIPPED_SHARE for side in plateaus):
        return left_out("clipped")
    luminance = frame.luminance(band.stored)
    dark, light = (np.median(luminance[side]) for side in plateaus)
    if not np.isfinite(luminance).all() or not dark < MAX_DARK_OVER_LIGHT * light:
        return left_out("faint")

    if (fitted := _fit_without_specks(band, luminance, found)) is None:
        return left_out("soiled")
    profile, used = fitted
    turn = math.degrees(math.atan(profile.slope))
    if line.has_corners and abs(turn) > MAX_TURN and abs(profile.slope) * line.length > MAX_DRIFT_PX:
        return left_out("no-edge")
    tilt = abs(off_axis(line.angle + (turn if found.rising else -turn)))
    if tilt < MIN_TILT - _TILT_SLACK:
        return left_out("upright")
    if tilt > MAX_TILT + _TILT_SLACK:
        return left_out("diagonal")
    if profile.noise.max() > MAX_NOISE:
        return left_out("faint")

    frequencies, curve = response(profile, found.rise)
    mtf50, mtf10 = (falls_to(level, frequencies, curve) for level in (0.5, 0.1))
    ppi = frame.ppi or math.nan
    return Edge(
        band.box,
        "horizontal" if abs(line.normal[0]) > abs(line.normal[1]) else "vertical",
        tilt,
        mtf50=mtf50,
        mtf10=mtf10,
        peak=float(curve[frequencies <= NYQUIST].max()),
        nyquist=float(np.interp(NYQUIST, frequencies, curve)),
        misregistration=_misregistration(profile, frame.channels(band.stored), plateaus, used),
        mtf50_lp_mm=mtf50 * ppi / 25.4,
        mtf10_lp_mm=mtf10 * ppi / 25.4,
        achieved_ppi=ppi * float(np.fmin(mtf10 / NYQUIST, 1)),
        curve=tuple(np.interp(np.arange(101) * CURVE_STEP, frequencies, curve).round(4).tolist()),
    )


def _fit_without_specks(band: Band, luminance: Floats, found: Survey) -> tuple[Profile, Mask] | None:
    """The profile and the pixels that it rests on. None if too many are soiled."""
    used = np.ones(len(luminance), bool)
    profile = fit_profile(band, luminance, found, used)
    # A large speck bends the first fit, so that clean pixels look soiled too. The worst go first.
    for share_of_worst in (0.4, 0):
        specks = _specks(band, profile, share_of_worst)
        if not specks.any():
            break
        on_edge = np.abs(profile.distance) < max(found.rise, 2)
        if not on_edge.any() or max(specks.mean(), specks[on_edge].mean()) > MAX_SOILED_SHARE:
            return None
        used = ~specks
        profile = fit_profile(band, luminance, found, used)
    return profile, used


def _specks(band: Band, profile: Profile, share_of_worst: float) -> Mask:
    picture = np.zeros((band.box[3], band.box[2]), np.float32)
    picture[band.rows, band.columns] = profile.residual
    local = np.abs(cv2.blur(picture, (3, 3)))[band.rows, band.columns]
    # The median is the noise that specks have not raised.
    noise = profile.noise * 1.48 * np.median(np.abs(profile.residual) / profile.noise)
    picture[band.rows, band.columns] = local > np.maximum(
        max(SPECK_SIZE, share_of_worst * local.max()), SPECK_SIGMAS * noise
    )
    return cv2.dilate(picture, np.ones((3, 3), np.uint8))[band.rows, band.columns] > 0.99


def _misregistration(profile: Profile, channels: Floats, plateaus: list[Mask], used: Mask) -> float:
    dark, light = (channels[side].mean(axis=0) for side in plateaus)
    shown = np.flatnonzero(np.abs(light - dark) > MIN_CHANNEL_MODULATION * np.abs(light + dark))
    offsets = [channel_offset(profile, channels[:, channel], used) for channel in shown]
    return max(offsets, default=0.0) - min(offsets, default=0.0)
