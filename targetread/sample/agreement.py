"""How well device values agree with expected colours, through a small model that knows nothing of the device."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Mask
from ..charts.layout import is_colorless
from ..color.lab import lab_to_xyz, xyz_to_lab
from ..color.spaces import SRGB

POWERS = np.array([0.45, 1.0, 2.0])  # one of these brings linear, gamma or flat values near enough to Lab's scale
FINE_POWERS = np.geomspace(0.3, 2.4, 7)  # the same for a model that has nothing else to follow a tone curve with
MIN_PATCHES = 12  # for a matrix: three for each of its unknowns
MIN_CHANNEL = 0.003  # of the white; a colour beyond sRGB has a channel below zero
TRUSTED_SHARE = 0.75  # the rest may be covered, glared or clipped
QUADRATIC_FROM = 80  # patches: eight for each of the ten terms
TRIMMING_ROUNDS = 3
# With a quarter of the patches spoiled, some handful is clean 99 times in 100.
STARTS = 24
HANDFUL = 6


@dataclass(frozen=True, eq=False)
class Agreement:
    """Each array has a leading axis for the sets of device values that were tried."""

    predicted_lab: Floats
    """(sets, n, 3)."""
    errors: Floats
    """(sets, n) in ΔE*ab."""
    typical_error: Floats
    """(sets,) the root mean square over the trusted share of the patches, allowing for the terms fitted."""


def terms(values: Floats, quadratic: bool) -> Floats:
    """(..., 4 or 10) the constant, the values and, if asked, their products."""
    parts = [np.ones_like(values[..., :1]), values]
    if quadratic:
        parts += [values * values, values * np.roll(values, 1, axis=-1)]
    return np.concatenate(parts, axis=-1)


def agreement(rgb: Floats, lab: Floats, counted: Mask) -> Agreement:
    """Fit (sets, n, 3) device values to (n, 3) Lab by least trimmed squares, on the (sets, n) counted patches."""
    rgb = np.maximum(rgb, 0).astype(np.float64)
    rgb = rgb / np.maximum(np.where(counted[..., None], rgb, 0).max(axis=1, keepdims=True), 1e-9)
    if len(lab) < MIN_PATCHES or is_colorless(lab):
        return _by_channel(rgb, lab, counted)
    design = terms(rgb ** POWERS[:, None, None, None], counted.sum(axis=1).max() >= QUADRATIC_FROM)
    trusted = np.broadcast_to(_likely_sound(terms(np.sqrt(rgb), quadratic=False), lab, counted), design.shape[:-1])
    for _ in range(TRIMMING_ROUNDS):
        predicted = design @ _solved(design * trusted[..., None], lab * trusted[..., None])
        errors = np.linalg.norm(predicted - lab, axis=-1)
        trusted = _best_share(errors, counted)
    typical = np.sqrt((errors**2 * trusted).sum(axis=-1) / np.maximum(trusted.sum(axis=-1) - design.shape[-1], 1))
    best = typical.argmin(axis=0), np.arange(len(rgb))
    return Agreement(predicted[best], errors[best], typical[best])


def _by_channel(rgb: Floats, lab: Floats, counted: Mask) -> Agreement:
    """For few patches, or greys, which a matrix would fit whatever they showed.

    Each channel has only a gain. The tone, the black level and the saturation are the same for all three.
    """
    toned = rgb ** FINE_POWERS[:, None, None, None]
    parts = [toned[..., None] * np.eye(3), np.ones((*toned.shape, 1))]
    if not is_colorless(lab):
        parts.append((toned - toned.mean(axis=-1, keepdims=True))[..., None])
    design = np.concatenate(parts, axis=-1).reshape(*toned.shape[:2], 3 * len(lab), -1)
    to_xyz = 100 * SRGB.matrix / SRGB.matrix[1].sum()
    roots = np.cbrt(np.maximum(lab_to_xyz(lab) @ np.linalg.inv(to_xyz).T, MIN_CHANNEL)).reshape(-1, 1)
    trusted = np.broadcast_to(counted, toned.shape[:-1])
    for _ in range(TRIMMING_ROUNDS):
        used = np.repeat(trusted, 3, axis=-1)[..., None]
        unknowns = _solved(design * used, roots * used)
        predicted = xyz_to_lab((design @ unknowns).reshape(toned.shape) ** 3 @ to_xyz.T)
        errors = np.linalg.norm(predicted - lab, axis=-1)
        trusted = _best_share(errors, counted) if len(lab) >= MIN_PATCHES else trusted
    typical = np.sqrt((errors**2 * trusted).sum(axis=-1) / np.maximum(trusted.sum(axis=-1) - 2, 1))
    best = typical.argmin(axis=0), np.arange(len(rgb))
    return Agreement(predicted[best], errors[best], typical[best])


def _likely_sound(design: Floats, lab: Floats, counted: Mask) -> Mask:
    """(sets, n) a start that covered patches have not led astray: the best of some fits to a handful each."""
    draws = np.random.default_rng(0).random((STARTS, 1, len(lab))) + ~counted
    handfuls = np.argsort(draws, axis=-1)[..., :HANDFUL]
    misses = design @ _solved(design[np.arange(len(design))[:, None], handfuls], lab[handfuls]) - lab
    errors = np.einsum("...c,...c->...", misses, misses)
    trusted = _best_share(errors, counted)
    return trusted[(errors * trusted).sum(axis=-1).argmin(axis=0), np.arange(len(design))]


def _solved(design: Floats, lab: Floats) -> Floats:
    """Stacked least squares by QR. Rows that hold the unknowns near zero keep it regular when patches are alike."""
    unknowns = design.shape[-1]
    ridge = np.broadcast_to(1e-3 * np.eye(unknowns), (*design.shape[:-2], unknowns, unknowns))
    q, r = np.linalg.qr(np.concatenate([design, ridge], axis=-2))
    return np.linalg.solve(r, q[..., :-unknowns, :].mT @ lab)


def _best_share(errors: Floats, counted: Mask) -> Mask:
    """From (tries, sets, n) errors, the counted patches that fit best."""
    last = np.maximum(np.ceil(TRUSTED_SHARE * counted.sum(axis=1)).astype(int) - 1, 0)
    ranked = np.sort(np.where(counted, errors, np.inf), axis=-1)
    return counted & (errors <= ranked[:, np.arange(len(counted)), last, None])


def tone_correlation(rgb: Floats, lab: Floats) -> float:
    """Near 1 for a positive and near -1 for a negative, from (n, 3) arrays."""
    brightness = np.sqrt(np.maximum(rgb, 0) / np.maximum(rgb.max(axis=0), 1e-9)).sum(axis=1)
    brightness, lightness = brightness - brightness.mean(), lab[:, 0] - lab[:, 0].mean()
    return float(brightness @ lightness / (np.linalg.norm(brightness) * np.linalg.norm(lightness) + 1e-12))
