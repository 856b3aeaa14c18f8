from dataclasses import replace

import numpy as np
import pytest

import targetread as tr
from support.papers import colors, lattice, readings_of


@pytest.fixture(scope="module")
def load(samples):
    return lambda name: tr.load_readings(samples / f"{name}.ti3")


def rows(table):
    return {row[0]: row[1:] for row in table.rows}


def linear_errors(fitted, checked):
    matrix = np.linalg.pinv(fitted.rgb) @ fitted.lab
    return np.linalg.norm(checked.rgb @ matrix - checked.lab, axis=1)


@pytest.mark.slow
def test_the_ranking_is_in_order_and_gives_the_figures_of_fit(load):
    readings = load("scan").select(np.arange(0, 288, 5))
    comparison = tr.compare(readings)
    found = rows(comparison.tables[0])
    means = [row[0] for row in found.values()]
    assert means == pytest.approx(sorted(means))
    assert comparison.best == next(iter(found))
    assert set(tr.method_names()) - set(found) == {"prism", "tetrahedral"}
    assert any("Left out: prism, tetrahedral" in note for note in comparison.notes)
    for name in ("auto", "TB11"):
        assert found[name][0] == pytest.approx(tr.fit(readings, name).held_out.mean_de00)


def test_wang_xu_fits_alternate_patches(load):
    readings = load("scan")
    errors, balance = tr.compare(readings, study="wang-xu").tables
    first, second = readings.select(np.arange(0, 288, 2)), readings.select(np.arange(1, 288, 2))
    pairs = [(first, first), (first, second), (first, readings), (readings, readings)]
    expected = [figure(linear_errors(*pair)) for pair in pairs for figure in (np.mean, np.max)]
    assert len(errors.rows) == 30
    assert rows(errors)["TA3"] == pytest.approx(expected)
    greys = readings.select(np.char.startswith(readings.ids, "GS"))
    assert rows(balance)["R"][:3] == pytest.approx(np.polyfit(greys.rgb[:, 0], greys.xyz[:, 1] / 100, 2))


def test_wang_xu_without_greys_keeps_the_variants_that_need_none():
    comparison = tr.compare(readings_of(colors(60), lab=30 + 20 * colors(60)), study="wang-xu")
    assert {name[:2] for name in rows(comparison.tables[0])} == {"TA", "TB"}
    assert comparison.best == "TA5"


def test_hong_chu_varies_the_terms_and_the_number_of_patches(load):
    readings, test = load("display-216"), load("display-512")
    comparison = tr.compare(readings, test=test, study="hong-chu")
    terms, fitted, tested = map(rows, comparison.tables)
    errors = linear_errors(readings, test)
    assert len(terms) == 16
    assert terms["1-4"][2:] == pytest.approx((errors.mean(), errors.max()))
    assert list(fitted) == [27, 64, 125, 216]
    assert list(tested) == [27, 64, 125, 216, 512]
    assert fitted[216] == tested[512] == terms["3-20"][:2]
    assert fitted[27][0] > fitted[216][0]
    assert "on 27 patches: The patches determine only 17" in comparison.warnings[0]


def test_li_li_holds_out_50_evenly_spaced_patches(load):
    readings = load("display-512")
    comparison = tr.compare(readings, study="li-li")
    held = np.isin(np.arange(512), ((np.arange(50) + 0.5) * 512 / 50).astype(int))
    errors = linear_errors(readings.select(~held), readings.select(held))
    assert rows(comparison.tables[0])["3.1"][:3] == pytest.approx((errors.mean(), errors.max(), errors.var()))
    assert [plot.x_label for plot in comparison.plots[1:]] == ["Measured L*", "Measured a*", "Measured b*"]
    assert comparison.plots[1].series[0].x == pytest.approx(readings.lab[held, 0])


def test_the_lattice_study_counts_errors_in_the_papers_bins():
    rgb, unseen = lattice(np.linspace(0, 1, 4)), colors(10)
    misses = np.array([0.5, 0.7, 1.5, 2.5, 3.5, 4.5, 5.5, 7, 11, 20])
    test = readings_of(unseen, lab=20 + 40 * unseen + misses[:, None] * [1, 0, 0])
    summary, histogram = tr.compare(readings_of(rgb, lab=20 + 40 * rgb), test=test, study="lattice").tables
    assert rows(histogram) == dict.fromkeys(["prism", "tetrahedral", "HC3-20"], (2, 1, 1, 1, 1, 1, 2, 1))
    assert rows(summary)["prism"] == pytest.approx((misses.mean(), 20, 4))


def test_the_lattice_study_spares_levels_when_there_is_no_test(load):
    assert "216 patches were fitted, and 1115 were held out." in tr.compare(load("display-1331"), study="lattice").notes


@pytest.mark.parametrize("study", ["wang-xu", "hong-chu", "li-li"])
@pytest.mark.parametrize("step", [1, 12, 36])
def test_the_polynomial_studies_run_on_any_chart(load, study, step):
    comparison = tr.compare(load("scan").select(np.arange(0, 288, step)), study=study)
    assert comparison.best in tr.method_names()
    assert comparison.plots


def test_spoiled_patches_are_left_out_and_counted(load):
    readings = load("scan")
    covered = replace(readings, rgb=np.vstack([[1, 0, 1], readings.rgb[1:]]), flags=(("covered",), *readings.flags[1:]))
    comparison = tr.compare(covered, study="li-li")
    assert comparison.tables == tr.compare(readings.select(np.arange(1, 288)), study="li-li").tables
    assert "1 patch (A1) is covered or in glare, and left out" in comparison.warnings[0]


def test_testing_on_the_fitted_patches_gets_a_warning(load):
    assert "among the fitted ones too" in tr.compare(load("scan"), test=load("scan"), study="li-li").warnings[0]


def test_refusals(load):
    with pytest.raises(tr.UsageError, match="wang-xu, hong-chu"):
        tr.compare(load("scan"), study="wang")
    with pytest.raises(tr.InputError, match="only 5 of its 5 patches"):
        tr.compare(load("scan").select(np.arange(5)))
    with pytest.raises(tr.InputError, match="full RGB lattice"):
        tr.compare(load("scan"), study="lattice")
    with pytest.raises(tr.InputError, match="too few levels"):
        tr.compare(readings_of(lattice([0, 0.5, 1]), lab=50 * lattice([0, 0.5, 1])), study="lattice")


def test_repeated_patches_make_the_figures_too_hopeful_and_folders_are_not_named(load):
    twice = load("scan").select(np.repeat(np.arange(0, 288, 8), 2))
    readings = replace(twice, images=("private/a.tif",), warnings=("private/a.tif: it is dirty.",))
    dirty, hopeful, *_ = tr.compare(readings, study="li-li").warnings
    assert dirty == "a.tif: it is dirty."
    assert "too hopeful" in hopeful
