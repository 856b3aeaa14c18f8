"""Placements proposed by the ArUco markers on the pages of a generated chart."""

from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from ..arrays import Floats
from ..charts.layout import MARKER_DICTIONARY, Layout
from ..charts.placement import UNIT_SQUARE, Placement, project
from .match import Guess
from .pyramid import Level, Pyramid

FEWEST_MARKERS = 2  # one alone may be an accident of the picture
LEVELS_TRIED = 3  # from the finest


def marker_guesses(pyramid: Pyramid, pages: Sequence[Layout]) -> list[Guess]:
    if not any(page.markers for page in pages):
        return []
    best: dict[Layout, tuple[int, Guess]] = {}
    for seen in (markers for level in pyramid.levels[:LEVELS_TRIED] for markers in _sightings(level)):
        for page in pages:
            markers = [marker for marker in page.markers if marker.id in seen]
            if len(markers) < FEWEST_MARKERS or (page in best and len(markers) <= best[page][0]):
                continue
            on_chart = np.vstack([(UNIT_SQUARE + 0.5) * marker.side + [marker.x, marker.y] for marker in markers])
            homography = cv2.findHomography(on_chart, np.vstack([seen[marker.id] for marker in markers]))[0]
            if homography is not None:
                anchors = page.centers if len(markers) > FEWEST_MARKERS else on_chart
                best[page] = len(markers), Guess(Placement(page, homography.astype(float)), anchors, by_markers=True)
    return [guess for _, guess in best.values()]


def _sightings(level: Level) -> Iterator[dict[int, Floats]]:
    """The corners of each marker, in the image and then in its mirror image, since OpenCV reads only the one."""
    detector = cv2.aruco.ArucoDetector(cv2.aruco.getPredefinedDictionary(getattr(cv2.aruco, MARKER_DICTIONARY)))
    grey = cv2.convertScaleAbs(cv2.cvtColor(level.pixels, cv2.COLOR_RGB2GRAY), alpha=255)
    mirror = np.array([[-1, 0, grey.shape[1] - 1], [0, 1, 0], [0, 0, 1]])
    for view, to_full in ((grey, level.to_full), (cv2.flip(grey, 1), level.to_full @ mirror)):
        corners, ids, _ = detector.detectMarkers(view)
        if ids is not None:
            yield {
                int(i): project(to_full, c.reshape(4, 2).astype(float))
                for i, c in zip(ids.ravel(), corners, strict=True)
            }
