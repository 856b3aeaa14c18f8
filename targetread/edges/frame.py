"""An image in linear light, decoded only where it is looked at."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ..arrays import Floats, Mask, Pixels
from ..images.image import Image
from ..images.transparency import opaque
from ..models.grey_axis import grey_axis
from ..models.model import Model
from ..sample.clipping import AT_LIMIT, AT_ZERO

Box = tuple[int, int, int, int]
"""x, y, width and height, in pixels."""

MAX_SCREEN_PPI = 96  # cameras and editors write 72 or 96, whatever the size of the original
_LEVELS = np.linspace(0, 1, 4096)


def believed_ppi(image: Image) -> float | None:
    return image.dpi if image.dpi and round(image.dpi) > MAX_SCREEN_PPI else None


@dataclass(frozen=True, eq=False)
class Frame:
    image: Image
    model: Model
    given_ppi: float | None = None

    @property
    def ppi(self) -> float | None:
        return self.given_ppi or believed_ppi(self.image)

    @property
    def box(self) -> Box:
        height, width = self.image.pixels.shape[:2]
        return 0, 0, width, height

    def channels(self, stored: Pixels) -> Floats:
        """(..., 3) stored values in linear light, with no channel mixed into another."""
        return grey_axis(self.model).light(stored / self.image.full_scale)

    def luminance(self, stored: Pixels) -> Floats:
        """(...,) from (..., 3) stored values."""
        return self.model.to_xyz(stored / self.image.full_scale)[..., 1]

    def clipped(self, stored: Pixels) -> Mask:
        """(...,) whether any channel of (..., 3) stored values is at an end of its range."""
        values = stored / self.image.full_scale
        return ((values >= np.array(self.image.saturation) - AT_LIMIT) | (values <= AT_ZERO)).any(axis=-1)

    def hidden(self, box: Box) -> bool:
        """Whether any pixel of the box is transparent."""
        x, y, width, height = box
        return self._opaque is not None and not self._opaque[y : y + height, x : x + width].all()

    @cached_property
    def _opaque(self) -> Mask | None:
        return opaque(self.image)

    def crop(self, box: Box) -> Pixels:
        x, y, width, height = box
        return self.image.pixels[y : y + height, x : x + width]

    def overview(self, box: Box, max_pixels: int) -> tuple[Pixels, int]:
        """The lightness of the green channel, smoothed and spread over 8 bits, and the factor that it is reduced by."""
        green = self.crop(box)[..., 1]
        factor = min(int(np.ceil(np.sqrt(green.size / max_pixels))), *green.shape)
        height, width = green.shape[0] // factor, green.shape[1] // factor
        whole_cells = np.ascontiguousarray(green[: height * factor, : width * factor])
        small: Pixels = cv2.resize(whole_cells, (width, height), interpolation=cv2.INTER_AREA).astype(np.float32)
        small = cv2.GaussianBlur(np.nan_to_num(small, copy=False), (0, 0), 0.8)
        levels = (small * ((len(_LEVELS) - 1) / self.image.full_scale)).clip(0, len(_LEVELS) - 1).astype(np.uint16)
        lightness = np.cbrt(grey_axis(self.model).light(np.repeat(_LEVELS[:, None], 3, axis=1))[:, 1])
        table = np.interp(lightness, lightness[[levels.min(), levels.max()]] + [0, 1e-9], [0, 255])
        return table.round().astype(np.uint8)[levels], factor
