"""Simulated captures of a Classic in sRGB, through `verify`."""

import csv
import re
from base64 import b64decode
from dataclasses import replace

import cv2
import numpy as np
import pytest
import tifffile

import targetread as tr
from targetread.charts.builtin import builtin_layout
from targetread.color.lab import D50, lab_to_xyz, xyz_to_lab
from targetread.color.spaces import SRGB
from targetread.images.capture import Capture
from targetread.images.surround import Surround
from targetread.models.decode import SRGB_MODEL
from targetread.models.stages import Polynomial

CLASSIC = builtin_layout("colorchecker24")
PITCH = 40
CORNERS = [60, 60, 260, 60, 260, 180, 60, 180]


def capture(lab=CLASSIC.lab, noise=0.0):
    picture = np.full((4 * PITCH + 80, 6 * PITCH + 80, 3), [10.0, 0, 0])
    for index, color in enumerate(lab):
        top, left = 43 + PITCH * np.array(divmod(index, 6))
        picture[top : top + PITCH - 6, left : left + PITCH - 6] = color
    picture[..., 0] += np.random.default_rng(0).normal(0, noise, picture.shape[:2])
    return np.round(65535 * SRGB.from_xyz(lab_to_xyz(picture))).astype(np.uint16)


def verified(pixels, **options):
    return tr.verify(pixels, chart="colorchecker24", **options)[0]


def value(result, name):
    return next(check.value for check in result.checks if check.name == name)


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def test_noise_is_the_deviation_of_lightness_and_dust_is_not_noise():
    pixels = capture(noise=1.5)
    pixels[178:180, 98:100] = 0
    result = verified(pixels)
    assert value(result, "noise") == pytest.approx(1.5, rel=0.1)
    assert (result.verdict, result.grade) == ("pass", "3 stars")


@pytest.mark.slow
def test_a_flat_field_evens_the_light():
    light = np.linspace(0.88, 1, 320)[:, None] * np.ones((240, 1, 3))
    pixels = capture() / 65535 * light / light.mean()
    assert value(verified(pixels), "tone") > 1.5 > 0.5 > value(verified(pixels, flat=0.8 * light), "tone")


@pytest.mark.slow
def test_a_models_surround_is_taken_out():
    """In this scanner each spot is lit by its neighbours too, over a radius of 6 mm, or 30 pixels."""
    light, usual = SRGB.curve.decode(capture() / 65535), 0.2
    weights = np.exp(-np.abs(np.arange(-150, 151)) / 30)
    nearby = cv2.sepFilter2D(light, -1, weights / weights.sum(), weights / weights.sum())
    scan = tr.Image((light * (1 + nearby) / (1 + usual)).astype(np.float32), 1, dpi=127)
    plain = tr.Model((Polynomial.from_matrix(SRGB.matrix),), D50, "linear")
    surround = Surround(1, 6, (1, 1, 1), (1, 1, 1), (usual,) * 3)
    knowing = replace(plain, capture=Capture(surround=surround))
    before, after = (np.abs(verified(scan, model=model).lab - CLASSIC.lab)[18:].max() for model in (plain, knowing))
    assert before > 1 > 3 * after


def test_a_greyscale_master_is_graded_on_its_greys():
    grey = capture(CLASSIC.lab * [1, 0, 0], noise=0.5)[..., 1]
    result = verified(grey)
    assert (result.grade, result.judged) == ("4 stars", ("tone", "noise", "gain modulation"))
    assert result.audit.depth == "16-bit greyscale"


@pytest.mark.slow
def test_a_run_keeps_its_record_and_plots_drift_by_date(cli, tmp_path):
    for name, date in (("a", "2026:03:20 10:00:00"), ("b", "2026:01:05 09:30:00")):
        tags = [(272, "s", 0, "Flatbed <9>", True)]
        tifffile.imwrite(tmp_path / f"{name}.tif", capture(), datetime=date, resolution=(72, 72), extratags=tags)
    (tmp_path / "letter.pdf").write_bytes(b"%PDF-1.4\n")
    outputs = "--csv", tmp_path / "run.csv", "--report", tmp_path / "run.html"
    outcome = cli("verify", tmp_path, "--corners", ",".join(map(str, CORNERS)), "--chart", "colorchecker24", *outputs)
    assert outcome.status == 0
    assert "not judged: sharpness, uniformity" in outcome.stdout.splitlines()[0]
    assert outcome.stderr.count("letter.pdf") == 1
    row = rows_of(tmp_path / "run.csv")[1]
    facts = [row[name] for name in ("date", "device", "depth", "version")]
    assert facts == ["2026-01-05 09:30:00", "Flatbed <9>", "16-bit RGB", tr.__version__]
    page = (tmp_path / "run.html").read_text("utf-8")
    assert all(text in page for text in ("Flatbed &lt;9&gt;", "72 ppi", "2026-03-20", "X-Rite", "Not judged: unif"))
    assert str(tmp_path) not in page
    assert b"-02-" in b64decode(re.search('svg.xml;base64,([^"]*)', page)[1])


