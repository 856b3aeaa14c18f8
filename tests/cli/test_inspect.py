import csv

import pytest

import make_sheets
from support.prints import good_print, save, scanned
from targetread.prints.place import design


@pytest.fixture(scope="module")
def sheets(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sheets")
    (folder / "run").mkdir()
    save(folder / "master.png", scanned(good_print(), 0, seed=0))
    save(folder / "run" / "1 good.png", scanned(good_print()))
    save(folder / "run" / "=2+2.png", scanned(make_sheets.with_cast(good_print(), (0, 0, 6))))
    (folder / "run" / "z cut short.png").write_bytes((folder / "master.png").read_bytes()[:900])
    (folder / "run" / "Thumbs.db").write_bytes(b"not an image")
    return folder


@pytest.mark.slow
def test_a_run_has_a_row_for_each_sheet_and_one_prepared_master(cli, sheets, tmp_path, monkeypatch):
    prepared, find = [], design.find_landmarks
    monkeypatch.setattr(design, "find_landmarks", lambda sheet: prepared.append(sheet) or find(sheet))
    monkeypatch.chdir(sheets / "run")
    outcome = cli("inspect", ".", "--master", sheets / "master.png", "--json", "--csv", tmp_path / "run.csv")
    good, cast, broken = outcome.json["samples"]
    assert (outcome.status, len(prepared)) == (3, 1)
    assert [good["verdict"], cast["verdict"], broken["verdict"]] == ["pass", "fail", "unjudged"]
    assert set(cast["cast"]) == {"dL", "da", "db", "name"}
    assert cast["casts"]["midtones"]["db"] == pytest.approx(5.5, abs=0.5)
    assert (broken["cast"], broken["mean_de00"]) == (None, None)
    assert outcome.stderr.startswith("Error: z cut short.png: ")
    rows = list(csv.DictReader((tmp_path / "run.csv").read_text("utf-8-sig").splitlines()))
    assert [row["file"] for row in rows] == ["1 good.png", "'=2+2.png", "z cut short.png"]
    assert float(rows[1]["db"]) == pytest.approx(cast["cast"]["db"], abs=0.001)
    assert (rows[1]["cast"], rows[2]["check: worst spot"]) == ("too yellow", "")


@pytest.mark.slow
def test_the_sample_sheet_fails_for_its_cast_and_its_blotch(cli, samples):
    outcome = cli("inspect", samples / "sheet-cast.jpg", "--master", samples / "sheet-master.jpg", "--verbose")
    assert outcome.status == 1
    for words in (
        "too yellow, most in the midtones",
        "A blotch",
        "taken as a scan",
        "Judged against",
    ):
        assert words in outcome.stdout


def test_edited_limits_change_the_verdict(cli, sheets, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("inspect", "--copy-limits", "neutral").status == 0
    command = ("inspect", sheets / "run" / "=2+2.png", "--limits", "neutral.toml")
    assert cli(*command).status == 1
    limits = tmp_path / "neutral.toml"
    limits.write_text(limits.read_text("utf-8").replace("at_most = ", "at_most = 1"), "utf-8")
    assert cli(*command).status == 0


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        (["--neutral", "1,2,3"], 2, "not four numbers"),
        (["--neutral", "1,2,3,4", "--master", "master.png"], 2, "has no master"),
        (["--master-kind", "scan"], 2, "Add --master"),
        (["--master", "master.png", "--master-page", "2"], 2, "not a PDF"),
        (["--master", "missing.tif"], 3, "missing.tif: there is no such file"),
        (["--limits", "strict"], 2, "no set of limits"),
        (["--report", "run/1 good.png"], 2, "must end in .html"),
    ],
)
def test_wrong_arguments_get_one_message(cli, sheets, monkeypatch, options, status, words):
    monkeypatch.chdir(sheets)
    outcome = cli("inspect", "master.png", *options)
    assert (outcome.status, outcome.stdout) == (status, "")
    assert words in outcome.stderr
