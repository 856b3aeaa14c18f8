"""Finding the neighbours of regions."""

import numpy as np
import pytest

from targetread.detect.regions import near_pairs


@pytest.mark.parametrize("count", [0, 1, 200])
def test_near_pairs_are_those_of_a_comparison_of_all(count):
    chance = np.random.default_rng(0)
    centers, reach = chance.integers(50, size=(count, 2)).astype(float), chance.integers(9, size=count).astype(float)
    due = np.nonzero((np.abs(centers - centers[:, None]) < reach[:, None, None]).all(axis=2))
    assert np.array_equal(near_pairs(centers, reach), due)