def test_every_patch_can_be_had(cli, tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", capture())
    (tmp_path / "b.tif").write_bytes(b"II*\0")
    arguments = "--chart", "colorchecker24", "--patches", "--csv", tmp_path / "p.csv", "--json"
    read, broken = cli("verify", tmp_path, *arguments).json["captures"]
    rows = rows_of(tmp_path / "p.csv")
    assert [row["patch"] for row in rows] == [patch["id"] for patch in read["patches"]] + [""] == [*CLASSIC.ids, ""]
    assert [float(rows[20][axis]) for axis in "Lab"] == pytest.approx(CLASSIC.lab[20], abs=0.02)
    assert (broken["patches"], rows[-1]["verdict"]) == ([], "unjudged")
    assert cli("verify", tmp_path, "--patches").status == 2


@pytest.fixture(scope="module")
def strip(tmp_path_factory):
    """A made-up press whose inks mix as filters, with no dot gain: its reference, and the Lab of any coverages."""
    solids = np.array([[0.15, 0.5, 0.8], [0.75, 0.1, 0.35], [0.95, 0.85, 0.1], [0.04, 0.04, 0.04]])
    cmyk = np.array(
        [
            *(np.eye(4)[ink] * tint for tint in (100, 70, 40) for ink in range(4)),
            *[[100, 100, 0, 0], [0, 100, 100, 0], [100, 0, 100, 0], [100, 0, 0, 100], [0, 100, 0, 100], [0, 0, 0, 0]],
            *[[20, 14, 14, 0], [40, 30, 28, 0], [100, 100, 100, 0], [50, 50, 0, 0], [0, 50, 50, 0], [50, 0, 50, 0]],
        ]
    )

    def printed(percent):
        return xyz_to_lab(0.85 * (1 - percent[..., None] / 100 * (1 - solids)).prod(axis=1) @ SRGB.matrix.T)

    lines = [
        ",".join(map(str, [n + 1, *inks, *lab])) for n, (inks, lab) in enumerate(zip(cmyk, printed(cmyk), strict=True))
    ]
    path = tmp_path_factory.mktemp("strip") / "strip.csv"
    path.write_text("\n".join(["SAMPLE_ID,CMYK_C,CMYK_M,CMYK_Y,CMYK_K,LAB_L,LAB_A,LAB_B", *lines]))
    return path, cmyk, printed


def test_a_control_strip_gives_dot_gain_in_the_ink_that_has_it(strip, cli, tmp_path):
    reference, cmyk, printed = strip
    gained = cmyk + np.outer(cmyk[:, 1] * (100 - cmyk[:, 1]) / 240, [0, 1, 0, 0])
    tifffile.imwrite(tmp_path / "proof.tif", capture(printed(gained)))
    arguments = "verify", tmp_path / "proof.tif", reference, "--chart", "4x6"
    (answer,) = cli(*arguments, "--limits", "iso-12647-7", "--json", "--report", tmp_path / "r.html").json["captures"]
    gains = {tint["ink"]: tint["dot_gain"] for tint in answer["strip"]["tints"] if tint["coverage"] == 40}
    assert gains == pytest.approx({"cyan": 0, "magenta": 10, "yellow": 0, "black": 0}, abs=0.1)
    assert [len(answer["strip"][role]) for role in ("solids", "greys")] == [4, 2]
    assert (answer["verdict"], answer["cast"]["name"]) == ("fail", "too magenta and too dark")
    assert "Dot gain, from colour" in (tmp_path / "r.html").read_text("utf-8")
    outcome = cli(*arguments, "--verbose")
    assert "Dot gain, from colour" in outcome.stdout
    assert "--limits iso-12647-7" in outcome.stderr


def test_a_model_from_a_photographic_target_is_doubted_on_a_strip(strip):
    reference, cmyk, printed = strip
    for chart, codes in (("it8", ["photographic-model"]), ("media-wedge", [])):
        model = replace(SRGB_MODEL, chart=chart)
        (result,) = tr.verify(capture(printed(cmyk)), reference, chart="4x6", limits="iso-12647-7", model=model)
        assert result.verdict == "pass"
        assert [warning.code for warning in result.warnings if "margin" in warning.fields] == codes


def test_a_clipped_scan_does_not_fail_a_print(strip):
    reference, cmyk, printed = strip
    pixels = capture(printed(cmyk))
    pixels[43:77, 43:77, 0] = 0
    (result,) = tr.verify(pixels, reference, chart="4x6", limits="iso-12647-7")
    assert result.verdict == "unjudged"
    assert "where the scan is clipped" in result.reason
