"""A flatbed's surround: light that the original reflects comes back from the lamp housing and lights it again.

IEC 61966-8 calls it large-area spatial crosstalk. A spot gets the more of it, the lighter its neighbours are.

For each channel:

1. Light is the device value to the power `gamma`, as a share of that of the chart's `white`. Both come from a straight
   line through the logarithms of the chart's greys.
2. The light nearby is the scan's light blurred by exp(-|x| / r) * exp(-|y| / r), where r is `radius_mm`. What lies
   beyond the image's edge is taken to be like that edge.
3. A pixel's light is multiplied by (1 + strength * usual) / (1 + strength * nearby), where `usual` is the chart's mean
   light.

A first pass over a file measures its light in coarse cells, and the kernel applies the gains in the second.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Pixels
from ..images.surround import Surround
from ..notices import Notice
from .coarse import Sampling
from .map import Gains, Shape

MM_PER_INCH = 25.4
RADII_MM = (1.5, 25.0)
"""The range that is searched. A lamp housing lies some millimetres under the glass."""
CELLS_PER_RADIUS = 5
"""The blur leaves nothing finer for more cells to show."""
MOST_CELLS = 512
"""Along a side, which bounds time and memory. At a radius of 6 mm, an A3 sheet needs 350."""
SAMPLES = 4
"""Along a cell's side. The blur then averages some thousands of pixels."""
DEFAULT_DPI, LONGEST_BELIEVED_MM = 96, 650
"""Programs write 72 or 96 dpi when they know none. That is not believed where it makes a scan larger than A2."""


def size_mm(shape: Shape, dpi: tuple[float, float] | None) -> Floats | None:
    """Height and width on the glass, from the resolution across and down. None where that is not known."""
    if not dpi:
        return None
    size = MM_PER_INCH * np.array(shape) / dpi[::-1]
    return None if round(max(dpi)) <= DEFAULT_DPI and size.max() > LONGEST_BELIEVED_MM else size


def no_resolution(surround: Surround) -> Notice:
    text = (
        f"The image states no resolution, or not the scanner's, so the surround stays in: white reads up to "
        f"{surround.white_shift:.1f} L* apart. Save the scan with its dpi."
    )
    return Notice("no-resolution", text)


def left_in(surround: Surround | None, holder: str) -> tuple[Notice, ...]:
    """The warning that a profile or table cannot hold the model's surround. `holder` begins the sentence."""
    if surround is None:
        return ()
    text = (
        f"{holder} cannot hold the surround: through it, white still reads up to {surround.white_shift:.1f} L* apart "
        "according to what lies around it. Correct with the model to take that out."
    )
    return (Notice("surround-left-in", text, white_shift=surround.white_shift),)


def _blur_matrix(count: int, radius: float) -> Floats:
    """Each cell's share of exp(−|x| / radius) around each other's middle. The outer cells go on without end."""
    edges = np.arange(count + 1.0)
    edges[[0, -1]] = -np.inf, np.inf
    offsets = (edges - np.arange(count)[:, None] - 0.5) / radius
    cumulative = np.sign(offsets) * -np.expm1(-np.abs(offsets)) / 2
    return np.diff(cumulative, axis=1).astype(np.float32)


def blurred(light: Floats, size: Floats, radius_mm: float) -> Floats:
    """The mean around each of (rows, columns, channels) cells that fill `size` millimetres."""
    down, across = (_blur_matrix(count, radius_mm * count / mm) for count, mm in zip(light.shape, size, strict=False))
    planes = np.ascontiguousarray(np.moveaxis(light, -1, 0), np.float32)
    return np.moveaxis(down @ planes @ across.T, 0, -1)


@dataclass(frozen=True, eq=False)
class LightMeter:
    """Measures an image's light in coarse cells: a `part` from each band in turn, then the `whole`."""

    sampling: Sampling
    gamma: Floats
    full_scale: float

    @classmethod
    def of(cls, shape: Shape, size: Floats, cell: float, gamma: ArrayLike, full_scale: float) -> "LightMeter":
        """`size` and `cell` are in millimetres."""
        rows, columns = np.minimum(np.ceil(size / cell), np.minimum(shape, MOST_CELLS)).astype(int).tolist()
        along_a_row = np.tile(np.asarray(gamma, np.float32), columns * SAMPLES)  # so that NumPy's inner loop is long
        return cls(Sampling(shape, (rows, columns), SAMPLES), along_a_row, full_scale)

    def part(self, band: Pixels, top: int) -> Floats:
        """The power comes before the mean, which is then right for a halftone or a text too."""
        values = self.sampling.pick(band, top, self.full_scale)
        return self.sampling.means_across(values.reshape(len(values), len(self.gamma)) ** self.gamma)

    def whole(self, parts: list[Floats]) -> Floats:
        return self.sampling.means_down(np.concatenate(parts))


def cell_mm(surround: Surround) -> float:
    return surround.radius_mm / CELLS_PER_RADIUS


def gains_from(surround: Surround, light: Floats, size: Floats) -> Gains:
    """What takes the surround out of an image of `size` millimetres, whose `light` is known in coarse cells."""
    strength, white = surround.strength, np.power(surround.white, surround.gamma)
    nearby = blurred(light, size, surround.radius_mm) / white
    return Gains.of_light((1 + strength * np.array(surround.usual)) / (1 + strength * nearby), surround.gamma)
