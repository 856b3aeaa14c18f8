import numpy as np
import pytest
from PIL import Image

import targetread as tr
from targetread.prints.place.gaps import blank_places


def pattern(pitch, stagger=0):
    return [(pitch * column + stagger * (row % 2), pitch * row, 100, 80) for row in range(4) for column in range(3)]


@pytest.mark.parametrize(("pitch", "stagger"), [(100, 0), (110, 55), (260, 0)])
def test_a_whole_pattern_has_no_gap_and_a_missing_copy_is_one(pitch, stagger):
    copies = pattern(pitch, stagger)
    assert blank_places(copies, []) == []
    assert blank_places(copies[:-1], []) == []
    missing = copies.pop(4)
    assert blank_places(copies, []) == [missing]
    assert blank_places(copies, [missing]) == []


def test_a_sheet_with_a_blank_place_says_so(samples):
    sheet = np.array(Image.open(samples / "labels.jpg"))
    left, top, width, height = tr.inspect_print(samples / "labels.jpg", samples / "label.pdf").copies[1].box
    sheet[top - 4 : top + height + 4, left - 4 : left + width + 4] = sheet[top - 8, left + width // 2]
    result = tr.inspect_print(sheet, samples / "label.pdf")
    (notice,) = [warning for warning in result.warnings if warning.code == "place-blank"]
    assert len(result.copies) == 5
    assert notice.fields["boxes"] == [pytest.approx((left, top, width, height), abs=5)]
