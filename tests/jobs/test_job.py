import csv
import hashlib
import io
import shutil
import sqlite3
from contextlib import closing

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

import targetread as tr
from support.browser import MARKUP, browser, show  # noqa: F401
from support.prints import blotched, good_print, save, scanned


def lightness(entry):
    return entry.record["regions"][0]["lab"][0]


def test_a_name_with_its_bytes_is_entered_once_and_a_reused_name_again(job, inbox, grey):
    (first,) = job.run(grey(inbox / "a.tif", 119))
    assert (first.number, first.verdict, lightness(first)) == (1, "pass", pytest.approx(50, abs=0.1))
    assert first.sha256 == hashlib.sha256((inbox / "a.tif").read_bytes()).hexdigest()
    assert [entry.number for entry in job.run([grey(inbox / "a.tif", 119), grey(inbox / "b.tif", 119)])] == [1, 2]
    assert [entry.number for entry in job.run(grey(inbox / "a.tif", 200))] == [3]
    assert [entry.number for entry in job.entries(after=1)] == [2, 3] == [entry.number for entry in job.entries(last=2)]


def test_a_file_is_judged_anew_only_when_asked_and_under_other_settings(job, inbox, grey):
    path = grey(inbox / "a.tif", 119)
    numbers = [entry.number for anew in (False, True) for entry in job.run(path, anew=anew)]
    job.change(tr.MeasureOptions(regions={"corner": (0, 0, 2, 2)}))
    numbers += [entry.number for anew in (False, True, True) for entry in job.run(path, anew=anew)]
    assert numbers == [1, 1, 1, 2, 2]


def test_each_entry_names_the_settings_that_judged_it(job, inbox, grey):
    list(job.run(grey(inbox / "a.tif", 119)))
    job.change(title="Trial")
    list(job.run(grey(inbox / "b.tif", 119)))
    path = job.folder / "job.toml"
    path.write_text(path.read_text("utf-8").replace("card", '"Grünfeld"') + "# mine\n", "cp1252")
    list(job.run(grey(inbox / "c.tif", 119)))
    job.change(customer="Lab")
    record = job.to_record()
    assert [entry["settings"] for entry in record["entries"]] == [1, 1, 2]
    assert [list(each["options"]["regions"]) for each in record["settings"]] == [["card"], ["Grünfeld"]]
    assert (job.title, job.customer, "# mine" in path.read_text("utf-8")) == ("Trial", "Lab", True)


def test_what_could_not_be_judged_is_tried_again_under_new_settings(job, inbox, grey):
    small = grey(inbox / "a.tif", 119, side=6)
    assert [entry.verdict for entry in [*job.run(small), *job.run(small)]] == ["unjudged"] * 2
    job.change(tr.MeasureOptions(regions={"card": (0, 0, 4, 4)}))
    assert [(entry.number, entry.verdict) for entry in job.run(small)] == [(2, "pass")]


def test_the_log_only_grows(job, inbox, grey):
    list(job.run(grey(inbox / "a.tif", 119)))
    with closing(sqlite3.connect(job.folder / "log.sqlite")) as database:
        assert database.execute("PRAGMA journal_mode").fetchone() == ("delete",)
        for change in ("UPDATE entries SET verdict = 'fail'", "DELETE FROM entries"):
            with pytest.raises(sqlite3.IntegrityError):
                database.execute(change)


@pytest.mark.parametrize(
    ("old", "new"),
    [("version = 1", "version = 2"), ("measure", "mesure"), ("regions", "region"), ("[0,", "[[0,"), ("[0,", "['x',")],
)
def test_a_spoilt_job_file_is_named(job, inbox, grey, old, new):
    path = job.folder / "job.toml"
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(tr.InputError) as raised:
        list(tr.Job(job.folder).run(grey(inbox / "a.tif", 119)))
    assert raised.value.file == str(path)


def test_a_job_that_cannot_work_is_not_made_and_none_is_replaced(job, tmp_path):
    with pytest.raises(tr.InputError):
        tr.Job.create(tmp_path / "new", tr.InspectOptions(master=tmp_path / "missing.tif"))
    with pytest.raises(tr.UsageError):
        tr.Job.create(tmp_path / "new", tr.MeasureOptions(mask=np.ones((4, 4), int)))
    with pytest.raises(tr.OutputError):
        tr.Job.create(job.folder, job.options)
    with pytest.raises(tr.InputError):
        job.run(tmp_path / "mistyped.tif")
    assert [path.name for path in tmp_path.iterdir()] == ["job"] and job.entries() == []


def test_a_correcting_job_gives_a_master_and_an_access_copy(tmp_path, inbox, grey):
    (inbox / "box 1").mkdir()
    source = grey(inbox / "box 1" / "a.tif", 119, side=400, resolution=(400, 400))
    (profile := tmp_path / "srgb.icc").write_bytes(imagecodecs.cms_profile("srgb"))
    copies = [{"folder": tmp_path / "access", "longest_side": 100}]
    options = tr.CorrectOptions(model=profile, folder=tmp_path / "job" / "out", space="prophoto", access_copies=copies)
    tr.Job.create(tmp_path / "job", options)
    profile.unlink()
    job = tr.Job((tmp_path / "job").rename(tmp_path / "moved"))
    assert [entry.verdict for entry in job.run(inbox)] == ["pass"]
    # 119 of sRGB is 18.4 % of white, which ProPhoto's gamma of 1.8 stores as 100.
    assert tifffile.imread(job.folder / "out" / "box 1" / "a.tif").mean() == pytest.approx(100, abs=1)
    with Image.open(small := tmp_path / "access" / "box 1" / "a.jpg") as copy:
        assert (copy.size, copy.info["dpi"], np.mean(copy)) == ((100, 100), (100, 100), pytest.approx(119, abs=1.5))
    earlier = small.read_bytes()
    grey(source, 200, side=400)
    list(job.run(inbox))
    assert small.read_bytes() == earlier and small.with_name("a (2).jpg").exists()


