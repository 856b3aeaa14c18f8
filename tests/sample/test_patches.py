import numpy as np

import targetread as tr
from support.charts import shot
from targetread.sample.patches import sample_patches

SQUARE = np.array([[[10, 10], [90, 10], [90, 90], [10, 90]]], dtype=float)


def sampled(pixels):
    return sample_patches(tr.Image(pixels.astype(np.float32), 1), SQUARE)


def test_dust_and_a_scratch_do_not_move_the_mean():
    pixels = np.random.default_rng(0).normal(0.2, 0.01, (100, 100, 3))
    pixels[30:38, 50:58] = pixels[70:72] = pixels[45, 20] = 1
    assert pixels[10:90, 10:90].mean() > 0.22
    np.testing.assert_allclose(sampled(pixels).mean, 0.2, atol=0.001)
    np.testing.assert_allclose(sampled(pixels).spread, 0.01, atol=0.001)


def test_halftone_dots_are_averaged_not_rejected():
    y, x = np.indices((100, 100))
    dots = np.dstack([np.where((x % 4 < 2) & (y % 4 < 2), 0.1, 0.9)] * 3)
    np.testing.assert_allclose(sampled(dots).mean, 0.7, atol=0.01)


def test_a_dusty_scan_gives_the_simulators_true_values():
    made = shot("it8", dust=60, degrees=2)
    assert np.abs(tr.read_chart(made.pixels).rgb - made.rgb).max() < 0.006
