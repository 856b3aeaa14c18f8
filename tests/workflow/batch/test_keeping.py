"""Whatever stops a batch or runs beside it, no one's work is overwritten."""

import json
import logging
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest
import tifffile

import targetread as tr
from support.images import REVERSING, assert_reversed, noise, save_tiff, srgb_device
from targetread.workflow.batch.journal import JOURNAL_NAME, Journal


@pytest.fixture
def scans(tmp_path):
    for seed, name in enumerate("abc"):
        save_tiff(tmp_path / "scans" / f"{name}.tif", noise(seed=seed))
    return tmp_path / "scans"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def retouch(path):
    return save_tiff(path, noise((9, 9, 3)), iccprofile=tr.load_image(path).icc_profile).read_bytes()


def stop_after_one(done, _):
    if done >= 1:
        raise KeyboardInterrupt


def test_every_output_that_is_retouched_after_ctrl_c_is_kept(scans, out):
    tr.correct_batch(REVERSING, scans, out)
    with pytest.raises(KeyboardInterrupt):
        tr.correct_batch(srgb_device(), scans, out, progress=stop_after_one)
    edits = {path: retouch(path) for path in out.glob("*.tif")}
    assert len(tr.correct_batch(srgb_device(), scans, out).failures) == 3
    assert {path: path.read_bytes() for path in out.iterdir() if path.name != JOURNAL_NAME} == edits


def test_the_first_releases_mark_on_an_output_does_not_cost_a_retouch(scans, out):
    tr.correct_batch(REVERSING, scans / "a.tif", out)
    header, line = (out / JOURNAL_NAME).read_text().splitlines()
    (out / JOURNAL_NAME).write_text(f"{header}\n{json.dumps(json.loads(line) | {'replacing': True})}")
    edited = retouch(out / "a.tif")
    assert len(tr.correct_batch(REVERSING, scans, out).failures) == 1
    assert (out / "a.tif").read_bytes() == edited


@pytest.mark.parametrize("options", [{}, {"assign": True}, {"format": "jpeg"}])
def test_a_run_that_dies_between_the_journal_and_the_rename_is_finished(scans, out, monkeypatch, options):
    tr.correct_batch(srgb_device(), scans, out, **options)
    record = Journal._record
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(Journal, "_record", lambda *arguments: sys.exit(record(*arguments)))
        tr.correct_batch(REVERSING, scans, out, **options)
    batch = tr.correct_batch(REVERSING, scans, out, **options)
    assert [correction.skipped for correction in batch.corrections] == [False] * 3


def test_a_retouch_of_one_pixel_is_kept(scans, out):
    save_tiff(scans / "a.tif", noise((400, 400, 3)))
    tr.correct_batch(REVERSING, scans, out)
    data = bytearray((out / "a.tif").read_bytes())
    data[20_000] ^= 255  # between the first two samples of the checksum
    (out / "a.tif").write_bytes(data)
    os.utime(out / "a.tif", (1e9, 1e9))
    (failure,) = tr.correct_batch(REVERSING, scans, out).failures
    assert "changed after it was made" in failure.cause
    assert (out / "a.tif").read_bytes() == data


def test_a_file_that_is_saved_during_the_run_is_kept(scans, out):
    def save_first(*_):
        if not (out / "c.tif").exists():
            (out / "c.tif").write_text("mine")

    (failure,) = tr.correct_batch(REVERSING, scans, out, progress=save_first).failures
    assert "during this run" in failure.cause
    assert (out / "c.tif").read_text() == "mine"


def test_a_second_batch_waits_says_so_and_overwrites_nothing(scans, out, tmp_path, caplog):
    caplog.set_level(logging.INFO, "targetread")
    others, results = [save_tiff(tmp_path / "other" / name, noise(seed=9)) for name in ("a.tif", "d.tif")], []
    second = threading.Thread(target=lambda: results.append(tr.correct_batch(srgb_device(), others, out)))

    def start_second(*_):
        if not second.ident:
            second.start()
            while "Waiting for it" not in caplog.text and second.is_alive():
                second.join(0.01)

    assert not tr.correct_batch(REVERSING, scans, out, progress=start_second).failures
    second.join()
    assert "Another batch is writing" in caplog.text
    assert [Path(failure.file).name for failure in results[0].failures] == ["a.tif"]
    assert [correction.output.name for correction in results[0].corrections] == ["d.tif"]
    assert_reversed(tifffile.imread(out / "a.tif"), noise())


def test_a_killed_run_leaves_no_lock(scans, out):
    code = (
        "import sys, pathlib; from targetread.workflow.batch.lock import locked\n"
        "with locked(pathlib.Path(sys.argv[1])): print(flush=True); input()"
    )
    pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", code, out / JOURNAL_NAME], **pipes) as holder:
        assert holder.stdout.readline()
        holder.kill()
    assert len(tr.correct_batch(REVERSING, scans, out).corrections) == 3
    assert sorted(path.name for path in out.iterdir()) == [JOURNAL_NAME, "a.tif", "b.tif", "c.tif"]


