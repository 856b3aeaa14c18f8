"""The one door to PDFium, which crashes when two threads are in it, even with different documents."""

import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from ...arrays import Pixels

_LOCK = threading.RLock()


@contextmanager
def opened_pdf(source: Path | bytes) -> Iterator[Any]:
    """A `pypdfium2.PdfDocument`. Other threads wait until it is closed, and its pages with it."""
    with _LOCK:
        import pypdfium2

        with pypdfium2.PdfDocument(source) as document:
            yield document


def page_pixels(page: Any, dpi: float) -> Pixels:
    """uint8 sRGB of a page of an opened PDF, on white."""
    # Left to the garbage collector, the bitmap would be freed outside the lock.
    with closing(page.render(scale=dpi / 72, rev_byteorder=True)) as bitmap:
        return bitmap.to_numpy()[..., :3].copy()
