from dataclasses import replace

import numpy as np
import pytest
import tifffile

import targetread as tr
from support.cameras import model, tiles, write_tiles
from support.images import save_tiff, srgb_device
from targetread.color.lab import chroma
from targetread.color.spaces import SRGB
from targetread.models.stages import Polynomial


def test_a_blown_white_in_a_raw_file_is_as_neutral_in_an_array_as_in_a_file(tmp_path):
    rgb = np.array([[1, 0.3, 0.1], [0.3, 0.5, 0.2], [1, 1, 1]])
    source = write_tiles(tmp_path / "a.dng", rgb)
    lab = tr.correct_array(model(), source, space="lab")
    assert chroma(tiles(lab)[2]) < 0.1 < 20 < chroma(model().to_lab(rgb[2]))
    written = tr.correct_file(model(), source, tmp_path / "out.tif", space="lab", depth=32).output
    np.testing.assert_allclose(lab, tifffile.imread(written), atol=0.01)


def cast_device(gains=(1.5, 1.2, 0.6)):
    """sRGB under a blue light, which its model takes out by adding yellow."""
    curves, _ = srgb_device().stages
    return replace(srgb_device(), stages=(curves, Polynomial.from_matrix(SRGB.matrix * gains)))


@pytest.mark.parametrize("dtype", ["u1", "u2", "f4"])
@pytest.mark.parametrize("channels", [3, 4])
def test_a_blown_white_is_neutral_and_what_was_not_clipped_is_as_measured(dtype, channels):
    rgb = np.array([[1, 1, 1], [0.99, 1, 1], [0.85, 0.8, 0.85], [1, 0.2, 0.1], [0.1, 0.2, 1]])
    full_scale = 1 if dtype == "f4" else np.iinfo(dtype).max
    pixels = (np.pad(rgb, ((0, 0), (0, channels - 3))) * full_scale).astype(dtype)
    lab, measured = tr.correct_array(cast_device(), pixels, space="lab")[:, :3], pixels[:, :3] / full_scale
    assert chroma(lab[:2]).max() < 0.5 < 30 < chroma(cast_device().to_lab(rgb[0]))
    np.testing.assert_allclose(lab[2:], cast_device().to_lab(measured[2:]), atol=0.01)


@pytest.mark.parametrize("method", ["TA11", "TB20", "TE20", "HC3-38"])
def test_any_models_white_is_neutral(samples, method):
    white = np.full((1, 3), 255, np.uint8)
    assert chroma(tr.correct_array(tr.fit(samples / "scan.ti3", method), white, space="lab")) < 0.01


def test_a_grey_stays_neutral_all_the_way_into_the_clipping():
    gains = np.array([1.5, 1.2, 0.6])
    stored = SRGB.curve.encode(np.linspace(0.3, 2, 300)[:, None] / gains)
    lab = tr.correct_array(cast_device(gains), np.rint(65535 * stored).astype(np.uint16), space="lab")
    assert chroma(lab).max() < 0.5
    assert np.diff(lab[:, 0]).min() > -0.01


def test_floats_that_pass_full_scale_were_not_clipped(tmp_path):
    pixels = np.array([[[2, 2, 2], [0.98, 0.98, 0.98], [1, 1, 1]]], np.float32)
    tr.correct_file(cast_device(), save_tiff(tmp_path / "a.tif", pixels), tmp_path / "b.tif", space="lab")
    for (lab,) in (tr.correct_array(cast_device(), pixels, space="lab"), tifffile.imread(tmp_path / "b.tif")):
        np.testing.assert_allclose(lab[:2], cast_device().to_lab(pixels[0, :2]), atol=0.01)
        assert chroma(lab[2]) < 0.01


@pytest.mark.parametrize(
    ("gains", "look", "mended"),
    [((0.8, 0.82, 0.86), None, False), ((0.8, 0.82, 0.86), "natural", True), ((0.7, 0.8, 0.95), None, True)],
)
def test_a_blown_white_that_could_be_paper_is_left_as_the_model_gives_it(gains, look, mended):
    white = np.full((1, 3), 65535, np.uint16)
    (rgb,) = tr.correct_array(cast_device(gains), white, look=look) / 65535
    assert rgb == pytest.approx([rgb.mean()] * 3 if mended else SRGB.curve.encode(np.array(gains)), abs=0.002)
