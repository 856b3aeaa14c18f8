"""The look-up table study: prism and tetrahedral interpolation against the 20-term polynomial.

With no test readings, it fits about every other level and tests on the rest.
"""

from itertools import pairwise

import numpy as np

from ...errors import InputError
from ...notices import Message, option
from ...tables.readings import Readings
from ..comparison import Comparison, Plot, ResultTable, series
from ..methods import hong_chu
from ..methods.lattice import FEWEST_LEVELS, METHODS, require_lattice
from .trials import MAX_LABEL, MEAN_LABEL, split_note, try_methods

BIN_EDGES = (0, 1, 2, 3, 4, 5, 6, 12, np.inf)
"""The paper's, in ΔE*ab."""
GOOD_DE76 = 3
"""The paper counts the patches under this."""


def study(readings: Readings, test: Readings | None) -> Comparison:
    lattice, notes = require_lattice(readings), []
    if test is None:
        side = min(map(len, lattice.levels)) // 2 + 1
        if side < FEWEST_LEVELS:
            cause = "the lattice has too few levels to spare some for testing"
            raise InputError(readings.name, cause, f"Give other readings to test on ({option('test')})")
        kept = lattice.thinned(side)
        readings, test = readings.select(kept), readings.select(~kept)
        fitted = f"only {side} levels a channel were fitted: the whole lattice would do better"
        notes.append(Message(f"With no {option('test')}, {fitted}."))
    cubic = next(method for method in hong_chu.METHODS if method.name == "HC3-20")
    trials = try_methods((*METHODS, cubic), readings, test)
    bins = [f"{low} to {high}" if np.isfinite(high) else f"{low} up" for low, high in pairwise(BIN_EDGES)]
    counts = {name: np.histogram(trial.errors, BIN_EDGES)[0].tolist() for name, trial in trials.done.items()}
    summary = tuple((name, *trials.figures(name), int((t.errors < GOOD_DE76).sum())) for name, t in trials.done.items())
    bars = tuple(series(name, zip(bins, found, strict=True)) for name, found in counts.items())
    return Comparison(
        title="Look-up tables against the 20-term polynomial",
        verdict=trials.verdict,
        best=trials.best,
        tables=(
            ResultTable(
                "Error of each method", ("Method", MEAN_LABEL, MAX_LABEL, f"Patches under {GOOD_DE76}"), summary
            ),
            ResultTable(
                "Held-out patches by ΔE*ab", ("Method", *bins), tuple((n, *found) for n, found in counts.items())
            ),
        ),
        plots=(Plot("Held-out patches by ΔE*ab", "bars", "ΔE*ab", "Patches", bars),),
        notes=(split_note(readings, test), *notes, *trials.omissions),
        warnings=trials.warnings,
    )
