import re

import cv2
import imagecodecs
import napari
import numpy as np
import pytest
import tifffile
from qtpy.QtCore import QTimer
from qtpy.QtWidgets import QApplication, QLineEdit

import simulator
import targetread as tr
from support.hosts import targetread, wait_for, write_labels, write_prints, xdotool
from targetread.charts.builtin import builtin_layout

PROBES = np.random.default_rng(0).uniform(0.1, 0.8, (200, 3))


def until(condition):
    """Sleeps between events, since Qt's own waiting keeps the interpreter lock from the worker."""
    wait_for(lambda: QApplication.processEvents() or condition(), "the panel")


@pytest.fixture
def viewer(qapp):
    viewer = napari.Viewer()
    viewer.window.resize(1400, 880)
    yield viewer
    viewer.close()


@pytest.fixture
def panel(viewer):
    return viewer.window.add_plugin_dock_widget("targetread")[1]


@pytest.fixture
def press(panel):
    """Click a button, answer its file dialog if it has one, and wait for the result."""

    def answer(path):
        dialog = QApplication.activeModalWidget()
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()

    def click(button, path=None):
        assert button.enabled
        if path:
            QTimer.singleShot(200, lambda: answer(path))
        button.native.click()
        until(lambda: panel.find_button.enabled)
        return panel.report.value

    return click


def alike(ours, theirs):
    """The command fits with one BLAS thread and napari with several, so a stray sample may round the other way."""
    steps = np.abs(ours.astype(int) - theirs)
    return ours.dtype == theirs.dtype and steps.max() <= 1 and steps.mean() < (0.001 if ours.itemsize == 1 else 0.05)


def open_file(viewer, path):
    return viewer.open(path, plugin="targetread")[0]


def test_files_open_at_full_depth(viewer, samples, tmp_path):
    assert np.array_equal(open_file(viewer, samples / "scan.tif").data, tifffile.imread(samples / "scan.tif"))
    shot = simulator.render(builtin_layout("colorchecker24"), device=simulator.CAMERA)
    raw = open_file(viewer, simulator.write_dng(tmp_path / "shot.dng", shot.pixels))
    columns, rows = np.rint(shot.centers).astype(int).T
    assert raw.data[rows, columns] / 65535 == pytest.approx(shot.rgb, abs=0.02)


def test_the_sample_is_profiled_saved_and_corrected_as_by_the_command_line(viewer, panel, press, work, samples):
    viewer.open_sample("targetread", "target")
    expected = tr.load_model(work / "command.json")
    assert f"mean {expected.held_out.mean_de00:.2f}" in press(panel.find_button)
    patches = viewer.layers["patches"]
    errors = dict(zip(expected.patches.ids, expected.patches.de00, strict=True))
    assert list(patches.features.de00) == pytest.approx([errors[name] for name in patches.features.id], abs=0.01)
    assert patches.face_color[patches.features.de00.argmax(), 1] > patches.face_color[patches.features.de00.argmin(), 1]

    press(panel.save_button, work / "saved")
    press(panel.export_button, work / "saved.icc")
    assert tr.load_model(work / "saved.json").to_lab(PROBES) == pytest.approx(expected.to_lab(PROBES), abs=1e-6)
    profiles = [tr.load_model(work / f"{name}.icc").to_lab(PROBES) for name in ("saved", "command")]
    assert profiles[0] == pytest.approx(profiles[1], abs=0.01)

    (panel.picture.value,) = viewer.open_sample("targetread", "picture")
    press(panel.correct_button)
    targetread("apply", work / "command.json", samples / "picture.tif", "-o", work / "out", "--white", "chart")
    assert alike(viewer.layers["picture corrected"].data, tifffile.imread(work / "out/picture.tif"))

    panel.look.value = True
    press(panel.correct_button)
    look = "--white", "chart", "--look", "natural"
    targetread("apply", work / "command.json", samples / "picture.tif", "-o", work / "look", *look)
    assert alike(viewer.layers[-1].data, tifffile.imread(work / "look/picture.tif"))
    assert not np.array_equal(viewer.layers[-1].data, viewer.layers["picture corrected"].data)

    panel.method.value = "TB3"
    fitted = targetread("fit", work / "command.ti3", "--method", "TB3", "-o", work / "tb3.json")
    assert f"TB3: held-out ΔE00 mean {fitted['held_out']['mean_de00']:.2f}" in press(panel.fit_button)


