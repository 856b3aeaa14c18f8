"""Wang and Xu's study: all 30 variants, fitted on one half of the chart and checked on the other.

As in the paper, the grey-balance quadratics rest on the greys of both halves.
"""

from contextlib import suppress

import numpy as np

from ...errors import InputError
from ...tables.greys import grey_mask
from ...tables.readings import Readings
from ..comparison import Cell, Comparison, Plot, ResultTable, series
from ..methods.wang_xu import FAMILIES, TERM_SETS, GreyBalance, grey_balance, variants
from .trials import MAX_LABEL, MEAN_LABEL, Trials, mean_and_max, split_note, try_methods

ACCEPTABLE_DE76 = 6
"""The paper's limit."""


def study(readings: Readings, test: Readings | None) -> Comparison:
    first = np.arange(len(readings.ids)) % 2 == 0
    fitted, checked = (readings.select(first), readings.select(~first)) if test is None else (readings, test)
    notes = [split_note(fitted, checked), "Lab is for D50 here, and for D65 in the paper."]
    balance = None
    with suppress(InputError):  # the variants that need it are then refused, with this reason
        balance = grey_balance(readings)
    methods = variants(balance)
    trials = try_methods(methods, fitted, checked)
    whole = try_methods(methods, readings, readings) if test is None else None
    tables, plots = [_error_table(trials, fitted, whole)], _error_plots(trials)
    if balance:
        tables.append(_balance_table(balance))
        plots.append(_balance_plot(balance, readings.select(grey_mask(readings))))
    if balance and test is None:
        notes.append("The halves are alternate patches. As in the paper, the grey balance rests on the greys of both.")
    within = [name for name, trial in trials.done.items() if trial.errors.max() <= ACCEPTABLE_DE76]
    notes.append(
        f"Within the paper's limit of ΔE*ab {ACCEPTABLE_DE76} on every held-out patch: {', '.join(within) or 'none'}."
    )
    return Comparison(
        title="Wang and Xu: scanner polynomials",
        verdict=trials.verdict,
        best=trials.best,
        tables=tuple(tables),
        plots=tuple(plots),
        notes=(*notes, *trials.omissions),
        warnings=trials.warnings,
    )


def _error_table(trials: Trials, fitted: Readings, whole: Trials | None) -> ResultTable:
    """`whole` is the same variants fitted to both halves."""
    rows: list[tuple[Cell, ...]] = []
    for name, trial in trials.done.items():
        own = trial.fitted_errors(fitted)
        figures = (*mean_and_max(own), *mean_and_max(trial.errors), *mean_and_max(np.r_[own, trial.errors]))
        rows.append((name, *figures, *(whole.figures(name) if whole else ())))
    groups = ("Fitted", "Held out", "Both", *(["All fitted"] if whole else []))
    header = ("Variant", *(cell for group in groups for cell in (f"{group} mean", f"{group} max")))
    return ResultTable("ΔE*ab of each variant", header, tuple(rows))


def _error_plots(trials: Trials) -> list[Plot]:
    plots = []
    for index, label in enumerate((MEAN_LABEL, MAX_LABEL)):
        lines = [series(kind, ((n, trials.figures(f"{kind}{n}")[index]) for n in TERM_SETS)) for kind in FAMILIES]
        plots.append(Plot(f"{label}, by number of terms", "lines", "Terms", label, tuple(lines)))
    return plots


def _balance_table(balance: GreyBalance) -> ResultTable:
    figures = np.c_[balance.curves.coefficients, balance.rmse].tolist()
    rows = tuple((channel, *row) for channel, row in zip("RGB", figures, strict=True))
    return ResultTable("Grey balance: Y = a1 v² + a2 v + a3", ("Channel", "a1", "a2", "a3", "RMSE"), rows, decimals=5)


def _balance_plot(balance: GreyBalance, greys: Readings) -> Plot:
    measured, linearised = (greys.xyz[:, 1] / 100).tolist(), balance.curves(greys.rgb).T.tolist()
    points = tuple(series(c, zip(measured, y, strict=True)) for c, y in zip("RGB", linearised, strict=True))
    return Plot("Grey balance", "agreement", "Y of the grey", "Linearised device value", points)
