"""Simulated frames with more in them than a chart: slanted edges, a second chart, or a white sheet."""

import cv2
import numpy as np
import pytest
import tifffile

import targetread as tr
from simulator.edges import Blur, square, stored
from targetread.charts.builtin import builtin_layout
from targetread.charts.published import published_reference
from targetread.color.lab import lab_to_xyz
from targetread.color.spaces import SRGB

CLASSIC = "colorchecker24"
PITCH = 40
CORNERS = [60, 60, 260, 60, 260, 180, 60, 180]


def linear(lab):
    return SRGB.curve.decode(SRGB.from_xyz(lab_to_xyz(lab)))


def chart(edition="after-2014"):
    picture = np.full((240, 320, 3), 0.012)
    for name, lab in zip(*(getattr(published_reference(CLASSIC, edition), key) for key in ("ids", "lab")), strict=True):
        top, left = 43 + PITCH * np.array(divmod(builtin_layout(CLASSIC).ids.index(name), 6))
        picture[top : top + PITCH - 6, left : left + PITCH - 6] = linear(lab)
    return picture


def with_square(**optics):
    return np.hstack([chart(), square(shape=(240, 160), **optics)])


def sheet(loss=0.0, tint=0.0):
    y, x = np.meshgrid(np.linspace(-1, 1, 120), np.linspace(-1, 1, 160), indexing="ij")
    return 0.8 * (1 - loss * (x * x + y * y) / 2)[..., None] * (1 + tint * x[..., None] * [1, 0, -1])


def verified(picture, **options):
    return tr.verify(stored(picture), **options)[0]


def saved(path, picture, ppi=300):
    tifffile.imwrite(path, stored(picture), resolution=(ppi, ppi), resolutionunit="inch")
    return path


def failed(result):
    return {check.key for check in result.checks if not check.passed}


@pytest.mark.parametrize(
    ("optics", "limits", "due"),
    [
        ({}, "fadgi", set()),
        ({"blur": Blur(1.1)}, "fadgi", {"mtf10", "mtf50"}),
        ({"blur": Blur(0.85)}, "fadgi", set()),
        ({"blur": Blur(0.85)}, "metamorfoze", {"mtf10"}),
        ({"blur": Blur(0.8, 0.7, 2)}, "fadgi", {"peak"}),
        ({"red_shift": 0.7}, "fadgi", {"misregistration"}),
        ({"red_shift": 0.7}, "iso-19264", set()),
    ],
)
@pytest.mark.slow
def test_edges_beside_a_chart_are_judged_by_each_standard(optics, limits, due):
    result = verified(with_square(**optics), chart=CLASSIC, corners=CORNERS, limits=limits)
    assert (failed(result), len(result.edges)) == (due, 4)
    assert {"colour", "sharpness"} <= set(result.judged)


def test_edges_alone_are_graded_unless_a_chart_was_asked_for():
    alone = verified(square())
    assert (alone.verdict, alone.judged) == ("pass", ("sharpness", "channel registration"))
    assert "alone" in alone.headline
    assert verified(square(), chart=CLASSIC).verdict == "unjudged"


def test_a_chart_out_of_focus_does_not_pass():
    result = verified(cv2.GaussianBlur(chart(), (0, 0), 3), chart=CLASSIC, corners=CORNERS, grade="1")
    assert (result.verdict, failed(result)) == ("unjudged", set())


@pytest.mark.parametrize(("true_ppi", "verdict"), [(301, "pass"), (290, "fail")])
def test_the_true_resolution_is_held_against_the_stated(tmp_path, true_ppi, verdict):
    width_mm = 5 * PITCH / true_ppi * 25.4
    (result,) = tr.verify(saved(tmp_path / "chart.tif", chart()), chart=CLASSIC, chart_width=width_mm)
    assert (result.true_ppi, result.verdict) == (pytest.approx(true_ppi, rel=0.004), verdict)


