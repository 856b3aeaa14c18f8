import io

import numpy as np
import openpyxl
import pytest

import targetread as tr
from support.tables import IDS, LAB, XYZ, cgats, csv, lines

PLAIN = csv()
RGB = np.arange(18).reshape(6, 3) * 10 + 85


def turned(text):
    return "\n".join(map(",".join, zip(*(line.split(",") for line in text.splitlines()), strict=True)))


def xlsx(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


SHEET = [["Patch", "L*", "a*", "b*"], *([name, *lab] for name, lab in zip(IDS, LAB.tolist(), strict=True))]
CHROMA, HUE = np.hypot(LAB[:, 1:2], LAB[:, 2:]), np.degrees(np.arctan2(LAB[:, 2:], LAB[:, 1:2])) % 360
DIALECTS = {
    "plain": PLAIN,
    "German": PLAIN.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("utf-8-sig"),
    "sep line": "sep=;\n" + PLAIN.replace(",", ";"),
    "Unicode text": PLAIN.replace(",", "\t").encode("utf-16"),
    "quoted decimal commas": "".join(
        '"' + '","'.join(line.split(",")).replace(".", ",") + '"\n' for line in PLAIN.split()
    ),
    "titles and blank rows": f"Messung März,,,\n,,,\n{PLAIN},,,\n".encode("cp1252"),
    "an empty first column": "".join(f",{line}\n" for line in PLAIN.split()),
    "blanks after commas": csv("name,l,a,b").replace(",", ", "),
    "blanks only": "# Patch L a b\n" + lines(LAB, separator="  "),
    "a title with a blank": "Patch name   L*   a*   b*\n" + lines(LAB),
    "Markdown": "".join(f"| {line.replace(',', ' | ')} |\n" for line in PLAIN.replace("\n", "\n-,-,-,-\n", 1).split()),
    "typeset minus": PLAIN.replace("-", "−"),
    "full-width digits": PLAIN.replace("38.25", "３８．２５"),
    "reordered": csv("Patch,b*,a*,L*,Remarks", LAB[:, ::-1]),
    "R's row names": csv("L,a,b"),
    "header repeated": PLAIN.replace("B1", "Patch,L*,a*,b*\nB1"),
    "units and totals": PLAIN.replace("A1", ",-,-,-\nA1") + "Average,55,1,-2\n",
    "wordy titles": csv("Sample Name,CIE L* (D50),CIE a* (D50),CIE b* (D50)"),
    "run-together titles": csv("id,LabL,Laba,Labb"),
    "suffixed titles": csv("id,L_ref,a_ref,b_ref"),
    "B of RGB beside b of Lab": csv("ID,R,G,B,L,A,B", RGB, LAB),
    "Y of CMYK beside Y of XYZ": csv("ID,C,M,Y,K,X,Y,Z", RGB / 3, RGB[:, :1] / 3, XYZ),
    "positions beside XYZ": csv("ID,x,y,X,Y,Z", RGB[:, :2], XYZ),
    "differences beside Lab": csv("ID,dL*,da*,db*,L*,a*,b*", LAB / 50, LAB),
    "deviations beside Lab": csv("ID,L* (sd),a* (sd),b* (sd),L* (mean),a* (mean),b* (mean)", LAB / 50, LAB),
    "a second table below": PLAIN + "\n" + csv("Patch,X,Y,Z", XYZ),
    "whites over the titles": "Patch,Lab D65,,,Lab D50,,\n" + csv(",L,a,b,L,a,b", LAB / 2, LAB),
    "xyY": csv("ID,x,y,Y", XYZ[:, :2] / XYZ.sum(axis=1, keepdims=True), XYZ[:, 1:2]),
    "CGATS titles for xyY": csv("ID,XYY_X,XYY_Y,XYY_CAPY", XYZ[:, :2] / XYZ.sum(axis=1, keepdims=True), XYZ[:, 1:2]),
    "LCh": csv("ID,L*,C*,h", LAB[:, :1], CHROMA, HUE),
    "on its side": turned(PLAIN),
    "no titles": lines(LAB, separator=","),
    "workbook": xlsx(Notes=[["Measured in March"]], Data=[["Title"], [], *([None, *row] for row in SHEET)]),
    "workbook of text cells": xlsx(Data=[[str(cell).replace(".", ",") for cell in row] for row in SHEET]),
    "CGATS in a workbook": xlsx(Data=[line.split() for line in cgats().splitlines()]),
}


@pytest.mark.parametrize("dialect", DIALECTS)
def test_dialects_read_alike(reference, dialect):
    found = reference(DIALECTS[dialect])
    assert found.ids == IDS
    np.testing.assert_allclose(found.lab, LAB, atol=2e-3)


def test_what_is_left_out_or_guessed_is_said(reference):
    assert "left out: line 2 (- - -), line 9 (Average" in reference(DIALECTS["units and totals"]).warnings[0]
    assert "have no titles" in reference(DIALECTS["no titles"]).warnings[0]
    assert "the first (Old) was used" in reference(xlsx(Old=SHEET, New=SHEET)).warnings[0]
    assert "another table begins at line 9" in reference(DIALECTS["a second table below"]).warnings[0]
    assert "2 sets" in reference(csv("ID,L,a,b,L,a,b", LAB, LAB / 2)).warnings[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (PLAIN.replace(".", ","), "line 2 has more values than there are column titles"),
        (PLAIN.replace("13.5", ""), "line 2 has no value for 'a\\*'"),
        (PLAIN.replace("13.5", "#DIV/0!"), "line 2 has '#DIV/0!'"),
        (PLAIN.replace("13.5", "inf"), "line 2 has 'inf'"),
        ("Patch ID L a b C\n" + lines(LAB, CHROMA), "6 column titles over rows of 5 values"),
        (lines(XYZ, separator=","), "no Lab, XYZ or spectral columns"),
        (xlsx(Data=[*SHEET, ["C1", "=1+1", 2, 3]]), "row 8 of sheet Data has no value for 'L\\*'"),
        (xlsx(Data=SHEET)[:-300], "not a readable Excel workbook"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "old or password-protected Excel file"),
        (b"II*\0" + bytes(600), "an image"),
        (b"<!DOCTYPE html><html>", "a web page"),
        (b"\n\nBOXES 290\n", "Argyll chart layout"),
        (bytes(range(256)) * 16, "not a text file"),
        (b" \n", "empty"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_refusals_name_the_cause(reference, content, cause):
    with pytest.raises(tr.InputError, match=cause):
        reference(content)
