"""Labels in four inks and a spot colour: their PDF, their plates, and sheets of many."""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np
import pikepdf
from reportlab.lib.colors import CMYKColor, CMYKColorSep
from reportlab.lib.units import mm
from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from targetread.arrays import Floats
from targetread.color.lab import D50, lab_to_xyz, xyz_to_lab
from targetread.images.pdf.pdfium import opened_pdf, page_pixels

from .press import press_lab, press_profile

SPOT_NAME, SPOT_CMYK = "Harbour Blue", (1.0, 0.5, 0.0, 0.0)
PAPER = (94.0, 0.5, -1.5)

Place = tuple[float, float, float]
"""The middle of a copy, in millimetres from the sheet's top left, and how far it is turned clockwise."""


@dataclass(frozen=True)
class Shape:
    kind: str
    """ "box" with left, bottom, width and height; "disc" with middle and radius; else words, with start and points."""
    place: tuple[float, ...]
    """In millimetres from the label's bottom left."""
    inks: tuple[float, ...] = (0, 0, 0, 0, 0)
    """Cyan, magenta, yellow and black, or the spot colour."""
    overprint: bool = False
    font: str = "VeraBd"


@dataclass(frozen=True)
class Design:
    size_mm: tuple[float, float]
    shapes: tuple[Shape, ...]


TEA = Design(
    (62, 64),
    (
        Shape("box", (0, 0, 62, 64), (0, 0.06, 0.22, 0, 0)),
        Shape("box", (0, 46, 62, 18), (0.6, 0, 0.3, 0, 0)),
        Shape("Mint tea", (4, 52, 22)),
        Shape("disc", (48, 30, 10), (0, 0.9, 0.6, 0, 0)),
        Shape("box", (4, 19, 14, 11), (1, 0, 0, 0, 0)),
        Shape("box", (20, 19, 14, 11), (0, 0.45, 0, 0, 0)),
        Shape("box", (0, 0, 62, 15), (0.35, 0.25, 0.25, 0, 0)),
        Shape("box", (36, 3, 11, 9), (0, 0, 1, 0, 0), overprint=True),
        Shape("box", (49, 3, 10, 9), (0, 0, 0, 1, 0)),
        Shape("20 bags, 40 g", (3, 9, 9), (0, 0, 0, 1, 0)),
        Shape("Steep 4 minutes", (3, 4, 9), (0, 0, 0, 1, 0)),
        Shape("Quay", (4, 36, 16), (0, 0, 0, 0, 1)),
    ),
)

SEAL = Design(
    (44, 44),
    (
        Shape("disc", (22, 22, 22), (0.1, 0.55, 0.8, 0, 0)),
        Shape("disc", (22, 22, 17), (0, 0, 0.3, 0, 0)),
        Shape("Honey", (11, 24, 16), (0, 0, 0, 0, 1)),
        Shape("box", (12, 11, 12, 9), (0.7, 0, 0.6, 0, 0)),
        Shape("No 7", (25, 15, 9), (0, 0, 0, 1, 0)),
    ),
)


def _draw(page: Canvas, shapes: Sequence[Shape], choose: Callable[[Shape], bool]) -> None:
    """`choose` sets a shape's colour, and says whether to draw it."""
    for shape in filter(choose, shapes):
        x, y, *sizes = (value * mm for value in shape.place)
        if shape.kind == "box":
            page.rect(x, y, *sizes, stroke=0, fill=1)
        elif shape.kind == "disc":
            page.circle(x, y, *sizes, stroke=0, fill=1)
        else:
            page.setFont(shape.font, shape.place[2])
            page.drawString(x, y, shape.kind)


def _pdf(design: Design, paint: Callable[[Canvas], None]) -> bytes:
    for font in ("Vera", "VeraBd"):
        registerFont(TTFont(font, f"{font}.ttf"))
    stream = io.BytesIO()
    page = Canvas(stream, tuple(side * mm for side in design.size_mm), invariant=True)
    paint(page)
    page.save()
    return stream.getvalue()


