"""Lattices from the period of the edges."""

import numpy as np
import pytest

from targetread.detect.period import period_lattices
from targetread.detect.pyramid import BAND_ROWS, Level, Pyramid

PITCH_PX = 11
CELLS = 14


def lattices_of(pixels):
    level = Level(pixels.astype(np.float32), 1)
    return period_lattices(Pyramid((level,), pixels.shape[1::-1]), level)


def test_noisy_patches_give_their_pitch_and_their_middles():
    chance = np.random.default_rng(0)
    patches = np.kron(chance.uniform(0.2, 0.8, (CELLS, CELLS, 3)), np.ones((PITCH_PX, PITCH_PX, 1)))
    centers = lattices_of(patches + chance.normal(0, 0.04, patches.shape))[0].centers
    assert centers % PITCH_PX == pytest.approx(np.full((25, 2), (PITCH_PX - 1) / 2), abs=1)
    assert len(np.unique(centers // PITCH_PX, axis=0)) == 25


def test_a_mesh_over_one_colour_has_a_period_but_no_patches():
    side = CELLS * PITCH_PX
    mesh = np.random.default_rng(0).normal(0.6, 0.02, (side, side, 3))
    mesh[::PITCH_PX] = mesh[:, ::PITCH_PX] = 0.1
    assert lattices_of(mesh) == []


def test_edges_show_no_seam_between_bands():
    ramp = np.broadcast_to(
        0.005 * np.arange(3 * BAND_ROWS + 1, dtype=np.float32)[:, None, None], (3 * BAND_ROWS + 1, 8, 3)
    )
    assert Level(ramp.copy(), 1).edge_strength[2:-2] == pytest.approx(0.005, rel=1e-3)
