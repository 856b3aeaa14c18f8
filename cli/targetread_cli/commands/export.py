"""targetread export"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Literal

import typer

import targetread as tr

from .. import console, progress
from ..options import Json, White


def run(
    models: Annotated[
        list[Path],
        typer.Argument(
            metavar="MODEL [MODEL]",
            readable=False,
            help="A model (.json) or any RGB ICC profile. For a DCP, one model of a camera, or two under two lights.",
        ),
    ],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="F.icc|F.dcp|F.cube", help="The file to write.")],
    balanced: Annotated[
        bool, typer.Option("--balanced", help="ICC: for the white-balanced values of a RAW developer.")
    ] = False,
    white: White = "absolute",
    description: Annotated[str | None, typer.Option(metavar="TEXT", help="The name that other programs list.")] = None,
    matrix: Annotated[bool, typer.Option("--matrix", help="ICC: curves and a matrix, not a table.")] = False,
    icc_version: Annotated[Literal[2, 4] | None, typer.Option(help="ICC: the version. Default: 2.")] = None,
    space: Annotated[
        Literal["srgb", "adobe-rgb", "prophoto", "eci-rgb", "display-p3"] | None,
        typer.Option(help=".cube: the RGB space that it gives. DCP: the look's gamut. Default: srgb."),
    ] = None,
    cube_size: Annotated[int | None, typer.Option(metavar="N", help=".cube: levels a side. Default: 65.")] = None,
    camera: Annotated[
        str | None, typer.Option(metavar="NAME", help="DCP: Adobe's name for the camera. Default: from the RAW file.")
    ] = None,
    look: Annotated[
        Literal["natural"] | None, typer.Option(help=".cube, DCP: carry the look of `apply --look`.")
    ] = None,
    json: Json = False,
) -> None:
    """Write a model as an ICC or DNG camera profile, or a .cube table.

    The file is checked against the model, and a warning says where it clips or departs.

    \b
    Examples:
      targetread export scanner.json -o scanner.icc
      targetread export tungsten.json daylight.json -o camera.dcp
      targetread export daylight.json -o camera.icc --balanced
      targetread export scanner.json -o scanner.cube --space adobe-rgb --white chart
    """
    tr.protect_inputs([output], models)
    whitened = [tr.load_model(model).with_chart_white() for model in models] if white == "chart" else []
    warnings = tuple(warning for model in whitened for warning in model.white_warnings)
    with progress.showing("Exporting"):
        warnings += tr.export_model(
            whitened or models,
            output,
            description=description,
            icc_version=icc_version,
            matrix=matrix,
            space=space,
            cube_size=cube_size,
            balanced=balanced,
            camera=camera,
            look=look,
        )
    if json:
        console.say_json({"file": output, "warnings": warnings})
    else:
        console.say(f"Wrote {output}")
        console.warn(warnings)
