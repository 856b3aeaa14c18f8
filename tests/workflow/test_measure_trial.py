import csv
import re

import cv2
import numpy as np
import pytest
from skimage.color import deltaE_ciede2000

import targetread as tr
from simulator.trial import CHART_WIDTH_MM, plot
from support.images import noise, srgb_device
from targetread.charts.plane import Plane
from targetread.color.lab import xyz_to_lab
from targetread.color.spaces import SRGB
from targetread.kinds import kind_of

GREENS = {"a1": (60, 120, 40), "a2": (90, 130, 40), "b/a1": (140, 140, 50)}


def lab_of(rgb):
    return xyz_to_lab(SRGB.to_xyz(np.divide(rgb, 255)))


def save(path, pixels):
    path.parent.mkdir(parents=True, exist_ok=True)
    cv2.imwrite(str(path), pixels[..., ::-1] if pixels.ndim == 3 else pixels)
    return path


@pytest.fixture
def trial(tmp_path):
    """Each photo has its leaf, the label 1, in another place. The label 2 is grey."""
    for number, (name, color) in enumerate(GREENS.items()):
        mask = np.zeros((20, 60), np.uint8)
        mask[:10, 20 * number : 20 * number + 10], mask[15:] = 1, 2
        save(tmp_path / "photos" / f"{name}.tif", np.where(mask[..., None] == 1, color, 119).astype(np.uint8))
        save(tmp_path / "masks" / f"{name.upper()}.png", mask)
    return tmp_path


