"""`targetread fit`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import targetread as tr

from .. import console, progress
from ..model_summary import Light, say_summary
from ..options import FixedLight, Json, Method, Surround, Test


def run(
    readings: Annotated[
        Path, typer.Argument(metavar="READINGS", help="A table of device RGB with XYZ, Lab or spectra.")
    ],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="MODEL.json", help="The model file to write.")],
    method: Method = "auto",
    surround: Surround = None,
    light: Light = None,
    test: Test = None,
    fixed_light: FixedLight = False,
    as_json: Json = False,
) -> None:
    """Fit a model of a device to its readings of a chart.

    \b
    Example:
      targetread fit scanner.ti3 -o scanner.json
    """
    tr.protect_inputs([output], [readings, test, surround])
    if output.suffix.lower() in (".icc", ".icm", ".cube"):
        raise tr.UsageError(
            output, "fit writes a model as JSON", "Name a .json file, and turn that into this with `targetread export`"
        )
    with progress.showing("Fitting"):
        model = tr.fit(readings, method, test=test, fixed_light=fixed_light, surround=surround, light=light)
    model.save(output)
    if as_json:
        console.say_json(model)
        return
    say_summary(model, [output])
    console.warn(model.warnings)
    console.say(f"Wrote {output}")
