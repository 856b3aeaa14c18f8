"""A page of a PDF file as a screen shows it."""

import math
from pathlib import Path

from ...errors import InputError, UsageError
from ...files import FilePath
from ...images.image import Image
from ...images.pdf.pdfium import opened_pdf, page_pixels
from ...notices import option

RENDER_DPI, LONGEST_SIDE = 300, 12600
"""Fine enough for text to keep its weight. A page longer than a B1 sheet is rendered more coarsely."""


def is_pdf(path: FilePath) -> bool:
    try:
        with Path(path).open("rb") as stream:
            return stream.read(5) == b"%PDF-" or Path(path).suffix.lower() == ".pdf"
    except OSError:
        return False


def damaged(path: FilePath, error: Exception) -> InputError:
    cause = f"it cannot be opened as a PDF: {str(error).removeprefix(f'{path}: ').rstrip('.')}"
    return InputError(path, cause, "Export it again, without a password")


def page_index(path: FilePath, page: int | None, count: int) -> int:
    """From a page that is counted from 1, and may be left out if there is only one."""
    if not 1 <= (page if page is not None else count == 1) <= count:
        raise UsageError(path, f"it has pages 1 to {count}", f"Name one of them with {option('master_page')}")
    return (page or 1) - 1


def render_dpi(length_pt: float) -> float:
    return min(RENDER_DPI, math.floor(72 * LONGEST_SIDE / max(length_pt, 1) * 100) / 100)


def render_page(path: FilePath, page: int | None) -> Image:
    """The page in sRGB on white, cut to its trim box. Overprint and the output intent are ignored."""
    try:
        with opened_pdf(Path(path)) as document:
            index = page_index(path, page, len(document))
            untrimmed = document[index]
            if trim := untrimmed.get_trimbox(fallback_ok=False):
                untrimmed.set_cropbox(*trim)
            chosen = document[index]  # the size is fixed when a page is loaded
            dpi = render_dpi(max(chosen.get_size()))
            return Image(page_pixels(chosen, dpi), 255, str(path), dpi)
    except (RuntimeError, ValueError) as error:  # PdfiumError is a RuntimeError
        raise damaged(path, error) from error
