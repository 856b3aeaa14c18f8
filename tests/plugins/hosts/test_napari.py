import napari
import numpy as np
import pytest
import tifffile
from qtpy.QtCore import QTimer
from qtpy.QtWidgets import QApplication, QLineEdit

import simulator
import targetread as tr
from support.hosts import targetread, wait_for, write_prints, xdotool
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
    assert np.array_equal(viewer.layers["picture corrected"].data, tifffile.imread(work / "out/picture.tif"))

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
