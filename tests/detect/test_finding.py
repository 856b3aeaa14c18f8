"""Every chart is found where the simulator put it, however it lies and whatever its tones."""

import cv2
import numpy as np
import pytest

import simulator
import targetread as tr
from support.charts import flagged, painted, shot, worst_miss_px
from targetread.charts.builtin import builtin_layout, builtin_names
from targetread.charts.placement import project
from targetread.detect.period import period_lattices
from targetread.detect.pyramid import build_pyramid

CLOSE_PX = 2.6  # a tenth of a patch
VIEWS = {"degrees": 2}, {"degrees": 127, "mirrored": True}, {"degrees": 268, "perspective": (0.12, -0.1)}
COMMON = ["it8", "colorchecker24", "colorchecker-sg", "spydercheckr24", "spydercheckr48"]


@pytest.mark.parametrize(
    ("name", "view"),
    [(name, view) for name in COMMON for view in VIEWS]
    + [(name, VIEWS[1]) for name in builtin_names() if name not in COMMON and not builtin_layout(name).is_strip],
)
@pytest.mark.slow
def test_each_chart_is_found_however_it_lies(name, view):
    made = shot(name, 26 if len(builtin_layout(name).ids) < 300 else 13, **view)
    readings = tr.read_chart(made.pixels)
    assert (readings.chart, readings.ids) == (name, made.ids)
    assert worst_miss_px(readings, made) < CLOSE_PX
    assert any("mirrored" in warning for warning in readings.warnings) == view.get("mirrored", False)


@pytest.mark.parametrize("name", ["it8", "colorchecker24"])
@pytest.mark.parametrize(
    "tones",
    [lambda v: 0.1 * v**2.2, lambda v: v * [0.25, 1, 0.5], lambda v: 0.5 + 0.3 * v],
    ids=["dark-linear", "green-cast", "washed-out"],
)
def test_tones_and_casts_do_not_matter(name, tones):
    made = shot(name, degrees=2)
    assert worst_miss_px(tr.read_chart(tones(made.pixels / 65535)), made) < CLOSE_PX


def test_a_negative_is_read_and_called_one():
    made = shot("it8", degrees=2)
    readings = tr.read_chart((1 - 0.9 * made.pixels / 65535) * [0.9, 0.6, 0.4])
    assert worst_miss_px(readings, made) < CLOSE_PX
    assert any("negative" in warning for warning in readings.warnings)


def test_a_small_chart_is_found_among_stronger_grids():
    made = shot("colorchecker24", 14, degrees=2)
    y, x = np.indices((900, 1200))
    scene = np.dstack([np.where((x % 40 < 6) | (y % 40 < 6), 2000, 60000)] * 3).astype(np.uint16)
    scene[600 : 600 + made.pixels.shape[0], 300 : 300 + made.pixels.shape[1]] = made.pixels
    assert np.abs(tr.read_chart(scene).centers - made.centers - [300, 600]).max() < 1.5


@pytest.mark.slow
def test_a_slide_is_found_on_a_whole_scanner_bed():
    made = shot("it8", 14, degrees=2)
    bed = np.full((1000, 5300, 3), 20, dtype=np.uint8)
    bed[500 : 500 + made.pixels.shape[0], 4000 : 4000 + made.pixels.shape[1]] = made.pixels >> 8
    assert np.abs(tr.read_chart(bed).centers - made.centers - [4000, 500]).max() < 2


def test_lens_distortion_is_followed():
    made = shot("colorchecker-sg", margin_px=60)
    middle = np.array(made.pixels.shape[1::-1]) / 2

    def source_of(points):
        offsets = points - middle
        return middle + offsets * (1 + 0.2 * (offsets**2).sum(axis=-1, keepdims=True) / (middle @ middle))

    grid = np.dstack(np.indices(made.pixels.shape[:2])[::-1])
    bent = cv2.remap(made.pixels, source_of(grid).astype(np.float32), None, cv2.INTER_LINEAR)
    plane = cv2.findHomography(made.centers, source_of(made.centers))[0]
    assert np.abs(project(plane, made.centers) - source_of(made.centers)).max() > 1.5 * CLOSE_PX
    assert np.abs(source_of(tr.read_chart(bent).centers) - made.centers).max() < CLOSE_PX


def test_the_period_of_the_edges_gives_the_lattice():
    made = shot("it8", 12, degrees=20)
    pyramid = build_pyramid(tr.Image(made.pixels, 65535), 1800)
    level = next(level for level in pyramid.levels if level.step == 1)
    centers = period_lattices(pyramid, level)[0].centers
    assert np.median(np.linalg.norm(centers[:, None] - made.centers, axis=2).min(axis=1)) < 1.5


def test_a_covered_column_is_flagged_and_the_rest_is_read():
    hidden = {"A1", "B1", "C1", "D1"}
    made = painted(shot("colorchecker24"), hidden, [0.35, 0.45, 0.25], 18)
    readings = tr.read_chart(made.pixels)
    assert worst_miss_px(readings, made) < CLOSE_PX
    assert flagged(readings, "covered") | flagged(readings, "glare") == hidden


def test_patches_beyond_the_frame_are_left_out():
    made = shot("it8")
    edge = int(made.centers[made.ids.index("A21"), 0])
    readings = tr.read_chart(made.pixels[:, :edge])
    assert set(readings.ids) == {name for name, (x, _) in zip(made.ids, made.centers, strict=True) if x < edge - 13}
    assert any("outside the frame" in warning for warning in readings.warnings)


def test_of_two_charts_the_larger_is_read_unless_the_reference_is_the_others():
    small, large = shot("colorchecker24"), shot("it8")
    beside = np.pad(small.pixels, ((0, len(large.pixels) - len(small.pixels)), (0, 0), (0, 0)), mode="edge")
    scene = np.hstack([beside, large.pixels])
    readings = tr.read_chart(scene)
    assert readings.chart == "it8"
    assert any("2 charts" in warning and "ColorChecker Classic" in warning for warning in readings.warnings)
    assert tr.read_chart(scene, tr.Reference(small.ids, small.xyz)).chart == "colorchecker24"


def test_of_two_charts_of_one_kind_the_larger_is_read():
    small, large = shot("colorchecker24", 14, degrees=2), shot("colorchecker24")
    beside = np.pad(small.pixels, ((0, len(large.pixels) - len(small.pixels)), (0, 0), (0, 0)), mode="edge")
    assert worst_miss_px(tr.read_chart(np.hstack([large.pixels, beside])), large) < CLOSE_PX


def test_oblong_patches_are_found():
    made = shot("colorchecker24")
    readings = tr.read_chart(cv2.resize(made.pixels, None, fx=1.6, fy=1))
    assert np.abs((readings.centers + 0.5) / [1.6, 1] - 0.5 - made.centers).max() < CLOSE_PX


def test_a_raw_file_is_read_linearly(tmp_path):
    layout = builtin_layout("colorchecker24")
    made = simulator.render(layout, simulator.place(layout, 40), simulator.CAMERA)
    readings = tr.read_chart(simulator.write_dng(tmp_path / "shot.dng", made.pixels))
    assert readings.capture.raw_decoding
    np.testing.assert_allclose(readings.rgb, made.rgb, atol=0.004)
