"""Small image operations that the inspection modules share. Sizes are in pixels."""

import cv2
import numpy as np

from ..arrays import Floats, Mask, Pixels

Box = tuple[slice, slice]

STRIP_PIXELS = 1 << 20
"""A whole scan is converted so many pixels at a time, to bound the memory."""


def blur(values: Pixels, sigma: float) -> Pixels:
    return cv2.GaussianBlur(values, (2 * int(np.ceil(3 * sigma)) + 1,) * 2, sigma)


def blur_within(values: Pixels, mask: Mask, sigma: float) -> Pixels:
    """A blur of (h, w) values that takes nothing from outside the mask."""
    weight = mask.astype(np.float32)
    return blur(values * weight, sigma) / np.maximum(blur(weight, sigma), 1e-4)


def square(radius: float) -> np.ndarray:
    return np.ones((2 * round(radius) + 1,) * 2, np.uint8)


def shrink(mask: Mask, radius: float) -> Mask:
    """The image's own border counts as outside."""
    return cv2.erode(mask.astype(np.uint8), square(radius), borderValue=0) > 0


def grow(mask: Mask, radius: float) -> Mask:
    return cv2.dilate(mask.astype(np.uint8), square(radius)) > 0


def closed(mask: Mask, radius: float) -> Mask:
    """With its gaps of up to twice that radius bridged."""
    return cv2.morphologyEx(mask.astype(np.uint8), cv2.MORPH_CLOSE, square(radius)) > 0


def filled(mask: Mask) -> Mask:
    """Without its holes."""
    whole = np.zeros(mask.shape, np.uint8)
    contours, _ = cv2.findContours(mask.astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    cv2.drawContours(whole, contours, -1, 1, cv2.FILLED)
    return whole > 0


def at_points(values: Pixels, points: Pixels) -> Pixels:
    """The value of the pixel that is nearest to each of (n, 2) x and y."""
    x, y = np.clip(np.rint(points).astype(int), 0, np.array(values.shape[1::-1]) - 1).T
    return values[y, x]


def moved(points: Pixels, homography: Floats) -> Floats:
    """(n, 2) points through a homography."""
    projected = points @ homography[:, :2].T + homography[:, 2]
    return projected[:, :2] / projected[:, 2:]


def translation(x: float, y: float) -> Floats:
    return np.array([[1, 0, x], [0, 1, y], [0, 0, 1]], float)


def corners(shape: tuple[int, ...]) -> Floats:
    """(4, 2) of an image of that shape, clockwise from the top left."""
    return np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * shape[1::-1] - 0.5


def window(
    homography: Floats, shape: tuple[int, ...], within: tuple[int, ...], margin: float = 0
) -> tuple[Box, Floats]:
    """The part of an image of shape `within` where one of `shape` lands, and the homography into that part."""
    outline, size = moved(corners(shape), homography), np.array(within[1::-1])
    left, top = np.clip(np.floor(outline.min(axis=0) - margin), 0, size - 1).astype(int).tolist()
    right, bottom = np.clip(np.ceil(outline.max(axis=0) + margin + 1), 1, size).astype(int).tolist()
    return (slice(top, bottom), slice(left, right)), translation(-left, -top) @ homography


def warped(mask: Mask, homography: Floats, shape: tuple[int, ...], *, back: bool = False) -> Mask:
    """A mask through a homography, or `back` through it, into an image of that shape."""
    flags = cv2.INTER_NEAREST | (cv2.WARP_INVERSE_MAP if back else 0)
    return cv2.warpPerspective(mask.astype(np.uint8), homography, shape[1::-1], flags=flags) > 0


def local_range(values: Pixels, radius: float) -> Pixels:
    """The largest value nearby minus the smallest, for each channel."""
    return cv2.morphologyEx(values, cv2.MORPH_GRADIENT, square(radius))


def block_range(plane: Pixels, factor: int) -> Pixels:
    """The largest value minus the smallest, in each block of `reduce`."""
    height, width = (side // factor * factor for side in plane.shape)
    block = np.ones((factor, factor), np.uint8)
    ranges = cv2.morphologyEx(np.ascontiguousarray(plane), cv2.MORPH_GRADIENT, block, anchor=(0, 0))
    return ranges[:height:factor, :width:factor].copy()


def reduce(values: Pixels, factor: int) -> Pixels:
    """Means of whole factor × factor blocks, from the top left."""
    height, width = values.shape[0] // factor, values.shape[1] // factor
    return cv2.resize(values[: height * factor, : width * factor], (width, height), interpolation=cv2.INTER_AREA)


def scaling(factor: float) -> Floats:
    """The homography from pixel centres to those of an image `factor` times as large."""
    return np.array([[factor, 0, (factor - 1) / 2], [0, factor, (factor - 1) / 2], [0, 0, 1]])


def regions(mask: Mask, least_area: float) -> list[tuple[Box, Mask]]:
    """The connected regions of at least that area, the largest first: each one's bounding box, and itself within."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(mask.astype(np.uint8), connectivity=4)
    found = []
    for label in np.argsort(-stats[1:, cv2.CC_STAT_AREA], kind="stable") + 1:
        left, top, width, height, area = stats[label].tolist()
        if area < least_area:
            break
        box = (slice(top, top + height), slice(left, left + width))
        found.append((box, labels[box] == label))
    return found


def sample_box(to_sample: Floats, box: Box) -> tuple[int, int, int, int]:
    """Left, top, width and height of what a box covers when it is moved by a homography."""
    rows, columns = box
    ends = np.array([[x, y] for x in (columns.start, columns.stop) for y in (rows.start, rows.stop)]) - 0.5
    points = np.maximum(moved(ends, to_sample) + 0.5, 0)
    left, top, width, height = (round(value) for value in (*points.min(axis=0), *np.ptp(points, axis=0)))
    return left, top, width, height


def box_shares(box: Box, shape: tuple[int, ...]) -> tuple[float, float, float, float]:
    """Left, top, width and height as shares of the image's sides."""
    (rows, columns), (height, width) = box, shape[:2]
    across, down = columns.stop - columns.start, rows.stop - rows.start
    return columns.start / width, rows.start / height, across / width, down / height
