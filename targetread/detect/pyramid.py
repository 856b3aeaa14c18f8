"""The image at several sizes, with its cast and tone evened out."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ..arrays import Floats, Pixels
from ..images.image import Image
from ..sample.reduce import reduced

SMALLEST_SIDE_PX = 120  # below this no chart has patches large enough to see
ENLARGE_BELOW_PX = 700  # the patches of so small an image may be too small to outline as they are
MIDDLE_TONE = 0.45
POWER_RANGE = (0.4, 0.8)  # always lift the shadows a little: a dark chart may lie on a bright ground
BAND_ROWS = 32  # few enough to stay in the processor's cache from one filter to the next
FILTER_REACH_PX = 2  # one for the blur, and one for the difference


@dataclass(frozen=True, eq=False)
class Level:
    pixels: Pixels
    """(height, width, 3) float32, about 0..1."""
    step: float
    """Full-size pixels to one of these."""

    @property
    def to_full(self) -> Floats:
        """The homography from these pixels to full-size ones."""
        shift = (self.step - 1) / 2
        return np.array([[self.step, 0, shift], [0, self.step, shift], [0, 0, 1]])

    def sample(self, points: Floats) -> Floats:
        """(n, ..., 3) colours at (n, ..., 2) full-size coordinates. The border continues outward."""
        # Unlike clip, these two also move a NaN to the border.
        local = np.fmin(np.fmax((points + 0.5) / self.step - 0.5, -1), max(self.pixels.shape))
        local = local.astype(np.float32).reshape(len(points), -1, 2)
        colors: Pixels = cv2.remap(self.pixels, local, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        return colors.reshape(*points.shape[:-1], 3)

    @cached_property
    def edge_strength(self) -> Floats:
        """(height, width) the change per pixel in whichever channel changes most."""
        strength = np.empty(self.pixels.shape[:2], np.float32)
        for top in range(0, len(strength), BAND_ROWS):
            above = min(top, FILTER_REACH_PX)
            band = self.pixels[top - above : top + BAND_ROWS + FILTER_REACH_PX]
            strength[top : top + BAND_ROWS] = _edge_strength(band)[above : above + BAND_ROWS]
        return strength


def _edge_strength(pixels: Pixels) -> Floats:
    smooth = cv2.GaussianBlur(pixels, (3, 3), 0)
    across, down = (cv2.Sobel(smooth, -1, dx, 1 - dx, scale=1 / 8) for dx in (1, 0))
    red, green, blue = cv2.split(cv2.magnitude(across, down))
    return np.maximum(np.maximum(red, green), blue)


@dataclass(frozen=True, eq=False)
class Pyramid:
    levels: tuple[Level, ...]
    """From the finest, each half the size of the one before."""
    size: tuple[int, int]
    """Width and height of the full-size image."""

    def level_for(self, length_px: float, pixels: float) -> Level:
        """The coarsest level in which a full-size length spans at least so many pixels, or else the finest."""
        return next((level for level in reversed(self.levels) if length_px / level.step >= pixels), self.levels[0])


def build_pyramid(image: Image, longest_px: int) -> Pyramid:
    """The finest level is the image reduced by a whole factor to at most `longest_px`."""
    height, width = image.pixels.shape[:2]
    step = min(-(-max(height, width) // longest_px), height, width)
    levels = [Level(_evened(reduced(image, step)), step)]
    while max(levels[-1].pixels.shape) >= 2 * SMALLEST_SIDE_PX and min(levels[-1].pixels.shape[:2]) > 1:
        pixels = levels[-1].pixels
        even = pixels[: pixels.shape[0] // 2 * 2, : pixels.shape[1] // 2 * 2]
        levels.append(Level(cv2.resize(even, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA), 2 * levels[-1].step))
    if max(height, width) < ENLARGE_BELOW_PX:
        levels.insert(0, Level(cv2.resize(levels[0].pixels, None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC), 0.5))
    return Pyramid(tuple(levels), (width, height))


def _evened(pixels: Floats) -> Floats:
    """In place: each channel scaled to its own highlights, then one power that brings the median to a middle tone."""
    some = pixels[::8, ::8].reshape(-1, 3)
    highlights = np.maximum(np.quantile(some, 0.995, axis=0), 1e-4)
    median = np.clip(np.median(some / highlights), 1e-3, 0.9)
    power = np.clip(np.log(MIDDLE_TONE) / np.log(median), *POWER_RANGE)
    for top in range(0, len(pixels), BAND_ROWS):
        band = pixels[top : top + BAND_ROWS]
        scaled = np.maximum(cv2.transform(band, np.diag(1 / highlights)), 1e-6)
        cv2.exp(cv2.log(scaled) * np.float32(power), band)  # several times as fast as a power
    return pixels
