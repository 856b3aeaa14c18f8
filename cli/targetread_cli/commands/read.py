"""`targetread read`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import targetread as tr

from .. import console, options, progress
from ..chart_summary import chart_lines


def run(
    files: options.ChartFiles,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="F.ti3|F.csv", help="Write the readings.")
    ] = None,
    chart: options.Chart = None,
    corners: options.Corners = None,
    flat: options.Flat = None,
    edition: options.Edition = None,
    model: Annotated[
        Path | None, typer.Option("--model", metavar="MODEL", help="Measure the patches with this profiled scanner.")
    ] = None,
    overlay: options.Overlay = None,
    as_json: options.Json = False,
) -> None:
    """Find a chart in an image and read its patches.

    \b
    Example:
      targetread read scan.tif R041110.it8 -o scan.ti3 --overlay check.png
    """
    with progress.showing("Reading the chart"):
        readings = tr.read_chart(
            files,
            chart=chart,
            corners=corners.split(",") if corners else None,
            flat=flat,
            edition=edition,
            model=model,
            output=output,
            overlay=overlay,
        )
    if as_json:
        console.say_json(readings)
        return
    if not output and not overlay:
        patches = zip(readings.ids, readings.rgb, readings.flags, strict=True)
        rows = [[name, *(f"{value:.4f}" for value in rgb), " ".join(flags)] for name, rgb, flags in patches]
        console.say_table(["Patch", "R", "G", "B", "Flags"], rows)
    for line in chart_lines(readings):
        console.say(line)
    console.warn(readings.warnings)
    if written := [str(path) for path in (output, overlay) if path]:
        console.say(f"Wrote {', '.join(written)}")
