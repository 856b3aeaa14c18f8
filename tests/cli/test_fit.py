import shutil

import pytest

import targetread as tr
from support.fitting import chart, flagged, raw_chart


def test_it_writes_the_model_and_says_how_good_it_is(cli, tmp_path):
    flagged(chart(), A1="covered").save(tmp_path / "chart.ti3")
    outcome = cli("fit", tmp_path / "chart.ti3", "-o", tmp_path / "m.json", "--method", "Curves-Matrix")
    model = tr.load_model(tmp_path / "m.json")
    assert outcome.status == 0
    assert f"Held-out error: mean ΔE00 {model.held_out.mean_de00:.2f}" in outcome.stdout
    assert outcome.stdout.startswith(f"The model is {model.quality}")
    assert "That holds for the chart's own material" in outcome.stdout
    assert f"Worst patches: {model.patches.ids[model.patches.de00.argmax()]} (" in outcome.stdout
    assert outcome.stderr.startswith("Warning: 1 patch (A1) is covered")


def test_json_with_test_readings(cli, samples, tmp_path):
    arguments = [
        samples / "display-216.ti3",
        "--test",
        samples / "display-512.ti3",
        "--method",
        "curves-matrix",
        "--json",
    ]
    answer = cli("fit", *arguments, "-o", tmp_path / "m.json").json
    assert (answer["method"], answer["warnings"]) == ("curves-matrix", [])
    assert set(answer["fitted"]) == set(answer["held_out"]) == {"mean_de00", "max_de00", "mean_de76", "max_de76"}
    assert answer["worst_patches"][0]["de00"] == answer["held_out"]["max_de00"]
    assert len(tr.load_model(tmp_path / "m.json").patches.ids) == 512


@pytest.mark.slow
def test_a_saved_raw_reading_is_still_raw_unless_the_light_is_fixed(cli, tmp_path):
    raw_chart(flare=0.02).select(slice(12, 24)).save(tmp_path / "raw.ti3")
    line = ["fit", tmp_path / "raw.ti3", "-o", tmp_path / "m.json"]
    assert "Flare lifts" in cli(*line).stderr
    assert cli(*line, "--fixed-light").stderr == ""


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["scan.ti3", "-o", "m.json", "--method", "TB21"], 2, "TB20"),
        (["scan.ti3", "-o", "m.icc"], 2, "targetread export"),
        (["scan.ti3", "-o", "scan.ti3"], 3, "overwrite an input"),
        (["missing.ti3", "-o", "m.json"], 3, "no such file"),
        (["scan.ti3", "-o", "m.json", "--test", "missing.ti3"], 3, "no such file"),
    ],
)
def test_a_refusal_is_one_line_and_writes_nothing(cli, samples, tmp_path, monkeypatch, arguments, status, message):
    monkeypatch.chdir(tmp_path)
    shutil.copy(samples / "scan.ti3", tmp_path)
    outcome = cli("fit", *arguments)
    assert (outcome.status, outcome.stdout, outcome.stderr.count("\n")) == (status, "", 1)
    assert message in outcome.stderr
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [(samples / "scan.ti3").read_bytes()]
