"""Opening a scanned PDF. Each page's picture is taken as it is stored, and never rendered."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import pikepdf

from ...errors import InputError
from ..limits import MAX_PAGES, damaged, decoding
from ..metadata.blocks import with_resolution
from ..metadata.orientation import with_orientation
from ..metadata.tags import Tag
from ..page import Source
from .content import NoScanError, find_scan
from .picture import picture_page

MAX_PAGES_LOOKED_AT = 8
"""To tell a scanner's file from a document, of which most pages are no scans."""

_TAIL_BYTES = 4096  # the end marker lies within these, even where a writer pads the file


@contextmanager
def _opened(name: str, path: str) -> Iterator[pikepdf.Pdf]:
    with ExitStack() as stack:
        with decoding(name):
            stream = stack.enter_context(Path(path).open("rb"))
            stream.seek(max(0, stream.seek(0, os.SEEK_END) - _TAIL_BYTES))
            if b"%%EOF" not in stream.read():  # the library would recover the first pages, and lose the others
                raise damaged(name, "the file ends before the PDF does")
            stream.seek(0)
            try:
                pdf = stack.enter_context(pikepdf.open(stream))
            except pikepdf.PasswordError as error:
                raise InputError(name, "the PDF needs a password", "Save it without one") from error
            except pikepdf.PdfError as error:
                raise damaged(name, "its structure is broken") from error
            if not 0 < len(pdf.pages) <= MAX_PAGES:
                cause = f"it has {len(pdf.pages):,} pages, and may have from 1 to {MAX_PAGES:,}"
                raise InputError(name, cause, "Save the scans again, in smaller files")
        yield pdf


def _shows_scan(page: pikepdf.Page) -> bool:
    try:
        find_scan(page)
    except NoScanError:
        return False
    return True


def is_scan(path: str) -> bool:
    """Whether at least half of the first pages are scans."""
    with suppress(InputError), _opened(path, path) as pdf, decoding(path):
        shown = [_shows_scan(page) for page in pdf.pages[:MAX_PAGES_LOOKED_AT]]
        return 2 * sum(shown) >= len(shown)
    return False


def page_count(path: str) -> int:
    with _opened(path, path) as pdf:
        return len(pdf.pages)


@contextmanager
def open_scan(name: str, path: str, index: int) -> Iterator[tuple[Source, int]]:
    """The picture of one page, readable while the block lasts, and how many pages the file has."""
    with _opened(name, path) as pdf:
        with decoding(name):
            try:
                scan = find_scan(pdf.pages[index])
                page = picture_page(name, scan)
            except NoScanError as error:
                remedy = "Scan to TIFF, or to a PDF without high compression"
                raise InputError(name, f"it is no plain scan: the PDF's page {error}", remedy) from None
        # The page's size and turn count, whatever the picture's own tags say.
        tags = with_resolution(page.tags.without([Tag.X_RESOLUTION, Tag.Y_RESOLUTION]), *scan.dpi)
        page = replace(page, tags=with_orientation(tags, scan.orientation))
        yield Source(name, "pdf", (page,), page), len(pdf.pages)
