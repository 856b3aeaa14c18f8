"""A camera's sensitivities under the light of its chart shot, estimated from the patches under a prior."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..color.lab import chroma
from ..errors import InputError
from ..images.raw.facts import is_camera_raw
from ..tables.readings import Readings, clipped_mask
from .light import light_shapes
from .prior import WAVELENGTHS_NM, camera_prior, estimated_spectra

SHARED_NOISE, OWN_NOISE = 0.02, 0.01
"""As shares of a value: what a patch's channels share (light, gloss), and what each has alone (the copy's colour)."""
GUESSED_NOISE = 0.0006
"""More of the latter for each unit of C*ab, where the spectrum is a guess: vivid colours have the most metamers."""
NOISE_FLOOR = 0.0003
"""As a share of the white: about one step of a 12-bit sensor."""
FLARE_DOUBT, LIGHT_DOUBT = 0.01, 0.025
"""Standard deviations of the shot's flare, as a share of the white, and of each shape of uneven light."""
TAIL_DEGREES = 4.0
"""Of the Student t that the noise is taken to follow: heavy enough to ignore a spoiled patch."""
REWEIGHTINGS = 3
"""The weights have settled by then."""
FEWEST_PATCHES = 6
"""That are not clipped: two for each channel's gain and peak."""


class PatchSpectra(NamedTuple):
    reflectances: Floats
    """(n, bands)."""
    own_noise: Floats
    """(n,) as a share of each device value."""


def patch_spectra(readings: Readings) -> PatchSpectra:
    """The reference's spectra where it has them, and estimates elsewhere."""
    spectra, known = estimated_spectra(readings.xyz)
    if readings.spectra is not None and readings.wavelengths is not None:
        for row in np.flatnonzero(np.isfinite(readings.spectra).all(axis=1)):
            spectra[row], known[row] = np.interp(WAVELENGTHS_NM, readings.wavelengths, readings.spectra[row]), True
    return PatchSpectra(spectra, OWN_NOISE + ~known * GUESSED_NOISE * chroma(readings.lab))


@dataclass(frozen=True, eq=False)
class Estimate:
    sensitivities: Floats
    """(3, bands) device values = `reflectances @ sensitivities.T`."""
    flare: Floats
    """(3,) in device values."""
    log_light: Floats
    """(n,) the natural logarithm of the light on each patch."""
    trust: Floats
    """(n,) 1 for a patch that agrees with the others, less for one that does not, and 0 for a clipped one."""


def estimate_camera(readings: Readings, spectra: PatchSpectra) -> Estimate:
    """The most probable camera. The device values must be proportional to light."""
    (mean, axes), shapes = camera_prior(), light_shapes(readings)
    whole = ~clipped_mask(readings)
    expected = np.maximum(spectra.reflectances @ mean.T, NOISE_FLOOR)
    if whole.sum() < FEWEST_PATCHES or not ((unit := np.median((readings.rgb / expected)[whole], axis=0)) > 0).all():
        cause = f"fewer than {FEWEST_PATCHES} patches, or under half of them, are neither clipped nor black"
        raise InputError(readings.name, cause, "Capture the chart again with another exposure")
    rgb = readings.rgb / unit

    # The unknowns, each with a unit prior: the camera's axes, the flare, and the shapes of the light.
    by_camera = np.einsum("nb,cbk->nck", spectra.reflectances, axes)
    by_flare = np.full((len(rgb), 3, 1), FLARE_DOUBT * is_camera_raw(readings.capture))
    by_light = LIGHT_DOUBT * rgb[..., None] * shapes[:, None]
    own = (spectra.own_noise[:, None] * rgb) ** 2 + NOISE_FLOOR**2
    noise = SHARED_NOISE**2 * rgb[:, :, None] * rgb[:, None] + own[:, None] * np.eye(3)
    whiten = np.linalg.inv(np.linalg.cholesky(noise))
    design, missed = whiten @ np.dstack([by_camera, by_flare, by_light]), np.vecdot(whiten, (rgb - expected)[:, None])

    trust = whole * 1.0
    for _ in range(REWEIGHTINGS):
        weighted = (design * trust[:, None, None]).reshape(rgb.size, -1).T
        precision = weighted @ design.reshape(rgb.size, -1) + np.eye(len(weighted))
        found = np.linalg.solve(precision, weighted @ missed.ravel())
        surprise = np.sum((missed - design @ found) ** 2, axis=1)
        trust = whole * np.minimum(1, (TAIL_DEGREES + 3) / (TAIL_DEGREES + surprise))

    camera, flare, light = np.split(found, [axes.shape[2], axes.shape[2] + 1])
    # The light is a share of what was seen, not of what even light would have given.
    log_light = -np.log(np.clip(1 - LIGHT_DOUBT * shapes @ light, 0.1, None))
    return Estimate(unit[:, None] * (mean + axes @ camera), FLARE_DOUBT * flare * unit, log_light, trust)
