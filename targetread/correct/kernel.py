"""The pixel kernel: one pass from input samples to output samples.

A block of pixels goes through a few small loops, each simple enough for LLVM to vectorise on any processor. All but
the first and the last run over the whole block, so a pixel gets the same instructions wherever it lies in an image.
The arguments are bare pointers and nothing can raise, so the compiled code needs neither Python nor numba to run:
see `machine.py`. `Transform` says what the tables and numbers mean.
"""

from collections.abc import Sequence
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .machine import BLOCK

f32 = np.float32
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract", "nnan", "nsz"}}
_INLINING: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_inlined = numba.njit(**_INLINING, **_OPTIONS)
_intrinsic: Any = intrinsic  # its first argument is not passed by callers, which type checkers do not know

# `work` holds rows of BLOCK numbers: three of values, four of weights and three of corners.
WEIGHTS, CORNERS = 3 * BLOCK, 7 * BLOCK
# Where each group begins among the numbers.
STRIDES, LAST_CELLS, TO_LINEAR, CURVE, TO_SAMPLES, LOWEST, HIGHEST, SLACK = 0, 3, 6, 18, 24, 36, 39, 42

_KNEE = 6 / 29


def _interpolant(function: Any, low: float, high: float, degree: int) -> tuple[np.float32, ...]:
    """The coefficients, lowest power first, of a polynomial that is near the best for `function`."""
    series = np.polynomial.Chebyshev.interpolate(function, degree, (low, high))
    return tuple(series.convert(kind=np.polynomial.Polynomial).coef.astype(f32))


# Together these give a power to within a fifth of a 16-bit step.
_LOG2 = _interpolant(lambda t: np.log2(1.5 + t), -0.5, 0.5, 6)
_EXP2 = _interpolant(np.exp2, 0, 1, 5)


@_intrinsic
def _cast(_: Any, pointer: Any, kind: Any) -> Any:
    """Any pointer as a pointer to `kind`."""
    typed = types.CPointer(kind.instance_type)

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(typed))

    return typed(pointer, kind), generate


def _four_indices(builder: Any, place: Any) -> list[Any]:
    """Four 32-bit indices in two loads, since loads are what the kernel runs short of. numba is little-endian."""
    pair = ir.IntType(64)
    pairs = builder.bitcast(place, pair.as_pointer())
    loaded = [builder.load(builder.gep(pairs, [pair(half)]), align=4) for half in range(2)]
    return [index for both in loaded for index in (builder.and_(both, pair(0xFFFFFFFF)), builder.lshr(both, pair(32)))]


