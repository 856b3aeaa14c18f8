import errno
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import imagecodecs
import pytest
import tifffile

import targetread as tr
from support.images import REVERSING, assert_reversed, noise, save_tiff, srgb_device
from targetread.images.tiff.writer import TiffSink
from targetread.workflow.batch.journal import JOURNAL_NAME

NAMES = ["a.tif", "box 2/página.tif", "c.tif"]


@pytest.fixture
def scans(tmp_path):
    for seed, name in enumerate(NAMES):
        save_tiff(tmp_path / "scans" / name, noise(seed=seed))
    return tmp_path / "scans"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def listing(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != JOURNAL_NAME)
    return sorted(path.relative_to(folder).as_posix() for path in files)


def made(batch):
    return [correction.output.name for correction in batch.corrections if not correction.skipped]


def test_subfolders_are_kept_and_bad_files_are_named(scans, out):
    (scans / "b.tif").write_bytes((scans / "a.tif").read_bytes()[:5000])
    save_tiff(scans / "grey.tif", noise()[..., 0], photometric="minisblack")
    (scans / "Thumbs.db").write_bytes(b"x")
    reports = []
    batch = tr.correct_batch(
        REVERSING, [scans, scans / "absent.tif"], out, progress=lambda *report: reports.append(report)
    )
    assert [Path(failure.file).name for failure in batch.failures] == ["b.tif", "grey.tif", "absent.tif"]
    assert listing(out) == NAMES
    assert_reversed(tifffile.imread(out / NAMES[1]), noise(seed=1))
    assert (reports[0], reports[-1]) == ((0, 6), (6, 6))


def test_a_second_run_makes_only_what_is_missing_or_out_of_date(scans, out):
    assert len(made(tr.correct_batch(REVERSING, scans, out))) == 3
    assert made(tr.correct_batch(srgb_device((2, 1, 0)), scans, out)) == []
    (out / "a.tif").unlink()
    os.truncate(out / "c.tif", 100)
    assert made(tr.correct_batch(REVERSING, scans, out)) == ["a.tif", "c.tif"]
    save_tiff(scans / "c.tif", noise((5, 5, 3)))
    assert made(tr.correct_batch(REVERSING, scans, out)) == ["c.tif"]
    assert len(made(tr.correct_batch(REVERSING, scans, out, space="prophoto"))) == 3
    assert len(made(tr.correct_batch(srgb_device(), scans, out, space="prophoto"))) == 3


def test_an_unforeseen_fault_costs_one_file_and_an_older_output_is_pointed_out(scans, out, monkeypatch):
    tr.correct_batch(srgb_device(), scans / "a.tif", out)
    save_tiff(scans / "a.tif", noise((1, 1, 3)))
    encode = TiffSink.encode
    monkeypatch.setattr(TiffSink, "encode", lambda sink, band: encode(sink, band) if len(band) > 1 else 1 / 0)
    batch = tr.correct_batch(REVERSING, scans, out)
    assert made(batch) == ["página.tif", "c.tif"]
    assert "ZeroDivisionError" in batch.failures[0].cause
    assert "left from an earlier run" in batch.failures[0].remedy


def test_what_a_kill_leaves_is_cleared_up(scans, out):
    tr.correct_batch(REVERSING, scans, out)
    os.truncate(out / JOURNAL_NAME, (out / JOURNAL_NAME).stat().st_size - 20)
    for name in ("a.tif", NAMES[1], "c.tif"):
        (out / name).with_name(f".{Path(name).name}.0123abcd.partial").touch()
    assert len(made(tr.correct_batch(REVERSING, scans, out))) == 1
    assert listing(out) == NAMES
    assert made(tr.correct_batch(REVERSING, scans, out)) == []


