"""The page of `verify`."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import PurePath

import numpy as np

from ..charts.placement import UNIT_SQUARE
from ..judge.captures import Verification
from ..judge.formulas import FORMULAS, difference
from ..judge.ramp import RAMPS
from ..records import Pictures, Record
from .axes import Axis
from .edges import edge_details
from .html import Illustration, Listing, figure
from .judged import SHIFTS, Details, cast_cells, chosen_for_detail, name_of, run_page
from .patches import FILL, arrows, error_map, swatches, tiles_in_place
from .pictures import error_colors, shown
from .plots import HALF, INK_COLORS, LOW, WIDE, Line, line_plot, shift_plot
from .svg import INK, Drawing

WORST_SHOWN = 10
STRIP_ASPECT = 3
"""A chart that is so many times as wide as it is high gets the whole width of the page."""
STRIP_SIZE = (WIDE[0], 170)
MAX_SHEET_HEIGHT = 620
MIN_SHEET_RANGE = 6.0  # L* over which a white sheet's colours run at least, so that an even one looks even
_OF_A_CHART = ("Reference", "Batch (compare with the target)")
_UNKNOWN = "Not stated"
_ALONG_GREYS = Axis("Reference L*", (0, 100))


def verification_pictures(result: Verification) -> Pictures:
    """An "overlay-CHART" for each chart, and the "frame" if it has edges. Those of `frames` begin "1-", "2-"."""
    numbered = enumerate(result.frames, 1)
    return {**result._pictures, **{f"{n}-{key}": one for n, frame in numbered for key, one in frame._pictures.items()}}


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
    facts = [("Grade", capture["grade"] or "")]
    if capture["cast"]:
        greys = any(patch["grey"] for patch in capture["patches"])
        facts.append(("ΔE00", f"Mean {capture['mean_de00']:.2f}, largest {capture['max_de00']:.2f}"))
        facts.append(("Greys" if greys else "Cast", "ΔL* {}, Δa* {}, Δb* {}".format(*cast_cells(capture["cast"]))))
    parts = _frame_parts(capture, pictures) if capture["frames"] else _parts(capture, pictures)
    facts += [fact for part in parts for fact in part[0]]
    facts.append(("Resolution (true)", capture["true_ppi"] and f"{capture['true_ppi']:.1f} ppi"))
    audit = _audit_facts(capture["audit"])
    facts += [(name, value) for name, value in audit.items() if capture["cast"] or name not in _OF_A_CHART]
    return facts, [plot for part in parts for plot in part[1]], [table for part in parts for table in part[2]]


def _parts(capture: Record, pictures: Pictures) -> list[Details]:
    """One for each chart, for the edges, and for a white sheet."""
    charts = list(dict.fromkeys(patch["chart"] for patch in capture["patches"]))
    parts = [_titled(_chart_details(capture, chart, pictures), chart if len(charts) > 1 else "") for chart in charts]
    if capture["edges"]:
        parts.append(edge_details(capture, pictures))
    if capture["evenness"]:
        parts.append(_sheet_details(capture["evenness"]))
    return parts


def _frame_parts(whole: Record, pictures: Pictures) -> list[Details]:
    rows, parts = [], []
    for number, frame in enumerate(whole["frames"], 1):
        own = {key.removeprefix(f"{number}-"): one for key, one in pictures.items() if key.startswith(f"{number}-")}
        parts += [_titled(part, name_of(frame)) for part in _parts(frame, own)]
        captured = (frame["audit"] or {}).get("date") or _UNKNOWN
        rows.append([name_of(frame), captured, ", ".join(frame["judged"]), frame["grade"] or ""])
    return [([], [], [("The frames", ["File", "Captured", "Judged on", "Grade"], rows, 4)]), *parts]


def _titled(part: Details, name: str) -> Details:
    """With the name of its chart or file after each title."""
    if not name:
        return part
    facts, plots, tables = part
    plots = [(address, f"{title} ({name})", caption, wide) for address, title, caption, wide in plots]
    return facts, plots, [(f"{title} ({name})", header, rows, words) for title, header, rows, words in tables]


def _chart_details(capture: Record, chart: str, pictures: Pictures) -> Details:
    patches = [patch for patch in capture["patches"] if patch["chart"] == chart]
    used = [patch for patch in patches if patch["de00"] is not None]
    greys = sorted((patch for patch in used if patch["grey"]), key=lambda patch: -patch["reference"][0])
    greys = [patch for patch in greys if patch["id"] in RAMPS.get(chart, [patch["id"]])]
    strip = capture["strip"]
    plots = _chart_plots(patches)
    tables = [_patch_table("The worst patches", sorted(used, key=lambda patch: -patch["de00"])[:WORST_SHOWN])]
    if greys:
        plots += _grey_plots(greys, () if strip else capture["checks"])
    if strip:
        tables = _strip_tables(strip) + tables
        if strip["tints"]:
            caption = "From colour, not from density. The dashed lines are the reference's."
            plots.append((_dot_gain_plot(strip["tints"]), "Dot gain", caption, True))
    elif greys:
        tables = [*(tables if len(greys) < len(used) else []), _patch_table("The greys", greys, noise=True)]
    if overlay := pictures.get(f"overlay-{chart}"):
        plots.append((shown(overlay), "What was read", "", True))
    return [("Chart", f"{chart}, {len(used)} of {len(patches)} patches used")], plots, tables


def _sheet_details(evenness: Record) -> Details:
    """Each zone is darker the further it falls below the lightest."""
    lightness = np.array(evenness["lightness"])
    side = min(WIDE[0] / lightness.shape[1], MAX_SHEET_HEIGHT / lightness.shape[0])
    drawing = Drawing((WIDE[0], round(side * len(lightness))))
    shares = (lightness.max() - lightness) / max(np.ptp(lightness), MIN_SHEET_RANGE)
    for (row, column), value in np.ndenumerate(lightness):
        color = "#" + error_colors(shares[row, column]).tobytes().hex()
        drawing.box(column * side, row * side, side - 1, side - 1, color)
        ink = "#ffffff" if shares[row, column] > 0.45 else INK
        drawing.text((column + 0.5) * side, (row + 0.5) * side, f"{value:.1f}", fill=ink)
    facts = [("White sheet", f"L* {lightness.min():.1f} to {lightness.max():.1f}")]
    return facts, [(drawing.address(), "The white sheet", "L* across the frame.", True)], []


def _column(patches: Sequence[Record], key: str) -> np.ndarray:
    return np.array([patch[key] for patch in patches], float)


def _chart_plots(patches: Sequence[Record]) -> list[Illustration]:
    errors, tiles = _column(patches, "de00"), tiles_in_place(_column(patches, "outline"), None)
    used = np.isfinite(errors)
    reference, measured = _column(patches, "reference")[used], _column(patches, "lab")[used]
    width, height = np.ptp(tiles, axis=(0, 1))
    wide = bool(max(width, height) > STRIP_ASPECT * min(width, height))
    size = STRIP_SIZE if wide else HALF
    if wide:
        tiles = _stretched(tiles)
    halves = "Upper left the reference, lower right as measured."
    crossed = ("" if wide else "As placed in the image.") + ("" if used.all() else " Crossed patches were left out.")
    plots = [
        (swatches(tiles[used], reference, measured, size), "Reference beside measured", halves, wide),
        (error_map(tiles, errors, size), "Colour error", crossed, wide),
    ]
    if not _column(patches, "grey")[used].all():
        caption = "From the reference to the measured colour."
        plots.append((arrows(reference, measured), "Errors in hue and chroma", caption, False))
    return plots


def _stretched(tiles: np.ndarray) -> np.ndarray:
    """A strip's (n, 4, 2) tiles laid level, with its first patch on the left, and high enough to be seen."""
    centers = tiles.mean(axis=1)
    along = np.linalg.svd(centers - centers.mean(axis=0), full_matrices=False)[2][0]
    along *= np.sign(along @ (centers[-1] - centers[0])) or 1
    level = tiles @ np.array([along, along[::-1] * [-1, 1]]).T
    # Stretching would magnify the least skew, so each tile becomes the same upright rectangle.
    sides = np.median(np.ptp(level, axis=1), axis=0)
    centers = level.mean(axis=1)
    rows = np.rint((centers[:, 1] - centers[0, 1]) * FILL / sides[1])
    level = np.column_stack([centers[:, 0], rows * sides[1] / FILL])[:, None] + UNIT_SQUARE * sides
    return level / np.ptp(level, axis=(0, 1)) * STRIP_SIZE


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
