"""An inspection in a printer's words."""

from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np

from ...color.difference import de76
from ...judge.cast import TONES, Cast, cast_size
from ...judge.limits import Limits
from ...notices import NAMES_SHOWN, Notice, first_few, option
from ..color.expecting import Expected
from ..color.faults import FAULT_DE00, near
from ..color.swatches import Swatch, allowance
from ..master.master import Master
from ..place.sheet import Sheet
from ..result import Copy, Fault, FlatColor, Ink

NOTABLE_POINTS = 3.0
"""A press wanders by less within a run."""

ORDINARY_PAPER_DE76 = 10.0
"""White papers, from cream to brightened, lie this near to a neutral L* 95."""

NOTABLE_LIFT = 1.0
"""L*. Less cannot be seen."""


def cast_sentence(cast: Cast, casts: Mapping[str, Cast], *, failed: bool) -> str:
    tones = {name: casts[name] for name in TONES if name in casts}
    worst = max(tones, key=lambda name: cast_size(tones[name]), default=None)
    shown = cast if worst is None or cast.name != "none" else tones[worst]
    if shown.name == "none":
        return ""
    words = shown.name.capitalize() if failed else "Slightly " + shown.name
    if worst is not None and cast_size(tones[worst]) > 1.25 * min(map(cast_size, tones.values())):
        words += f", most in the {worst}"
    return words + "."


def color_sentence(colors: Sequence[FlatColor], faults: Sequence[Fault]) -> str:
    """Where a few colours are wrong wherever they lie, that says more than a cast or a fault does."""
    off = [color for color in colors if color.limit is not None and color.de00 > color.limit]
    if not off or len(off) > max(1, len(colors) / 3):
        return ""
    apart = all(color.de00 < off[0].de00 / 2 for color in colors if color not in off)
    if not apart or any(fault.de00 > 1.5 * off[0].de00 for fault in faults):
        return ""
    shift = Cast(*np.subtract(off[0].reading, off[0].aim).tolist())
    return f"The colour {off[0].name} is {'off' if shift.name == 'none' else shift.name}."


def fault_sentence(faults: Sequence[Fault]) -> str:
    if not faults:
        return ""
    first, count = faults[0], "A local fault" if len(faults) == 1 else f"{len(faults)} local faults, the worst"
    words = f": {first.cast.name}" if first.cast.name != "none" else ""
    return f"{count} of {first.area_mm2:.0f} mm² near {near(first.box)}{words}."


def copies_sentence(copies: Sequence[Copy]) -> str:
    """Names those that fail, or else those that are not judged."""
    for verdict, one, many in (("fail", "fails", "fail"), ("unjudged", "is not judged", "are not judged")):
        named = [copy for copy in copies if copy.verdict == verdict]
        if len(named) == len(copies):
            return f"All {len(copies)} copies {many}."
        if len(named) == 1:
            return f"Copy {named[0].number} of {len(copies)}, near {near(named[0].box)}, {one}."
        if named:
            numbers = [str(copy.number) for copy in named]
            which = _listed(numbers) if len(numbers) <= NAMES_SHOWN else first_few(numbers)
            return f"Copies {which} of {len(copies)} {many}."
    return f"{len(copies)} copies were judged."


def ink_advice(inks: Sequence[Ink], *, by_zone: bool) -> str:
    """On the ink that is most off, and on those that come near it. Empty if none is notably off."""
    peaks = {ink.name: max([ink.change, *(ink.zones.values() if by_zone else ())], key=abs) for ink in inks}
    least = max([NOTABLE_POINTS, *(abs(peak) / 2 for peak in peaks.values())])
    off = sorted((ink for ink in inks if abs(peaks[ink.name]) >= least), key=lambda ink: -abs(peaks[ink.name]))
    if not off:
        return ""
    sentence = "; ".join(_ink_clause(ink, peaks[ink.name], by_zone) for ink in off[:3])
    if rivals := off[0].confused_with:
        sentence += f", but this design cannot tell {off[0].name} from {_listed(rivals)}"
    return f"{sentence[0].upper()}{sentence[1:]}."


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
    return f"zone{'s' if len(numbers) > 1 else ''} {_listed(parts)}"


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def margin_sentence(margin: float) -> str:
    return (
        f"The verdict lies within the {margin:g} in a*b* by which a model from a photographic target misreads inks. "
        f"Profile from a print of the same process, or give {option('same_material')}."
    )


def color_notices(master: Master, colors: Sequence[Swatch], limits: Limits) -> list[Notice]:
    notices = []
    read = {color.flat.name.casefold() for color in colors}
    if absent := [name for name in limits.colors if name.casefold() not in read]:
        text = f"The limits name colours that were not found on the sheet, and so not checked: {first_few(absent)}."
        notices.append(Notice("colors-not-found", text, colors=absent))
    spots = master.plates.press.inks[4:] if master.plates else ()
    unread = [name for name in spots if not any(name.casefold() in each for each in read)]
    if thin := unread + [color.flat.name for color in colors if allowance(color) > 2 * FAULT_DE00]:
        text = f"These colours are too thin to be read closely, and only a gross error shows: {first_few(thin)}."
        notices.append(Notice("colors-too-thin", text, colors=thin))
    if master.plates and (mixed := [color.flat.name for color in colors if color.estimated]):
        text = f"No profile gives a spot colour's overprints, so only a gross error shows in: {first_few(mixed)}."
        notices.append(Notice("spot-overprints", text, colors=mixed))
    return notices


def sheet_notices(master: Master, sample: Sheet, expected: Expected) -> list[Notice]:
    notices = []
    if not (master.sheet.size_known or sample.size_known):
        text = "Neither image states its resolution, so sizes in millimetres are guesses."
        notices.append(Notice("size-unknown", text))
    if master.kind == "artwork" and expected.paper is None:
        text = "The artwork leaves no paper bare, so a tint of the paper counts as a cast."
        notices.append(Notice("no-bare-paper", text))
    if expected.paper_from_margins and not sample.on_lid:
        text = "The light margin around the print was taken for its paper. If that is a white lid, use a dark one."
        notices.append(Notice("margin-as-paper", text))
    if expected.unseen_lift >= NOTABLE_LIFT:
        text = (
            f"It is up to {expected.unseen_lift:.0f} L* lighter than the artwork. That was put down to the "
            "press's black, which the artwork does not show, but it may be too little ink."
        )
        notices.append(Notice("black-unseen", text, lift=expected.unseen_lift).about(sample.name))
    if expected.paper is not None and de76(expected.paper, np.array([95.0, 0, 0])) > ORDINARY_PAPER_DE76:
        color = "L* {:.0f}, a* {:z.0f}, b* {:z.0f}".format(*expected.paper)
        text = f"Its paper is far from white ({color}). That was allowed for, not judged."
        notices.append(Notice("paper-tinted", text, lab=expected.paper).about(sample.name))
    cells = [copy.cells for copy in expected.copies]
    share = sum(one.beyond_gamut.sum() for one in cells) / sum(one.compared.sum() for one in cells)
    if master.gamut and share >= 0.01:
        text = f"{share:.0%} of the artwork may be beyond the printer's gamut, and was checked for faults only."
        notices.append(Notice("beyond-gamut", text, share=share))
    return notices
