from dataclasses import replace

import numpy as np
import pytest

import targetread as tr
from support.fitting import chart, flagged, noisy, said
from support.papers import matrix_model
from targetread.color.lab import D50
from targetread.images.capture import Capture
from targetread.images.surround import Surround
from targetread.models.model import Accuracy
from targetread.tables.reference import Target

QUICK = "TB11"


def with_row(readings, name, **values):
    changed = {field: getattr(readings, field).copy() for field in values}
    for field, value in values.items():
        changed[field][readings.ids.index(name)] = value
    return replace(readings, **changed)


def test_the_model_records_where_it_came_from():
    capture, target = Capture("Acme 9", "Scan 2", {"gamma": "2.2"}), Target("IT8", "paper", "R1")
    readings = replace(chart("it8"), capture=capture, target=target, warnings=("From the read.",))
    model = tr.fit(readings, "tb11")
    assert (model.method, model.chart, model.capture, model.target) == (QUICK, "it8", capture, target)
    assert model.warnings == ("From the read.",)
    assert model.patches.ids == readings.ids
    assert model.patches.de00.mean() == pytest.approx(model.held_out.mean_de00)
    assert model.white == pytest.approx(readings.xyz[readings.ids.index("GS0")], rel=0.02)
    assert model.with_chart_white().to_xyz(readings.rgb[readings.ids.index("GS0")]) == pytest.approx(D50)


def test_to_rgb_undoes_to_lab():
    model = tr.fit(chart(), "curves-matrix")
    rgb, missed = model.to_rgb(model.to_lab([[0.3, 0.5, 0.4]]))
    assert rgb == pytest.approx(np.array([[0.3, 0.5, 0.4]]), abs=1e-4)
    assert missed < 0.01


@pytest.mark.parametrize(("mean", "word"), [(1.0, "excellent"), (1.1, "good"), (3.9, "fair"), (4.1, "poor")])
def test_quality_goes_by_the_held_out_mean(mean, word):
    model = tr.Model((), D50, "any", fitted=Accuracy(0, 0, 0, 0), held_out=Accuracy(mean, 9, 9, 9))
    assert model.quality == word
    assert replace(model, held_out=None).quality is None


