"""Uneven light, taken from the bare paper or from a flat field."""

import numpy as np
import pytest

import make_sheets
import targetread as tr
from support.prints import against_scan, good_print, judge_against, scanned, tagged
from targetread.color.spaces import SRGB


def photographed(pixels):
    y, x = np.meshgrid(*(np.linspace(-1, 1, side) for side in pixels.shape[:2]), indexing="ij")
    light = (0.8 - 0.1 * (x * x + y * y) + 0.05 * x)[..., None] * [1.05, 1, 0.85]
    return tagged(np.rint(255 * SRGB.curve.encode(SRGB.curve.decode(pixels / 255) * light)).astype(np.uint8))


@pytest.mark.slow
def test_a_photo_is_judged_by_its_paper():
    inspect = judge_against(scanned(good_print(), -0.4, seed=0), by_paper=True)
    photo = photographed(scanned(good_print()).pixels)
    good = inspect(photo)
    assert (against_scan()(photo).verdict, good.verdict) == ("fail", "pass")
    assert (good.mean_de00 < 0.5, good.paper_lab, "paper" in good.casts) == (True, None, False)
    assert [warning.code for warning in good.warnings] == ["judged-by-paper"]
    cast = inspect(photographed(scanned(make_sheets.with_cast(good_print(), (0, 5, 0))).pixels))
    assert (cast.verdict, cast.casts["midtones"].da) == ("fail", pytest.approx(4.7, abs=0.6))


@pytest.mark.parametrize("part", [np.s_[30:235, 30:500], np.s_[:235, 30:500]], ids=["no margin", "one margin"])
def test_too_little_bare_paper_is_said(part):
    picture = scanned(good_print()[part])
    for result in (tr.inspect_print(picture, by_paper=True), tr.inspect_print(picture, picture, by_paper=True)):
        assert result.verdict == "unjudged"
        assert "little of its paper is bare" in result.reason


@pytest.mark.slow
def test_a_flat_field_evens_out_both_scans():
    sheets = [photographed(scanned(lab, 0).pixels) for lab in (good_print(), good_print()[::-1, ::-1])]
    card = photographed(np.full_like(sheets[0].pixels, 230))
    assert tr.inspect_print(*sheets).verdict == "fail"
    assert tr.inspect_print(*sheets, flat=card).verdict == "pass"
