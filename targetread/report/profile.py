"""The page of `profile`."""

from collections.abc import Sequence
from pathlib import PurePath

import numpy as np

from ..images.raw.facts import RAW_FACTS
from ..notices import without_folders
from ..records import Pictures, Record, notices_of
from .axes import Axis
from .html import Answer, Illustration, render
from .patches import arrows, error_map, swatches, tiles_in_place, tiles_in_rows
from .pictures import shown
from .plots import BLACK, BLUE, HALF, RED, WIDE, Line, line_plot

WORST_SHOWN = 10
MANY_PATCHES = 100
"""More than this need the whole width of the page to be seen."""
SMALL_DE76 = 2.0
"""Errors that average less would be arrows too short to see, so they are magnified."""

_ORIGINS = {
    "measured": "From the reference file",
    "published": "The maker's published averages",
    "nominal": "Nominal, not measured",
    "scanned": "Read from a capture, not measured",
}
_PATCH_HEADER = ("Patch", "Reference L*", "a*", "b*", "Measured L*", "a*", "b*", "ΔE00")
_FIGURES = ("mean_de00", "max_de00", "mean_de76", "max_de76")


def profile_page(record: Record, overlays: Pictures) -> str:
    """The report on a `Profile`. `overlays` show what was read, one for each page."""
    names = [PurePath(image).name for image in record["images"]]
    checked = record["held_out_patches"]
    rows = [
        [patch["id"], *(f"{value:z.2f}" for value in (*patch["reference"], *patch["lab"], patch["de00"]))]
        for patch in checked
    ]
    worst_first = sorted(range(len(checked)), key=lambda index: -checked[index]["de00"])
    overlaid = [
        (shown(overlay), "What was read", f"Page {page}." if len(overlays) > 1 else "", True)
        for page, overlay in enumerate(overlays.values(), 1)
    ]
    return render(
        "profile.html",
        title=f"Colour profile from {names[0]}",
        verdict=_verdict(record),
        warnings=[without_folders(notice, record["images"]) for notice in notices_of(record)],
        facts=_facts(record, names),
        pictures=[*overlaid, *_patch_plots(record["patches"], checked), _tone_curves(record)],
        accuracy=[
            [name, *(f"{record[key][figure]:.2f}" for figure in _FIGURES)]
            for name, key in (("Held out (not seen by the fit)", "held_out"), ("Fitted", "fitted"))
        ],
        patch_header=_PATCH_HEADER,
        patches=rows,
        worst=[rows[index] for index in worst_first[:WORST_SHOWN]],
        flagged=_flagged(record["patches"]),
    )


def _verdict(record: Record) -> Answer:
    quality, held_out = record["quality"], record["held_out"]
    measured = f"Measured on patches that the fit had not seen; the largest is {held_out['max_de00']:.2f}."
    return Answer(
        f"{quality.capitalize()}: mean held-out error ΔE00 {held_out['mean_de00']:.2f}",
        f"{measured} {record['summary']} {record['scope']}",
        "bad" if quality == "poor" else "doubtful" if quality == "fair" else "good",
    )


def _facts(record: Record, names: list[str]) -> list[tuple[str, str]]:
    target, capture, patches = record["target"], record["capture"], record["patches"]
    settings = [f"{name} {value}" for name, value in capture["settings"].items() if name not in RAW_FACTS]
    return [
        ("Chart", record["chart"]),
        ("Batch (check on the target)", target["batch"] or "Not stated"),
        ("Target", target["description"]),
        ("Material", target["material"]),
        ("Reference colours", _ORIGINS[target["origin"]]),
        ("Patches used", f"{sum(patch['used'] for patch in patches)} of {len(patches)}"),
        ("Method", record["method"]),
        ("Light", record["light"]["summary"] if record["light"] else ""),
        ("Surround", record["surround"]["summary"] if record["surround"] else ""),
        ("Flat field", "Divided out. Give it with this model too." if capture["flat_area"] else ""),
        ("Read from", ", ".join(names)),
        ("Device", capture["device"]),
        ("Software", capture["software"]),
        ("Settings", ", ".join(settings)),
        ("Embedded profile (not applied)", capture["embedded_profile"]),
    ]


def _flagged(patches: Sequence[Record]) -> list[tuple[str, str, str]]:
    """The patches with each combination of flags."""
    groups: dict[tuple[str, str], list[str]] = {}
    for patch in (patch for patch in patches if patch["flags"] or not patch["used"]):
        key = ", ".join(patch["flags"]) or "no reference", "used" if patch["used"] else "left out"
        groups.setdefault(key, []).append(patch["id"])
    return [(*key, ", ".join(names)) for key, names in groups.items()]


def _rows_of(checked: Sequence[Record], patches: Sequence[Record]) -> list[int] | None:
    """Where the checked patches are among those that were read; None when they came from other readings."""
    row_of = {patch["id"]: row for row, patch in enumerate(patches) if "lab" in patch}
    rows = [row_of[patch["id"]] for patch in checked if patch["id"] in row_of]
    if len(rows) < len(checked):
        return None
    same = np.allclose([patches[row]["lab"] for row in rows], [patch["reference"] for patch in checked], atol=0.01)
    return rows if same else None


def _patch_plots(patches: Sequence[Record], checked: Sequence[Record]) -> list[Illustration]:
    reference, measured = (np.array([patch[key] for patch in checked]) for key in ("reference", "lab"))
    if (rows := _rows_of(checked, patches)) is None:
        rows, tiles, order = list(range(len(checked))), tiles_in_rows(len(checked)), "In the order of the table."
    else:
        outlines, pages = (np.array([patch[key] for patch in patches]) for key in ("outline", "image"))
        tiles, order = tiles_in_place(outlines, pages), "As placed in the image."
    errors = np.full(len(tiles), np.nan)
    errors[rows] = [patch["de00"] for patch in checked]
    crossed = " Crossed patches were left out." if len(rows) < len(tiles) else ""
    magnified = 3 if np.linalg.norm(measured - reference, axis=1).mean() < SMALL_DE76 else 1
    lengths = f", drawn {magnified} times as long" if magnified > 1 else ""
    wide = len(tiles) > MANY_PATCHES
    size = (WIDE[0], 500) if wide else HALF
    halves = "Upper left the reference, lower right the held-out result."
    toward = f"From the reference to the held-out result{lengths}."
    return [
        (swatches(tiles[rows], reference, measured, size), "Reference beside measured", halves, wide),
        (error_map(tiles, errors, size), "Held-out error", order + crossed, wide),
        (arrows(reference, measured, magnified), "Errors in hue and chroma", toward, False),
    ]


def _tone_curves(record: Record) -> Illustration:
    curves = record["tone_curves"]
    greys = [patch for patch in record["patches"] if patch["grey"] and patch["used"]]
    lightness = [patch["lab"][0] for patch in greys]
    lines = []
    for channel, (name, color, marker) in enumerate(
        (("R", RED, "circle"), ("G", BLACK, "square"), ("B", BLUE, "triangle"))
    ):
        lines.append(Line("", [rgb[channel] for rgb in curves["rgb"]], curves["lightness"], color, ""))
        lines.append(Line(name, [patch["rgb"][channel] for patch in greys], lightness, color, marker, "none"))
    caption = "Lines: the model's greys." + (" Marks: the chart's." if greys else "")
    return line_plot(lines, Axis("Device value", (0,)), Axis("L*", (0, 100))), "Tone curves", caption, False
