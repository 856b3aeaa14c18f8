"""The page of `profile`."""

from collections.abc import Callable, Sequence
from dataclasses import astuple
from functools import partial
from pathlib import PurePath

import numpy as np
from matplotlib.figure import Figure

from ..arrays import Floats, Pixels
from ..errors import UsageError
from ..fitting.diagnosis import without_folders
from ..images.raw.facts import RAW_FACTS
from ..models.inverse import invert
from ..models.model import Accuracy, Model, PatchErrors
from ..tables.greys import grey_mask
from ..tables.readings import Readings
from .html import Answer, Illustration, render
from .patches import draw_arrows, draw_error_map, draw_swatches, tiles_in_place, tiles_in_rows
from .pictures import COLORS, MARKERS, photo, plot

WORST_SHOWN = 10
MANY_PATCHES = 100
"""More than this need the whole width of the page to be seen."""
SMALL_DE76 = 2.0
"""Errors that average less would be arrows too short to see, so they are magnified."""

_MEANINGS = {
    "excellent": "The mean difference is barely seen, even side by side.",
    "good": "The mean difference takes a close look to see.",
    "fair": "The mean difference can be seen side by side.",
    "poor": "The mean difference shows at once.",
}
_ORIGINS = {
    "measured": "From the reference file",
    "published": "The maker's published averages",
    "nominal": "Nominal, not measured",
    "scanned": "Read by a profiled scanner",
}
_PATCH_HEADER = ("Patch", "Reference L*", "a*", "b*", "Measured L*", "a*", "b*", "ΔE00")

Margins = tuple[float, float, float, float]
"""The left, bottom, right and top of a plot's axes, as shares of the figure."""
_BARE, _LABELLED = (0.01, 0.01, 0.99, 0.99), (0.15, 0.14, 0.97, 0.98)
_HALF = (4.4, 3.3)


def profile_page(model: Model, readings: Readings, overlays: Sequence[Pixels]) -> str:
    """The report on a model fitted to `readings`. `overlays` are uint8 RGB pictures of what was read, one a page."""
    if model.patches is None or model.held_out is None or model.fitted is None:
        raise UsageError("", "the model has no errors to report", "Use a model that `fit` made")
    names = [PurePath(image).name for image in readings.images] or [PurePath(readings.name).name]
    figures = np.c_[model.patches.reference_lab, model.patches.predicted_lab, model.patches.de00]
    rows = [[name, *(f"{x:z.2f}" for x in row)] for name, row in zip(model.patches.ids, figures, strict=True)]
    overlaid = [
        (photo(overlay), "What was read", f"Page {page}." if len(overlays) > 1 else "", True)
        for page, overlay in enumerate(overlays, 1)
    ]
    return render(
        "profile.html",
        title=f"Colour profile from {names[0]}",
        verdict=_verdict(model, model.held_out),
        warnings=[without_folders(warning, readings.images) for warning in model.warnings],
        facts=_facts(model, readings, names),
        pictures=[*overlaid, *_pictures(model, model.patches, readings)],
        accuracy=[
            [name, *(f"{figure:.2f}" for figure in astuple(accuracy))]
            for name, accuracy in (("Held out (not seen by the fit)", model.held_out), ("Fitted", model.fitted))
        ],
        patch_header=_PATCH_HEADER,
        patches=rows,
        worst=[rows[index] for index in np.argsort(-figures[:, -1], kind="stable")[:WORST_SHOWN]],
        flagged=_flagged(readings),
    )


def _verdict(model: Model, held_out: Accuracy) -> Answer:
    quality = str(model.quality)
    return Answer(
        f"{quality.capitalize()}: mean held-out error ΔE00 {held_out.mean_de00:.2f}",
        f"Measured on patches that the fit had not seen; the largest is {held_out.max_de00:.2f}. {_MEANINGS[quality]} "
        + model.scope,
        "bad" if quality == "poor" else "doubtful" if quality == "fair" else "good",
    )


def _facts(model: Model, readings: Readings, names: list[str]) -> list[tuple[str, str]]:
    settings = [f"{name} {value}" for name, value in model.capture.settings.items() if name not in RAW_FACTS]
    return [
        ("Chart", model.chart),
        ("Batch (check on the target)", model.target.batch or "Not stated"),
        ("Target", model.target.description),
        ("Material", model.target.material),
        ("Reference colours", _ORIGINS[model.target.origin]),
        ("Patches used", f"{readings.usable.sum()} of {len(readings.ids)}"),
        ("Method", model.method),
        ("Light", str(model.light or "")),
        ("Surround", model.capture.surround.summary if model.capture.surround else ""),
        ("Flat field", "Divided out. Give it with this model too." if model.capture.flat_area else ""),
        ("Read from", ", ".join(names)),
        ("Device", model.capture.device),
        ("Software", model.capture.software),
        ("Settings", ", ".join(settings)),
        ("Embedded profile (not applied)", model.capture.embedded_profile),
    ]


