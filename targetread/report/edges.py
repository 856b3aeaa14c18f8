"""Slanted edges as a table, a map of the frame and curves, and the page of `sharpness`."""

from collections.abc import Callable, Sequence
from pathlib import PurePath

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..edges.frame import Frame
from ..edges.measure import CURVE_STEP
from ..edges.response import NYQUIST
from ..edges.result import Sharpness
from ..records import Pictures, Record
from ..sample.reduce import reduced
from .axes import Axis
from .html import Answer, Illustration, Listing, figure, render
from .judged import MAX_DETAILED, Details, name_of, warnings_of
from .pictures import LONGEST_SIDE_PX, photo, shown
from .plots import GREY, HALF, ORANGE, SKY, WIDE, Line, line_plot
from .rows import Row, Table, rounded
from .svg import LETTER_WIDTH, Drawing, stroke

MAX_MAP_HEIGHT = 620
MAX_PLOTS = 24  # of one image; the table has every edge
MAX_CURVES = 6  # in one plot: as many as there are colours
LABEL_HEIGHT = 18
_FIGURES = ("mtf50", "mtf10", "peak", "nyquist", "misregistration", "mtf50_lp_mm", "mtf10_lp_mm", "achieved_ppi")
_METHOD = (
    "Slanted edges by ISO 12233, on luminance in linear light. MTF50 and MTF10 are the frequencies at which half and a "
    "tenth of the contrast are left; the pixels can hold 0.5 cycles each (Nyquist). The resolution achieved is the "
    "stated one times MTF10 over Nyquist, and at most the stated one. The target's own blur counts against the device."
)

Numbered = list[tuple[int, Record]]
"""Edges with their numbers, from 1."""


