"""The ICC profiles that corrected images carry."""

from functools import cache

import numpy as np

from ..color.adaptation import bradford
from ..color.spaces import RGB_SPACES
from .tags import adaptation_tag, assemble, matrix_tags, table_tag

CURVE_POINTS = 1024
"""Straight lines between this many points follow every space's curve to within the format's 16 bits."""


@cache
def space_profile(name: str) -> bytes:
    """A version 2 profile for a key of RGB_SPACES, for "lab", or for "xyz".

    Image formats have no XYZ, so "xyz" is an RGB profile whose channels are X, Y and Z, with full scale at 100.
    """
    straight = np.tile([0.0, 1.0], (3, 1))
    if name == "lab":
        identity = table_tag(straight, np.moveaxis(np.indices((2, 2, 2), dtype=float), 0, -1), straight)
        return assemble((b"spac", b"Lab ", b"Lab "), "CIELAB D50 (targetread)", {b"A2B0": identity, b"B2A0": identity})
    if name == "xyz":
        return assemble((b"scnr", b"RGB ", b"XYZ "), "CIE XYZ D50 (targetread)", matrix_tags(straight, 100 * np.eye(3)))
    space = RGB_SPACES[name]
    curves = np.tile(space.curve.decode(np.linspace(0, 1, CURVE_POINTS)), (3, 1))
    tags = {b"chad": adaptation_tag(bradford(space.white_xyz)), **matrix_tags(curves, space.matrix)}
    return assemble((b"mntr", b"RGB ", b"XYZ "), f"{space.title} (targetread)", tags)
