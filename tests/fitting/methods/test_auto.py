from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.stats import multivariate_normal

import simulator
import targetread as tr
from support.fitting import chart, error, lit_from_the_side, noisy, said, table
from targetread.color.difference import de00
from targetread.color.lab import chroma, lab_to_xyz, xyz_to_lab
from targetread.color.spaces import SRGB
from targetread.fitting.methods import auto, auto_plain, auto_process, auto_tuning
from targetread.fitting.methods.auto_process import Process, Term, condition, tune
from targetread.models.stages import evaluate
from targetread.models.write import model_bytes
from targetread.tables.greys import grey_mask


@cache
def halves():
    readings = noisy(chart("it8"))
    half = np.random.default_rng(0).permutation(len(readings.ids)) % 2 == 0
    return readings.select(half), readings.select(~half)


@cache
def scanner_model():
    return tr.fit(halves()[0])


def fit_only(readings):
    """Tested on a single patch, which spares the cross-validation."""
    return tr.fit(readings, test=readings.select(np.array([0])))


@pytest.mark.slow
def test_it_beats_the_best_polynomial_on_unseen_patches():
    fitted, rest = halves()
    polynomial = min(error(tr.fit(fitted, f"T{kind}20"), rest) for kind in "ABCDE")
    assert error(scanner_model(), rest) < polynomial


def test_the_held_out_figure_is_what_unseen_patches_get():
    model = scanner_model()
    assert model.held_out.mean_de00 == pytest.approx(error(model, halves()[1]), rel=0.15)
    assert model.fitted.mean_de00 < model.held_out.mean_de00
    assert model.warnings == ()


@pytest.mark.slow
def test_with_few_patches_none_has_a_part_in_its_own_prediction():
    readings = noisy(chart()).select(np.arange(10, 24))
    xyz = readings.xyz.copy()
    xyz[3] *= 1.1
    first, second = (tr.fit(each).patches.predicted_lab for each in (readings, replace(readings, xyz=xyz)))
    assert np.array_equal(first[3], second[3])
    assert not np.allclose(first, second)


@pytest.mark.slow
def test_a_chart_without_greys_still_gives_the_greys():
    readings = chart()
    model = fit_only(readings.select(np.arange(18)))
    assert error(model, readings.select(np.arange(20, 23))) < 0.7
    assert error(model, readings.select(np.arange(18, 24))) < 3  # white and black lie beyond every patch


@pytest.mark.slow
def test_a_few_bad_patches_are_named_and_do_not_bend_the_model():
    fitted, rest = halves()
    rgb = fitted.rgb.copy()
    rgb[[5, 50, 90]] = [[0.8, 0.2, 0.2], [0.2, 0.7, 0.3], [0.3, 0.3, 0.9]]
    model = tr.fit(replace(fitted, rgb=rgb))
    assert error(model, rest) < 1.1 * error(scanner_model(), rest)
    assert {name for name, _ in model.patches.worst(3)} == {fitted.ids[i] for i in (5, 50, 90)}
    assert said(model, "3 patches fit far worse")


@pytest.mark.slow
def test_uneven_light_is_reported_and_kept_out_of_the_model():
    even = chart("it8").select(np.arange(0, 260, 2))
    uneven = lit_from_the_side(even, simulator.SCANNER, np.log(1.2))
    placed, unplaced = tr.fit(uneven), tr.fit(replace(uneven, outlines=None))
    assert error(placed, even) < 0.5 * error(unplaced, even)
    assert any(said(placed, f"vary by {percent}%") for percent in range(17, 24))
    assert placed.held_out.mean_de00 >= error(placed, uneven)


def test_on_a_small_chart_an_odd_tone_curve_is_not_taken_for_uneven_light():
    readings = replace(chart(), rgb=np.log1p(30 * chart().rgb ** 2) / np.log(31))
    assert not auto.fit_blend(readings).log_light.any()
    assert auto.fit_blend(replace(readings, warnings=(tr.Notice("uneven-light", "Seen."),))).log_light.any()


@pytest.mark.slow
def test_a_clipped_channel_does_not_spoil_the_other_colors():
    readings = chart("it8", replace(simulator.SCANNER, gains=(1.7, 0.93, 0.84)))
    fitted, rest = readings.select(np.s_[::2]), readings.select(np.s_[1::2])
    whole = rest.select(rest.rgb[:, 0] < 1)
    assert len(rest.ids) - len(whole.ids) > 10
    model, polynomial = tr.fit(fitted), tr.fit(fitted, "TB20")
    assert error(model, whole) < 0.5 * error(polynomial, whole)
    assert error(model, rest) < error(polynomial, rest)


