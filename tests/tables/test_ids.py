import pytest

from support.tables import IDS, LAB, cgats, lines
from targetread.tables.ids import canonical_id


@pytest.mark.parametrize(
    ("spelled", "canonical"),
    {"A01": "A1", " a 1": "A1", "A10": "A10", "GS00": "GS0", "GS0": "GS0", "Dmin": "GS0", "D-max": "GS23",
     "2D09": "2D9", "100": "100", "007": "7", "N 9.05": "N9.05", "e\u0301": "É"}.items(),
)  # fmt: skip
def test_canonical_id(spelled, canonical):
    assert canonical_id(spelled) == canonical


PADDED = ("A01", "2D19", "Dmin", "GS01", "GS22", "Dmax")
NAMES = ("skin", "green", "blue", "white", "grey", "black")
COUNTER = tuple("123456")


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"SAMPLE_ID": PADDED}, PADDED),
        ({"SAMPLE_ID": COUNTER, "SAMPLE_LOC": IDS}, IDS),
        ({"SampleID": COUNTER, "SAMPLE_NAME": IDS}, IDS),
        ({"SAMPLE_ID": COUNTER, "SAMPLE_NAME": NAMES}, NAMES),
        ({"SAMPLE_NAME": NAMES, "SAMPLE_ID": IDS}, IDS),
        ({"SAMPLE_ID": COUNTER, "SAMPLE_NAME": ["-"] * 6}, COUNTER),
        ({"SAMPLE_ID": COUNTER, "SAMPLE_NAME": IDS[:3] * 2}, COUNTER),
        ({"SAMPLE_ID": COUNTER[::-1], "Remark": NAMES}, COUNTER[::-1]),
        ({"Bezeichnung": NAMES}, NAMES),
        ({"Column": "123123", "Row": "AAABBB"}, IDS),
    ],
)
def test_the_best_column_gives_the_ids_as_spelled(reference, columns, expected):
    labels = [" ".join(cells) for cells in zip(*columns.values(), strict=True)]
    found = reference(cgats(f"{' '.join(columns)} LAB_L LAB_A LAB_B", lines(LAB, ids=labels)))
    assert (found.ids, found.warnings) == (expected, ())


def test_missing_and_repeated_ids_are_said(reference):
    unnamed = reference(cgats("LAB_L LAB_A LAB_B", lines(LAB, ids=[""] * 6)))
    assert unnamed.ids == COUNTER and "numbered from 1" in unnamed.warnings[0]
    assert "more than one patch is called A1" in reference(cgats().replace("A2", "A01")).warnings[0]
