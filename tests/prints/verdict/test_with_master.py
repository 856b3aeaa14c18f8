import pickle

import cv2
import numpy as np
import pytest

import make_sheets
import targetread as tr
from support.prints import DPI, against_scan, blotched, good_print, judge_against, scanned, tagged
from targetread.color.spaces import SRGB
from targetread.models.model import Model
from targetread.models.stages import Polynomial, PowerCurves


def shifts(cast):
    return [cast.dL, cast.da, cast.db]


def in_perspective():
    pixels = scanned(good_print()).pixels
    homography = np.array([[1.1, 0.15, 10], [-0.05, 1.2, 50], [2e-4, 3e-4, 1]])
    return tagged(cv2.warpPerspective(pixels, homography, (680, 540), borderValue=(39, 39, 39)), None)


def stretched():
    y, x = np.indices(good_print().shape[:2], np.float32)
    places = x + 2 * np.sin(y / 60), y + 2 * np.sin(x / 80)
    return scanned(cv2.remap(good_print(), *places, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE))


def dusty():
    image = scanned(good_print())
    image.pixels[40:360:37, 40:500:41] = 0
    return image


REPEATS = {
    "turned": lambda: scanned(good_print(), 143),
    "finer": lambda: scanned(good_print(90), 89, dpi=90),
    "in perspective": in_perspective,
    "stretched": stretched,
    "on a white lid": lambda: scanned(good_print(), lid=0.92),
    "dusty": dusty,
}


@pytest.mark.parametrize("way", REPEATS)
@pytest.mark.slow
def test_a_repeat_scan_passes(way):
    result = against_scan()(REPEATS[way]())
    assert (result.verdict, result.against, result.faults) == ("pass", "scan", ())
    assert result.mean_de00 < 0.5
    assert shifts(result.cast) == pytest.approx([0, 0, 0], abs=0.15)
    assert result.share_judged > 0.9


@pytest.mark.slow
def test_a_cast_is_recovered_and_the_lid_does_not_dilute_it():
    result = against_scan()(scanned(good_print() + np.array([-1, -3, 1.5]), 30))
    assert result.verdict == "fail"
    assert result.cast.name == "too green"
    for cast in (result.cast, result.casts["paper"], result.casts["midtones"], *result.zones.values()):
        assert shifts(cast) == pytest.approx([-1, -3, 1.5], abs=0.3)
    assert result.faults == ()
    assert pickle.loads(pickle.dumps(result)).reason == result.reason


@pytest.mark.slow
def test_a_cast_in_the_midtones_is_put_in_a_printers_words():
    result = against_scan()(scanned(make_sheets.with_cast(good_print(), (0, 0, 5))))
    assert result.headline == "1 copy: too yellow, most in the midtones."
    assert result.casts["paper"].name == "none"
    assert result.paper_lab == pytest.approx([94, 0.5, 2.5], abs=0.3)


@pytest.mark.parametrize(("x_mm", "y_mm"), [(30, 20), (25, 108)], ids=["on the picture", "on the text"])
@pytest.mark.slow
def test_a_blotch_is_located_in_the_samples_pixels(x_mm, y_mm):
    clean, sample = (scanned(lab, 90) for lab in (good_print(), blotched(good_print(), x_mm, y_mm, [-2, 9, -3])))
    y, x = np.nonzero(np.abs(sample.pixels.astype(int) - clean.pixels).max(axis=2) > 4)
    result = against_scan()(sample)
    assert result.verdict == "fail"
    assert result.mean_de00 < 0.6
    (fault,) = result.faults
    left, top, width, height = fault.box
    assert (left + width / 2, top + height / 2) == pytest.approx((x.mean(), y.mean()), abs=8)
    assert 200 < fault.area_mm2 < 700  # of 400, of which type hides some
    assert (fault.kind, fault.cast.name) == ("blotch", "too magenta")
    assert "too magenta" not in result.reason  # which would read as a cast
    hot = (np.argwhere(result.de00_map > 4) + 0.5) * result.map_scale
    assert len(hot) > 50 and np.abs(hot - (y.mean(), x.mean())).max() < 10 * DPI / 25.4 + 4  # its half side
    assert result.de00_map.shape == pytest.approx(np.divide(sample.pixels.shape[:2], result.map_scale), abs=1)
    assert np.isnan(result.de00_map[0, 0])


