"""targetread measure"""

from __future__ import annotations

import math
from pathlib import Path
from typing import Annotated

import typer

import targetread as tr

from .. import console, running
from ..judging import DeviceModel
from ..options import UNUSABLE_INPUT, CarryChart, Chart, Edition, Flat, FrameMethod, Json, MaxError, Verbose


def run(
    images: Annotated[list[Path], typer.Argument(metavar="IMAGE|FOLDER...", help="Images, or folders of them.")],
    region: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=X,Y,W,H", help="A rectangle: left, top, width and height in pixels. Repeatable."),
    ] = None,
    mask: Annotated[
        Path | None,
        typer.Option(
            metavar="IMAGE|FOLDER",
            help="Or a PNG or TIFF with one value or colour to a region, on 0 or black; or a folder of them, named as "
            "the images.",
        ),
    ] = None,
    model: DeviceModel = None,
    each_chart: Annotated[
        bool, typer.Option("--each-chart", help="Take the colours through the chart that lies in each image.")
    ] = False,
    csv: Annotated[Path | None, typer.Option(metavar="F.csv", help="Write a row for each image and region.")] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="F.html", help="Write a contact sheet of what was read.")
    ] = None,
    versus: Annotated[
        str | None,
        typer.Option(
            metavar="REGION|IMAGE[:REGION]", help="Give each region's difference from this one, or this image's."
        ),
    ] = None,
    chart_width: Annotated[
        float | None,
        typer.Option(
            metavar="MM",
            help="Give areas. It is from the first patch's centre to the last's, in the chart's first row.",
        ),
    ] = None,
    flat: Flat = None,
    reference: Annotated[
        Path | None, typer.Option(metavar="FILE", help="With --each-chart: the chart's reference, or a photo to match.")
    ] = None,
    chart: Chart = None,
    edition: Edition = None,
    method: FrameMethod = None,
    max_error: MaxError = None,
    carry_chart: CarryChart = False,
    json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Give the colour and the size of regions in images.

    \b
    Examples:
      targetread measure day1.tif --model camera.json --region leaf=820,410,60,60
      targetread measure trial/ --each-chart --mask masks/ --csv trial.csv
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
        method=method,
        max_error=max_error,
        carry_chart=carry_chart,
        chart_width=chart_width,
        versus=versus,
    )
    measured = tr.Run(images, options)
    running.drive(measured, "Measuring", _say if not json and (verbose or not csv) else None, csv, report)
    failed = [(result.file, result.error) for result in measured.results if result.error]
    if json:
        console.say_json(measured.to_record(console.wording))
    else:
        if csv:
            console.say(f"Measured {measured.total - len(failed)} of {measured.total} images.")
        running.say_closing(measured, csv, report)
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


def _figures(color: tr.RegionColor) -> dict[str, str]:
    """By their headings, but for those that were not measured."""
    figures = dict(zip(("L*", "a*", "b*", "C*", "h°"), (*color.lab, color.chroma, color.hue), strict=True))
    figures |= dict(zip(("SD L*", "SD a*", "SD b*"), color.spread, strict=True))
    figures |= {"ΔE00": color.de00, "mm²": color.area_mm2}
    return {heading: f"{value:z.1f}" for heading, value in figures.items() if not math.isnan(value)}


def _flags(color: tr.RegionColor) -> str:
    return ", ".join(f"{color.clipped_share:.0%} clipped" if flag == "clipped" else flag for flag in color.flags)


def _say(result: tr.Measurement) -> None:
    if result.error:
        return
    figures = list(map(_figures, result.regions))
    fullest = max(figures, key=len)
    headings = list(fullest)
    rows = [
        [color.name, *(own.get(heading, "") for heading in headings), f"{color.pixels:,}", _flags(color)]
        for color, own in zip(result.regions, figures, strict=True)
    ]
    chart = f" (its chart: mean ΔE00 {result.chart_de00:.2f}, held out)" if result.chart_de00 >= 0 else ""
    console.say(result.file.replace("\n", "\\n") + chart)
    console.say_table(["Region", *headings, "Pixels", ""], rows)
    console.say()
