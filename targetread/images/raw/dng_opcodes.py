"""A DNG's lists of opcodes (DNG 1.7, chapter 7): its gain maps, and the names of what else changes colour."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats

GAIN_MAP = 9
MAP_POLYNOMIAL = 8
COLOR_OPCODES = {
    3: "FixVignetteRadial",
    7: "MapTable",
    MAP_POLYNOMIAL: "MapPolynomial",
    GAIN_MAP: "GainMap",
    10: "DeltaPerRow",
    11: "DeltaPerColumn",
    12: "ScalePerRow",
    13: "ScalePerColumn",
}
SHAPE_OPCODES = (1, 2, 4, 5, 6, 14)
"""Those that warp, trim or mend single pixels, and leave the colour of an area alone."""
MAX_OPCODES = 64
"""In one list. Phones write four gain maps and a few others, and each map costs a pass over the picture."""

_HEAD = struct.Struct(">4I")
_MAP_HEAD = struct.Struct(">4i6I4dI")
_POLYNOMIAL_HEAD = struct.Struct(">9I")
_MAX_DEGREE = 8
_ROWS_AT_ONCE = 256


def opcodes(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each opcode's number and parameters. Raises ValueError for a list that is cut short or far too long."""
    count, start = int.from_bytes(data[:4]), 4
    if count > MAX_OPCODES:
        raise ValueError(f"it lists {count:,} opcodes")
    for _ in range(count):
        head = data[start : start + _HEAD.size].ljust(_HEAD.size, b"\0")
        number, _, _, size = _HEAD.unpack(head)
        start += _HEAD.size + size
        if start > len(data):
            raise ValueError("a list of opcodes is cut short")
        yield number, data[start - size : start]


def map_polynomial(data: bytes, linear: Floats) -> None:
    """Apply a MapPolynomial opcode in place, to (height, width, planes) values from 0 to 1."""
    top, left, bottom, right, plane, planes, row_pitch, column_pitch, degree = _POLYNOMIAL_HEAD.unpack_from(data)
    if degree > _MAX_DEGREE:
        raise ValueError("a polynomial is malformed")
    coefficients = np.frombuffer(data, ">f8", degree + 1, _POLYNOMIAL_HEAD.size).astype(np.float32)
    area = linear[top : bottom or None : row_pitch, left : right or None : column_pitch, plane : plane + planes]
    for start in range(0, len(area), _ROWS_AT_ONCE):
        rows = area[start : start + _ROWS_AT_ONCE]
        rows[:] = np.polyval(coefficients[::-1], rows)


def _between(values: Floats, places: Floats) -> Floats:
    """`values` along their first axis at fractional places, held level beyond the ends."""
    places = places.clip(0, len(values) - 1)
    low = places.astype(np.intp)
    high = np.minimum(low + 1, len(values) - 1)
    share = (places - low).astype(np.float32)[:, None]
    return values[low] + share * (values[high] - values[low])


@dataclass(frozen=True, eq=False)
class GainMap:
    """Gains for some of the rows, columns and planes of the active area."""

    rows: slice
    columns: slice
    planes: range
    gains: Floats
    """(down, across, planes)."""
    origin: Floats
    """(2,) of the first gain, down and across, as shares of the whole area."""
    spacing: Floats

    @classmethod
    def parse(cls, data: bytes) -> "GainMap":
        """Raises ValueError for parameters that make no map."""
        if len(data) < _MAP_HEAD.size:
            raise ValueError("a gain map is cut short")
        top, left, bottom, right, plane, planes, row_pitch, column_pitch, *rest = _MAP_HEAD.unpack_from(data)
        shape = rest[0], rest[1], rest[6]
        single = np.array(shape[:2]) == 1
        spacing, origin = np.where(single, 1.0, rest[2:4]), np.where(single, 0.0, rest[4:6])
        gains = np.frombuffer(data[_MAP_HEAD.size :], ">f4")
        numbers = np.r_[gains, spacing, origin]
        sized = 0 < len(gains) == shape[0] * shape[1] * shape[2] and row_pitch and column_pitch
        if not (sized and np.isfinite(numbers).all() and gains.min() >= 0 and spacing.min() > 0):
            raise ValueError("a gain map is malformed")
        whole = bottom <= top or right <= left  # an empty rectangle stands for the whole area
        rows = slice(None) if whole else slice(max(top, top % row_pitch), max(bottom, 0), row_pitch)
        columns = slice(None) if whole else slice(max(left, left % column_pitch), max(right, 0), column_pitch)
        return cls(
            rows, columns, range(plane, plane + planes), gains.astype(np.float32).reshape(shape), origin, spacing
        )

    def _places(self, axis: int, chosen: slice, size: int) -> Floats:
        centers = (np.arange(size)[chosen] + 0.5) / size
        return (centers - self.origin[axis]) / self.spacing[axis]

    def apply(self, linear: Floats) -> None:
        """Multiply (height, width, planes) values in place."""
        height, width, planes = linear.shape
        down, across = self._places(0, self.rows, height), self._places(1, self.columns, width)
        for plane in range(self.planes.start, min(self.planes.stop, planes)):
            gains = self.gains[..., min(plane, self.gains.shape[2] - 1)]
            values = linear[self.rows, self.columns, plane]
            for top in range(0, len(down), _ROWS_AT_ONCE):
                band = slice(top, top + _ROWS_AT_ONCE)
                values[band] *= _between(_between(gains, down[band]).T, across).T
