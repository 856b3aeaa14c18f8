"""Slanted edges whose response is known in closed form. Pictures are (height, width, 3) linear RGB.

The blur is a sum of Gaussians, sampled at points. An edge's profile is then a sum of error functions, a rectangle is
the product of two of them, and the response is a sum of Gaussians.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from targetread.arrays import Floats, Pixels
from targetread.color.spaces import SRGB

LIGHT = 0.6
DARK = 0.12

Pair = tuple[float, float]


@dataclass(frozen=True)
class Blur:
    sigma: float = 0.65
    amount: float = 0.0
    radius: float = 1.5
    """Of an unsharp mask."""

    @property
    def parts(self) -> list[Pair]:
        """The weight and the sigma of each Gaussian."""
        halo = [(-self.amount, float(np.hypot(self.sigma, self.radius)))] if self.amount else []
        return [(1 + self.amount, self.sigma), *halo]

    def response(self, frequency: Floats | float) -> Floats:
        return np.sum([weight * np.exp(-2 * (np.pi * sigma * frequency) ** 2) for weight, sigma in self.parts], axis=0)

    def falls_to(self, level: float) -> float:
        return brentq(lambda frequency: self.response(frequency) - level, 0, 2)


SHARP = Blur()


def _axes(shape: tuple[int, ...], center: Pair, tilt: float, red_shift: float) -> tuple[Floats, Floats]:
    rows, columns = np.mgrid[: shape[0], : shape[1]]
    x = (columns - center[0])[..., None] - (np.array([red_shift, 0, 0]) if red_shift else 0)
    y = (rows - center[1])[..., None]
    cos, sin = np.cos(np.radians(tilt)), np.sin(np.radians(tilt))
    return x * cos + y * sin, y * cos - x * sin


def one_edge(
    blur: Blur = SHARP, tilt: float = 5, shape: tuple[int, int] = (100, 90), *, red_shift: float = 0, bow: float = 0
) -> Floats:
    """Dark on the left. The ends lie `bow` pixels off the middle's tangent."""
    across, along = _axes(shape, (shape[1] / 2, shape[0] / 2), tilt, red_shift)
    across = across - bow * (2 * along / shape[0]) ** 2
    return np.full(3, DARK) + (LIGHT - DARK) * sum(weight * ndtr(across / sigma) for weight, sigma in blur.parts)


def add_rectangle(
    picture: Floats,
    center: Pair,
    size: Pair = (70, 70),
    tilt: float = 5,
    step: Floats | float = DARK - LIGHT,
    blur: Blur = SHARP,
    red_shift: float = 0,
) -> Floats:
    """Into the picture itself, which is also returned."""
    u, v = _axes(picture.shape, center, tilt, red_shift)
    for weight, sigma in blur.parts:
        picture += weight * step * ndtr((size[0] / 2 - np.abs(u)) / sigma) * ndtr((size[1] / 2 - np.abs(v)) / sigma)
    return picture


def square(
    blur: Blur = SHARP, tilt: float = 5, side: float = 70, shape: tuple[int, int] = (160, 160), red_shift: float = 0
) -> Floats:
    center = (shape[1] / 2, shape[0] / 2)
    return add_rectangle(np.full((*shape, 3), LIGHT), center, (side, side), tilt, blur=blur, red_shift=red_shift)


def stored(linear: Floats, noise: float = 0, seed: int = 0) -> Pixels:
    """As 16-bit sRGB."""
    linear = linear + np.random.default_rng(seed).normal(0, noise, linear.shape)
    return np.round(65535 * SRGB.curve.encode(linear.clip(0, 1))).astype(np.uint16)
