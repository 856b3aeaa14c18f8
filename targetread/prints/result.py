"""What inspecting a sheet found."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Self

from ..arrays import Floats
from ..judge.cast import Cast
from ..judge.limits import Limits
from ..judge.verdict import Check, Verdict, limits_record
from ..records import Recorded, public_fields
from .place.sheet import Preview

FaultKind = Literal["missing ink", "extra ink", "changed shape", "blotch", "ruined copy", "blank place"]
Area = tuple[float, float, float, float]
"""Left, top, width and height in millimetres, from the master's top left."""

NOTABLE_POINTS = 3.0
"""Of coverage. A press wanders by less within a run."""

MAX_FAULTS = 10
"""Only the worst are listed."""


class Zone(str):
    """An ink zone. As text it is its place, such as "32–65 mm from the left"."""

    number: int
    """From 1."""
    start_mm: float
    end_mm: float
    side: str
    """ "left" or "top": where the count begins."""

    def __new__(cls, number: int, start_mm: float, end_mm: float, side: str) -> Self:
        zone = super().__new__(cls, f"{start_mm:.0f}–{end_mm:.0f} mm from the {side}")
        zone.number, zone.start_mm, zone.end_mm, zone.side = number, float(start_mm), float(end_mm), side
        return zone

    def __reduce__(self) -> tuple[Any, ...]:
        return Zone, (self.number, self.start_mm, self.end_mm, self.side)


@dataclass(frozen=True)
class Fault:
    """A place that is wrong by itself, and not by a cast of the whole sheet."""

    box: tuple[int, int, int, int]
    """Left, top, width and height, in the sample's pixels."""
    area_mm2: float
    de00: float
    """Over its worst spot."""
    cast: Cast
    """Beyond the sheet's own. Both are NaN for a place without a copy."""
    kind: FaultKind = "blotch"
    copy: int = 1
    """The number of the copy that it is on."""
    place_mm: Area = (0, 0, 0, 0)
    size: float = math.nan
    """For missing or extra ink or a changed shape, the figure that the limit on detail holds."""
    close_up_mm: Area = (0, 0, 0, 0)
    """What both close-ups show."""
    _close_ups: tuple[bytes, bytes] = field(default=(b"", b""), repr=False, compare=False)

    @property
    def close_ups(self) -> tuple[bytes, bytes]:
        """Two JPEG files of one size: the master, and the sample laid over it."""
        return self._close_ups


@dataclass(frozen=True)
class Copy:
    """One copy of the master on a sheet."""

    number: int
    """From 1, in reading order on the scan."""
    box: tuple[int, int, int, int]
    """Left, top, width and height, in the sample's pixels."""
    degrees: float
    """How far it is turned clockwise from the master, from 0 to 360."""
    verdict: Verdict
    reason: str
    mean_de00: float
    state: Literal["found", "ruined", "blank"] = "found"
    """A place of the imposition that holds no readable copy is numbered too, and fails."""


@dataclass(frozen=True)
class Plate:
    """Where one ink's plate lies."""

    name: str
    shift_mm: tuple[float, float] | None
    """Right and down as the design reads, from the middle of the plates, on its worst copy."""
    missing_from: tuple[int, ...]
    """The numbers of the copies on which it did not print."""


@dataclass(frozen=True)
class FlatColor:
    """One flat colour of the design, pooled over all its copies."""

    name: str
    """A spot colour's name, a recipe such as "C50 M40 Y40", or for an RGB master its sRGB, such as "#1d3557"."""
    aim: tuple[float, float, float]
    """Lab, on this sheet's paper."""
    reading: tuple[float, float, float]
    """The same, less what the scanner's blur explains."""
    de00: float
    """Against artwork, with the paper as white."""
    limit: float | None
    """In ΔE00, if the limits have one for it."""
    estimated: bool
    """Whether the aim was moved toward the print: it is beyond the gamut, or a spot colour that overprints."""


@dataclass(frozen=True)
class Ink(Recorded):
    """What one ink did, as sample minus master in points of coverage."""

    name: str
    """ "cyan", "magenta", "yellow", "black" or a spot colour's."""
    change: float
    """At the tone where it is largest."""
    solids: float | None
    midtones: float | None
    """None where the design has no such tone of the ink."""
    zones: Mapping[Zone, float]
    """`change` in each ink zone that shows it."""
    confused_with: tuple[str, ...]
    """The inks from which the design cannot tell it apart."""

    def _recorded(self) -> dict[str, Any]:
        zones = [{"number": zone.number, "change": change} for zone, change in self.zones.items()]
        return public_fields(self) | {"zones": zones}