def frame_photo(frame: Frame) -> bytes:
    """The whole frame, small. It is shown through its grey axis, so that a linear file is not dark."""
    image = frame.image
    step = min(-(-max(image.pixels.shape[:2]) // LONGEST_SIDE_PX), *image.pixels.shape[:2])
    levels = np.repeat(np.linspace(0, image.full_scale, 1024)[:, None], 3, axis=1)
    table = np.rint(255 * frame.channels(levels).clip(0, 1) ** (1 / 2.2)).astype(np.uint8)
    return photo(table[np.rint(1023 * reduced(image, step).clip(0, 1)).astype(np.uint16), np.arange(3)])


def sharpness_pictures(result: Sharpness) -> Pictures:
    return {"frame": result._picture} if result._picture else {}


def edges_table(records: Sequence[Record]) -> Table:
    """A row for each edge, also for one that was left out, and one for an image that has none."""
    header = ["file", "edge", "x", "y", "width", "height", "direction", "tilt", *_FIGURES, "left_out", "error"]
    blank: Row = [None] * (2 + len(_FIGURES))
    rows = []
    for record in records:
        own: list[Row] = []
        for number, edge in enumerate(record["edges"], 1):
            figures = rounded(edge["tilt"], *map(edge.get, _FIGURES), decimals=4)
            own.append([record["file"], number, *edge["box"], edge["direction"], *figures, None, None])
        own += [[record["file"], None, *edge["box"], *blank, edge["reason"], None] for edge in record["left_out"]]
        if record["error"]:
            own.append([record["file"], *[None] * (len(header) - 2), record["error"]])
        rows.append(own)
    return header, rows


def sharpness_page(records: Sequence[Record], pictures_of: Callable[[int], Pictures]) -> str:
    """Of many images, the softest are shown in full."""
    measured = [index for index, record in enumerate(records) if record["edges"]]
    softest = sorted(sorted(measured, key=lambda index: records[index]["mtf50"] or np.inf)[:MAX_DETAILED])
    sections = []
    for index in softest:
        record = records[index]
        facts, pictures, tables = edge_details(record, pictures_of(index))
        heading = f"Image {index + 1}: {name_of(record)}"
        answer = _sentence(record["headline"])
        sections.append({"heading": heading, "answer": answer, "facts": facts, "pictures": pictures, "tables": tables})
    alone = len(records) == 1
    return render(
        "judged.html",
        title=f"Sharpness: {name_of(records[0])}" if alone else f"Sharpness: {len(records)} images",
        verdict=_answer(records),
        warnings=warnings_of(records),
        basis=_METHOD,
        charts=[],
        run=None if alone else _run_table(records),
        run_tables=[],
        sections=sections,
    )


def _sentence(words: str) -> str:
    return words[:1].upper() + words[1:]


def _answer(records: Sequence[Record]) -> Answer:
    measured = sum(bool(record["edges"]) for record in records)
    if len(records) > 1:
        return Answer(f"Measured {measured} of {len(records)} images", tone="plain" if measured else "doubtful")
    if not measured:
        return Answer("Not measured", records[0]["error"], "doubtful")
    return Answer(_sentence(records[0]["headline"]), "The median edge, in the direction in which it is softer.")


def _run_table(records: Sequence[Record]) -> Listing:
    rows = [
        [
            f"{number}. {PurePath(record['file']).name}",
            record["error"] or str(len(record["edges"])),
            figure(record["mtf50"], ".3f"),
            figure(record["mtf10"], ".3f"),
            figure(record["achieved_ppi"], ".0f"),
        ]
        for number, record in enumerate(records, 1)
    ]
    return "Every image", ["Image", "Edges", "MTF50", "MTF10", "Achieved ppi"], rows, 2


def edge_details(record: Record, pictures: Pictures) -> Details:
    """For any record with `edges`, `left_out` and `size`. The map needs the picture "frame"."""
    edges, targets = record["edges"], _targets(record["edges"])
    facts = [
        ("MTF50, cycles per pixel", _span(edges, "mtf50", ".3f")),
        ("MTF10, cycles per pixel", _span(edges, "mtf10", ".3f")),
        ("Resolution achieved, ppi", _span(edges, "achieved_ppi", ".0f")),
        ("Misregistration, pixels", _span(edges, "misregistration", ".2f")),
    ]
    caption = "Each target with its edges' numbers and its lowest MTF50."
    caption += " Dashed boxes were left out." if record["left_out"] else ""
    plots: list[Illustration] = [(_map(record, targets, pictures.get("frame")), "The frame", caption, True)]
    for target in targets[:MAX_PLOTS]:
        plots.append((_curves(target), f"Response of {_named(target)}", "H horizontal, V vertical.", False))
    left_out = [[", ".join(map(str, edge["box"])), _sentence(edge["reason"])] for edge in record["left_out"]]
    tables = [_edge_listing(edges), ("Edges that were left out", ["x, y, width, height", "Reason"], left_out, 2)]
    return facts, plots, [table for table in tables if table[2]]


def _span(edges: Sequence[Record], key: str, form: str) -> str:
    values = sorted(edge[key] for edge in edges if edge[key] is not None)
    return " to ".join(dict.fromkeys(format(value, form) for value in values[:1] + values[-1:]))


def _targets(edges: Sequence[Record]) -> list[Numbered]:
    """Edges that lie as close together as the sides of a square."""
    boxes = np.array([edge["box"] for edge in edges], float).reshape(-1, 4)
    centers, lengths = boxes[:, :2] + boxes[:, 2:] / 2, boxes[:, 2:].max(axis=1)
    near = np.linalg.norm(centers[:, None] - centers, axis=2) < 1.3 * np.minimum.outer(lengths, lengths)
    count, labels = connected_components(near)
    groups = [[(row + 1, edges[row]) for row in np.flatnonzero(labels == label).tolist()] for label in range(count)]
    return [group[start : start + MAX_CURVES] for group in groups for start in range(0, len(group), MAX_CURVES)]


def _named(target: Numbered) -> str:
    first, last = target[0][0], target[-1][0]
    if len(target) == 1:
        return f"edge {first}"
    in_a_row = last - first + 1 == len(target)
    return f"edges {first} to {last}" if in_a_row else f"edges {', '.join(str(number) for number, _ in target)}"


def _map(record: Record, targets: Sequence[Numbered], picture: bytes | None) -> str:
    scale = min(WIDE[0] / record["size"][0], MAX_MAP_HEIGHT / record["size"][1])
    width, height = (scale * side for side in record["size"])
    drawing = Drawing((WIDE[0], round(height) + 1))
    if picture:
        drawing.image(shown(picture), width, height)
    for edges, color, dashes in ((record["edges"], SKY, "none"), (record["left_out"], ORANGE, "4 3")):
        for left, top, across, down in (scale * np.array(edge["box"]) for edge in edges):
            corners = [(left, top), (left + across, top), (left + across, top + down), (left, top + down)]
            drawing.path(stroke(corners, closed=True), stroke=color, stroke_width=1.5, stroke_dasharray=dashes)
    for target in targets:
        boxes = scale * np.array([edge["box"] for _, edge in target])
        lowest = min((edge["mtf50"] for _, edge in target if edge["mtf50"]), default=None)
        words = f"{_named(target).split(' ', 1)[1]}: {figure(lowest, '.3f')}"
        half = LETTER_WIDTH * len(words) / 2 + 4
        x = float(np.clip((boxes[:, 0] + boxes[:, 2] / 2).mean(), half, WIDE[0] - half))
        top = min(float((boxes[:, 1] + boxes[:, 3]).max()) + 3, height - LABEL_HEIGHT)
        drawing.box(x - half, top, 2 * half, LABEL_HEIGHT, "#ffffff")
        drawing.text(x, top + LABEL_HEIGHT / 2, words)
    return drawing.address()


def _curves(target: Numbered) -> str:
    lines = [
        Line(f"{number} {edge['direction'][0].upper()}", CURVE_STEP * np.arange(len(curve)), curve, marker="")
        for number, edge in target
        if (curve := edge["curve"])
    ]
    lines.append(Line("Nyquist", [NYQUIST, NYQUIST], [0, 1], GREY, "", "dotted"))
    return line_plot(lines, Axis("Cycles per pixel", (0, 1)), Axis("Response", (0, 1)), size=(HALF[0], 260))


def _edge_listing(edges: Sequence[Record]) -> Listing:
    columns = {
        "tilt": ("Tilt, °", ".1f"),
        "mtf50": ("MTF50", ".3f"),
        "mtf10": ("MTF10", ".3f"),
        "mtf50_lp_mm": ("MTF50, lp/mm", ".1f"),
        "mtf10_lp_mm": ("MTF10, lp/mm", ".1f"),
        "achieved_ppi": ("Achieved ppi", ".0f"),
        "peak": ("Peak", ".2f"),
        "nyquist": ("At Nyquist", ".2f"),
        "misregistration": ("Misreg., px", ".2f"),
    }
    columns = {key: column for key, column in columns.items() if any(edge[key] is not None for edge in edges)}
    rows = [
        [str(number), edge["direction"], *(figure(edge[key], form) for key, (_, form) in columns.items())]
        for number, edge in enumerate(edges, 1)
    ]
    return "The edges", ["Edge", "Direction", *(title for title, _ in columns.values())], rows, 2
