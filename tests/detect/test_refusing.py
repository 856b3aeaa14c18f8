"""A wrong answer is worse than none."""

import numpy as np
import pytest

import targetread as tr
from support.charts import shot, worst_miss_px


def tiles(colors, side=30, gap=5):
    tile = np.pad(np.ones((side, side)), (gap, 0))[..., None]
    return np.pad(np.kron(colors, tile), ((20, 20), (20, 20), (0, 0))).astype(np.float32)


@pytest.mark.parametrize(
    "picture",
    [
        tiles(np.random.default_rng(1).random((4, 6, 3))),
        tiles(np.random.default_rng(2).random((10, 14, 3)), side=14, gap=3),
        tiles(np.indices((8, 8)).sum(axis=0)[..., None] % 2 * np.array([1, 0.9, 0.7]), gap=0),
        np.zeros((200, 300, 3), np.uint8),
        np.full((1, 1, 3), 255, np.uint8),
        np.full((2, 4000, 3), 90, np.uint8),
    ],
    ids=["24-other-colours", "140-other-colours", "chessboard", "black", "one-pixel", "sliver"],
)
@pytest.mark.slow
def test_what_is_no_chart_is_refused(picture):
    with pytest.raises(tr.ChartNotFoundError, match="`corners`"):
        tr.read_chart(picture)


def test_the_middle_of_an_sg_is_not_taken_for_a_classic():
    made = shot("colorchecker-sg")
    left, top = made.centers[made.ids.index("D1")].astype(int) - 16
    right, bottom = made.centers[made.ids.index("K6")].astype(int) + 16
    with pytest.raises(tr.ChartNotFoundError, match=r"ColorChecker SG.*in the frame"):
        tr.read_chart(made.pixels[top:bottom, left:right])


@pytest.mark.parametrize("name", ["colorchecker24", "spydercheckr24"])
def test_charts_that_share_half_their_colors_are_told_apart(name):
    other = ({"colorchecker24", "spydercheckr24"} - {name}).pop()
    with pytest.raises(tr.ChartNotFoundError):
        tr.read_chart(shot(name).pixels, chart=other)


def at(made, *names):
    return np.array([made.centers[made.ids.index(name)] for name in names])


@pytest.mark.parametrize(
    ("names", "outward_px"),
    [(("A1", "A22", "L22", "L1"), 0), (("L22", "A1", "A22", "L1"), 13), (("A1", "A22", "GS23", "GS0"), 0)],
)
@pytest.mark.slow
def test_corners_may_be_centres_or_outer_corners_in_any_order(names, outward_px):
    made = shot("it8")
    corners = at(made, *names)
    corners += outward_px * np.sign(corners - corners.mean(axis=0)) + [[3, -2], [-3, 2], [2, 3], [0, -3]]
    assert worst_miss_px(tr.read_chart(made.pixels, corners=corners), made) < 2.6


def test_the_corners_that_were_read_can_be_given_back():
    made = shot("spydercheckr48", degrees=127, mirrored=True)
    again = tr.read_chart(made.pixels, corners=tr.read_chart(made.pixels).corners)
    assert again.chart == "spydercheckr48" and worst_miss_px(again, made) < 2.6


@pytest.mark.parametrize("shift_px", [(26, 0), (0, 26)])
def test_corners_that_are_a_patch_off_are_refused(shift_px):
    made = shot("it8")
    with pytest.raises(tr.ChartNotFoundError, match="given corners"):
        tr.read_chart(made.pixels, corners=at(made, "A1", "A22", "L22", "L1") + shift_px)


@pytest.mark.parametrize("corners", [[1, 2, 3], [0, 0, 1, 1, 2, 2, 3, 3], ["a"] * 8, [np.nan] * 8])
def test_corners_that_outline_nothing_are_wrong_usage(corners):
    with pytest.raises(tr.UsageError, match="corners"):
        tr.read_chart(shot("it8").pixels, corners=corners)


def test_another_makers_it8_reference_is_refused():
    made = shot("it8")
    own = [row for row, name in enumerate(made.ids) if name[1:] in ("20", "21", "22")]
    xyz = made.xyz.copy()
    xyz[own] = xyz[np.random.default_rng(0).permutation(own)]
    with pytest.raises(tr.InputError, match="another maker"):
        tr.read_chart(made.pixels, tr.Reference(made.ids, xyz))
