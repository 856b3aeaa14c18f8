"""The page of `inspect`."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import PurePath

import cv2
import numpy as np

from ..notices import first_few
from ..records import Pictures, Record
from .axes import Axis
from .html import Illustration, Listing, figure
from .inspection_pictures import SCALE_DE00
from .judged import SHIFTS, Details, cast_cells, chosen_for_detail, run_page
from .patches import COLOR_BAR_WIDTH, draw_color_bar
from .pictures import shown
from .plots import HALF, INK_COLORS, RED, Line, line_plot, shift_plot
from .svg import Drawing, stroke

MAX_ROWS = 40
MAX_ZONE_TICKS = 7
CLOSE_UP_HEIGHT = 220

_PLACE = "Place in the scan, pixels"
_VERDICTS = {"pass": "✓ pass", "fail": "✗ FAIL", "unjudged": "? not judged"}
_AGAINST = {"scan": "Judged against a scan", "artwork": "Judged against artwork", "neutrals": "Judged against neutral"}


def inspection_page(records: Sequence[Record], pictures_of: Callable[[int], Pictures]) -> str:
    """`pictures_of` is asked, by index, only for the sheets that are shown in full."""
    details = {index: sheet_details(records[index], pictures_of(index)) for index in chosen_for_detail(records)}
    return run_page(records, "Print inspection", "sheet", details)


def sheet_details(sheet: Record, pictures: Pictures) -> Details:
    whole = "the print" if sheet["unmatched"] else PurePath(sheet["master"]).name or "the sheet"
    copies = sheet["copies"] if len(sheet["copies"]) > 1 else []
    facts = [
        ("Cast in L*, a*, b*", ", ".join(cast_cells(sheet["cast"]))),
        ("Mean ΔE00", f"{figure(sheet['mean_de00'], '.2f')} (95% below {figure(sheet['p95_de00'], '.1f')})"),
        (_AGAINST[sheet["against"]], f"{figure(sheet['share_judged'], '.0%')} of {whole}"),
        ("Paper", "L* {:.1f}, a* {:z.1f}, b* {:z.1f}".format(*sheet["paper_lab"]) if sheet["paper_lab"] else ""),
        ("Grade", sheet["grade"] or ""),
        ("Copies", _copy_count(sheet["copies"])),
        ("Size of the print", figure(sheet["scale"], ".1%") if sheet["scale"] else ""),
        ("Smallest fault that shows", f"{sheet['smallest_fault_mm']:.1f} mm" if sheet["smallest_fault_mm"] else ""),
        ("Ignored on every copy", "; ".join(map(_area, sheet["ignored"]))),
        ("Print that matches no copy", f"{sheet['unmatched_mm2']:.0f} mm², not judged" if sheet["unmatched"] else ""),
        ("Margin of the model", f"{sheet['margin']:g} in a*b*" if sheet["margin"] else ""),
    ]
    zones = {f"{zone['number']}. {zone['place']}": zone["cast"] for zone in sheet["zones"]}
    tables = [
        _fault_table(sheet["faults"]),
        _plate_table(sheet["plates"]),
        _ink_table(sheet["inks"] if sheet["inks_explain"] else ()),
        _copy_table(copies),
        _color_table(sheet["colors"]),
        ("Print that was not judged", [_PLACE], [[_place(box)] for box in sheet["unmatched"][:MAX_ROWS]], 1),
        _cast_table("Cast by tone", "Part", sheet["casts"]),
        _cast_table("Cast by ink zone", "Zone", zones),
    ]
    return facts, [*_photos(sheet, pictures), *_zone_plots(sheet)], [table for table in tables if table[2]]


def _place(box: Sequence[int]) -> str:
    return "x {}, y {}, {} × {}".format(*box)


def _area(area_mm: Sequence[float]) -> str:
    return "{2:.1f} × {3:.1f} mm at {0:.1f}, {1:.1f}".format(*area_mm)


def _fault_place(fault: Record) -> str:
    """By its middle, as the reason gives it."""
    left, top, width, height = fault["place_mm"]
    return f"{width:.1f} × {height:.1f} mm around {left + width / 2:.0f}, {top + height / 2:.0f} mm"


def _copy_count(copies: Sequence[Record]) -> str:
    counts = Counter(copy["state"] for copy in copies)
    return ", ".join(f"{counts[state]} {state}" for state in ("found", "ruined", "blank") if counts[state])


def _plate_table(plates: Sequence[Record]) -> Listing:
    rows = [
        [
            plate["name"],
            first_few([str(number) for number in plate["missing_from"]]) if plate["missing_from"] else "",
            *(figure(shift, "+z.2f") for shift in plate["shift_mm"] or (None, None)),
        ]
        for plate in plates
    ]
    return "Register, on each plate's worst copy", ["Plate", "Missing from copies", "Right, mm", "Down, mm"], rows, 2


def _ink_table(inks: Sequence[Record]) -> Listing:
    rows = []
    for ink in inks:
        worst = max(ink["zones"], key=lambda zone: abs(zone["change"]), default=None)
        changes = [figure(ink[tone], "+z.0f") for tone in ("solids", "midtones")]
        in_zone = f"{worst['change']:+z.0f} in zone {worst['number']}" if worst else ""
        rows.append([ink["name"], ", ".join(ink["confused_with"]), *changes, in_zone])
    header = ["Ink", "Cannot be told from", "Solids, whole sheet", "Midtones, whole sheet", "Worst zone"]
    return "Inks, in points of coverage", header, rows, 2


def _copy_table(copies: Sequence[Record]) -> Listing:
    rows = [
        [
            f"{copy['number']}. {_place(copy['box'])}",
            _VERDICTS[copy["verdict"]],
            copy["reason"],
            f"{round(copy['degrees']) % 360}°",
            figure(copy["mean_de00"], ".2f"),
        ]
        for copy in copies
    ]
    return "Copies", [_PLACE, "Verdict", "Reason", "Turned", "Mean ΔE00"], rows, 3


def _color_table(colors: Sequence[Record]) -> Listing:
    rows = [
        [
            color["name"] + (" (aim estimated)" if color["estimated"] else ""),
            *("{:.1f}, {:z.1f}, {:z.1f}".format(*lab) for lab in (color["aim"], color["reading"])),
            figure(color["de00"], ".1f"),
            figure(color["limit"], "g"),
        ]
        for color in colors[:MAX_ROWS]
    ]
    title = "Flat colours" + (f": the worst {MAX_ROWS} of {len(colors)}" if len(colors) > MAX_ROWS else "")
    return title, ["Colour", "Aim in L*, a*, b*", "Reading", "ΔE00", "Limit"], rows, 3


def _fault_table(faults: Sequence[Record]) -> Listing:
    rows = [
        [
            f"{number}. {fault['kind'].capitalize()}",
            str(fault["copy"]),
            _fault_place(fault),
            _place(fault["box"]),
            figure(fault["de00"], ".1f"),
            *cast_cells(fault["cast"]),
        ]
        for number, fault in enumerate(faults, 1)
    ]
    return "Local faults", ["Fault", "Copy", "Place on the master", _PLACE, "ΔE00", *SHIFTS], rows, 4


def _cast_table(title: str, heading: str, casts: Mapping[str, Record]) -> Listing:
    rows = [[name.capitalize(), cast["name"], *cast_cells(cast)] for name, cast in casts.items()]
    return title, [heading, "In words", *SHIFTS], rows, 2


def _photos(sheet: Record, pictures: Pictures) -> list[Illustration]:
    if not pictures:
        return []
    sample = shown(pictures["sample"])
    difference = _with_scale(pictures["difference"]), "Colour difference", "Grey areas were not judged.", False
    if "master" not in pictures:
        return [(sample, "Sample", "What was taken for grey, if anything, is framed.", False), difference]
    if len(sheet["copies"]) > 1:
        caption = "Copies that fail are red, and what was not judged is amber."
    else:
        caption = "Laid over the master" + (", with faults framed." if sheet["faults"] else ".")
    kind = "A scan of the approved sheet." if sheet["against"] == "scan" else "The artwork."
    kind += " Hatched areas were ignored." if sheet["ignored"] else ""
    overview = [(shown(pictures["master"]), "Master", kind, False), (sample, "Sample", caption, False)]
    for number, fault in enumerate(sheet["faults"], 1):
        ours, theirs = (_close_up(pictures[f"fault-{number}-{side}"], fault) for side in ("master", "sample"))
        overview.append((ours, f"Fault {number}: the master", f"{_fault_place(fault)}.", False))
        overview.append((theirs, f"Fault {number}: copy {fault['copy']}", f"{fault['kind'].capitalize()}.", False))
    return [*overview, difference]


def _close_up(picture: bytes, fault: Record) -> str:
    """With a frame that stands clear of the fault."""
    left, top, width, height = fault["close_up_mm"]
    scale = min(HALF[0] / width, CLOSE_UP_HEIGHT / height)
    drawing = Drawing((HALF[0], round(scale * height)))
    drawing.image(shown(picture), scale * width, scale * height)
    x, y, across, down = np.add(fault["place_mm"], [-left - 1, -top - 1, 2, 2]) * scale
    corners = np.clip(
        [(x, y), (x + across, y), (x + across, y + down), (x, y + down)], 1, scale * np.array([width, height]) - 1
    )
    for color, thickness in (("white", 3), (RED, 1.5)):
        drawing.path(stroke(corners, closed=True), stroke=color, stroke_width=thickness)
    return drawing.address()


def _with_scale(picture: bytes) -> str:
    """A map of errors, with its colour bar."""
    height, width = np.asarray(cv2.imdecode(np.frombuffer(picture, np.uint8), cv2.IMREAD_REDUCED_GRAYSCALE_8)).shape
    room = HALF[0] - COLOR_BAR_WIDTH
    drawing = Drawing((HALF[0], int(np.clip(room * height / width, HALF[1] / 2, 2 * HALF[1]))))
    drawing.image(shown(picture), room, drawing.height)
    draw_color_bar(drawing, SCALE_DE00)
    return drawing.address()


def _zone_plots(sheet: Record) -> list[Illustration]:
    zones = sheet["zones"]
    if len(zones) < 2:
        return []
    numbers = [zone["number"] for zone in zones]
    ticks = [(zone["number"], f"{zone['start_mm']:.0f}–{zone['end_mm']:.0f}") for zone in zones]
    axis = Axis(f"mm from the {zones[0]['side']}", ticks=ticks[:: -(-len(zones) // MAX_ZONE_TICKS)])
    if not (sheet["inks_explain"] and any(len(ink["zones"]) > 1 for ink in sheet["inks"])):
        shifts = np.array([[zone["cast"][name] for name in ("dL", "da", "db")] for zone in zones], float)
        return [(shift_plot(numbers, shifts, axis), "Ink zones", "Sample minus master.", False)]
    lines = []
    for ink in (ink for ink in sheet["inks"] if ink["zones"]):
        changes, color = {zone["number"]: zone["change"] for zone in ink["zones"]}, INK_COLORS.get(ink["name"])
        values = [changes.get(number) for number in numbers]
        lines.append(Line(ink["name"], numbers, values, color, style="solid" if color else "dotted"))
    plot = line_plot(lines, axis, Axis("Points of coverage", (-5, 5)))
    return [(plot, "Ink zones", "Each ink, sample minus master.", False)]