@pytest.mark.parametrize(("gamma", "gain"), [(2.2, 0.25), (1.0, 0.08)])
@pytest.mark.slow
def test_greys_rise_smoothly_and_stay_neutral_from_black_to_full_scale(gamma, gain):
    device = replace(simulator.SCANNER, gains=(gain,) * 3, gammas=(gamma,) * 3)
    readings = chart("it8", device).select(np.s_[::2])
    model = tr.fit(readings)
    light = np.linspace(0, 0.98, 101) ** 3
    greys = readings.select(grey_mask(readings))
    order = greys.lab[:, 0].argsort()
    linear = greys.rgb[order] ** gamma
    balance = np.column_stack([np.interp(light, linear[:, 1], channel / linear[:, 1]) for channel in linear.T])
    lab = model.to_lab(device.encode(light[:, None] * balance))
    assert np.diff(lab[:, 0]).min() > 0
    assert np.abs(np.diff(lab[30:, 0], 2)).max() < 0.3
    assert np.abs(np.diff(lab[lab[:, 0] > 85], 2, axis=0)).max() < 0.3
    assert chroma(lab).max() < chroma(greys.lab).max() + 1.5
    assert lab[-1, 0] == pytest.approx(116 * np.cbrt(light[-1] / gain) - 16, rel=0.03)
    assert error(model, readings) < 0.4  # though the chart fills a small part of the range


@pytest.mark.slow
def test_a_correction_that_would_fold_is_mended():
    rgb = np.random.default_rng(0).uniform(0.1, 0.9, (130, 3))
    turned = rgb.copy()
    turned[:, 0] += 0.09 * np.sin(14 * rgb[:, 0])
    model, probes = tr.fit(table(rgb, SRGB.to_xyz(turned))), np.random.default_rng(1).uniform(0.03, 1, (5000, 1, 3))
    probes = probes[probes[:, 0].max(axis=1) > rgb.max(axis=1).min()]  # darker colours fade to black on purpose
    assert (np.linalg.det(model.to_xyz(probes + 1e-6 * np.eye(3)) - model.to_xyz(probes)) > 0).all()


def test_far_from_the_chart_the_base_takes_over():
    rgb = 0.5 + np.random.default_rng(0).uniform(-0.04, 0.04, (110, 3))
    rgb = np.vstack([rgb * level for level in (0.6, 1.2, 1.9)])[::3]
    lab = xyz_to_lab(SRGB.to_xyz(rgb))
    lab[:, 1] += lab[:, 2] ** 2 / 30
    readings, blue = table(rgb, lab_to_xyz(lab)), np.array([[0.0, 0.0, 0.9]])
    blend = auto.fit_blend(readings)
    baked = xyz_to_lab(evaluate(auto.bake(blend.base, blend.to_lab, readings), blue))
    simple = blend.base.lab(blue)
    assert np.linalg.norm(baked - simple) < 0.25 * np.linalg.norm(blend.to_lab(blue) - simple)


@pytest.mark.slow
def test_a_device_that_breaks_the_physics_is_followed_and_its_blacks_stay_neutral(monkeypatch):
    """Its software boosts the saturation and pushes red below zero in the shadows."""
    readings = chart("it8")
    grey = readings.rgb.mean(axis=1, keepdims=True)
    readings = replace(readings, rgb=np.clip(grey + 1.3 * (readings.rgb - grey) - (1 - grey) * [0.2, 0, 0], 0, 1))
    fitted, rest = readings.select(np.s_[::2]), readings.select(np.s_[1::2])
    model = tr.fit(fitted)
    below = model.to_lab(fitted.rgb[fitted.lab[:, 0].argmin()] * np.linspace(0, 1, 21)[:, None])
    assert chroma(below[0]) < 0.1 and chroma(below).max() < chroma(below[-1]) + 0.5
    monkeypatch.setattr(auto, "SHARES", np.zeros(1))
    physical = de00(auto.fit_blend(fitted).to_lab(rest.rgb), rest.lab).mean()
    assert error(model, rest) < 0.9 * physical


def test_the_plain_models_closed_form_agrees_with_leaving_a_patch_out(monkeypatch):
    monkeypatch.setattr(auto_plain, "NOISES", np.array([1e-6]))
    readings, rows = noisy(chart()), np.arange(24)
    held_out = auto_plain.fit_plain(readings.rgb, readings.lab, rows >= 0, rows)[1]
    without = auto_plain.fit_plain(readings.rgb, readings.lab, rows != 7, rows)[0]
    assert held_out[7] == pytest.approx(without(readings.rgb[7:8])[0], abs=0.01)


