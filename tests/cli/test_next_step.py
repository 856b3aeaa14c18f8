"""A summary leads with its verdict and the next step, and the common jobs need no option."""

import shlex
import shutil

import pytest


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_profiles_next_step_runs_and_its_default_name_replaces_nothing(cli, samples, tmp_path):
    line = "profile", shutil.copy(samples / "scan.tif", "my scan.tif"), samples / "reference.it8", "--method", "TB20"
    verdict, step, command, *_ = cli(*line).stdout.splitlines()
    assert verdict.startswith("The model is") and step.startswith("Next: ")
    assert (
        cli(*(samples / "picture.tif" if word == "IMAGES" else word for word in shlex.split(command)[1:])).status == 0
    )
    assert (tmp_path / "corrected" / "picture.tif").exists()
    (tmp_path / "my scan.json").write_text("notes")
    again = cli(*line)
    assert again.status == 2 and "exists already" in again.stderr
    assert (tmp_path / "my scan.json").read_text() == "notes"


def test_a_pdf_among_the_samples_is_pointed_to_master(cli, samples):
    lines = cli("inspect", samples / "sheet-master.jpg", samples / "label.pdf").stdout.splitlines()
    assert lines[2].startswith("Of 2 images: ") and "1 unjudged" in lines[2]
    assert lines[3].startswith("Next: ") and "--master" in lines[3]


def test_a_capture_that_fails_without_a_model_is_pointed_to_one(cli, samples):
    verdict, scope, _reason, step, *_ = cli(
        "verify", samples / "scan.tif", samples / "reference.it8"
    ).stdout.splitlines()
    assert verdict.startswith("FAIL") and scope.startswith("Judged: ")
    assert step.startswith("Next: ") and "--model" in step


@pytest.mark.slow
def test_a_failing_sheet_takes_a_few_lines_and_its_tables_come_on_request(cli, samples):
    line = "inspect", samples / "sheet-cast.jpg", "--master", samples / "sheet-master.jpg"
    short, whole = cli(*line).stdout.splitlines(), cli(*line, "--verbose").stdout.splitlines()
    assert short[0].startswith("FAIL") and len(short) <= 5 and any(line.startswith("Next: ") for line in short[:3])
    assert whole[: len(short)] == short and len(whole) > 20