@_intrinsic
def _look_up_four(_: Any, work: Any, first: Any, table: Any) -> Any:
    """Replace four indices by their entries, in seven memory accesses. This beats x86's own gather instruction."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        work, first, table = arguments
        entries, place = ir.VectorType(ir.FloatType(), 4)(None), builder.gep(work, [first])
        for lane, index in enumerate(_four_indices(builder, place)):
            entries = builder.insert_element(entries, builder.load(builder.gep(table, [index])), ir.IntType(32)(lane))
        builder.store(entries, builder.bitcast(place, entries.type.as_pointer()), align=4)
        return context.get_dummy_value()

    return types.void(work, first, table), generate


@_intrinsic
def _blend_sixteen(_: Any, work: Any, first: Any, nodes: Any, diagonal: Any) -> Any:
    """Set the values of sixteen pixels from their corners and weights. LLVM finds none of this by itself.

    A node is padded to four floats, so that it is one load. Four pixels' nodes are joined into a vector of
    sixteen, which LLVM cuts to the processor's width, and the sums are parted into a row for each channel.
    """

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        work, first, nodes, diagonal = arguments
        vector, wide, integer = ir.VectorType(ir.FloatType(), 4), ir.VectorType(ir.FloatType(), 16), ir.IntType(32)

        def place(base: Any, offset: Any, kind: Any) -> Any:
            return builder.bitcast(builder.gep(base, [offset]), kind.as_pointer())

        def in_work(offset: int, kind: Any) -> Any:
            return place(work, builder.add(first, first.type(offset)), kind)

        def mix(a: Any, b: Any, lanes: Sequence[int]) -> Any:
            return builder.shuffle_vector(a, b, ir.VectorType(integer, len(lanes))(list(lanes)))

        weights = [builder.load(in_work(WEIGHTS + row * BLOCK, wide), align=4) for row in range(4)]

        def four_pixels(start: int) -> Any:
            path = [_four_indices(builder, in_work(CORNERS + row * BLOCK + start, integer)) for row in range(3)]
            path.append([builder.add(origin, diagonal) for origin in path[0]])
            total = None
            for corners, weight in zip(path, weights, strict=True):
                a, b, c, d = (builder.load(place(nodes, corner, vector), align=16) for corner in corners)
                joined = mix(mix(a, b, range(8)), mix(c, d, range(8)), range(16))
                spread = mix(weight, weight, [start + lane // 4 for lane in range(16)])
                term = builder.fmul(joined, spread, flags=["contract"])
                total = term if total is None else builder.fadd(total, term, flags=["contract"])
            return total

        a, b, c, d = map(four_pixels, range(0, 16, 4))
        halves = mix(a, b, range(32)), mix(c, d, range(32))
        for channel in range(3):
            builder.store(mix(halves[0], halves[1], range(channel, 64, 4)), in_work(channel * BLOCK, wide), align=4)
        return context.get_dummy_value()

    return types.void(work, first, nodes, diagonal), generate


@_inlined
def _lesser(a: Any, b: Any) -> Any:
    return a if a < b else b


@_inlined
def _greater(a: Any, b: Any) -> Any:
    return a if a > b else b


@_inlined
def _three(numbers: Any, start: int) -> Any:
    return numbers[start], numbers[start + 1], numbers[start + 2]


@_inlined
def _four(numbers: Any, start: int) -> Any:
    return numbers[start], numbers[start + 1], numbers[start + 2], numbers[start + 3]


@_inlined
def _affine_rows(numbers: Any, start: int) -> Any:
    return _three(numbers, start), _three(numbers, start + 3), _three(numbers, start + 6), _three(numbers, start + 9)


@_inlined
def _affine(rows: Any, channel: int, x: Any, y: Any, z: Any) -> Any:
    return rows[3][channel] + x * rows[0][channel] + y * rows[1][channel] + z * rows[2][channel]


@_inlined
def _widen(source: Any, first: int, step: int, count: int, codes: int, work: Any) -> None:
    rows = _cast(work, types.int32)
    for i in range(count):
        at = first + i * step
        rows[i], rows[BLOCK + i], rows[2 * BLOCK + i] = source[at], codes + source[at + 1], 2 * codes + source[at + 2]
    for i in range(count, BLOCK):
        rows[i] = rows[BLOCK + i] = rows[2 * BLOCK + i] = 0


@_inlined
def _load(source: Any, first: int, step: int, count: int, codes: int, work: Any) -> None:
    """Each sample as its index in the table."""
    if step == 3:  # as a constant, it lets the loads be vectorised
        _widen(source, first, 3, count, codes, work)
    else:
        _widen(source, first, step, count, codes, work)


@_inlined
def _cell(position: Any, last: Any) -> Any:
    """The outer cells reach on outward."""
    return _lesser(_greater(np.floor(position), f32(0)), last)


@_inlined
def _locate(work: Any, numbers: Any) -> None:
    """The tetrahedron around each position: the path through its cell that takes the largest fraction first."""
    stride_x, stride_y, stride_z = _three(numbers, STRIDES)
    last_x, last_y, last_z = _three(numbers, LAST_CELLS)
    diagonal, corners = stride_x + stride_y + stride_z, _cast(work, types.int32)
    for i in range(BLOCK):
        x, y, z = work[i], work[BLOCK + i], work[2 * BLOCK + i]
        cell_x, cell_y, cell_z = _cell(x, last_x), _cell(y, last_y), _cell(z, last_z)
        x, y, z = x - cell_x, y - cell_y, z - cell_z
        upper, lower = _greater(x, y), _lesser(x, y)
        most, least, middle = _greater(upper, z), _lesser(lower, z), _greater(lower, _lesser(upper, z))
        upper_stride, lower_stride = (stride_x, stride_y) if x > y else (stride_y, stride_x)
        origin = cell_x * stride_x + cell_y * stride_y + cell_z * stride_z
        corners[CORNERS + i] = np.int32(origin)
        corners[CORNERS + BLOCK + i] = np.int32(origin + (upper_stride if upper > z else stride_z))
        corners[CORNERS + 2 * BLOCK + i] = np.int32(origin + diagonal - (lower_stride if lower < z else stride_z))
        work[WEIGHTS + i] = f32(1) - most
        work[WEIGHTS + BLOCK + i] = most - middle
        work[WEIGHTS + 2 * BLOCK + i] = middle - least
        work[WEIGHTS + 3 * BLOCK + i] = least


@_inlined
def _interpolate(work: Any, nodes: Any, numbers: Any) -> None:
    diagonal = np.int64(numbers[STRIDES] + numbers[STRIDES + 1] + numbers[STRIDES + 2])
    for group in range(BLOCK // 16):
        _blend_sixteen(work, 16 * group, nodes, diagonal)


@_inlined
def _cubic(work: Any, terms: Any) -> None:
    """A full cubic for each channel by Horner's rule, with its 20 coefficients in the order of `plan.CUBIC_TERMS`."""
    for channel in range(3):
        at = 20 * channel
        a, b, c = _four(terms, at), _three(terms, at + 4), _three(terms, at + 7)
        d, e, f = _three(terms, at + 10), _three(terms, at + 13), _four(terms, at + 16)
        for i in range(BLOCK):
            x, y, z = work[i], work[BLOCK + i], work[2 * BLOCK + i]
            none = a[0] + z * (a[1] + z * (a[2] + z * a[3]))
            none += y * (b[0] + z * (b[1] + z * b[2]) + y * (c[0] + z * c[1] + y * c[2]))
            once = d[0] + z * (d[1] + z * d[2]) + y * (e[0] + z * e[1] + y * e[2])
            work[WEIGHTS + channel * BLOCK + i] = none + x * (once + x * (f[0] + z * f[1] + y * f[2] + x * f[3]))
    for i in range(3 * BLOCK):
        work[i] = work[WEIGHTS + i]


