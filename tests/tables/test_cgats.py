import gzip

import numpy as np
import pytest

import targetread as tr
from support.tables import IDS, LAB, XYZ, cgats, lines

PLAIN = cgats(header='DESCRIPTOR "Six patches"\nSERIAL "R 0001"')
FIELDS = "SAMPLE_ID LAB_L LAB_A LAB_B"


def through_spreadsheet(text, separator):
    rows = [line.split(" ", 1 if '"' in line else -1) for line in text.splitlines()]
    quoted = [['"' + cell.replace('"', '""') + '"' if '"' in cell else cell for cell in row] for row in rows]
    return "".join(separator.join(row + [""] * (6 - len(row))) + "\r\n" for row in quoted)


DIALECTS = {
    "plain": PLAIN,
    "decimal commas": PLAIN.replace(".", ","),
    "CR line ends": PLAIN.replace("\n", "\r"),
    "Ctrl-Z": PLAIN.replace("\n", "\r\n") + "\x1a",
    "Ctrl-Z after the last word": PLAIN.strip() + "\x1a",
    "comments": PLAIN.replace("A1 ", "#ID L a b\nA1 ").replace("14.75", "14.75 # 12 times").replace('01"', '01" # x'),
    "fields over two lines": PLAIN.replace(" LAB_A", "\n    LAB_A"),
    "fields on the marker's line": PLAIN.replace(f"\n{FIELDS}\n", f" {FIELDS} "),
    "fused fields": PLAIN.replace("LAB_A LAB_B", "LAB_ALAB_B"),
    "mixed case": PLAIN.replace(FIELDS, "Sample_NAME Lab_L Lab_a Lab_b"),
    "quoted count": PLAIN.replace("SETS 6", 'SETS "6"'),
    "no count": PLAIN.replace("NUMBER_OF_SETS 6", 'ORIGINATOR "x"'),
    "wrong field count": PLAIN.replace("NUMBER_OF_SETS", "NUMBER_OF_FIELDS 7\nNUMBER_OF_SETS"),
    "any first line": PLAIN.replace("CGATS.17", '4/28/2015 # Time\n"a stray\tline"'),
    "no BEGIN_DATA": PLAIN.replace("BEGIN_DATA\n", ""),
    "no END_DATA_FORMAT": PLAIN.replace("END_DATA_FORMAT\n", ""),
    "rows shorter than the header": PLAIN.replace("LAB_B", "LAB_B STDEV_X STDEV_Y"),
    "rows over two lines": PLAIN.replace(" 13.5", "\n13.5").replace(" 17.5", "\n17.5"),
    "a table without colours first": cgats("RGB_I RGB_R RGB_G RGB_B", "0 0 0 0\n", kind="CAL") + PLAIN,
    "gzip": gzip.compress(PLAIN.encode(), mtime=0),
    "UTF-16": PLAIN.encode("utf-16"),
    "UTF-16 without a mark": PLAIN.encode("utf-16-be"),
    "cp1252": PLAIN.replace("Six", "±6").encode("cp1252"),
    "padded with tabs": through_spreadsheet(PLAIN, "\t"),
    "saved as CSV": through_spreadsheet(PLAIN, ","),
    "saved as German CSV": through_spreadsheet(PLAIN, ";").replace(".", ","),
    "quoted IDs through a spreadsheet": PLAIN.replace("A1 ", '"""A1""" '),
    "whole lines quoted": PLAIN.replace("A1 38.25 13.5 14.75", '"""A1"" 38.25 13.5 14.75"'),
    "stripped quotes": PLAIN.replace('"', ""),
}


@pytest.mark.parametrize("dialect", DIALECTS)
def test_dialects_read_alike_and_without_remark(reference, dialect):
    found = reference(DIALECTS[dialect])
    assert (found.ids, found.target.batch, found.warnings) == (IDS, "R 0001", ())
    np.testing.assert_allclose(found.lab, LAB, atol=1e-9)


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        (PLAIN.replace("SETS 6", "SETS 9"), "declares 9 patches and holds 6"),
        (PLAIN.replace("SETS 6", "SETS 2"), "declares 2 patches and holds 6"),
        (PLAIN.removesuffix("END_DATA\n"), "END_DATA is missing"),
        (cgats(body=lines(LAB, LAB)), "7 values for 4 columns"),
        (PLAIN + cgats(body=lines(LAB / 2)), "2 tables of colours, and the first was used"),
        (cgats(body=lines(LAB[:2], ids=IDS[:2])) + cgats(body=lines(LAB[2:], ids=IDS[2:])), "pages of one chart"),
        (cgats(f"{FIELDS} C H", lines(LAB, LAB[:, :2]).replace(" 38.25 13.5\n", "\n")), "missing in line 8"),
    ],
)
def test_oddities_are_read_and_said(reference, text, remark):
    found = reference(text)
    np.testing.assert_allclose(found.lab, LAB, atol=1e-9)
    assert len(found.warnings) == 1 and remark in found.warnings[0]


