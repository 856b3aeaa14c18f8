import os
import subprocess
import sys
from dataclasses import replace

import numba
import numpy as np
import pytest

import targetread as tr
from support.images import REVERSING, assert_reversed, noise, save_tiff
from targetread.kernel import cache, loops, machine

SEVEN = "define i64 @seven() {\n ret i64 7\n}"
CALLING_OUT = "declare i64 @numba_gil()\ndefine i64 @seven() {\n %a = call i64 @numba_gil()\n ret i64 %a\n}"


@pytest.fixture
def first_run(tmp_path, monkeypatch):
    """Loads as a new process would, with an empty cache, and a compiler that makes the assembly given."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(numba.config, "reload_config", lambda: None)
    uncached = machine._load_once.__wrapped__

    def load(assembly=SEVEN):
        monkeypatch.setattr(loops, "compile_kernel", lambda: (assembly, "seven"))
        loaded = uncached()
        monkeypatch.setattr(machine, "_load_once", lambda: loaded)
        return loaded

    return load


def answer(kernel):
    return kernel.run(*[None] * machine.ARGUMENTS)


@pytest.mark.slow
def test_the_plainest_processor_agrees_and_only_its_first_run_compiles_and_says_so(tmp_path):
    script = (
        "import logging, sys, targetread as tr; from support.images import *; logging.basicConfig(level='INFO');"
        "assert_reversed(tr.correct_array(REVERSING, noise()), noise()); print('numba' in sys.modules)"
    )
    settings = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": os.pathsep.join(sys.path)}
    line, options = [sys.executable, "-c", script], {"capture_output": True, "text": True, "check": True}
    runs = [subprocess.run(line, env=os.environ | settings, **options) for _ in range(2)]
    assert [(run.stdout.strip(), "Compiling" in run.stderr) for run in runs] == [("True", True), ("False", False)]
    (kept,) = tmp_path.rglob("*.bin")
    assert not any(symbol in kept.read_bytes() for symbol in (b"numba_gil", b"floorf", b"rintf", b"memcpy"))


def test_code_that_needs_an_outside_symbol_is_neither_run_nor_kept(first_run, tmp_path):
    kernel = first_run(CALLING_OUT)
    assert (kernel.run, kernel.warnings[0].fields) == (None, {"reason": "its code needs numba_gil"})
    assert not list(tmp_path.rglob("*.bin"))
    assert answer(first_run()) == 7


def test_code_is_kept_apart_for_each_of_numbas_settings(first_run, monkeypatch):
    eight = SEVEN.replace("i64 7", "i64 8")
    assert [answer(first_run()), answer(first_run(eight))] == [7, 7]
    monkeypatch.setenv("NUMBA_SLP_VECTORIZE", "1")
    assert answer(first_run(eight)) == 8
    monkeypatch.delenv("NUMBA_SLP_VECTORIZE")
    assert answer(first_run(eight)) == 7


@pytest.mark.parametrize(("setting", "value"), [("OPT", 0), ("DISABLE_JIT", 1), ("LOOP_VECTORIZE", 0)])
def test_under_a_debuggers_settings_numpy_does_the_work_and_says_so(first_run, tmp_path, monkeypatch, setting, value):
    monkeypatch.setattr(numba.config, setting, value)
    first_run()
    model = replace(REVERSING)
    for pixels in (noise(dtype=np.uint8), noise((5, 4)), noise(dtype=np.float32)):
        assert_reversed(tr.correct_array(model, pixels), pixels)
    (warning,) = tr.correct_file(model, save_tiff(tmp_path / "in.tif", noise()), tmp_path / "out.tif").warnings
    assert (warning.code, f"NUMBA_{setting}" in warning) == ("no-kernel", True)
    assert not list(tmp_path.rglob("*.bin"))


def test_with_nowhere_to_keep_it_the_code_runs_and_that_is_said(first_run, tmp_path):
    (tmp_path / "cache").touch()  # a file, so no folder can be made in it
    kernel = first_run()
    assert (answer(kernel), kernel.warnings[0].code) == (7, "kernel-not-kept")


def test_kept_code_that_was_damaged_or_renamed_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    cache.keep(b"key", b"code")
    assert cache.kept(b"key") == b"code"
    (path,) = tmp_path.rglob("*.bin")
    path.with_name(cache._name(b"other")).write_bytes(path.read_bytes())
    path.write_bytes(path.read_bytes()[:-1])
    assert (cache.kept(b"key"), cache.kept(b"other")) == (None, None)
