"""Every method that the readings can support, ranked by held-out ΔE00."""

from ...images.raw.facts import is_camera_raw
from ...notices import Message, option
from ...tables.readings import Readings
from ..comparison import Comparison, Plot, ResultTable, series
from ..methods import lattice
from ..registry import METHODS
from ..validation import accuracy, predict_lab
from .trials import grouped, split_note, try_methods

PLOTTED = 20
"""The best so many; the table has them all."""
ADVISED = "auto"


def study(readings: Readings, test: Readings | None) -> Comparison:
    trials = try_methods(METHODS.values(), readings, test)
    held = {name: accuracy(trial.predicted_lab, trial.reference_lab) for name, trial in trials.done.items()}
    fitted = {name: accuracy(predict_lab(t.fit, readings.rgb), readings.lab) for name, t in trials.done.items()}
    order = sorted(held, key=lambda name: round(held[name].mean_de00, 8))
    best = order[0]
    header = ("Method", "Mean ΔE00", "Max ΔE00", "Mean ΔE*ab", "Max ΔE*ab", "Fitted mean ΔE00")
    rows = tuple(
        (name, h.mean_de00, h.max_de00, h.mean_de76, h.max_de76, fitted[name].mean_de00)
        for name in order
        for h in [held[name]]
    )
    bars = tuple(
        series(label, ((name, figures[name].mean_de00) for name in order[:PLOTTED]))
        for label, figures in (("Held out", held), ("Fitted", fitted))
    )
    verdict = f"Lowest held-out error of {len(order)} methods: {best}, with mean ΔE00 {held[best].mean_de00:.2f}."
    notes = [split_note(readings, test), *trials.omissions]
    if best != ADVISED and ADVISED in held:
        verdict += f" The default, {ADVISED}, has {held[ADVISED].mean_de00:.2f}."
        notes.append("The best of many wins partly by luck, and nothing here tests colours beyond the chart's.")
    if is_camera_raw(readings.capture):
        notes.append(f"All are tested at the chart's exposure. For RAW, {ADVISED} keeps to models that hold at others.")
    if test is None and lattice.METHODS[0].name in held:
        overstated = "A lattice table is checked across twice its own step, which overstates its error"
        notes.append(Message(f"{overstated}: use {option('test')}."))
    return Comparison(
        title="Fitting methods compared",
        verdict=verdict,
        best=best,
        tables=(ResultTable("Held-out error, the best first", header, rows),),
        plots=(Plot("The best methods", "bars", "Method", "Mean ΔE00", bars),),
        notes=tuple(notes),
        warnings=grouped((name, text) for name in order for text in trials.done[name].fit.warnings),
    )