def _flagged(readings: Readings) -> list[tuple[str, str, str]]:
    """The patches with each combination of flags."""
    groups: dict[tuple[str, str], list[str]] = {}
    for name, flags, usable in zip(readings.ids, readings.flags, readings.usable, strict=True):
        if flags or not usable:
            groups.setdefault((", ".join(flags) or "no reference", "used" if usable else "left out"), []).append(name)
    return [(*key, ", ".join(names)) for key, names in groups.items()]


def _plot(draw: Callable[[Figure], None], size: tuple[float, float] = _HALF, margins: Margins = _LABELLED) -> str:
    """With fixed margins: matplotlib's own layout takes as long again as the drawing."""

    def within_margins(figure: Figure) -> None:
        figure.set_layout_engine(None)
        figure.subplots_adjust(*margins)
        draw(figure)

    return plot(within_margins, size)


def _pictures(model: Model, patches: PatchErrors, readings: Readings) -> list[Illustration]:
    reference, measured = patches.reference_lab, patches.predicted_lab
    rows = _rows_of(patches, readings)
    if readings.outlines is None or rows is None:
        rows, tiles, order = list(range(len(reference))), tiles_in_rows(len(reference)), "In the order of the table."
    else:
        tiles, order = tiles_in_place(readings.outlines, readings.pages), "As placed in the image."
    errors = np.full(len(tiles), np.nan)
    errors[rows] = patches.de00
    crossed = " Crossed patches were left out." if len(rows) < len(tiles) else ""
    magnified = 3 if np.linalg.norm(measured - reference, axis=1).mean() < SMALL_DE76 else 1
    lengths = f", drawn {magnified} times as long" if magnified > 1 else ""
    wide = len(tiles) > MANY_PATCHES
    size = (9, 4.8) if wide else _HALF
    swatches = _plot(partial(draw_swatches, tiles[rows], reference, measured), size, _BARE)
    arrows = _plot(partial(draw_arrows, reference, measured, magnified))
    pictures = [
        (swatches, "Reference beside measured", "Upper left the reference, lower right the held-out result.", wide),
        (_plot(partial(draw_error_map, tiles, errors), size, _BARE), "Held-out error", order + crossed, wide),
        (arrows, "Errors in hue and chroma", f"From the reference to the held-out result{lengths}.", False),
    ]
    greys = readings.select(grey_mask(readings) & readings.usable)
    caption = "Lines: the model's greys." + (" Marks: the chart's." if greys.ids else "")
    return [*pictures, (_plot(partial(_draw_tone_curves, model, greys)), "Tone curves", caption, False)]


def _rows_of(patches: PatchErrors, readings: Readings) -> list[int] | None:
    """Where the checked patches are in the readings; None when they came from other readings."""
    row_of = {name: row for row, name in enumerate(readings.ids)}
    rows = [row_of[name] for name in patches.ids if name in row_of]
    same = len(rows) == len(patches.ids) and np.allclose(readings.lab[rows], patches.reference_lab, atol=0.01)
    return rows if same else None


def _along_greys(model: Model, grey_lab: Floats) -> tuple[Floats, Floats]:
    """Lightnesses, and the device values that give them at the tint of the chart's greys; NaN where none do."""
    lightness, known = np.linspace(0, 100, 51), grey_lab[np.argsort(grey_lab[:, 0])]
    tint = [np.interp(lightness, known[:, 0], known[:, c]) if len(known) else 0 * lightness for c in (1, 2)]
    rgb, missed = invert(model, np.stack([lightness, *tint], axis=1), retry=False)
    return lightness, np.where(missed[:, None] < 1, rgb, np.nan)


def _draw_tone_curves(model: Model, greys: Readings, figure: Figure) -> None:
    axes = figure.subplots()
    lightness, rgb = _along_greys(model, greys.lab)
    for channel, (name, color) in enumerate((("R", COLORS[5]), ("G", COLORS[2]), ("B", COLORS[0]))):
        line = ("-", "--", ":")[channel]
        axes.plot(rgb[:, channel], lightness, line, color=color, linewidth=1.2)
        axes.plot(greys.rgb[:, channel], greys.lab[:, 0], MARKERS[channel], color=color, markersize=3)
        axes.plot([], [], line + MARKERS[channel], color=color, markersize=3, label=name)
    axes.set(xlabel="Device value", ylabel="L*", xlim=(0, None), ylim=(0, 102))
    axes.grid()
    axes.legend(loc="lower right")
