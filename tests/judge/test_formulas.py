import numpy as np
import pytest

from targetread.judge.formulas import difference

# Pairs 1, 7, 16, 17, 32 and 34 of Sharma, Wu and Dalal (2005), Color Research and Application 30(1), table 1.
SHARMA = [
    ((50, 2.6772, -79.7751), (50, 0, -82.7485), 2.0425),
    ((50, 0, 0), (50, -1, 2), 2.3669),
    ((50, 2.5, 0), (50, 0, -2.5), 4.3065),
    ((50, 2.5, 0), (73, 25, -18), 27.1492),
    ((90.9257, -0.5406, -0.9208), (88.6381, -0.8985, -0.7239), 1.5381),
    ((2.0776, 0.0795, -1.1350), (0.9033, -0.0636, -0.5514), 0.9082),
]


@pytest.mark.parametrize(("first", "second", "published"), SHARMA[:3])
def test_white_balance_is_ciede2000_whatever_the_lightness(first, second, published):
    first, second = np.add(first, [30.0, 0, 0]), np.add(second, [-20.0, 0, 0])
    assert difference("de00-ab", first, second) == pytest.approx(published, abs=1e-4)


@pytest.mark.parametrize(("first", "second", "published"), SHARMA)
def test_tone_and_white_balance_are_the_two_parts_of_ciede2000(first, second, published):
    parts = [difference(formula, np.array(first, float), np.array(second, float)) for formula in ("dl00", "de00-ab")]
    assert np.hypot(*parts) == pytest.approx(published, abs=1e-4)


def test_sl1_is_ciede2000_without_the_lightness_weight():
    assert difference("de00-sl1", np.array([10.0, 0, 0]), np.array([14.0, -1, 2])) == pytest.approx(
        np.hypot(4, 2.3669), abs=1e-4
    )


@pytest.mark.parametrize(("measured", "dh"), [((70, 80, 0), 0), ((50, 0, 50), 50 * 2**0.5), ((50, 30, 40), 2000**0.5)])
def test_a_hue_difference_is_the_chord_between_equal_chromas(measured, dh):
    assert difference("dh", np.array([50.0, 50, 0]), np.array(measured, float)) == pytest.approx(dh)
