import hashlib
import io
import json
import re
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import ImageCms

import targetread as tr
from support.fitting import raw_chart
from support.papers import argyll_lab, colors, lattice, little_cms_lab, matrix_model
from targetread.color.difference import de00
from targetread.color.lab import D50
from targetread.export.icc import icc_bytes
from targetread.models.icc import profile_model
from targetread.models.stages import Grid, LabToXyz, Polynomial


@pytest.fixture(scope="module")
def readings(samples):
    return tr.load_readings(samples / "scan.ti3")


@pytest.fixture(scope="module")
def model(readings):
    return tr.fit(readings, "TB20")


def description_of(data):
    return ImageCms.ImageCmsProfile(io.BytesIO(data)).profile.profile_description


@pytest.mark.parametrize("version", [2, 4])
def test_little_cms_gives_the_models_colors_in_every_intent(tmp_path, readings, model, version):
    tr.export_model(model, tmp_path / "a.icc", icc_version=version)
    for intent in range(4):
        gaps = de00(little_cms_lab(tmp_path / "a.icc", readings.rgb, intent), model.to_lab(readings.rgb))
        assert gaps.mean() < 0.05
        assert gaps.max() < 0.4


@pytest.mark.parametrize("matrix", [False, True])
def test_argyll_loads_the_default_version_and_white_stays_absolute(tmp_path, matrix):
    model, rgb = matrix_model(), np.vstack([colors(50), [1, 1, 1]])
    assert tr.export_model(model, tmp_path / "a.icm", matrix=matrix) == ()
    for intent in "apr":
        found = argyll_lab(tmp_path / "a.icm", rgb, intent)
        assert de00(found, model.to_lab(rgb)).max() < 0.15
        assert found[-1, 0] == pytest.approx(116 * 0.85 ** (1 / 3) - 16, abs=0.02)


def test_a_table_keeps_what_is_lighter_than_white(tmp_path):
    assert tr.export_model(matrix_model(gain=1.9), tmp_path / "a.icc") == ()
    assert argyll_lab(tmp_path / "a.icc", np.ones((1, 3)))[0] == pytest.approx([127.67, 0, 0], abs=0.05)


def test_dark_linear_values_get_a_fine_grid_and_a_warning_of_clipped_highlights(tmp_path):
    readings = raw_chart()
    rgb = readings.rgb * 0.06 / readings.rgb.max()
    model = tr.fit(replace(readings, rgb=rgb), "root-polynomial-2")
    (warning,) = tr.export_model(model, tmp_path / "a.icc")
    start = int(re.search(r"clips highlights from about (\d+) %", warning)[1])
    assert model.to_xyz([(start - 1) / 100] * 3).max() < 200 < model.to_xyz([start / 100] * 3).max()
    assert de00(argyll_lab(tmp_path / "a.icc", rgb), model.to_lab(rgb)).mean() < 0.06


def test_a_matrix_that_a_table_would_clip_is_written_as_a_matrix(tmp_path):
    assert tr.export_model(matrix_model(gamma=1, gain=10), tmp_path / "a.icc") == ()
    assert tr.load_model(tmp_path / "a.icc").to_xyz([1, 1, 1]) == pytest.approx(10 * D50, rel=1e-3)
    assert "matrix v2" in description_of((tmp_path / "a.icc").read_bytes())


def test_negative_xyz_is_clipped_with_a_warning(tmp_path):
    base = matrix_model()
    skew = Polynomial.from_matrix(np.array([[1, 0, 0], [0, 1, 0], [0, -0.4, 1.4]]))
    warnings = tr.export_model(tr.Model((*base.stages, skew), base.white, "made"), tmp_path / "a.icc")
    assert any("from 0 to 200 only" in warning for warning in warnings)


def test_a_polynomial_as_a_matrix_comes_near_and_says_how_near(tmp_path, readings, model):
    (warning,) = tr.export_model(model, tmp_path / "a.icc", matrix=True)
    gaps = de00(little_cms_lab(tmp_path / "a.icc", readings.rgb), model.to_lab(readings.rgb))
    assert gaps.mean() < 1.2
    assert float(warning.split("ΔE00 ")[1].split()[0]) == pytest.approx(gaps.mean(), rel=0.3)