@pytest.mark.parametrize(
    ("picture", "limits", "verdict", "due"),
    [
        (sheet(0.02), "fadgi", "pass", set()),
        (sheet(0.5), "fadgi", "fail", {"uniformity"}),
        (sheet(tint=0.15), "fadgi", "fail", {"sheet-color"}),
        (sheet(0.15), "fadgi", "pass", set()),
        (sheet(0.15), "metamorfoze", "fail", {"sheet-lightness"}),
        (sheet(0.1) * 1.3, "fadgi", "unjudged", set()),
        (sheet(), "iso-19264", "unjudged", set()),
        (np.pad(sheet(), ((0, 0), (20, 0), (0, 0))), "fadgi", "unjudged", set()),
    ],
    ids=["even", "dark corners", "tinted", "3 stars", "not Light", "clipped", "no limits", "too small"],
)
def test_a_white_sheet(picture, limits, verdict, due):
    result = verified(picture, chart="white-sheet", limits=limits)
    assert (result.verdict, failed(result)) == (verdict, due)


def test_metamorfoze_allows_a_larger_frame_more(tmp_path):
    large = cv2.resize(sheet(0.23)[58:62], (2400, 90))
    (a3, a2) = (saved(tmp_path / f"{ppi}.tif", large, ppi) for ppi in (150, 110))
    assert [one.verdict for one in tr.verify([a3, a2], chart="white-sheet", limits="metamorfoze")] == ["fail", "pass"]


def test_a_guessed_edition_that_decides_is_said(tmp_path):
    limit = '[[limit]]\nformula = "de00"\nstatistic = "p90"\nat_most = 0.5'
    (limits := tmp_path / "tight.toml").write_text(f'format = "targetread-limits"\nversion = 1\n{limit}')
    options = {"chart": CLASSIC, "corners": CORNERS}
    result = verified(chart("before-2014"), limits=limits, **options)
    (notice,) = (notice for notice in result.warnings if notice.code == "edition-decides")
    assert (result.verdict, notice.fields["edition"], notice.fields["verdict"]) == ("fail", "before-2014", "pass")
    assert "edition-decides" not in [notice.code for notice in verified(chart(), **options).warnings]


@pytest.mark.slow
def test_every_chart_that_is_named_is_judged(cli, tmp_path):
    densities = 0.05 + 0.1 * np.arange(20)
    (reference := tmp_path / "scale.csv").write_text(
        "Step,Density\n" + "".join(f"{step},{density:.2f}\n" for step, density in enumerate(densities))
    )
    picture = np.pad(chart(), ((0, 140), (0, 220), (0, 0)), constant_values=0.25)
    picture[280:340, 30:510] = (10**-densities).repeat(24)[:, None] * [1, 1, 0.8]
    frame = saved(tmp_path / "two.tif", picture)
    options = ["--chart", "q13-grey", "--chart", CLASSIC, "--patches", "--json", "--report", tmp_path / "two.html"]
    (capture,) = cli("verify", frame, reference, *options).json["captures"]
    assert (capture["verdict"], len(capture["patches"])) == ("fail", 44)
    assert next(check["where"] for check in capture["checks"] if not check["passed"]).startswith("q13-grey")


@pytest.mark.slow
def test_a_days_frames_give_one_grade(cli, tmp_path):
    (day := tmp_path / "day").mkdir()
    for name, picture in {"chart": chart(), "edges": square(Blur(0.8)), "white": sheet(0.02)}.items():
        saved(day / f"{name}.tif", picture)
    outcome = cli("verify", day, "--chart", CLASSIC, "--together", "--json", "--report", tmp_path / "day.html")
    (whole,) = outcome.json["captures"]
    assert (outcome.status, whole["grade"], len(whole["frames"])) == (0, "3 stars", 3)
    assert {"colour", "sharpness", "uniformity"} <= set(whole["judged"])
    assert next(check["where"] for check in whole["checks"] if check["key"] == "mtf10").startswith("edges.tif")
    assert cli("verify", day / "edges.tif", day / "white.tif", "--chart", CLASSIC, "--together").status == 3
    (day / "broken.tif").write_bytes(b"II*\0")
    assert cli("verify", day, "--together").status == 3


@pytest.mark.parametrize(
    ("change", "ends"), [((1.3, 0), ["top"]), ((1, -0.04), ["zero"]), ((1.4, -0.06), ["zero", "top"])]
)
def test_advice_on_clipping_follows_the_end(change, ends):
    faded = 0.02 + 0.98 * chart()
    readings = tr.read_chart(stored(change[0] * faded + change[1]), chart=CLASSIC, corners=CORNERS)
    (notice,) = (notice for notice in readings.warnings if notice.code == "patches-clipped")
    assert (notice.fields["ends"], "less exposure" in notice) == (ends, ends == ["top"])
