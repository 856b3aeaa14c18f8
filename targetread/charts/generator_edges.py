"""The page from which sharpness is measured: slanted black squares in the middle, at the sides and in the corners."""

import io

from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from .generator_pages import MARGIN_MM

EDGES_TITLE = "targetread page for sharpness"
# An estimate: toner and ink spread by some 0.03 mm, which is a third of a pixel at 300 ppi.
_ADVICE = "An office printer's own edges serve up to about 300 ppi. Beyond that, use a razor blade or a bought target."

_SIDE_MM = 30.0
_TILT = 5.0  # degrees, as in ISO 12233
_INSET_MM = MARGIN_MM + 24  # to a square's centre: leaves it bare paper all around
_HEADING_MM = 16.0


def draw_edges(width_mm: float, height_mm: float) -> bytes:
    """A PDF in solid black: a grey would be halftoned, and its edge ragged."""
    stream = io.BytesIO()
    canvas = Canvas(stream, pagesize=(width_mm * mm, height_mm * mm), bottomup=False, invariant=True)
    canvas.setTitle(EDGES_TITLE)
    canvas.setAuthor("")
    canvas.setCreator("targetread")
    canvas.scale(mm, mm)
    canvas.setFillGray(0)
    canvas.setFont("Helvetica-Bold", 3.6)
    canvas.drawCentredString(width_mm / 2, MARGIN_MM + 4, EDGES_TITLE)
    canvas.setFont("Helvetica", 2.8)
    canvas.drawCentredString(width_mm / 2, MARGIN_MM + 9, "Lay it straight. Neither the paper nor the black may clip.")
    canvas.drawCentredString(width_mm / 2, MARGIN_MM + 13, _ADVICE)
    top, bottom = _INSET_MM + _HEADING_MM, height_mm - _INSET_MM
    for y in (top, (top + bottom) / 2, bottom):
        for x in (_INSET_MM, width_mm / 2, width_mm - _INSET_MM):
            canvas.saveState()
            canvas.translate(x, y)
            canvas.rotate(_TILT)
            canvas.rect(-_SIDE_MM / 2, -_SIDE_MM / 2, _SIDE_MM, _SIDE_MM, stroke=0, fill=1)
            canvas.restoreState()
    canvas.showPage()
    canvas.save()
    return stream.getvalue()
