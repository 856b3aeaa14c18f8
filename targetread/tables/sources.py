"""Telling a file's format by its content, whatever its name."""

import csv
import gzip
import io
import re
import zlib

from ..errors import InputError
from ..notices import if_offered, option
from ..text import decode_text
from .cgats import is_cgats, parse_cgats
from .delimited import parse_delimited
from .table import MOST_BYTES, MOST_LINE_LENGTH, MOST_ROWS, Table, check_size, past_limit

USE_A_TABLE = "Use a table of the chart's colours: CGATS (.it8, .cie, .txt, .ti3), CSV, xlsx or CxF3"

_OTHER_KINDS = (
    (rb"II[*+]\x00|MM\x00[*+]|\x89PNG|\xff\xd8\xff", "an image", USE_A_TABLE),
    (
        rb'\s*\{\s*"format": ?"targetread-model"',
        "a model",
        "Give the chart's reference file or its readings (.ti3) here",
    ),
    (rb"%PDF", "a PDF", USE_A_TABLE),
    (rb"(?s).{36}acsp", "an ICC profile", USE_A_TABLE),
    (rb"\xd0\xcf\x11\xe0", "an old or password-protected Excel file", "Save it as plain .xlsx or CSV"),
    (rb"\{\\rtf", "rich text (RTF)", "Save it as plain text"),
    (rb"(?i)\s*<(?:!doctype html|html)", "a web page", "Download the file itself, not the page that shows it"),
    (
        rb"\s*BOXES \d",
        "an Argyll chart layout",
        "Use the .cie or .txt file as the reference" + if_offered(f", and pass this one as {option('chart')}"),
    ),
)
_ZIP = b"PK\x03\x04"
# XML states its own encoding. One that says Unicode or Latin-1 is often Windows-1252, and is left to `decode_text`.
_XML_CODE_PAGE = re.compile(
    rb"(?i)\s*<\?xml[^>]*encoding=.(windows-125[0-8]|iso-8859-(?:[2-9]|1[3-6])|koi8-[ru]|shift_jis|euc-jp|euc-kr|"
    rb"gb2312|gbk|gb18030|big5)\b"
)


def _gunzipped(data: bytes, name: str) -> bytes:
    try:
        unpacked = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MOST_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError(name, "it is a damaged gzip file", "Copy or download it again") from None
    if len(unpacked) > MOST_BYTES:
        raise past_limit(name, f"{MOST_BYTES >> 20} MB when unpacked")
    return unpacked


def _decoded(data: bytes, name: str) -> str:
    stated = _XML_CODE_PAGE.match(data[:400])
    text = decode_text(data, stated[1].decode("ascii") if stated else None)
    if text[:4096].rstrip("\0").count("\0") > 4:  # a stray NUL is no sign of a binary file
        raise InputError(name, "it is not a text file or a workbook", USE_A_TABLE)
    return text


def _check_lines(text: str, name: str) -> None:
    # Half of the lines may be blank.
    check_size(name, rows=max(text.count("\n"), text.count("\r")) // 2 - MOST_ROWS // 10)
    for start in range(0, len(text) - MOST_LINE_LENGTH, MOST_LINE_LENGTH):
        if not re.search("[\r\n]", text[start : start + MOST_LINE_LENGTH]):
            raise past_limit(name, f"{MOST_LINE_LENGTH:,} characters in a line")


def _by_content(data: bytes, name: str) -> list[Table]:
    if data.startswith(_ZIP):
        from .xlsx import parse_xlsx

        return parse_xlsx(data, name)
    for signature, kind, remedy in _OTHER_KINDS:
        if re.match(signature, data[:400]):
            raise InputError(name, f"it is {kind}, not a table", remedy)
    text = _decoded(data, name).rstrip("\0\x1a\r\n")
    if re.match(r"\s*<(?:[?!]|(?:\w+:)?(?i:cxf))", text):
        from .cxf import parse_cxf

        return parse_cxf(text, name)
    _check_lines(text, name)
    return parse_cgats(text, name) if is_cgats(text) else parse_delimited(text, name)


def parse_tables(data: bytes, name: str) -> list[Table]:
    """Every table in a file's content."""
    if data.startswith(b"\x1f\x8b"):
        data = _gunzipped(data, name)
    try:
        if data.startswith(_ZIP):
            from .archive import is_office_file, parse_archive

            if not is_office_file(data):
                return parse_archive(data, name, _by_content)
        return _by_content(data, name)
    except csv.Error:
        cause = f"a cell is longer than the limit of {csv.field_size_limit():,} characters"
        raise InputError(name, cause, "Look for a quotation mark that is not closed") from None
