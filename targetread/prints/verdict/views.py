"""The pictures that an inspection keeps, for its report and for the plugins."""

from collections.abc import Sequence

import cv2
import numpy as np

from ...arrays import Floats, Pixels
from ..filters import moved, scaling, window
from ..master.master import Master
from ..place.register import magnification
from ..place.sheet import Sheet, preview
from ..result import Inspection, Views
from .judging import Judged
from .placing import Placing


def sample_map(copies: Sequence[Judged], sample: Sheet) -> tuple[Pixels, int]:
    """The errors of all the copies as one map over the sample, and the side of its elements in the sample's pixels."""
    scale = max(1, round(magnification(copies[0].reading.cells.to_sample, copies[0].errors.shape)))
    errors = np.full([side * sample.factor // scale for side in sample.mask.shape], np.nan, np.float32)
    for copy in copies:
        to_map = np.linalg.inv(scaling(scale)) @ copy.reading.cells.to_sample
        box, to_box = window(to_map, copy.errors.shape, errors.shape)
        size = errors[box].shape[::-1]
        own = cv2.warpPerspective(copy.errors, to_box, size, flags=cv2.INTER_NEAREST, borderValue=np.nan)
        errors[box] = np.fmax(errors[box], own)
    return errors, scale


def sheet_views(master: Master, sample: Sheet, placing: Placing, copies: Sequence[Judged], result: Inspection) -> Views:
    places, alignment = placing.imposition.places, placing.copies[0].alignment
    size_mm = np.array(alignment.overlap.shape[::-1]) * alignment.pixel_mm
    ignored = _shares(result.ignored, size_mm)
    if len(places) == 1:
        boxes = _shares([fault.place_mm for fault in result.faults], size_mm)
        laid_over = preview(sample, alignment.linear, alignment.overlap)
        return Views(master.preview, laid_over, copies[0].errors, boxes, master.sheet.name, ignored=ignored)
    assert result.de00_map is not None
    size = np.array(sample.mask.shape[::-1])
    frame = master.landmarks.features.frames[0]  # without the lid of a scanned master
    outlines = tuple((moved(frame, place.homography) + 0.5) / size for place in places)
    faults = _shares([fault.box for fault in result.faults], size * sample.factor)
    unmatched = _shares(result.unmatched, size * sample.factor)
    whole = preview(sample, sample.linear, sample.mask)
    return Views(master.preview, whole, result.de00_map, faults, master.sheet.name, outlines, unmatched, ignored)


def _shares(boxes: Sequence[Sequence[float]], size: Floats) -> tuple[tuple[float, float, float, float], ...]:
    return tuple(tuple(np.divide(box, np.tile(size, 2)).tolist()) for box in boxes)
