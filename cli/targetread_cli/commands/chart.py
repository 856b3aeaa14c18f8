from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

import typer

import targetread as tr

from .. import console
from ..options import Json

USUAL_PATCH_MM = 10.0
SURROUND_USE = "Print it, scan it with the chart's settings, and give that scan to `profile --surround`."
EDGES_USE = (
    "Print it, capture it without clipping, and give that to `sharpness`. An office printer's own edges serve up to "
    "about 300 ppi."
)


def _levels(text: str) -> list[int]:
    try:
        return [int(level) for level in text.replace(",", " ").split()]
    except ValueError:
        raise tr.UsageError("--levels", f"{text!r} is not a list of whole numbers", "Write it as 0,128,255") from None


def _say_page(files: tuple[Path, Path], purpose: str, use: str, *, as_json: bool) -> None:
    pdf, tiff = files
    if as_json:
        console.say_json({"pdf": pdf, "tiffs": [tiff]})
        return
    console.say(f"Made the page for {purpose}: {pdf} (the same as TIFF: {tiff})")
    console.say(use)


def run(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="NAME", help="How the files' names begin.")],
    surround: Annotated[
        bool, typer.Option("--surround", help="Instead, the page that measures a flatbed's re-reflected light.")
    ] = False,
    edges: Annotated[
        bool, typer.Option("--edges", help="Instead, a page of slanted squares that measures sharpness.")
    ] = False,
    lattice: Annotated[
        int | None, typer.Option(metavar="N", help="An RGB lattice of 27, 64, 125, 216, 343, 512 or 1331 patches.")
    ] = None,
    levels: Annotated[
        str | None, typer.Option(metavar="V,V,...", help="A lattice of your own levels, from 0 to 255.")
    ] = None,
    colors: Annotated[
        int | None, typer.Option(metavar="N", help="N well-spread colours with a grey ramp. Default: one full page.")
    ] = None,
    paper: Annotated[Literal["a4", "letter"], typer.Option(case_sensitive=False, help="The paper size.")] = "a4",
    patch_mm: Annotated[float, typer.Option(metavar="MM", help="The side of a patch.")] = USUAL_PATCH_MM,
    as_json: Json = False,
) -> None:
    """Make a chart to print, with its layout and its patch list.

    \b
    Example:
      targetread chart --lattice 512 --paper letter -o mychart
      targetread read page1.tif page2.tif --chart mychart.layout.json -o print.ti3
      targetread chart --surround -o holes
    """
    if surround and edges:
        raise tr.UsageError("--edges", "its page is another than that of --surround", "Make one at a time")
    if (surround or edges) and (lattice, levels, colors, patch_mm) != (None, None, None, USUAL_PATCH_MM):
        remedy = "Leave out --lattice, --levels, --colors and --patch-mm"
        raise tr.UsageError("--edges" if edges else "--surround", "its page has no patches", remedy)
    if surround:
        _say_page(tr.make_surround_page(output, paper=paper), "the surround", SURROUND_USE, as_json=as_json)
        return
    if edges:
        _say_page(tr.make_edges_page(output, paper=paper), "sharpness", EDGES_USE, as_json=as_json)
        return
    chosen = None if levels is None else _levels(levels)
    files = tr.make_chart(output, lattice=lattice, levels=chosen, colors=colors, paper=paper, patch_mm=patch_mm)
    if as_json:
        console.say_json(asdict(files))
        return
    first, *others = files.tiffs
    console.say(f"Made a chart of {files.patches} patches on {len(files.tiffs)} page{'s' if others else ''}.")
    console.say(f"Print at actual size, colour management off: {files.pdf}")
    console.say(f"The same as TIFF: {first}" + (f" to {others[-1]}" if others else ""))
    console.say(f"For a spectrophotometer: {files.patch_list}")
    console.say(f"Keep for `read --chart` and `profile --chart`: {files.layout}")