def test_readings_may_be_given_as_their_file(samples):
    model = tr.fit(samples / "display-216.ti3", "HC3-20", test=str(samples / "display-343.ti3"))
    assert len(model.patches.ids) == 343


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda model: tr.fit(np.ones((24, 3))), "ndarray"),
        (lambda model: tr.fit(chart(), chart()), "given by its name"),
        (lambda model: tr.compare(chart(), test=3), "int"),
        (lambda model: tr.load_model(None), "in place of a Model"),
        (lambda model: model.to_lab(np.ones((24, 2))), r"shape \(24, 2\)"),
        (lambda model: model.to_rgb(50), r"shape \(\)"),
        (lambda model: model.to_xyz([[1, 1, 1], [1]]), "not an array of numbers"),
        (lambda model: model.to_rgb(["L", "a", "b"]), "not an array of numbers"),
        (lambda model: model.to_lab(np.uint8([255, 0, 0])), "whole numbers up to 255"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_named(call, cause):
    with pytest.raises(tr.UsageError, match=cause):
        call(matrix_model())


def test_whole_numbers_up_to_1_and_floats_beyond_it_are_device_values():
    model = matrix_model(gamma=1.0)
    assert model.to_xyz([2.0, 2.0, 2.0]) == pytest.approx(2 * model.to_xyz([1, 1, 1]))


def test_an_unknown_method_gets_suggestions():
    with pytest.raises(tr.UsageError, match=r"no fitting method called 'matirx'\. Try matrix"):
        tr.fit(chart(), "matirx")


def test_covered_and_glared_patches_are_left_out_and_counted():
    readings = flagged(with_row(chart("it8"), "B3", rgb=0.9), B3="glare", C4="covered")
    model = tr.fit(readings, QUICK)
    assert set(readings.ids) - set(model.patches.ids) == {"B3", "C4"}
    assert model.warnings == ("2 patches (B3, C4) are covered or in glare, and left out of the fit.",)


def test_clipped_patches_stay_in_with_a_warning():
    model = tr.fit(flagged(chart("it8"), GS0="clipped"), QUICK)
    assert "GS0" in model.patches.ids
    assert said(model, "1 patch (GS0) is clipped")


def test_full_scale_in_a_table_is_not_taken_for_clipping(samples):
    readings = tr.load_readings(samples / "display-216.ti3")
    assert readings.rgb.max() == 1
    assert not said(tr.fit(readings, "curves-matrix"), "clipped")


@pytest.mark.parametrize(("origin", "warned"), [("nominal", True), ("scanned", True), ("published", False)])
def test_a_reference_that_nobody_measured_is_pointed_out(origin, warned):
    assert said(tr.fit(replace(chart(), target=Target(origin=origin)), QUICK), "not measured") == warned


def test_few_patches_fit_well_and_predict_badly_and_the_headline_shows_it():
    model = tr.fit(noisy(chart()), "TB20")
    assert model.held_out.mean_de00 > 3 * model.fitted.mean_de00


def test_test_readings_give_the_held_out_error():
    fitted, test = chart("it8"), chart()
    model = tr.fit(fitted, QUICK, test=test)
    assert model.patches.ids == test.ids
    assert model.held_out.max_de76 == pytest.approx(np.linalg.norm(model.to_lab(test.rgb) - test.lab, axis=1).max())
    assert not said(model, "too hopeful")


def test_test_readings_that_still_have_the_surround_are_pointed_out():
    surround = Surround(0.2, 6, (1, 1, 1), (1, 1, 1), (0.3, 0.3, 0.3))
    fitted, test = (replace(one, capture=replace(one.capture, surround=surround)) for one in (chart("it8"), chart()))
    for tested, warned in ((test, False), (chart(), True)):
        assert ("test-has-surround" in [one.code for one in tr.fit(fitted, QUICK, test=tested).warnings]) == warned


def test_patches_that_were_seen_after_all_are_pointed_out():
    assert said(tr.fit(chart(), QUICK, test=chart()), "24 are among the fitted ones")
    assert said(tr.fit(chart().select(np.arange(48) % 24), QUICK), "only 24 different colours")


def test_exchanged_patches_suggest_the_wrong_reference():
    readings = chart("it8")
    first, second = readings.ids.index("C3"), readings.ids.index("J10")
    swapped = with_row(with_row(readings, "C3", xyz=readings.xyz[second]), "J10", xyz=readings.xyz[first])
    assert said(tr.fit(swapped, "curves-matrix"), "They have one another's colours")


def test_so_do_many_bad_patches():
    readings = chart("it8")
    xyz = readings.xyz.copy()
    xyz[::7] *= [1.4, 1, 0.5]
    assert said(tr.fit(replace(readings, xyz=xyz), "curves-matrix"), "So many suggest the wrong reference file")


def test_so_do_an_it8s_last_columns():
    readings = chart("it8")
    xyz = readings.xyz.copy()
    xyz[[name[0] != "G" and name[1:] in ("20", "21", "22") for name in readings.ids]] = [20, 30, 10]
    assert said(tr.fit(replace(readings, xyz=xyz), "curves-matrix"), "Columns 20 to 22")


def test_a_poor_fit_says_so():
    assert said(tr.fit(chart(), "TA3"), "The held-out error is poor")


@pytest.mark.parametrize("method", ["auto", QUICK])
@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda r: r.select(np.arange(7)), "only 7 of its 7 patches can be used"),
        (lambda r: flagged(r, **dict.fromkeys(r.ids[3:], "covered")), "only 3 of its 24"),
        (lambda r: replace(r, xyz=r.xyz * np.nan), "no patch has a reference colour"),
        (lambda r: replace(r, rgb=np.random.default_rng(0).permutation(r.rgb)), "do not follow the reference"),
        (lambda r: replace(r, xyz=r.xyz.reshape(6, 4, 3).swapaxes(0, 1).reshape(24, 3)), "do not follow the reference"),
        (lambda r: replace(r, xyz=chart("it8").xyz[100:124]), "do not follow the reference"),
        (lambda r: replace(r, rgb=1 - r.rgb), "as in a negative"),
        (lambda r: replace(r, rgb=r.rgb[:, [1, 1, 1]]), "hold no colour"),
        (lambda r: replace(r, rgb=r.rgb * 0), "hold no colour"),
        (lambda r: replace(r, rgb=r.rgb * [1, 1, 0]), "hold no colour"),
        (lambda r: replace(r, xyz=r.xyz[:, 1:2] * D50 / 100), "reference colours are greys"),
        (lambda r: replace(r, xyz=r.xyz / 100), "nearly black"),
        (lambda r: replace(r, rgb=r.rgb * 255), "patch A1 has an impossible device value"),
        (lambda r: with_row(r, "B2", rgb=np.nan), "patch B2 has an impossible device value"),
        (lambda r: with_row(r, "B2", xyz=1e200), "patch B2 has an impossible colour"),
    ],
)
def test_readings_that_no_model_fits_are_refused(spoil, cause, method):
    with pytest.raises(tr.InputError, match=f"^simulated: .*{cause}"):
        tr.fit(spoil(chart()), method)


def test_the_figure_from_a_small_chart_is_called_rough():
    small, large = (tr.fit(replace(chart(name), chart=""), "TB3").scope for name in ("colorchecker24", "it8"))
    assert small.startswith(large) and "twice" in small.removeprefix(large)
