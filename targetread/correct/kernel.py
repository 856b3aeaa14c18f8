"""The pixel kernel: one pass from input samples to output samples.

A block of pixels goes through a few small loops, each simple enough for LLVM to vectorise on any processor. All but
the first and the last run over the whole block, so a pixel gets the same instructions wherever it lies in an image.
The arguments are bare pointers and nothing can raise, so the compiled code needs neither Python nor numba to run:
see `machine.py`. `Transform` says what the tables and numbers mean.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .machine import BLOCK

f32 = np.float32
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract", "nnan", "nsz"}}
_inlined = numba.njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)

# The work area holds rows of BLOCK floats: three of values, four of weights, and four for the blended vectors.
WEIGHTS, BLENDED = 3 * BLOCK, 7 * BLOCK
# Where each group begins among the numbers.
STRIDES, LAST_CELLS, TO_LINEAR, CURVE, TO_SAMPLES, LOWEST, HIGHEST, SLACK = 0, 3, 6, 18, 24, 36, 39, 42

_KNEE = 6 / 29


def _interpolant(function: Any, low: float, high: float, degree: int) -> tuple[np.float32, ...]:
    """The coefficients, highest power first, of a polynomial that is near the best for `function`."""
    series = np.polynomial.Chebyshev.interpolate(function, degree, (low, high))
    return tuple(series.convert(kind=np.polynomial.Polynomial).coef[::-1].astype(f32))


# Together these give a power to within a fifth of a 16-bit step.
_LOG2 = _interpolant(lambda t: np.log2(1.5 + t), -0.5, 0.5, 6)
_EXP2 = _interpolant(np.exp2, 0, 1, 5)


@intrinsic
def _cast(_: Any, pointer: Any, kind: Any) -> Any:
    """An untyped pointer as a pointer to `kind`."""
    typed = types.CPointer(kind.instance_type)

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(typed))

    return typed(pointer, kind), generate


@intrinsic
def _blend(_: Any, work: Any, place: Any, nodes: Any, corners: Any, weights: Any) -> Any:
    """work[place : place + 4] = the sum of nodes[corner : corner + 4] * weight, on vectors of four floats."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        work, place, nodes, corners, weights = arguments
        vector, first_lane = ir.VectorType(ir.FloatType(), 4), ir.Constant(ir.VectorType(ir.IntType(32), 4), None)
        total = None
        for corner in range(4):
            address = builder.gep(nodes, [builder.extract_value(corners, corner)])
            node = builder.load(builder.bitcast(address, vector.as_pointer()), align=4)
            weight = builder.insert_element(vector(None), builder.extract_value(weights, corner), ir.IntType(32)(0))
            term = builder.fmul(node, builder.shuffle_vector(weight, weight, first_lane), flags=["contract"])
            total = term if total is None else builder.fadd(total, term, flags=["contract"])
        builder.store(total, builder.bitcast(builder.gep(work, [place]), vector.as_pointer()), align=4)
        return context.get_dummy_value()

    return types.void(work, place, nodes, corners, weights), generate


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
def _affine_rows(numbers: Any, start: int) -> Any:
    return _three(numbers, start), _three(numbers, start + 3), _three(numbers, start + 6), _three(numbers, start + 9)


@_inlined
def _affine(rows: Any, channel: int, x: Any, y: Any, z: Any) -> Any:
    return rows[3][channel] + x * rows[0][channel] + y * rows[1][channel] + z * rows[2][channel]


@_inlined
def _look_up(source: Any, first: int, step: int, count: int, table: Any, codes: int, work: Any) -> None:
    for i in range(count):
        at = first + i * step
        red, green, blue = table[source[at]], table[codes + source[at + 1]], table[2 * codes + source[at + 2]]
        work[i], work[BLOCK + i], work[2 * BLOCK + i] = red, green, blue


@_inlined
def _cell(position: Any, last: Any) -> Any:
    """The outer cells reach on outward."""
    return _lesser(_greater(np.floor(position), f32(0)), last)


@_inlined
def _locate(work: Any, corners: Any, numbers: Any) -> None:
    """The tetrahedron around each position: the path through its cell that takes the largest fraction first."""
    stride_x, stride_y, stride_z = _three(numbers, STRIDES)
    last_x, last_y, last_z = _three(numbers, LAST_CELLS)
    diagonal = stride_x + stride_y + stride_z
    for i in range(BLOCK):
        x, y, z = work[i], work[BLOCK + i], work[2 * BLOCK + i]
        cell_x, cell_y, cell_z = _cell(x, last_x), _cell(y, last_y), _cell(z, last_z)
        x, y, z = x - cell_x, y - cell_y, z - cell_z
        upper, lower = _greater(x, y), _lesser(x, y)
        most, least, middle = _greater(upper, z), _lesser(lower, z), _greater(lower, _lesser(upper, z))
        upper_stride, lower_stride = (stride_x, stride_y) if x > y else (stride_y, stride_x)
        origin = cell_x * stride_x + cell_y * stride_y + cell_z * stride_z
        corners[i] = np.int32(origin)
        corners[BLOCK + i] = np.int32(origin + (upper_stride if upper > z else stride_z))
        corners[2 * BLOCK + i] = np.int32(origin + diagonal - (lower_stride if lower < z else stride_z))
        work[WEIGHTS + i] = f32(1) - most
        work[WEIGHTS + BLOCK + i] = most - middle
        work[WEIGHTS + 2 * BLOCK + i] = middle - least
        work[WEIGHTS + 3 * BLOCK + i] = least


