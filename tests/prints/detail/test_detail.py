"""Is the detail right? One small label at 300 dpi against its PDF."""

from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest

import targetread as tr
from simulator.labels import Design, Shape, impose, label_pdf, label_plates, print_label
from support.prints import judge_against, scanned_wide
from targetread.images.capture import Capture

DPI, PER_MM = 300, 300 / 25.4
BLACK = (0, 0, 0, 1, 0)


def design(dose="10 mg"):
    shapes = (
        Shape("box", (0, 18, 44, 12), (0.8, 0, 0, 0, 0)),
        Shape("Calmex", (3, 22, 14)),
        Shape("disc", (36, 10, 5), (0, 0.7, 0.3, 0, 0)),
        Shape(dose, (3, 11, 10), BLACK),
        Shape("Take one a day", (3, 5, 6), BLACK, font="Vera"),
    )
    return Design((44, 30), shapes)


def plates(dose="10 mg"):
    return label_plates(design(dose), DPI).copy()


def scan(inks, dpi=DPI, size=1.0):
    lab = impose([print_label(inks)], [(30, 23, 0)], (60, 46), DPI)
    scale = size * dpi / DPI
    return scanned_wide(cv2.resize(lab, None, None, scale, scale, cv2.INTER_AREA), 2, dpi)


def dotted(inks, x_mm, y_mm, across_mm, value):
    rows, columns = np.indices(inks.shape[:2]) / PER_MM
    inks[np.hypot(columns - x_mm, rows - y_mm) < across_mm / 2] = value
    return inks


@pytest.fixture(scope="module")
def pdf(tmp_path_factory):
    path = tmp_path_factory.mktemp("detail") / "label.pdf"
    path.write_bytes(label_pdf(design()))
    return path


@pytest.fixture(scope="module")
def inspect(pdf):
    return judge_against(pdf)


@pytest.mark.slow
def test_a_sound_label_passes_with_dust_and_names_no_ink(inspect):
    result = inspect(scan(dotted(plates(), 27, 15, 0.35, BLACK)))
    assert (result.verdict, result.headline, result.faults, result.advice) == ("pass", "1 copy within limits.", (), "")
    assert result.scale == pytest.approx(1, abs=0.007)
    assert 0.3 < result.smallest_fault_mm < 0.5


@pytest.mark.parametrize(
    ("inks", "kind", "place_mm"),
    [
        (lambda: plates("40 mg"), "changed shape", (4.2, 17.7)),
        (lambda: dotted(plates(), 27, 15, 1, BLACK), "extra ink", (27, 15)),
        (lambda: dotted(plates(), 36, 6, 1.5, 0), "missing ink", (36, 6)),
    ],
    ids=["digit", "splash", "hickey"],
)
@pytest.mark.slow
def test_a_fault_is_named_and_placed_with_two_aligned_close_ups(inspect, inks, kind, place_mm):
    result = inspect(scan(inks()))
    (fault,) = result.faults
    left, top, width, height = fault.place_mm
    assert (result.verdict, fault.kind, fault.copy) == ("fail", kind, 1)
    assert (left + width / 2, top + height / 2) == pytest.approx(place_mm, abs=0.7)
    ours, theirs = (cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_GRAYSCALE) for data in fault.close_ups)
    worst = cv2.minMaxLoc(cv2.blur(cv2.absdiff(ours, theirs), (7, 7)))[3]
    differing = np.divide(worst, PER_MM)
    assert differing + fault.close_up_mm[:2] == pytest.approx(place_mm, abs=1.2)  # half a digit


@pytest.mark.slow
def test_a_cast_is_no_fault_of_detail(inspect):
    result = inspect(scan(plates() * (0.6, 1, 1, 1, 1)))
    assert result.verdict == "fail"
    assert [check.value for check in result.checks if check.key == "detail"] == [0]


