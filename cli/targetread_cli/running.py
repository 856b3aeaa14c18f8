"""Driving a run over images from the terminal: progress, interruption, and the closing lines."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import targetread as tr

from . import console, interrupt, progress


class _SetUpError(Exception):
    """Ends a command as soon as it has set its run up."""

    def __init__(self, run: tr.Run) -> None:
        self.run = run


_only_setting_up = ContextVar("only_setting_up", default=False)


def run_of(command: Callable[[], object]) -> tr.Run:
    """The run that a command would drive, not yet begun. So a saved job takes just what the command takes."""
    token = _only_setting_up.set(True)
    try:
        command()
    except _SetUpError as ready:
        return ready.run
    finally:
        _only_setting_up.reset(token)
    raise AssertionError("the command drove no run")


def drive(
    run: tr.Run, doing: str, on_result: Callable[[Any], object] | None, csv: Path | None, report: Path | None = None
) -> None:
    """Do the run and write its outputs. After Ctrl-C they hold what was done by then."""
    if _only_setting_up.get():
        raise _SetUpError(run)
    run.check_outputs(csv=csv, report=report)

    def keep() -> int:
        run.cancel()
        done = len(run.results)
        run.save(csv=csv, report=report, wording=console.wording)
        kept = " and ".join(str(path) for path in (csv, report) if path and done)
        console.complain(f"interrupted after {done} of {run.total} images" + (kept and f", kept in {kept}"))
        return interrupt.INTERRUPTED

    with interrupt.closing_with(keep):
        with progress.showing(doing) as count:
            count(0, run.total)
            for done, result in enumerate(run, 1):
                count(done, run.total)
                if on_result:
                    on_result(result)
        run.save(csv=csv, report=report, wording=console.wording)


def say_closing(run: tr.Run, *written: Path | None) -> None:
    """Each kind of warning once, and the files that were written."""
    console.warn(tr.said_once((result.file, result.warnings) for result in run.results))
    for path in filter(None, written):
        console.say(f"Wrote {path}")


def complain_once(refusals: Iterable[tuple[str, str]]) -> None:
    """From pairs of a file and why it could not be used: each reason once, with all its files."""
    files: dict[str, list[str]] = {}
    for file, reason in refusals:
        files.setdefault(console.worded(reason), []).append(file)
    for reason, names in files.items():
        console.complain(f"{', '.join(names)}: {reason}")
