"""targetread compare"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Literal

import typer

import targetread as tr

from .. import console, progress
from ..options import Json, Report, Test


def run(
    readings: Annotated[Path, typer.Argument(metavar="READINGS", help="A table of RGB with XYZ, Lab or spectra.")],
    test: Test = None,
    study: Annotated[
        Literal["wang-xu", "hong-chu", "li-li", "lattice"] | None,
        typer.Option(help="Rerun a paper's study. Default: rank every method."),
    ] = None,
    report: Report = None,
    json: Json = False,
) -> None:
    """Rank the fitting methods by held-out error, or rerun a paper's study.

    The tables are printed, and --report adds the plots.

    \b
    Example:
      targetread compare scanner.ti3
      targetread compare scanner.ti3 --study wang-xu --report study.html
    """
    tr.protect_inputs([report], [readings, test])
    with progress.showing("Fitting and comparing"):
        comparison = tr.compare(readings, test=test, study=study)
        if report:
            tr.write_report(comparison, report, wording=console.wording)
    if json:
        console.say_json(comparison)
        return
    console.say(comparison.verdict)
    console.say()
    for table in comparison.tables:
        console.say(table.title)
        console.say_table(table.header, table.text_rows)
        console.say()
    for note in comparison.notes:
        console.say(note)
    console.warn(comparison.warnings)
    if report:
        console.say(f"Wrote {report}")
