"""targetread verify"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import targetread as tr

from .. import console, judging, running
from ..judging import CopyLimits, Csv, DeviceModel, EdgeBoxes
from ..options import Corners, Edition, Flat, Json, Report, Verbose

MIDTONES = (25, 80)
"""The tints whose dot gain a press is steered by, in percent. The report and the JSON have them all."""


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
            help="For captures: fadgi, fadgi-transparency, metamorfoze or iso-19264. For prints: iso-12647-7, "
            "iso-12647-7-chart or papers. Or a .toml file.",
        ),
    ] = "fadgi",
    grade: Annotated[
        str | None, typer.Option(metavar="NAME", help="The lowest grade that passes. Default: the set's own choice.")
    ] = None,
    report: Report = None,
    csv: Csv = None,
    patches: Annotated[bool, typer.Option("--patches", help="Give every patch, in --csv and --json.")] = False,
    chart: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME|FILE",
            help="A strip (golden-thread, q13-grey, q13-color), any other chart as for `read`, or white-sheet for a "
            "blank sheet that fills the frame. Repeatable.",
        ),
    ] = None,
    together: Annotated[
        bool, typer.Option("--together", help="Give one grade to all the frames, such as chart, edges and white sheet.")
    ] = False,
    edge: EdgeBoxes = None,
    chart_width: Annotated[
        float | None,
        typer.Option(metavar="MM", help="From the first to the last patch's centre in the first row, to judge scale."),
    ] = None,
    corners: Corners = None,
    flat: Flat = None,
    edition: Edition = None,
    copy_limits: CopyLimits = None,
    json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Grade captures of a chart, or a printed control strip.

    A chart shows colour, white balance, tone and noise; slanted edges show sharpness and registration; a white sheet
    shows uniformity. Exit status: 0 pass, 1 fail, 3 unjudged.

    \b
    Example:
      targetread verify today.tif R041110.it8 --model scanner.json
      targetread verify daily/ R041110.it8 --limits metamorfoze --csv daily.csv --report daily.html
      targetread verify chart.tif edges.tif white.tif --together --report today.html
      targetread verify proof.tif FOGRA39_MW3.txt --model scanner.json --limits iso-12647-7
    """
    last = inputs[-1]
    is_capture = last.is_dir() or tr.is_image(last) or last.suffix.lower() == ".pdf"
    reference = last if len(inputs) > 1 and not is_capture else None
    if patches and not (csv or json):
        raise tr.UsageError("--patches", "it adds to a CSV file or to JSON", "Give --csv or --json too")
    scopes: list[str] = []

    def say_row(result: tr.Verification) -> None:
        judging.say_row(result)
        if result.scope and [result.scope] != scopes[-1:]:
            console.say(result.scope)
            scopes.append(result.scope)

    options = tr.VerifyOptions(
        reference=reference,
        model=model,
        limits=limits,
        grade=grade,
        chart=chart,
        corners=corners.split(",") if corners else None,
        flat=flat,
        edition=edition,
        patches=patches,
        edge=[box.split(",") for box in edge] if edge else None,
        chart_width=chart_width,
        together=together,
    )
    captures = tr.Run(inputs[:-1] if reference else inputs, options)
    running.drive(captures, "Verifying", None if json else say_row, csv, report)
    if json:
        record = captures.to_record(console.wording)
        for capture in () if patches else record["captures"]:
            for one in (capture, *capture["frames"]):
                del one["patches"]
        console.say_json(record)
    else:
        judging.say_outcome(captures, report)
        judging.say_basis(captures.results)
        for result in captures.results if verbose else ():
            judging.say_figures(result)
            judging.say_checks(result)
            _say_strip(result)
    judging.finish(captures, [csv, report], json=json)


def _say_strip(result: tr.Verification) -> None:
    if (strip := result.strip) is None:
        return
    solids = [
        [f"{solid.ink} ({solid.patch})", *judging.cast_cells(solid.shift), f"{solid.dh:.1f}", f"{solid.de00:.1f}"]
        for solid in strip.solids
    ]
    tints = [
        [f"{tint.ink} {tint.coverage:g} % ({tint.patch})", f"{tint.aim:z.1f}", f"{tint.dot_gain:z.1f}"]
        for tint in strip.tints
        if MIDTONES[0] <= tint.coverage <= MIDTONES[1]
    ]
    greys = [
        ["{:g}/{:g}/{:g}".format(*grey.cmy) + f" ({grey.patch})", *judging.cast_cells(grey.shift), grey.shift.name]
        for grey in strip.greys
    ]
    for header, rows in (
        (["Solid", "ΔL*", "Δa*", "Δb*", "ΔH*ab", "ΔE00"], solids),
        (["Dot gain, from colour", "Reference", "Measured"], tints),
        (["Grey balance", "ΔL*", "Δa*", "Δb*", "Cast"], greys),
    ):
        if rows:
            console.say()
            console.say_table(header, rows)
