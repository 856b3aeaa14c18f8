"""Ctrl-C in a real process. Each test presses it at a chosen place, and holds the command there for good."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest
import tifffile

import targetread as tr

pytestmark = pytest.mark.skipif(os.name == "nt", reason="Windows sends Ctrl-C only to a whole console")

PATIENCE_SECONDS = 60
REGION = ("--region", "grey=2,2,10,10")

PROGRAM = """
import ctypes, os, signal, sys, threading, time

def press():
    signal.raise_signal(signal.SIGINT)

def in_python():
    press()
    time.sleep(1000)

def in_c():
    "As in a compiler, Python has no turn: a lock that is never given up waits through any signal."
    libc, lock = ctypes.CDLL(None), ctypes.create_string_buffer(128)
    libc.pthread_mutex_init(lock, None)
    libc.pthread_mutex_lock(lock)
    threading.Timer(0.05, os.kill, [os.getpid(), signal.SIGINT]).start()
    libc.pthread_mutex_lock(lock)

def in_destructor():
    type("Doomed", (), {"__del__": lambda _: (press(), time.sleep(0.01))})()
    time.sleep(1000)

def on_call(owner, name, number, act):
    real, calls = getattr(owner, name), []
    def counted(*arguments, **options):
        calls.append(None)
        if len(calls) == number:
            act()
        return real(*arguments, **options)
    setattr(owner, name, counted)

%s
from targetread_cli.main import main
main()
"""


def interrupted(set_up, *arguments, handler=signal.SIG_DFL, **environment):
    return subprocess.run(
        [sys.executable, "-c", PROGRAM % set_up, *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=PATIENCE_SECONDS,
        env=os.environ | environment,
        preexec_fn=lambda: signal.signal(signal.SIGINT, handler),
    )


def at_import(module, act):
    return f"sys.addaudithook(lambda event, about: event == 'import' and about[0] == {module!r} and {act}())"


@pytest.fixture(scope="module")
def model(samples, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "scanner.json"
    tr.fit(tr.load_readings(samples / "scan.ti3"), "TB9").save(path)
    return path


@pytest.fixture
def scans(tmp_path):
    (folder := tmp_path / "scans").mkdir()
    for name in "abc":
        tifffile.imwrite(folder / f"{name}.tif", np.full((20, 20, 3), 100, np.uint8), photometric="rgb")
    return folder


@pytest.mark.parametrize("module", ["typer", "numpy"])
def test_during_start_up(samples, module):
    done = interrupted(at_import(module, "in_python"), "reference", samples / "reference.it8")
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "")


def test_a_command_that_was_started_to_ignore_it_goes_on():
    done = interrupted(at_import("typer", "press"), "--version", handler=signal.SIG_IGN)
    assert (done.returncode, done.stdout) == (0, f"targetread {tr.__version__}\n")


@pytest.mark.slow
@pytest.mark.parametrize("place", ["in_python", "in_c", "in_destructor"])
def test_a_run_keeps_what_is_done(scans, model, tmp_path, place):
    set_up = f"from targetread.workflow import runs; on_call(runs, 'attempt', 3, {place})"
    done = interrupted(set_up, "measure", scans, "--model", model, *REGION, "--csv", tmp_path / "colors.csv")
    assert (done.returncode, done.stderr.count("\n")) == (130, 1), done.stderr
    table = (tmp_path / "colors.csv").read_text()
    assert [name in table for name in ("a.tif", "b.tif", "c.tif")] == [True, True, False]


@pytest.mark.slow
def test_a_second_press_does_not_cut_the_saving_short(scans, model, tmp_path):
    set_up = "from targetread.workflow import runs; on_call(runs, 'attempt', 2, in_python)"
    set_up += "; on_call(runs, 'write_files', 1, lambda: (press(), time.sleep(0.8)))"
    done = interrupted(set_up, "measure", scans, "--model", model, *REGION, "--csv", tmp_path / "colors.csv")
    assert done.returncode == 130 and "a.tif" in (tmp_path / "colors.csv").read_text()


@pytest.mark.slow
def test_while_the_kernel_compiles(scans, model, tmp_path):
    set_up = "from targetread.kernel import machine; on_call(machine, '_compile', 1, in_c)"
    done = interrupted(set_up, "apply", model, scans, "-o", tmp_path / "out", NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    assert (done.returncode, done.stderr.count("\n")) == (130, 1), done.stderr
    assert not list(tmp_path.rglob("*.partial")) and not list(tmp_path.glob("out/*.tif"))


@pytest.mark.slow
def test_a_batch_goes_on_where_it_was_held_up(cli, scans, model, tmp_path):
    tr.correct_file(model, scans / "a.tif", tmp_path / "warm.tif")  # so that the kernel is compiled
    set_up = "from targetread.workflow.batch import job, threads; threads.processors = lambda: 1"
    set_up += "; on_call(job.Job, '__call__', 2, lambda: (time.sleep(0.3), in_c()))"
    assert interrupted(set_up, "apply", model, scans, "-o", tmp_path / "out").returncode == 130
    again = cli("apply", model, scans, "-o", tmp_path / "out", "--json").json
    assert [one["skipped"] for one in again["corrections"]] == [True, False, False]


@pytest.mark.slow
def test_a_watch_that_is_busy_ends_as_a_watch_does(cli, scans, model, tmp_path):
    assert cli("job", "new", tmp_path / "job", "measure", "--model", model, *REGION).status == 0
    set_up = "from targetread_cli.commands import job; on_call(job, '_say_entry', 2, in_c)"
    done = interrupted(set_up, "job", "run", tmp_path / "job", "--watch", scans)
    assert done.returncode == 0 and "Traceback" not in done.stderr
    assert len(tr.Job(tmp_path / "job").entries()) == 2
