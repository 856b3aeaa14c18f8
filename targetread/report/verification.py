"""The page of `verify`."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import PurePath

import numpy as np

from ..judge.captures import Verification
from ..judge.formulas import FORMULAS, difference
from ..records import Pictures, Record
from .axes import Axis
from .html import Illustration, Listing, figure
from .judged import SHIFTS, Details, cast_cells, chosen_for_detail, run_page
from .patches import arrows, error_map, swatches, tiles_in_place
from .pictures import shown
from .plots import HALF, INK_COLORS, LOW, WIDE, Line, line_plot, shift_plot

WORST_SHOWN = 10
STRIP_ASPECT = 3
"""A chart that is so many times as wide as it is high gets the whole width of the page."""
_UNKNOWN = "Not stated"
_ALONG_GREYS = Axis("Reference L*", (0, 100))


def verification_pictures(result: Verification) -> Pictures:
    """The "overlay", where a chart was read."""
    return {"overlay": result._picture} if result._picture else {}


def verification_page(records: Sequence[Record], pictures_of: Callable[[int], Pictures]) -> str:
    """`pictures_of` is asked, by index, only for the captures that are shown in full."""
    details = {index: capture_details(records[index], pictures_of(index)) for index in chosen_for_detail(records)}
    audits = _audit_tables(records) if len(records) > 1 or not details else []
    return run_page(records, "Chart verification", "capture", details, audits)


def _audit_facts(audit: Record | None) -> dict[str, str]:
    """A page may go to a client, who has no use for the sender's folders."""
    if audit is None:
        return {}
    facts = {
        "Captured": audit["date"],
        "Device": audit["device"],
        "Resolution (as stated)": f"{audit['resolution_ppi']:.0f} ppi" if audit["resolution_ppi"] else "",
        "Depth": audit["depth"],
        "Embedded profile": audit["profile"] or "None",
        "Reference": ": ".join(filter(None, [PurePath(audit["reference"]).name, audit["target"]])),
        "Batch (compare with the target)": audit["batch"],
        "Model": PurePath(audit["model"]).name,
        "Flat field": PurePath(audit["flat"]).name or "None",
    }
    return {name: value or _UNKNOWN for name, value in facts.items()}


def _audit_tables(records: Sequence[Record]) -> list[Listing]:
    """What all captures share is said once."""
    audits = {number: _audit_facts(record["audit"]) for number, record in enumerate(records, 1) if record["audit"]}
    first = next(iter(audits.values()), {})
    differing = [name for name in first if any(audit[name] != first[name] for audit in audits.values())]
    shared = [[name, value] for name, value in first.items() if name not in differing]
    own = [[str(number), *(audit[name] for name in differing)] for number, audit in audits.items() if differing]
    tables: list[Listing] = [
        ("The record", ["Of every capture that was opened", ""], shared, 2),
        ("Where the captures differ", ["Capture", *differing], own, len(differing) + 1),
    ]
    return [table for table in tables if table[2]]


def capture_details(capture: Record, pictures: Pictures) -> Details:
    strip = capture["strip"]
    used = [patch for patch in capture["patches"] if patch["de00"] is not None]
    greys = sorted((patch for patch in used if patch["grey"]), key=lambda patch: -patch["reference"][0])
    facts = [
        ("Grade", capture["grade"] or ""),
        ("ΔE00", f"Mean {capture['mean_de00']:.2f}, largest {capture['max_de00']:.2f}"),
        ("Greys" if greys else "Cast", "ΔL* {}, Δa* {}, Δb* {}".format(*cast_cells(capture["cast"]))),
        ("Chart", f"{capture['chart']}, {len(used)} of {len(capture['patches'])} patches used"),
        *_audit_facts(capture["audit"]).items(),
    ]
    plots = _chart_plots(capture["patches"])
    tables = [_patch_table("The worst patches", sorted(used, key=lambda patch: -patch["de00"])[:WORST_SHOWN])]
    if greys:
        plots += _grey_plots(greys, () if strip else capture["checks"])
    if strip:
        tables = _strip_tables(strip) + tables
        if strip["tints"]:
            caption = "From colour, not from density. The dashed lines are the reference's."
            plots.append((_dot_gain_plot(strip["tints"]), "Dot gain", caption, True))
    elif greys:
        tables.append(_patch_table("The greys", greys, noise=True))
    if "overlay" in pictures:
        plots.append((shown(pictures["overlay"]), "What was read", "", True))
    return facts, plots, tables


def _column(patches: Sequence[Record], key: str) -> np.ndarray:
    return np.array([patch[key] for patch in patches], float)


