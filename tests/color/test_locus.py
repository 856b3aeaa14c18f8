import numpy as np
import pytest

from targetread.color.lab import D50
from targetread.color.locus import LOCUS_XY, made_possible, margins
from targetread.color.spaces import RGB_SPACES, SRGB
from targetread.color.spectra import colour_science


def test_the_corners_are_the_observers_and_no_spectral_colour_is_far_outside():
    observer = colour_science().MSDS_CMFS["CIE 1931 2 Degree Standard Observer"]
    for nm, xy in LOCUS_XY.items():
        assert observer[nm][:2] / observer[nm].sum() == pytest.approx(xy, abs=1e-4)
    assert np.abs(margins(observer[np.arange(380, 701)]).min(axis=1)).max() < 0.02


def test_any_colour_is_made_possible_and_ordinary_ones_stay():
    wild = np.random.default_rng(0).uniform(-100, 100, (2000, 3))
    tame = made_possible(wild, D50[None])
    assert margins(tame).min() > 0
    assert made_possible(3 * wild, D50[None]) == pytest.approx(3 * tame)
    ordinary = SRGB.to_xyz(np.random.default_rng(1).uniform(0.25, 1, (500, 3)))
    assert np.array_equal(made_possible(ordinary, D50[None]), ordinary)


def test_a_charts_own_colours_stay_however_vivid():
    primaries = RGB_SPACES["prophoto"].to_xyz(np.eye(3))
    assert made_possible(primaries, primaries) == pytest.approx(primaries)
