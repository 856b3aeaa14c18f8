"""Captures with one known fault, against the shipped standards."""

from dataclasses import replace

import numpy as np
import pytest

import targetread as tr
from support.judging import verified_chart
from targetread.charts.builtin import builtin_layout
from targetread.color.lab import D50, chroma, lab_to_xyz
from targetread.judge.limits import load_limits, parse_limits
from targetread.judge.ramp import gain_spans, steps
from targetread.models.stages import LabToXyz, Polynomial

SG = builtin_layout("colorchecker-sg")
L = SG.lab[:, 0]
GREYS = chroma(SG.lab) < 3
AS_LAB = tr.Model((LabToXyz(),), D50, "made")


def capture(dl=0, da=0, layout=SG):
    measured = layout.lab + np.stack(np.broadcast_arrays(dl, da, 0.0), axis=-1)
    outlines = layout.centers[:, None] + [[-0.01, -0.01], [0.01, -0.01], [0.01, 0.01], [-0.01, 0.01]]
    flags = ((),) * len(layout.ids)
    xyz = lab_to_xyz(layout.lab)
    return tr.Readings(layout.ids, measured, xyz, flags, outlines=outlines, chart=layout.name, greys=layout.greys)


def judged(readings, limits="fadgi", grade=None, **given):
    return verified_chart(readings, AS_LAB, load_limits(limits, grade), **given)


def failed(result):
    return [check.name for check in result.checks if not check.passed]


def test_like_greys_are_one_step_and_gain_spans_at_least_ten():
    assert [step.tolist() for step in steps(np.array([50, 96.5, 95, 93.5, 49]))] == [[1, 2], [3], [0, 4]]
    assert gain_spans(np.array([95.0, 90, 85, 80, 77, 72])).tolist() == [[0, 2], [1, 3], [2, 5]]


def test_a_faultless_capture_says_what_its_grade_rests_on():
    result = judged(capture(), noise=np.full(140, 0.5))
    assert (result.grade, result.warnings) == ("4 stars", ())
    assert result.judged == ("colour", "white balance", "tone", "noise", "uniformity", "gain modulation")
    assert {"sharpness", "channel registration", "scale", "resolution", "depth"} < set(result.not_judged)
    assert result.headline.startswith("4 stars; not judged: sharpness")


def test_one_grey_of_the_ramp_decides_and_the_border_does_not():
    def only(name):
        return 3.0 * (np.array(SG.ids) == name)

    assert failed(judged(capture(da=only("E5")), grade="4")) == ["white balance"]
    assert failed(judged(capture(dl=-only("F6")), "metamorfoze")) == ["tone"]
    assert judged(capture(da=only("A1"))).grade == "4 stars"


def test_version_1_keeps_its_formulas():
    """CIEDE2000 stretches a* by half near grey, and forgives L* near white."""
    head = 'format = "targetread-limits"\nversion = 1\n'
    limit = '[[limit]]\nformula = "{}"\nstatistic = "max"\nof = "greys"\nat_most = {}\n'
    old = parse_limits((head + limit.format("dab", 4) + limit.format("dl", 3)).encode(), "old")
    red, dim = capture(da=3.4 * GREYS), capture(dl=-3.5 * np.clip((L - 50) / 46, 0, 1))
    assert (failed(judged(red)), failed(judged(dim))) == (["white balance"], [])
    assert [verified_chart(readings, AS_LAB, old).verdict for readings in (red, dim)] == ["pass", "fail"]


def test_the_noisiest_step_decides():
    result = judged(capture(), noise=np.where(np.array(SG.ids) == "G5", 2.5, 0.5))
    assert (failed(result), result.grade) == (["noise"], "2 stars")
    assert "patch G5" in result.reason


