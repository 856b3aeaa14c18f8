import numpy as np
import pytest

from simulator.edges import DARK, LIGHT, Blur, one_edge, stored
from targetread.edges.find import measure_edges
from targetread.edges.frame import Frame
from targetread.images.load import as_image
from targetread.models.decode import SRGB_MODEL


def measured(linear, noise=0.0):
    frame = Frame(as_image(stored(linear, noise)), SRGB_MODEL)
    return measure_edges(frame, [frame.box])


@pytest.mark.parametrize("blur", [Blur(0.45), Blur(0.8), Blur(1.6), Blur(0.7, 0.8)], ids=str)
@pytest.mark.parametrize("tilt", [2, -7, 26.565, 38])
def test_the_curve_is_the_true_one(blur, tilt):
    (edge,) = measured(one_edge(blur, tilt, (80, 130))).measured
    true = blur.response(np.arange(101) / 100)
    assert edge.curve[:71] == pytest.approx(true[:71], abs=0.015)
    assert edge.mtf50 == pytest.approx(blur.falls_to(0.5), rel=0.01)
    assert edge.mtf10 == pytest.approx(blur.falls_to(0.1), rel=0.02)
    assert (edge.peak, edge.nyquist) == pytest.approx((true.max(), true[50]), abs=0.01)
    assert (edge.tilt, edge.direction) == (pytest.approx(abs(tilt), abs=0.05), "horizontal")


def test_a_very_soft_edge():
    (edge,) = measured(one_edge(Blur(9), shape=(150, 300))).measured
    assert edge.mtf50 == pytest.approx(Blur(9).falls_to(0.5), rel=0.02)


def test_noise_a_bow_uneven_light_and_a_speck_leave_it_true():
    picture = one_edge(bow=1.5) * np.linspace(0.97, 1.03, 90)[:, None]
    picture[30:34, 44:49] = 0.02
    (edge,) = measured(np.rot90(picture), noise=0.004).measured
    assert (edge.mtf50, edge.direction) == (pytest.approx(Blur().falls_to(0.5), rel=0.015), "vertical")


@pytest.mark.parametrize("shift", [0, 0.3, -1.5])
def test_misregistration_is_the_shift_across_the_edge(shift):
    (edge,) = measured(one_edge(tilt=10, red_shift=shift), noise=0.003).measured
    assert edge.misregistration == pytest.approx(abs(shift) * np.cos(np.radians(10)), abs=0.02)


def ragged():
    shifts = np.random.default_rng(1).integers(-2, 3, 20).repeat(5)
    return np.array([np.roll(row, shift, axis=0) for row, shift in zip(one_edge(), shifts, strict=True)])[:, 4:-4]


@pytest.mark.parametrize(
    ("cause", "make"),
    [
        ("upright", lambda: one_edge(tilt=1)),
        ("diagonal", lambda: one_edge(tilt=44)),
        ("short", lambda: one_edge(shape=(22, 60))),
        ("clipped", lambda: 2 * one_edge()),
        ("clipped", lambda: one_edge() - DARK - 0.01),
        ("faint", lambda: LIGHT + one_edge() / 10),
        ("crowded", lambda: one_edge(Blur(5), shape=(60, 26))),
        ("soiled", ragged),
        ("no-edge", lambda: np.full((60, 60, 3), LIGHT)),
    ],
)
def test_an_edge_that_cannot_serve_is_left_out(cause, make):
    edges = measured(make(), noise=0.001)
    assert (edges.measured, [one.cause for one in edges.left_out]) == ((), [cause])
