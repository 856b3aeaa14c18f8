"""The docked panel: find the chart, fit, save, correct, measure, and check a print."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any, Literal

import napari
from magicgui.widgets import (
    CheckBox,
    ComboBox,
    Container,
    FileEdit,
    LineEdit,
    ProgressBar,
    PushButton,
    RadioButtons,
    SpinBox,
    TextEdit,
    Widget,
)
from napari.layers import Image
from napari.qt.threading import create_worker
from qtpy.QtWidgets import QFileDialog

import targetread as tr

from . import layers, regions, words
from .files import REFERENCE_KEY
from .fitting import Fitted, read_and_fit, try_fit
from .words import LABELS


def _row(*widgets: Widget) -> Container:
    row = Container(widgets=widgets, layout="horizontal", labels=False, label="")
    row.margins = (0, 0, 0, 0)
    return row


def _group(*widgets: Widget) -> Container:
    group = Container(widgets=widgets)
    group.margins = (0, 0, 0, 0)
    return group


def _optional(field: FileEdit | LineEdit, placeholder: str) -> Any:
    getattr(field, "line_edit", field).native.setPlaceholderText(placeholder)
    return field


def _text(field: FileEdit | LineEdit) -> str | None:
    return getattr(field, "line_edit", field).value.strip() or None


def _chosen(box: ComboBox, wanted: str = "Open an RGB image") -> Any:
    if box.value is None:
        raise tr.UsageError("", f"no layer is chosen as {box.label!r}", f"{wanted}, and choose it")
    return box.value


class Panel(Container):
    def __init__(self, napari_viewer: napari.Viewer) -> None:
        self._viewer = napari_viewer
        self._read: tuple[Image, tr.Readings] | None = None
        self._model: tr.Model | None = None
        self._offered = ""

        self._add_chart_controls()
        self._pages = {"Correct": self._correct_page(), "Measure": self._measure_page(), "Check": self._check_page()}
        self._pages["Sharpness"] = self._sharpness_page()
        self.page = RadioButtons(choices=list(self._pages), value="Correct", orientation="horizontal")
        self.progress = ProgressBar(label="", min=0, max=0)
        self.report = TextEdit()
        self.report.native.setReadOnly(True)
        super().__init__(
            labels=False,
            widgets=[
                _group(self.scan, self.reference, self.chart, self.older, self.flat, self.surround, self.method),
                _row(self.find_button, self.reread_button, self.fit_button),
                _row(self.open_button, self.save_button, self.export_button),
                *(self.page, *self._pages.values(), self.progress, self.report),
            ],
        )
        self.page.changed.connect(self._turn_page)
        self._turn_page()
        self.native.layout().setStretch(len(self) - 1, 1)
        self.scan.changed.connect(self._offer_reference)
        self._offer_reference()
        self._set_busy(False)

    def _layer_box(self, label: str, found: Callable[[napari.Viewer], list[Any]] = layers.rgb_layers) -> ComboBox:
        return ComboBox(label=label, choices=lambda _: [(layer.name, layer) for layer in found(self._viewer)])

    def _add_chart_controls(self) -> None:
        self.scan = self._layer_box("Chart")
        self.reference = _optional(FileEdit(label=LABELS["reference"]), "none for a ColorChecker")
        self.chart = _optional(LineEdit(label=LABELS["chart"]), "any; or a name or layout file")
        self.older = CheckBox(text=LABELS["edition"])
        self.flat = _optional(FileEdit(label=LABELS["flat"]), "none; or a blank card")
        self.surround = _optional(FileEdit(label=LABELS["surround"]), "none; or the page with holes")
        self.method = ComboBox(label=LABELS["method"], choices=tr.method_names(), value="auto")
        self.find_button = self._button("Find chart", partial(self._read_chart, by_hand=False))
        self.reread_button = self._button(LABELS["corners"], partial(self._read_chart, by_hand=True))
        self.fit_button = self._button("Fit", self._fit)
        self.open_button = self._button(LABELS["model"], self._open_model)
        self.save_button = self._button("Save model…", self._save_model)
        self.export_button = self._button("Save ICC…", self._export_profile)

    def _correct_page(self) -> Container:
        self.picture = self._layer_box("Picture")
        self.white = CheckBox(text=LABELS["white"], value=True)
        self.look = CheckBox(text=LABELS["look"])
        self.correct_button = self._button("Add corrected layer", self._correct)
        return _group(self.picture, self.white, self.look, self.correct_button)

    def _measure_page(self) -> Container:
        self.subject = self._layer_box("Image")
        self.regions = self._layer_box(LABELS["mask"], regions.region_layers)
        self.measure_button = self._button("Measure", self._measure)
        return _group(self.subject, self.regions, self.measure_button)

    def _check_page(self) -> Container:
        self.sheet, self.master = self._layer_box("Print"), self._layer_box(LABELS["master"])
        self.master_file = _optional(FileEdit(label="Master file"), "PDF or CMYK, in its place")
        self.master_profile = _optional(FileEdit(label=LABELS["master_profile"]), "the artwork's own")
        self.limits = _optional(LineEdit(label=LABELS["limits"]), "print; or a name or file")
        self.by_paper, self.same_material = CheckBox(text=LABELS["by_paper"]), CheckBox(text=LABELS["same_material"])
        self.copies = SpinBox(label=LABELS["copies"], min=0, max=100_000)
        self.copies.native.setSpecialValueText("any")
        self.compare_button = self._button("Compare", self._compare)
        masters = self.master, self.master_file, self.master_profile
        settings = self.limits, self.copies, self.by_paper, self.same_material
        return _group(self.sheet, *masters, *settings, self.compare_button)

    def _sharpness_page(self) -> Container:
        self.target = self._layer_box("Image")
        self.edges_button = self._button("Measure slanted edges", self._measure_edges)
        return _group(self.target, self.edges_button)

    def _turn_page(self) -> None:
        for name, page in self._pages.items():
            page.visible = name == self.page.value

    def _button(self, text: str, action: Callable[[], None]) -> PushButton:
        def pressed() -> None:
            try:
                action()
            except tr.TargetreadError as error:
                self._tell(f"Error: {words.worded(error)}")

        button = PushButton(text=text)
        button.clicked.connect(pressed)
        return button

    def _offer_reference(self) -> None:
        """The sample's reference comes with the sample, and must not stay on for the user's own chart."""
        offered = self.scan.value.metadata.get(REFERENCE_KEY) if self.scan.value is not None else None
        if offered or _text(self.reference) == self._offered:
            self.reference.line_edit.value = self._offered = str(offered or "")

    def _tell(self, text: str, warnings: Iterable[str] = ()) -> None:
        self.report.native.setPlainText(words.with_warnings(text, warnings))

    def _set_busy(self, busy: bool) -> None:
        self.progress.visible = busy
        for button in (
            self.find_button,
            self.reread_button,
            self.open_button,
            self.measure_button,
            self.compare_button,
            self.edges_button,
        ):
            button.enabled = not busy
        self.fit_button.enabled = not busy and self._read is not None
        for button in (self.save_button, self.export_button, self.correct_button):
            button.enabled = not busy and self._model is not None

    def _work(self, doing: str, job: Callable[[], Any], done: Callable[[Any], None]) -> None:
        """Run `job` off the GUI thread, and then `done` on it."""

        def outcome() -> Callable[[], None]:
            try:
                return partial(done, job())
            except tr.TargetreadError as error:
                return partial(self._tell, f"Error: {words.worded(error)}")

        self._tell(f"{doing}…")
        self._set_busy(True)
        signals = {"returned": lambda show: show(), "finished": lambda: self._set_busy(False)}
        create_worker(outcome, _connect=signals, _progress={"desc": doing})

    def _read_chart(self, by_hand: bool) -> None:
        base, method = _chosen(self.scan), self.method.value
        corners = layers.dragged_corners(self._viewer, base) if by_hand else None
        options = tr.ProfileOptions(
            method=method,
            surround=_text(self.surround),
            reference=_text(self.reference),
            chart=_text(self.chart),
            corners=corners,
            flat=_text(self.flat),
            edition="before-2014" if self.older.value else None,
        )
        self._read = self._model = None  # what follows a failed reading must not rest on the one before
        layers.remove(self._viewer, "patches")
        if not by_hand:
            layers.show_corners(self._viewer, base)

        def done(result: tuple[tr.Readings, Fitted]) -> None:
            readings, fitted = result
            assert readings.corners is not None
            self._read = base, readings
            layers.show_corners(self._viewer, base, readings.corners[0])
            self._show_fit(fitted)

        self._work("Reading the chart", partial(read_and_fit, layers.source_of(base), options), done)

    def _fit(self) -> None:
        assert self._read is not None
        self._work("Fitting", partial(try_fit, self._read[1], self.method.value), self._show_fit)

    def _show_fit(self, fitted: Fitted) -> None:
        assert self._read is not None
        base, readings = self._read
        self._model = fitted if isinstance(fitted, tr.Model) else None
        layers.show_patches(self._viewer, base, readings, self._model)
        batch = f", batch {readings.target.batch}" if readings.target.batch else ""
        found = f"Read {len(readings.ids)} patches ({readings.chart}{batch})."
        if isinstance(fitted, tr.Model):
            scale = f"Patches show held-out ΔE00, from 0 (purple) to {layers.WORST_SHOWN_DE00:g} (yellow)."
            self._tell(f"{found}\n{words.of_model(fitted)}\n{scale}", fitted.warnings)
        else:
            self._tell(f"{found}\nNo model: {words.worded(fitted)}", readings.warnings)

    def _ask(self, title: str, kinds: str, new_suffix: str = "") -> Path | None:
        """A file to open or, with `new_suffix`, to write."""
        dialog = QFileDialog(self.native, title, filter=kinds)
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave if new_suffix else QFileDialog.AcceptMode.AcceptOpen)
        dialog.setDefaultSuffix(new_suffix)
        path = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
        dialog.deleteLater()
        return path

    def _open_model(self) -> None:
        def done(model: tr.Model) -> None:
            self._model = model
            self._tell(f"Opened {path}\n{words.of_model(model)}", model.warnings)

        if path := self._ask("Open a model", "Models and ICC profiles (*.json *.icc *.icm)"):
            self._work("Opening the model", partial(tr.load_model, path), done)

    def _save_model(self) -> None:
        if self._model and (path := self._ask("Save the model", "Models (*.json)", "json")):
            self._work("Saving", partial(self._model.save, path), lambda _: self._tell(f"Wrote {path}"))

    def _export_profile(self) -> None:
        if self._model and (path := self._ask("Save an ICC profile", "ICC profiles (*.icc *.icm)", "icc")):
            self._work("Saving", partial(tr.export_model, self._model, path), partial(self._tell, f"Wrote {path}"))

    def _correct(self) -> None:
        assert self._model is not None
        base, model = _chosen(self.picture), self._model.with_chart_white() if self.white.value else self._model
        source, flat = layers.source_of(base), _text(self.flat)
        look: Literal["natural"] | None = "natural" if self.look.value else None
        warnings = [*getattr(source, "warnings", ()), *(self._model.white_warnings if self.white.value else ())]

        def job() -> tuple[Any, list[str]]:
            unmet = [
                one for one in model.warnings_for(source) if not (flat and getattr(one, "code", "") == "flat-missing")
            ]
            return tr.correct_array(model, source, flat=flat, look=look), unmet

        def done(result: tuple[Any, list[str]]) -> None:
            pixels, unmet = result
            layers.show_corrected(self._viewer, base, pixels)
            self._tell(f"Added {base.name} in sRGB as a new layer.", [*warnings, *unmet])

        self._work("Correcting", job, done)

    def _measure(self) -> None:
        base, layer = _chosen(self.subject), _chosen(self.regions, "Add a shapes or labels layer")
        mask = regions.mask_of(layer, base)

        def done(result: tr.Measurement) -> None:
            if result.error:
                self._tell(f"Error: {words.worded(result.error)}")
            else:
                regions.fill_table(layer, result.regions)
                self._tell(words.of_regions(result, layer.name), result.warnings)

        options = tr.MeasureOptions(mask=mask, model=self._model, flat=_text(self.flat))
        self._work("Measuring", partial(next, tr.Run(layers.source_of(base), options)), done)

    def _measure_edges(self) -> None:
        base = _chosen(self.target)
        layers.remove(self._viewer, "edges")

        def done(result: tr.Sharpness) -> None:
            layers.show_edges(self._viewer, base, result)
            self._tell(words.of_edges(result), result.warnings)

        run = tr.Run(layers.source_of(base), tr.SharpnessOptions(model=self._model))
        self._work("Measuring edges", partial(next, run), done)

    def _compare(self) -> None:
        sheet, master = _chosen(self.sheet), _text(self.master_file)
        if master is None and _chosen(self.master) is sheet:
            raise tr.UsageError(
                "", "the print and the master are the same layer", "Choose two layers, or a master file"
            )
        options = tr.InspectOptions(
            master=master or layers.source_of(self.master.value),
            model=self._model,
            limits=_text(self.limits),
            master_profile=_text(self.master_profile),
            same_material=self.same_material.value,
            by_paper=self.by_paper.value,
            copies=self.copies.value or None,
            flat=_text(self.flat),
        )
        for role in ("difference", "copies", "faults"):
            layers.remove(self._viewer, role)

        def done(result: tr.Inspection) -> None:
            if result.de00_map is not None:
                layers.show_difference(self._viewer, sheet, result.de00_map, result.map_scale)
            layers.show_copies(self._viewer, sheet, result)
            layers.show_faults(self._viewer, sheet, result)
            self._tell(words.of_sheet(result), result.warnings)

        self._work("Comparing", partial(next, tr.Run(layers.source_of(sheet), options)), done)