def test_uniformity_is_the_spread_of_the_border_whites():
    whites = L > 94
    tilt = np.where(np.arange(140) == np.flatnonzero(whites)[0], -0.1, 0)
    (check,) = (check for check in judged(capture(dl=L * tilt)).checks if check.name == "uniformity")
    assert check.value == pytest.approx(100 * np.std(1 + tilt[whites]) / np.mean(1 + tilt[whites]))


def test_uniformity_needs_whites_across_the_frame():
    for result in (judged(capture(), frame_in_charts=3), judged(capture(layout=builtin_layout("colorchecker24")))):
        assert (result.verdict, "uniformity" in result.not_judged) == ("pass", True)


def test_clipped_whites_never_pass():
    result = judged(replace(capture(), flags=tuple(("clipped",) if lightness > 94 else () for lightness in L)))
    assert (result.verdict, result.grade, "uniformity" in result.not_judged) == ("unjudged", None, True)
    assert "--white chart" not in result.reason


@pytest.mark.parametrize(("grade", "verdict"), [("4", "fail"), ("1", "unjudged")])
def test_a_white_that_was_made_pure_is_named(grade, verdict):
    scaled = (L + 16) * 116 / (L.max() + 16) - 16
    result = judged(capture(dl=scaled - L), grade=grade)
    assert (result.verdict, "--white chart" in result.reason) == (verdict, True)


@pytest.mark.parametrize(("slope", "grade"), [(0.75, "3 stars"), (0.65, "2 stars"), (1.25, "2 stars")])
def test_gain_fails_both_ways(slope, grade):
    result = judged(capture(dl=(slope - 1) * (np.clip(L, 79, 97) - 97) - 2 * (slope < 1)))
    (check,) = (check for check in result.checks if check.name == "gain in the highlights")
    assert (check.value, check.grade, check.passed) == (pytest.approx(slope, abs=0.02), grade, grade == "3 stars")


@pytest.mark.parametrize(
    ("fault", "grade"),
    [
        ({}, "Full"),
        ({"dl": 3 * (GREYS & (L < 18))}, "Light"),
        ({"dl": 3 * (GREYS & (np.abs(L - 30) < 1))}, "Extra Light"),
        ({"dl": 6.0 * (np.arange(24) == 23), "layout": builtin_layout("colorchecker24")}, "Extra Light"),
        ({"dl": 15 * ~GREYS * (chroma(SG.lab) > 40)}, "Extra Light"),
        ({"dl": -4.5}, None),
    ],
)
def test_the_levels_of_metamorfoze(fault, grade):
    assert judged(capture(**fault), "metamorfoze").grade == grade


def test_no_level_is_given_that_the_chart_cannot_show():
    classic = capture(layout=builtin_layout("colorchecker24"))
    result = judged(classic, "metamorfoze")
    assert (result.verdict, result.grade, result.warnings[0].code) == ("pass", "Light", "limits-not-checked")
    assert judged(classic, "metamorfoze", "Full").verdict == "unjudged"


def test_transparencies_have_no_limit_on_colour():
    assert judged(capture(dl=15 * (chroma(SG.lab) > 40)), "fadgi-transparency").grade == "4 stars"


def test_greys_alone_say_nothing_of_colour():
    result = judged(capture().select(GREYS))
    assert (result.grade, result.not_judged[0]) == ("4 stars", "colour")


def test_a_greyscale_master_is_judged_on_its_tones():
    def grey(dl):
        readings = replace(capture(), rgb=np.repeat(lab_to_xyz(np.outer(L + dl, [1, 0, 0]))[:, 1:2], 3, axis=1))
        linear = tr.Model((Polynomial.from_matrix(np.diag(D50) / 100),), D50, "made")
        return verified_chart(readings, linear, load_limits("fadgi"))

    result = grey(0)
    assert result.reason == "Reaches 4 stars on what was judged, as a greyscale master. Within limits."
    assert result.not_judged[:2] == ("colour", "white balance")
    assert result.max_de00 == pytest.approx(0, abs=1e-6)
    assert failed(grey(-3.5)) == ["tone"]