def test_no_patch_has_a_say_in_the_weights_that_predict_it():
    lab = np.tile([50.0, 0, 0], (4, 1))
    candidates = lab + np.array([[9, 1, 1, 1], [0, 2, 2, 2]])[..., None] * [1, 0, 0]
    weights, held_out = auto_plain.weigh(candidates, lab, np.ones(4, dtype=bool))
    assert weights == pytest.approx([0, 1], abs=1e-6)
    assert held_out[:, 0] == pytest.approx([59, 52, 52, 52])


def test_patches_past_the_limit_are_held_out(monkeypatch):
    monkeypatch.setattr(auto, "MAX_FITTED_PATCHES", 90)
    for module in (auto, auto_tuning):
        monkeypatch.setattr(module, "ANCHORS", 50)
    fitted, rest = halves()
    model = tr.fit(fitted)
    assert np.sum(de00(model.patches.predicted_lab, model.to_lab(fitted.rgb)) < 1e-6) == len(fitted.ids) - 90
    assert error(model, rest) < 1.3 * error(scanner_model(), rest)


def test_the_file_is_small():
    assert len(model_bytes(vars(scanner_model()))) < 600_000


def small_process(count):
    random = np.random.default_rng(2)
    signal = [
        Term(random.normal(size=(count, 3, 2)), 0.8),
        Term(random.normal(size=(count, 3, 3)), 1.5, random.random((count, 2)), 0.4),
    ]
    return Process(signal, [Term(random.normal(size=(count, 3, 4)), 0.3)]), random.normal(size=(count, 3))


def total_covariance(process, inflation):
    total = process.covariance(process).transpose(1, 0, 3, 2).reshape(3 * len(inflation), -1)
    (noise,) = process.noise
    for row, loadings in enumerate(noise.amplitude * noise.loadings):
        total[3 * row : 3 * row + 3, 3 * row : 3 * row + 3] += inflation[row] * (
            loadings @ loadings.T + 1e-4 * np.eye(3)
        )
    return total


def test_the_closed_form_agrees_with_leaving_each_patch_out():
    process, values = small_process(9)
    inflation = np.linspace(1, 3, 9)
    total, found = total_covariance(process, inflation), condition(process, values, inflation, np.arange(9))
    for row in range(9):
        own = np.arange(27) // 3 == row
        expected = total[own][:, ~own] @ np.linalg.solve(total[~own][:, ~own], values.ravel()[~own])
        assert found.held_out[row] == pytest.approx(expected, abs=1e-3)


def test_anchors_that_span_every_patch_give_the_exact_process():
    process, values = small_process(9)
    twice = np.r_[np.arange(9), 0]  # the repeated patch adds nothing to the anchors
    inflation = np.linspace(1, 3, 10)
    exact, sparse = (condition(process.select(twice), values[twice], inflation, np.arange(n)) for n in (10, 9))
    assert sparse.held_out == pytest.approx(exact.held_out, abs=1e-3)
    assert sparse.inflation == pytest.approx(exact.inflation, abs=1e-3)


def test_no_patch_has_a_part_in_the_settings_that_predict_it():
    process, values = small_process(12)
    changed = values + 5 * (np.arange(12) == 4)[:, None]

    def moved(tuning):
        first, second = (tuning(process, each, np.ones(12))[1][4] for each in (values, changed))
        return np.abs(first - second).max()

    assert moved(auto_tuning.cross_tuned) < 1e-9 < 0.01 < moved(auto_tuning.tuned)


def test_tuning_reaches_the_most_probable_settings():
    process, values = small_process(12)
    doubt = np.array([auto_process.AMPLITUDE_DOUBT, auto_process.LENGTH_DOUBT])

    def probability(settings):
        likelihood = multivariate_normal(cov=total_covariance(process.with_settings(settings), np.ones(12)))
        return likelihood.logpdf(values.ravel()) - (((settings - process.settings) / doubt) ** 2).sum() / 2

    best = tune(process, values, np.ones(12), process.settings, 50)
    assert probability(best) > probability(process.settings) + 1
    for nudge in np.vstack([np.eye(6), -np.eye(6)]).reshape(12, 3, 2):
        assert probability(best + 0.4 * nudge) < probability(best)