def test_dragged_corners_are_read_again_on_a_moved_layer(viewer, panel, press, samples):
    (scan,) = viewer.open_sample("targetread", "target")
    scan.scale, scan.translate = (2, 2), (40, -300)
    press(panel.find_button)
    found = viewer.layers["chart corners"].data.copy()

    viewer.layers["chart corners"].data = found * 0.5
    assert press(panel.reread_button).startswith("Error")
    assert "patches" not in viewer.layers
    assert not panel.save_button.enabled

    viewer.layers["chart corners"].data = dragged = found + np.array([[3, -2], [-2, 2], [1, 3], [-3, 0]])
    assert "Read 288 patches" in press(panel.reread_button)
    corners = ",".join(map(str, dragged[:, ::-1].ravel()))
    expected = [patch["center"] for patch in targetread("read", samples / "scan.tif", "--corners", corners)["patches"]]
    patches = viewer.layers["patches"]
    shown = [scan.world_to_data(patches.data_to_world(outline.mean(axis=0)))[::-1] for outline in patches.data]
    assert np.array(shown) == pytest.approx(np.array(expected), abs=0.05)


def test_a_corner_follows_the_mouse(viewer, panel, press, qtbot):
    viewer.open_sample("targetread", "target")
    press(panel.find_button)
    viewer.reset_view()
    qtbot.wait(500)
    canvas, corners = QApplication.widgetAt(700, 400), viewer.layers["chart corners"]
    before, middle, camera = corners.data.copy(), canvas.mapToGlobal(canvas.rect().center()), viewer.scene.camera
    y, x = np.rint((before[0] - camera.center[1:]) * camera.zoom + (middle.y(), middle.x())).astype(int)
    moves = [("mousemove", x + step, y) for step in (0, 2, 20, 40)]
    for action in (moves[0], ("mousedown", 1), *moves[1:], ("mouseup", 1)):
        xdotool(*action)
        qtbot.wait(300)
    assert corners.data[0] - before[0] == pytest.approx((0, 40 / camera.zoom), abs=4)
    assert np.array_equal(corners.data[1:], before[1:])


def test_work_runs_off_the_gui_thread_with_progress(viewer, panel):
    viewer.open_sample("targetread", "target")
    panel.find_button.native.click()
    assert panel.progress.visible
    assert not panel.find_button.enabled
    assert "patches" not in viewer.layers
    until(lambda: not panel.progress.visible)
    assert "patches" in viewer.layers


def test_a_picture_with_no_chart_gets_corners_to_drag(viewer, panel, press):
    assert "Open an RGB image" in press(panel.find_button)
    viewer.open_sample("targetread", "picture")
    assert "Drag the four red points" in press(panel.find_button)
    assert len(viewer.layers["chart corners"].data) == 4


def test_an_it8_without_its_reference_is_shown_but_not_fitted(viewer, panel, press, samples):
    viewer.open_sample("targetread", "target")
    panel.scan.value = viewer.add_image(tifffile.imread(samples / "scan.tif"), name="<b>mine</b>", rgb=True)
    assert "No model" in press(panel.find_button)
    assert viewer.layers["patches"].features.de00.isna().all()


@pytest.mark.parametrize(("name", "verdict"), [("good", "Pass"), ("cast", "Fail")])
def test_a_print_is_judged_as_by_the_command_line(viewer, panel, press, work, samples, name, verdict):
    write_prints(work, samples / "picture.tif")
    panel.master.value = open_file(viewer, samples / "picture.tif")
    panel.sheet.value = sheet = open_file(viewer, work / f"{name}.tif")
    press(panel.open_button, work / "command.json")
    report = press(panel.compare_button)
    options = ["--master", samples / "picture.tif", "--model", work / "command.json"]
    (expected,) = targetread("inspect", work / f"{name}.tif", *options)["samples"]
    assert report.startswith(verdict)
    assert f"Mean ΔE00 {expected['mean_de00']:.2f}" in report
    difference = viewer.layers["ΔE00"]
    assert np.nanmean(difference.data) == pytest.approx(expected["mean_de00"], rel=0.2, abs=0.2)
    assert difference.extent.world == pytest.approx(sheet.extent.world, abs=10)


