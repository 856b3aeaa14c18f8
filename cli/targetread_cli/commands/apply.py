"""`targetread apply`"""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Literal

import typer

import targetread as tr

from .. import console, interrupt, progress, running
from ..options import UNUSABLE_INPUT, CarryChart, Chart, Edition, Flat, FrameMethod, Json, MaxError, White

NOTABLE_CLIPPING = 0.05
"""Above this share of an image, a wider space is worth suggesting."""


def _images(count: int) -> str:
    return f"{count} image{'' if count == 1 else 's'}"


def _say_clipping(corrections: Sequence[tr.Correction], space: str) -> None:
    worst = max(corrections, key=lambda correction: correction.clipped)
    mean = sum(correction.clipped for correction in corrections) / len(corrections)
    most = (
        f", and at most {worst.clipped:.1%} ({worst.source})" if len(corrections) > 1 and worst.clipped >= 0.001 else ""
    )
    console.say(f"Clipped: {mean:.1%} of the pixels{most}.")
    if worst.clipped > NOTABLE_CLIPPING and space not in ("prophoto", "lab", "xyz"):
        console.say("Those are too bright, dark or vivid for this space. Try --look natural, or --space prophoto.")


def _summarise(batch: tr.Batch, folder: Path, space: str, assign: bool) -> None:
    skipped = sum(correction.skipped for correction in batch.corrections)
    made = _images(len(batch.corrections) - skipped)
    parts = [f"Assigned the profile to {made} in {folder}" if assign else f"Corrected {made} to {space} in {folder}"]
    copied = sum(not copy.skipped for copy in batch.copies)
    parts += [f"{copied} copied unchanged"] if copied else []
    skipped += len(batch.copies) - copied
    parts += [f"{skipped} already done"] if skipped else []
    parts += [f"{len(batch.failures)} failed"] if batch.failures else []
    console.say("; ".join(parts) + ".")
    if batch.failures:
        console.say_next("see to the errors above, and run the same command: it makes only what is missing")
    if batch.corrections and not assign:
        _say_clipping(batch.corrections, space)
    if batch.table and batch.corrections:
        before = sum(correction.before_de00 or 0 for correction in batch.corrections) / len(batch.corrections)
        after = sum(correction.after_de00 or 0 for correction in batch.corrections) / len(batch.corrections)
        console.say(f"The charts' mean ΔE00: {before:.2f} before, {after:.2f} after (held out).")
    if batch.table:
        console.say(f"Each frame is listed in {batch.table}.")


def _say_interrupted() -> int:
    console.complain("interrupted. Run the same command to finish what is missing.")
    return interrupt.INTERRUPTED


def _split(paths: list[Path], each_chart: bool) -> tuple[Path | None, list[Path]]:
    """The model, which a chart in each frame makes optional, and the inputs."""
    if os.path.isdir(paths[0]) or tr.is_image(paths[0]):  # noqa: PTH112 (Path.is_dir may raise)
        if each_chart:
            return None, paths
        remedy = "Run: targetread apply MODEL IMAGE... -o FOLDER. Or add --each-chart, if the images show a chart"
        raise tr.UsageError(paths[0], "a model must come before the images", remedy)
    if len(paths) == 1:
        raise tr.UsageError(
            paths[0], "no images follow it, and it is no image or folder itself", "Name the images to correct"
        )
    return paths[0], paths[1:]


def run(
    context: typer.Context,
    paths: Annotated[
        list[Path],
        typer.Argument(
            metavar="MODEL IMAGE|FOLDER...",
            readable=False,
            help="A model (.json) or any RGB ICC profile, then images or folders of them.",
        ),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FOLDER", help="Where the corrected images go.")
    ] = Path("corrected"),
    white: White = "absolute",
    space: Annotated[
        str,
        typer.Option(
            metavar="NAME|FILE",
            help="The output's colour space: srgb, adobe-rgb, prophoto, eci-rgb, display-p3, lab, xyz, or an RGB ICC "
            "profile. Lab and XYZ are written as TIFF.",
        ),
    ] = "srgb",
    format: Annotated[
        Literal["tiff", "png", "jpeg", "jp2"] | None,
        typer.Option(help="jp2 is lossless JPEG 2000. Default: as the input if it is one of these, or else TIFF."),
    ] = None,
    copy_others: Annotated[
        bool, typer.Option("--copy-others", help="Copy greyscale pages, PDFs, sidecars and the like unchanged.")
    ] = False,
    exposure: Annotated[float, typer.Option(metavar="STOPS", help="Brighten by so many stops, or darken.")] = 0,
    white_balance: Annotated[
        str,
        typer.Option(
            metavar="chart|as-shot|X,Y,W,H",
            help="Whose white balance: the chart shot's, each RAW file's own, or a neutral area's.",
        ),
    ] = "chart",
    look: Annotated[
        Literal["natural"] | None,
        typer.Option(help="For pictures: ease highlights and vivid colours into the space, in place of clipping."),
    ] = None,
    flat: Flat = None,
    each_chart: Annotated[
        bool,
        typer.Option(
            "--each-chart",
            help="Correct each frame by the chart in it. MODEL is then optional; with one, only exposure and white "
            "balance are refitted.",
        ),
    ] = False,
    reference: Annotated[
        Path | None, typer.Option(metavar="FILE", help="With --each-chart: the chart's reference, or a photo to match.")
    ] = None,
    chart: Chart = None,
    edition: Edition = None,
    method: FrameMethod = None,
    max_error: MaxError = None,
    carry_chart: CarryChart = False,
    depth: Annotated[
        int | None, typer.Option(metavar="8|16|32", help="Bits to a channel; 32 is float. Default: as the input.")
    ] = None,
    compression: Annotated[
        Literal["none", "lzw", "zip"] | None, typer.Option(help="Of a TIFF. Default: as the input.")
    ] = None,
    quality: Annotated[
        int | None, typer.Option(metavar="1..100", help="Of a JPEG. Default: 95, or the input's if that is higher.")
    ] = None,
    assign: Annotated[
        bool, typer.Option("--assign", help="Embed the device's profile; leave the pixels alone.")
    ] = False,
    sync: Annotated[
        bool, typer.Option("--sync", help="Force each output to disk, so that it outlasts a power cut. Slower.")
    ] = False,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    as_json: Json = False,
) -> None:
    """Correct images with a model, keeping their names and metadata.

    After an interruption, the same command finishes what is missing.

    \b
    Examples:
      targetread apply scanner.json scans -o corrected --white chart
      targetread apply --each-chart frames -o corrected
    """
    model_file, inputs = _split(paths, each_chart)
    if not output.exists() and tr.is_image(output):
        raise tr.UsageError(output, "-o takes a folder, and each image keeps its name", "Name a folder")
    # Every other parameter is a keyword of `correct_batch`.
    options = {name: value for name, value in context.params.items() if name not in ("paths", "output", "as_json")}
    with interrupt.closing_with(_say_interrupted), progress.showing("Correcting") as count:
        batch = tr.correct_batch(model_file, inputs, output, progress=count, **options)
    record = batch.to_record(console.wording)
    if as_json:
        console.say_json(record)
    else:
        console.warn(record["warnings"])
    running.complain_once((each.file, each.template.removeprefix(f"{each.file}: ")) for each in batch.failures)
    if not as_json:
        _summarise(batch, output, space, assign)
    if batch.failures:
        raise typer.Exit(UNUSABLE_INPUT)
