from dataclasses import replace

import numpy as np
import pytest

import simulator
import targetread as tr
from support.fitting import chart, error, flagged, lit_from_the_side, raw_chart, said, table
from targetread.color.difference import de00
from targetread.color.spaces import SRGB
from targetread.fitting.curves_matrix import fit_curves_matrix
from targetread.fitting.methods.camera import root_exponents
from targetread.fitting.perceptual import metric

RGB = np.vstack([np.random.default_rng(0).uniform(0.05, 0.9, (40, 3)), [0.95] * 3])
SCALABLE = ["matrix", "root-polynomial-2", "root-polynomial-3"]


def chromaticity(xyz):
    return xyz / xyz.sum(axis=-1, keepdims=True)


def test_the_terms_are_those_of_the_paper():
    def spelled(degree):
        return {"".join(c * round(6 * p) for c, p in zip("rgb", row, strict=True)) for row in root_exponents(degree)}

    second = {"rrrrrr", "gggggg", "bbbbbb", "rrrggg", "gggbbb", "rrrbbb"}
    assert spelled(2) == second
    assert spelled(3) == second | {"rrgggg", "ggbbbb", "rrbbbb", "rrrrgg", "ggggbb", "rrrrbb", "rrggbb"}


def test_the_metric_gives_small_differences_as_ciede2000_does():
    random = np.random.default_rng(0)
    lab, step = random.uniform([5, -80, -80], [95, 80, 80], (200, 3)), random.normal(0, 0.1, (200, 3))
    lengths = np.linalg.norm(metric(lab) @ step[..., None], axis=(1, 2))
    assert lengths == pytest.approx(de00(lab, lab + step), rel=0.02)


@pytest.mark.parametrize("method", SCALABLE)
def test_a_known_matrix_is_recovered(method):
    model = tr.fit(table(RGB, RGB @ SRGB.matrix.T), method)
    assert model.to_xyz(np.eye(3)) == pytest.approx(SRGB.matrix.T, abs=0.02)


def test_known_curves_matrix_and_flare_are_recovered():
    def truth(rgb):
        return ((rgb / 0.6 + 0.02) / 1.02) ** 2.1 @ SRGB.matrix.T + 0.005 * SRGB.matrix.sum(axis=1)

    model = tr.fit(table(0.6 * RGB, truth(0.6 * RGB)), "curves-matrix")
    probes = np.random.default_rng(1).random((50, 3))
    assert model.to_xyz(probes) == pytest.approx(truth(probes), rel=0.015)


def test_the_stages_give_what_was_fitted():
    readings = chart()
    base = fit_curves_matrix(readings.rgb, readings.lab)
    assert tr.fit(readings, "curves-matrix").to_lab(RGB) == pytest.approx(base.lab(RGB))


def test_a_root_term_is_found():
    xyz = RGB @ SRGB.matrix.T + np.outer(np.sqrt(RGB[:, 0] * RGB[:, 1]) - RGB[:, 0], [15, 0, 0])
    assert tr.fit(table(RGB, xyz), "root-polynomial-2").held_out.mean_de00 < 0.1
    assert tr.fit(table(RGB, xyz), "matrix").held_out.mean_de00 > 0.5


def test_the_matrix_has_less_de00_than_least_squares():
    readings = chart(device=simulator.CAMERA)
    weights = np.where(np.array(readings.ids) == "D1", 1e4, 1)[:, None]  # so that it too preserves the white
    plain = table(readings.rgb, readings.rgb @ np.linalg.lstsq(weights * readings.rgb, weights * readings.xyz)[0])
    assert tr.fit(readings, "matrix").fitted.mean_de00 < de00(plain.lab, readings.lab).mean()


@pytest.mark.parametrize("method", SCALABLE)
def test_the_white_is_preserved(method):
    readings = raw_chart()
    white = readings.ids.index("D1")
    model = tr.fit(readings, method)
    assert chromaticity(model.to_xyz(readings.rgb[white])) == pytest.approx(chromaticity(readings.xyz[white]))


def test_a_clipped_white_is_not_the_one_to_preserve():
    readings = raw_chart()
    clipped = flagged(replace(readings, rgb=np.minimum(readings.rgb, 0.5)), D1="clipped")
    assert error(tr.fit(clipped, "matrix"), readings) < error(tr.fit(readings, "matrix"), readings) + 0.2


@pytest.mark.parametrize("name", ["colorchecker24", "colorchecker-sg"])
@pytest.mark.slow
def test_auto_keeps_the_chromaticity_of_raw_at_two_stops_either_way(name):
    readings = raw_chart(name)
    model = tr.fit(readings)
    for gain in (0.25, 4):
        assert model.to_xyz(gain * readings.rgb) == pytest.approx(gain * model.to_xyz(readings.rgb))
    assert model.held_out.mean_de00 < 1.5
    assert model.warnings == ()


def test_auto_takes_a_root_polynomial_when_it_is_better():
    xyz = RGB @ SRGB.matrix.T + np.outer(np.sqrt(RGB[:, 0] * RGB[:, 1]) - RGB[:, 0], [5, 0, 0])
    readings = replace(table(RGB, xyz), capture=raw_chart().capture)
    assert tr.fit(readings).held_out.mean_de00 < 0.5 * tr.fit(readings, "matrix").held_out.mean_de00


@pytest.mark.slow
def test_flare_belongs_to_the_chart_shot():
    clear = raw_chart()
    model = tr.fit(raw_chart(flare=0.02))
    assert model.to_xyz([0, 0, 0]) == pytest.approx(0)
    assert error(model, clear) < error(tr.fit(clear), clear) + 0.15
    assert said(model, "Flare lifts the dark patches, by 2.")


@pytest.mark.slow
def test_so_does_uneven_light():
    even = raw_chart("colorchecker-sg")
    model = tr.fit(lit_from_the_side(even, simulator.CAMERA, 0.25))
    assert error(model, even) < error(tr.fit(even), even) + 0.15
    assert said(model, "The light seems to vary")


@pytest.mark.slow
def test_fixed_light_lifts_the_restriction():
    readings = raw_chart(flare=0.02)
    model = tr.fit(readings, fixed_light=True)
    assert model.held_out.mean_de00 < 0.5 * tr.fit(readings).held_out.mean_de00
    assert model.capture == readings.capture


def test_too_few_patches_for_the_terms_are_refused():
    with pytest.raises(tr.InputError, match="root-polynomial-3 needs 16 patches, and there are 12"):
        tr.fit(chart().select(np.arange(12, 24)), "root-polynomial-3")


def test_uneven_light_that_reading_has_named_is_not_named_again():
    readings = lit_from_the_side(raw_chart("colorchecker-sg"), simulator.CAMERA, 0.25)
    model = tr.fit(replace(readings, warnings=(tr.Notice("uneven-light", "The left is brighter."),)), "matrix")
    assert said(model, "The model leaves the uneven light out")
    assert not said(model, "seems to vary")
