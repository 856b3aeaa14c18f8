import numpy as np
import PIL.Image
import pytest

import targetread as tr
from support.images import REVERSING, save_tiff
from targetread.models.device import Device

# Whole numbers in every encoding. The last two lie outside every RGB space.
LAB = np.array([[[60, 0, 0], [40, 55, -30], [80, -20, 70], [100, 0, 0], [20, -120, -120], [100, 127, -128]]], float)


def colors(path):
    image = tr.load_image(path)
    assert image.color == "lab"
    model, warnings = Device().colors(image)
    assert warnings == ()
    return model.to_lab(image.pixels / image.full_scale)


@pytest.mark.parametrize(
    ("photometric", "samples"),
    [
        ("cielab", (LAB * [2.55, 1, 1]).round().astype(int).astype(np.uint8)),
        ("cielab", (LAB * [655.35, 256, 256]).round().astype(int).astype(np.uint16)),
        ("cielab", (LAB * [655.35, 256, 256]).round().astype(int).astype(np.int16)),
        ("cielab", LAB.astype(np.float32)),
        ("icclab", ((LAB + np.array([0, 128, 128])) * [2.55, 1, 1]).round().astype(np.uint8)),
        ("icclab", ((LAB + np.array([0, 128, 128])) * [652.8, 256, 256]).round().astype(np.uint16)),
    ],
)
def test_each_encoding_gives_its_colours(tmp_path, photometric, samples):
    path = save_tiff(tmp_path / "a.tif", samples, photometric=photometric)
    np.testing.assert_allclose(colors(path), LAB, atol=0.06)


def test_a_lamp_keeps_its_lightness(tmp_path):
    lamp = np.float32([[[180, 5, 20]] * 4])
    np.testing.assert_allclose(colors(save_tiff(tmp_path / "a.tif", lamp, photometric="cielab")), lamp, atol=0.1)


def test_little_cms_means_the_same(tmp_path):
    from PIL import ImageCms

    red = PIL.Image.new("RGB", (4, 4), (255, 0, 0))
    profiles = ImageCms.createProfile("sRGB"), ImageCms.createProfile("LAB")
    ImageCms.profileToProfile(red, *profiles, outputMode="LAB").save(tmp_path / "a.tif")
    np.testing.assert_allclose(colors(tmp_path / "a.tif")[0, 0], [54.3, 80.8, 69.9], atol=0.6)


def test_a_stated_white_is_adapted(tmp_path):
    red_under_d65, d65 = (
        np.float32([[[53.24, 80.09, 67.20]] * 4]),
        [("WhitePoint", "2I", 2, (3127, 10000, 329, 1000), True)],
    )
    path = save_tiff(tmp_path / "a.tif", red_under_d65, photometric="cielab", extratags=d65)
    np.testing.assert_allclose(colors(path)[0, 0], [54.29, 80.81, 69.89], atol=0.05)


def test_lab_is_no_devices_values(tmp_path):
    path = save_tiff(tmp_path / "a.tif", LAB.astype(np.float32), photometric="cielab")
    for use in (
        lambda: Device(REVERSING).colors(tr.load_image(path)),
        lambda: tr.read_chart(path),
        lambda: tr.correct_array(REVERSING, path),
        lambda: tr.correct_file(REVERSING, path, tmp_path / "out.tif"),
    ):
        with pytest.raises(tr.InputError, match="is Lab"):
            use()
