"""Converting bands of pixels, with reading, converting and writing overlapped."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from ..arrays import Pixels
from ..gains.map import Gains
from ..images.page import PREMULTIPLIED_ALPHA, Page
from ..kernel.transform import BandGains, Transform
from ..models.rendering import Rendering
from .output_space import OutputSpace, converter_to

Item = TypeVar("Item")
Result = TypeVar("Result")

BYTES_IN_FLIGHT = 48 << 20
"""Of input bands between reading and writing, for one image. Each may be copied a few times on its way."""


def in_order(work: Callable[[Item], Result], items: Iterable[Item], threads: int, item_bytes: int) -> Iterator[Result]:
    """`map(work, items)` on threads. The caller's own thread draws the items and uses the results meanwhile."""
    ahead = min(4 * threads, BYTES_IN_FLIGHT // item_bytes)
    if threads == 1 or not ahead:
        yield from map(work, items)
        return
    pending: deque[Future[Result]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > ahead:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def rescaled(samples: Pixels, full_scale: float, dtype: np.dtype) -> Pixels:
    """Samples at another depth. At the same depth they are not touched."""
    target_scale = 1 if dtype.kind == "f" else np.iinfo(dtype).max
    if samples.dtype == dtype and full_scale == target_scale:
        return samples
    scaled = samples * (target_scale / full_scale)
    return scaled if dtype.kind == "f" else np.rint(np.nan_to_num(scaled).clip(0, target_scale))


def kernel_type(dtype: np.dtype) -> np.dtype:
    """The type that the kernel writes on the way to `dtype`."""
    return np.dtype(np.float32) if dtype.kind == "f" else dtype


class BandConverter:
    """From the bands of `page` to those of `form`, the same page as it is written."""

    def __init__(
        self,
        transform: Transform,
        space: OutputSpace,
        page: Page,
        form: Page,
        gains: Gains | None,
        rendering: Rendering,
    ) -> None:
        self._page, self._form, self._written = page, form, kernel_type(form.dtype)
        self._alpha = 3 + page.extras.index(PREMULTIPLIED_ALPHA) if PREMULTIPLIED_ALPHA in page.extras else None
        self._convert = converter_to(space, transform, page.full_scale, self._written, rendering)
        self._gains = gains

    def __call__(self, band: Pixels, top: int = 0) -> tuple[Pixels, int]:
        """The band from the row `top`, converted, perhaps in place; and how many of its pixels were clipped."""
        source = np.ascontiguousarray(band)
        extras = rescaled(source[..., 3:], self._page.full_scale, self._written)
        if self._alpha is not None:
            source = source.astype(np.float32)
            opacity = source[..., [self._alpha]] / np.float32(self._page.full_scale)
            np.divide(source[..., :3], opacity, out=source[..., :3], where=opacity > 0)
        gains = BandGains(self._gains, (self._page.height, self._page.width), top) if self._gains else None
        in_place = source.dtype == self._written and source.flags.writeable
        target = source if in_place else np.empty(source.shape, self._written)
        clipped = self._convert(source, target, gains)
        if extras.size:
            target[..., 3:] = extras
        if self._alpha is not None and PREMULTIPLIED_ALPHA in self._form.extras:
            self._premultiply(target, opacity)
        return target[..., : self._form.channels].astype(self._form.dtype, copy=False), clipped

    def _premultiply(self, target: Pixels, opacity: Pixels) -> None:
        colors = [target[..., :3]]
        if self._form.color == "lab" and target.dtype.kind == "u":
            colors = [target[..., :1], target.view(f"i{target.itemsize}")[..., 1:3]]
        for part in colors:
            part[:] = part * opacity if target.dtype.kind == "f" else np.rint(part * opacity)