def test_a_newer_chart_in_a_newer_format_is_read_as_by_the_command_line(viewer, panel, press, tmp_path):
    pixels = simulator.render(builtin_layout("colorgauge")).pixels
    (tmp_path / "gauge.jp2").write_bytes(imagecodecs.jpeg2k_encode(pixels, codecformat="jp2", reversible=True))
    assert np.array_equal(open_file(viewer, tmp_path / "gauge.jp2").data, pixels)
    assert "Read 30 patches (colorgauge" in press(panel.find_button)
    expected = [patch["center"] for patch in targetread("read", tmp_path / "gauge.jp2")["patches"]]
    shown = [outline.mean(axis=0)[::-1] for outline in viewer.layers["patches"].data]
    assert np.array(shown) == pytest.approx(np.array(expected), abs=0.05)


def test_a_surround_is_fitted_and_taken_out_as_by_the_command_line(viewer, panel, press, work, samples, flatbed):
    open_file(viewer, samples / "surround-chart.tif")
    panel.reference.value, panel.surround.value = samples / "reference.it8", samples / "surround-page.tif"
    panel.method.value = "TE11"
    assert tr.load_model(flatbed).capture.surround.summary in press(panel.find_button)
    panel.picture.value = inks = open_file(viewer, samples / "surround-inks.tif")
    press(panel.correct_button)
    targetread("apply", flatbed, samples / "surround-inks.tif", "-o", work / "inks", "--white", "chart")
    assert alike(viewer.layers["surround-inks corrected"].data, tifffile.imread(work / "inks/surround-inks.tif"))

    panel.picture.value = viewer.add_image(inks.data.copy(), name="bare", rgb=True)
    assert "the surround stays in" in press(panel.correct_button)
    assert "cannot hold the surround" in press(panel.export_button, work / "around.icc")


def test_a_flat_field_evens_the_chart_and_the_picture_as_on_the_command_line(viewer, panel, press, tmp_path, samples):
    scan = tifffile.imread(samples / "scan.tif")
    light = np.linspace(0.8, 1, scan.shape[1])[:, None]
    for name, pixels in {"lit": scan, "card": np.full_like(scan, 50_000)}.items():
        simulator.write_tiff(tmp_path / f"{name}.tif", (pixels * light).astype(np.uint16))
    lit, flat = tmp_path / "lit.tif", ("--flat", tmp_path / "card.tif")
    targetread("profile", lit, samples / "reference.it8", *flat, "--method", "TB11", "-o", tmp_path / "even")
    targetread("apply", tmp_path / "even.json", lit, *flat, "--white", "chart", "-o", tmp_path / "out")
    open_file(viewer, lit)
    panel.reference.value, panel.flat.value, panel.method.value = samples / "reference.it8", flat[1], "TB11"
    press(panel.find_button)
    assert "flat field" not in press(panel.correct_button).lower()
    assert alike(viewer.layers["lit corrected"].data, tifffile.imread(tmp_path / "out/lit.tif"))
    panel.flat.line_edit.value = ""
    assert "Give “Flat field”" in press(panel.correct_button)


