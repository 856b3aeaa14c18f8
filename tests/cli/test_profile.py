import numpy as np
import pytest

import targetread as tr


@pytest.fixture
def inputs(samples):
    return samples / "scan.tif", samples / "reference.it8"


def test_the_main_job_gives_the_targets_true_colors(cli, inputs, samples, tmp_path):
    outcome = cli("profile", *inputs, "-o", tmp_path / "v600.2026")
    assert outcome.status == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        f"v600.2026.{end}" for end in ("html", "icc", "json", "ti3")
    ]
    for words in ("it8", "SIM-0001", "Held-out error", "--white chart", "v600.2026.icc"):
        assert words in outcome.stdout
    truth = tr.load_readings(samples / "scan.ti3")
    for end in ("json", "icc"):
        model = tr.load_model(tmp_path / f"v600.2026.{end}")
        assert np.linalg.norm(model.to_lab(truth.rgb) - truth.lab, axis=1).mean() < 0.8


def test_white_chart_makes_the_charts_white_pure_white(cli, inputs, samples, tmp_path):
    answer = cli("profile", *inputs, "-o", tmp_path / "p.icc", "--white", "chart", "--method", "TB20", "--json").json
    assert answer["method"] == "TB20" and answer["fitted"]["mean_de00"] < answer["held_out"]["mean_de00"]
    truth = tr.load_readings(samples / "scan.ti3")
    white = truth.ids.index("GS0")
    assert truth.lab[white, 0] < 96
    assert tr.load_model(tmp_path / "p.json").to_lab(truth.rgb[white]) == pytest.approx([100, 0, 0], abs=0.3)


@pytest.mark.parametrize(
    ("names", "status", "words"),
    [
        (["scan.tif"], 2, "needs its reference"),
        (["picture.tif", "reference.it8"], 3, "picture.tif: no colour chart"),
        (["missing.tif", "reference.it8"], 3, "missing.tif"),
        (["scan.tif", "display-216.ti3"], 3, "display-216.ti3"),
    ],
)
@pytest.mark.slow
def test_bad_input_gets_one_message_and_no_files(cli, samples, tmp_path, names, status, words):
    outcome = cli("profile", *(samples / name for name in names), "-o", tmp_path / "p")
    assert (outcome.status, outcome.stdout, outcome.stderr.count("\n")) == (status, "", 1)
    assert words in outcome.stderr and not list(tmp_path.iterdir())


def test_a_folder_is_no_name_for_the_files(cli, inputs, tmp_path):
    outcome = cli("profile", *inputs, "-o", tmp_path)
    assert outcome.status == 2 and "Add a name" in outcome.stderr