@_inlined
def _interpolate(work: Any, corners: Any, nodes: Any, numbers: Any) -> None:
    diagonal = np.int64(numbers[STRIDES] + numbers[STRIDES + 1] + numbers[STRIDES + 2])
    for i in range(BLOCK):
        origin, at = np.int64(corners[i]), WEIGHTS + i
        path = origin, np.int64(corners[BLOCK + i]), np.int64(corners[2 * BLOCK + i]), origin + diagonal
        weights = work[at], work[at + BLOCK], work[at + 2 * BLOCK], work[at + 3 * BLOCK]
        _blend(work, BLENDED + 4 * i, nodes, path, weights)


@_inlined
def _expand(value: Any, cubed: bool) -> Any:
    """The inverse of Lab's cube root."""
    linear = value * value * value if value > f32(_KNEE) else f32(3 * _KNEE**2) * (value - f32(4 / 29))
    return linear if cubed else value


@_inlined
def _linearise(work: Any, numbers: Any, cubed: bool) -> None:
    rows = _affine_rows(numbers, TO_LINEAR)
    for i in range(BLOCK):
        at = BLENDED + 4 * i
        x, y, z = _expand(work[at], cubed), _expand(work[at + 1], cubed), _expand(work[at + 2], cubed)
        work[i] = _affine(rows, 0, x, y, z)
        work[BLOCK + i] = _affine(rows, 1, x, y, z)
        work[2 * BLOCK + i] = _affine(rows, 2, x, y, z)


@_inlined
def _power(base: Any, exponent: Any) -> Any:
    """Through the bits of a float, since neither a table nor the C library's function can be vectorised well."""
    bits = f32(base).view(np.int32)
    t = np.int32(bits & 0x7FFFFF | 0x3F800000).view(f32) - f32(1.5)
    a, b = _LOG2, _EXP2
    mantissa_log = (((((a[0] * t + a[1]) * t + a[2]) * t + a[3]) * t + a[4]) * t + a[5]) * t + a[6]
    log = exponent * (f32(np.int32((bits >> 23) - 127)) + mantissa_log)
    whole = np.floor(log)
    t = log - whole
    scale = np.int32((np.int32(whole) + 127) << 23).view(f32)
    return scale * (((((b[0] * t + b[1]) * t + b[2]) * t + b[3]) * t + b[4]) * t + b[5])


@_inlined
def _encode(work: Any, numbers: Any) -> None:
    exponent, gain, offset = _three(numbers, CURVE)
    knee, slope, intercept = _three(numbers, CURVE + 3)
    for i in range(3 * BLOCK):
        linear = work[i]
        curved, straight = gain * _power(_greater(linear, knee), exponent) + offset, slope * linear + intercept
        work[i] = curved if linear > knee else straight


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
    source: Any, target: Any, table: Any, nodes: Any, numbers: Any, work: Any, corners: Any,
    pixels: int, channels: int, source_size: int, target_size: int, cubed: int,
) -> int:  # fmt: skip
    """Write the first three of `channels` samples of each pixel, and return how many pixels were clipped."""
    clipped = 0
    for block in range((pixels + BLOCK - 1) // BLOCK):
        first, count = block * BLOCK * channels, min(BLOCK, pixels - block * BLOCK)
        if source_size == 1:
            _look_up(_cast(source, types.uint8), first, channels, count, table, 256, work)
        else:
            _look_up(_cast(source, types.uint16), first, channels, count, table, 65536, work)
        for i in range(count, BLOCK):
            work[i] = work[BLOCK + i] = work[2 * BLOCK + i] = f32(0)
        _locate(work, corners, numbers)
        _interpolate(work, corners, nodes, numbers)
        _linearise(work, numbers, cubed != 0)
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
    pointers = [types.voidptr] * 2 + [types.CPointer(types.float32)] * 4 + [types.CPointer(types.int32)]
    compiled = numba.cfunc(types.int64(*pointers, *[types.int64] * 5), **_OPTIONS)(_convert)
    return compiled.inspect_llvm(), compiled.native_name
