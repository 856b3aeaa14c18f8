import struct

import imagecodecs
import numpy as np
import PIL.Image
import pytest

from support.images import noise, save_tiff, set_tags, srgb_device
from targetread import InputError, correct_file, load_image
from targetread.images.png.reader import chunk
from targetread.models.decode import choose_model

EIGHT = noise(dtype=np.uint8)
ADOBE_PLACES = struct.pack(">8I", 31270, 32900, 64000, 33000, 21000, 71000, 15000, 6000)
# XYZ under D50 of full green, from each space's published ICC profile, and Y of the value 0.5
SRGB = [38.51, 71.69, 9.71], 21.40
ADOBE = [20.53, 62.57, 6.09], 21.78
P3 = [29.20, 69.22, 4.19], 21.40


def png_with(path, **chunks):
    data = bytes(imagecodecs.png_encode(EIGHT))
    path.write_bytes(
        data[:33] + b"".join(chunk(kind.encode(), content) for kind, content in chunks.items()) + data[33:]
    )
    return path


def assert_decodes_as(path, expected):
    model, warnings = choose_model(load_image(path), None)
    assert not warnings
    np.testing.assert_allclose(model.to_xyz([0, 1.0, 0]), expected[0], atol=0.03)
    assert model.to_xyz([0.5] * 3)[1] == pytest.approx(expected[1], abs=0.03)


@pytest.mark.parametrize(
    ("chunks", "expected"),
    [
        ({"sRGB": b"\0", "gAMA": (100000).to_bytes(4)}, SRGB),
        ({"gAMA": (100000).to_bytes(4)}, (SRGB[0], 50)),
        ({"gAMA": (45471).to_bytes(4), "cHRM": ADOBE_PLACES}, ADOBE),
        ({"cICP": bytes([12, 13, 0, 1]), "sRGB": b"\0"}, P3),
    ],
)
def test_png_chunks_decode(tmp_path, chunks, expected):
    assert_decodes_as(png_with(tmp_path / "a.png", **chunks), expected)


@pytest.mark.parametrize("chunks", [{"cICP": bytes([9, 16, 0, 1])}, {"cHRM": bytes(32)}])
def test_an_encoding_that_cannot_be_decoded_is_not_taken_for_srgb(tmp_path, chunks):
    with pytest.raises(InputError, match="cannot be decoded"):
        choose_model(load_image(png_with(tmp_path / "a.png", **chunks)), None)


def test_exif_decodes_unless_there_is_a_profile_and_is_compared_with_the_charts(tmp_path):
    adobe, srgb, both = (tmp_path / f"{name}.jpg" for name in ("adobe", "srgb", "both"))
    for path in (adobe, srgb, both):
        PIL.Image.fromarray(EIGHT).save(path, icc_profile=imagecodecs.cms_profile("srgb") if path == both else None)
    set_tags([adobe, both], {"ColorSpace": 65535, "InteropIndex": "R03"})
    set_tags([srgb], {"ColorSpace": 1})
    for path, expected in ((adobe, ADOBE), (srgb, SRGB), (both, SRGB)):
        assert_decodes_as(path, expected)
    model = srgb_device(capture=load_image(srgb).capture)
    (warning,) = correct_file(model, adobe, tmp_path / "out.jpg").warnings
    assert "'Adobe RGB (declared)', not 'sRGB (declared)'" in warning
    assert not correct_file(model, both, tmp_path / "out.jpg").warnings


def test_a_grey_image_decodes_by_its_grey_profile(tmp_path):
    profile = imagecodecs.cms_profile("gray", gamma=1.8)
    path = save_tiff(tmp_path / "a.tif", EIGHT[..., 0], photometric="minisblack", iccprofile=profile)
    model, _ = choose_model(load_image(path), None, grey=True)
    np.testing.assert_allclose(model.to_lab([0.5] * 3), [116 * 0.5**0.6 - 16, 0, 0], atol=0.02)