@pytest.mark.slow
def test_a_thin_streak_fails():
    assert against_scan()(scanned(blotched(good_print(), 100, 0, [-16, 0, 0], (1.2, 148)))).verdict == "fail"


@pytest.mark.parametrize(("place", "size", "side"), [((70, 0), (35, 148), "left"), ((0, 76), (210, 32), "top")])
@pytest.mark.slow
def test_an_ink_zone_is_named_on_the_master_however_the_sheet_lay(place, size, side):
    result = against_scan()(scanned(blotched(good_print(), *place, [0, -3, -4], size), 91))
    assert result.verdict == "fail"
    assert [index for index, cast in enumerate(result.zones.values()) if cast.name != "none"] == [2]
    third = list(pickle.loads(pickle.dumps(result.zones)))[2]
    assert (third.number, third.side, third.endswith(side)) == (3, side, True)
    assert third.end_mm - third.start_mm == pytest.approx(32.5, abs=4)
    assert third.start_mm < max(place) + 10 < third.end_mm


@pytest.mark.slow
def test_part_of_a_sheet_is_judged_and_its_share_reported():
    result = against_scan()(scanned(good_print()[:, :265], 4))
    assert result.verdict == "pass"
    assert result.share_judged == pytest.approx(0.5, abs=0.03)
    assert "of the master was judged" in result.headline


def noise():
    blobs = cv2.resize(np.random.default_rng(0).uniform(30, 90, (30, 42)), (529, 373), interpolation=cv2.INTER_CUBIC)
    return np.dstack([blobs, 0 * blobs, 0 * blobs])


@pytest.mark.parametrize(
    "sheet",
    [noise, lambda: good_print()[:, ::-1], lambda: 0 * good_print() + [94, 0, 2]],
    ids=["other", "mirrored", "blank"],
)
@pytest.mark.slow
def test_another_job_is_unjudged(sheet):
    result = against_scan()(scanned(sheet()))
    assert (result.verdict, result.cast, result.de00_map) == ("unjudged", None, None)


@pytest.mark.slow
def test_another_job_with_the_same_picture_elsewhere_is_unjudged():
    other = noise()
    other[:, 270:] = good_print()[:, :259]
    assert "much of it lies outside" in against_scan()(scanned(other)).reason


@pytest.mark.slow
def test_other_words_in_the_same_ink_do_not_pass():
    words = ("Tickets are sold out for this year, we regret.", "Join the waiting list by post or at the town hall")
    other = make_sheets.press(make_sheets.draw_page(100, (*words, "and we shall write if any of them come back.")))
    result = tr.inspect_print(scanned(other, dpi=100), scanned(good_print(100), 0, dpi=100))
    assert result.verdict == "fail"
    assert all(110 < fault.place_mm[1] < 140 for fault in result.faults) and result.faults


@pytest.mark.slow
def test_a_sheet_of_repeated_labels_is_not_placed_one_label_off():
    labels = np.tile(cv2.resize(good_print(), (132, 93), interpolation=cv2.INTER_AREA), (4, 4, 1))
    result = judge_against(scanned(labels, 0, seed=0))(tagged(scanned(labels, 2).pixels[:, :-60]))
    assert result.verdict == "pass"
    assert result.share_judged > 0.85


@pytest.mark.slow
def test_a_design_of_two_plain_shapes_registers_by_its_outline():
    page = np.full((260, 340, 3), [94, 0, 2], np.float32)
    cv2.circle(page, (90, 90), 50, (50, 45, 25), cv2.FILLED)
    page[120:220, 180:300] = [40, 0, -35]
    assert tr.inspect_print(scanned(page, 200), scanned(page, 0, seed=0)).verdict == "pass"


