"""The pictures that an inspection keeps, for its report and for the plugins."""

from collections.abc import Sequence

import cv2
import numpy as np

from ...arrays import Pixels
from ..color.faults import box_shares
from ..color.judging import Judged
from ..filters import moved, scaling, window
from ..master.master import Master
from ..place.register import magnification
from ..place.sheet import Sheet, preview
from ..result import Inspection, Views


def sample_map(copies: Sequence[Judged], sample: Sheet) -> tuple[Pixels, int]:
    """The errors of all the copies as one map over the sample, and the side of its elements in the sample's pixels."""
    scale = max(1, round(magnification(copies[0].placed.cells.to_sample, copies[0].errors.shape)))
    errors = np.full([side * sample.factor // scale for side in sample.mask.shape], np.nan, np.float32)
    for copy in copies:
        to_map = np.linalg.inv(scaling(scale)) @ copy.placed.cells.to_sample
        box, to_box = window(to_map, copy.errors.shape, errors.shape)
        size = errors[box].shape[::-1]
        own = cv2.warpPerspective(copy.errors, to_box, size, flags=cv2.INTER_NEAREST, borderValue=np.nan)
        errors[box] = np.fmax(errors[box], own)
    return errors, scale


def sheet_views(master: Master, sample: Sheet, copies: Sequence[Judged], result: Inspection) -> Views:
    if len(copies) == 1:
        alignment, errors = copies[0].placed.alignment, copies[0].errors
        boxes = tuple(box_shares(box, errors.shape) for _, box in copies[0].faults)
        laid_over = preview(sample, alignment.linear, alignment.overlap)
        return Views(master.preview, laid_over, errors, boxes, master.sheet.name)
    assert result.de00_map is not None
    size = np.array(sample.mask.shape[::-1])
    frame = master.landmarks.features.frames[0]  # without the lid of a scanned master
    outlines = tuple((moved(frame, copy.placed.homography) + 0.5) / size for copy in copies)
    faults, unmatched = (
        tuple(tuple(np.divide(box, np.tile(size * sample.factor, 2)).tolist()) for box in boxes)
        for boxes in ([fault.box for fault in result.faults], result.unmatched)
    )
    whole = preview(sample, sample.linear, sample.mask)
    return Views(master.preview, whole, result.de00_map, faults, master.sheet.name, outlines, unmatched)
