from dataclasses import replace

import numpy as np
import pytest

import targetread as tr
from simulator import CAMERA, chart_readings
from targetread.charts.builtin import builtin_layout
from targetread.fitting.rebalance import rebalanced
from targetread.models.coverage import color_flags, flag_notices
from targetread.models.decode import SRGB_MODEL

READINGS = chart_readings(builtin_layout("colorchecker24"), CAMERA)
WHITE, BLACK = READINGS.rgb[[18, 23]]
BEYOND = {
    "blue lamp": ([0.01, 0.08, 0.5], ("outside",)),
    "red lamp": ([0.3, 0.01, 0.002], ("outside",)),
    "glint": (1.6 * WHITE, ("outside",)),
    "cloth": (BLACK / 4, ("outside",)),
    "nothing": ([0, 0, 0], ("outside", "crushed")),
}


@pytest.fixture(scope="module")
def model():
    return tr.fit(READINGS, "TB3")


def as_stored(model, folder):
    model.save(folder / "model.json")
    return tr.load_model(folder / "model.json")


@pytest.mark.parametrize("knows_its_chart", [True, False])
def test_colours_far_from_the_chart_are_flagged_and_those_among_it_are_not(model, tmp_path, knows_its_chart):
    model = as_stored(model if knows_its_chart else replace(model, chart_rgb=None), tmp_path)
    assert (model.chart_rgb is not None) == knows_its_chart
    mixtures = (READINGS.rgb + READINGS.rgb[::-1]) / 2
    assert not any(color_flags(model, np.vstack([READINGS.rgb, mixtures])))
    rgb, due = zip(*BEYOND.values(), strict=True)
    assert color_flags(model, np.array(rgb)) == list(due)


def test_the_bounds_follow_a_new_white_balance(model):
    gains = np.array([0.25, 0.5, 1.0])
    moved, _ = rebalanced(model, replace(READINGS, rgb=READINGS.rgb * gains))
    assert not any(color_flags(moved, READINGS.rgb * gains))
    assert color_flags(moved, gains * [BEYOND["red lamp"][0]]) == [("outside",)]


def test_without_a_chart_only_black_and_impossible_colours_are_flagged():
    assert color_flags(SRGB_MODEL, np.array([[0, 0, 1], [1, 1, 1], [0.002] * 3])) == [(), (), ("crushed",)]
    matrix_alone = replace(SRGB_MODEL, stages=SRGB_MODEL.stages[1:])
    assert color_flags(matrix_alone, np.array([[0.5, 0.5, -0.3]])) == [("outside",)]


def test_each_kind_of_flag_gets_one_warning():
    notices = flag_notices(["leaf", "lamp", "cloth"], [(), ("outside",), ("outside", "crushed")])
    assert {notice.code: notice.fields["regions"] for notice in notices} == {
        "regions-outside": ["lamp", "cloth"],
        "regions-crushed": ["cloth"],
    }
