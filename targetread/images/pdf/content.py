"""Finding the scan on a PDF's page: one picture with nothing visible over or beside it (ISO 32000-1, section 8)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pikepdf
from pikepdf import Matrix, Name, Rectangle

from ..metadata.orientation import ORIENTATIONS, sensed_places
from .streams import unpacks_beyond

MIN_PAGE_SHARE = 0.5
"""Of the page's area. A scan may have margins, but a smaller picture is an illustration."""
MIN_COVERING_SHARE = 0.95
"""A picture that covers so much of the page hides what was painted before it, as some recognised text is."""
MAX_CONTENT_BYTES = 4 << 20
"""Of a stream of instructions. The recognised text of a newspaper page has less."""
MAX_STREAMS = 16
"""Of a page's instructions, and of its forms. Joining or stamping scans adds one or two."""
MAX_STRIP_OFFSET_PX = 0.9
"""From its due place. Writers round the place of a strip, but by less than a row."""
MAX_SKEW = 0.1
"""The tangent of a turn that is ignored: some scanners straighten a page by placing it askew."""

_TEXT = {"Tj", "TJ", "'", '"'}
_PAINT = {"S", "s", "f", "F", "f*", "B", "B*", "b", "b*", "sh", "INLINE IMAGE"}
_OPERATORS = " ".join(["q Q cm Do Tr BI ID EI", *_TEXT, *(_PAINT - {"INLINE IMAGE"})])
_INVISIBLE_TEXT = (3, 7)  # the rendering modes that paint nothing
_POINTS_PER_INCH = 72


class NoScanError(Exception):
    """Its text says what the page holds instead."""


@dataclass(frozen=True)
class Scan:
    strips: tuple[Any, ...]
    """The streams of its parts, from the top down. Most scans are one."""
    resources: Any
    orientation: int
    """How the page turns it, as EXIF numbers it."""
    dpi: tuple[float, float]
    """Along its rows and its columns."""


@dataclass(frozen=True)
class _State:
    matrix: Matrix
    text_mode: int = 0


@dataclass(frozen=True)
class _Mark:
    """Something that a page paints."""

    matrix: Matrix
    image: Any = None
    resources: Any = None


def _check_length(owner: Any) -> None:
    content = owner.obj.get("/Contents", []) if isinstance(owner, pikepdf.Page) else owner
    streams = [content] if isinstance(content, pikepdf.Stream) else content
    if len(streams) > MAX_STREAMS or any(unpacks_beyond(stream, MAX_CONTENT_BYTES) for stream in streams):
        raise NoScanError("has text or drawings")


def _marks(owner: Any, resources: Any, state: _State, forms: list[Any]) -> Iterator[_Mark]:
    """What a page or a form paints, in order. `forms` gathers those that were entered."""
    _check_length(owner)
    saved: list[_State] = []
    for instruction in pikepdf.parse_content_stream(owner, _OPERATORS):
        operator, operands = str(instruction.operator), instruction.operands
        if operator == "q":
            saved.append(state)
        elif operator == "Q" and saved:
            state = saved.pop()
        elif operator == "cm":
            state = replace(state, matrix=Matrix(*map(float, operands)) @ state.matrix)
        elif operator == "Tr":
            state = replace(state, text_mode=int(operands[0]))
        elif operator == "Do":
            yield from _object_marks(resources.XObject[operands[0]], resources, state, forms)
        elif operator in _PAINT or (operator in _TEXT and state.text_mode not in _INVISIBLE_TEXT):
            yield _Mark(state.matrix)


def _object_marks(drawn: Any, resources: Any, state: _State, forms: list[Any]) -> Iterator[_Mark]:
    if drawn.get("/Subtype") == Name.Image:
        yield _Mark(state.matrix, drawn, resources)
        return
    forms.append(drawn)
    if len(forms) > MAX_STREAMS:
        raise NoScanError("has text or drawings")
    inner = replace(state, matrix=Matrix(*map(float, drawn.get("/Matrix", (1, 0, 0, 1, 0, 0)))) @ state.matrix)
    yield from _marks(drawn, drawn.get("/Resources", resources), inner, forms)


