"""The colours that light can have: those within the spectral locus of the CIE 1931 2° observer."""

import numpy as np

from ..arrays import Floats
from .lab import D50

LOCUS_XY = {
    380: (0.1741, 0.0050),
    460: (0.1440, 0.0297),
    480: (0.0913, 0.1327),
    490: (0.0454, 0.2950),
    500: (0.0082, 0.5384),
    510: (0.0139, 0.7502),
    520: (0.0743, 0.8338),
    540: (0.2296, 0.7543),
    560: (0.3731, 0.6245),
    700: (0.7347, 0.2653),
}
"""By wavelength in nm (CIE 15:2004, table T.4). Between these the locus is all but straight."""

SOFTNESS = 0.04
"""How near to the locus a colour must be for `made_possible` to move it, as `margins` counts. Few surfaces are."""

_CORNERS = np.array([(x, y, 1 - x - y) for x, y in LOCUS_XY.values()]) / D50
_NORMALS = np.cross(_CORNERS, np.roll(_CORNERS, -1, axis=0))
_SIDES = _NORMALS / _NORMALS.sum(axis=1, keepdims=True)


def _level(xyz: Floats) -> Floats:
    return np.abs(xyz / D50).max(axis=-1, keepdims=True) + np.finfo(float).tiny


def margins(xyz: Floats) -> Floats:
    """(..., sides) the white that each colour could lose before it passed a side of the locus.

    It is 1 for a grey, 0 for a spectral colour, and below 0 for a colour that no light has.
    """
    return (xyz / D50) @ _SIDES.T / _level(xyz)


def softly_positive(values: Floats, knee: float) -> Floats:
    """Unchanged above `knee`. Below, a hyperbola that leaves the straight line with no kink, and never reaches 0."""
    return np.where(values > knee, values, knee**2 / (2 * knee - np.minimum(values, knee)))


def made_possible(xyz: Floats, kept_xyz: Floats) -> Floats:
    """(..., 3) colours, with just enough white added to bring each smoothly within the locus.

    No colour moves that is as far inside as the (n, 3) `kept_xyz` are. The result scales with `xyz`.
    """
    walls = np.minimum(margins(kept_xyz[kept_xyz[:, 1] > 0]).min(axis=0, initial=1) - SOFTNESS, 0)
    margin = (margins(xyz) - walls).min(axis=-1, keepdims=True)
    return xyz + (softly_positive(margin, SOFTNESS) - margin) * _level(xyz) * D50