@dataclass(frozen=True, eq=False)
class Views:
    """For the report. All are in the master's frame, or the sample's where there is no master or many copies."""

    master: Preview | None
    sample: Preview
    de00: Floats
    """It covers the same area as the previews."""
    boxes: tuple[tuple[float, float, float, float], ...] = ()
    """Left, top, width and height of each fault, or of each neutral area, as shares of the picture's sides."""
    master_name: str = ""
    outlines: tuple[Floats, ...] = ()
    """Where there are many copies, the (4, 2) corners of each, in the same shares."""
    unmatched: tuple[tuple[float, float, float, float], ...] = ()
    ignored: tuple[tuple[float, float, float, float], ...] = ()
    """As shares of the master's sides."""


@dataclass(frozen=True, eq=False)
class Inspection(Recorded):
    """One sheet. When it could not be compared, figures are NaN, and the other results None or empty."""

    file: str
    verdict: Verdict
    reason: str
    """A sentence or two, in a printer's words."""
    against: str = ""
    """ "scan", "artwork" or "neutrals"."""
    cast: Cast | None = None
    """Sample minus master, over all that was judged."""
    casts: Mapping[str, Cast] = field(default_factory=dict)
    """For those of "shadows", "midtones", "highlights", "neutrals" and "paper" that the sheet has."""
    zones: Mapping[Zone, Cast] = field(default_factory=dict)
    """For each ink zone, in order, by its place on the master."""
    mean_de00: float = math.nan
    p95_de00: float = math.nan
    share_judged: float = math.nan
    """In 0..1, how much of the master the sample covers, times the share of the sample's print that matches a copy.
    Without a master, how much of the sheet is neutral."""
    paper_lab: tuple[float, float, float] | None = None
    faults: tuple[Fault, ...] = ()
    """The worst first."""
    checks: tuple[Check, ...] = ()
    grade: str | None = None
    de00_map: Floats | None = None
    """(rows, columns) float32, NaN where nothing was judged. It lies over the sample from the top left corner."""
    map_scale: int = 1
    """The side of one element of the map, in the sample's pixels."""
    warnings: tuple[str, ...] = ()
    _limits: Limits | None = field(default=None, repr=False)
    _views: Views | None = field(default=None, repr=False)
    copies: tuple[Copy, ...] = ()
    """Every place of the imposition. `checks` holds the worst of them."""
    unmatched: tuple[tuple[int, int, int, int], ...] = ()
    """Boxes around the print that matches no copy, and so was not judged."""
    unmatched_mm2: float = 0.0
    colors: tuple[FlatColor, ...] = ()
    """The worst first."""
    inks: tuple[Ink, ...] = ()
    """With a master in CMYK."""
    advice: str = ""
    """A sentence on the inks, if they explain the difference."""
    margin: float = 0.0
    """In a*b*, how far the model may misread this print. A verdict within it is "unjudged"."""
    headline: str = ""
    """The reason in a few words, for one line beside the verdict. Empty where `reason` is as short."""
    scale: float = math.nan
    """The print's size over the master's, if both state their resolution and it is no photograph."""
    plates: tuple[Plate, ...] = ()
    """With a master in CMYK, those that are missing or whose register the design shows."""
    smallest_fault_mm: float = math.nan
    """The width of the smallest missing mark that this scan can show, if detail was judged."""
    ignored: tuple[Area, ...] = ()
    """What was left out of every copy."""

    @property
    def inks_explain(self) -> bool:
        """False for a failure with some other cause, whose `inks` are no guide to the press."""
        return bool(self.inks) and (self.verdict == "pass" or bool(self.advice))

    @property
    def basis(self) -> str:
        """What it was judged against, with the caveat of those limits."""
        return self._limits.basis if self._limits else ""

    def _recorded(self) -> dict[str, Any]:
        return {
            **public_fields(self, "de00_map", "map_scale"),
            **limits_record(self._limits),
            "against": self.against or None,
            "master": self._views.master_name if self._views else "",
            "zones": [{"place": str(zone), **vars(zone), "cast": cast} for zone, cast in self.zones.items()],
            "inks_explain": self.inks_explain,
        }
