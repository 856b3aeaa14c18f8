"""Whether a colour chart is plainly out of focus.

A patch's border is no slanted edge: it is soft in itself, and seldom tilted. So it can show that a capture is far from
sharp, and never that it is sharp.
"""

import cv2
import numpy as np
from scipy.spatial import KDTree

from ..arrays import Floats
from .frame import Frame

MAX_RISE_PX = 6.0  # from 10 to 90 %: an MTF10 of 30 % of Nyquist, half of what the lowest grade asks
MAX_RISE_IN_PITCHES = 0.04  # a chart's own borders are sharper than this, however many pixels they are given
MAX_BORDERS = 120
MIN_STEP_SHARE = 0.3  # of the strongest border: weaker ones are mostly noise
SHARPEST_PERCENTILE = 25
_SAMPLES_IN_A_PITCH = 200
_RISE_OVER_SLOPE = 1.02  # for a Gaussian blur: the rise, over the step divided by its steepest slope


def blur_of_chart(frame: Frame, centers: Floats) -> float | None:
    """The pixels over which even the sharpest borders between (n, 2) patches rise, if that is plainly too many."""
    if len(centers) < 2:
        return None
    distances, nearest = KDTree(centers).query(centers, 2)
    chosen = np.linspace(0, len(centers) - 1, min(len(centers), MAX_BORDERS)).astype(int)
    steps, rises = np.array([_border(frame, centers[index], centers[nearest[index, 1]]) for index in chosen]).T
    rise = float(np.percentile(rises[steps >= MIN_STEP_SHARE * steps.max()], SHARPEST_PERCENTILE))
    return rise if rise > max(MAX_RISE_PX, MAX_RISE_IN_PITCHES * np.median(distances[:, 1])) else None


def _border(frame: Frame, start: Floats, end: Floats) -> tuple[float, float]:
    """The step in light between two patches' centres, and the pixels that its steepest slope would take for it."""
    way = end - start
    pitch = max(float(np.hypot(*way)), 2)
    along = np.linspace(0, 1, min(round(pitch), _SAMPLES_IN_A_PITCH) + 1)
    points = start + along[:, None, None] * way + np.linspace(-0.15, 0.15, 9)[:, None] * way[::-1] * [-1, 1]
    low = np.maximum(points.min(axis=(0, 1)).astype(int) - 1, 0)
    width, height = (points.max(axis=(0, 1)) - low + 2).astype(int).tolist()
    crop = frame.crop((int(low[0]), int(low[1]), width, height)).astype(np.float32)
    x, y = np.moveaxis(points - low, -1, 0).astype(np.float32)
    stored = cv2.remap(crop, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    profile = frame.channels(stored.mean(axis=1)).mean(axis=1)
    slope = np.abs(np.diff(profile)).max() * (len(along) - 1) / pitch
    step = float(np.ptp(profile))
    return step, _RISE_OVER_SLOPE * step / slope if slope else 0.0