@pytest.mark.slow
def test_a_screen_is_averaged_in_linear_light():
    """The master has no screen. Averaging the encoded values would make the sample about 2 L* too dark."""
    lab = good_print(300)[500:1100, 300:1200]
    unscreened = cv2.resize(lab, None, fx=1 / 3, fy=1 / 3, interpolation=cv2.INTER_AREA)
    result = tr.inspect_print(scanned(lab, 3, dpi=300), scanned(unscreened, 0, dpi=100))
    assert result.verdict == "pass"
    assert shifts(result.cast) == pytest.approx([0, 0, 0], abs=0.2)


@pytest.mark.slow
def test_a_model_overrides_srgb_for_arrays_of_linear_values():
    model = Model(
        (PowerCurves(np.ones(3), np.zeros(3)), Polynomial.from_matrix(SRGB.matrix)), SRGB.matrix.sum(1), "made"
    )
    master, sample = (
        SRGB.curve.decode(scanned(good_print() + np.array([0, 0, db]), db).pixels / 255) for db in (0, -4)
    )
    result = tr.inspect_print(np.rint(65535 * sample).astype(np.uint16), master, model=model)
    assert shifts(result.cast) == pytest.approx([0, 0, -4], abs=0.2)
    assert result.warnings == ("Neither image states its resolution, so sizes in millimetres are guesses.",)


@pytest.mark.slow
def test_an_untagged_and_clipped_scan_is_warned_of():
    pixels = np.clip(1.1 * scanned(good_print()).pixels, 0, 255).astype(np.uint8)
    untagged, clipped = against_scan()(tr.Image(pixels, 255, "bright.tif", DPI)).warnings
    assert "no embedded profile and was taken as sRGB" in untagged
    assert (clipped.code, clipped.file) == ("sheet-clipped", "bright.tif")


@pytest.mark.parametrize(
    ("image", "cause"),
    [
        (tr.Image(np.zeros((9, 400, 3), np.uint8), 255), "too small"),
        (tr.Image(np.zeros((99, 99, 4), np.uint8), 255, color="cmyk"), "CMYK, not RGB"),
        (tr.Image(np.zeros((99, 99, 3), np.uint8), 255, icc_profile=b"broken"), "embedded profile cannot be used"),
    ],
)
def test_an_unusable_sample_is_refused(image, cause):
    with pytest.raises(tr.InputError, match=cause):
        tr.inspect_print(image)


@pytest.mark.slow
def test_a_blotch_that_is_listed_as_a_fault_fails():
    result = against_scan()(scanned(blotched(good_print(), 110, 40, [-5, 0, 0])))
    assert (result.verdict, len(result.faults)) == ("fail", 1)


@pytest.mark.slow
def test_percentiles_see_a_wrong_part_that_the_median_misses(tmp_path):
    """A sixth of the sheet is 4 L* too dark, which is 2.4 ΔE00 on paper and 4 in the midtones."""
    limits = tmp_path / "p90.toml"
    limits.write_text(
        'format = "targetread-limits"\nversion = 1\n[[limit]]\nformula = "dl"\nstatistic = "p90"\nat_most = 3'
    )
    inspect = judge_against(scanned(good_print(), -0.4, seed=0), limits=limits)
    result = inspect(scanned(blotched(good_print(), 70, 0, [-4, 0, 0], (35, 148))))
    assert result.verdict == "fail"
    assert result.checks[0].value == pytest.approx(4, abs=0.3)
    assert 2.4 < result.p95_de00 < 4.2


@pytest.mark.slow
def test_a_spot_of_five_millimetres_fails():
    assert against_scan()(scanned(blotched(good_print(), 110, 40, [-9, 0, 0], (5, 5)))).verdict == "fail"


@pytest.mark.slow
def test_edges_do_not_excuse_a_blotch_on_stripes():
    striped = good_print()[:200, :260].copy()
    striped[40:140, 40:140] = np.where(np.arange(100)[:, None] // 5 % 2, [90, 0, 0], [40, 0, 0])
    blotch = blotched(striped, 28, 28, [-22, 0, 0], (14, 14))
    assert tr.inspect_print(scanned(blotch), scanned(striped, 0, seed=0)).verdict == "fail"
