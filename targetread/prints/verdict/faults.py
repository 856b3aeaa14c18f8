"""Every fault of a sheet in one list: places without a copy, missing or extra ink, and blotches."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import cv2
import numpy as np

from ...arrays import Pixels
from ...color.difference import de00
from ...color.lab import xyz_to_lab
from ...color.spaces import RGB_SPACES, SRGB
from ...judge.cast import Cast
from ..color.faults import FAULT_DE00, SPOT_MM
from ..detail.compare import Detail
from ..detail.marks import Mark
from ..detail.pictures import (
    DESCREEN_MM,
    TILE_PX,
    Grid,
    box_around,
    master_light,
    picture_xyz,
    reduced_shape,
    sample_light,
)
from ..filters import Box, at_points, moved, sample_box, scaling, translation
from ..master.master import Master
from ..place.align import Alignment
from ..place.sheet import Sheet
from ..result import MAX_FAULTS, Area, Fault, FaultKind
from .judging import Judged
from .placing import Placed, Placing


def list_faults(
    master: Master, sample: Sheet, placing: Placing, judged: Sequence[Judged], detail: Detail | None, limit: float
) -> tuple[Fault, ...]:
    """The worst first, each with its close-ups. `limit` is the one on detail."""
    found = [(math.inf, fault) for fault in _without_copies(sample, placing, master)]
    for index, (copy, one) in enumerate(zip(placing.copies, judged, strict=True)):
        marks = [] if detail is None else [mark for mark in detail.marks[index] if mark.size > limit]
        of_ink = [_of_mark(sample, copy, mark, detail.grid) for mark in marks if detail]
        found += [(fault.size / max(limit, 1e-9), fault) for fault in of_ink]
        for blotch in one.blotches:
            place = _in_mm(blotch.box, one.reading.cells.cell_mm)
            if not any(_covers(fault.place_mm, place) for fault in of_ink):
                box = sample_box(one.reading.cells.to_sample, blotch.box)
                fault = Fault(box, blotch.area_mm2, blotch.de00, blotch.shift, "blotch", copy.number, place)
                found.append((blotch.de00 / FAULT_DE00, fault))
    found.sort(key=lambda pair: -pair[0])
    return tuple(_with_close_ups(fault, master, sample, placing) for fault in _varied([fault for _, fault in found]))


def _varied(faults: Sequence[Fault]) -> list[Fault]:
    """As many as are listed, in their order. One that is on every copy must not crowd out the others."""
    distinct: list[int] = []
    for index, fault in enumerate(faults):
        if len(distinct) == MAX_FAULTS:
            break
        alike = (faults[other].place_mm for other in distinct)
        if not any(_covers(area, fault.place_mm) and _covers(fault.place_mm, area) for area in alike):
            distinct.append(index)
    chosen = list(dict.fromkeys([*distinct, *range(len(faults))]))[:MAX_FAULTS]
    return [faults[index] for index in sorted(chosen)]


def _in_mm(box: Box, pixel_mm: float) -> Area:
    rows, columns = box
    left, top, right, bottom = (pixel_mm * end for end in (columns.start, rows.start, columns.stop, rows.stop))
    return left, top, right - left, bottom - top


def _covers(area: Area, other: Area) -> bool:
    """Whether the other lies within it, to half a spot."""
    before = np.subtract(area[:2], other[:2])
    return bool(max(*before, *(np.subtract(other[2:], area[2:]) - before)) <= SPOT_MM / 2)


def _without_copies(sample: Sheet, placing: Placing, master: Master) -> Iterator[Fault]:
    rows, columns = master.sheet.mask.shape
    whole, first = np.s_[0:rows, 0:columns], placing.copies[0].alignment
    place_mm = _in_mm(whole, first.pixel_mm * master.sheet.factor / first.factor)
    for number, place in enumerate(placing.imposition.places, 1):
        if place.state != "found":
            box = sample_box(scaling(sample.factor) @ place.homography, whole)
            kind: FaultKind = "blank place" if place.state == "blank" else "ruined copy"
            unknown = Cast(math.nan, math.nan, math.nan)
            yield Fault(box, place_mm[2] * place_mm[3], math.nan, unknown, kind, number, place_mm)


def _of_mark(sample: Sheet, copy: Placed, mark: Mark, grid: Grid) -> Fault:
    ours, theirs = xyz_to_lab(picture_xyz(np.array([mark.master, mark.sample])))
    to_sample = scaling(sample.factor) @ copy.alignment.homography @ scaling(grid.step / copy.alignment.factor)
    kind: FaultKind = "changed shape"
    if abs(mark.lighter - 0.5) > 0.4:
        kind = "missing ink" if mark.lighter > 0.5 else "extra ink"
    # The homography leaves out the stretch, which the box must follow.
    rows, columns = mark.box
    middle = np.array([[columns.start + columns.stop, rows.start + rows.stop]]) / 2 * grid.step / copy.alignment.factor
    middle = np.floor(middle)
    stretch = sample.factor * (at_points(copy.alignment.places, middle) - moved(middle, copy.alignment.homography))
    box = sample_box(translation(*stretch[0]) @ to_sample, mark.box)
    shift, place_mm = Cast(*(theirs - ours).tolist()), _in_mm(mark.box, grid.pixel_mm)
    return Fault(box, mark.area_mm2, float(de00(ours, theirs)), shift, kind, copy.number, place_mm, mark.size)


def _with_close_ups(fault: Fault, master: Master, sample: Sheet, placing: Placing) -> Fault:
    alignment = _alignment(fault.copy, master, placing)
    left, top, width, height = fault.place_mm
    side_mm, file_mm = max(width, height) + 2 * SPOT_MM, alignment.pixel_mm / alignment.factor
    step = math.ceil(side_mm / file_mm / (TILE_PX / 2))
    grid = Grid(step, step * file_mm, alignment.pixel_mm / alignment.scale / sample.factor)
    middle = np.array([left + width / 2, top + height / 2]) / grid.pixel_mm
    box = box_around(middle, side_mm / grid.pixel_mm, reduced_shape(master.sheet, step))
    ours = master_light(master.sheet, grid, box, DESCREEN_MM / 2)
    theirs = sample_light(sample, alignment, grid, box, DESCREEN_MM / 2)
    return replace(fault, close_up_mm=_in_mm(box, grid.pixel_mm), _close_ups=(_jpeg(ours), _jpeg(theirs)))


def _alignment(number: int, master: Master, placing: Placing) -> Alignment:
    """A place without a copy is laid as the imposition has it."""
    for copy in placing.copies:
        if copy.number == number:
            return copy.alignment
    other = placing.copies[0].alignment
    homography = placing.imposition.places[number - 1].homography @ scaling(other.factor / master.sheet.factor)
    pixels = np.indices(other.overlap.shape, np.float32)[::-1].transpose(1, 2, 0)
    places: Pixels = cv2.perspectiveTransform(pixels, homography)
    return replace(other, places=places)


def _jpeg(light: Pixels) -> bytes:
    srgb = SRGB.from_xyz(light @ RGB_SPACES["adobe-rgb"].matrix.T)
    return cv2.imencode(".jpg", np.rint(255 * srgb[..., ::-1]).astype(np.uint8))[1].tobytes()
