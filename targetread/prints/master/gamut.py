"""Which colours of RGB artwork a printer cannot be expected to reach, and how it may move them."""

from collections.abc import Callable
from functools import partial

import imagecodecs
import numpy as np

from ...arrays import Floats, Mask
from ...color.cms import device_to_xyz, xyz_to_device
from ...color.difference import de76
from ...color.lab import D50, chroma, lab_to_xyz, xyz_to_lab
from ...errors import InputError
from ...files import FilePath, read_bytes
from ...models.file import MAX_MODEL_BYTES

Gamut = Callable[[Floats], Floats]
"""From (n, 3) Lab to how far each colour lies beyond what is surely printed; 0 within."""

CUSPS = np.array([[47, 68, 48], [89, -5, 93], [50, -65, 27], [55, -37, -50], [24, 22, -46], [48, 74, -3]], dtype=float)
"""Typical red, yellow, green, cyan, blue and magenta solids of offset inks on coated paper."""

SAFE_CHROMA = 0.7
"""The part of those solids' chroma that any press reaches, on uncoated paper too, before it starts to compress."""

GAMUT_SLACK = 1.5
"""A press may move a colour this many times its distance from the safe gamut: few take the shortest way."""

HUE_SHARE = 0.25
"""Of that distance, this much may be in hue, which conversions try to keep."""

COLOR_BIN = 8.0
"""Artwork colours within about this much in L*, a* and b* are expected to be moved alike."""

NEUTRAL_CHROMA = 1.0
"""Next to black and white the gamut narrows to nothing, but a grey is within it."""

SAFE_PRINTER_CHROMA = 0.9
"""Conversions start to compress at about this part of a printer's own chroma."""

ROUND_TRIP_DE76 = 2.0
"""Within its gamut, a profile's two tables disagree by up to this."""


def offset_gamut(lab: Floats) -> Floats:
    """How far each colour lies outside the triangle of black, white and its hue's safe cusp; 0 inside."""
    hues, hue = (np.arctan2(colors[..., 2], colors[..., 1]) for colors in (CUSPS, lab))
    cusp_l = np.interp(hue, hues, CUSPS[:, 0], period=2 * np.pi)
    cusp_c = np.interp(hue, hues, SAFE_CHROMA * chroma(CUSPS), period=2 * np.pi)
    lightness, colorfulness = lab[..., 0], chroma(lab)
    distances = []
    for end in (0.0, 100.0):
        rise = cusp_l - end
        along = np.clip(((lightness - end) * rise + colorfulness * cusp_c) / (rise**2 + cusp_c**2), 0, 1)
        distances.append(np.hypot(lightness - end - along * rise, colorfulness - along * cusp_c))
    edge = cusp_c * np.minimum(lightness / cusp_l, (100 - lightness) / (100 - cusp_l))
    return np.where(colorfulness > np.maximum(edge, 0) + NEUTRAL_CHROMA, np.minimum(*distances), 0)


def printer_gamut(path: FilePath) -> Gamut:
    """That of an RGB or CMYK output profile."""
    profile = read_bytes(path, MAX_MODEL_BYTES, "profile")
    if profile[12:16] != b"prtr" or profile[16:20] not in (b"RGB ", b"CMYK"):
        raise InputError(
            path, "it is no RGB or CMYK printer's profile", "Give the ICC profile of the printer and paper"
        )
    black = _as_printed(profile, path, np.zeros((1, 3)))[0]
    return partial(_beyond_printer, profile, path, black[1] / D50[1])


def _as_printed(profile: bytes, path: FilePath, xyz: Floats) -> Floats:
    """(n, 3) XYZ to the printer's values and back, relative to its paper."""
    space = profile[16:20].decode().strip().lower()
    try:
        return 100 * device_to_xyz(xyz_to_device(xyz[None] / 100, profile, space, "u2"), profile, space)[0]
    except imagecodecs.CmsError as error:
        raise InputError(
            path, "the printer's profile is damaged or lacks a table", "Get it again from its maker"
        ) from error


def _beyond_printer(profile: bytes, path: FilePath, black: float, lab: Floats) -> Floats:
    vivid = lab_to_xyz(lab * [1, 1 / SAFE_PRINTER_CHROMA, 1 / SAFE_PRINTER_CHROMA])
    asked = black * D50 + (1 - black) * vivid
    miss = de76(xyz_to_lab(asked), xyz_to_lab(_as_printed(profile, path, asked)))
    return np.where((miss > ROUND_TRIP_DE76) & (chroma(lab) > ROUND_TRIP_DE76), miss, 0)


def gamut_moves(lab: Floats, shifts: Floats, even: Mask, excess: Floats) -> Floats:
    """(n, 3) what the gamut explains of the shifts of colours that lie `excess` beyond it."""
    return _permitted(lab, usual_shifts(lab, shifts, even), GAMUT_SLACK * excess)


def usual_shifts(lab: Floats, shifts: Floats, even: Mask) -> Floats:
    """(n, 3) for each colour, the median shift of all like it. A blotch on a vivid solid then still stands out."""
    keys = np.floor(lab / COLOR_BIN).astype(np.int64) @ [1 << 20, 1 << 10, 1]
    order = np.argsort(keys)
    usual = np.empty_like(shifts)
    for rows in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        usual[rows] = np.median(shifts[rows[even[rows]] if even[rows].any() else rows], axis=0)
    return usual


def _permitted(lab: Floats, shifts: Floats, reach: Floats) -> Floats:
    """(n, 3) what of each shift a gamut explains: lost chroma, a move in lightness, and a little in hue."""
    outward = lab[:, 1:] / chroma(lab)[:, None]
    sideways = outward[:, ::-1] * [-1, 1]
    lightness = np.clip(shifts[:, 0], -reach, reach)
    duller = np.clip((shifts[:, 1:] * outward).sum(axis=1), -reach, 0)
    turned = np.clip((shifts[:, 1:] * sideways).sum(axis=1), -HUE_SHARE * reach, HUE_SHARE * reach)
    return np.column_stack([lightness, duller[:, None] * outward + turned[:, None] * sideways])
