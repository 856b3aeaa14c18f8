"""A generated chart's pages: where everything goes, in millimetres, and its drawing.

Places count from the page's top left corner. A patch's `lab` in the layout is what its values mean in sRGB.
"""

import hashlib
import io
from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np
import tifffile
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import FILL_NON_ZERO, Canvas

from ..arrays import Integers
from ..errors import UsageError
from ..images.pdf.pdfium import opened_pdf, page_pixels
from .generator_colors import nominal_lab
from .layout import MARKER_DICTIONARY, MOST_MARKERS, Layout, Marker

PAPERS_MM = {"a4": (210.0, 297.0), "letter": (215.9, 279.4)}
TIFF_DPI = 300

MARGIN_MM = 10.0  # clear of what a desktop printer cannot print and a flatbed cannot see
_MARKER_MM = 12.0  # 2 mm cells, which a 75 dpi scan resolves
_MARKER_BAND_MM = _MARKER_MM + 5  # a marker needs white around it to be found
_MARKERS_PER_PAGE = 4
_LABELS_MM = 8.0
_GAP_MM = 1.0
_RULER_MM = 100

MOST_PAGES = MOST_MARKERS // _MARKERS_PER_PAGE


@dataclass(frozen=True)
class Arrangement:
    """The places for patches on one page."""

    width_mm: float
    height_mm: float
    patch_mm: float

    @property
    def columns(self) -> int:
        return self._fitting(self.width_mm - 2 * MARGIN_MM - _LABELS_MM)

    @property
    def rows(self) -> int:
        return self._fitting(self.height_mm - 2 * (MARGIN_MM + _MARKER_BAND_MM))

    def _fitting(self, length_mm: float) -> int:
        return int((length_mm + _GAP_MM) // (self.patch_mm + _GAP_MM))


def arrange(colors: Integers, grid: Arrangement) -> tuple[Layout, Integers]:
    """Shuffle (n, 3) 8-bit colours over as few pages as hold them. Returns the layout and the colours in its order.

    Patches are numbered from 1 in reading order, because that is the one ID that all measuring software keeps.
    """
    count = len(colors)
    row, column = np.divmod(np.arange(count), grid.columns)
    rows = int(row[-1]) + 1
    page_count = -(-rows // grid.rows)
    if page_count > MOST_PAGES:
        cause = f"the chart would need {page_count:,} pages, and the limit is {MOST_PAGES}"
        raise UsageError("", cause, "Ask for fewer or smaller patches")
    pages = row * page_count // rows  # shared out evenly: a page with a few patches could not be verified
    row_on_page = row - row[np.searchsorted(pages, pages)]
    pitch = grid.patch_mm + _GAP_MM
    left = (grid.width_mm + _LABELS_MM + _GAP_MM - grid.columns * pitch) / 2
    top, sides = MARGIN_MM + _MARKER_BAND_MM, np.full((count, 2), grid.patch_mm)

    size = f"{grid.width_mm:g} {grid.height_mm:g} {grid.patch_mm:g}"
    code = hashlib.sha256(colors.astype(np.uint8).tobytes() + size.encode()).hexdigest()[:6]
    colors = colors[_shuffled(count, f"patches {code}")]
    ids = tuple(str(number + 1) for number in range(count))
    marker_ids = iter(_shuffled(MOST_MARKERS, f"markers {code}"))
    layout = Layout(
        name=f"chart-{code}",
        title=f"targetread chart {code}",
        ids=ids,
        rects=np.column_stack([left + column * pitch, top + row_on_page * pitch, sides]),
        lab=nominal_lab(colors),
        pages=pages,
        greys=tuple(name for name, rgb in zip(ids, colors, strict=True) if rgb.min() == rgb.max()),
        markers=tuple(
            Marker(next(marker_ids), page, round(x, 4), round(y, 4), _MARKER_MM)
            for page in range(page_count)
            for y in (MARGIN_MM, grid.height_mm - MARGIN_MM - _MARKER_MM)
            for x in (MARGIN_MM, grid.width_mm - MARGIN_MM - _MARKER_MM)
        ),
    )
    return layout, colors


def _shuffled(count: int, seed: str) -> list[int]:
    """Ordered by a hash, since a random generator's sequence may change between releases."""
    return sorted(range(count), key=lambda number: hashlib.sha256(f"{seed} {number}".encode()).digest())


def draw_pdf(layout: Layout, colors: Integers, grid: Arrangement) -> bytes:
    """All pages at true size, in untagged DeviceRGB."""
    stream = io.BytesIO()
    canvas = Canvas(stream, pagesize=(grid.width_mm * mm, grid.height_mm * mm), bottomup=False, invariant=True)
    canvas.setTitle(layout.title)
    canvas.setAuthor("")
    canvas.setCreator("targetread")
    canvas.setViewerPreference("PrintScaling", "None")
    page_count = int(layout.pages.max()) + 1
    for page in range(page_count):
        canvas.scale(mm, mm)
        shown = np.flatnonzero(layout.pages == page)
        for index in shown:
            canvas.setFillColorRGB(*(colors[index] / 255).tolist())
            canvas.rect(*layout.rects[index].tolist(), stroke=0, fill=1)
        canvas.setFillColorRGB(0, 0, 0)
        canvas.setFont("Helvetica", 2.4)
        for index in shown[:: grid.columns]:
            canvas.drawRightString(layout.rects[index, 0] - 1.5, layout.centers[index, 1] + 0.85, layout.ids[index])
        for marker in layout.markers:
            if marker.page == page:
                _draw_marker(canvas, marker)
        span = f"patches {layout.ids[shown[0]]} to {layout.ids[shown[-1]]} of {len(layout.ids)}"
        _draw_captions(canvas, grid, f"{layout.title}, page {page + 1} of {page_count}, {span}")
        canvas.showPage()
    canvas.save()
    return stream.getvalue()


def _draw_marker(canvas: Canvas, marker: Marker) -> None:
    dictionary = cv2.aruco.getPredefinedDictionary(getattr(cv2.aruco, MARKER_DICTIONARY))
    cells = dictionary.generateImageMarker(marker.id, dictionary.markerSize + 2)
    side = marker.side / len(cells)
    path = canvas.beginPath()  # one path, so that no hairline shows between cells
    for row, column in np.argwhere(cells == 0).tolist():
        path.rect(marker.x + column * side, marker.y + row * side, side, side)
    canvas.drawPath(path, stroke=0, fill=1, fillMode=FILL_NON_ZERO)


def _draw_captions(canvas: Canvas, grid: Arrangement, heading: str) -> None:
    middle, foot = grid.width_mm / 2, grid.height_mm - MARGIN_MM
    canvas.setFont("Helvetica-Bold", 3.6)
    canvas.drawCentredString(middle, MARGIN_MM + 5, heading)
    canvas.setFont("Helvetica", 2.8)
    advice = "Print at actual size with colour management off. Keep all four corner marks in the scan."
    canvas.drawCentredString(middle, MARGIN_MM + 10, advice)
    canvas.drawCentredString(middle, foot - 1, f"{_RULER_MM} mm")
    canvas.setLineWidth(0.2)
    start = middle - _RULER_MM / 2
    canvas.line(start, foot - 5, start + _RULER_MM, foot - 5)
    for tick in range(0, _RULER_MM + 1, 10):
        canvas.line(start + tick, foot - 7, start + tick, foot - 5)


def render_tiffs(pdf: bytes, title: str) -> Iterator[bytes]:
    """Each page as an untagged 8-bit TIFF, rendered from the PDF so that the two cannot differ."""
    with opened_pdf(pdf) as document:
        count = len(document)
    for index in range(count):
        with opened_pdf(pdf) as document:  # anew for each page, since the lock must not be held across a yield
            pixels = page_pixels(document[index], TIFF_DPI)
        stream = io.BytesIO()
        tifffile.imwrite(
            stream,
            pixels,
            photometric="rgb",
            compression="lzw",  # the one that printing software reads most widely
            predictor=True,
            resolution=(TIFF_DPI, TIFF_DPI),
            resolutionunit="inch",
            description=title,
            software="targetread",
            metadata=None,
        )
        yield stream.getvalue()
