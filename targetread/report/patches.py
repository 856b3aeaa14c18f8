"""Plots of a chart's patches, each as the address of an SVG picture: swatches, an error map and a*b* arrows."""

import numpy as np

from ..arrays import Floats, Integers, Pixels
from ..color.lab import lab_to_xyz
from ..color.spaces import SRGB
from .axes import Axes, Axis, Scale, round_ticks
from .pictures import error_colors
from .plots import BLACK, GREY, HALF, MARKERS
from .svg import Drawing, Size, stroke

FILL = 0.92
"""The share of the pitch that a drawn patch covers."""
MIN_SCALE_DE00 = 3.0
"""An error map's scale reaches at least this far, so that a good result looks pale."""
COLOR_BAR_WIDTH = 62
COLOR_BAR_STEPS = 40
PADDING = 6
ARROW_HEAD = 4.0

_SQUARE = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])


def tiles_in_rows(count: int) -> Floats:
    """(count, 4, 2) squares in reading order, for patches whose positions are not known."""
    columns = int(np.ceil(np.sqrt(1.5 * count)))
    rows, places = np.divmod(np.arange(count), columns)
    return np.c_[places, rows][:, None] + FILL * _SQUARE


def tiles_in_place(outlines: Floats, pages: Integers | None) -> Floats:
    """(n, 4, 2) the sampled areas, grown until they nearly touch, with the pages side by side."""
    pages = np.zeros(len(outlines), dtype=int) if pages is None else pages
    tiles, left = np.empty(outlines.shape), 0.0
    for page in np.unique(pages):
        grown = _grown(outlines[pages == page])
        grown -= grown.min(axis=(0, 1))
        grown /= max(grown.max(), 1e-9)
        tiles[pages == page] = grown + np.array([left, 0])
        left += grown[..., 0].max() + 0.05
    return tiles


def _grown(outlines: Floats) -> Floats:
    centers = outlines.mean(axis=1, keepdims=True)
    factors = []
    for index in range(0, len(outlines), -(-len(outlines) // 30)):
        # How far off the other patches are, counted in this patch's own width and height.
        sides = outlines[index, [1, 3]] - outlines[index, 0]
        steps = np.abs((centers[:, 0] - centers[index]) @ np.linalg.pinv(sides)).max(axis=1)
        factors.append(np.min(steps[steps > 0.5], initial=4))
    return centers + (outlines - centers) * FILL * np.median(factors)


def _codes(colors: Pixels) -> list[str]:
    return ["#" + color.tobytes().hex() for color in colors]


def _as_shown(lab: Floats) -> list[str]:
    return _codes(np.round(255 * SRGB.from_xyz(lab_to_xyz(lab))).astype(np.uint8))


def _fitted(tiles: Floats, size: Size) -> Floats:
    """The tiles as large as they fit, in the middle of a drawing."""
    low, extent = tiles.min(axis=(0, 1)), np.ptp(tiles, axis=(0, 1))
    scale = ((np.array(size) - 2 * PADDING) / extent).min()
    return (tiles - low) * scale + (np.array(size) - extent * scale) / 2


def swatches(tiles: Floats, reference_lab: Floats, measured_lab: Floats, size: Size) -> str:
    """Each tile in its reference colour, with its lower right half in the measured one."""
    drawing, tiles = Drawing(size), _fitted(tiles, size)
    (left, top), (width, height) = tiles.min(axis=(0, 1)) - PADDING, np.ptp(tiles, axis=(0, 1)) + 2 * PADDING
    drawing.box(left, top, width, height, GREY)
    upper_left = tiles.sum(axis=2).argmin(axis=1)
    halves = np.take_along_axis(tiles, ((upper_left[:, None] + [1, 2, 3]) % 4)[..., None], axis=1)
    for shapes, lab in ((tiles, reference_lab), (halves, measured_lab)):
        for shape, color in zip(shapes.tolist(), _as_shown(lab), strict=True):
            drawing.path(stroke(shape, closed=True), fill=color)
    return drawing.address()


def error_map(tiles: Floats, errors: Floats, size: Size) -> str:
    """Each tile darker the larger its ΔE00. One whose error is NaN is crossed out."""
    drawing, known = Drawing(size), np.isfinite(errors)
    tiles = _fitted(tiles, (size[0] - COLOR_BAR_WIDTH, size[1]))
    top = max(MIN_SCALE_DE00, errors[known].max())
    for tile, color in zip(tiles[known].tolist(), _codes(error_colors(errors[known] / top)), strict=True):
        drawing.path(stroke(tile, closed=True), fill=color, stroke="#bbbbbb", stroke_width=0.4)
    drawing.path("".join(stroke(tile[[0, 2, 1, 3]], closed=True) for tile in tiles[~known]), stroke="#555555")
    draw_color_bar(drawing, top)
    return drawing.address()


def draw_color_bar(drawing: Drawing, top: float) -> None:
    """The scale of `error_colors` from 0 to a ΔE00 of `top`, down the right side."""
    left = drawing.width - COLOR_BAR_WIDTH + 8
    scale = Scale(0, top, drawing.height - 12, 28)
    step = (scale.start - scale.end) / COLOR_BAR_STEPS
    for index, color in enumerate(_codes(error_colors(np.linspace(1, 0, COLOR_BAR_STEPS)))):
        drawing.box(left, scale.end + index * step, 12, step + 0.6, color)  # they overlap, or seams would show
    for value, words in round_ticks(0, top, drawing.height // 45):
        drawing.text(left + 17, float(scale(value)), words, "start")
    drawing.text(left, 10, "ΔE00", "start")


def arrows(reference_lab: Floats, measured_lab: Floats, magnified: float = 1) -> str:
    """From each reference colour toward the measured one, `magnified` times as long as the error."""
    tails = reference_lab[:, 1:]
    tips: Floats = tails + magnified * (measured_lab - reference_lab)[:, 1:]
    both = np.vstack([tails, tips])
    axes = Axes(HALF, (Axis("a*"), Axis("b*")), (both[:, 0], both[:, 1]), equal=True)
    tails, tips = axes.places(*tails.T), axes.places(*tips.T)
    for tail, color in zip(tails.tolist(), _as_shown(reference_lab), strict=True):
        axes.path(stroke([tail]) + MARKERS["circle"], fill=color, stroke=GREY, stroke_width=0.4)
    steps = tips - tails
    lengths = np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-9)
    back = steps / lengths * np.minimum(lengths / 2, ARROW_HEAD)
    aside = back[:, ::-1] * [0.5, -0.5]
    outlines = np.stack([tails, tips, tips - back + aside, tips - back - aside, tips], axis=1)
    axes.path("".join(map(stroke, outlines.tolist())), stroke=BLACK, stroke_width=0.8, fill=BLACK)
    return axes.address()
