"""Write the simulated printed sheets: `python sample_targets/make_sheets.py [FOLDER]`.

A leaflet is drawn, printed on slightly warm paper and scanned on a dark lid. Tests use the same three steps.
A sheet of labels comes with the PDF of one.
"""

import io
import sys
from functools import cache
from pathlib import Path

import cv2
import numpy as np
import PIL.Image
from reportlab.lib.units import mm
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from simulator.labels import TEA, grid, impose, label_pdf, label_plates, print_label
from simulator.picture import draw_picture
from simulator.press import press_lab
from targetread.arrays import Floats, Pixels
from targetread.color.lab import D50, lab_to_xyz, xyz_to_lab
from targetread.color.spaces import RGB_SPACES, SRGB
from targetread.export.spaces import space_profile
from targetread.images.pdf.pdfium import opened_pdf, page_pixels

DPI = 150
WIDTH_MM, HEIGHT_MM = 210, 148
LINES_PER_INCH = 100
WORDS = (
    "Forty balloons rise over the lake at first light.",
    "Watch from the east shore, or book a place in a",
    "basket and see the whole valley wake below you.",
)


@cache
def _picture() -> PIL.Image.Image:
    return PIL.Image.fromarray(np.rint(255 * draw_picture()[40:730]).astype(np.uint8))


def leaflet_pdf(words: tuple[str, ...] = WORDS) -> bytes:
    """The artwork: an A5 page with a picture, text, tints and a grey wedge."""
    for font in ("Vera", "VeraBd"):
        registerFont(TTFont(font, f"{font}.ttf"))
    stream = io.BytesIO()
    page = Canvas(stream, (WIDTH_MM * mm, HEIGHT_MM * mm))

    def box(color: str, *place_mm: float) -> None:
        page.setFillColor(color)
        page.rect(*(value * mm for value in place_mm), stroke=0, fill=1)

    def text(color: str, font: str, size: float, x_mm: float, y_mm: float, line: str) -> None:
        page.setFillColor(color)
        page.setFont(font, size)
        page.drawString(x_mm * mm, y_mm * mm, line)

    page.drawImage(ImageReader(_picture()), 10 * mm, 52 * mm, 190 * mm, 86 * mm)
    text("#1d3557", "VeraBd", 25, 10, 39, "Dawn over the lake")
    for row, line in enumerate(words):
        text("#000000", "Vera", 11, 10, 31 - 5.2 * row, line)
    for column, (color, day) in enumerate((("#b8574a", "Fri 12"), ("#3f7f8c", "Sat 13"), ("#5a5f96", "Sun 14"))):
        box(color, 122 + 26.5 * column, 19, 25, 28)
        text("#ffffff", "VeraBd", 13, 125 + 26.5 * column, 39, day)
        text("#ffffff", "Vera", 10, 125 + 26.5 * column, 22.5, "5:30 am")
    for step in range(10):
        box("#" + f"{25 * step:02x}" * 3, 10 + 19 * step, 7, 19, 8)
    page.save()
    return stream.getvalue()


def draw_page(dpi: float, words: tuple[str, ...] = WORDS) -> Pixels:
    """The artwork as uint8 sRGB."""
    with opened_pdf(leaflet_pdf(words)) as document:
        return page_pixels(document[0], dpi)


def press(page: Pixels, paper: tuple[float, float, float] = (94, 0.5, 2.5), black_y: float = 2.0) -> Floats:
    """The Lab of a good print: no lighter than its paper, no darker than its black, and less vivid than sRGB."""
    lab = xyz_to_lab(SRGB.to_xyz(page / 255)).astype(np.float32)
    colorfulness = np.hypot(lab[..., 1:2], lab[..., 2:])
    lab[..., 1:] *= (1 + (colorfulness / 75) ** 6) ** (-1 / 6)
    reflected = black_y / 100 + (1 - black_y / 100) * lab_to_xyz(lab) / D50
    return xyz_to_lab(reflected * lab_to_xyz(np.array(paper))).astype(np.float32)


