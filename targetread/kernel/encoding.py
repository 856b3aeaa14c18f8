"""How each output space turns XYZ into samples: a matrix, one curve, and a second matrix."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..arrays import Floats
from ..color.lab import D50
from ..color.spaces import RGB_SPACES, RgbSpace, ToneCurve

Space = Literal["srgb", "adobe-rgb", "prophoto", "eci-rgb", "display-p3", "lab", "xyz"]

LAB_FROM_ROOTS = np.array([[0, 500, 0], [116, -500, 200], [0, 0, -200], [-16, 0, 0]], dtype=float)
"""The affine map from the cube roots of X, Y and Z to Lab."""

CLIPPING_SLACK = 0.5 / 255
"""Of full scale. A pixel that misses the range by less is not counted as clipped: black and white round either way."""
_BLACK = 1e-12  # below any 16-bit step of a pure power curve
_UNBOUNDED = 1e30


def affine(matrix: Floats) -> Floats:
    """(4, 3) rows for `values @ matrix.T`: one for each input, and the constant."""
    return np.vstack([matrix.T, np.zeros(3)])


def transformed(values: Floats, rows: Floats) -> Floats:
    return values @ rows[:3] + rows[3]


@dataclass(frozen=True, eq=False)
class Encoding:
    to_linear: Floats
    """(3, 3): `xyz @ to_linear`."""
    curve: tuple[float, float, float, float, float, float]
    """Exponent, gain and offset of a power; then the knee, and the slope and intercept of the line below it."""
    to_samples: Floats
    """(4, 3) affine rows."""
    lowest: Floats
    highest: Floats
    slack: float

    def __call__(self, xyz: Floats) -> tuple[Floats, int]:
        """(n, 3) samples, not yet rounded, and how many of the pixels were clipped. The kernel does the same."""
        exponent, gain, offset, knee, slope, intercept = self.curve
        linear = xyz @ self.to_linear
        curved = np.where(
            linear > knee, gain * np.maximum(linear, knee) ** exponent + offset, slope * linear + intercept
        )
        samples = transformed(curved, self.to_samples)
        kept = samples.clip(self.lowest, self.highest)
        return kept, int((np.abs(samples - kept) > self.slack).any(axis=1).sum())


def _inverse(curve: ToneCurve) -> tuple[float, float, float, float, float, float]:
    slope = 1 / curve.c if curve.c else 16  # a pure power has no line, which then only tells what is clipped
    return 1 / curve.gamma, 1 / curve.a, -curve.b / curve.a, curve.c * curve.d or _BLACK, slope, 0


def _lab(dtype: np.dtype) -> Encoding:
    """Floats are L*, a* and b* themselves. Integers are as in TIFF: L* over the whole range, a* and b* signed."""
    curve = 1 / 3, 1, 0, 216 / 24389, 841 / 108, 4 / 29
    if dtype.kind == "f":
        return Encoding(np.diag(1 / D50), curve, LAB_FROM_ROOTS, np.full(3, -_UNBOUNDED), np.full(3, _UNBOUNDED), 0)
    full = np.iinfo(dtype).max
    half = (full + 1) // 2
    rows = LAB_FROM_ROOTS * [full / 100, half / 128, half / 128]
    lowest, highest = np.array([0.0, -half, -half]), np.array([full, half - 1.0, half - 1])
    return Encoding(np.diag(1 / D50), curve, rows, lowest, highest, CLIPPING_SLACK * full)


def encoding(space: str | RgbSpace, dtype: np.dtype) -> Encoding:
    """For samples of uint8, uint16 or float32. Float XYZ and Lab are not clipped."""
    if space == "lab":
        return _lab(dtype)
    full = 1 if dtype.kind == "f" else np.iinfo(dtype).max
    scale, lowest, highest = affine(full * np.eye(3)), np.zeros(3), np.full(3, float(full))
    if space != "xyz":
        rgb = RGB_SPACES[space] if isinstance(space, str) else space
        return Encoding(np.linalg.inv(rgb.matrix).T, _inverse(rgb.curve), scale, lowest, highest, CLIPPING_SLACK * full)
    if dtype.kind == "f":
        lowest, highest = np.full(3, -_UNBOUNDED), np.full(3, _UNBOUNDED)
    return Encoding(np.eye(3) / 100, (1, 1, 0, _UNBOUNDED, 1, 0), scale, lowest, highest, CLIPPING_SLACK * full)


def xyz_by_way_of(space: RgbSpace) -> Encoding:
    """Float XYZ whose linear values are those of an RGB space, in which a look can then work."""
    unclipped = encoding("xyz", np.dtype(np.float32))
    return replace(unclipped, to_linear=np.linalg.inv(space.matrix).T, to_samples=affine(space.matrix / 100))
