import csv

import numpy as np
import pytest
from skimage.color import deltaE_ciede2000

import targetread as tr
from simulator.trial import plot
from support.images import noise, save_tiff, srgb_device
from targetread.color.lab import xyz_to_lab
from targetread.color.spaces import SRGB

HOSTILE = "<script>&"


@pytest.fixture(scope="module")
def results(samples, tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebook")
    files = [save_tiff(folder / "a.tif", noise()), folder / "missing.tif"]
    return {
        "measure": tr.measure(files, {f"{HOSTILE}{n}": (n, 0, 5, 5) for n in range(40)}, csv=folder / "measure.csv"),
        "verify": tr.verify([samples / "scan.tif", files[1]], samples / "reference.it8", csv=folder / "verify.csv"),
        "batch": [tr.correct_batch(srgb_device(), files, folder / "out")],
        "folder": folder,
    }


@pytest.mark.parametrize("kind", ["measure", "verify", "batch"])
def test_a_result_shows_itself_in_one_line_and_as_a_card(results, kind):
    for result in results[kind]:
        assert len(repr(result)) < 300
        assert repr(result).startswith(f"<{type(result).__name__} ")
        assert "<table>" in result._repr_html_()
        assert HOSTILE not in result._repr_html_()


def test_the_line_and_the_card_hold_the_answer(results):
    capture, measurement = results["verify"][0], results["measure"][0]
    assert f"verdict='{capture.verdict}'" in repr(capture)
    assert "regions: 40" in repr(measurement)
    assert f"{measurement.regions[0].lab[0]:.2f}" in measurement._repr_html_()
    assert "<img " in measurement._repr_html_()


@pytest.mark.parametrize("kind", ["measure", "verify"])
def test_a_runs_rows_are_those_of_its_file(results, kind):
    saved = list(csv.DictReader((results["folder"] / f"{kind}.csv").read_text("utf-8-sig").splitlines()))
    rows = tr.to_rows(results[kind])
    assert [list(row) for row in rows] == [list(row) for row in saved]
    figure = "L" if kind == "measure" else "mean_de00"
    assert [row[figure] for row in rows] == [float(row[figure]) if row[figure] else None for row in saved]


def test_other_results_have_a_row_for_each_thing_that_they_list(results, samples):
    done, failed = tr.to_rows(results["batch"][0])
    assert (list(done), done["error"], bool(failed["error"])) == (list(failed), None, True)
    readings = tr.load_readings(samples / "scan.ti3")
    np.testing.assert_allclose([[row[key] for key in "RGB"] for row in tr.to_rows(readings)], readings.rgb, atol=1e-6)
    assert tr.to_rows([]) == []
    for wrong in ("scan.tif", [readings, *results["batch"]]):
        with pytest.raises(tr.UsageError):
            tr.to_rows(wrong)


@pytest.mark.slow
def test_an_array_is_corrected_by_its_own_chart():
    truth = plot(0.5, light=(1.1, 0.9, 0.5))
    photo = np.dstack([truth.pixels, np.full_like(truth.mask, 255)])
    with pytest.warns(UserWarning, match="published"):
        corrected = tr.correct_by_chart(photo, method="curves-matrix")
    assert (corrected.shape, corrected.dtype) == (photo.shape, photo.dtype)
    leaves = (xyz_to_lab(SRGB.to_xyz(pixels[truth.mask == 1, :3].mean(axis=0) / 255)) for pixels in (photo, corrected))
    before, after = (deltaE_ciede2000(lab, xyz_to_lab(truth.xyz[0])) for lab in leaves)
    assert after < 3 < 6 < before
    with pytest.raises(tr.ChartNotFoundError):
        tr.correct_by_chart(noise())