@_inlined
def _expand(work: Any) -> None:
    """The inverse of Lab's cube root."""
    for i in range(3 * BLOCK):
        root = work[i]
        work[i] = root * root * root if root > f32(_KNEE) else f32(3 * _KNEE**2) * (root - f32(4 / 29))


@_inlined
def _linearise(work: Any, numbers: Any) -> None:
    rows = _affine_rows(numbers, TO_LINEAR)
    for i in range(BLOCK):
        x, y, z = work[i], work[BLOCK + i], work[2 * BLOCK + i]
        work[i] = _affine(rows, 0, x, y, z)
        work[BLOCK + i] = _affine(rows, 1, x, y, z)
        work[2 * BLOCK + i] = _affine(rows, 2, x, y, z)


@_inlined
def _log2(value: Any) -> Any:
    """From the bits of the float. The terms are paired (Estrin's scheme), so that few wait for one another."""
    bits = f32(value).view(np.int32)
    t, c = np.int32(bits & 0x7FFFFF | 0x3F800000).view(f32) - f32(1.5), _LOG2
    square = t * t
    low, high = c[0] + c[1] * t + square * (c[2] + c[3] * t), c[4] + c[5] * t + square * c[6]
    return f32(np.int32((bits >> 23) - 127)) + low + square * square * high


@_inlined
def _exp2(value: Any) -> Any:
    whole = np.floor(value)
    t, c = value - whole, _EXP2
    square = t * t
    fraction = c[0] + c[1] * t + square * (c[2] + c[3] * t + square * (c[4] + c[5] * t))
    return np.int32((np.int32(whole) + 127) << 23).view(f32) * fraction


@_inlined
def _encode(work: Any, numbers: Any) -> None:
    """The power is worked out, since neither a table nor the C library's function can be vectorised well."""
    exponent, gain, offset = _three(numbers, CURVE)
    knee, slope, intercept = _three(numbers, CURVE + 3)
    for i in range(3 * BLOCK):
        work[WEIGHTS + i] = exponent * _log2(_greater(work[i], knee))
    for i in range(3 * BLOCK):
        curved, straight = gain * _exp2(work[WEIGHTS + i]) + offset, slope * work[i] + intercept
        work[i] = curved if work[i] > knee else straight


