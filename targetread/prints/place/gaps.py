"""Places in a step-and-repeat pattern where nothing is printed."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

PixelBox = tuple[int, int, int, int]
"""Left, top, width and height."""

STEP_TOLERANCE = 0.1
"""Of a copy's shorter side. Two steps of one pattern differ by less, also in a slanted photograph's middle."""


def blank_places(copies: Sequence[PixelBox], other_print: Sequence[PixelBox]) -> list[PixelBox]:
    """Where two copies are two of the pattern's steps apart, with no print halfway.

    A blank corner is not among them: a job's last row is often short.
    """
    if len(copies) < 3:
        return []
    boxes = np.array([*copies, *other_print], float)
    starts, ends = boxes[:, :2], boxes[:, :2] + boxes[:, 2:]
    centers, size = (starts + ends)[: len(copies)] / 2, np.median(boxes[: len(copies), 2:], axis=0)
    first, second = np.triu_indices(len(copies), 1)
    steps = centers[second] - centers[first]
    off_step, _ = KDTree(np.vstack([steps, -steps])).query(steps / 2)
    found: list[PixelBox] = []
    for middle in (centers[first] + steps / 2)[off_step < STEP_TOLERANCE * size.min()]:
        if not ((starts <= middle) & (middle <= ends)).all(axis=1).any():
            left, top = middle - size / 2
            found.append((round(left), round(top), round(size[0]), round(size[1])))
            starts, ends = np.vstack([starts, middle - size / 2]), np.vstack([ends, middle + size / 2])
    return found
