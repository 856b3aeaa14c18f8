"""targetread measure"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import targetread as tr

from .. import console, running
from ..judging import DeviceModel
from ..options import UNUSABLE_INPUT, Chart, Edition, Flat, Json, Verbose


def run(
    images: Annotated[list[Path], typer.Argument(metavar="IMAGE|FOLDER...", help="Images, or folders of them.")],
    region: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=X,Y,W,H", help="A rectangle: left, top, width and height in pixels. Repeatable."),
    ] = None,
    mask: Annotated[
        Path | None,
        typer.Option(metavar="IMAGE", help="Or a PNG or TIFF with one value or colour to a region, on 0 or black."),
    ] = None,
    model: DeviceModel = None,
    each_chart: Annotated[
        bool, typer.Option("--each-chart", help="Take the colours through the chart that lies in each image.")
    ] = False,
    csv: Annotated[Path | None, typer.Option(metavar="F.csv", help="Write a row for each image and region.")] = None,
    flat: Flat = None,
    reference: Annotated[
        Path | None, typer.Option(metavar="FILE", help="With --each-chart: the chart's reference file.")
    ] = None,
    chart: Chart = None,
    edition: Edition = None,
    json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Give the Lab, spread and pixel count of regions in images.

    \b
    Example:
      targetread measure day1.tif --model camera.json --region leaf=820,410,60,60
      targetread measure trial/ --each-chart --mask pots.png --csv trial.csv
    """
    options = tr.MeasureOptions(
        regions=_regions(region) if region else None,
        mask=mask,
        model=model,
        each_chart=each_chart,
        reference=reference,
        chart=chart,
        edition=edition,
        flat=flat,
    )
    measured = tr.Run(images, options)
    running.drive(measured, "Measuring", _say if not json and (verbose or not csv) else None, csv)
    failed = [(result.file, result.error) for result in measured.results if result.error]
    if json:
        console.say_json(measured.to_record(console.wording))
    else:
        if csv:
            console.say(f"Measured {measured.total - len(failed)} of {measured.total} images.")
        running.say_closing(measured, csv)
    running.complain_once(failed)
    if failed:
        raise typer.Exit(UNUSABLE_INPUT)


def _regions(texts: list[str]) -> dict[str, list[str]]:
    regions: dict[str, list[str]] = {}
    for text in texts:
        name, _, box = text.rpartition("=")
        if not name or name in regions:
            cause = f"the name {name!r} is given twice" if name else f"{text!r} has no name"
            raise tr.UsageError("--region", cause, "Give each region its own, as in leaf=120,80,200,40")
        regions[name] = box.split(",")
    return regions


def _say(result: tr.Measurement) -> None:
    if result.error:
        return
    rows = [
        [
            color.name,
            *(f"{value:z.2f}" for value in (*color.lab, *color.spread)),
            f"{color.pixels:,}",
            f"{color.clipped_share:.0%} clipped" if color.clipped else "",
        ]
        for color in result.regions
    ]
    chart = f" (its chart: mean ΔE00 {result.chart_de00:.2f}, held out)" if result.chart_de00 >= 0 else ""
    console.say(result.file.replace("\n", "\\n") + chart)
    console.say_table(["Region", "L*", "a*", "b*", "SD L*", "SD a*", "SD b*", "Pixels", ""], rows)
    console.say()
