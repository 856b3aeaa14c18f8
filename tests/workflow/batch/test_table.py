import csv
from pathlib import Path

import pytest

import targetread as tr
from targetread.correct.file import Correction
from targetread.workflow.batch.keeping import kept_notice
from targetread.workflow.batch.table import update_table


@pytest.fixture(autouse=True)
def out(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("out/sub").mkdir(parents=True)


def done(name, error, folder="out", warnings=()):
    Path(folder, name).touch()
    return {Path(name): Correction(Path(name), Path(folder, name), 0, warnings, before_de00=9, after_de00=error)}


def failed(name):
    return {Path(name): tr.InputError(name, "no chart was found", "Look at it")}


def table_after(*runs, folder="out"):
    for outcomes in runs:
        update_table(Path(folder, "each-chart.csv"), outcomes)
    return list(csv.reader(Path(folder, "each-chart.csv").read_text("utf-8-sig").splitlines()))[1:]


def test_earlier_days_stay_and_a_frame_made_again_has_one_row():
    rows = table_after(done("mon.tif", 1) | failed("bad.tif"), done("tue.tif", 2), done("mon.tif", 3))
    assert [(row[0], row[3][:1]) for row in rows] == [("mon.tif", "3"), ("bad.tif", ""), ("tue.tif", "2")]


def test_a_failure_goes_when_it_is_mended_and_hides_no_output():
    assert [row[3][:1] for row in table_after(failed("a.tif"), failed("a.tif"), done("a.tif", 1))] == ["1"]
    assert [row[3][:1] for row in table_after(failed("a.tif"))] == ["1", ""]
    assert [row[3][:1] for row in table_after(done("a.tif", 2))] == ["2"]


def test_the_row_of_a_correction_that_was_kept_aside_follows_it():
    second = done("a.tif", 2, warnings=(kept_notice(Path("out/a_monday.tif")),))
    rows = table_after(done("a.tif", 1), second, second)
    assert [(Path(row[1]).name, row[3][:1]) for row in rows] == [("a_monday.tif", "1"), ("a.tif", "2")]


def test_rows_are_known_again_after_the_folder_is_renamed():
    table_after(done("a.tif", 1) | done("sub/a.tif", 2))
    Path("out").rename("archive")
    assert [row[3][:1] for row in table_after(done("sub/a.tif", 3, "archive"), folder="archive")] == ["1", "3"]


def test_a_column_that_a_user_added_stays():
    table_after(done("a.tif", 1))
    path = Path("out/each-chart.csv")
    header, row = path.read_text("utf-8-sig").splitlines()
    path.write_text(f"{header},note,shift\n{row},geprüft,-2\n", "cp1252")
    assert table_after(done("a.tif", 2) | done("b.tif", 3))[0][7:] == ["geprüft", "-2"]
