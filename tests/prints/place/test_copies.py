import pickle

import numpy as np
import pytest

from simulator.labels import Design, Shape, impose
from support.prints import LABEL_DPI, judge_against, printed, scanned_wide, sheet_of

ELL = Design(
    (50, 36),
    (
        Shape("box", (0, 0, 50, 12), (0.8, 0.1, 0, 0, 0)),
        Shape("box", (0, 12, 18, 24), (0, 0.7, 0.2, 0, 0)),
        Shape("Ell", (3, 24, 16), (0, 0, 0, 0, 1)),
        Shape("cut here", (20, 4, 10)),
    ),
)


@pytest.mark.slow
def test_every_copy_is_judged_however_it_is_turned_and_the_bad_one_is_named(against_tea):
    labels = [printed(), printed(inks=(1, 0, 1, 1, 1)), printed(spot_shift=(-7, 0, 0))]
    lab = impose(labels, [(38, 50, 0), (106, 50, 90), (188, 50, 205)], (238, 100), LABEL_DPI)
    result = against_tea(scanned_wide(lab, 0))
    assert [copy.verdict for copy in result.copies] == ["pass", "fail", "fail"]
    assert [round(copy.degrees) % 360 for copy in result.copies] == [0, 90, 205]
    assert result.verdict == "fail"
    assert "Copies 2 and 3 of 3" in result.reason
    assert [(plate.name, plate.missing_from) for plate in result.plates if plate.missing_from] == [("magenta", (2,))]
    assert "the magenta plate is missing from copy 2" in result.headline
    left, top, width, height = result.copies[1].box
    assert (width, height) == pytest.approx(np.array([64, 62]) * LABEL_DPI / 25.4, abs=6)
    hot = (np.argwhere(result.de00_map > 20) + 0.5) * result.map_scale
    assert ((hot > [top, left]) & (hot < [top + height, left + width])).all()
    assert pickle.loads(pickle.dumps(result)).copies == result.copies


@pytest.mark.slow
def test_a_color_bar_is_reported_and_not_counted_as_judged(against_tea):
    lab = np.pad(sheet_of(printed(), printed()), ((0, 50), (0, 0), (0, 0)), "edge")
    lab[-60:-32, 60:-60] = [50, 60, 0]  # 6 × 118 mm
    result = against_tea(scanned_wide(lab))
    assert (result.verdict, len(result.copies), len(result.unmatched)) == ("pass", 2, 1)
    assert result.unmatched_mm2 == pytest.approx(710, rel=0.2)
    assert result.share_judged == pytest.approx(2 * 62 * 64 / (2 * 62 * 64 + 710), abs=0.03)
    assert "print-unmatched" in [warning.code for warning in result.warnings]


@pytest.mark.slow
def test_nested_copies_are_not_held_against_each_others_blanks():
    label = printed(ELL)
    inspect = judge_against(scanned_wide(sheet_of(label, across=1, design=ELL), seed=0))
    result = inspect(scanned_wide(impose([label] * 2, [(33, 26, 0), (55, 23, 180)], (90, 54), LABEL_DPI)))
    assert (result.verdict, len(result.copies)) == ("pass", 2)
