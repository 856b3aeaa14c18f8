from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from targetread.judge.cast import Cast, tone_masks
from targetread.judge.limits import load_limits, parse_limits
from targetread.judge.pairs import NO_PAIRS, Pairs, solids_mask
from targetread.judge.verdict import judge

BANDS = Path(__file__).parent.parent / "formats" / "limits-1.toml"


def greys(lightness, shifts):
    expected = np.outer(lightness, [1.0, 0, 0])
    everything = np.ones(len(expected), bool)
    return Pairs(expected, expected + np.array(shifts), {"all": everything, "greys": everything}, "patch {}".format)


@pytest.mark.parametrize(
    ("dl", "grade", "verdict"),
    [
        (1.5, "4 stars", "pass"),
        (1.6, "3 stars", "pass"),
        (4, "2 stars", "fail"),
        (6, "1 star", "fail"),
        (7, None, "fail"),
    ],
)
def test_the_grade_is_that_of_the_worst_check(dl, grade, verdict):
    """The greys meet at L* 50, where ΔL2000 is ΔL*, and lie too close for a gain."""
    judgement = judge(greys([50 - dl / 2, 53], [[dl, 0, 0], [0, 0, 0]]), load_limits("fadgi"))
    assert (judgement.grade, judgement.verdict) == (grade, verdict)
    assert [check.grade for check in judgement.checks] == ["4 stars", grade]
    assert judgement.checks[-1].where == "patch 0"


def test_each_band_of_lightness_has_its_own_limit():
    assert judge(greys([49, 50], [[0, 3, 0], [0, 3, 4]]), load_limits(BANDS)).grade == "ordinary"
    judgement = judge(greys([49, 50], [[0, 3, 4], [0, 3, 0]]), load_limits(BANDS))
    assert judgement.breach() == "Mean Δa*b* of greys, L* 0 to 50: Δa*b* 5.0 against a limit of 3."


def test_a_limit_that_cannot_be_measured_is_named():
    assert "light tints" in judge(greys([20], [[0, 0, 0]]), load_limits(BANDS)).warnings[0]
    assert judge(greys([], np.empty((0, 3))), load_limits(BANDS)).verdict == "unjudged"


@pytest.mark.parametrize(
    ("shift", "name"),
    [
        ((1, 0.5, 0.5), "none"),
        ((0, 0, 3), "too yellow"),
        ((0, -2, -2), "too cyan"),
        ((0, 3, 0), "too magenta"),
        ((-4, 0, -3), "too dark and too blue"),
        ((2, 6, 4), "too red"),
    ],
)
def test_a_cast_in_words(shift, name):
    assert Cast(*shift).name == name


@pytest.mark.parametrize(("statistic", "value"), [("mean", 5.1), ("p90", 9), ("p95", 9.5), ("max", 20.1)])
def test_statistics_of_a_known_series(statistic, value):
    """0, 0.1, ... 9.9 and then 20.1: the nth percentile is the nth value."""
    text = f'format = "targetread-limits"\nversion = 1\n[[limit]]\nformula = "dab"\nat_most = 1\n{statistic = }'
    pairs = greys([50] * 101, np.outer([*np.arange(100) / 10, 20.1], [0, 1, 0]))
    assert judge(pairs, parse_limits(text.encode(), "x")).checks[0].value == pytest.approx(value)


def test_a_value_at_its_limit_passes():
    judgement = judge(greys([50], [[0, 6, 0]]), load_limits("papers"))
    assert (judgement.verdict, judgement.checks[0].value, judgement.checks[0].passed) == ("pass", 6, True)


def test_the_breach_named_is_the_largest_beside_its_limit():
    judgement = judge(greys([20, 60], [[0, 6, 0], [0, 7, 0]]), load_limits(BANDS))
    assert judgement.breach().endswith("6.0 against a limit of 3; 2 limits are exceeded.")


def test_the_worst_ink_zone_decides():
    pairs = greys([50] * 4, [[0, 1, 0], [0, 1, 0], [0, 3, 0], [0, 5, 0]])
    pairs = replace(pairs, zones={"left": np.array([0, 1]), "right": np.array([2, 3])})
    (check,) = (check for check in judge(pairs, load_limits("print")).checks if "zone" in check.name)
    assert (check.value, check.where) == (4, "right")


def test_a_tint_is_no_solid():
    cyan, cyan_70, black_80 = [56, -35, -53], [67, -25, -37], [37, 0, -1]
    assert solids_mask(np.array([cyan, cyan_70, black_80], float)).tolist() == [True, False, False]


def test_tones_part_at_35_and_70():
    masks = tone_masks(np.outer([34.9, 35, 69.9, 70], [1, 0, 0]))
    assert {name: np.flatnonzero(mask).tolist() for name, mask in masks.items()} == {
        "shadows": [0],
        "midtones": [1, 2],
        "highlights": [3],
    }


def test_of_figures_handed_in_the_worst_is_judged():
    limits = load_limits(BANDS.with_name("limits-3.toml"))
    figures = {"mtf10": [(120, "left"), (95, "right")], "mtf50": [(50, "left"), (70, "right")]}
    judgement = judge(NO_PAIRS, limits, figures)
    assert (judgement.verdict, judgement.grade, judgement.unchecked) == ("pass", "ordinary", ())
    assert [(check.key, check.value, check.where, check.allowed) for check in judgement.checks] == [
        ("mtf10", 95, "right", "at least 70"),
        ("mtf50", 70, "right", "at least 35"),
    ]
    judgement = judge(NO_PAIRS, limits, {"mtf10": [(60, "")]})
    assert (judgement.verdict, judgement.unchecked) == ("fail", ("crispness",))
