"""What `inspect` and `verify` share: options, rows and the exit status."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import targetread as tr

from . import console, running
from .options import OUT_OF_LIMITS, UNUSABLE_INPUT

if TYPE_CHECKING:
    Result = tr.Inspection | tr.Verification

STATUS = {"pass": 0, "fail": OUT_OF_LIMITS, "unjudged": UNUSABLE_INPUT}


def _copy_limits(name: str | None) -> None:
    if name is not None:
        tr.copy_limits(name, f"{name}.toml")
        console.say(f"Wrote {name}.toml. Edit it, and give it as --limits {name}.toml")
        raise typer.Exit


CopyLimits = Annotated[
    str | None,
    typer.Option(metavar="NAME", callback=_copy_limits, is_eager=True, help="Write NAME.toml to edit, and stop."),
]
Csv = Annotated[Path | None, typer.Option(metavar="F.csv", help="Write a row for each image.")]
EdgeBoxes = Annotated[
    list[str] | None,
    typer.Option(metavar="X,Y,W,H", help="A box around one slanted edge, in pixels. Repeatable. Default: find them."),
]
DeviceModel = Annotated[
    Path | None,
    typer.Option(
        "--model", metavar="MODEL", help="The scanner's or camera's model or profile. Default: embedded, else sRGB."
    ),
]


def cast_cells(cast: tr.Cast) -> list[str]:
    return [f"{shift:+z.1f}" for shift in (cast.dL, cast.da, cast.db)]


def say_row(result: Result) -> None:
    """One line, as soon as an image is done. Why one could not be used is said with the errors."""
    name = result.file.replace("\n", "\\n")
    unusable = result.verdict == "unjudged" and not result.checks
    console.say(f"{result.verdict.upper()}  {name}" + ("" if unusable else f": {_headline(result)}"))


def _headline(result: Result) -> str:
    return console.worded(result.headline or result.reason)


def say_outcome(run: tr.Run, report: Path | None) -> None:
    """How a run came out, and what to do next: what may lift a failure, or else a look at the report."""
    counts: Counter[str] = Counter(result.verdict for result in run.results)
    if run.total > 1:
        console.say(f"Of {run.total} images: {', '.join(f'{counts[key]} {key}' for key in STATUS if counts[key])}.")
    elif counts["fail"] and _headline(run.results[0]) != console.worded(run.results[0].reason):
        console.say(console.worded(run.results[0].reason).removeprefix(f"{_headline(run.results[0])} "))
    if step := run.next_step:
        console.say_next(console.worded(step))
    elif counts["fail"]:
        console.say_next(f"open {report} to see where" if report else "add --report report.html to see where")


def say_figures(result: Result) -> None:
    """For --verbose."""
    if result.cast:
        figures = "mean ΔE00 {:.2f}, ΔL* {}, Δa* {}, Δb* {}".format(result.mean_de00, *cast_cells(result.cast))
        console.say(f"\n{result.file}: {figures}. {console.worded(result.reason)}")


def say_basis(results: Sequence[Result]) -> None:
    if basis := next((result.basis for result in results if result.checks), None):
        console.say(basis)


def say_checks(result: Result) -> None:
    rows = []
    for check in result.checks:
        outcome = ("ok" if check.passed else "UNDER" if check.too_low else "OVER") + (
            f", {check.grade}" if check.grade else ""
        )
        rows.append([f"{check.name} ({check.formula})", f"{check.value:.2f}", check.allowed, outcome])
    if rows:
        console.say()
        console.say_table(["Check", "Measured", "Limit", ""], rows)


def finish(run: tr.Run, written: Sequence[Path | None], *, json: bool) -> None:
    """Give the warnings and errors, and exit with the highest status."""
    if not json:
        running.say_closing(run, *written)
    running.complain_once((result.file, result.reason) for result in run.results if result.verdict == "unjudged")
    raise typer.Exit(max(STATUS[result.verdict] for result in run.results))