def test_shapes_and_labels_are_measured_into_their_tables(viewer, panel, press, work, samples):
    regions = ["--region", "sky=20,10,40,30", "--region", "low=100,200,50,20"]
    (image,) = targetread("measure", samples / "picture.tif", "--model", work / "command.json", *regions)["images"]
    expected = pytest.approx(np.array([region["lab"] for region in image["regions"]]), abs=0.006)
    picture = open_file(viewer, samples / "picture.tif")
    press(panel.open_button, work / "command.json")
    assert "Add a shapes or labels layer" in press(panel.measure_button)

    labels = np.zeros(picture.data.shape[:2], np.uint8)
    labels[10:40, 20:60], labels[200:220, 100:150] = 3, 7
    panel.regions.value = painted = viewer.add_labels(labels, features={"index": [7, 3], "name": ["low", "sky"]})
    press(panel.measure_button)
    assert painted.features[["index", "name", "pixels"]].values.tolist() == [[3, "sky", 1200], [7, "low", 1000]]
    assert painted.features[["L", "a", "b"]].values == expected

    picture.translate = (5, -8)
    assert "do not lie pixel for pixel" in press(panel.measure_button)
    boxes = np.array([[(10, 20), (40, 60)], [(-90, -90), (-70, -70)], [(200, 100), (220, 150)]]) - 0.5 + (5, -8)
    panel.regions.value = drawn = viewer.add_shapes(list(boxes), features={"name": ["sky", "outside", "low"]})
    for _ in range(2):
        press(panel.measure_button)
    assert drawn.features.pixels.fillna(0).tolist() == [1200, 0, 1000]
    assert drawn.features[["L", "a", "b"]].values[[0, 2]] == expected
    assert list(drawn.features.name) == ["sky", "outside", "low"]


@pytest.mark.parametrize("weak", [1, 4])
def test_copies_and_inks_against_a_pdf_are_those_of_the_command_line(viewer, panel, press, tmp_path, weak):
    write_labels(tmp_path, weak)
    options = ["--master", tmp_path / "label.pdf", "--master-profile", tmp_path / "press.icc"]
    (expected,) = targetread("inspect", tmp_path / "labels.tif", *options)["samples"]
    open_file(viewer, tmp_path / "labels.tif")
    panel.page.value, panel.master_file.value, panel.master_profile.value = "Check", options[1], options[3]
    assert panel.compare_button.visible and not panel.correct_button.visible
    report = press(panel.compare_button)
    verdicts = [copy["verdict"] for copy in expected["copies"]]
    assert list(viewer.layers["copies"].features.verdict) == verdicts == ["pass"] * (4 - weak) + ["fail"] * weak
    assert expected["reason"] in report
    assert f"{4 - weak} of 4 copies pass" in report
    assert re.search(r"magenta is 2\d points low", report)
    magenta = next(ink["change"] for ink in expected["inks"] if ink["name"] == "magenta")
    assert (f"magenta {magenta:+.0f}" in report) == (weak == 4)  # the whole sheet's inks are no guide to one copy


def corners_of(layer):
    """Of its boxes: left and top."""
    return [(outline.min(axis=0)[::-1] + 0.5).tolist() for outline in layer.data]


def test_faults_are_a_layer_where_the_command_line_has_them(viewer, panel, press, samples):
    sheet, master = samples / "sheet-cast.jpg", samples / "sheet-master.jpg"
    (expected,) = targetread("inspect", sheet, "--master", master)["samples"]
    panel.sheet.value, panel.master_file.value = open_file(viewer, sheet), master
    press(panel.compare_button)
    assert corners_of(viewer.layers["faults"]) == [fault["box"][:2] for fault in expected["faults"]] != []
    panel.sheet.value = open_file(viewer, samples / "sheet-good.jpg")
    assert press(panel.compare_button).startswith("Pass") and "faults" not in viewer.layers
    panel.copies.value = 2
    assert press(panel.compare_button).startswith("Fail")


def test_edges_are_a_layer_with_the_command_lines_figures(viewer, panel, press, tmp_path):
    page = np.full((500, 500, 3), 200, np.uint8)
    cv2.fillPoly(page, [np.array([(160, 140), (360, 160), (340, 360), (140, 340)])], (60, 60, 60), cv2.LINE_AA)
    tifffile.imwrite(path := tmp_path / "square.tif", cv2.GaussianBlur(page, None, 1), photometric="rgb")
    (expected,) = targetread("sharpness", path)["images"]
    panel.target.value = open_file(viewer, path)
    assert "MTF50" in press(panel.edges_button)
    assert corners_of(viewer.layers["edges"]) == [edge["box"][:2] for edge in expected["edges"]] != []
    figures = [edge["mtf50"] for edge in expected["edges"]]
    assert list(viewer.layers["edges"].features.mtf50) == pytest.approx(figures, abs=0.001)
