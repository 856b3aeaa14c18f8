"""What `fit` and `profile` say about a model, and the option that only they share."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

import targetread as tr

from . import console

WORST_SHOWN = 3

Light = Annotated[
    str | None,
    typer.Option(metavar="A|D50|D65|KELVIN", help="The light of a camera's chart shot. Default for RAW: an estimate."),
]


def say_summary(model: tr.Model, files: Sequence[Path], *, absolute: bool = True) -> None:
    """Whether a fitted model is good, what to do with its `files` (the model's own first), and then the figures."""
    console.say(model.summary)
    made = {file.suffix: file for file in files}
    if any(getattr(warning, "code", "") in ("overexposed", "crushed-patches") for warning in model.warnings):
        console.say_next("capture the chart again, with an exposure that clips neither its lights nor its darks")
    elif model.quality == "poor":
        where = f"look at the worst patches in {made['.html']}, and " if ".html" in made else ""
        console.say_next(f"{where}check that the reference is this chart's own")
    elif ".dcp" in made:
        console.say_next(f"choose {made['.dcp']} as the input profile in your RAW developer (not {made['.icc']})")
    elif absolute:
        step = "correct your images (add --white chart for pictures, never for masters)"
        console.say_next(step, "apply", files[0], "IMAGES")
    else:
        console.say_next("correct your images", "apply", files[0], "IMAGES")
    console.say()
    for line in _figures(model):
        console.say(line)


def _figures(model: tr.Model) -> list[str]:
    assert model.held_out and model.fitted and model.patches
    held_out = model.held_out
    worst = ", ".join(f"{name} ({error:.1f})" for name, error in model.patches.worst(WORST_SHOWN))
    return [
        f"Held-out error: mean ΔE00 {held_out.mean_de00:.2f}, max {held_out.max_de00:.2f}, "
        f"on {len(model.patches.ids)} patches, each predicted without having been seen.",
        model.scope,
        f"Worst patches: {worst}.",
        f"Method: {model.method}. Error on the fitted patches: mean ΔE00 {model.fitted.mean_de00:.2f}.",
        *([f"Surround: {model.capture.surround.summary}"] if model.capture.surround else []),
        *_light_lines(model),
    ]


def _light_lines(model: tr.Model) -> list[str]:
    if model.light is None:
        return []
    return [f"Light: {model.light}." + (" If you know it, give --light." if model.light.estimated else "")]