def test_a_batch_that_makes_nothing_leaves_nothing(out, tmp_path):
    assert tr.correct_batch(REVERSING, tmp_path / "absent.tif", out).failures
    assert not out.exists()


def test_sync_forces_an_output_to_disk_before_the_journal_has_it(scans, out, monkeypatch):
    forced = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: forced.append(os.fstat(descriptor).st_size))
    tr.correct_batch(REVERSING, scans / "b.tif", scans / "plain")
    assert forced == []
    tr.correct_batch(REVERSING, scans / "a.tif", out, sync=True)
    assert forced[:2] == [(out / name).stat().st_size for name in ("a.tif", JOURNAL_NAME)]


def pictures_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != JOURNAL_NAME}


def kept_aside(batch):
    warnings = (warning for done in (*batch.corrections, *batch.copies) for warning in done.warnings)
    return [Path(warning.fields["paths"][0]) for warning in warnings if warning.code == "kept-aside"]


@pytest.mark.parametrize("same_time", [False, True])
def test_a_name_that_a_scanner_reuses_costs_no_earlier_correction(tmp_path, out, same_time):
    for seed in range(3):
        scan = save_tiff(tmp_path / "inbox/box/scan0001.tif", noise(seed=seed))
        os.utime(scan, (1e9, 1e9 if same_time else 1e9 + seed))
        batch = tr.correct_batch(REVERSING, tmp_path / "inbox", out)
        assert_reversed(tifffile.imread(out / "box/scan0001.tif"), noise(seed=seed))
        if seed:
            (aside,) = kept_aside(batch)
            assert (aside.parent, aside.suffix) == (out / "box", ".tif")
            assert_reversed(tifffile.imread(aside), noise(seed=seed - 1))
    assert len(pictures_in(out / "box")) == 3


def test_a_copy_whose_source_is_gone_is_kept_too(scans, out):
    for text in ("Monday and more", "Monday"):
        (scans / "notes.txt").write_text(text)
        batch = tr.correct_batch(REVERSING, scans, out, copy_others=True)
    assert [path.read_text() for path in (*kept_aside(batch), out / "notes.txt")] == ["Monday and more", "Monday"]


def test_nothing_is_kept_aside_that_can_be_made_again(scans, out):
    tr.correct_batch(REVERSING, scans, out)
    os.utime(scans / "a.tif", (1, 1))
    tr.correct_batch(REVERSING, scans, out)
    (out / JOURNAL_NAME).unlink()
    tr.correct_batch(REVERSING, scans, out)
    assert not tr.correct_batch(srgb_device(), scans, out).failures
    assert sorted(pictures_in(out)) == ["a.tif", "b.tif", "c.tif"]


def test_without_the_journal_a_retouched_output_is_kept_aside(scans, out):
    tr.correct_batch(REVERSING, scans, out)
    edited = retouch(out / "a.tif")
    (out / JOURNAL_NAME).unlink()
    assert [path.read_bytes() for path in kept_aside(tr.correct_batch(REVERSING, scans, out))] == [edited]


def test_a_file_that_was_put_aside_comes_back_if_the_journal_cannot_be_written(scans, out, monkeypatch):
    tr.correct_batch(REVERSING, scans, out)
    before = pictures_in(out)
    save_tiff(scans / "a.tif", noise(seed=9))
    monkeypatch.setattr(Journal, "_record", lambda *_: sys.exit())
    with pytest.raises(SystemExit):
        tr.correct_batch(REVERSING, scans, out)
    assert pictures_in(out) == before


@pytest.mark.parametrize("journal", [True, False])
@pytest.mark.parametrize("content", [b"8BPS\0\1 with layers", b"a note", b"II*\0\xff\xff\xff\x7f of another program"])
def test_an_edited_output_stays_whatever_it_holds(scans, out, content, journal):
    tr.correct_batch(REVERSING, scans, out)
    (out / "a.tif").write_bytes(content)
    if not journal:
        (out / JOURNAL_NAME).unlink()
    assert len(tr.correct_batch(REVERSING, scans, out).failures) == 1
    assert (out / "a.tif").read_bytes() == content


def test_an_edit_that_keeps_the_size_and_time_stays(scans, out):
    tr.correct_batch(REVERSING, scans, out)
    status, edited = (out / "a.tif").stat(), bytearray((out / "a.tif").read_bytes())
    edited[3000:3006] = b"edited"
    (out / "a.tif").write_bytes(edited)
    os.utime(out / "a.tif", ns=(status.st_atime_ns, status.st_mtime_ns))
    assert len(tr.correct_batch(REVERSING, scans, out).failures) == 1
    assert (out / "a.tif").read_bytes() == edited
