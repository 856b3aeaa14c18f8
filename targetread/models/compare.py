"""Set fitting methods against each other on the user's readings."""

from dataclasses import replace
from pathlib import PurePath

from ..errors import InputError, UsageError
from ..tables.readings import Readings
from .comparison import Comparison
from .diagnosis import screen
from .fitting import FEWEST_PATCHES
from .studies import hong_chu, lattice, li_li, ranking, wang_xu

STUDIES = {"wang-xu": wang_xu.study, "hong-chu": hong_chu.study, "li-li": li_li.study, "lattice": lattice.study}

MOSTLY_SEEN = 0.5
"""Two lattices share their corners. Test readings that share more than this are no test."""


def compare(readings: Readings, *, test: Readings | None = None, study: str | None = None) -> Comparison:
    """Rank every method that the readings can support by held-out error, or rerun a paper's study on them.

    `study` is "wang-xu", "hong-chu", "li-li" or "lattice". With `test`, all of `readings` are fitted and the held-out
    figures are taken on `test`.
    """
    if study is not None and study not in STUDIES:
        raise UsageError("", f"there is no study called {study!r}", f"Choose one of {', '.join(STUDIES)}")
    fitted = _usable(readings, FEWEST_PATCHES)
    screen(fitted)
    checked = None if test is None else _usable(test, 1)
    comparison = (ranking.study if study is None else STUDIES[study])(fitted, checked)
    warnings = fitted.warnings + (checked.warnings + _overlap(fitted, checked) if checked else ())
    named = (
        f"Readings: {PurePath(readings.name).name}" + (f", tested on {PurePath(test.name).name}" if test else "") + "."
    )
    return replace(comparison, notes=(named, *comparison.notes), warnings=warnings + comparison.warnings)


def _usable(readings: Readings, fewest: int) -> Readings:
    used = readings.select(readings.usable)
    if len(used.ids) < fewest:
        cause = f"only {len(used.ids)} of its patches are readable and have a reference colour, too few to compare on"
        raise InputError(readings.name, cause, "Read a chart together with its reference file")
    if left_out := len(readings.ids) - len(used.ids):
        warning = f"Patches of {readings.name} left out as covered, glared or without a reference colour: {left_out}."
        return replace(used, warnings=(*used.warnings, warning))
    return used


def _overlap(fitted: Readings, test: Readings) -> tuple[str, ...]:
    known = set(map(tuple, fitted.rgb.round(4).tolist()))
    seen = sum(tuple(rgb) in known for rgb in test.rgb.round(4).tolist())
    if seen <= MOSTLY_SEEN * len(test.ids):
        return ()
    return (f"{seen} of the {len(test.ids)} test patches were also fitted, so the held-out figures are too hopeful.",)
