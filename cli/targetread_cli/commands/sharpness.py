"""targetread sharpness"""

from __future__ import annotations

import math
from pathlib import Path
from typing import Annotated

import typer

import targetread as tr

from .. import console, running
from ..judging import DeviceModel, EdgeBoxes
from ..options import UNUSABLE_INPUT, Json, Report, Verbose


def run(
    images: Annotated[list[Path], typer.Argument(metavar="IMAGE|FOLDER...", help="Images, or folders of them.")],
    edge: EdgeBoxes = None,
    model: DeviceModel = None,
    ppi: Annotated[
        float | None, typer.Option(metavar="N", help="Pixels per inch on the original. Default: as the file states.")
    ] = None,
    csv: Annotated[Path | None, typer.Option(metavar="F.csv", help="Write a row for each edge.")] = None,
    report: Report = None,
    json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Measure sharpness, and the resolution really achieved, on slanted edges.

    It finds slanted squares and bars by itself, or takes an image that is one edge. `chart --edges` makes a page.

    \b
    Example:
      targetread sharpness qa62.tif --report sharpness.html
      targetread sharpness razor.tif --edge 1200,800,200,300 --verbose
    """
    options = tr.SharpnessOptions(edge=[box.split(",") for box in edge] if edge else None, model=model, ppi=ppi)
    measured = tr.Run(images, options)
    running.drive(measured, "Measuring", None if json else _say_row, csv, report)
    if json:
        console.say_json(measured.to_record(console.wording))
    else:
        for result in measured.results if verbose else ():
            _say_edges(result)
        if not (verbose or csv or report) and any(result.edges for result in measured.results):
            console.say_next("add --verbose for each edge, or --report report.html for the curves")
        running.say_closing(measured, csv, report)
    failed = [(result.file, result.error) for result in measured.results if result.error]
    running.complain_once(failed)
    if failed:
        raise typer.Exit(UNUSABLE_INPUT)


def _say_row(result: tr.Sharpness) -> None:
    if result.edges:
        name = result.file.replace("\n", "\\n")
        console.say(f"{name}: {result.headline}")


def _say_edges(result: tr.Sharpness) -> None:
    def cell(value: float, form: str) -> str:
        return "" if math.isnan(value) else format(value, form)

    rows = [
        [
            "{},{},{},{} ".format(*edge.box) + edge.direction[0].upper(),
            cell(edge.mtf50, ".3f"),
            cell(edge.mtf10, ".3f"),
            *(cell(value, ".2f") for value in (edge.peak, edge.nyquist, edge.misregistration)),
            *([cell(edge.mtf10_lp_mm, ".1f"), cell(edge.achieved_ppi, ".0f")] if result.ppi else []),
        ]
        for edge in result.edges
    ]
    if rows or result.left_out:
        console.say(f"\n{result.file}")
    if rows:
        header = ["Edge", "MTF50", "MTF10", "Peak", "Nyquist", "Misreg."]
        console.say_table([*header, *(["lp/mm", "ppi"] if result.ppi else [])], rows)
    for edge in result.left_out:
        console.say("Left out at {},{},{},{}: ".format(*edge.box) + f"{edge.reason}.")
