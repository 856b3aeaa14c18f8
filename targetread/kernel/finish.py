"""The kernel's loops for a picture's finish, on a block of the output's linear values.

`models/highlights.py` and `color/look.py` say what the arithmetic means, and are what it is tested against.
"""

import math
from typing import Any

import numpy as np

from ..color.look import (
    MIN_BLUE_LUMINANCE,
    MIN_CONE_SHARE,
    MIN_LEVEL_SHARE,
    SAFE_REACH,
    SHOULDER,
    TINY,
    TOE,
    VIVID_SHOULDER,
)
from .layout import BLOCK, LEVELS, NUMBER, WEIGHTS
from .scalars import greater, inlined, lesser, three

f32 = np.float32


@inlined
def _matrix(numbers: Any, start: int) -> Any:
    return three(numbers, start), three(numbers, start + 3), three(numbers, start + 6)


@inlined
def _times(x: Any, y: Any, z: Any, rows: Any) -> Any:
    return (
        x * rows[0][0] + y * rows[1][0] + z * rows[2][0],
        x * rows[0][1] + y * rows[1][1] + z * rows[2][1],
        x * rows[0][2] + y * rows[1][2] + z * rows[2][2],
    )


@inlined
def _peak(source: Any, step: int, count: int) -> Any:
    peak = source[0]
    if step == 3:  # then one flat loop does, which is vectorised
        for i in range(3 * count):
            peak = greater(peak, source[i])
    else:
        for i in range(count):
            peak = greater(greater(peak, source[i * step]), greater(source[i * step + 1], source[i * step + 2]))
    return peak


@inlined
def _part(source: Any, step: int, count: int, work: Any) -> None:
    for i in range(count):
        x, y, z = source[i * step], source[i * step + 1], source[i * step + 2]
        work[WEIGHTS + i], work[WEIGHTS + BLOCK + i], work[WEIGHTS + 2 * BLOCK + i] = x, y, z


@inlined
def load_if_clipped(source: Any, step: int, count: int, numbers: Any, work: Any) -> Any:
    """Whether a block has a sample that counts as clipped. If so, its samples are put in place of the weights."""
    onsets = three(numbers, NUMBER.onsets)
    if f32(_peak(source, step, count)) <= lesser(lesser(onsets[0], onsets[1]), onsets[2]):
        return False
    if step == 3:  # as a constant, it lets the loads be vectorised
        _part(source, 3, count, work)
    else:
        _part(source, step, count, work)
    return True


@inlined
def _clipping(sample: Any, onset: Any, slope: Any) -> Any:
    way = lesser(greater((sample - onset) * slope, f32(0)), f32(1))
    return way * way * (f32(3) - f32(2) * way)


@inlined
def _shortfall(light: Any, first: Any, second: Any, first_clipping: Any, second_clipping: Any) -> Any:
    lower_clipping = first_clipping if first < second else second_clipping
    suggested = f32(0.5) * (first + second + lower_clipping * abs(first - second))
    return greater(suggested - light, f32(0))


@inlined
def mend(work: Any, numbers: Any) -> None:
    onsets, slopes = three(numbers, NUMBER.onsets), three(numbers, NUMBER.onset_slopes)
    to_light, from_light = _matrix(numbers, NUMBER.to_light), _matrix(numbers, NUMBER.from_light)
    for i in range(BLOCK):
        x, y, z = work[i], work[BLOCK + i], work[2 * BLOCK + i]
        red, green, blue = _times(x, y, z, to_light)
        red_clipping = _clipping(work[WEIGHTS + i], onsets[0], slopes[0])
        green_clipping = _clipping(work[WEIGHTS + BLOCK + i], onsets[1], slopes[1])
        blue_clipping = _clipping(work[WEIGHTS + 2 * BLOCK + i], onsets[2], slopes[2])
        added = _times(
            red_clipping * _shortfall(red, green, blue, green_clipping, blue_clipping),
            green_clipping * _shortfall(green, blue, red, blue_clipping, red_clipping),
            blue_clipping * _shortfall(blue, red, green, red_clipping, green_clipping),
            from_light,
        )
        work[i], work[BLOCK + i], work[2 * BLOCK + i] = x + added[0], y + added[1], z + added[2]


@inlined
def _eased(excess: Any, bend: Any) -> Any:
    return excess / math.sqrt(f32(1) + bend * excess * excess)