@pytest.mark.slow
def test_the_report_needs_only_the_moved_folder(tmp_path, inbox, show):  # noqa: F811
    save(tmp_path / "master.png", scanned(good_print(), 0, seed=0))
    save(inbox / "1.png", scanned(good_print()))
    save(inbox / "2 <b id=injected>.png", scanned(blotched(good_print(), 30, 20, [0, 12, 0])))
    tr.Job.create(tmp_path / "a", tr.InspectOptions(master=tmp_path / "master.png"), customer=MARKUP, notes=MARKUP)
    (tmp_path / "master.png").unlink()
    job = tr.Job((tmp_path / "a").rename(tmp_path / "b"))
    assert [entry.verdict for entry in job.run(inbox)] == ["pass", "fail"]
    job.decide(2, "reject", "Day shift", fault=1)
    job.decide(2, "accept", "=Lead", MARKUP)
    with pytest.raises(tr.UsageError):
        job.decide(1, "accept", "Lead", fault=1)
    shutil.rmtree(inbox), shutil.rmtree(job.folder / "files")
    job.save(report=tmp_path / "job.html", csv=tmp_path / "job.csv")
    job.save(report=tmp_path / "job.html", csv=tmp_path / "job.csv")
    page = show(tmp_path / "job.html")
    assert MARKUP in page.inner_text(".facts") and page.locator(".verdict.bad").count() == 1
    assert page.locator("section:has(> h2:text-is('Decisions')) tbody tr").count() == 2
    assert page.locator(".one-of-many img").count() >= 3
    rows = list(csv.DictReader(io.StringIO((tmp_path / "job.csv").read_text("utf-8-sig"))))
    assert [(row["verdict"], row["decision"], row["decided_by"]) for row in rows] == [
        ("pass", "", ""),
        ("fail", "accept", "'=Lead"),
    ]


def test_the_command_reads_a_jobs_arguments_as_its_own(cli, tmp_path, inbox, grey):
    folder = tmp_path / "job"
    assert cli("job", "new", folder, "measure", "--region", "a=0,0,4,4", "--title", "Leaves").status == 0
    assert cli("job", "report", folder, "--json", "--csv", tmp_path / "empty.csv").json["entries"] == []
    (inbox / "bad.tif").write_bytes(b"II*\0")
    assert cli("job", "run", folder, inbox / "bad.tif").status == 3
    outcome = cli("job", "run", folder, grey(inbox / "a.tif", 119), "--json")
    assert (outcome.status, [entry["verdict"] for entry in outcome.json["entries"]]) == (0, ["pass"])
    assert cli("job", "change", folder, "measure", "--region", "b=0,0,4,4").status == 0
    assert (tr.Job(folder).title, dict(tr.Job(folder).options.regions)) == ("Leaves", {"b": [0, 0, 4, 4]})


@pytest.mark.parametrize(
    "work",
    [
        ["profile"],
        ["inspect", "a.tif"],
        ["inspect", "--csv", "a.csv"],
        ["inspect", "--nonsense"],
        ["apply"],
        ["measure"],
    ],
)
def test_wrong_arguments_make_no_job(cli, tmp_path, work):
    assert cli("job", "new", tmp_path / "job", *work).status == 2
    assert list(tmp_path.iterdir()) == []


def test_an_output_that_is_in_the_way_stops_one_file_and_a_lost_folder_stops_all(tmp_path, inbox, grey):
    (profile := tmp_path / "srgb.icc").write_bytes(imagecodecs.cms_profile("srgb"))
    job = tr.Job.create(tmp_path / "job", tr.CorrectOptions(model=profile, folder=tmp_path / "out"))
    (inbox / "box").mkdir()
    grey(inbox / "box" / "a.tif", 90), grey(inbox / "c.tif", 90)
    (tmp_path / "out").write_text("in the way")
    with pytest.raises(tr.OutputError):
        list(job.run(inbox))
    (tmp_path / "out").unlink(), (tmp_path / "out").mkdir(), (tmp_path / "out" / "box").write_text("in the way")
    assert [(entry.number, entry.verdict) for entry in job.run(inbox)] == [(1, "unjudged"), (2, "pass")]


@pytest.mark.slow
def test_the_image_that_differences_are_taken_from_is_kept_too(tmp_path, inbox, grey):
    control = grey(tmp_path / "control.tif", 119)
    tr.Job.create(tmp_path / "a", tr.MeasureOptions(regions={"card": (0, 0, 8, 8)}, versus=f"{control}:card"))
    control.unlink()
    (entry,) = tr.Job((tmp_path / "a").rename(tmp_path / "b")).run(grey(inbox / "white.tif", 255))
    assert entry.record["regions"][0]["difference"][0] == pytest.approx(50, abs=0.1)