def _chart_plots(patches: Sequence[Record]) -> list[Illustration]:
    errors, tiles = _column(patches, "de00"), tiles_in_place(_column(patches, "outline"), None)
    used = np.isfinite(errors)
    reference, measured = _column(patches, "reference")[used], _column(patches, "lab")[used]
    width, height = np.ptp(tiles, axis=(0, 1))
    wide = bool(width > STRIP_ASPECT * height)
    size = (WIDE[0], round(60 + 800 * height / width)) if wide else HALF
    halves = "Upper left the reference, lower right as measured."
    crossed = "As placed in the image." + ("" if used.all() else " Crossed patches were left out.")
    plots = [
        (swatches(tiles[used], reference, measured, size), "Reference beside measured", halves, wide),
        (error_map(tiles, errors, size), "Colour error", crossed, wide),
    ]
    if not _column(patches, "grey")[used].all():
        caption = "From the reference to the measured colour."
        plots.append((arrows(reference, measured), "Errors in hue and chroma", caption, False))
    return plots


def _grey_plots(greys: Sequence[Record], checks: Sequence[Record]) -> Iterator[Illustration]:
    """The shifts along the greys, and then each figure that is limited on them."""
    reference, measured = _column(greys, "reference"), _column(greys, "lab")
    lightness = reference[:, 0]
    yield shift_plot(lightness, measured - reference, _ALONG_GREYS), "The greys", "Measured minus reference.", False
    for key in dict.fromkeys(check["key"] for check in checks):
        formula = FORMULAS[key]
        if formula.topic in ("tone", "white balance", "noise"):
            values = _column(greys, "noise") if key == "noise" else difference(key, reference, measured)
            limits = list(dict.fromkeys(check["limit"] for check in checks if check["key"] == key))
            lines, scale = [Line("", lightness, values)], Axis(formula.label, (0,))
            yield line_plot(lines, _ALONG_GREYS, scale, limits=limits, size=LOW), formula.topic.capitalize(), "", False


def _patch_table(title: str, patches: Sequence[Record], *, noise: bool = False) -> Listing:
    rows = [
        [
            patch["id"],
            *(f"{value:z.1f}" for value in patch["reference"]),
            *(f"{value:+z.1f}" for value in np.subtract(patch["lab"], patch["reference"])),
            figure(patch["de00"], ".2f"),
            *([figure(patch["noise"], ".2f")] if noise else []),
        ]
        for patch in patches
    ]
    return title, ["Patch", "Reference L*", "a*", "b*", *SHIFTS, "ΔE00", *(["Noise"] if noise else [])], rows, 1


def _strip_tables(strip: Record) -> list[Listing]:
    solids = [
        [solid["ink"], solid["patch"], *cast_cells(solid["shift"]), f"{solid['dh']:.2f}", f"{solid['de00']:.2f}"]
        for solid in strip["solids"]
    ]
    tints = [
        [
            tint["ink"],
            tint["patch"],
            f"{tint['coverage']:g} %",
            f"{tint['aim']:z.1f}",
            f"{tint['dot_gain']:z.1f}",
            f"{tint['dot_gain'] - tint['aim']:+z.1f}",
        ]
        for tint in strip["tints"]
        if None not in (tint["aim"], tint["dot_gain"])
    ]
    greys = [
        [grey["patch"], "{:g} / {:g} / {:g}".format(*grey["cmy"]), *cast_cells(grey["shift"])]
        for grey in strip["greys"]
    ]
    tables: list[Listing] = [
        ("Solids", ["Ink", "Patch", *SHIFTS, "ΔH*ab", "ΔE00"], solids, 2),
        ("Dot gain, from colour", ["Ink", "Patch", "Tint", "Reference", "Measured", "Difference"], tints, 2),
        ("Grey balance", ["Patch", "C / M / Y", *SHIFTS], greys, 2),
    ]
    return [table for table in tables if table[2]]


def _dot_gain_plot(tints: Sequence[Record]) -> str:
    lines = []
    for ink, color in INK_COLORS.items():
        if points := [(tint["coverage"], tint["dot_gain"], tint["aim"]) for tint in tints if tint["ink"] == ink]:
            coverage, measured, aim = np.array([(0, 0, 0), *points, (100, 0, 0)], float).T
            lines += [Line(ink, coverage, measured, color), Line("", coverage, aim, color, "", "dashed")]
    return line_plot(lines, Axis("Tint, %", (0, 100)), Axis("Dot gain, points"), size=WIDE)