@inlined
def tone(work: Any, numbers: Any) -> None:
    """The toe and the shoulder. Each pixel's level is noted."""
    luminances = three(numbers, NUMBER.luminances)
    pale = three(numbers, NUMBER.pale_blue)
    lift, toe_slope, bend = three(numbers, NUMBER.lift), numbers[NUMBER.toe_slope], numbers[NUMBER.bend]
    for i in range(BLOCK):
        x, y, z = work[i], work[BLOCK + i], work[2 * BLOCK + i]
        luminance = x * luminances[0] + y * luminances[1] + z * luminances[2]
        depth = lesser(greater((f32(TOE) - luminance) * toe_slope, f32(0)), f32(1))
        x, y, z = x + depth * depth * lift[0], y + depth * depth * lift[1], z + depth * depth * lift[2]
        luminance = x * luminances[0] + y * luminances[1] + z * luminances[2]
        added = greater(f32(TOE) * _eased(f32(MIN_BLUE_LUMINANCE / TOE) * z, f32(1)) - luminance, f32(0))
        x, y, z, luminance = x + added * pale[0], y + added * pale[1], z + added * pale[2], luminance + added
        level = greater(luminance, f32(MIN_LEVEL_SHARE) * greater(greater(x, y), z))
        largest = greater(greater(x, y), greater(z, f32(VIVID_SHOULDER)))
        saturation, excess = greater(f32(1) - level / largest, f32(0)), largest - f32(VIVID_SHOULDER)
        held = f32(1) / math.sqrt(math.sqrt(f32(1) + saturation * excess * excess))
        x, y, z, level = x * held, y * held, z * held, level * held
        above = greater(level - f32(SHOULDER), f32(0)) * f32(1 / (1 - SHOULDER))
        top = f32(SHOULDER) + f32(1 - SHOULDER) * lesser(_eased(above, bend), f32(1))
        scale = top / greater(level, f32(SHOULDER))
        work[i], work[BLOCK + i], work[2 * BLOCK + i] = x * scale, y * scale, z * scale
        work[LEVELS + i] = lesser(greater(level * scale, f32(0)), f32(1))


@inlined
def _reach(x: Any, y: Any, z: Any, grey: Any) -> Any:
    up, room_up = greater(greater(x, y), z) - grey, greater(f32(1) - grey, f32(TINY))
    down, room_down = grey - lesser(lesser(x, y), z), greater(grey, f32(TINY))
    return greater(greater(up * room_down, down * room_up) / (room_up * room_down), f32(TINY))


@inlined
def _mixed_cone(cone: Any, grey_root: Any, share: Any) -> Any:
    root = grey_root + share * (math.sqrt(greater(cone, f32(0))) - grey_root)
    return root * root


@inlined
def bring_into_gamut(work: Any, numbers: Any) -> None:
    """In two loops, each of which fits the processor's registers."""
    for i in range(BLOCK):
        reach = _reach(work[i], work[BLOCK + i], work[2 * BLOCK + i], work[LEVELS + i])
        beyond = greater(reach - f32(SAFE_REACH), f32(0)) * f32(1 / (1 - SAFE_REACH))
        wanted = lesser(reach, f32(SAFE_REACH)) + f32(1 - SAFE_REACH) * _eased(beyond, f32(1))
        work[WEIGHTS + i], work[WEIGHTS + BLOCK + i] = wanted, wanted / reach
    to_cones, from_cones = _matrix(numbers, NUMBER.to_cones), _matrix(numbers, NUMBER.from_cones)
    for i in range(BLOCK):
        grey, wanted, share = work[LEVELS + i], work[WEIGHTS + i], work[WEIGHTS + BLOCK + i]
        long, middle, short = _times(work[i], work[BLOCK + i], work[2 * BLOCK + i], to_cones)
        lacking = f32(MIN_CONE_SHARE) * greater(greater(long, middle), short) - lesser(lesser(long, middle), short)
        added, root = greater(lacking, f32(0)), math.sqrt(grey)
        long, middle = _mixed_cone(long + added, root, share), _mixed_cone(middle + added, root, share)
        x, y, z = _times(long, middle, _mixed_cone(short + added, root, share), from_cones)
        scale = lesser(wanted / _reach(x, y, z, grey), f32(1))
        x, y, z = grey + scale * (x - grey), grey + scale * (y - grey), grey + scale * (z - grey)
        work[i], work[BLOCK + i], work[2 * BLOCK + i] = x, y, z