def test_a_version_4_table_warns_of_the_perceptual_intent(tmp_path):
    assert "perceptual" in tr.export_model(matrix_model(), tmp_path / "a.icc", icc_version=4)[0]


@pytest.mark.parametrize("version", [2, 4])
def test_the_header_is_sound(tmp_path, version):
    data = icc_bytes(matrix_model(), "name", version=version, matrix=True)
    assert data == icc_bytes(matrix_model(), "name", version=version, matrix=True)
    (tmp_path / "a.icc").write_bytes(data)
    (tags,) = json.loads(subprocess.run(["exiftool", "-j", "-n", tmp_path / "a.icc"], capture_output=True).stdout)
    assert (tags["ProfileVersion"] >> 8, tags["ProfileClass"], tags["ProfileDescription"]) == (version, "scnr", "name")
    assert "Warning" not in tags
    assert int.from_bytes(data[:4]) == len(data)
    assert data[68:80].hex() == "0000f6d6000100000000d32d"  # D50, as ICC.1 section 7.2.16 spells it
    assert data[84:100] == (hashlib.md5(data[:84] + bytes(16) + data[100:]).digest() if version == 4 else bytes(16))


def test_no_two_exports_share_a_description(tmp_path):
    found = set()
    forms = [{}, {"icc_version": 4}, {"matrix": True}, {"matrix": True, "icc_version": 4}]
    for model, form in [(matrix_model(), form) for form in forms] + [(matrix_model().with_chart_white(), {})]:
        tr.export_model(model, tmp_path / "scanner.icc", **form)
        found.add(description_of((tmp_path / "scanner.icc").read_bytes()))
    assert len(found) == 5
    assert all(description.startswith("scanner (") for description in found)


@pytest.mark.parametrize(
    ("text", "version", "shown"),
    [
        ('=1+1 <b> "x"\nnext\0', 2, '=1+1 <b> "x" next'),
        ("bad name \udcff", 2, "bad name"),
        ("Büro 扫描仪", 4, "Büro 扫描仪"),
    ],
)
def test_a_description_stays_text(text, version, shown):
    assert description_of(icc_bytes(matrix_model(), text, version=version, matrix=True)) == shown


def test_version_2_spells_other_scripts_both_ways():
    data = icc_bytes(matrix_model(), "Büro 扫", matrix=True)
    assert b"Buro \\u626b\0" in data
    assert "Büro 扫\0".encode("utf-16-be") in data


@settings(max_examples=6)
@given(st.floats(1, 2.4), st.floats(0.5, 1.9), st.booleans(), st.sampled_from([2, 4]), st.text())
@pytest.mark.slow
def test_a_profile_reads_back_as_its_model(gamma, gain, matrix, version, text):
    model, rgb = matrix_model(gamma, gain), colors(100)
    again = profile_model(icc_bytes(model, text, version=version, matrix=matrix), "")
    assert de00(again.to_lab(rgb), model.to_lab(rgb)).max() < 0.25
    assert again.white == pytest.approx(model.white, abs=0.01)


@pytest.mark.parametrize("levels", [[0, 0.1, 0.5, 0.6, 1], [0.2, 0.4, 0.5, 0.6, 0.8]], ids=["whole", "part"])
def test_a_grid_keeps_its_corners_and_its_reach_past_the_outer_nodes(tmp_path, levels):
    nodes = [30, -20, -20] + 40 * lattice(levels).reshape(5, 5, 5, 3)
    if levels[0] == 0:
        nodes += np.random.default_rng(0).uniform(-8, 8, nodes.shape)
    model, rgb = tr.Model((Grid((np.array(levels),) * 3, nodes), LabToXyz()), D50, "made"), colors(300, 0, 1)
    tr.export_model(model, tmp_path / "a.icc")
    assert de00(argyll_lab(tmp_path / "a.icc", rgb), model.to_lab(rgb)).max() < 0.06
