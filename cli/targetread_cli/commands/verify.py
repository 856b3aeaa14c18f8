"""targetread verify"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

import targetread as tr

from .. import console, judging
from ..judging import CopyLimits, Csv, DeviceModel
from ..options import Chart, Edition, Json, Report


def run(
    inputs: Annotated[
        list[Path],
        typer.Argument(metavar="IMAGE|FOLDER... [REFERENCE]", help="Captures of a chart, then its reference file."),
    ],
    model: DeviceModel = None,
    limits: Annotated[
        str,
        typer.Option(
            metavar="NAME|FILE",
            help="fadgi, metamorfoze, iso-19264, iso-12647-7, iso-12647-7-chart, papers, or a .toml file.",
        ),
    ] = "fadgi",
    grade: Annotated[
        str | None, typer.Option(metavar="NAME", help="The lowest grade that passes. Default: the set's own choice.")
    ] = None,
    chart: Chart = None,
    edition: Edition = None,
    copy_limits: CopyLimits = None,
    csv: Csv = None,
    report: Report = None,
    json: Json = False,
) -> None:
    """Judge captures of a chart against limits on colour error, white balance and tone.

    Exit status: 0 pass, 1 fail, 3 unjudged.

    \b
    Example:
      targetread verify today.tif R041110.it8 --model scanner.json
      targetread verify daily/ R041110.it8 --limits metamorfoze --csv daily.csv --report daily.html
    """
    last = inputs[-1]
    reference = last if len(inputs) > 1 and not last.is_dir() and not tr.is_image(last) else None
    results = tr.verify(
        inputs[:-1] if reference else inputs,
        reference,
        model=model,
        limits=limits,
        grade=grade,
        chart=chart,
        edition=edition,
        csv=csv,
        report=report,
        on_result=None if json else judging.say_row,
    )
    if json:
        console.say_json({"captures": [_json(result) for result in results]})
    elif len(results) == 1:
        judging.say_checks(results[0])
    judging.finish(results, [csv, report], json=json)


def _json(result: tr.Verification) -> dict[str, Any]:
    chart = result.readings.chart if result.readings else None
    return {**judging.result_json(result), "max_de00": result.max_de00, "chart": chart}
