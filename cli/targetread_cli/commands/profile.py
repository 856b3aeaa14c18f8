"""`targetread profile`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Annotated

import typer

import targetread as tr

from .. import console, options, progress
from ..chart_summary import chart_lines
from ..model_summary import Light, say_summary


def run(
    files: options.ChartFiles,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="NAME",
            help="Writes NAME.json, .icc, .ti3, .html and, for RAW, .dcp. Default: the image's name, in this folder.",
        ),
    ] = None,
    white: options.White = "absolute",
    method: options.Method = "auto",
    chart: options.Chart = None,
    corners: options.Corners = None,
    flat: options.Flat = None,
    surround: options.Surround = None,
    light: Light = None,
    edition: options.Edition = None,
    overlay: options.Overlay = None,
    test: options.Test = None,
    fixed_light: options.FixedLight = False,
    as_json: options.Json = False,
) -> None:
    """Profile a scanner or camera from its capture of a chart.

    \b
    Example:
      targetread profile scan.tif R041110.it8 -o scanner
      targetread profile colorchecker.nef
    """
    job = tr.Profiling(
        files,
        tr.ProfileOptions(
            chart=chart,
            corners=corners.split(",") if corners else None,
            flat=flat,
            edition=edition,
            method=method,
            test=test,
            fixed_light=fixed_light,
            white=white,
            surround=surround,
            light=light,
        ),
    )
    output = output or _name_after(files[0])
    job.check_outputs(output, overlay=overlay)
    with progress.showing("Profiling") as count:
        for done, step in enumerate(job):
            count(done, job.total + 1, step)
        count(job.total, job.total + 1, "Writing")
        made = job.fit().save(output, overlay=overlay, wording=console.wording)
    if as_json:
        console.say_json(made)
        return
    say_summary(made.model, made.files, absolute=white == "absolute")
    for line in chart_lines(made.readings):
        console.say(line)
    icc = next(file for file in made.files if file.suffix == ".icc")
    console.warn(_about_icc(warning, icc) for warning in made.warnings)
    console.say(f"Wrote {', '.join(map(str, made.files))}")


def _about_icc(warning: str, icc: Path) -> str:
    """Of the files that are written, only the ICC profile clips."""
    return warning.about(icc) if isinstance(warning, tr.Notice) and warning.code.startswith("export-clips") else warning


def _name_after(image: Path) -> Path:
    """A name that the user did not choose replaces no file."""
    for suffix in (".json", ".icc", ".ti3", ".html", ".dcp"):
        if os.path.lexists(taken := image.stem + suffix):
            raise tr.UsageError(taken, "it exists already", f"Give -o {image.stem} to replace it, or another name")
    return Path(image.stem)