def with_cast(lab: Floats, cast: tuple[float, float, float]) -> Floats:
    """Dot gain shifts the midtones by `cast`, and leaves paper and solid black as they are."""
    tone = np.clip((lab[..., :1] - 14) / 78, 0, 1)
    return lab + 4 * tone * (1 - tone) * np.array(cast, np.float32)


def scan(lab: Floats, dpi: float, degrees: float, *, lid: float = 0.02, seed: int = 0, space: str = "srgb") -> Pixels:
    """uint8 RGB of a print that lies turned on a lid of that reflectance. From 250 dpi up its screen shows."""
    random = np.random.default_rng(seed)
    linear = np.clip(lab_to_xyz(lab) @ np.linalg.inv(RGB_SPACES[space].matrix).T, 0, 1).astype(np.float32)
    height, width = linear.shape[:2]
    if dpi >= 2.5 * LINES_PER_INCH:
        y, x = np.indices((height, width), np.float32) * np.float32(2 * np.pi * LINES_PER_INCH / dpi)
        for channel, angle in enumerate(np.radians([15, 75, 0]).tolist()):
            cos, sin = np.float32(np.cos(angle)), np.float32(np.sin(angle))
            dots = np.cos(x * cos + y * sin + random.uniform(0, 7)) + np.cos(y * cos - x * sin + random.uniform(0, 7))
            linear[..., channel] += 0.4 * dots * np.minimum(linear[..., channel], 1 - linear[..., channel])
    placing = cv2.getRotationMatrix2D((width / 2, height / 2), degrees, 1)
    size = (np.abs(placing[:, :2]) @ [width, height] + 0.4 * dpi).astype(int)
    placing[:, 2] += size / 2 - [width / 2, height / 2] + random.uniform(-0.05, 0.05, 2) * dpi
    seen: Pixels = cv2.warpAffine(linear, placing, size.tolist(), borderValue=(lid,) * 3)
    return np.clip(
        np.rint(255 * RGB_SPACES[space].curve.encode(seen) + random.normal(0, 1, seen.shape)), 0, 255
    ).astype(np.uint8)


def make_sheets(folder: Path) -> None:
    good = press(draw_page(DPI))
    yellow = with_cast(good, (-1.0, 0.5, 7.0))
    y, x = np.indices(good.shape[:2]) * 25.4 / DPI
    yellow += np.exp(-((np.hypot(x - 52, (y - 25) * 1.3) / 9) ** 4))[..., None] * [-4, 16, -4]  # a magenta blotch
    for seed, (name, lab, degrees) in enumerate((("master", good, -0.3), ("good", good, 0.9), ("cast", yellow, -1.4))):
        _save(scan(lab, DPI, degrees, seed=seed), folder / f"sheet-{name}.jpg", "srgb", "a leaflet")


def make_labels(folder: Path) -> None:
    """Six labels, the lower row upside down, with too little cyan on the right and a colour bar below."""
    places, size = grid(TEA, 3, 2)
    places[3:] = [(x, y, 180) for x, y, _ in places[3:]]
    plates = label_plates(TEA, DPI)
    labels = [print_label(plates * np.array([cyan, 1, 1, 1, 1], np.float32)) for cyan in (1, 1, 0.88) * 2]
    sheet = impose(labels, places, np.add(size, [0, 10]), DPI)
    bar = sheet[-75:-45, 48:-48]
    bar[:] = press_lab(np.eye(4))[np.arange(bar.shape[1]) // 30 % 4] - [4, 0, 0]
    (folder / "label.pdf").write_bytes(label_pdf(TEA))
    _save(scan(sheet, DPI, 0.7, space="prophoto"), folder / "labels.jpg", "prophoto", "a sheet of labels")


def _save(pixels: Pixels, path: Path, space: str, subject: str) -> None:
    options = {"quality": 85, "subsampling": 0, "optimize": True, "comment": f"Simulated scan of {subject}"}
    PIL.Image.fromarray(pixels).save(path, None, dpi=(DPI, DPI), icc_profile=space_profile(space), **options)


if __name__ == "__main__":
    destination = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    destination.mkdir(parents=True, exist_ok=True)
    make_sheets(destination)
    make_labels(destination)