@pytest.mark.parametrize(
    ("fault", "raised"), [(OSError(errno.ENOSPC, "No space"), tr.OutputError), (KeyboardInterrupt(), KeyboardInterrupt)]
)
def test_a_full_disk_or_ctrl_c_leaves_only_whole_files(scans, out, monkeypatch, fault, raised):
    write, calls = TiffSink.write, []

    def failing(sink, encoded):
        calls.append(write(sink, encoded))
        if len(calls) > 1:
            raise fault

    with monkeypatch.context() as patch:
        patch.setattr("targetread.workflow.batch.threads.processors", lambda: 1)
        patch.setattr(TiffSink, "write", failing)
        with pytest.raises(raised):
            tr.correct_batch(REVERSING, scans, out)
    assert listing(out) == ["a.tif"]
    assert made(tr.correct_batch(REVERSING, scans, out)) == ["página.tif", "c.tif"]


@pytest.mark.skipif(sys.platform != "linux", reason="it needs two names that differ only in case")
def test_inputs_never_share_an_output(tmp_path, out):
    sources = [
        save_tiff(tmp_path / name, noise(seed=seed))
        for seed, name in enumerate(["x/s/a.tif", "y/s/a.tif", "y/s/A.tif"])
    ]
    (tmp_path / "y/s/a.png").write_bytes(imagecodecs.png_encode(noise()))
    batch = tr.correct_batch(REVERSING, [sources[0], tmp_path / "y/s", sources[1]], out, format="tiff")
    assert listing(out) == ["x/s/a.tif", "y/s/A.tif", "y/s/a (2).tif", "y/s/a.png.tif"]
    for correction in batch.corrections:
        assert_reversed(tifffile.imread(correction.output), tr.load_image(correction.source).pixels)
        assert correction.warnings[0].code == "renamed"
    again = tr.correct_batch(REVERSING, [sources[0], tmp_path / "y/s"], out, format="tiff").corrections[0]
    assert (again.skipped, again.warnings[0].code) == (True, "renamed")


def test_a_later_run_does_not_replace_the_correction_of_another_image(scans, out, tmp_path):
    tr.correct_batch(REVERSING, scans, out)
    other = save_tiff(tmp_path / "other" / "a.tif", noise(seed=9))
    (failure,) = tr.correct_batch(REVERSING, other, out).failures
    assert "already holds the correction of" in str(failure)
    assert_reversed(tifffile.imread(out / "a.tif"), noise())
    assert not tr.correct_batch(REVERSING, scans.rename(tmp_path / "moved"), out).failures


@pytest.mark.skipif(os.name == "nt", reason="a link takes special rights there")
def test_an_input_is_never_overwritten(scans, tmp_path):
    before = (scans / "a.tif").read_bytes()
    (tmp_path / "alias").symlink_to(scans)
    with pytest.raises(tr.OutputError, match="overwrite the inputs"):
        tr.correct_batch(REVERSING, scans, tmp_path / "alias")
    assert "overwrite an input" in str(tr.correct_batch(REVERSING, scans / "a.tif", tmp_path / "alias").failures[0])
    assert (scans / "a.tif").read_bytes() == before


def test_originals_in_a_subfolder_that_is_named_as_the_output_are_safe(scans):
    original = save_tiff(scans / "box 2" / "a.tif", noise(seed=7)).read_bytes()
    (failure,) = tr.correct_batch(REVERSING, scans, scans / "box 2").failures
    assert "lies among the inputs" in str(failure)
    assert (scans / "box 2" / "a.tif").read_bytes() == original


def test_an_output_folder_among_the_inputs_is_not_corrected_again(scans):
    for model in (REVERSING, srgb_device()):
        assert len(made(tr.correct_batch(model, scans, scans / "corrected"))) == 3
    assert listing(scans / "corrected") == NAMES


def test_a_name_changes_only_with_the_format(tmp_path, out):
    (tmp_path / "really a png.jpg").write_bytes(imagecodecs.png_encode(noise()))
    for options, name, magic in (
        ({}, "really a png.jpg", b"\x89P"),
        ({"format": "jpeg"}, "really a png.jpg", b"\xff\xd8"),
        ({"space": "lab"}, "really a png.tif", b"II"),
    ):
        (correction,) = tr.correct_batch(REVERSING, tmp_path / "really a png.jpg", out, **options).corrections
        assert (correction.output.name, correction.output.read_bytes()[:2]) == (name, magic)