def label_pdf(design: Design, profile: bytes | None = None) -> bytes:
    """One label with its separations and overprint, and the press's profile as the output intent."""

    def paint(page: Canvas) -> None:
        def choose(shape: Shape) -> bool:
            page.setFillOverprint(shape.overprint)
            page.setOverprintMask(shape.overprint)
            spot = CMYKColorSep(*SPOT_CMYK, spotName=SPOT_NAME)
            page.setFillColor(spot if shape.inks[4] else CMYKColor(*shape.inks[:4]))
            return True

        _draw(page, design.shapes, choose)

    with pikepdf.open(io.BytesIO(_pdf(design, paint))) as document:
        stream = document.make_stream(profile or press_profile(), N=4)
        document.Root.OutputIntents = [pikepdf.Dictionary(S=pikepdf.Name.GTS_PDFX, DestOutputProfile=stream)]
        saved = io.BytesIO()
        document.save(saved, deterministic_id=True)
    return saved.getvalue()


@cache
def label_plates(design: Design, dpi: float) -> Floats:
    """(h, w, 5) coverages. Each plate is drawn in grey by itself, so that they owe nothing to Ghostscript."""

    def paint(page: Canvas) -> None:
        for plate in range(5):

            def choose(shape: Shape, plate: int = plate) -> bool:
                page.setFillGray(1 - shape.inks[plate])
                return bool(shape.inks[plate]) or not shape.overprint

            _draw(page, design.shapes, choose)
            page.showPage()

    with opened_pdf(_pdf(design, paint)) as document:
        return np.dstack([1 - page_pixels(page, dpi)[..., 0] / np.float32(255) for page in document])


def grid(design: Design, across: int, down: int, gap_mm: float = 4, margin_mm: float = 8) -> tuple[list[Place], Floats]:
    """The places of copies in rows, and the size of their sheet."""
    size = np.array(design.size_mm)
    middles = [
        margin_mm + size / 2 + (size + gap_mm) * (column, row) for row in range(down) for column in range(across)
    ]
    return [(x, y, 0) for x, y in middles], middles[-1] + size / 2 + margin_mm


def print_label(plates: Floats, spot_shift: Sequence[float] = (0, 0, 0)) -> Floats:
    """(h, w, 3) the share of the paper's X, Y and Z that a label returns. `spot_shift` is in Lab."""
    spot = lab_to_xyz(press_lab(np.array(SPOT_CMYK)) + spot_shift) / D50
    return (lab_to_xyz(press_lab(plates[..., :4])) / D50 * (1 + plates[..., 4:] * (spot - 1))).astype(np.float32)


def impose(labels: Sequence[Floats], places: Sequence[Place], sheet_mm: Sequence[float] | Floats, dpi: float) -> Floats:
    """The Lab of a sheet with each printed label at its place."""
    per_mm = dpi / 25.4
    width, height = (round(side * per_mm) for side in sheet_mm)
    xyz = np.full((height, width, 3), lab_to_xyz(np.array(PAPER)), np.float32)
    for label, (x, y, degrees) in zip(labels, places, strict=True):
        middle, reach = np.array(label.shape[1::-1]) / 2, np.hypot(*label.shape[:2]) / 2
        left, top = (max(0, round(along * per_mm - reach)) for along in (x, y))
        part = xyz[top : round(y * per_mm + reach), left : round(x * per_mm + reach)]
        placing = cv2.getRotationMatrix2D(middle.tolist(), -degrees, 1)
        placing[:, 2] += np.rint([x * per_mm - left, y * per_mm - top] - middle)
        part *= cv2.warpAffine(label, placing, part.shape[1::-1], borderValue=(1, 1, 1))
    return xyz_to_lab(xyz, D50.astype(np.float32))
