"""Colour differences between (..., 3) Lab arrays."""

import numpy as np

from ..arrays import Floats


def de76(first: Floats, second: Floats) -> Floats:
    """ΔE*ab."""
    apart = first - second
    return np.sqrt(np.einsum("...i,...i", apart, apart))  # several times as fast as a norm


def de00(first: Floats, second: Floats) -> Floats:
    """CIEDE2000. The arguments broadcast."""
    from skimage.color import deltaE_ciede2000  # slow to import, and image correction never needs it

    return deltaE_ciede2000(*np.broadcast_arrays(first, second))
