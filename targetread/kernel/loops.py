"""The pixel kernel: one pass from input samples to output samples.

A block of pixels goes through a few small loops, each simple enough for LLVM to vectorise on any processor. All that
calculate run over the whole block, so a pixel gets the same instructions wherever it lies in an image.
The arguments are bare pointers and nothing can raise, so the compiled code needs neither Python nor numba to run:
see `machine.py`. `layout.py` says what the numbers mean, and `Transform` what the tables do.
"""

from typing import Any

import numba
import numpy as np
from numba import types

from .finish import bring_into_gamut, load_if_clipped, mend, tone
from .layout import BLOCK, CORNERS, COUNT, LARGEST_LINEAR, LEVELS, NUMBER, ROW_FLOATS, WEIGHTS
from .scalars import OPTIONS, four, greater, inlined, lesser, three
from .vectors import at, blend_sixteen, look_up_four, scale_thirty_two

f32 = np.float32

_KNEE = 6 / 29  # of Lab's cube root
_MANTISSA_BITS, _BITS_OF_ONE = 0x7FFFFF, 0x3F800000
_FINITE, _FAINTEST = 1e30, 1e-15
_ROUNDER = 1.5 * 2**23  # a float32 this large has no fraction, and its low bits are the whole number that was added


@inlined
def _affine_rows(numbers: Any, start: int) -> Any:
    return three(numbers, start), three(numbers, start + 3), three(numbers, start + 6), three(numbers, start + 9)


@inlined
def _affine(rows: Any, channel: int, x: Any, y: Any, z: Any) -> Any:
    return rows[3][channel] + x * rows[0][channel] + y * rows[1][channel] + z * rows[2][channel]