def test_a_version_1_journal_is_read_and_a_newer_one_refused(tmp_path, out, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_tiff(tmp_path / "first" / "page.tif", noise())
    out.mkdir()
    (out / "page.tif").write_bytes(bytes(100))
    os.utime(out / "page.tif", (1_700_000_000, 1_700_000_000))
    shutil.copy(Path(__file__).parents[2] / "formats" / "journal-v1.jsonl", out / JOURNAL_NAME)
    second = save_tiff(tmp_path / "second" / "page.tif", noise())
    assert str(Path("first/page.tif")) in str(tr.correct_batch(REVERSING, second, out).failures[0])
    (out / JOURNAL_NAME).write_text(json.dumps({"format": "targetread-journal", "version": 2}))
    with pytest.raises(tr.InputError, match="format version 2"):
        tr.correct_batch(REVERSING, second, out)


def test_an_image_that_was_not_made_here_is_kept(scans, out):
    (scans / "a.png").write_bytes(imagecodecs.png_encode(noise(seed=5)))
    save_tiff(out / "a.tif", noise(seed=6))
    for other, options in ((out / "a.tif", {}), (scans / "a.png", {"format": "png"})):
        before = other.read_bytes()
        (failure,) = tr.correct_batch(REVERSING, scans / "a.tif", other.parent, **options).failures
        assert "may be an original" in failure.cause
        assert other.read_bytes() == before


def test_an_edited_output_is_kept_and_a_merely_copied_one_is_not(scans, out):
    tr.correct_batch(REVERSING, scans, out)
    profile = tr.load_image(out / "a.tif").icc_profile
    edited = save_tiff(out / "a.tif", noise(seed=8), iccprofile=profile).read_bytes()
    os.utime(out / "c.tif", (1, 1))
    for model in (REVERSING, srgb_device()):
        (failure,) = tr.correct_batch(model, scans, out).failures
        assert "changed after it was made" in failure.cause
    assert (out / "a.tif").read_bytes() == edited


def test_the_correction_of_a_deleted_image_is_kept(scans, out, tmp_path):
    tr.correct_batch(REVERSING, scans, out)
    shutil.rmtree(scans)
    other = save_tiff(tmp_path / "other" / "a.tif", noise((5, 5, 3)))
    assert "already holds" in tr.correct_batch(REVERSING, other, out).failures[0].cause


def test_an_output_whose_data_never_reached_the_disk_is_made_again(scans, out):
    tr.correct_batch(REVERSING, scans, out)
    for name, kept in (("a.tif", 0), ("c.tif", 5000)):
        status = (out / name).stat()
        os.truncate(out / name, kept)
        os.truncate(out / name, status.st_size)
        os.utime(out / name, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert made(tr.correct_batch(REVERSING, scans, out)) == ["a.tif", "c.tif"]


@pytest.mark.skipif(os.name == "nt", reason="Windows has no limit on the size of files")
@pytest.mark.slow
def test_a_write_that_the_system_stops_is_finished_by_the_same_command(scans, out, tmp_path):
    save_tiff(scans / "large.tif", noise((300, 300, 3)))
    REVERSING.save(tmp_path / "model.json")
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))"
    program = f"{limit}; from targetread_cli.main import main; main()"
    line = [sys.executable, "-Bc", program, "apply", tmp_path / "model.json", scans, "-o", out]
    done = subprocess.run(line, capture_output=True, check=False)
    assert (done.returncode, b"large.tif" in done.stderr, listing(out)) == (3, True, NAMES)
    assert made(tr.correct_batch(tmp_path / "model.json", scans, out)) == ["large.tif"]


@pytest.mark.skipif(os.name == "nt", reason="Windows words these faults otherwise")
def test_names_that_the_system_rejects_are_failures(scans, out):
    (scans / "circle.tif").symlink_to("circle.tif")
    batch = tr.correct_batch(REVERSING, [scans, scans / ("x" * 300)], out)
    assert (len(batch.corrections), len(batch.failures)) == (3, 2)
    with pytest.raises(tr.TargetreadError, match="too long"):
        tr.correct_batch(REVERSING, scans, out / ("x" * 300))
