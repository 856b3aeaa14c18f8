"""The files of a folder that are not corrected."""

import os

import numpy as np
import pytest

import targetread as tr
from support.images import REVERSING, noise, save_tiff, srgb_device
from targetread.images.others import passed_over_in

OTHERS = {"letter.pdf": b"%PDF-1.4\n", "box/no suffix": b"%PDF-1.7\n", "old.tga": b"\0\0\2", "a.xmp": b"<x/>"}


@pytest.fixture
def box(tmp_path):
    save_tiff(tmp_path / "in" / "a.tif", noise())
    (tmp_path / "in" / "box").mkdir()
    for name, data in (OTHERS | {"Thumbs.db": b"x", "._a.tif": b"x"}).items():
        (tmp_path / "in" / name).write_bytes(data)
    return tmp_path / "in"


def test_pdfs_and_unread_images_are_named_once_and_are_no_failure(cli, box, tmp_path):
    REVERSING.save(tmp_path / "model.json")
    done = cli("apply", tmp_path / "model.json", box, "-o", tmp_path / "out")
    assert (done.status, done.stderr.count("Warning")) == (0, 1)
    assert all(part in done.stderr for part in ("3 files", "letter.pdf", "no suffix", "old.tga", "--copy-others"))


def test_a_box_comes_out_whole(box, tmp_path):
    out = tmp_path / "out"
    save_tiff(box / "a.png", noise()[..., 0], photometric="minisblack")
    (box / "film.gif").write_bytes(b"GIF89a")
    (box / "cut.tif").write_bytes((box / "a.tif").read_bytes()[:5000])
    batch = tr.correct_batch(REVERSING, box, out, format="png", copy_others=True)
    copied = {copy.output.relative_to(out).as_posix(): copy for copy in batch.copies}
    assert set(copied) == {*OTHERS, "a.png", "film.gif"}
    assert all(copy.output.read_bytes() == copy.source.read_bytes() for copy in batch.copies)
    assert (out / "a.xmp").stat().st_mtime == pytest.approx((box / "a.xmp").stat().st_mtime)
    assert {name for name, copy in copied.items() if copy.warnings} == {"a.png", "film.gif"}
    assert [correction.output.name for correction in batch.corrections] == ["a.tif.png"]
    assert (["cut.tif" in failure.file for failure in batch.failures], batch.warnings) == ([True], ())


def test_a_copy_replaces_only_an_earlier_copy_that_no_one_has_changed(box, tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    (out / "letter.pdf").write_bytes(b"mine")
    (out / "old.tga").write_bytes(OTHERS["old.tga"])
    (failure,) = tr.correct_batch(REVERSING, box, out, copy_others=True).failures
    assert "may be an original" in failure.cause
    (out / "a.xmp").write_bytes(b"edited")
    (box / "old.tga").write_bytes(b"newer")
    again = tr.correct_batch(srgb_device(), box, out, copy_others=True)
    assert {copy.output.name: copy.skipped for copy in again.copies} == {"no suffix": True, "old.tga": False}
    assert [(out / name).read_bytes() for name in ("letter.pdf", "a.xmp", "old.tga")] == [b"mine", b"edited", b"newer"]


def test_a_hidden_image_is_named_and_the_attributes_that_macos_hides_are_not(box):
    save_tiff(box / "box" / ".b.tif", noise())
    hidden = [notice.file for notice in passed_over_in([box, noise()]) if notice.code == "hidden-image"]
    assert hidden == [str(box / "box" / ".b.tif")]


def test_a_flat_field_among_the_images_is_named_left_out_and_part_of_the_recipe(box, tmp_path):
    card = np.full(noise().shape, 40_000, np.uint16)
    flat = save_tiff(box / "card.tif", card)
    batch = tr.correct_batch(REVERSING, box, tmp_path / "out", flat=flat)
    assert [correction.output.name for correction in batch.corrections] == ["a.tif"]
    assert [notice.file for notice in batch.warnings if notice.code == "flat-passed-over"] == [str(flat)]
    assert tr.correct_batch(REVERSING, box, tmp_path / "out", flat=flat).corrections[0].skipped
    save_tiff(flat, card - 20 * np.arange(card.shape[1], dtype=np.uint16)[:, None])
    assert not tr.correct_batch(REVERSING, box, tmp_path / "out", flat=flat).corrections[0].skipped


@pytest.mark.skipif(os.name == "nt", reason="Windows has no modes")
def test_copies_and_folders_keep_their_modes(box, tmp_path):
    (box / "empty/inner").mkdir(parents=True)
    (box / "@eaDir").mkdir()
    modes = {"a.xmp": 0o444, "old.tga": 0o750, "empty": 0o700, "empty/inner": 0o751}
    for name, mode in modes.items():
        (box / name).chmod(mode)
    assert not tr.correct_batch(REVERSING, box, tmp_path / "out", copy_others=True, sync=True).failures
    assert {name: (tmp_path / "out" / name).stat().st_mode & 0o777 for name in modes} == modes
    assert not (tmp_path / "out/@eaDir").exists()


def test_an_empty_folder_goes_where_its_neighbours_go(tmp_path):
    for name in "xy":
        save_tiff(tmp_path / name / "sub/a.tif", noise())
        (tmp_path / name / f"empty {name}").mkdir()
    tr.correct_batch(REVERSING, [tmp_path / "x", tmp_path / "y"], out := tmp_path / "out", copy_others=True)
    assert [path.relative_to(out).as_posix() for path in sorted(out.rglob("empty*"))] == ["x/empty x", "y/empty y"]


def test_a_share_that_refuses_times_and_modes_still_gets_its_copies(box, tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(1, "Operation not permitted")

    monkeypatch.setattr(os, "utime", refuse)
    monkeypatch.setattr(os, "chmod", refuse)
    assert not tr.correct_batch(REVERSING, box, tmp_path / "out", copy_others=True).failures
    assert {name: (tmp_path / "out" / name).read_bytes() for name in OTHERS} == OTHERS