@pytest.mark.parametrize("limits", ["casts", "old.toml"])
@pytest.mark.slow
def test_limits_without_detail_say_so(pdf, limits, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    limit = '[[limit]]\nformula = "de00"\nstatistic = "max"\nat_most = 3'
    Path("old.toml").write_text(f'format = "targetread-limits"\nversion = 2\n{limit}')
    result = judge_against(pdf, limits=limits)(scan(plates("40 mg")))
    assert (result.verdict, "detail was not judged" in result.headline) == ("pass", True)


@pytest.mark.slow
def test_an_ignored_area_is_left_out_and_no_more(pdf):
    inspect = judge_against(pdf, ignore=[(2, 15, 16, 6)])
    result = inspect(scan(plates("40 mg")))
    assert (result.verdict, result.ignored, "ignored" in result.headline) == ("pass", ((2, 15, 16, 6),), True)
    assert inspect(scan(dotted(plates("40 mg"), 21, 17, 1, BLACK))).verdict == "fail"


@pytest.mark.parametrize("options", [{"ignore": [(50, 0, 5, 5)]}, {"ignore": [(1, 1, 0, 5)]}, {"copies": 0}])
@pytest.mark.slow
def test_an_area_off_the_master_or_no_count_is_refused(pdf, options):
    with pytest.raises(tr.UsageError):
        judge_against(pdf, **options)


@pytest.mark.slow
def test_a_coarse_scan_passes_and_says_that_it_is_coarse(inspect):
    result = inspect(scan(plates(), dpi=120))
    assert (result.verdict, "too coarse" in result.headline) == ("pass", True)


@pytest.mark.slow
def test_a_small_print_fails_unless_it_was_photographed(inspect):
    small = scan(plates(), size=0.96)
    result = inspect(small)
    assert [check.key for check in result.checks if not check.passed] == ["scale"]
    assert result.scale == pytest.approx(0.96, abs=0.007)
    photo = inspect(replace(small, capture=Capture(settings={"aperture": "f/8"})))
    assert (photo.verdict, "scale was not judged" in photo.headline) == ("pass", True)


@pytest.mark.parametrize(("pixels", "verdict"), [(1, "pass"), (5, "fail")])
@pytest.mark.slow
def test_a_plates_shift_is_measured(inspect, pixels, verdict):
    inks = plates()
    inks[..., 3] = np.roll(inks[..., 3], pixels, axis=0)
    result = inspect(scan(inks))
    shifts = {plate.name: plate.shift_mm for plate in result.plates}
    assert result.verdict == verdict
    assert shifts["black"][1] - shifts["magenta"][1] == pytest.approx(pixels / PER_MM, abs=0.06)


@pytest.mark.slow
def test_a_missing_plate_is_named(inspect):
    result = inspect(scan(plates() * (1, 1, 1, 0, 1)))
    assert (result.verdict, result.advice) == ("fail", "")
    assert [plate.name for plate in result.plates if plate.missing_from] == ["black"]


@pytest.mark.slow
def test_a_missing_plate_is_named_although_it_has_nearly_all_the_detail(tmp_path):
    words = "{} words of a long leaflet, line {} of it all"
    lines = [Shape(words.format(37 * line, line), (2, 2 + 3.5 * line, 8), BLACK) for line in range(16)]
    logo = Shape("Acme pharma", (5, 62, 16), (0.9, 0, 0, 0, 0)), Shape("disc", (66, 64, 4), (0, 0.8, 0, 0, 0))
    leaflet = Design((76, 70), (*lines, *logo))
    (tmp_path / "leaflet.pdf").write_bytes(label_pdf(leaflet))
    lab = impose([print_label(label_plates(leaflet, 150) * (1, 1, 1, 0, 1))], [(46, 43, 0)], (92, 86), 150)
    result = tr.inspect_print(scanned_wide(lab, 2, 150), tmp_path / "leaflet.pdf")
    assert [plate.name for plate in result.plates if plate.missing_from] == ["black"]


@pytest.mark.slow
def test_scumming_shows_beside_the_margin(inspect):
    inks = plates()
    inks[..., 1] = np.maximum(inks[..., 1], 0.07)
    assert "scumming" in [check.name for check in inspect(scan(inks)).checks if not check.passed]


@pytest.mark.slow
def test_a_grey_scan_of_a_colored_master_is_not_judged(inspect):
    grey = scan(plates()).pixels[..., 1:2].repeat(3, axis=2)
    assert inspect(tr.Image(grey, 255, "grey", DPI, color="grey")).verdict == "unjudged"
