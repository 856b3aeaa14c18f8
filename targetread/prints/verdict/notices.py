"""The warnings of a sheet that was judged against its master."""

from collections.abc import Sequence

import numpy as np

from ...color.difference import de76
from ...judge.limits import Limits
from ...judge.verdict import Check
from ...notices import Notice, first_few, option
from ..color.expecting import Expected
from ..color.faults import FAULT_DE00
from ..color.swatches import Swatch, allowance
from ..color.zones import has_no_head
from ..master.master import Master
from ..place.sheet import Sheet
from .placing import Placing
from .reasons import counted, near

ORDINARY_PAPER_DE76 = 10.0
"""White papers, from cream to brightened, lie this near to a neutral L* 95."""


def place_notices(
    sample: Sheet, placing: Placing, pieces: Sequence[tuple[int, int, int, int]], stated: int | None
) -> list[Notice]:
    """`pieces` are the boxes of the print that matches no copy."""
    notices = []
    if placing.imposition.room and stated is None:
        count = len(placing.copies)
        text = f"It has {counted(count)} and bare room for more. State the number of copies with {option('copies')}."
        notices.append(Notice("room-for-copies", text, copies=count).about(sample.name))
    if pieces:
        area_mm2 = placing.unmatched.area_mm2
        text = f"{area_mm2:.0f} mm² of print, most near {near(pieces[0])}, match no copy and were not judged."
        notices.append(Notice("print-unmatched", text, area_mm2=area_mm2).about(sample.name))
    return notices


def zone_notices(sample: Sheet, expected: Expected) -> list[Notice]:
    """For a sheet whose inks are to be adjusted zone by zone."""
    if not has_no_head([copy.cells for copy in expected.copies]):
        return []
    text = "As many copies face one way as another, so its zones count as it lies in the scan: lay every sheet alike."
    return [Notice("zones-by-scan", text).about(sample.name)]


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


def sheet_notices(master: Master, sample: Sheet, expected: Expected, scumming: Sequence[Check]) -> list[Notice]:
    """`scumming` holds the checks that were left out because the margin may be a white lid."""
    notices = []
    if not all(check.passed for check in scumming):
        text = "Its bare paper differs from the margin, which is scumming unless that is a white lid: use a dark one."
        notices.append(Notice("margin-differs", text).about(sample.name))
    if not (master.sheet.size_known or sample.size_known):
        text = "Neither image states its resolution, so sizes in millimetres are guesses."
        notices.append(Notice("size-unknown", text))
    if master.kind == "artwork" and expected.paper is None:
        text = "The artwork leaves no paper bare, so a tint of the paper counts as a cast."
        notices.append(Notice("no-bare-paper", text))
    if expected.paper_from_margins and not sample.on_lid:
        text = "The light margin around the print was taken for its paper. If that is a white lid, use a dark one."
        notices.append(Notice("margin-as-paper", text))
    if expected.unseen_lift >= 1:  # less cannot be seen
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
    share = 1 - sum(one.even.sum() for one in cells) / sum(one.compared.sum() for one in cells)
    if master.gamut and share >= 0.01:
        text = f"{share:.0%} of the artwork may be beyond the printer's gamut, and was checked for faults only."
        notices.append(Notice("beyond-gamut", text, share=share))
    return notices
