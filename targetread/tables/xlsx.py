"""Excel workbooks to tables."""

import io
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..errors import InputError, TargetreadError
from ..notices import library_warnings_ignored
from .cells import Row, find_table
from .cgats import is_cgats, parse_cgats
from .table import MOST_BYTES, Table, check_size, past_limit

MOST_TAGS = 2_000_000
"""A cell takes four."""

_EXCEL_ROWS = 1 << 20


def _check_archive(data: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not any(member.startswith("xl/") for member in archive.namelist()):
            kind = "an OpenDocument file" if "content.xml" in archive.namelist() else "a ZIP archive"
            raise InputError(name, f"it is {kind}", "Unpack an archive, and save a spreadsheet as .xlsx or CSV")
        if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
            raise past_limit(name, f"{MOST_BYTES >> 20} MB when unpacked")
        tags = 0
        for member in archive.infolist():
            with archive.open(member) as stream:
                content = stream.read(member.file_size)
            if member.filename.startswith("xl/media/"):
                continue
            if (tags := tags + content.count(b"<")) > MOST_TAGS:
                raise past_limit(name, f"{MOST_TAGS:,} XML tags")
            widths = (sum(map(row.count, (b"<c ", b"<c>", b"<c/"))) for row in content.split(b"<row"))
            check_size(name, rows=content.count(b"</row>"), columns=max(widths) if b"<row" in content else 0)


def _rows(sheet: Any, name: str) -> Iterator[Row]:
    sheet.reset_dimensions()  # the size that a sheet claims is often wrong
    count = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        count += len(values)
        check_size(name, rows=number if number > _EXCEL_ROWS else 0, cells=count)
        cells = ["" if value is None else str(value) for value in values]
        if any(cell.strip() for cell in cells):
            yield f"row {number}", cells


def _sheets(data: bytes, name: str) -> dict[str, list[Row]]:
    import openpyxl

    try:
        _check_archive(data, name)
        with library_warnings_ignored():
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            shown_first = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
            return {sheet.title: list(_rows(sheet, name)) for sheet in shown_first}
    except TargetreadError:
        raise
    except Exception as error:  # openpyxl lets out whatever a damaged part happens to raise
        cause = "it is not a readable Excel workbook"
        raise InputError(name, cause, "Open it in a spreadsheet, and save it again as .xlsx or CSV") from error


def parse_xlsx(data: bytes, name: str) -> list[Table]:
    """A table for each sheet that has one. Formulas count with the value that was last saved."""
    tables = []
    for title, rows in _sheets(data, name).items():
        text = "\n".join("\t".join(cells) for _, cells in rows)
        if is_cgats(text):
            tables += parse_cgats(text, name)
            continue
        width = max((len(cells) for _, cells in rows), default=0)
        check_size(name, cells=width * len(rows))
        if table := find_table(name, [(place, [*cells, *[""] * (width - len(cells))]) for place, cells in rows]):
            places = [f"{place} of sheet {title}" for place in table.places]
            tables.append(replace(table, places=places, keywords=[*table.keywords, ("SHEET", title)]))
    return tables