@inlined
def _look_up(source: Any, step: int, count: int, table: Any, codes: int, work: Any) -> None:
    """Each sample's entry in its channel's table. The last pixel fills up a short block."""
    for group in range(count // 4):
        for channel in range(3):
            target, entries = (
                at(work, types.float32, channel * BLOCK + 4 * group),
                at(table, types.float32, channel * codes),
            )
            look_up_four(target, source, 4 * group * step + channel, step, entries)
    for i in range(count // 4 * 4, BLOCK):
        for channel in range(3):
            work[channel * BLOCK + i] = table[channel * codes + source[lesser(i, count - 1) * step + channel]]


@inlined
def _load(source: Any, step: int, count: int, table: Any, codes: int, work: Any) -> None:
    if step == 3:  # as a constant, it needs no registers
        _look_up(source, 3, count, table, codes, work)
    else:
        _look_up(source, step, count, table, codes, work)


@inlined
def _entry(sample: Any, factors: Any, index: int, last: Any) -> Any:
    before, after, way = factors
    factor = before[index] + way * (after[index] - before[index])
    return np.int32(lesser(greater(f32(sample) * factor + f32(0.5), f32(0)), last))


@inlined
def _gain(source: Any, step: int, count: int, factors: Any, codes: int, entries: Any) -> None:
    """Each sample times its gain, as an entry of the table, three to a pixel."""
    last = f32(codes - 1)
    if step == 3:  # then one flat loop does, which is vectorised
        for i in range(3 * count):
            entries[i] = _entry(source[i], factors, i, last)
    else:
        for i in range(count):
            for channel in range(3):
                entries[3 * i + channel] = _entry(source[i * step + channel], factors, 3 * i + channel, last)


@inlined
def _cell(position: Any, last: Any) -> Any:
    """The outer cells reach on outward."""
    return f32(np.int32(lesser(greater(position, f32(0)), last)))


@inlined
def _locate(work: Any, numbers: Any) -> None:
    """The tetrahedron around each position: the path through its cell that takes the largest fraction first."""
    stride_x, stride_y, stride_z = three(numbers, NUMBER.strides)
    last_x, last_y, last_z = three(numbers, NUMBER.last_cells)
    diagonal, corners = stride_x + stride_y + stride_z, at(work, types.int32, 0)
    for i in range(BLOCK):
        x, y, z = work[i], work[BLOCK + i], work[2 * BLOCK + i]
        cell_x, cell_y, cell_z = _cell(x, last_x), _cell(y, last_y), _cell(z, last_z)
        x, y, z = x - cell_x, y - cell_y, z - cell_z
        upper, lower = greater(x, y), lesser(x, y)
        most, least, middle = greater(upper, z), lesser(lower, z), greater(lower, lesser(upper, z))
        upper_stride, lower_stride = (stride_x, stride_y) if x > y else (stride_y, stride_x)
        origin = cell_x * stride_x + cell_y * stride_y + cell_z * stride_z
        corners[CORNERS + i] = np.int32(origin)
        corners[CORNERS + BLOCK + i] = np.int32(origin + (upper_stride if upper > z else stride_z))
        corners[CORNERS + 2 * BLOCK + i] = np.int32(origin + diagonal - (lower_stride if lower < z else stride_z))
        work[WEIGHTS + i] = f32(1) - most
        work[WEIGHTS + BLOCK + i] = most - middle
        work[WEIGHTS + 2 * BLOCK + i] = middle - least
        work[WEIGHTS + 3 * BLOCK + i] = least


@inlined
def _interpolate(work: Any, nodes: Any, numbers: Any) -> None:
    stride_x, stride_y, stride_z = three(numbers, NUMBER.strides)
    diagonal = np.int64(stride_x + stride_y + stride_z)
    for group in range(BLOCK // 16):
        blend_sixteen(at(work, types.float32, 16 * group), nodes, diagonal)


@inlined
def _to_faces(work: Any, numbers: Any) -> None:
    """Move each position straight away from black, onto the grid's outer faces, and note the level that it had."""
    face = numbers[NUMBER.last_cells] + f32(1)
    for i in range(BLOCK):
        x, y, z = work[i], work[BLOCK + i], work[2 * BLOCK + i]
        largest = greater(greater(x, y), greater(z, f32(_FAINTEST)))
        outward = face / largest
        work[i], work[BLOCK + i], work[2 * BLOCK + i] = x * outward, y * outward, z * outward
        work[LEVELS + i] = largest * largest


@inlined
def _from_faces(work: Any) -> None:
    for i in range(BLOCK):
        x, y, z, level = work[i], work[BLOCK + i], work[2 * BLOCK + i], work[LEVELS + i]
        work[i], work[BLOCK + i], work[2 * BLOCK + i] = x * level, y * level, z * level


@inlined
def _cubic(work: Any, terms: Any) -> None:
    """A full cubic for each channel by Horner's rule, with its 20 coefficients in the order of `plan.CUBIC_TERMS`."""
    for channel in range(3):
        at = 20 * channel
        a, b, c = four(terms, at), three(terms, at + 4), three(terms, at + 7)
        d, e, f = three(terms, at + 10), three(terms, at + 13), four(terms, at + 16)
        for i in range(BLOCK):
            x, y, z = work[i], work[BLOCK + i], work[2 * BLOCK + i]
            none = a[0] + z * (a[1] + z * (a[2] + z * a[3]))
            none += y * (b[0] + z * (b[1] + z * b[2]) + y * (c[0] + z * c[1] + y * c[2]))
            once = d[0] + z * (d[1] + z * d[2]) + y * (e[0] + z * e[1] + y * e[2])
            work[WEIGHTS + channel * BLOCK + i] = none + x * (once + x * (f[0] + z * f[1] + y * f[2] + x * f[3]))
    for i in range(3 * BLOCK):
        work[i] = lesser(work[WEIGHTS + i], f32(_FINITE))  # a plain copy would become a call to the C library


@inlined
def _expand(root: Any) -> Any:
    """The inverse of Lab's cube root. Below the knee it follows the tangent there."""
    above = greater(root, f32(_KNEE))
    return above * above * (f32(3) * root - f32(2) * above)


@inlined
def _linearise(work: Any, numbers: Any, cubed: int) -> None:
    """With a loop over the channels, LLVM would treat a few pixels of each block apart, and round them differently."""
    rows, top = _affine_rows(numbers, NUMBER.to_linear), f32(LARGEST_LINEAR)
    for i in range(BLOCK):
        x, y, z = work[i], work[BLOCK + i], work[2 * BLOCK + i]
        if cubed:
            x, y, z = _expand(x), _expand(y), _expand(z)
        work[i] = lesser(_affine(rows, 0, x, y, z), top)
        work[BLOCK + i] = lesser(_affine(rows, 1, x, y, z), top)
        work[2 * BLOCK + i] = lesser(_affine(rows, 2, x, y, z), top)


@inlined
def _encode(work: Any, numbers: Any) -> None:
    """A float's power is that of its exponent times that of its mantissa. The C library's cannot be vectorised."""
    for group in range(3 * BLOCK // 32):
        scale_thirty_two(at(work, types.float32, 32 * group), at(numbers, types.float32, NUMBER.scales))
    offset, knee, slope, intercept = four(numbers, NUMBER.curve)
    c = three(numbers, NUMBER.mantissa) + three(numbers, NUMBER.mantissa + 3)
    for i in range(3 * BLOCK):
        t = np.int32(f32(work[i]).view(np.int32) & _MANTISSA_BITS | _BITS_OF_ONE).view(f32)
        power = c[0] + t * (c[1] + t * (c[2] + t * (c[3] + t * (c[4] + t * c[5]))))
        curved, straight = power * work[WEIGHTS + i] + offset, slope * work[i] + intercept
        work[i] = curved if work[i] > knee else straight


@inlined
def _clamp(work: Any, numbers: Any, count: int) -> Any:
    """Scale to the output's samples, and count the pixels that do not fit."""
    rows, slack = _affine_rows(numbers, NUMBER.to_samples), numbers[NUMBER.slack]
    low, high = three(numbers, NUMBER.lowest), three(numbers, NUMBER.highest)
    for i in range(BLOCK):
        x, y, z = work[i], work[BLOCK + i], work[2 * BLOCK + i]
        x, y, z = _affine(rows, 0, x, y, z), _affine(rows, 1, x, y, z), _affine(rows, 2, x, y, z)
        kept_x = lesser(greater(x, low[0]), high[0])
        kept_y = lesser(greater(y, low[1]), high[1])
        kept_z = lesser(greater(z, low[2]), high[2])
        work[i], work[BLOCK + i], work[2 * BLOCK + i] = kept_x, kept_y, kept_z
        work[WEIGHTS + i] = greater(greater(abs(x - kept_x), abs(y - kept_y)), abs(z - kept_z))
    clipped = np.int32(0)
    for i in range(count):
        clipped = np.int32(clipped + (work[WEIGHTS + i] > slack))
    return clipped


@inlined
def _store_floats(target: Any, step: int, count: int, work: Any) -> None:
    for i in range(count):
        target[i * step], target[i * step + 1], target[i * step + 2] = work[i], work[BLOCK + i], work[2 * BLOCK + i]


@inlined
def _rounded(value: Any) -> Any:
    """Right in its low 16 bits. On a plain x86, `rint` would be a call to the C library."""
    return f32(value + f32(_ROUNDER)).view(np.int32)


@inlined
def _store_rounded(target: Any, step: int, count: int, work: Any) -> None:
    """Lab's negative a* and b* wrap around into two's complement, as TIFF wants them."""
    for i in range(count):
        x, y, z = _rounded(work[i]), _rounded(work[BLOCK + i]), _rounded(work[2 * BLOCK + i])
        target[i * step], target[i * step + 1], target[i * step + 2] = x, y, z


@inlined
def _store(target: Any, step: int, count: int, work: Any) -> None:
    if step == 3:  # as a constant, it lets the stores be vectorised
        _store_rounded(target, 3, count, work)
    else:
        _store_rounded(target, step, count, work)


@inlined
def _has_clipped(source: Any, source_bytes: int, first: int, step: int, count: int, numbers: Any, work: Any) -> Any:
    if source_bytes == 1:
        return load_if_clipped(at(source, types.uint8, first), step, count, numbers, work)
    return load_if_clipped(at(source, types.uint16, first), step, count, numbers, work)


def _convert(source: Any, target: Any, table: Any, nodes: Any, numbers: Any, work: Any, counts: Any, gains: Any) -> int:
    """Write the first three samples of each pixel, and return how many pixels were clipped."""
    rows, pixels, channels = counts[COUNT.rows], counts[COUNT.pixels], counts[COUNT.channels]
    source_bytes, target_bytes = counts[COUNT.source_bytes], counts[COUNT.target_bytes]
    gridded, cubed, proportional = counts[COUNT.gridded], counts[COUNT.cubed], counts[COUNT.proportional]
    gained, codes = counts[COUNT.gained], counts[COUNT.codes]
    mended, looked = counts[COUNT.mended], counts[COUNT.looked]
    clipped = 0
    for row in range(rows):
        for block in range((pixels + BLOCK - 1) // BLOCK):
            first, count = (row * pixels + block * BLOCK) * channels, min(BLOCK, pixels - block * BLOCK)
            if gained:
                line, way = np.int64(gains[ROW_FLOATS * row]), gains[ROW_FLOATS * row + 1]
                before = at(gains, types.float32, ROW_FLOATS * rows + 3 * (line * pixels + block * BLOCK))
                factors = before, at(before, types.float32, 3 * pixels), way
                entries = at(work, types.int32, CORNERS)
                if source_bytes == 1:
                    _gain(at(source, types.uint8, first), channels, count, factors, codes, entries)
                else:
                    _gain(at(source, types.uint16, first), channels, count, factors, codes, entries)
                _look_up(entries, 3, count, table, codes, work)
            elif source_bytes == 1:
                _load(at(source, types.uint8, first), channels, count, table, 256, work)
            else:
                _load(at(source, types.uint16, first), channels, count, table, 65536, work)
            if proportional:
                _to_faces(work, numbers)
            if gridded:
                _locate(work, numbers)
                _interpolate(work, nodes, numbers)
            else:
                _cubic(work, nodes)
            if proportional:
                _from_faces(work)
            _linearise(work, numbers, cubed)
            if mended and _has_clipped(source, source_bytes, first, channels, count, numbers, work):
                mend(work, numbers)
            if looked:
                tone(work, numbers)
                bring_into_gamut(work, numbers)
            _encode(work, numbers)
            clipped += _clamp(work, numbers, count)
            if target_bytes == 1:
                _store(at(target, types.uint8, first), channels, count, work)
            elif target_bytes == 2:
                _store(at(target, types.uint16, first), channels, count, work)
            else:
                _store_floats(at(target, types.float32, first), channels, count, work)
    return clipped


def compile_kernel() -> tuple[str, str]:
    """The kernel as optimised LLVM assembly for this processor, and the name of its C function."""
    samples, floats = types.voidptr, types.CPointer(types.float32)
    signature = types.int64(samples, samples, floats, floats, floats, floats, types.CPointer(types.int64), floats)
    compiled = numba.cfunc(signature, **OPTIONS)(_convert)
    return compiled.inspect_llvm(), compiled.native_name
