import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import targetread as tr
from targetread.images.formats import FORMATS
from targetread_plugins import hosts
from targetread_plugins.hosts import HOSTS


def files_in(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def home(tmp_path, monkeypatch):
    for variable in ("XDG_CONFIG_HOME", "APPDATA", "LOCALAPPDATA", "GIMP3_DIRECTORY"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    ("platform", "host", "expected"),
    [
        ("linux", "gimp", ".config/GIMP/3.0"),
        ("darwin", "gimp", "Library/Application Support/GIMP/3.0"),
        ("win32", "gimp", "AppData/Roaming/GIMP/3.0"),
        ("linux", "darktable", ".config/darktable"),
        ("darwin", "darktable", ".config/darktable"),
        ("win32", "darktable", "AppData/Local/darktable"),
    ],
)
def test_the_folder_on_each_system(home, monkeypatch, platform, host, expected):
    monkeypatch.setattr(sys, "platform", platform)
    assert HOSTS[host].find_folder() == home / expected


def test_the_newest_gimp_3_gets_the_plugin(cli, home):
    base = HOSTS["gimp"].find_folder().parent
    for version in ("2.10", "3.2", "3.10", "3.12.bak"):
        (base / version).mkdir(parents=True)
    assert cli("plugin", "install", "gimp").status == 0
    assert os.access(base / "3.10/plug-ins/targetread/targetread.py", os.X_OK)
    assert (base / "3.10/plug-ins/targetread/python.txt").read_bytes() == os.fsencode(sys.executable)


def test_a_host_that_has_never_run_is_reported(cli, home):
    outcome = cli("plugin", "install", "gimp")
    assert (outcome.status, list(home.iterdir())) == (3, [])
    assert "Start GIMP 3 once" in outcome.stderr


@pytest.mark.parametrize("host", HOSTS)
def test_install_list_and_uninstall_leave_other_files_as_they_were(cli, tmp_path, host):
    folder = tmp_path / "réglages"
    (folder / HOSTS[host].home).mkdir(parents=True)
    (folder / HOSTS[host].home / "notes.txt").write_text("mine")
    before = files_in(folder)
    for _ in range(2):
        assert cli("plugin", "install", host, "--dir", folder).status == 0
    (listed,) = cli("plugin", "list", host, "--dir", folder, "--json").json["plugins"]
    assert (listed["release"], listed["warnings"]) == (tr.__version__, [])
    assert "Removed" in cli("plugin", "uninstall", host, "--dir", folder).stdout
    assert files_in(folder) == before
    assert cli("plugin", "list", "--dir", folder).stdout.count("not installed") == 2


def test_the_users_luarc_is_never_touched(cli, tmp_path):
    (tmp_path / "luarc").write_text('require "mine"\n')
    line = cli("plugin", "install", "darktable", "--dir", tmp_path).stderr.partition("add this line to it: ")[2]
    assert 'require "targetread/profile"' in line
    assert (tmp_path / "luarc").read_text() == 'require "mine"\n'
    (tmp_path / "luarc").write_text(line)
    assert cli("plugin", "install", "darktable", "--dir", tmp_path).stderr == ""
    cli("plugin", "uninstall", "darktable", "--dir", tmp_path)
    assert files_in(tmp_path) == {"luarc": line.encode()}


def test_an_edited_script_is_neither_replaced_nor_removed(cli, tmp_path):
    cli("plugin", "install", "gimp", "--dir", tmp_path)
    script = tmp_path / "plug-ins/targetread/targetread.py"
    script.write_text("edited")
    assert "changed" in cli("plugin", "list", "gimp", "--dir", tmp_path).stderr
    assert cli("plugin", "install", "gimp", "--dir", tmp_path).status == 3
    assert "left alone" in cli("plugin", "uninstall", "gimp", "--dir", tmp_path).stderr
    assert files_in(tmp_path) == {"plug-ins/targetread/targetread.py": b"edited"}


def test_a_plugin_that_runs_another_python_is_reported_and_can_be_replaced(cli, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "executable", "/moved/python")
        cli("plugin", "install", "gimp", "--dir", tmp_path)
    assert "another copy" in cli("plugin", "list", "gimp", "--dir", tmp_path).stderr
    cli("plugin", "install", "gimp", "--dir", tmp_path)
    assert cli("plugin", "list", "gimp", "--dir", tmp_path).stderr == ""


@pytest.mark.parametrize("change", [{"files": {"gimprc": "0"}}, {"files": []}, {"version": 2}, {"format": "other"}])
def test_a_record_that_is_not_ours_removes_nothing(cli, tmp_path, change):
    cli("plugin", "install", "gimp", "--dir", tmp_path)
    record = tmp_path / "plug-ins/targetread/installed.json"
    record.write_text(json.dumps(json.loads(record.read_text()) | change))
    before = files_in(tmp_path)
    assert cli("plugin", "uninstall", "gimp", "--dir", tmp_path).status == 3
    assert files_in(tmp_path) == before


def test_a_version_1_record_is_understood(cli, tmp_path):
    home = tmp_path / "plug-ins/targetread"
    home.mkdir(parents=True)
    shutil.copy(Path(__file__).parents[1] / "formats/plugin-v1.json", home / "installed.json")
    (home / "python.txt").write_bytes(b"python")
    assert cli("plugin", "uninstall", "gimp", "--dir", tmp_path).status == 0
    assert not home.exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["install"], "needs a host"), (["install", "napari"], "extra"), (["list", "krita"], "gimp or darktable")],
)
def test_wrong_usage(cli, arguments, message):
    outcome = cli("plugin", *arguments)
    assert outcome.status == 2
    assert message in outcome.stderr


def test_a_folder_that_cannot_be_written_is_reported(cli, tmp_path):
    (tmp_path / "file").touch()
    assert "cannot be written" in cli("plugin", "install", "gimp", "--dir", tmp_path / "file").stderr


@pytest.mark.slow
def test_the_base_install_neither_needs_nor_loads_qt_or_napari():
    code = """
import sys, importlib.metadata, targetread, targetread_plugins.install
[getattr(targetread, name) for name in targetread.__all__]
print(*sys.modules, *(need for need in importlib.metadata.requires("targetread") if "extra ==" not in need))
"""
    names = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "numpy" in names
    assert not [name for name in names if name.lower().startswith(("napari", "qtpy", "pyside", "pyqt", "magicgui"))]


def test_darktables_flatpak_is_found_where_it_was_used_last(cli, home, monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    usual, sandboxed = home / ".config/darktable", home / ".var/app/org.darktable.Darktable/config/darktable"
    for age, folder in enumerate((usual, sandboxed), 1):
        folder.mkdir(parents=True)
        (folder / "darktablerc").touch()
        os.utime(folder / "darktablerc", (age, age))
        outcome = cli("plugin", "install", "darktable")
        assert (folder / "lua/targetread/profile.lua").exists()
        assert ("flatpak override" in outcome.stderr) == (folder == sandboxed)


def test_napari_is_offered_every_format_that_is_read():
    manifest = (Path(hosts.__file__).parent / "napari" / "napari.yaml").read_text()
    assert [suffix for row in FORMATS.values() for suffix in row.suffixes if f'"*{suffix}"' not in manifest] == []
