"""A flat field: the light over the frame, from a capture of a blank card."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..images.image import Image, require_rgb
from ..images.metadata.orientation import as_sensed
from .coarse import Sampling
from .map import Gains, Shape, centers

CELLS = 64
"""Along the frame's longer side."""
SAMPLES = 12
"""Along a cell's side. With the smoothing, noise falls to a fiftieth."""
SMOOTHING = 2.0
"""In cells. A lamp's or a lens's fall-off is far wider than this, and a speck's shadow narrower."""
ROUNDS = 5
"""Of leaving out the cells that stray. A shadow four cells wide is gone after three."""
STRAYS_FROM = 5.0
"""In median misses, or about 3.4 standard deviations of the noise."""
LEAST_STRAY = 0.004
"""A cell that misses by less is kept on a card without noise too: 0.1 L* on white."""
MARKED, MOST_MARKED = 0.04, 0.03
"""A card is not blank when more than 3 % of its cells miss the smooth light by more than 4 %."""
MOST_RANGE = 8.0
"""Brightest over darkest. A wide lens at full aperture loses up to three stops in its corners."""
CLIPPED, MOST_CLIPPED = 0.995, 0.01
DARKEST = 2 / 255
"""Of full scale. Below it, the black level and rounding count for more than the light."""
MIDDLE = (1 / 3, 1 / 3, 2 / 3, 2 / 3)
"""The area whose light is kept where a model does not say: charts lie about there."""

_POWERS = [(0, 0), (0, 1), (1, 0), (0, 2), (1, 1), (2, 0)]  # of a quadratic, down and across
_STIFFNESS = 1e-5  # keeps the slopes finite where nearly all cells were left out


@dataclass(frozen=True, eq=False)
class Flat:
    light: Floats
    """(rows, columns, 3) the card's stored values without noise and dust, as the sensor saw them."""
    shape: Shape
    name: str

    def gains(self, area: Sequence[float] = ()) -> Gains:
        """What makes the light everywhere as it is in `area`, which is a `Capture.flat_area`.

        So the card's own shade and exposure do not count. It is exact for values that are any power of the light.
        """
        left, top, right, bottom = area or MIDDLE
        x, y = np.meshgrid(left + (right - left) * centers(CELLS), top + (bottom - top) * centers(CELLS))
        kept = Gains(self.light).at(x, y).mean(axis=(0, 1))
        return Gains((kept / self.light).astype(np.float32))

    def check_size(self, shape: Shape, name: str) -> None:
        check_sizes(self.shape, shape, self.name, name)


def check_sizes(card: Shape, image: Shape, card_name: str, name: str) -> None:
    """Both as the sensor saw them."""
    if card != image:
        cause = f"it is {image[1]} × {image[0]} pixels, and the flat field ({card_name}) is {card[1]} × {card[0]}"
        raise InputError(name, cause, "Capture both alike, and neither crop nor turn the pixels of either")


def clipped_flat(card: Image) -> InputError:
    return InputError(card.name, "the flat field is clipped", "Capture the blank card with less exposure")


def _moments(count: int) -> Floats:
    """(5, count, count): a Gaussian around each cell, times the offset's powers from 0 to 4."""
    offsets = (np.arange(count) - np.arange(count)[:, None]) / SMOOTHING
    return np.exp(-(offsets**2) / 2) * offsets ** np.arange(5)[:, None, None]


def _smooth(values: Floats, weights: Floats) -> Floats:
    """Around each cell, a weighted quadratic's value there. Unlike a blur, it keeps the fall-off at the edges."""
    down, across = map(_moments, weights.shape)
    sums = down[:, None] @ weights @ across.swapaxes(1, 2)
    normal = np.array([[sums[a + c, b + d] for c, d in _POWERS] for a, b in _POWERS]).transpose(2, 3, 0, 1)
    planes = np.moveaxis(values, -1, 0) * weights
    known = np.array([down[a] @ planes @ across[b].T for a, b in _POWERS]).transpose(2, 3, 0, 1)
    stiffness = _STIFFNESS * normal[..., :1, :1] * np.diag([0, 1, 1, 1, 1, 1])
    return np.linalg.solve(normal + stiffness, known)[:, :, 0]


def _without_specks(values: Floats) -> tuple[Floats, Floats]:
    """The smooth part of (rows, columns, 3) logarithms, and by how much each cell misses it."""
    weights = np.ones(values.shape[:2])
    for _ in range(ROUNDS):
        smooth = _smooth(values, weights)
        misses = np.abs(values - smooth).max(axis=-1)
        limit = max(STRAYS_FROM * float(np.median(misses)), LEAST_STRAY)
        weights = 1 / (1 + (misses / limit) ** 4)
    return smooth, misses


def measure_flat(card: Image) -> Flat:
    """Raises InputError for a card that is clipped, black, or not blank over the whole frame."""
    pixels = as_sensed(require_rgb(card).pixels, card.orientation)
    shape = pixels.shape[0], pixels.shape[1]
    rows, columns = (min(side, max(3, round(CELLS * side / max(shape)))) for side in shape)
    sampling = Sampling(shape, (rows, columns), SAMPLES)
    values = sampling.pick(pixels, 0, card.full_scale)
    if (values >= CLIPPED).mean(axis=(0, 1)).max() > MOST_CLIPPED:
        raise clipped_flat(card)
    means = sampling.means_down(sampling.means_across(values))
    if np.median(means, axis=(0, 1)).min() < DARKEST:
        raise InputError(card.name, "the flat field is too dark", "Capture the blank card with more exposure")
    smooth, misses = _without_specks(np.log(np.maximum(means, DARKEST / MOST_RANGE), dtype=float))
    if (misses > MARKED).mean() > MOST_MARKED or np.ptp(smooth, axis=(0, 1)).max() > np.log(MOST_RANGE):
        raise InputError(card.name, "the flat field is not blank", "Capture a plain card that fills the frame")
    return Flat(np.exp(smooth), shape, card.name)
