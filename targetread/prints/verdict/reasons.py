"""An inspection in a printer's words."""

from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np

from ...judge.cast import TONES, Cast, cast_size
from ...notices import NAMES_SHOWN, first_few
from ..result import NOTABLE_POINTS, Copy, Fault, FlatColor, Ink


def sentence(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:].removesuffix('.')}."


def counted(copies: int) -> str:
    return "1 copy" if copies == 1 else f"{copies} copies"


def near(box: tuple[int, int, int, int]) -> str:
    return f"x {box[0] + box[2] // 2}, y {box[1] + box[3] // 2} px"


def which_copies(copies: Sequence[Copy]) -> str:
    """Those that fail, and out of how many."""
    numbers = [str(copy.number) for copy in copies if copy.verdict == "fail"]
    if len(numbers) in (0, len(copies)):
        return f"all {counted(len(copies))}" if len(numbers) > 1 else counted(len(copies))
    if len(numbers) > 4:
        return f"{len(numbers)} of {counted(len(copies))}"
    return f"{'copy' if len(numbers) == 1 else 'copies'} {listed(numbers)} of {len(copies)}"


def cast_clause(cast: Cast, casts: Mapping[str, Cast]) -> str:
    tones = {name: casts[name] for name in TONES if name in casts}
    worst = max(tones, key=lambda name: cast_size(tones[name]), default=None)
    shown = cast if worst is None or cast.name != "none" else tones[worst]
    if shown.name == "none":
        return ""
    if worst is not None and cast_size(tones[worst]) > 1.25 * min(map(cast_size, tones.values())):
        return f"{shown.name}, most in the {worst}"
    return shown.name


def color_clause(colors: Sequence[FlatColor], faults: Sequence[Fault]) -> str:
    """Where a few colours are wrong wherever they lie, that says more than a cast or a blotch does."""
    off = [color for color in colors if color.limit is not None and color.de00 > color.limit]
    if not off or len(off) > max(1, len(colors) / 3):
        return ""
    apart = all(color.de00 < off[0].de00 / 2 for color in colors if color not in off)
    if not apart or any(fault.de00 > 1.5 * off[0].de00 for fault in faults):
        return ""
    shift = Cast(*np.subtract(off[0].reading, off[0].aim).tolist())
    return f"the colour {off[0].name} is {'off' if shift.name == 'none' else shift.name}"


def fault_clause(faults: Sequence[Fault], *, numbered: bool) -> str:
    """On the first, which is the worst."""
    if not faults:
        return ""
    first = faults[0]
    left, top, width, height = first.place_mm
    what = {"blotch": f"a blotch of {first.area_mm2:.0f} mm²", "changed shape": "a changed shape"}
    on = f" on copy {first.copy}" if numbered else ""
    others = f", and {len(faults) - 1} more" if len(faults) > 1 else ""
    return f"{what.get(first.kind, first.kind)} at {left + width / 2:.0f}, {top + height / 2:.0f} mm{on}{others}"


def ink_advice(inks: Sequence[Ink], *, by_zone: bool) -> str:
    """On the ink that is most off, and on those that come near it. Empty if none is notably off."""
    peaks = {ink.name: max([ink.change, *(ink.zones.values() if by_zone else ())], key=abs) for ink in inks}
    least = max([NOTABLE_POINTS, *(abs(peak) / 2 for peak in peaks.values())])
    off = sorted((ink for ink in inks if abs(peaks[ink.name]) >= least), key=lambda ink: -abs(peaks[ink.name]))
    if not off:
        return ""
    advice = "; ".join(_ink_clause(ink, peaks[ink.name], by_zone) for ink in off[:3])
    if rivals := off[0].confused_with:
        advice += f", but this design cannot tell {off[0].name} from {listed(rivals)}"
    return sentence(advice)


def _ink_clause(ink: Ink, peak: float, by_zone: bool) -> str:
    zones = {zone.number: change for zone, change in ink.zones.items() if change / peak >= 0.5}
    if by_zone and zones and len(zones) < len(ink.zones):
        change, where = float(np.median(list(zones.values()))), f" in {_zone_list(list(zones))}"
    else:
        change, where = ink.change, " in all zones" if len(ink.zones) > 1 else ""
        if ink.solids is not None and ink.midtones is not None:
            where += f", most in the {'solids' if ink.change == ink.solids else 'midtones'}"
    return f"{ink.name} is {abs(change):.0f} points {'high' if change > 0 else 'low'}{where}"


def _zone_list(numbers: Sequence[int]) -> str:
    """Such as "zones 1, 2 and 5 to 9"."""
    runs = [[number for _, number in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
    parts = [part for run in runs for part in ([f"{run[0]} to {run[-1]}"] if len(run) > 2 else map(str, run))]
    return f"zone{'s' if len(numbers) > 1 else ''} {listed(parts)}"


def listed(words: Sequence[str]) -> str:
    if len(words) > NAMES_SHOWN:
        return first_few(words)
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
