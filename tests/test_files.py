import os

import pytest

import targetread as tr
from targetread.files import check_outputs, protect_inputs, read_bytes, replacing, write_files


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing_else(tmp_path):
    path = tmp_path / "model.json"
    path.write_text("old")
    with pytest.raises(tr.OutputError, match=r"model\.json.*No space"), replacing(path) as temporary:
        temporary.write_text("half")
        raise OSError(28, "No space left on device")
    assert [(one.name, one.read_text()) for one in tmp_path.iterdir()] == [("model.json", "old")]


def test_several_files_are_written_all_or_none(tmp_path):
    (tmp_path / "b").mkdir()
    with pytest.raises(tr.OutputError, match="folder"):
        write_files({tmp_path / "a": b"1", tmp_path / "b": b"2"})
    assert [one.name for one in tmp_path.iterdir()] == ["b"]


def test_an_input_is_recognised_under_another_name(tmp_path):
    (tmp_path / "scan.tif").write_text("x")
    (tmp_path / "alias.tif").hardlink_to(tmp_path / "scan.tif")
    with pytest.raises(tr.OutputError, match="overwrite an input"):
        protect_inputs([tmp_path / "alias.tif"], [None, tmp_path / "scan.tif"])


@pytest.mark.parametrize(("size", "cause"), [(0, "empty"), (2**20 + 1, "1 MB limit"), (None, "no such file")])
def test_a_file_that_cannot_serve_is_named_with_the_cause(tmp_path, size, cause):
    if size is not None:
        (tmp_path / "given").write_bytes(b"x" * size)
    with pytest.raises(tr.InputError, match=f"given: .*{cause}"):
        read_bytes(tmp_path / "given", 2**20, "model")


@pytest.mark.skipif(os.name == "nt", reason="Windows calls such a file missing")
def test_a_name_that_is_too_long_is_refused(tmp_path):
    with pytest.raises(tr.InputError, match="too long"):
        read_bytes(tmp_path / ("x" * 300), 100, "model")
    with pytest.raises(tr.OutputError, match="too long"):
        write_files({tmp_path / ("x" * 300): b"1"})


@pytest.mark.skipif(os.name == "nt", reason="Windows has no pipes among files")
def test_a_pipe_is_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(tr.OutputError, match="pipe or a device"):
        write_files({tmp_path / "pipe": b"1"})


MEASURED = b"file,region,L,a,b,sd_L,sd_a\r\n"
REFERENCE = b"name,L,a,b\r\nA1,50,0,0\r\n"


@pytest.mark.parametrize("present", [b"", MEASURED + b"monday.tif"])
def test_an_empty_file_or_one_of_the_same_kind_is_replaced(tmp_path, present):
    path = tmp_path / "table.csv"
    path.write_bytes(present)
    check_outputs({path: "measure-csv", None: "png"})
    write_files({path: MEASURED})
    assert path.read_bytes() == MEASURED


@pytest.mark.parametrize("present", [REFERENCE, b"file,verdict,grade,mean_de00,p95_de00,", b"II*\0", b"\n"])
def test_no_way_of_writing_replaces_another_kind(tmp_path, present):
    path = tmp_path / "table.csv"
    path.write_bytes(present)
    with pytest.raises(tr.OutputError):
        check_outputs({path: "measure-csv"})
    with pytest.raises(tr.OutputError):
        write_files({path: MEASURED, tmp_path / "second.csv": MEASURED})
    with pytest.raises(tr.OutputError), replacing(path) as temporary:
        temporary.write_bytes(MEASURED)
    assert [(one, one.read_bytes()) for one in tmp_path.iterdir()] == [(path, present)]


def test_the_early_check_leaves_nothing_behind(tmp_path):
    check_outputs({tmp_path / "new/deeper/a.png": "png", tmp_path / "b.png": "png"})
    assert not list(tmp_path.iterdir())


def test_the_early_check_refuses_an_input_and_a_place_that_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(tr.OutputError, match="an input"):
        check_outputs({tmp_path / "file": "png"}, [tmp_path / "file"])
    with pytest.raises(tr.OutputError, match="cannot be written"):
        check_outputs({tmp_path / "file/below/a.png": "png"})
