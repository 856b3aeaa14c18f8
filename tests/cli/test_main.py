"""What holds for every command, also on other systems' consoles."""

import multiprocessing
import os
import shutil
import subprocess
import sys

import pytest

import targetread as tr
from targetread.notices import option
from targetread_cli import console
from targetread_cli.dispatch import COMMANDS

PROGRAM = "from targetread_cli.main import main; main()"


@pytest.mark.parametrize("command", COMMANDS)
def test_help_gives_an_example(cli, command):
    outcome = cli(command, "--help")
    assert outcome.status == 0
    assert f"targetread {command} " in outcome.stdout.partition("Example")[2]


def test_help_loads_no_heavy_library():
    code = "import sys; from targetread_cli.dispatch import run; run(['--help']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "typer" in loaded and not {"numpy", "cv2", "rich.console"} & set(loaded)


@pytest.mark.parametrize("arguments", [["scan"], ["read"], ["read", "x.tif", "--colour"]])
def test_wrong_usage_exits_2(cli, arguments):
    assert cli(*arguments).status == 2


def test_control_characters_in_a_name_are_shown_not_obeyed(cli):
    outcome = cli("reference", "\x1b[2Jgone.it8")
    assert outcome.status == 3 and "\\x1b[2Jgone.it8" in outcome.stderr


@pytest.mark.slow
def test_a_cp1252_console_and_a_non_ascii_path(samples, tmp_path):
    folder = tmp_path / "Bücher 色卡"
    folder.mkdir()
    scan, reference = (shutil.copy(samples / name, folder) for name in ("scan.tif", "reference.it8"))
    line = [sys.executable, "-c", PROGRAM, "profile", scan, reference, "-o", folder / "é", "--method", "TB20"]
    done = subprocess.run(line, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert done.returncode == 0, done.stderr
    text = done.stdout.decode("cp1252")
    assert "dE00" in text and "Bücher \\u8272\\u5361" in text
    assert tr.load_readings(folder / "é.ti3").images == (scan,)


def test_models_and_errors_cross_to_a_spawned_process(samples, tmp_path):
    model = tr.fit(tr.load_readings(samples / "scan.ti3"), "TB9")
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        pool.apply(tr.correct_file, (model, samples / "picture.tif", tmp_path / "there.tif"))
        with pytest.raises(tr.InputError, match=r"missing\.tif"):
            pool.apply(tr.load_image, (tmp_path / "missing.tif",))
    tr.correct_file(model, samples / "picture.tif", tmp_path / "here.tif")
    assert (tr.load_image(tmp_path / "there.tif").pixels == tr.load_image(tmp_path / "here.tif").pixels).all()


def test_slips_with_file_names_are_named(cli, samples, tmp_path):
    model = tmp_path / "scanner.json"
    tr.fit(tr.load_readings(samples / "scan.ti3"), "TB9").save(model)
    assert "it is a model" in cli("compare", model).stderr
    assert "takes a folder" in cli("apply", model, samples / "picture.tif", "-o", tmp_path / "fixed.jpg").stderr
    assert list(tmp_path.iterdir()) == [model]


def test_a_host_has_options_named_by_its_own_labels(monkeypatch):
    message = tr.Notice("hint", f"Give {option('reference')} or {option('each_chart')}.")
    assert console.worded(message) == "Give --reference or --each-chart."
    monkeypatch.setattr(console, "_labels", {"reference": "Chart values"})
    assert console.worded(message) == "Give “Chart values” or the targetread command's --each-chart."


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="it needs a device that is always full")  # noqa: PTH110
@pytest.mark.parametrize("arguments", [["--version"], ["--help"], ["plugin", "list", "--json"]])
@pytest.mark.slow
def test_a_full_disk_or_closed_pipe_is_no_verdict(arguments):
    line = [sys.executable, "-c", PROGRAM, *arguments]
    reader, writer = os.pipe()
    os.close(reader)
    with open("/dev/full", "w") as full, open(writer, "w") as pipe:  # noqa: PTH123
        stopped, closed = (
            subprocess.run(line, stdout=sink, stderr=subprocess.PIPE, text=True) for sink in (full, pipe)
        )
        assert subprocess.run(line, stdout=full, stderr=full).returncode == 3
    assert (stopped.returncode, stopped.stderr.count("\n"), "No space" in stopped.stderr) == (3, 1, True)
    assert (closed.returncode, closed.stderr) == (141, "")


def test_an_unforeseen_fault_is_one_message_and_no_verdict():
    code = f"import targetread as tr; tr.load_reference = lambda _: 1 / 0; {PROGRAM}"
    done = subprocess.run([sys.executable, "-c", code, "reference", "x"], capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n"), "ZeroDivisionError" in done.stderr) == (3, 1, True)
