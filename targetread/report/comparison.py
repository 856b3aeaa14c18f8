"""The page of `compare`."""

from ..fitting.comparison import ResultTable
from ..records import Record
from .axes import Axis
from .html import Answer, render
from .plots import GREY, HALF, WIDE, Line, bar_plot, line_plot

MANY_CATEGORIES = 10
"""More names than this need the whole width of the page."""
WIDE_RANGE = 12
"""Errors that differ by a larger factor go on a logarithmic axis, or the good ones could not be told apart."""


def _is_wide(plot: Record) -> bool:
    places = plot["series"][0]["x"]
    return plot["kind"] == "bars" or (isinstance(places[0], str) and len(places) > MANY_CATEGORIES)


def _lines(plot: Record) -> str:
    every = list(dict.fromkeys(x for series in plot["series"] for x in series["x"]))
    places = {x: index if isinstance(x, str) else x for index, x in enumerate(every)}
    lines = [Line(series["name"], [places[x] for x in series["x"]], series["y"]) for series in plot["series"]]
    heights = [y for series in plot["series"] for y in series["y"] if y is not None]
    log = max(heights) > WIDE_RANGE * min(heights) > 0.1
    across = Axis(plot["x_label"], ticks=[(place, str(x)) for x, place in places.items()])
    return line_plot(lines, across, Axis(plot["y_label"], () if log else (0,), log=log), size=_size(plot))


def _bars(plot: Record) -> str:
    names = [str(name) for name in plot["series"][0]["x"]]
    return bar_plot(
        names, [(series["name"], series["y"]) for series in plot["series"]], plot["x_label"], plot["y_label"]
    )


def _agreement(plot: Record) -> str:
    lines = [Line(series["name"], series["x"], series["y"], style="none") for series in plot["series"]]
    values = [x for line in lines for x in line.x]
    ends = [min(values), max(values)]
    return line_plot([*lines, Line("", ends, ends, GREY, "")], Axis(plot["x_label"]), Axis(plot["y_label"]))


def _size(plot: Record) -> tuple[int, int]:
    return WIDE if _is_wide(plot) else HALF


def comparison_page(record: Record) -> str:
    """The verdict, every plot and every table."""
    draw = {"lines": _lines, "bars": _bars, "agreement": _agreement}
    return render(
        "comparison.html",
        title=record["title"],
        verdict=Answer(record["verdict"]),
        warnings=record["warnings"],
        notes=record["notes"],
        pictures=[(draw[plot["kind"]](plot), plot["title"], _is_wide(plot)) for plot in record["plots"]],
        listings=[ResultTable(**table) for table in record["tables"]],
    )
