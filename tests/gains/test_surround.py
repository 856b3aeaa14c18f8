"""The simulator sends the light to and fro by itself, at a radius of 6 mm, and shares no code with the correction."""

import json
import tracemalloc
from dataclasses import replace

import cv2
import numpy as np
import pytest
import tifffile
from skimage.color import deltaE_ciede2000

import make_surround
import simulator
import targetread as tr
from support.images import REVERSING, noise, save_tiff
from targetread.charts.find import find_layouts
from targetread.gains.place import coarse_light, frame_of
from targetread.gains.surround_fit import with_surround
from targetread.images.capture import Capture
from targetread.images.image import Image
from targetread.images.surround import Surround

WITHOUT = replace(make_surround.QUIET, surround=0)
STRIPES = np.where(np.arange(414) // 9 % 3, 120, 255).astype(np.uint8)[:, None]
GIVEN = replace(REVERSING, capture=Capture(surround=Surround(0.2, 6, (2.2,) * 3, (0.95,) * 3, (0.3,) * 3)))


def codes(warnings):
    return [warning.code for warning in warnings]


def apart(lab):
    """The largest ΔE00 between one ink's copies in surround-inks.tif."""
    inks = cv2.blur(lab, (9, 9))[47::94, 47::94]
    return max(deltaE_ciede2000(inks[a], inks[b]).max() for a, b in ((0, 1), (0, 2), (1, 2)))


@pytest.fixture(scope="module")
def made(samples, tmp_path_factory):
    images = samples / "surround-chart.tif", samples / "reference.it8"
    output = tmp_path_factory.mktemp("surround") / "flatbed"
    return tr.profile(*images, output=output, method="TE11", surround=samples / "surround-page.tif")


@pytest.fixture(scope="module")
def table(samples):
    return tr.load_readings(samples / "scan.ti3")


@pytest.fixture(scope="module")
def page(samples):
    return tr.load_image(samples / "surround-page.tif")


@pytest.fixture(scope="module")
def letter():
    return make_surround.page_sheet("letter")


@pytest.mark.slow
def test_the_page_gives_the_simulators_strength_and_radius(made, table):
    surround, white = made.model.capture.surround, table.xyz[:, 1].max() / 100
    assert surround.radius_mm == pytest.approx(6, abs=0.4)
    assert surround.strength == pytest.approx(1 / (1 - 0.2 * white) - 1, abs=0.02)


def test_the_chart_is_read_with_the_surround_taken_out(made, table, samples):
    def scatter(readings):
        true = table.rgb[[table.ids.index(name) for name in readings.ids]]
        return np.log(readings.rgb / true)[true.min(axis=1) > 0.3].std(axis=0).max()

    assert scatter(made.readings) < scatter(tr.read_chart(samples / "surround-chart.tif")) / 4


def test_one_ink_reads_alike_on_every_ground_in_files_and_arrays(made, samples, tmp_path):
    inks = samples / "surround-inks.tif"
    assert tr.correct_file(made.files[0], inks, tmp_path / "out.tif", space="lab", depth=32).warnings == ()
    after = tifffile.imread(tmp_path / "out.tif")
    before = tr.correct_array(replace(made.model, capture=Capture()), inks, space="lab")
    assert (apart(before) > 2.5, apart(after) < 1) == (True, True)  # 8-bit steps leave that much
    pixels = tr.load_image(inks).pixels
    np.testing.assert_allclose(tr.correct_array(made.model, pixels, space="lab", dpi=80), after, atol=0.01)


def test_the_files_the_summary_and_the_report_hold_it(made, cli, tmp_path):
    model, _, readings, report = made.files
    assert json.loads(model.read_text())["version"] == 2
    assert "lighter amid white" in report.read_text(encoding="utf-8")
    assert "surround-left-in" in codes(made.warnings)
    assert "Surround: White reads" in cli("fit", readings, "--method", "TE11", "-o", tmp_path / "again.json").stdout
    assert tr.load_model(tmp_path / "again.json").capture == made.model.capture


def test_fit_takes_it_too_and_says_what_readings_of_an_image_lack(table, page):
    model = tr.fit(replace(table, images=("scan.tif",)), "TE11", surround=page)
    assert model.capture.surround.radius_mm == pytest.approx(6, abs=0.4)
    assert "surround-in-readings" in codes(model.warnings)


def test_assigning_says_what_is_left(made, samples, tmp_path):
    done = tr.correct_file(made.model, samples / "surround-inks.tif", tmp_path / "out.tif", assign=True)
    (left,) = [warning for warning in done.warnings if warning.code == "surround-left-in"]
    assert left.startswith("An assigned profile cannot hold")


@pytest.mark.parametrize("options", [{}, {"resolution": (72, 72)}])
def test_without_a_resolution_to_believe_it_is_left_in_with_a_warning(tmp_path, options):
    pixels = noise((8, 2400, 3))
    done = tr.correct_file(GIVEN, save_tiff(tmp_path / "in.tif", pixels, **options), tmp_path / "out.tif")
    assert codes(done.warnings) == ["no-resolution"]
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "out.tif"), tr.correct_array(REVERSING, pixels))
    with pytest.warns(UserWarning, match="no resolution"):
        tr.correct_array(GIVEN, pixels)


@pytest.mark.parametrize("options", [{"rowsperstrip": 5, "compression": "zlib"}, {"tile": (32, 48)}, {}])
def test_the_pixels_do_not_depend_on_how_the_file_is_cut(tmp_path, monkeypatch, options):
    monkeypatch.setattr("targetread.images.page.BAND_BYTES", 9000)
    pixels = cv2.resize(noise((5, 7, 3)), (310, 203), interpolation=cv2.INTER_NEAREST)
    source = save_tiff(tmp_path / "in.tif", pixels, resolution=(200, 200), **options)
    tr.correct_file(GIVEN, source, tmp_path / "out.tif")
    expected = tr.correct_array(GIVEN, pixels, dpi=200)
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "out.tif"), expected)
    assert np.abs(expected.astype(int) - pixels[..., ::-1]).max() > 1000


