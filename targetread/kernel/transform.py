"""A model and an output space, ready to convert pixels from any number of threads."""

import math
import threading
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Floats, Integers, Pixels
from ..gains.map import Gains, Shape
from ..models.model import Model
from ..models.rendering import Rendering
from ..models.stages import TableCurves
from .encoding import Encoding
from .layout import WORK_FLOATS, Counts, packed_gains
from .machine import kernel
from .numbers import numbers_for
from .plan import make_plan

_FLOAT = np.dtype(np.float32)
_SIXTEEN_BITS = 65535
_FARTHEST = 1e4  # cells outside the grid; keeps the arithmetic finite whatever a model file holds
_CACHE_LINE = 64
_REACH_STEP = 2**0.25  # so that the files of a batch, whose gains differ a little, share one table
_LONGEST_TABLE = 4  # times 16 bits. Under larger gains, its steps are still finer than the input's.


def _aligned(count: int) -> Floats:
    """float32 that starts on a cache line, so that no vector straddles two."""
    spare = np.empty(count + _CACHE_LINE // 4, _FLOAT)
    start = -spare.ctypes.data % _CACHE_LINE // 4
    return spare[start : start + count]


@dataclass(frozen=True, eq=False)
class BandGains:
    """The gains for some rows of an image."""

    gains: Gains
    """Turned as the pixels lie."""
    shape: Shape
    """Of the whole image."""
    top: int

    def rows(self, count: int) -> slice:
        return slice(self.top, self.top + count)

    def sampled(self, count: int) -> Floats:
        """(count, width, 3) the factor for each sample."""
        return self.gains.sampled(self.shape, self.rows(count))


@dataclass(frozen=True, eq=False)
class Converter:
    """For one kind of input sample and one kind of output sample."""

    transform: "Transform"
    full_scale: float
    dtype: np.dtype
    output: Encoding
    rendering: Rendering
    numbers: Floats
    """`Numbers`, packed."""

    def __call__(self, source: Pixels, target: Pixels, gains: BandGains | None = None) -> int:
        """Write the first three channels of `target`, and return how many pixels were clipped.

        Both are contiguous and have the same shape, and may be the same array. With gains, they are rows of an image.
        """
        if not kernel().run:
            samples, clipped = self._exactly(self._device_values(source, gains).reshape(-1, 3), source)
            target[..., :3] = samples.reshape(target[..., :3].shape)
            return clipped
        if source.dtype.kind == "u" and source.itemsize <= 2:
            if gains:
                return self._run_gained(source, target, gains)
            scale = self.full_scale * self.transform.reach
            return self._run(source, target, self.transform.table(256**source.itemsize, scale), stored=True)
        # Other samples go through the 16-bit table, but those beyond it or clipped through the model itself.
        rgb, table = self._device_values(source, gains), self.transform.table(_SIXTEEN_BITS + 1, _SIXTEEN_BITS)
        outside = (rgb < 0) | (rgb > 1)
        if highlights := self.rendering.highlights:
            outside |= source[..., :3] > _FLOAT.type(highlights.onsets.min() * self.full_scale)
        beyond = outside[..., 0] | outside[..., 1] | outside[..., 2]
        codes = np.empty(source.shape, np.uint16)
        codes[..., :3] = rgb.clip(0, 1) * _SIXTEEN_BITS + 0.5
        if not beyond.any():
            return self._run(codes, target, table)
        samples, exact = self._exactly(rgb[beyond], source[beyond])  # first, since `target` may be `source`
        clipped, counted = self._run(codes, target, table), codes[beyond]
        target[beyond, :3] = samples
        return clipped + exact - self._run(counted, np.empty(counted.shape, self.dtype), table)

    def _device_values(self, source: Pixels, gains: BandGains | None) -> Floats:
        """As shares of the transform's reach."""
        samples = np.nan_to_num(source[..., :3], posinf=self.full_scale, neginf=0)
        values = samples / _FLOAT.type(self.full_scale * self.transform.reach)
        return values * gains.sampled(len(source)) if gains else values

    def _exactly(self, rgb: Floats, source: Pixels) -> tuple[Floats | Integers, int]:
        """The (n, 3) `_device_values` of `source` as output samples, by the model itself; and how many were clipped."""
        stored = np.nan_to_num(source[..., :3].reshape(-1, 3) / self.full_scale)
        samples, clipped = self.output(self.rendering(np.nan_to_num(self.transform.model.to_xyz(rgb)), stored))
        return samples if self.dtype.kind == "f" else np.rint(samples).astype(np.int32), clipped

    def _run_gained(self, source: Pixels, target: Pixels, band: BandGains) -> int:
        (height, width), reach = band.shape, self.transform.reach
        if source.ndim != 3 or source.shape[1] != width or not 0 <= band.top <= height - len(source):
            raise ValueError("the rows do not lie in the image that the gains are for")
        last = round(_SIXTEEN_BITS * min(reach, _LONGEST_TABLE))
        lines, before, way = band.gains.lines(band.shape, band.rows(len(source)))
        lines *= last / (self.full_scale * reach)
        table = self.transform.table(last + 1, last)
        return self._run(source, target, table, packed_gains(lines, before, way), stored=True)

    def _run(
        self, source: Pixels, target: Pixels, table: Floats, gains: Floats | None = None, *, stored: bool = False
    ) -> int:
        """`stored` says that `source` holds the image's own samples, which tell what the device clipped."""
        # The kernel checks nothing, so a mistake here would write outside the arrays.
        fits = source.shape == target.shape and source.shape[-1] >= 3 and target.dtype == self.dtype
        if not (fits and source.flags.c_contiguous and target.flags.carray and source.dtype.isnative):
            raise ValueError("the kernel needs contiguous arrays of one shape")
        plan, channels, run = self.transform.plan, source.shape[-1], kernel().run
        assert run
        rows = 1 if gains is None else len(source)
        counts = Counts(
            rows=rows,
            pixels=source.size // (rows * channels),
            channels=channels,
            source_bytes=source.itemsize,
            target_bytes=target.itemsize,
            gridded=plan.gridded,
            cubed=plan.cubed,
            proportional=plan.proportional,
            gained=gains is not None,
            mended=stored and self.rendering.highlights is not None,
            looked=self.rendering.look is not None,
            codes=table.shape[1],
        )
        work = _aligned(WORK_FLOATS)
        arrays = source, target, table, self.transform.nodes, self.numbers, work, np.array(counts, np.int64), gains
        return run(*(None if array is None else array.ctypes.data for array in arrays))


class Transform:
    """The kernel's tables for one model and for device values up to `reach`, each made when it is first needed."""

    def __init__(self, model: Model, reach: float) -> None:
        ends = np.tile([0.0, 1.0], (3, 1))
        stages = model.stages if reach == 1 else (TableCurves(ends, reach * ends), *model.stages)
        self.reach = reach
        self.model = Model(stages, model.white, model.method)
        """Takes device values as shares of `reach`. It is a copy, or the cache would keep its key alive."""
        self.plan, departures = make_plan(stages)
        self.warnings = (*departures, *kernel().warnings) if kernel().run else kernel().warnings
        nodes = self.plan.nodes
        laid_out = np.pad(nodes.astype(_FLOAT), [(0, 0)] * 3 + [(0, 1)]) if self.plan.gridded else nodes.T
        self.nodes = _aligned(laid_out.size)
        self.nodes[:] = laid_out.ravel()
        self._tables: dict[tuple[int, float], Floats] = {}
        self._making = threading.Lock()

    def table(self, codes: int, at_reach: float) -> Floats:
        """(3, codes) `Plan.positions` of each code, where the code `at_reach` stands for the reach."""
        with self._making:
            if (codes, at_reach) not in self._tables:
                ramp = np.minimum(np.arange(codes) / at_reach, 1)
                positions = np.nan_to_num(self.plan.positions(np.repeat(ramp[:, None], 3, axis=1)))
                self._tables[codes, at_reach] = positions.clip(-_FARTHEST, _FARTHEST).T.astype(_FLOAT, order="C")
            return self._tables[codes, at_reach]

    def converter(self, full_scale: float, output: Encoding, target: np.dtype, rendering: Rendering) -> Converter:
        """`target` is uint8, uint16 or float32. With a look, `output` has the linear values of the look's space."""
        numbers = numbers_for(self.plan, output, rendering, full_scale)
        return Converter(self, full_scale, target, output, rendering, numbers.packed())


_transforms: WeakKeyDictionary[Model, dict[float, Transform]] = WeakKeyDictionary()
_preparing = threading.Lock()


def transform_of(model: Model, peak: float = 1) -> Transform:
    """For gains up to `peak`, which may lift a value past full scale: clipping it there would change its hue.

    Made once for as long as the model lives, so that a loop over files or tiles does not pay for it each time.
    """
    reach = _REACH_STEP ** math.ceil(math.log(peak, _REACH_STEP)) if peak > 1 else 1
    with _preparing:
        made = _transforms.setdefault(model, {})
        if reach not in made:
            made[reach] = Transform(model, reach)
        return made[reach]
