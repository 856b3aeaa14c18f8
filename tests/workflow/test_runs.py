"""What holds for every job: it writes only when asked, can be cancelled, and is safe beside another."""

import csv
import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import tifffile

import targetread as tr
from targetread.models.device import Device
from targetread.report.pictures import photo
from targetread.report.profile import profile_page
from targetread.report.rows import table_bytes
from targetread.workflow.kind import kind_named

CARD = {"card": (0, 0, 8, 8)}


@pytest.fixture
def frames(tmp_path):
    (folder := tmp_path / "frames").mkdir()
    for number in range(3):
        tifffile.imwrite(folder / f"{number}.tif", np.full((40, 40, 3), 100 + number, np.uint8))
    return folder


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def runs(samples):
    sheets = [samples / "sheet-good.jpg", samples / "sheet-cast.jpg"]
    return {
        "inspect": (sheets, tr.InspectOptions(master=samples / "sheet-master.jpg")),
        "verify": (samples / "scan.tif", tr.VerifyOptions(reference=samples / "reference.it8", chart="it8")),
        "measure": (sheets, tr.MeasureOptions(regions=CARD)),
    }


def test_a_cancelled_run_keeps_what_is_done(frames, tmp_path):
    run = tr.Run(frames, tr.MeasureOptions(regions=CARD))
    assert (run.total, run.results) == (3, ())
    for result in run:
        if result.file.endswith("1.tif"):
            run.cancel()
    assert [path.name for path in tmp_path.iterdir()] == ["frames"]
    run.save(csv=tmp_path / "kept.csv")
    assert [row["file"][-5:] for row in rows_of(tmp_path / "kept.csv")] == ["0.tif", "1.tif"]


def failing_on_the_second(monkeypatch, error):
    load = Device.load

    def fail(device, source):
        if str(source).endswith("1.tif"):
            raise error
        return load(device, source)

    monkeypatch.setattr(Device, "load", fail)


@pytest.mark.parametrize("command", ["inspect", "verify", "measure"])
@pytest.mark.parametrize("error", [MemoryError(), IndexError("odd")])
def test_one_file_never_ends_a_run(cli, frames, tmp_path, monkeypatch, command, error):
    failing_on_the_second(monkeypatch, error)
    region = ["--region", "card=0,0,8,8"] if command == "measure" else []
    outcome = cli(command, frames, *region, "--csv", tmp_path / "run.csv")
    assert outcome.status == 3 and f"{frames / '1.tif'}: " in outcome.stderr
    assert [row["file"][-5:] for row in rows_of(tmp_path / "run.csv")] == ["0.tif", "1.tif", "2.tif"]


def test_ctrl_c_keeps_the_rows_so_far(cli, frames, tmp_path, monkeypatch):
    failing_on_the_second(monkeypatch, KeyboardInterrupt())
    assert cli("measure", frames, "--region", "card=0,0,8,8", "--csv", tmp_path / "run.csv").status == 130
    assert len(rows_of(tmp_path / "run.csv")) == 1


def test_an_output_that_cannot_be_written_is_refused_before_any_work(frames, tmp_path):
    seen = []
    with pytest.raises(tr.OutputError):
        tr.measure(frames, CARD, csv=frames / "0.tif" / "run.csv", on_result=seen.append)
    with pytest.raises(tr.OutputError):
        tr.profile(tmp_path / "missing.tif", output=frames / "0.tif" / "scanner")
    assert seen == []


def test_a_report_names_options_as_its_command_does(cli, frames, tmp_path):
    cli("verify", frames / "0.tif", "--report", tmp_path / "run.html", "--csv", tmp_path / "run.csv")
    for name in ("run.html", "run.csv"):
        text = (tmp_path / name).read_text("utf-8")
        assert "--corners" in text and "`" not in text


def outputs_of(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.slow
@pytest.mark.parametrize("command", ["inspect", "verify", "measure"])
def test_four_runs_at_once_agree_and_so_does_a_stored_record(samples, tmp_path, command):
    (images, options), kind = runs(samples)[command], kind_named(command)

    def whole(number):
        run, folder = tr.Run(images, options), tmp_path / str(number)
        results = list(run)
        run.save(csv=folder / "run.csv", report=kind.page and folder / "run.html")
        return json.dumps(run.to_record(), allow_nan=False), outputs_of(folder), list(map(kind.pictures, results))

    with ThreadPoolExecutor(4) as threads:
        first, *others = threads.map(whole, range(4))
    assert others == [first] * 3
    stored, files, pictures = first
    records = json.loads(stored)[kind.key]
    assert table_bytes(kind.table(options, records)) == files["run.csv"]
    assert kind.page is None or kind.page(records, pictures.__getitem__).encode() == files["run.html"]


@pytest.mark.slow
def test_four_profiles_at_once_agree_and_so_does_a_stored_record(samples, tmp_path):
    options = tr.ProfileOptions(reference=samples / "reference.it8", chart="it8")

    def whole(number):
        made = tr.Profiling(samples / "scan.tif", options).fit().save(tmp_path / str(number) / "scanner")
        record = json.dumps(made.to_record() | {"files": None}, allow_nan=False)
        return record, made.files[3].read_text("utf-8"), photo(made._overlays[0])

    with ThreadPoolExecutor(4) as threads:
        first, *others = threads.map(whole, range(4))
    assert others == [first] * 3
    stored, page, overlay = first
    assert profile_page(json.loads(stored), {"1": overlay}) == page
