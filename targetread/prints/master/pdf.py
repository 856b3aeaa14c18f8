"""A page of a PDF as it would print, and its rendering by PDFium."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ...arrays import Floats
from ...errors import InputError
from ...files import FilePath
from ...images.image import Image
from ...images.pdf.pdfium import opened_pdf, page_pixels
from ...notices import Notice

RENDER_DPI = 300
"""Fine enough for text to keep its weight."""
MAX_SIDE_PIXELS = 12600
"""A page longer than a B1 sheet is rendered more coarsely."""
MAX_SAMPLES = 1_000_000_000
"""In all plates together: a B1 sheet in ten inks. With more, the page is rendered more coarsely."""


@dataclass(frozen=True, eq=False)
class PrintedPage:
    name: str
    data: bytes
    """A PDF of this page alone, with one box, no UserUnit, and each spot colour under its `plate_name`."""
    size_pt: tuple[float, float]
    unit_pt: float
    """The length of one unit in `data`."""
    intent: bytes | None
    """The profile of the output intent, if that is CMYK."""
    spots: Mapping[str, Floats | None]
    """Each spot colour, with the Lab of its solid where its alternate is Lab."""
    die_lines: tuple[str, ...]
    """The spot colours that were left out."""
    overprints: bool
    warnings: tuple[Notice, ...]

    @property
    def dpi(self) -> float:
        width, height = (side / 72 for side in self.size_pt)
        by_length = MAX_SIDE_PIXELS / max(width, height)
        by_samples = math.sqrt(MAX_SAMPLES / (width * height * (4 + len(self.spots))))
        return min(RENDER_DPI, math.floor(100 * min(by_length, by_samples)) / 100)


def plate_name(index: int) -> str:
    """For one of a page's spot colours. Ghostscript makes a file's name of it, which their own names may not suit."""
    return f"Spot{index}"


def is_pdf(path: FilePath) -> bool:
    try:
        with Path(path).open("rb") as stream:
            return stream.read(5) == b"%PDF-" or Path(path).suffix.lower() == ".pdf"
    except OSError:
        return False


def damaged(path: FilePath, error: Exception) -> InputError:
    detail = re.sub(r"^stream <.*?>:? ", "", str(error)).rstrip(".")  # pikepdf's name for an open file
    cause = f"it cannot be opened as a PDF: {detail}"
    return InputError(path, cause, "Export it again, without a password")


def render_page(page: PrintedPage) -> Image:
    """The page in sRGB on white. Overprint and the output intent are ignored."""
    try:
        with opened_pdf(page.data) as document:
            return Image(page_pixels(document[0], page.dpi * page.unit_pt), 255, page.name, page.dpi)
    except (RuntimeError, ValueError) as error:  # PdfiumError is a RuntimeError
        raise damaged(page.name, error) from error
