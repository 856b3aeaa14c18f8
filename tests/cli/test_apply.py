import io
from dataclasses import replace

import numpy as np
import pytest
import tifffile

import targetread as tr
from support.images import noise, save_tiff


@pytest.fixture(scope="module")
def model(samples, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "scanner.json"
    tr.fit(tr.load_readings(samples / "scan.ti3"), "TD3").save(path)
    return path


def test_a_bad_file_is_named_and_the_rest_go_on_and_are_not_made_twice(cli, model, tmp_path):
    save_tiff(tmp_path / "in" / "good.tif", noise())
    (tmp_path / "in" / "bad.tif").write_bytes(b"words")
    first, second = (cli("apply", model, tmp_path / "in", "-o", tmp_path / "out") for _ in range(2))
    assert (first.status, first.stderr.count("\n")) == (3, 1)
    assert "bad.tif: it is not an image" in first.stderr
    assert "Corrected 1 image to srgb" in first.stdout
    assert "Clipped: " in first.stdout
    assert "1 already done; 1 failed" in second.stdout


def test_white_chart_makes_the_charts_white_pure(cli, model, samples, tmp_path):
    readings = tr.load_readings(samples / "scan.ti3")
    source = save_tiff(
        tmp_path / "white.tif", np.rint(65535 * readings.rgb[None, [readings.ids.index("GS0")]]).astype("u2")
    )
    for white in ("absolute", "chart"):
        done = cli("apply", model, source, "-o", tmp_path / white, "--white", white, "--depth", 8, "--json")
        assert (done.status, done.json["failures"]) == (0, [])
        assert (tifffile.imread(done.json["corrections"][0]["output"]).min() == 255) == (white == "chart")


def test_a_warning_that_many_files_share_is_given_once(cli, model, tmp_path):
    for number in range(5):
        save_tiff(tmp_path / "in" / f"{number}.tif", noise() >> 4)
    done = cli("apply", model, tmp_path / "in", "-o", tmp_path / "out", "--format", "png")
    assert (done.status, done.stderr.count("Warning")) == (0, 1)
    assert "5 files (" in done.stderr


def test_a_terminal_gets_a_bar_with_the_count(cli, model, samples, tmp_path, monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("sys.stderr", terminal)
    monkeypatch.setattr("targetread_cli.progress.DELAY_SECONDS", 0)
    assert cli("apply", model, samples / "picture.tif", "-o", tmp_path).status == 0
    assert "1 of 1" in terminal.getvalue()


@pytest.mark.slow
def test_each_chart_needs_no_model(cli, samples, tmp_path):
    done = cli("apply", "--each-chart", samples / "scan.tif", "--reference", samples / "reference.it8", "-o", tmp_path)
    assert done.status == 0
    assert "after (held out)" in done.stdout
    assert (tmp_path / "each-chart.csv").exists()
    bare = cli("apply", "--each-chart", samples / "scan.tif", "-o", tmp_path / "bare")
    assert bare.status == 3
    assert "--reference" in bare.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["IMAGE"], "a model must come before"),
        (["MODEL"], "no images follow"),
        (["MODEL", "IMAGE", "--assign", "--space", "lab"], "leaves the pixels alone"),
        (["MODEL", "IMAGE", "--format", "jpeg", "--depth", "16"], "cannot hold 16 bits"),
        (["MODEL", "IMAGE", "--chart", "it8"], "--each-chart"),
        (["MODEL", "IMAGE", "--max-error", "3"], "--max-error serves only"),
        (["MODEL", "IMAGE", "--assign", "--exposure", "1"], "takes no --exposure"),
    ],
)
def test_wrong_usage_is_explained(cli, model, samples, tmp_path, arguments, cause):
    files = {"MODEL": model, "IMAGE": samples / "picture.tif"}
    done = cli("apply", *(files.get(word, word) for word in arguments), "-o", tmp_path / "out")
    assert done.status == 2
    assert cause in done.stderr
    assert not (tmp_path / "out").exists()


def test_what_was_made_white_is_said_once(cli, model, tmp_path):
    notice = tr.Notice("white-estimated", "The white patch was covered.")
    replace(tr.load_model(model), white_warnings=(notice,)).save(tmp_path / "covered.json")
    sources = [save_tiff(tmp_path / f"{number}.tif", noise()) for number in range(2)]
    for white, count in (("chart", 1), ("absolute", 0)):
        done = cli("apply", tmp_path / "covered.json", *sources, "-o", tmp_path / white, "--white", white)
        assert done.stderr.count("Warning: The white patch was covered.") == count
