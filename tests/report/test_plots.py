import pytest

from support.plots import elements, points
from targetread.report.axes import Axis, round_ticks
from targetread.report.plots import Line, line_plot


def test_values_and_limits_share_one_scale_and_a_gap_breaks_the_line():
    line = Line("", [0, 1, 2, 3, 4], [1, 2, None, 3, 5], "#123456", "")
    paths = elements(line_plot([line], Axis(), Axis(), limits=[3, None]), "path")
    (drawn,) = (path for path in paths if path.get("stroke") == "#123456")
    (limit,) = (path for path in paths if path.get("class") == "limit")
    one, two, three, five = points(drawn)[:, 1]
    assert drawn.get("d").count("M") == 2
    assert points(limit)[:, 1].tolist() == [three, three]
    assert one > two and one - five == pytest.approx(4 * (one - two), abs=0.3)


def test_a_limit_beyond_the_values_is_within_the_picture():
    paths = elements(line_plot([Line("", [0, 1], [0.1, 0.2])], Axis(), Axis(), limits=[6]), "path")
    assert 0 < points(next(path for path in paths if path.get("class") == "limit"))[0, 1] < 40


@pytest.mark.parametrize(
    ("span", "words"), [((-0.03, 0.31), "0 0.1 0.2 0.3"), ((-70, 110), "−50 0 50 100"), ((0.9, 2.1), "1 1.5 2")]
)
def test_ticks_are_round(span, words):
    assert " ".join(text for _, text in round_ticks(*span, 5)) == words
