from dataclasses import replace

import numpy as np
import pytest
import tifffile

from simulator import write_dng
from support.images import noise, read_tags, save_tiff, set_tags, srgb_device
from targetread import InputError, correct_file, load_image

COLOR = np.array([9000, 30000, 17000], np.uint16)


def flat(brightest=None):
    pixels = np.tile(COLOR, (48, 64, 1))
    if brightest:
        pixels[:8, :8] = brightest
    return pixels


@pytest.mark.parametrize("brightest", [None, 55000, 65535])
def test_raw_is_linear_unbalanced_and_not_scaled_by_its_content(tmp_path, brightest):
    image = load_image(write_dng(tmp_path / "côté.dng", flat(brightest)))
    np.testing.assert_allclose(image.pixels[30, 30], COLOR, atol=6)  # a 14-bit step is 4
    assert image.full_scale == 65535
    assert image.capture.raw_decoding["white_level"] == "16383"


def test_raw_is_turned_once_and_told_by_content(tmp_path):
    source = write_dng(tmp_path / "misnamed.tif", flat(40000), orientation=6)
    image = load_image(source)
    assert image.pixels.shape == (64, 48, 3)
    assert image.pixels[3, -4, 0] > 35000  # a quarter turn clockwise takes the top left to the top right
    correct_file(srgb_device(capture=image.capture), source, tmp_path / "out.tif")
    np.testing.assert_allclose(load_image(tmp_path / "out.tif").pixels, image.pixels, atol=1)


def test_the_output_has_the_exif_and_none_of_the_sensor_tags(tmp_path):
    source = write_dng(tmp_path / "a.dng", flat())
    set_tags([source], {"EXIF:ISO": 200, "EXIF:Artist": "Studio 7", "XMP:Title": "Plate 12"})
    result = correct_file(srgb_device(capture=load_image(source).capture), source, tmp_path / "a.tif")
    (tags,) = read_tags(result.output)
    assert (tags["EXIF:ISO"], tags["EXIF:Artist"], tags["XMP:Title"]) == (200, "Studio 7", "Plate 12")
    assert (tags["File:FileType"], result.warnings) == ("TIFF", ())
    assert not {"EXIF:BlackLevel", "EXIF:DNGVersion", "EXIF:CFAPattern2"} & set(tags)


def test_the_models_decoding_is_repeated_and_a_difference_is_warned_of(tmp_path):
    source = write_dng(tmp_path / "a.dng", noise((48, 64, 3)))
    capture = load_image(source).capture

    def corrected(**decoding):
        model = srgb_device(capture=replace(capture, raw_decoding={**capture.raw_decoding, **decoding}))
        return correct_file(model, source, tmp_path / "a.tif").warnings, tifffile.imread(tmp_path / "a.tif")

    warnings, pixels = corrected(demosaic="LINEAR")
    assert not warnings
    assert not np.array_equal(pixels, corrected()[1])
    assert "white level 16383, not 15000" in corrected(white_level="15000")[0][0]
    assert "demosaic AHD, not FUTURE" in corrected(demosaic="FUTURE")[0][0]
    with pytest.raises(InputError):
        correct_file(srgb_device(), source, tmp_path / "a.tif")
    scan = save_tiff(tmp_path / "scan.tif", noise())
    with pytest.raises(InputError):
        correct_file(srgb_device(capture=capture), scan, tmp_path / "a.tif")


def test_a_cut_raw_file_is_refused(tmp_path):
    path = write_dng(tmp_path / "a.dng", flat())
    path.write_bytes(path.read_bytes()[:-2000])
    with pytest.raises(InputError, match="damaged"):
        load_image(path)
