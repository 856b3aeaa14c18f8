"""The two promises, against what earlier releases themselves answered and stored. program.py made each folder."""

import json
import lzma
import shutil
from pathlib import Path

import numpy as np
import pytest
import tifffile

import targetread as tr
from releases.program import PROBES, SAMPLES, STORED, through_python, through_the_command

HERE = Path(__file__).parent
RELEASES = ["1.0.0", "1.1.0"]


def answers_of(release):
    return json.loads((HERE / release / "answers.json").read_text("utf-8"))


def unpack(release, folder):
    for name in STORED:
        (folder / name).write_bytes(lzma.decompress((HERE / release / f"{name}.xz").read_bytes()))


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("release", RELEASES)
def test_stored_models_and_readings_give_the_values_that_they_gave(release, tmp_path):
    unpack(release, tmp_path)
    answers = answers_of(release)
    for name, lab in answers["probed"].items():
        np.testing.assert_allclose(tr.load_model(name).to_lab(PROBES), lab, atol=1e-5)
    for name in ("scan.ti3", "scan.csv"):
        readings = tr.load_readings(name)
        np.testing.assert_allclose(readings.rgb.sum(axis=0), answers["readings"], atol=1e-3)
        assert (readings.chart, readings.target.batch, readings.outlines.shape) == ("it8", "SIM-0001", (288, 4, 2))


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES)
def test_stored_limits_and_layouts_still_serve(release, tmp_path):
    unpack(release, tmp_path)
    sheets = [SAMPLES / "sheet-good.jpg", SAMPLES / "sheet-cast.jpg"]
    judged = tr.inspect_run(sheets, SAMPLES / "sheet-master.jpg", limits="print.toml")
    assert [sheet.verdict for sheet in judged] == ["pass", "fail"]
    options = {"model": "TB20.json", "chart": "it8", "limits": "fadgi.toml"}
    assert tr.verify(SAMPLES / "scan.tif", SAMPLES / "reference.it8", **options)[0].verdict == "pass"
    page = tifffile.imread(tr.make_chart("today", lattice=27).tiffs[0])
    assert len(tr.read_chart(page[::3, ::3], chart="grid.layout.json").ids) >= 27


@pytest.mark.slow
def test_their_programs_run_over_their_own_files_and_find_every_key(cli, tmp_path):
    def run(*arguments):
        outcome = cli(*arguments)
        return outcome.status, outcome.stdout

    shutil.copytree(SAMPLES, "samples")
    unpack(RELEASES[0], tmp_path)
    today = {line: through_the_command(line, run) for line in answers_of(RELEASES[-1])["commands"]}
    figures = through_python()
    for release in RELEASES:
        answers = answers_of(release)
        for line, then in answers["commands"].items():
            now = today[line]
            assert (now["status"], set(then["keys"]) - set(now["keys"])) == (then["status"], set()), line
            assert set(then["columns"]) <= set(now["columns"]), line
        assert figures["words"] == answers["python"]["words"]
        for name, tolerance in (("lab", 0.1), ("levels", 0.2), ("de00", 0.05)):
            np.testing.assert_allclose(figures[name], answers["python"][name], atol=tolerance)