def test_each_photo_takes_the_mask_of_its_name_and_one_without_is_an_error(trial, cli):
    save(trial / "photos" / "a0.png", noise((20, 60, 3), np.uint8))
    outcome = cli("measure", trial / "photos", "--mask", trial / "masks", "--csv", trial / "out.csv", "--json")
    bare, *images = outcome.json["images"]
    assert (outcome.status, bool(bare["error"]), bare["regions"]) == (3, True, [])
    np.testing.assert_allclose([one["regions"][0]["lab"] for one in images], lab_of(list(GREENS.values())), atol=0.01)
    rows = list(csv.DictReader((trial / "out.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["region"], bool(row["error"])) for row in rows] == [("", True), *[("1", False), ("2", False)] * 3]


def test_a_mask_is_never_guessed(trial):
    (trial / "masks" / "A1.png").unlink()  # which leaves that of another folder's photo
    save(trial / "masks" / "a2.tif", np.ones((20, 60), np.uint8))
    assert [bool(one.error) for one in tr.measure(trial / "photos", mask=trial / "masks")] == [True, True, False]
    assert all(one.error for one in tr.measure([trial / "photos", noise()], mask=trial / "photos"))


def test_a_mask_that_arrives_during_a_run_is_found(trial):
    late = (trial / "masks" / "A2.png").rename(trial / "late.png")
    run = tr.Run(trial / "photos", tr.MeasureOptions(mask=trial / "masks"))
    next(run)
    late.rename(trial / "masks" / "A2.png")
    assert not next(run).error


def test_masks_may_lie_in_a_folder_among_the_photos(trial):
    masks = (trial / "masks").rename(trial / "photos" / "masks")
    assert [one.error for one in tr.measure(trial / "photos", mask=masks)] == [""] * 3


@pytest.mark.parametrize(
    ("versus", "leaf", "grey"),
    [("2", (119,) * 3, (119,) * 3), ("a2", GREENS["a2"], (119,) * 3), ("a2.tif:1", GREENS["a2"], GREENS["a2"])],
)
def test_differences_are_from_a_region_or_a_sample(trial, versus, leaf, grey):
    regions = tr.measure(trial / "photos", mask=trial / "masks", versus=versus)[0].regions
    own, bases = lab_of([GREENS["a1"], (119,) * 3]), lab_of([leaf, grey])
    np.testing.assert_allclose([one.difference for one in regions], own - bases, atol=0.01)
    np.testing.assert_allclose([one.de00 for one in regions], deltaE_ciede2000(own, bases), atol=0.01)


def test_a_baseline_that_is_not_there_is_named(trial):
    with pytest.raises(tr.UsageError):
        tr.measure(trial / "photos", mask=trial / "masks", versus="control")
    result = tr.measure(trial / "photos", mask=trial / "masks", versus="7")[0]
    assert (result.warnings[-1].code, np.isnan(result.regions[0].de00)) == ("baseline-missing", True)


def test_the_median_ignores_a_glint_and_chroma_and_hue_are_the_means():
    pixels = np.full((20, 20, 3), (0, 0, 255), np.uint8)
    (blue,) = tr.measure(pixels, {"all": (0, 0, 20, 20)})[0].regions
    assert (blue.chroma, blue.hue) == pytest.approx((131.2, 301.4), abs=0.1)  # as CSS Color 4 gives them
    pixels[:3] = 255
    (glinting,) = tr.measure(pixels, {"all": (0, 0, 20, 20)})[0].regions
    assert glinting.median == pytest.approx(blue.lab, abs=1e-6)
    assert glinting.lab[0] > blue.lab[0] + 10


def test_transparent_pixels_are_left_out():
    pixels = np.zeros((10, 20, 4), np.uint8)
    pixels[:, :5] = 119, 119, 119, 255
    part, none = tr.measure(pixels, {"part": (0, 0, 10, 10), "none": (10, 0, 10, 10)})[0].regions
    assert (part.pixels, round(part.lab[0]), part.flags) == (50, 50, ())
    assert (none.pixels, none.to_record()["lab"], none.flags) == (0, [None] * 3, ("transparent",))


@pytest.mark.parametrize("with_flat", [False, True])
@pytest.mark.slow
def test_large_regions_give_the_figures_of_each_pixel_taken_alone(monkeypatch, with_flat):
    pixels = noise((300, 400, 3)) // 2 + 9000
    mask = (noise((300, 400), np.uint8) // 100) * (np.arange(400) > 50)
    light = np.linspace(0.7, 0.9, 400)[:, None] * np.ones((300, 1, 3))
    options = {"mask": mask, "model": srgb_device(), "flat": light if with_flat else None}
    lab = tr.correct_array(srgb_device(), pixels, space="lab", flat=options["flat"])
    exact = tr.measure(pixels, **options)[0].regions
    monkeypatch.setattr("targetread.workflow.measure.colors.MAX_EXACT_PIXELS", 0)
    monkeypatch.setattr("targetread.workflow.measure.colors.MAX_MEDIAN_PIXELS", 40_000)
    for slow, fast in zip(exact, tr.measure(pixels, **options)[0].regions, strict=True):
        own = lab[mask == int(fast.name)].astype(float)
        assert fast.pixels == len(own)
        assert fast.lab == pytest.approx(slow.lab, abs=0.005)
        assert fast.spread == pytest.approx(own.std(axis=0), abs=0.005)
        assert slow.median == pytest.approx(np.median(own, axis=0), abs=0.005)
        assert fast.median == pytest.approx(slow.median, abs=1)


def test_a_slanted_planes_areas_are_those_of_its_polygons():
    to_mm = np.array([[0.5, 0.1, 3], [0, 0.4, 7], [0.002, -0.001, 1]])
    corners = np.array([[[-0.5, -0.5], [299.5, -0.5], [299.5, 199.5], [-0.5, 199.5]]])
    mm = cv2.perspectiveTransform(corners, to_mm)[0]
    plane = Plane.through(corners[0], mm, slanted=True)
    areas = plane.areas_mm2(np.zeros(200, int), np.arange(200), np.full(200, 300))
    assert areas.sum() == pytest.approx(cv2.contourArea(mm.astype(np.float32)), rel=1e-4)
    assert np.isnan(plane.areas_mm2(np.array([0]), np.array([1200]), np.array([300]))).all()


def test_a_small_charts_noise_is_not_taken_for_a_slant():
    mm = 15.0 * np.indices((6, 4)).reshape(2, -1).T
    random, far = np.random.default_rng(0), (np.array([400]), np.array([0]), np.array([1]))
    planes = [Plane.through(mm / 2 + random.normal(0, 0.3, mm.shape), mm, slanted=True) for _ in range(20)]
    assert np.median([abs(plane.areas_mm2(*far)[0] / 4 - 1) for plane in planes]) < 0.02
    assert planes[0].area_error(np.array([[400, 0]])) > 0.05 > planes[0].area_error(np.array([[25, 10]]))


@pytest.mark.slow
def test_a_trial_gives_its_leaves_colours_and_areas_and_a_contact_sheet(tmp_path):
    truth = plot(0.5, light=(1.1, 0.9, 0.6), seed=3)
    no_chart = np.where(truth.mask[..., None] > 0, truth.pixels, 128).astype(np.uint8)
    photos = [save(tmp_path / "1 <b>.png", truth.pixels), save(tmp_path / "2.png", no_chart)]
    options = {"mask": truth.mask, "each_chart": True, "chart_width": CHART_WIDTH_MM, "method": "curves-matrix"}
    own, carried = tr.measure(photos, carry_chart=True, report=tmp_path / "a.html", **options)
    assert deltaE_ciede2000(np.array([one.lab for one in own.regions]), xyz_to_lab(truth.xyz)).max() < 3
    # The mask's polygon takes in half a pixel more all round, which is 3 % of these small leaves.
    np.testing.assert_allclose([one.area_mm2 for one in own.regions], 1.03 * truth.areas_mm2, rtol=0.02)
    assert [one.lab for one in carried.regions] == [one.lab for one in own.regions]
    assert (carried.chart_frame, np.isnan(carried.regions[0].area_mm2)) == ("1 <b>.png", True)
    page = (tmp_path / "a.html").read_text("utf-8")
    assert (len(re.findall("<img ", page)), "<b>" in page, kind_of(page.encode())) == (2, False, "measure-html")
    (by_profile,) = tr.measure(photos[0], mask=truth.mask, chart_width=CHART_WIDTH_MM)
    assert by_profile.regions[0].area_mm2 == pytest.approx(own.regions[0].area_mm2)
