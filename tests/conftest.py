import io
import json
import os
from dataclasses import dataclass
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from targetread_cli.dispatch import run

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")

OTHER_PROGRAMS = {
    "chromium",
    "colprof",
    "exiftool",
    "spec2cie",
    "tificc",
    "transicc",
    "vips",
    "rawtherapee-cli",
    "gs",
    "xicclu",
}


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    """A test that checks our files with a program that is not installed is skipped, except in CI."""
    try:
        return (yield)
    except FileNotFoundError as error:
        if error.filename in OTHER_PROGRAMS and not os.environ.get("CI"):
            pytest.skip(f"{error.filename} is not installed")
        raise


pytest_runtest_setup = pytest_runtest_call


@dataclass(frozen=True)
class Outcome:
    status: int
    stdout: str
    stderr: str

    @property
    def json(self):
        return json.loads(self.stdout)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs a targetread command line in this process."""

    def call(*arguments, stdin=""):
        capsys.readouterr()
        monkeypatch.setattr("sys.stdin", io.StringIO(stdin))
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return call


@pytest.fixture(scope="session")
def samples():
    """The folder of simulated sample files."""
    return Path(__file__).parent.parent / "sample_targets"
