"""Files that hold several sheets or captures: the pages of a TIFF, and of a scanned PDF."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from ..errors import InputError
from ..files import FilePath
from ..notices import Notice
from .formats import format_by_content, is_pdf
from .limits import decoding
from .page import Source
from .source import open_source
from .tiff.pages import check_not_channels, guessed_pages_notes, sheets

Given = TypeVar("Given")


@dataclass(frozen=True)
class FilePage:
    """One sheet of a file that holds several. As a path it is the file, and as text it names the page too."""

    path: str
    index: int
    """Among all the file's pages, from 0."""
    notes: tuple[Notice, ...] = ()
    """On the file's first sheet: what was assumed of the pages that are no sheets."""

    def __fspath__(self) -> str:
        return self.path

    def __str__(self) -> str:
        return f"{self.path} (page {self.index + 1})"


def _file_pages(path: str) -> list[FilePage]:
    if is_pdf(path):
        from .pdf.scans import page_count

        return [FilePage(path, index) for index in range(page_count(path))]
    if format_by_content(path) != "tiff":
        return []
    with open_source(path) as source:
        check_not_channels(path, source.pages)
        notes = guessed_pages_notes(source.pages)
        return [FilePage(path, index, () if count else notes) for count, index in enumerate(sheets(source.pages))]


def sheets_of(source: Given) -> Sequence[Given | FilePage]:
    """A `FilePage` for each sheet of a file that holds several, and anything else as it is. No pixels are read.

    A file that cannot be opened is given back too, so that loading it names the fault.
    """
    given: object = source
    if isinstance(given, str | os.PathLike) and not isinstance(given, FilePage):
        with suppress(InputError):
            if len(pages := _file_pages(os.fspath(given))) > 1:
                return pages
    return [source]


def is_scanned_pdf(path: FilePath) -> bool:
    """Whether a file is a PDF that a scanner made, rather than artwork or a document."""
    if not is_pdf(path):
        return False
    from .pdf.scans import is_scan

    return is_scan(os.fspath(path))


def _with_notes(source: Source, *notes: Notice) -> Source:
    return replace(source, notes=(*source.notes, *notes))


def _first_only(count: int) -> tuple[Notice, ...]:
    text = f"The image has {count} pages, and only the first was read."
    return (Notice("first-page-only", text, pages=count),) if count > 1 else ()


def _first_tiff_sheet(source: Source) -> Source:
    check_not_channels(source.name, source.pages)
    found = list(sheets(source.pages).values()) or [source.main]
    return _with_notes(replace(source, main=found[0]), *_first_only(len(found)), *guessed_pages_notes(source.pages))


@contextmanager
def _open_tiff_page(page: FilePage) -> Iterator[Source]:
    from .tiff.reader import open_tiff_page

    with decoding(str(page)):
        stream = Path(page.path).open("rb")  # noqa: SIM115 (the caller's errors must not pass through `decoding`)
    with stream:
        with decoding(str(page)):
            source = open_tiff_page(str(page), stream, page.index)
        yield _with_notes(source, *page.notes)


@contextmanager
def open_sheet(path: FilePath, raw_decoding: Mapping[str, str] | None = None) -> Iterator[Source]:
    """As `open_source`, with one sheet for the main page: that of a `FilePage`, or else the file's first."""
    if is_pdf(path):
        from .pdf.scans import open_scan

        index = path.index if isinstance(path, FilePage) else 0
        name = str(path) if isinstance(path, FilePage) else os.fspath(path)
        with open_scan(name, os.fspath(path), index) as (source, count):
            yield source if isinstance(path, FilePage) else _with_notes(source, *_first_only(count))
    elif isinstance(path, FilePage):
        with _open_tiff_page(path) as source:
            yield source
    else:
        with open_source(path, raw_decoding) as source:
            yield _first_tiff_sheet(source) if source.format == "tiff" else source
