from dataclasses import replace

import numpy as np
import pytest

import targetread as tr
from support.judging import verified_chart
from targetread.charts.builtin import builtin_layout
from targetread.color.lab import D50, lab_to_xyz
from targetread.judge.limits import load_limits
from targetread.models.stages import LabToXyz

LAYOUT = builtin_layout("colorchecker24")
AS_LAB = tr.Model((LabToXyz(),), D50, "made")
"""For readings whose device values are the measured Lab itself."""


def chart(shifts=None, covered=()):
    measured = LAYOUT.lab + [(shifts or {}).get(name, (0, 0, 0)) for name in LAYOUT.ids]
    flags = tuple(("covered",) if name in covered else () for name in LAYOUT.ids)
    return tr.Readings(LAYOUT.ids, measured, lab_to_xyz(LAYOUT.lab), flags, greys=LAYOUT.greys)


def judged(readings, limits="fadgi"):
    return verified_chart(readings, AS_LAB, load_limits(limits))


def test_white_balance_and_tone_come_from_the_greys():
    result = judged(chart({"D2": (0, 3, 4), "D4": (-2, 0, 0), "A1": (9, 9, 0)}))
    checks = {check.name: (round(check.value, 6), check.where) for check in result.checks}
    assert checks["white balance"] == (pytest.approx(5.5, abs=0.5), "patch D2")
    assert checks["tone"] == (pytest.approx(2, abs=0.01), "patch D4")
    assert (result.verdict, result.grade) == ("fail", "2 stars")
    assert result.cast.db == pytest.approx(4 / 6)


def test_the_paper_is_the_charts_white():
    result = judged(chart({"D1": (0, 0, 4)}), "iso-12647-7")
    assert [check.name for check in result.checks if not check.passed] == ["paper", "greys, largest"]


def test_leaving_a_patch_out_never_earns_a_pass():
    wrong = chart({"B2": (30, 0, 0)}, covered=["B2"])
    assert judged(wrong).verdict == "pass"  # one patch of 24 moves neither the mean nor the 90th percentile enough
    result = judged(wrong, "metamorfoze")
    assert (result.verdict, result.grade) == ("unjudged", None)
    assert "only without B2" in result.reason


@pytest.mark.parametrize(
    ("readings", "reason"),
    [
        (chart(covered=["D1", "D2"]), "Too many patches"),
        (chart().select(np.arange(18)), "No grade can be given"),
        (replace(chart(), xyz=np.full((24, 3), np.nan)), "reference file"),
    ],
)
def test_too_little_to_go_on_is_unjudged(readings, reason):
    result = judged(readings)
    assert result.verdict == "unjudged"
    assert reason in result.reason


def test_a_fifth_of_the_patches_may_be_spoiled():
    assert judged(chart(covered=["A1", "A2", "A3", "A4"])).verdict == "pass"
    assert judged(chart(covered=["A1", "A2", "A3", "A4", "A5"])).verdict == "unjudged"


def test_mean_and_largest_error():
    result = judged(chart({"D4": (-2.4, 0, 0)}))  # near L* 50, ΔE00 is ΔL*
    assert (result.mean_de00, result.max_de00) == pytest.approx((0.1, 2.4), rel=0.01)
