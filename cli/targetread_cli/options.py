"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

import typer

OUT_OF_LIMITS, WRONG_USAGE, UNUSABLE_INPUT = 1, 2, 3

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Verbose = Annotated[bool, typer.Option("--verbose", help="Print the tables too.")]
ModelFile = Annotated[Path, typer.Argument(metavar="MODEL", help="A model (.json) or any RGB ICC profile.")]
Report = Annotated[Path | None, typer.Option(metavar="F.html", help="Write a report page.")]
White = Annotated[
    Literal["absolute", "chart"],
    typer.Option(help="'chart' makes the chart's white pure white: best for pictures to look at."),
]
Chart = Annotated[
    str | None,
    typer.Option(
        metavar="NAME|FILE",
        help="A strip (golden-thread, q13-grey, q13-color), ROWSxCOLUMNS for a plain grid, a layout (.json) or an "
        "Argyll .cht. Found without it: it8, iso12641-2, hutchcolor, colorchecker24, colorchecker-sg, passport-video, "
        "spydercheckr24, spydercheckr48, colorgauge, qpcard202, media-wedge.",
    ),
]
Method = Annotated[str, typer.Option(metavar="NAME", help="A fitting method; `targetread compare` ranks them.")]
Test = Annotated[
    Path | None, typer.Option(metavar="READINGS", help="Take the held-out error on these, not by cross-validation.")
]
FixedLight = Annotated[
    bool, typer.Option("--fixed-light", help="For RAW on a copy stand: light and exposure never change.")
]
ChartFiles = Annotated[
    list[Path],
    typer.Argument(metavar="IMAGE... [REFERENCE]", help="The chart's image, pages or repeats, then its reference."),
]
Corners = Annotated[
    str | None,
    typer.Option(metavar="X,Y,X,Y,X,Y,X,Y", help="Place the chart by hand: its four corner patches, in pixels."),
]
Flat = Annotated[Path | None, typer.Option(metavar="IMAGE", help="A capture of a blank card, to even out the light.")]
Surround = Annotated[
    Path | None,
    typer.Option(metavar="SCAN", help="A flatbed's scan of the page from `chart --surround`, to undo re-reflection."),
]
Edition = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="Which published values to use. ColorChecker: after-2014 (default), before-2014."
    ),
]
FrameMethod = Annotated[
    str | None, typer.Option(metavar="NAME", help="With --each-chart: the fit, such as steady. Default: the best.")
]
MaxError = Annotated[
    float | None,
    typer.Option(metavar="DE00", help="With --each-chart: refuse a frame whose held-out mean is higher. Default: 10."),
]
CarryChart = Annotated[
    bool,
    typer.Option("--carry-chart", help="With --each-chart: a frame with no chart takes the latest one before it."),
]
Overlay = Annotated[Path | None, typer.Option(metavar="F.png", help="Draw what was read.")]