@_inlined
def _clamp(work: Any, numbers: Any, count: int) -> Any:
    """Scale to the output's samples, and count the pixels that do not fit."""
    rows, slack = _affine_rows(numbers, TO_SAMPLES), numbers[SLACK]
    low, high = _three(numbers, LOWEST), _three(numbers, HIGHEST)
    for i in range(BLOCK):
        x, y, z = work[i], work[BLOCK + i], work[2 * BLOCK + i]
        x, y, z = _affine(rows, 0, x, y, z), _affine(rows, 1, x, y, z), _affine(rows, 2, x, y, z)
        kept_x = _lesser(_greater(x, low[0]), high[0])
        kept_y = _lesser(_greater(y, low[1]), high[1])
        kept_z = _lesser(_greater(z, low[2]), high[2])
        work[i], work[BLOCK + i], work[2 * BLOCK + i] = kept_x, kept_y, kept_z
        work[WEIGHTS + i] = _greater(_greater(abs(x - kept_x), abs(y - kept_y)), abs(z - kept_z))
    clipped = 0
    for i in range(count):
        clipped += work[WEIGHTS + i] > slack
    return clipped


@_inlined
def _store_floats(target: Any, first: int, step: int, count: int, work: Any) -> None:
    for i in range(count):
        at = first + i * step
        target[at], target[at + 1], target[at + 2] = work[i], work[BLOCK + i], work[2 * BLOCK + i]


@_inlined
def _store_rounded(target: Any, first: int, step: int, count: int, work: Any) -> None:
    """Lab's negative a* and b* wrap around into two's complement, as TIFF wants them."""
    for i in range(count):
        at = first + i * step
        x, y, z = np.rint(work[i]), np.rint(work[BLOCK + i]), np.rint(work[2 * BLOCK + i])
        target[at], target[at + 1], target[at + 2] = np.int32(x), np.int32(y), np.int32(z)


@_inlined
def _store(target: Any, first: int, step: int, count: int, work: Any) -> None:
    if step == 3:  # as a constant, it lets the stores be vectorised
        _store_rounded(target, first, 3, count, work)
    else:
        _store_rounded(target, first, step, count, work)


def _convert(
    source: Any, target: Any, table: Any, nodes: Any, numbers: Any, work: Any,
    pixels: int, channels: int, source_size: int, target_size: int, gridded: int, cubed: int,
) -> int:  # fmt: skip
    """Write the first three of `channels` samples of each pixel, and return how many pixels were clipped."""
    clipped = 0
    for block in range((pixels + BLOCK - 1) // BLOCK):
        first, count = block * BLOCK * channels, min(BLOCK, pixels - block * BLOCK)
        if source_size == 1:
            _load(_cast(source, types.uint8), first, channels, count, 256, work)
        else:
            _load(_cast(source, types.uint16), first, channels, count, 65536, work)
        for group in range(3 * BLOCK // 4):
            _look_up_four(work, 4 * group, table)
        if gridded:
            _locate(work, numbers)
            _interpolate(work, nodes, numbers)
        else:
            _cubic(work, nodes)
        if cubed:
            _expand(work)
        _linearise(work, numbers)
        _encode(work, numbers)
        clipped += _clamp(work, numbers, count)
        if target_size == 1:
            _store(_cast(target, types.uint8), first, channels, count, work)
        elif target_size == 2:
            _store(_cast(target, types.uint16), first, channels, count, work)
        else:
            _store_floats(_cast(target, types.float32), first, channels, count, work)
    return clipped


def compile_kernel() -> tuple[str, str]:
    """The kernel as optimised LLVM assembly for this processor, and the name of its C function."""
    pointers = [types.voidptr] * 2 + [types.CPointer(types.float32)] * 4
    compiled = numba.cfunc(types.int64(*pointers, *[types.int64] * 6), **_OPTIONS)(_convert)
    return compiled.inspect_llvm(), compiled.native_name
