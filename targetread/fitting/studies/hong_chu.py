"""Hong and Chu's studies: 16 term sets with and without the constant, and the effect of the number of patches.

Few patches leave terms undetermined, with a warning: a lattice of 27 determines only 17 of the 20.
"""

import numpy as np

from ...arrays import Mask
from ...tables.readings import Readings
from ..comparison import Cell, Comparison, Plot, ResultTable, series
from ..methods.hong_chu import METHODS, NO_CONSTANT, TERM_SETS
from ..methods.lattice import find_lattice
from .trials import MAX_LABEL, MEAN_LABEL, Trial, grouped, mean_and_max, split_note, try_method, try_methods

CHOSEN = "HC3-20"
"""The paper's choice, which its second study uses."""
SIDES = (3, 4, 5, 6, 8)
"""The levels a channel of its lattices of 27 to 512 patches."""


def study(readings: Readings, test: Readings | None) -> Comparison:
    trials = try_methods(METHODS, readings, test)
    forms = {"With constant": "", "Without constant": NO_CONSTANT}
    rows = tuple((name, *trials.figures(f"HC{name}"), *trials.figures(f"HC{name}{NO_CONSTANT}")) for name in TERM_SETS)
    header = ("Terms", *(f"{form} {figure}" for form in forms for figure in ("mean", "max")))
    tables, plots, warnings = [ResultTable("Held-out ΔE*ab of each term set", header, rows)], [], trials.warnings
    for index, label in enumerate((MEAN_LABEL, MAX_LABEL)):
        lines = tuple(
            series(form, ((name, trials.figures(f"HC{name}{suffix}")[index]) for name in TERM_SETS))
            for form, suffix in forms.items()
        )
        plots.append(Plot(f"{label}, by term set", "lines", "Highest power and number of terms", label, lines))
    notes = [split_note(readings, test), *trials.omissions]
    if CHOSEN in trials.done and len(readings.ids) > SIDES[0] ** 3:
        smaller = _smaller_fits(readings, test) | {len(readings.ids): trials.done[CHOSEN]}
        warnings += grouped((f"{CHOSEN} on {n} patches", text) for n, t in smaller.items() for text in t.fit.warnings)
        errors = trials.done[CHOSEN].errors
        checked = [*_subsets(test or readings), np.ones(len(errors), dtype=bool)]
        by_count: dict[str, list[tuple[Cell, ...]]] = {
            "fitted": [(count, *mean_and_max(trial.errors)) for count, trial in smaller.items()],
            "tested": [(int(subset.sum()), *mean_and_max(errors[subset])) for subset in checked],
        }
        for role, figures in by_count.items():
            title, counted = f"{CHOSEN} by the number of patches {role}", f"Patches {role}"
            tables.append(ResultTable(title, (counted, MEAN_LABEL, MAX_LABEL), tuple(figures)))
            lines = tuple(series(n, ((r[0], r[i]) for r in figures)) for i, n in enumerate(("Mean", "Largest"), 1))
            plots.append(Plot(title, "lines", counted, "ΔE*ab, held out", lines))
        notes.append(
            "A smaller set of patches is a coarser lattice, or a random sample where there is no lattice."
            + ("" if test else " A fit to one is tested on the patches that it left.")
        )
    return Comparison(
        title="Hong and Chu: display polynomials",
        verdict=trials.verdict,
        best=trials.best,
        tables=tuple(tables),
        plots=tuple(plots),
        notes=tuple(notes),
        warnings=warnings,
    )


def _subsets(readings: Readings) -> list[Mask]:
    """The paper's sizes, as far as they are smaller than the readings."""
    count, lattice = len(readings.ids), find_lattice(readings.rgb)
    if lattice is None:
        order = np.random.default_rng(0).permutation(count)
        return [order < side**3 for side in SIDES if side**3 < count]
    subsets = [lattice.thinned(side) for side in SIDES if side <= min(map(len, lattice.levels))]
    return [subset for subset in subsets if not subset.all()]


def _smaller_fits(readings: Readings, test: Readings | None) -> dict[int, Trial]:
    method = next(method for method in METHODS if method.name == CHOSEN)
    return {
        int(subset.sum()): try_method(method, readings.select(subset), test or readings.select(~subset))
        for subset in _subsets(readings)
    }
