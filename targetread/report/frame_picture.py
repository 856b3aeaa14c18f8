"""A small picture of what was read in one frame: its colours as measured, its regions and its chart."""

from collections.abc import Mapping

import cv2
import numpy as np

from ..arrays import Floats, Pixels
from ..color.spaces import SRGB
from ..gains.map import Gains
from ..images.image import Image
from ..models.model import Model
from .pictures import photo

LONGEST_SIDE_PX = 540
"""Sharp at a third of the page's width, in about 50 kB."""
MAX_NAMED_REGIONS = 30
"""More names would hide the picture."""

_LEVELS = 96  # to a channel: so few colours go through the model quickly, and their steps hardly show
_OVERSAMPLING = 2  # every so many pixels are averaged, which keeps fine patterns from aliasing much
_TRANSPARENT = 200  # a light grey
_REGION_INK, _CHART_INK, _HALO = (255, 255, 0), (0, 255, 255), (0, 0, 0)
_SUBPIXEL_BITS = 4


def small_size(image: Image) -> tuple[int, int]:
    """The picture's width and height."""
    height, width = image.pixels.shape[:2]
    scale = LONGEST_SIDE_PX / max(height, width)
    return max(1, round(width * scale)), max(1, round(height * scale))


def _shrunk(values: Pixels, size: tuple[int, int]) -> Floats:
    step = max(1, max(values.shape[:2]) // (_OVERSAMPLING * LONGEST_SIDE_PX))
    some = np.nan_to_num(values[step // 2 :: step, step // 2 :: step].astype(np.float32), posinf=0, neginf=0)
    return np.asarray(cv2.resize(some, size, interpolation=cv2.INTER_AREA), np.float32)


def _in_srgb(rgb: Floats, model: Model) -> Pixels:
    top = float(rgb.max(initial=np.finfo(np.float32).eps))
    levels = np.rint(np.sqrt(np.maximum(rgb / top, 0)) * (_LEVELS - 1)).astype(np.int32)
    codes = (levels[..., 0] * _LEVELS + levels[..., 1]) * _LEVELS + levels[..., 2]
    used = np.flatnonzero(np.bincount(codes.ravel()))
    values = top * (np.column_stack(np.unravel_index(used, (_LEVELS,) * 3)) / (_LEVELS - 1)) ** 2
    table = np.zeros((_LEVELS**3, 3), np.uint8)
    table[used] = np.rint(255 * SRGB.from_xyz(np.nan_to_num(model.to_xyz(values))))
    return table.take(codes, axis=0)


def _outline(picture: Pixels, outlines: list[Floats], ink: tuple[int, int, int]) -> None:
    points = [np.rint(outline * 2**_SUBPIXEL_BITS).astype(np.int32) for outline in outlines]
    for color, thickness in ((_HALO, 2), (ink, 1)):
        cv2.polylines(picture, points, True, color, thickness, cv2.LINE_AA, _SUBPIXEL_BITS)


def _name(picture: Pixels, name: str, outlines: list[Floats]) -> None:
    """Just above the region's largest part, and within the picture."""
    font, size = cv2.FONT_HERSHEY_SIMPLEX, 0.55
    text = name.encode("utf-8", "replace").decode()
    (width, height), _ = cv2.getTextSize(text, font, size, 1)
    largest = max(outlines, key=lambda outline: np.ptp(outline, axis=0).sum())
    left = int(np.clip(largest[:, 0].mean() - width / 2, 0, max(picture.shape[1] - width, 0)))
    bottom = int(max(largest[:, 1].min() - 5, height + 1))
    cv2.rectangle(picture, (left - 2, bottom - height - 1), (left + width + 1, bottom + 2), _HALO, cv2.FILLED)
    cv2.putText(picture, text, (left, bottom), font, size, _REGION_INK, 1, cv2.LINE_AA)


def frame_picture(
    image: Image, model: Model, gains: Gains | None, regions: Mapping[str, list[Floats]], patches: Floats | None
) -> bytes:
    """A JPEG. `regions` have their (n, 2) outlines, and `patches` are (n, 4, 2), all in the image's pixels."""
    size = small_size(image)
    rgb = _shrunk(image.pixels[..., :3], size) / image.full_scale
    if gains:
        rgb *= gains.turned(image.orientation).sampled(size[::-1])
    picture = _in_srgb(rgb, model)
    if image.alpha is not None:
        opacity = _shrunk(image.alpha, size)[..., None] / 255
        picture = np.rint(picture * opacity + _TRANSPARENT * (1 - opacity)).astype(np.uint8)
    scale = np.divide(size, image.pixels.shape[1::-1])
    shown = {name: [(outline + 0.5) * scale - 0.5 for outline in outlines] for name, outlines in regions.items()}
    if patches is not None:
        _outline(picture, list((patches + 0.5) * scale - 0.5), _CHART_INK)
    _outline(picture, [outline for outlines in shown.values() for outline in outlines], _REGION_INK)
    for name, outlines in shown.items() if len(shown) <= MAX_NAMED_REGIONS else ():
        _name(picture, name, outlines)
    return photo(picture)
