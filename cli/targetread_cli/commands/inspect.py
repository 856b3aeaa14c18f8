"""targetread inspect"""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal

import typer

import targetread as tr

from .. import console, judging, running
from ..judging import CopyLimits, Csv, DeviceModel
from ..options import Flat, Json, Report, Verbose

MAX_ROWS = 8
"""Of copies, colours or inks on the terminal."""


def run(
    samples: Annotated[list[Path], typer.Argument(metavar="SAMPLE...", help="Scans of sheets, or folders of them.")],
    master: Annotated[
        Path | None,
        typer.Option(metavar="IMAGE|PDF", help="A scan of the approved sheet, or the artwork: RGB, CMYK or PDF."),
    ] = None,
    model: DeviceModel = None,
    limits: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|FILE",
            help="print (default), casts (colour alone), neutral (with no master), iso-12647-7, or a .toml file.",
        ),
    ] = None,
    csv: Csv = None,
    report: Report = None,
    json: Json = False,
    flat: Flat = None,
    by_paper: Annotated[
        bool, typer.Option("--by-paper", help="For photos: take exposure, white balance and fall-off from bare paper.")
    ] = False,
    master_kind: Annotated[
        Literal["scan", "artwork"] | None, typer.Option(help="What the master is. Default: told from the file.")
    ] = None,
    master_profile: Annotated[
        Path | None, typer.Option(metavar="ICC", help="The artwork's RGB or CMYK profile. Default: embedded.")
    ] = None,
    master_page: Annotated[int | None, typer.Option(metavar="N", help="The page of a PDF master.")] = None,
    spot: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=L,A,B", help="A spot colour's aim, or NAME=none if it does not print. Repeatable."),
    ] = None,
    printer_profile: Annotated[
        Path | None, typer.Option(metavar="ICC", help="Sets the gamut for RGB artwork. Default: an offset press's.")
    ] = None,
    same_material: Annotated[
        bool, typer.Option("--same-material", help="The print is of the material of the model's photographic target.")
    ] = False,
    neutral: Annotated[
        list[str] | None,
        typer.Option(metavar="X,Y,W,H", help="With no master: an area, in pixels, that should be grey. Repeatable."),
    ] = None,
    copies: Annotated[int | None, typer.Option(metavar="N", help="How many copies each sheet should have.")] = None,
    ignore: Annotated[
        list[str] | None,
        typer.Option(metavar="X,Y,W,H", help="Leave out this area of every copy, in mm from its top left. Repeatable."),
    ] = None,
    copy_limits: CopyLimits = None,
    verbose: Verbose = False,
) -> None:
    """Check printed sheets for missing copies, wrong colour, and missing or extra ink.

    Every copy of the master on each sheet is judged. With no master a sheet is judged by its bare paper, its grey bar
    or the areas that you name. Exit status: 0 pass, 1 fail, 3 unjudged.

    \b
    Example:
      targetread inspect sheet.tif --master approved.tif --report sheet.html
      targetread inspect run/ --master artwork.pdf --model scanner.json --csv run.csv
    """
    options = tr.InspectOptions(
        master=master,
        model=model,
        limits=limits,
        master_kind=master_kind,
        master_profile=master_profile,
        master_page=master_page,
        neutrals=[_region(text, "--neutral", "pixels") for text in neutral or ()],
        copies=copies,
        ignore=[_region(text, "--ignore", "millimetres") for text in ignore or ()],
        spots=dict(map(_spot, spot or ())),
        printer_profile=printer_profile,
        same_material=same_material,
        by_paper=by_paper,
        flat=flat,
    )
    sheets = tr.Run(samples, options)
    running.drive(sheets, "Inspecting", None if json else judging.say_row, csv, report)
    if json:
        console.say_json(sheets.to_record(console.wording))
    else:
        judging.say_outcome(sheets, report)
        judged = [result for result in sheets.results if result.cast]
        if master and judged and not master_kind:
            kind = "a scan" if judged[0].against == "scan" else "artwork"
            console.say(f"The master was taken as {kind} (see --master-kind).")
        if verbose:
            judging.say_basis(judged)
            for result in judged:
                _say_details(result)
    judging.finish(sheets, [csv, report], json=json)


def _region(text: str, flag: str, unit: str) -> tuple[float, float, float, float]:
    try:
        left, top, width, height = map(float, text.split(","))
    except ValueError:
        remedy = f"Give left, top, width and height in {unit}, such as 12,8,20,4"
        raise tr.UsageError(flag, f"{text!r} is not four numbers", remedy) from None
    return left, top, width, height


def _spot(text: str) -> tuple[str, list[float] | None]:
    name, _, aim = text.rpartition("=")
    with suppress(ValueError):
        if name:
            return name.strip(), None if aim.strip().lower() == "none" else [float(value) for value in aim.split(",")]
    raise tr.UsageError("--spot", f"{text!r} is not a name and a colour", 'Write it as "Brand Blue=30,12,-55"')


def _say_details(result: tr.Inspection) -> None:
    places = {**result.casts, **{f"zone {zone.number}, {zone}": cast for zone, cast in result.zones.items()}}
    judging.say_figures(result)
    rows = [[name, *judging.cast_cells(cast), cast.name] for name, cast in places.items()]
    console.say_table([f"Cast ({result.share_judged:.0%} judged)", "ΔL*", "Δa*", "Δb*", ""], rows)
    faults = [
        [fault.kind, str(fault.copy), "{:.1f},{:.1f},{:.1f},{:.1f}".format(*fault.place_mm)] for fault in result.faults
    ]
    _say_table(["Fault", "Copy", "X,Y,W,H in mm"], faults)
    _say_table(["Plate", "Right, mm", "Down, mm"], [_plate_cells(plate) for plate in result.plates])
    _say_table(
        ["Copy", "ΔE00", ""],
        [_copy_cells(copy) for copy in result.copies if len(result.copies) > 1 and copy.verdict != "pass"],
    )
    _say_table(["Flat colour", "Aim", "Reading", "ΔE00"], [_color_cells(color) for color in result.colors])
    _say_table(
        ["Ink, whole sheet", "Solids", "Midtones", ""], [_ink_cells(ink) for ink in result.inks if result.inks_explain]
    )
    judging.say_checks(result)


def _say_table(header: list[str], rows: list[list[str]]) -> None:
    if rows:
        console.say()
        console.say_table(header, rows[:MAX_ROWS])
    if len(rows) > MAX_ROWS:
        console.say(f"and {len(rows) - MAX_ROWS} more, which --report and --json give")


def _copy_cells(copy: tr.Copy) -> list[str]:
    place = "{} at x {}, y {}".format(copy.number, *copy.box[:2])
    return [place, f"{copy.mean_de00:.2f}", copy.verdict] if copy.state == "found" else [place, "", copy.state]


def _plate_cells(plate: tr.Plate) -> list[str]:
    return [plate.name, *([f"{shift:+z.2f}" for shift in plate.shift_mm] if plate.shift_mm else ["missing", ""])]


def _color_cells(color: tr.FlatColor) -> list[str]:
    aim, reading = ("{:5.1f} {:z6.1f} {:z6.1f}".format(*lab) for lab in (color.aim, color.reading))
    return [color.name + (" (aim estimated)" if color.estimated else ""), aim, reading, f"{color.de00:.1f}"]


def _ink_cells(ink: tr.Ink) -> list[str]:
    changes = ["" if change is None else f"{change:+z.0f}" for change in (ink.solids, ink.midtones)]
    return [ink.name, *changes, f"not told from {', '.join(ink.confused_with)}" if ink.confused_with else ""]
