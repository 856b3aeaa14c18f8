"""Set fitting methods against each other on the user's readings."""

from dataclasses import replace
from pathlib import PurePath

from ..errors import UsageError
from ..files import FilePath
from ..notices import without_folders
from ..tables.load import as_readings
from ..tables.readings import Readings
from .comparison import Comparison
from .diagnosis import screen
from .fit import FEWEST_PATCHES, overlap_warnings, readings_warnings, repeat_warnings, usable_patches
from .studies import hong_chu, lattice, li_li, ranking, wang_xu

STUDIES = {"wang-xu": wang_xu.study, "hong-chu": hong_chu.study, "li-li": li_li.study, "lattice": lattice.study}


def compare(
    readings: Readings | FilePath, *, test: Readings | FilePath | None = None, study: str | None = None
) -> Comparison:
    """Rank every method that the readings can support by held-out error, or rerun a paper's study on them.

    `study` is "wang-xu", "hong-chu", "li-li" or "lattice". With `test`, all of `readings` are fitted and the held-out
    figures are taken on `test`.

    >>> tr.compare("display-216.ti3", test="display-512.ti3", study="hong-chu").best[:4]
    'HC3-'
    """
    if study is not None and study not in tuple(STUDIES):
        raise UsageError("", f"there is no study called {study!r}", f"Choose one of {', '.join(STUDIES)}")
    readings, test = as_readings(readings), None if test is None else as_readings(test)
    fitted = usable_patches(readings, FEWEST_PATCHES)
    screened = screen(fitted)
    checked = None if test is None else usable_patches(test, 1)
    comparison = (ranking.study if study is None else STUDIES[study])(fitted, checked)
    doubts = repeat_warnings(fitted) if checked is None else overlap_warnings(fitted, checked)
    images = (*readings.images, *(test.images if test else ()))
    warnings = tuple(
        without_folders(text, images) for text in (*readings_warnings(readings, fitted), *screened, *doubts)
    )
    named = (
        f"Readings: {PurePath(readings.name).name}" + (f", tested on {PurePath(test.name).name}" if test else "") + "."
    )
    return replace(comparison, notes=(named, *comparison.notes), warnings=warnings + comparison.warnings)
