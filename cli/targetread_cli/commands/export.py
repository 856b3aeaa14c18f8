"""targetread export"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Literal

import typer

import targetread as tr

from .. import console
from ..options import Json, ModelFile, White


def run(
    model: ModelFile,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="F.icc|F.cube", help="The file to write.")],
    white: White = "absolute",
    description: Annotated[str | None, typer.Option(metavar="TEXT", help="The name that other programs list.")] = None,
    matrix: Annotated[bool, typer.Option("--matrix", help="ICC: curves and a matrix, not a table.")] = False,
    icc_version: Annotated[Literal[2, 4] | None, typer.Option(help="ICC: the version. Default: 2.")] = None,
    space: Annotated[
        Literal["srgb", "adobe-rgb", "prophoto", "eci-rgb", "display-p3"] | None,
        typer.Option(help=".cube: the RGB space that it gives. Default: srgb."),
    ] = None,
    cube_size: Annotated[int | None, typer.Option(metavar="N", help=".cube: levels a side. Default: 65.")] = None,
    json: Json = False,
) -> None:
    """Write a model as an ICC profile or a .cube table.

    The file is checked against the model, and a warning says where it clips or departs.

    \b
    Example:
      targetread export scanner.json -o scanner.icc
      targetread export scanner.json -o scanner.cube --space adobe-rgb --white chart
    """
    tr.protect_inputs([output], [model])
    loaded = tr.load_model(model)
    warnings = tr.export_model(
        loaded.with_chart_white() if white == "chart" else loaded,
        output,
        description=description,
        icc_version=icc_version,
        matrix=matrix,
        space=space,
        cube_size=cube_size,
    )
    if json:
        console.say_json({"file": output, "warnings": warnings})
    else:
        console.warn(warnings)
        console.say(f"Wrote {output}")
