import csv
import shutil

import numpy as np
import pytest
import tifffile

import targetread as tr


@pytest.fixture(scope="module")
def model(samples, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "scanner.json"
    tr.fit(tr.load_readings(samples / "scan.ti3").select(np.arange(0, 286, 3))).save(path)
    return path


@pytest.mark.slow
def test_a_folder_gives_a_row_for_each_capture(cli, samples, model, tmp_path):
    shutil.copy(samples / "scan.tif", tmp_path / "1.tif")
    tifffile.imwrite(tmp_path / "2.tif", (tifffile.imread(samples / "scan.tif") * [1, 1, 0.88]).astype(np.uint16))
    tifffile.imwrite(tmp_path / "3.tif", np.full((60, 60, 3), 128, np.uint8))
    outcome = cli(
        "verify", tmp_path, samples / "reference.it8", "--model", model, "--csv", tmp_path / "a.csv", "--json"
    )
    good, drifted, blank = outcome.json["captures"]
    assert outcome.status == 3
    assert (good["verdict"], good["chart"], good["audit"]["depth"]) == ("pass", "it8", "16-bit RGB")
    assert (drifted["verdict"], drifted["cast"]["name"], blank["verdict"]) == ("fail", "too yellow", "unjudged")
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines()))
    assert [row["verdict"] for row in rows] == ["pass", "fail", "unjudged"]
    assert float(rows[0]["check: white balance"]) < 4 < float(rows[1]["check: white balance"])


def test_without_a_model_a_scan_is_taken_as_srgb_and_the_caveat_is_shown(cli, samples):
    outcome = cli("verify", samples / "scan.tif", samples / "reference.it8", "--limits", "iso-19264", "--grade", "c")
    assert outcome.status == 1
    assert "taken as sRGB" in outcome.stderr
    assert "Judged against ISO 19264-1:2021, for C. These figures are second-hand" in outcome.stdout


def test_a_report_never_replaces_an_input(cli, samples, tmp_path):
    reference = shutil.copy(samples / "reference.it8", tmp_path / "reference.csv")
    outcome = cli("verify", samples / "scan.tif", reference, "--csv", reference)
    assert outcome.status == 3
    assert "overwrite an input" in outcome.stderr


def test_a_folder_is_in_the_order_of_its_numbers_and_the_advice_can_be_followed(cli, tmp_path):
    for day in (8, 9, 10):
        tifffile.imwrite(tmp_path / f"day{day}.tif", np.full((60, 60, 3), 128, np.uint8))
    outcome = cli("verify", tmp_path, "--json")
    assert [row["file"] for row in outcome.json["captures"]] == [str(tmp_path / f"day{n}.tif") for n in (8, 9, 10)]
    assert "--chart" in outcome.stderr
    assert "--corners" in outcome.stderr


@pytest.mark.slow
def test_only_reading_says_that_the_embedded_profile_was_not_applied(samples, model, tmp_path):
    finished = tmp_path / "finished.tif"
    tr.correct_file(tr.load_model(model), samples / "scan.tif", finished, space="prophoto")
    (result,) = tr.verify(finished, samples / "reference.it8")
    assert result.verdict == "pass"
    assert "was not applied" not in " ".join(result.warnings)
    assert "was not applied" in " ".join(tr.read_chart(finished, samples / "reference.it8").warnings)


@pytest.mark.slow
def test_a_warning_for_many_captures_is_said_once_with_the_count(cli, samples, tmp_path):
    copies = [shutil.copy(samples / "scan.tif", tmp_path / f"{name}.tif") for name in "ab"]
    outcome = cli("verify", *copies, samples / "reference.it8", "--limits", "print", "--report", tmp_path / "run.html")
    page = (tmp_path / "run.html").read_text("utf-8")
    assert outcome.stderr.count("Not checked") == page.count("Not checked") == 1
    assert "2 files (a.tif, b.tif)" in page


@pytest.mark.parametrize("arguments", [{"captures": 3}, {"captures": [[1, 2]]}, {"limits": 3.5}])
def test_a_wrong_type_is_a_usage_error(arguments, samples):
    with pytest.raises(tr.UsageError):
        tr.verify(**{"captures": samples / "scan.tif"} | arguments)
