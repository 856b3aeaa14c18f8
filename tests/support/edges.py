"""Slanted edges whose response is known in closed form.

The blur is a sum of Gaussians, sampled at points. An edge's profile is then a sum of error functions, a rectangle is
the product of two of them, and the response is a sum of Gaussians.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from targetread.color.spaces import SRGB

LIGHT, DARK = 0.6, 0.12


@dataclass(frozen=True)
class Blur:
    sigma: float = 0.65
    amount: float = 0.0
    radius: float = 1.5
    """Of an unsharp mask."""

    @property
    def parts(self):
        return [(1 + self.amount, self.sigma), (-self.amount, np.hypot(self.sigma, self.radius))]

    def response(self, frequency):
        return sum(weight * np.exp(-2 * (np.pi * sigma * frequency) ** 2) for weight, sigma in self.parts)

    def falls_to(self, level):
        return brentq(lambda frequency: self.response(frequency) - level, 0, 2)


def _axes(shape, center, tilt, red_shift=0.0):
    y, x = np.mgrid[: shape[0], : shape[1]]
    x, y = (x - center[0])[..., None] - np.array([red_shift, 0, 0]), (y - center[1])[..., None]
    cos, sin = np.cos(np.radians(tilt)), np.sin(np.radians(tilt))
    return x * cos + y * sin, y * cos - x * sin


def one_edge(blur=Blur(), tilt=5.0, shape=(100, 90), *, red_shift=0.0, bow=0.0):
    """Linear RGB, dark on the left. The ends lie `bow` pixels off the middle's tangent."""
    across, along = _axes(shape, (shape[1] / 2, shape[0] / 2), tilt, red_shift)
    across = across - bow * (2 * along / shape[0]) ** 2
    return DARK + (LIGHT - DARK) * sum(weight * ndtr(across / sigma) for weight, sigma in blur.parts)


def add_rectangle(picture, center, size=(70, 70), tilt=5.0, step=DARK - LIGHT, blur=Blur(), red_shift=0.0):
    u, v = _axes(picture.shape, center, tilt, red_shift)
    for weight, sigma in blur.parts[: 2 if blur.amount else 1]:
        inside = ndtr((size[0] / 2 - np.abs(u)) / sigma) * ndtr((size[1] / 2 - np.abs(v)) / sigma)
        picture += weight * inside * step
    return picture


def square(blur=Blur(), tilt=5.0, side=70, shape=(160, 160), red_shift=0.0):
    center = (shape[1] / 2, shape[0] / 2)
    return add_rectangle(np.full((*shape, 3), LIGHT), center, (side, side), tilt, blur=blur, red_shift=red_shift)


def stored(linear, noise=0.0):
    """As 16-bit sRGB."""
    linear = linear + np.random.default_rng(0).normal(0, noise, linear.shape)
    return np.round(65535 * SRGB.curve.encode(linear.clip(0, 1))).astype(np.uint16)
