"""Is it all there?"""

import numpy as np
import pytest

from simulator.labels import SEAL, grid, impose, label_pdf
from support.prints import LABEL_DPI, judge_against, printed, scanned_wide

LABEL = printed(SEAL)
BLANK, SMEARED = np.ones_like(LABEL), np.full_like(LABEL, 0.4)


@pytest.fixture(scope="module")
def seal_pdf(tmp_path_factory):
    path = tmp_path_factory.mktemp("seal") / "seal.pdf"
    path.write_bytes(label_pdf(SEAL))
    return path


@pytest.fixture(scope="module")
def inspect(seal_pdf):
    return judge_against(seal_pdf)


def sheet(*labels, across=2):
    places, size = grid(SEAL, across, len(labels) // across)
    return scanned_wide(impose(labels, places, size, LABEL_DPI))


def states(result):
    return [copy.state for copy in result.copies]


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.slow
def test_a_blank_corner_fails_by_number_unless_the_count_confirms_it(inspect, seal_pdf):
    scan = sheet(LABEL, LABEL, LABEL, BLANK)
    result = inspect(scan)
    assert (result.verdict, states(result)) == ("fail", ["found"] * 3 + ["blank"])
    assert [(fault.kind, fault.copy) for fault in result.faults] == [("blank place", 4)]
    assert result.headline == "Place 4 of 4 is blank."
    short_row = judge_against(seal_pdf, copies=3)(scan)
    assert (short_row.verdict, len(short_row.copies)) == ("pass", 3)


@pytest.mark.slow
def test_a_skipped_column_is_blank(inspect):
    assert states(inspect(sheet(*[LABEL, BLANK, LABEL] * 2, across=3))) == ["found", "blank", "found"] * 2


@pytest.mark.slow
def test_room_beyond_the_copies_passes_with_a_warning_and_fails_a_count(inspect, seal_pdf):
    scan = sheet(LABEL, BLANK)
    result = inspect(scan)
    assert (result.verdict, result.headline[:6], "room-for-copies" in codes(result)) == ("pass", "1 copy", True)
    assert judge_against(seal_pdf, copies=2)(scan).verdict == "fail"
    assert "room-for-copies" not in codes(inspect(sheet(LABEL, across=1)))


@pytest.mark.parametrize("labels", [(LABEL, SMEARED), (LABEL, SMEARED, LABEL)], ids=["beside one", "between two"])
@pytest.mark.slow
def test_a_ruined_copy_fails_and_its_neighbours_do_not(inspect, labels):
    result = inspect(sheet(*labels, across=len(labels)))
    assert (result.verdict, result.copies[1].state) == ("fail", "ruined")
    assert [copy.verdict for copy in result.copies[::2]] == ["pass"] * (len(labels) - 1)


@pytest.mark.slow
def test_a_scrap_of_print_where_the_next_copy_would_be_does_not_pass(inspect):
    assert inspect(sheet(LABEL, LABEL, printed(SEAL, inks=(0, 0, 0, 0, 1)), across=3)).verdict == "unjudged"


@pytest.mark.slow
def test_staggered_rows_have_no_blank_places(inspect):
    places = [(30, 30, 0), (76, 30, 0), (53, 71, 0), (99, 71, 0)]
    result = inspect(scanned_wide(impose([LABEL] * 4, places, (130, 102), LABEL_DPI)))
    assert (result.verdict, states(result)) == ("pass", ["found"] * 4)


@pytest.mark.slow
def test_a_sheet_whose_print_is_mostly_something_else_does_not_pass(inspect):
    lab = impose([LABEL], [(30, 30, 0)], (130, 100), LABEL_DPI)
    lab[20:-20:12, 270:-20] = lab[270:-20:12, 20:-20] = [20, 0, 0]
    assert inspect(scanned_wide(lab)).verdict != "pass"


@pytest.mark.slow
def test_copies_are_found_without_a_resolution(inspect):
    scan = sheet(LABEL, LABEL)
    result = inspect(type(scan)(scan.pixels, 255, "no dpi", None, scan.icc_profile))
    assert (result.verdict, states(result)) == ("pass", ["found"] * 2)
    assert np.isnan(result.scale) and "scale was not judged" in result.headline
