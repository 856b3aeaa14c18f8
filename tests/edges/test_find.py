import cv2
import numpy as np
import pytest

from simulator.edges import DARK, LIGHT, Blur, add_rectangle, one_edge, square, stored
from targetread.edges.find import measure_edges
from targetread.edges.focus import blur_of_chart
from targetread.edges.frame import Frame
from targetread.images.load import as_image
from targetread.models.decode import SRGB_MODEL


def frame_of(linear):
    return Frame(as_image(stored(linear, noise=0.002)), SRGB_MODEL)


def found(linear, **options):
    edges = measure_edges(frame_of(linear), **options)
    return len(edges.measured), [one.cause for one in edges.left_out]


def ground(height=260, width=400):
    return np.full((height, width, 3), LIGHT)


def test_the_sides_of_a_square_and_the_long_sides_of_a_bar():
    picture = add_rectangle(add_rectangle(ground(), (90, 90)), (280, 170), (120, 24), tilt=-6)
    edges = measure_edges(frame_of(picture)).measured
    assert sorted(edge.direction for edge in edges) == 2 * ["horizontal"] + 4 * ["vertical"]
    assert [edge.mtf50 for edge in edges] == pytest.approx(6 * [Blur().falls_to(0.5)], rel=0.02)


@pytest.mark.parametrize(("blur", "side"), [(Blur(), 30), (Blur(4), 80)])
def test_a_small_or_soft_square_counts_once(blur, side):
    assert found(square(blur, side=side, shape=(200, 200))) == (4, [])


def test_a_wide_halo_is_not_taken_for_the_plateau():
    blur = Blur(0.7, 1, 4)
    edges = measure_edges(frame_of(0.8 * square(blur, side=120, shape=(260, 260)) + 0.12)).measured
    assert [edge.peak for edge in edges] == pytest.approx(4 * [blur.response(np.arange(50) / 100).max()], abs=0.03)


def test_an_image_that_is_one_edge():
    assert found(one_edge()) == (1, [])


def test_a_patch_with_one_slanted_side():
    picture = add_rectangle(ground(), (170, 130), (100, 100), tilt=0, step=0.2)
    picture[80:180, 170:260] = one_edge()[..., :] * 0.6
    picture[[20, 21, 22, 240, 241, 242]] = DARK
    (edge,) = measure_edges(frame_of(picture)).measured
    assert edge.tilt == pytest.approx(5, abs=0.1)


def test_a_square_that_cannot_serve_is_named():
    assert found(square(tilt=0.5)) == (0, ["upright"])
    assert found(square(side=20)) == (0, ["short"])


def test_a_skewed_sheet_is_no_target():
    assert found(add_rectangle(ground() / 10, (200, 130), (220, 160), step=0.5)) == (0, [])


def test_a_black_box_on_a_skewed_page_is_no_target_but_on_a_straight_one_it_is():
    for tilt, due in ((5, (0, ["not-a-target"])), (0, (4, []))):
        page = add_rectangle(ground(), (200, 130))
        for y in (30, 45, 215, 230):
            add_rectangle(page, (200, y), (300, 4), tilt)
        assert found(page) == due


def test_patches_are_no_targets():
    steps = ground(140, 560)
    for number, step in enumerate((-0.2, -0.33, -0.45, -0.55)):
        add_rectangle(steps, (70 + 140 * number, 70), (40, 40), step=step)
    assert found(steps) == (0, 4 * ["not-a-target"])
    assert found(add_rectangle(ground(), (200, 130), step=np.array([0, -0.4, -0.5]))) == (0, [])
    assert found(square(), patches=np.array([[80.0, 80]])) == (0, [])


@pytest.mark.parametrize(("sigma", "blurred"), [(1, False), (4, True)])
def test_a_chart_that_is_plainly_out_of_focus(sigma, blurred):
    patches = np.random.default_rng(0).uniform(0.1, 0.7, (4, 6, 3)).repeat(50, axis=0).repeat(50, axis=1)
    centers = np.argwhere(np.ones((6, 4))) * 50 + 25.0
    rise = blur_of_chart(frame_of(cv2.GaussianBlur(patches, (0, 0), sigma)), centers)
    assert rise == (pytest.approx(2.563 * sigma, rel=0.15) if blurred else None)