def _page_share(matrix: Matrix, page: pikepdf.Page) -> float:
    box = Rectangle(page.cropbox)
    picture = matrix.transform(Rectangle(0, 0, 1, 1))
    width = min(box.urx, picture.urx) - max(box.llx, picture.llx)
    height = min(box.ury, picture.ury) - max(box.lly, picture.lly)
    return max(width, 0) * max(height, 0) / (box.width * box.height)


def _orientation(matrix: Matrix) -> int:
    """`matrix` takes the picture's unit square, whose first row is at the top, to the page as it is shown."""
    # The columns are the ways in which the stored rows and columns run, with y downward on both sides.
    axes = np.array([[matrix.a, -matrix.c], [-matrix.b, matrix.d]])
    axes /= np.abs(axes).max(axis=0)
    for orientation in ORIENTATIONS:
        origin, right, down = (np.array(sensed_places(x, y, orientation)) for x, y in ((0, 0), (1, 0), (0, 1)))
        if np.abs(np.array([right - origin, down - origin]) - axes).max() < MAX_SKEW:
            return orientation
    raise NoScanError("has a picture that is placed at a slant")


def _joined(strips: list[_Mark]) -> tuple[list[_Mark], Matrix]:
    """Pictures that are the strips of one: from the top down, and the matrix of the whole."""
    to_first, first_rows = strips[0].matrix.inverse(), int(strips[0].image.Height)
    strips = sorted(strips, key=lambda strip: -(strip.matrix @ to_first).f)
    bottom = top = (strips[0].matrix @ to_first).transform((0, 1))[1]
    for strip in strips:
        height = int(strip.image.Height) / first_rows
        bottom -= height
        offset = np.subtract((strip.matrix @ to_first).shorthand, (1, 0, 0, height, 0, bottom))
        offset_px = offset * np.tile([int(strip.image.Width), first_rows], 3)
        is_masked = "/SMask" in strip.image or "/Mask" in strip.image
        if is_masked or strip.image.Width != strips[0].image.Width or np.abs(offset_px).max() > MAX_STRIP_OFFSET_PX:
            raise NoScanError("is put together from several pictures or layers")
    return strips, Matrix(1, 0, 0, top - bottom, 0, bottom) @ to_first.inverse()


def find_scan(page: pikepdf.Page) -> Scan:
    """Raises NoScanError for a page that is anything else."""
    resources: Any = page.obj.get("/Resources", {})
    marks = list(_marks(page, resources, _State(Matrix()), [])) if "/XObject" in resources else []
    pictures = [mark for mark in marks if mark.image is not None]
    if not pictures:
        raise NoScanError("holds no picture")
    strips, matrix = _joined(pictures)
    first, share = strips[0], _page_share(matrix, page)
    is_on_top = all(mark.image is not None for mark in marks[-len(strips) :])
    hides_the_rest = is_on_top and share >= MIN_COVERING_SHARE and not first.image.get("/ImageMask", False)
    if len(marks) > len(strips) and not hides_the_rest:
        raise NoScanError("has text or drawings besides its picture")
    if share < MIN_PAGE_SHARE:
        raise NoScanError("has only a small picture")
    shown = matrix @ Matrix().rotated(-int(page.obj.get("/Rotate", 0)))
    inches = np.hypot([shown.a, shown.c], [shown.b, shown.d]) * float(page.obj.get("/UserUnit", 1)) / _POINTS_PER_INCH
    size = int(first.image.Width), sum(int(strip.image.Height) for strip in strips)
    across, down = np.round(size / inches, 1).tolist()
    return Scan(tuple(strip.image for strip in strips), first.resources, _orientation(shown), (across, down))
