"""A frame's slanted edges, focus and scale against a set of limits."""

import math
from collections import Counter
from dataclasses import replace

from ..arrays import Floats
from ..edges.find import Edges
from ..edges.focus import blur_of_chart
from ..edges.frame import Frame
from ..edges.measure import REASONS, Cause, Edge
from ..edges.response import MAX_FREQUENCY, NYQUIST
from ..notices import Notice
from .findings import Finding
from .limits import Limits
from .pairs import NO_PAIRS
from .verdict import judge

_OF_TARGETS: tuple[Cause, ...] = ("clipped", "soiled", "crowded", "faint", "transparent", "no-edge", "outside")
"""The causes that point to a real target which could not be used. The others mostly come from stray shapes."""


def judge_edges(edges: Edges, limits: Limits, *, greyscale: bool) -> Finding:
    """Every limit is held against the worst edge."""
    figures: dict[str, list[tuple[float, str]]] = {}
    for edge in edges.measured:
        x, y, width, height = edge.box
        for key, value in _figures(edge).items():
            figures.setdefault(key, []).append((value, f"edge at {x + width // 2}, {y + height // 2}"))
    checks = judge(replace(NO_PAIRS, greyscale=greyscale), limits, figures).checks
    return Finding(checks, warnings=edge_warnings(edges), edges=edges.measured, left_out=edges.left_out)


def _figures(edge: Edge) -> dict[str, float]:
    def percent(frequency: float) -> float:
        return 100 * (MAX_FREQUENCY if math.isnan(frequency) else frequency) / NYQUIST

    return {
        "mtf10": percent(edge.mtf10),
        "mtf50": percent(edge.mtf50),
        "nyquist": edge.nyquist,
        "peak": edge.peak,
        "misregistration": edge.misregistration,
    }


def edge_warnings(edges: Edges) -> tuple[Notice, ...]:
    warnings = []
    if causes := Counter(one.cause for one in edges.left_out if one.cause in _OF_TARGETS):
        ((cause, _),) = causes.most_common(1)
        subject = "A slanted edge was" if causes.total() == 1 else f"{causes.total()} slanted edges were"
        text = f"{subject} left out{'' if causes.total() == 1 else ', such as one'} because {REASONS[cause]}."
        warnings.append(Notice("edges-left-out", text, count=causes.total(), cause=cause))
    if len(directions := {edge.direction for edge in edges.measured}) == 1:
        (direction,) = directions
        text = f"The edges show only the {direction} sharpness. Turn the target by 90° for the other."
        warnings.append(Notice("one-direction", text, direction=direction))
    return tuple(warnings)


def judge_focus(frame: Frame, centers: Floats) -> Finding:
    """For a frame with no slanted edge. `centers` is (n, 2), of a chart's patches."""
    rise = blur_of_chart(frame, centers)
    if rise is None:
        return Finding()
    return Finding(bars_pass=f"The chart is out of focus: its borders spread over {rise:.0f} pixels. Focus it again.")


def judge_scale(true_ppi: float, stated_ppi: float | None, limits: Limits) -> Finding:
    if not stated_ppi:
        text = f"The file states no resolution to hold against the true one, which is {true_ppi:.1f} ppi."
        return Finding(warnings=(Notice("no-stated-resolution", text, true_ppi=true_ppi),), true_ppi=true_ppi)
    error = 100 * abs(true_ppi / stated_ppi - 1)
    figures = {"scale": [(error, f"{true_ppi:.1f} ppi, stated as {stated_ppi:g}")]}
    return Finding(judge(NO_PAIRS, limits, figures).checks, true_ppi=true_ppi)
