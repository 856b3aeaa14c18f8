from dataclasses import replace

import numpy as np
import pytest

import simulator
import targetread as tr
from support.fitting import chart
from targetread.fitting.frame import fit_frame

READINGS = chart("colorchecker24", replace(simulator.CAMERA, gammas=(2.2, 2.2, 2.2)))


def captured(rgb, *, flags=True):
    clipped = ((rgb >= 1) | (rgb <= 0)).any(axis=1) & flags
    return replace(READINGS, rgb=rgb.clip(0, 1), flags=tuple(("clipped",) * int(each) for each in clipped))


def codes(readings):
    return {warning.code for warning in tr.fit(readings, "curves-matrix").warnings}


@pytest.mark.parametrize("flags", [True, False])
def test_an_overexposed_chart_is_called_that_and_the_reference_is_not_blamed(flags):
    assert codes(captured(2.2 * READINGS.rgb, flags=flags)) - {"clipped-patches-fitted"} == {"overexposed"}


@pytest.mark.parametrize("with_model", [False, True])
def test_so_is_one_that_is_past_fitting(with_model):
    base = tr.fit(READINGS, "TB3") if with_model else None
    with pytest.raises(tr.InputError, match="overexposed"):
        fit_frame(captured(5 * READINGS.rgb), base)


def test_crushed_blacks_are_not_called_overexposed():
    assert codes(captured(READINGS.rgb - 0.3)) - {"clipped-patches-fitted"} == {"crushed-patches"}


def test_a_clipped_white_alone_is_neither():
    assert codes(captured(1.01 * READINGS.rgb / READINGS.rgb.max())) == {"clipped-patches-fitted"}


def test_a_chart_that_glare_washes_out_is_fitted_with_a_warning():
    sheen = np.random.default_rng(0).uniform(0, 0.3, (24, 1))
    assert "loose-fit" in codes(captured((READINGS.rgb**2.2 + sheen) ** (1 / 2.2)))