def test_memory_does_not_grow_with_the_image(tmp_path, monkeypatch):
    monkeypatch.setattr("targetread.correct.file.processors", lambda: 1)
    peaks = []
    for side in (600, 600, 2400):
        source = save_tiff(tmp_path / "in.tif", np.full((side, side, 3), 30000, "u2"), resolution=(side / 3, side / 3))
        tracemalloc.start()
        tr.correct_file(GIVEN, source, tmp_path / "out.tif")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + source.stat().st_size / 10


@pytest.mark.parametrize("period", [2, 4, 6, 8, 12, 24])
def test_a_ruling_counts_by_its_mean_light_whatever_its_period(period):
    ruling = np.where(np.arange(1200) % period < period / 2, 255, 0).astype(np.uint8)
    image = Image(np.broadcast_to(ruling[:, None], (48, 1200, 3)), 255, dpi=600)
    assert coarse_light(frame_of(image), [2.2] * 3, 24 * 25.4 / 600)[0].mean() == pytest.approx(0.5, abs=0.03)


@pytest.mark.slow
def test_a_scanner_without_one_gets_none_and_is_told_so(table, letter):
    pixels = simulator.capture(letter, simulator.frame(letter.bounds, 2, degrees=3), WITHOUT, falloff=0.1, dust=60)
    readings = with_surround(table, Image(pixels, 65535, dpi=50.8))
    assert (readings.capture.surround, codes(readings.warnings)) == (None, ["no-surround"])


@pytest.mark.slow
def test_a_tilted_dusty_page_under_an_uneven_lamp_and_a_grey_lid_gives_the_same(table, letter):
    view = simulator.frame(letter.bounds, 2, degrees=94)
    pixels = simulator.capture(letter, view, simulator.FLATBED, background=0.3, falloff=0.1, dust=60, dpi=50.8)
    found = with_surround(table, Image(pixels, 65535, dpi=50.8)).capture.surround
    assert (found.strength, found.radius_mm) == pytest.approx((0.21, 6), rel=0.1)


def two_papers(pixels):
    return pixels * np.where(np.indices(pixels.shape[:2]).sum(axis=0) // 60 % 2, 1, 0.88)[..., None]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda page: replace(page, pixels=np.maximum(page.pixels, 160)), "in a black ground"),
        (lambda page: replace(page, pixels=np.minimum(page.pixels, STRIPES)), "neither black nor white"),
        (lambda page: replace(page, pixels=page.pixels[:170]), "fewer than 6 holes"),
        (lambda page: replace(page, pixels=np.tile(page.pixels[70:130, 40:100], (8, 8, 1))), "holes"),
        (lambda page: replace(page, pixels=two_papers(page.pixels).astype("u1")), "not all one white"),
        (lambda page: replace(page, pixels=cv2.multiply(page.pixels, (1.35,) * 3)), "clipped"),
        (lambda page: replace(page, dpi=None), "no resolution"),
    ],
)
def test_a_scan_that_is_no_such_page_is_refused(table, page, change, cause):
    with pytest.raises(tr.InputError, match=cause):
        with_surround(table, change(page))


def test_paper_that_clips_one_channel_is_measured_in_the_others(table, page):
    bluish = replace(page, pixels=cv2.multiply(page.pixels, (1, 1, 1.25)))
    assert with_surround(table, bluish).capture.surround.strength == pytest.approx(0.2, abs=0.02)


def test_a_cameras_raw_file_has_none(table, page):
    with pytest.raises(tr.InputError, match="only a flatbed"):
        with_surround(replace(table, capture=Capture(raw_decoding={"gamma": "1"})), page)


def test_a_page_at_another_exposure_is_warned_of(table, page):
    assert "page-exposure" in codes(with_surround(table, replace(page, full_scale=350)).warnings)


@pytest.mark.parametrize(("material", "slide"), [("Ektachrome Product Family", True), ("UltraChrome inks", False)])
def test_slides_are_left_alone(table, page, material, slide):
    readings = with_surround(replace(table, target=replace(table.target, material=material)), page)
    assert (readings.capture.surround is None, "surround-of-slide" in codes(readings.warnings)) == (slide, slide)


@pytest.mark.slow
def test_a_shuffled_chart_shows_it_without_the_page_and_an_it8_does_not(tmp_path, samples):
    files = tr.make_chart(tmp_path / "chart", colors=200, patch_mm=8)
    (layout,) = find_layouts(files.layout, None)
    layout = replace(layout, markers=())
    for device, expected in ((make_surround.QUIET, pytest.approx((0.2, 6), rel=0.2)), (WITHOUT, None)):
        shot = simulator.render(layout, simulator.place(layout, 16), device, dpi=50.8)
        image = Image(shot.pixels, 65535, dpi=50.8)
        outlines = shot.centers[:, None] + 4.8 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
        x, y = np.rint(shot.centers).astype(int).T
        rgb = cv2.blur(shot.pixels / 65535, (9, 9))[y, x]
        readings = tr.Readings(shot.ids, rgb, shot.xyz, ((),) * 200, 0 * rgb, outlines, np.zeros(200, int))
        found = with_surround(readings, None, [image]).capture.surround
        assert (found and (found.strength, found.radius_mm)) == expected
    image = tr.load_image(samples / "surround-chart.tif")
    assert with_surround(tr.read_chart(image, samples / "reference.it8"), None, [image]).capture.surround is None