@pytest.mark.parametrize("separator", ["\t", "\t\t", " "])
def test_unquoted_names_with_blanks(reference, separator):
    names = ("dark skin", "green", "deep sea blue", "white 9.5", "neutral 6.5", "black")
    found = reference(cgats("SAMPLE_NAME LAB_L LAB_A LAB_B", lines(LAB, separator=separator, ids=names)))
    assert found.ids == names
    np.testing.assert_allclose(found.lab, LAB, atol=1e-9)


def test_an_empty_cell_between_tabs_moves_nothing(reference):
    body = lines(LAB, separator="\t", ids=[f"{name}\t" for name in IDS])
    np.testing.assert_allclose(reference(cgats("SAMPLE_ID SAMPLE_NAME LAB_L LAB_A LAB_B", body)).lab, LAB, atol=1e-9)


def test_keywords_over_a_table_without_markers(reference):
    titles = "\t".join(["ID", "Name", *"XYZLab"])
    body = lines(XYZ, LAB, separator="\t", ids=[f"{n}\t{name}  " for n, name in enumerate(IDS)])
    found = reference(f'IT8.7/1\nSERIAL\t"E 1"\nNote: a, b; c\n{titles}\n{body}')
    assert (found.ids, found.target.batch) == (IDS, "E 1")
    np.testing.assert_allclose(found.lab, LAB, atol=1e-9)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAIN[: PLAIN.index("B2")], "ends after 4 of its 6 patches, so the file was cut short"),
        (PLAIN[: PLAIN.index(" -0.5\nEND")], "cut short"),
        (PLAIN[: PLAIN.index("A1")].replace("NUMBER_OF_SETS 6", ""), "cut short"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:60], "damaged gzip"),
        (PLAIN.replace("13.5", "13 .5"), "line 9 has 5 values for 4 columns"),
        (PLAIN.replace(" 13.5", ""), "line 9 has no value for 'LAB_B'"),
        (PLAIN.replace("13.5", "13.S"), "line 9 has '13.S', which is not a number, for 'LAB_A'"),
        (PLAIN.replace("38.25", "3825"), "line 9 has Lab 3825"),
        (cgats(body=""), "no colour values"),
        (cgats(body=lines(LAB * 0)), "only zeros"),
        (cgats("SAMPLE_ID RGB_R RGB_G RGB_B"), "no Lab, XYZ or spectral columns among SAMPLE_ID, RGB_R"),
    ],
)
def test_damage_is_refused_with_its_cause(reference, text, cause):
    with pytest.raises(tr.InputError, match=cause) as refusal:
        reference(text)
    assert refusal.value.file.endswith("tablé 1.txt")


@pytest.mark.parametrize(
    ("header", "batch"),
    [
        ('SERIAL "DIN A4  R000001"\nPROD_DATE "2004:11"', "DIN A4 R000001"),
        ('SERIAL "Batch Average Data"\nPROD_DATE "2007:01"', "2007:01 Batch Average Data"),
        ("Reference File\t0001\t\t", "0001"),
        ("", ""),
    ],
)
def test_the_batch_is_found_where_each_maker_puts_it(reference, header, batch):
    assert reference(cgats(header=header)).target.batch == batch


@pytest.mark.parametrize(
    ("kind", "header", "origin"),
    [
        ("IT8.7/2", "", "measured"),
        ("CGATS.17", 'COLOR_ORIGIN "nominal"', "nominal"),
        ("CTI2", "", "nominal"),
        ("CTI2", 'ACCURATE_EXPECTED_VALUES "true"', "measured"),
    ],
)
def test_origin(reference, kind, header, origin):
    assert reference(cgats(header=header, kind=kind)).target.origin == origin
