"""The surround from a scan of a black page with holes of bare paper, all of which must be one white.

A smooth term for the lamp's own unevenness is fitted beside the strength and the radius.
"""

import cv2
import numpy as np
from scipy.optimize import minimize_scalar

from ..arrays import Floats, Mask
from ..errors import InputError
from ..images.image import Image, require_rgb
from ..images.transparency import require_opaque
from .place import coarse_light, frame_of
from .surround import RADII_MM, blurred

CELL_MM = 0.5
MARGIN_MM = 1.0
"""Inside a hole's edge, which the optics, a printer's stray ink and any sharpening reach."""
INK, PAPER = 0.2, 0.5
"""As shares of the lightest paper: an office printer's black is under the first, and any hole over the second."""
LIGHTEST = 0.99
"""The quantile that stands for the lightest paper."""
MOST_BETWEEN = 0.1
"""Of the printed area, that is neither ink nor paper, as the edges between them are."""
FEWEST_HOLES = 6
LEAST_CONTRAST = 0.25
"""Of the paper's light: the least range of surrounds among the holes that shows the strength well."""
MOST_SCATTER = 0.025
"""Of the light, among the holes once the surround is out. A real page left 0.004."""
CLIPPED, MOST_CLIPPED = 0.99, 0.02
_USUAL_RADIUS_MM = 6.0
_MOST_CELLS = 10_000  # of those in the holes: more take longer, and change nothing
_ROUNDS = 3  # of weighing down dust and specks of ink
_STRAYS_FROM = 4.0  # in median misses


def _no_page(page: Image, reason: str) -> InputError:
    remedy = "Scan a page that is printed black, with holes of bare paper in many sizes"
    return InputError(page.name, f"it is no page for the surround: {reason}", remedy)


def _of_the_lightest(light: Floats) -> tuple[Floats, float]:
    """(rows, columns, 1) the channels' mean as a share of the lightest paper's, and that paper's own."""
    grey = light.mean(axis=-1, keepdims=True)
    paper = max(float(np.quantile(grey, LIGHTEST)), 1e-9)
    return grey / paper, paper


def _holes(page: Image, level: Floats, cell_mm: float) -> Floats:
    """A weight for each cell that is bare paper well inside a hole. `level` is 1 on the lightest paper."""
    labels = np.asarray(cv2.connectedComponents((level > INK).astype(np.uint8))[1], np.intp)
    rim = np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])
    enclosed = (labels > 0) & ~np.isin(labels, rim)  # what reaches the edge may be the lid, which is another shade
    if (enclosed & (level < PAPER)).sum() > MOST_BETWEEN * (enclosed | (labels == 0)).sum():
        raise _no_page(page, "much of it is neither black nor white")
    paper = (enclosed & (level > PAPER)).astype(np.uint8)
    reach = int(np.ceil(MARGIN_MM / cell_mm))
    inner: Mask = cv2.erode(paper, np.ones((2 * reach + 1,) * 2, np.uint8)).astype(bool)
    areas = np.bincount(labels[inner], minlength=labels.max() + 1)
    if np.count_nonzero(areas) < FEWEST_HOLES:
        raise _no_page(page, f"it has fewer than {FEWEST_HOLES} holes of 3 mm or more in a black ground")
    return inner / np.sqrt(np.maximum(areas, 1))[labels]  # so that the few large holes do not outvote the small


def _line(light: Floats, nearby: Floats, lamp: Floats, weights: Floats) -> tuple[float, float]:
    """k of light = white × (1 + k × nearby), beside the lamp's own unevenness; and the scatter, as a share."""
    design, trust = np.column_stack([np.ones(len(light)), nearby, lamp]), weights
    for _ in range(_ROUNDS):
        solution = np.linalg.lstsq(design * np.sqrt(trust)[:, None], light * np.sqrt(trust))[0]
        misses = np.abs(design @ solution - light)
        trust = weights / (1 + (misses / (_STRAYS_FROM * np.median(misses) + 1e-9)) ** 2)
    return solution[1] / solution[0], np.average(misses, weights=weights) / light.mean()


def fit_page(page: Image, gamma: Floats, white: Floats) -> tuple[float, float, float]:
    """The strength under `white` light, the radius in millimetres, and the paper's light as a share of `white`.

    One strength serves all channels. Fitted apart they differ by a tenth, and on a real scan that tinted the greys.
    """
    if (measured := coarse_light(frame_of(require_opaque(require_rgb(page))), gamma, CELL_MM)) is None:
        cause = "it states no resolution, or not the scanner's, so the surround's radius cannot be known"
        raise InputError(page.name, cause, "Save the scan with its dpi")
    light, size = measured
    grey, _ = _of_the_lightest(light / white)
    weights = _holes(page, grey[..., 0], min(size / grey.shape[:2]))
    inside = weights > 0
    # Office paper has brighteners, so blue alone often clips in the largest holes.
    sound = (light[inside] ** (1 / gamma) >= CLIPPED).mean(axis=0) <= MOST_CLIPPED
    if not sound.any():
        cause = "the paper is clipped, which hides the surround"
        raise InputError(page.name, cause, "Print the page on duller paper, or scan all with less exposure")
    grey, paper = _of_the_lightest((light / white)[..., sound])
    if np.ptp(blurred(grey, size, _USUAL_RADIUS_MM)[inside]) < LEAST_CONTRAST:
        raise _no_page(page, "its holes are too much alike")

    rows, columns = np.argwhere(inside)[:: 1 + inside.sum() // _MOST_CELLS].T
    y, x = rows / len(inside) - 0.5, columns / inside.shape[1] - 0.5
    lamp = np.column_stack([x, y, x * x, y * y])
    lamp -= lamp.mean(axis=0)

    def fitted(radius_mm: float) -> tuple[float, float]:
        nearby = blurred(grey, size, radius_mm)
        return _line(grey[rows, columns, 0], nearby[rows, columns, 0], lamp, weights[rows, columns])

    best = minimize_scalar(lambda log: fitted(np.exp(log))[1], bounds=np.log(RADII_MM), options={"xatol": 0.02})
    if best.fun > MOST_SCATTER:
        raise _no_page(page, "its holes are not all one white")
    radius_mm = float(np.exp(best.x))
    return fitted(radius_mm)[0] / paper, radius_mm, paper * float(np.median(grey[inside]))
