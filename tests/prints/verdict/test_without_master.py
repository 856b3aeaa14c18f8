import numpy as np
import pytest

import make_sheets
import targetread as tr
from support.prints import artwork, good_print, scanned


def without_wedge(lab):
    lab = lab.copy()
    lab[330:360] = lab[-1, 0]
    return lab


@pytest.mark.parametrize("degrees", [1, 58])
@pytest.mark.slow
def test_a_grey_wedge_is_found_and_judged(degrees):
    assert tr.inspect_print(scanned(good_print(), degrees)).reason == "The grey bar is neutral. Within limits."
    result = tr.inspect_print(scanned(make_sheets.with_cast(good_print(), (0, 6, 0)), degrees))
    assert (result.verdict, result.against, result.cast.name) == ("fail", "neutrals", "too magenta")
    assert result.casts["midtones"].da == pytest.approx(5.7, abs=0.5)


@pytest.mark.slow
def test_a_solid_grey_bar_is_found():
    lab = without_wedge(good_print())
    lab[335:352, 25:500] = [55, -4, -4]
    assert tr.inspect_print(scanned(lab)).reason.startswith("The grey bar is too cyan.")


@pytest.mark.parametrize(("paper", "verdict"), [((94, 0.5, 2.5), "pass"), ((86, 2, 14), "fail")])
@pytest.mark.slow
def test_paper_alone_is_judged_and_the_answer_says_so(paper, verdict):
    result = tr.inspect_print(scanned(without_wedge(make_sheets.press(artwork(), paper))))
    assert result.verdict == verdict
    assert result.paper_lab == pytest.approx(paper, abs=0.3)
    assert "Only the paper was judged" in result.reason


@pytest.mark.parametrize("lid", [0.02, 0.9])
def test_a_sunset_is_not_a_cast_and_a_white_lid_is_not_paper(lid):
    result = tr.inspect_print(scanned(good_print()[30:235, 30:500], lid=lid))
    assert (result.verdict, result.cast) == ("unjudged", None)
    assert "`neutrals`" in result.reason


def test_the_card_behind_a_round_label_is_not_paper():
    y, x = np.indices((300, 300))
    on_card = np.where((np.hypot(x - 150, y - 150) < 120)[..., None], [40, 70, 140], [205, 185, 165])
    assert tr.inspect_print(on_card.astype(np.uint8)).verdict == "unjudged"


def test_named_areas_are_held_against_neutral():
    pixels = np.full((200, 300, 3), [200, 60, 40], np.uint8)
    pixels[20:80, 100:200], pixels[120:180, 100:200] = 119, [115, 119, 135]
    assert tr.inspect_print(pixels, neutrals=[(110, 30, 80, 40)]).verdict == "pass"
    assert tr.inspect_print(pixels, neutrals=[(110, 130, 80, 40)]).reason.startswith("The named areas are too blue.")
    with pytest.raises(tr.InputError, match="reaches outside"):
        tr.inspect_print(pixels, neutrals=[(250, 30, 80, 40)])
    with pytest.raises(tr.UsageError, match="not an area"):
        tr.inspect_print(pixels, neutrals=[(10, 10, 0, np.nan)])
    with pytest.raises(tr.UsageError, match="not an area"):
        tr.inspect_print(pixels, neutrals=(110, 30, 80, 40))


@pytest.mark.slow
def test_limits_on_tone_and_color_earn_no_grade_without_a_master():
    result = tr.inspect_print(scanned(good_print()), limits="fadgi")
    assert result.grade is None
    assert "tone" not in [check.name for check in result.checks]
    assert any("only the neutrals' tint" in warning for warning in result.warnings)


def test_the_percentile_sees_a_tinted_fifth_of_an_area():
    pixels = np.full((200, 300, 3), 119, np.uint8)
    pixels[:, 240:] = [119, 119, 135]  # L* 50.5, a* 2.2, b* -9.0, which is 8 ΔE00 from grey
    assert tr.inspect_print(pixels, neutrals=[(0, 0, 300, 200)]).p95_de00 == pytest.approx(8, abs=0.6)


@pytest.mark.slow
def test_four_greys_in_a_row_are_no_wedge():
    lab = without_wedge(good_print())
    for step in range(4):
        lab[335:355, 40 + 30 * step : 70 + 30 * step] = [80 - 18 * step, 5, 0]
    assert "Only the paper was judged" in tr.inspect_print(scanned(lab)).reason


@pytest.mark.slow
def test_a_grey_may_keep_the_papers_tint():
    result = tr.inspect_print(scanned(make_sheets.press(artwork(), (93, 0, 5.5))))
    assert (result.verdict, result.cast.name) == ("pass", "none")


@pytest.mark.parametrize(
    ("steps", "reason"),
    [
        ([[85, 0, 2], [70, 0, 2], [55, 0, 1], [40, 0, 1], [24, 0, 1], [11, -7, -11]], "The grey bar is neutral."),
        ([[80, 9, 2], [72, -8, 6], [64, 2, -11], [56, 10, 7], [48, -9, -5], [40, 3, 12]], "The paper is"),
    ],
    ids=["a dark overprint ends the wedge", "dull colours"],
)
@pytest.mark.slow
def test_only_true_greys_are_a_grey_bar(steps, reason):
    lab = without_wedge(good_print())
    lab[335:355, 40:220] = np.repeat(steps, 30, axis=0)
    result = tr.inspect_print(scanned(lab))
    assert (result.verdict, result.reason.startswith(reason)) == ("pass", True)
