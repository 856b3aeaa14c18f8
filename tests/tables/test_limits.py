import gzip
import io
import zipfile

import openpyxl
import pytest

import targetread as tr
from support.tables import cgats


def archive(name, content):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
        packed.writestr(name, content)
    return stream.getvalue()


PAST_A_LIMIT = {
    "64 MB when unpacked": lambda: gzip.compress(b"1 " * (1 << 19), 1) * 65,
    "MB when unpacked": lambda: archive("xl/workbook.xml", bytes(65 << 20)),
    "100,000 rows": lambda: "L,a,b\n" + "1,2,3\n" * 100_001,
    "000 rows": lambda: cgats(body="A 1 2 3\n" * 100_001),
    " rows": lambda: archive("xl/sheet.xml", "<row></row>" * 100_001),
    "16,384 columns": lambda: cgats("X " * 17_000),
    "3,000,000 cells": lambda: "L,a,b\n" + ("1," * 999 + "\n") * 3100,
    "000 cells": lambda: cgats(body=("1 " * 999 + "\n") * 3100),
    "characters in a line": lambda: "x" * (3 << 20),
    "2,000,000 XML tags": lambda: archive("xl/sheet.xml", "<c/>" * 2_000_001),
    "384 columns": lambda: archive("xl/sheet.xml", "<row>" + "<c/>" * 17_000),
    "1,000 tables": lambda: cgats() * 1001,
    "100 levels of XML": lambda: "<CxF>" * 101,
    "1,000,000 XML tags": lambda: "<CxF>" + "<a/>" * 1_000_000,
}


@pytest.mark.parametrize("limit", PAST_A_LIMIT)
@pytest.mark.slow
def test_past_a_limit(reference, limit):
    with pytest.raises(tr.InputError, match=f"limit of .*{limit}"):
        reference(PAST_A_LIMIT[limit]())


def test_a_boastful_count_allocates_nothing(reference):
    assert len(reference(cgats().replace("SETS 6", "SETS 999999999")).ids) == 6


def test_an_overlong_line_of_cgats_in_a_workbook(reference):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in (["BEGIN_DATA_FORMAT"], ["ID;LAB_L;LAB_A;LAB_B"], ["END_DATA_FORMAT"], ["x" * 30_000] * 5):
        book.active.append(row)
    book.save(stream)
    with pytest.raises(tr.InputError, match="limit of 131,072"):
        reference(stream.getvalue())
