import cv2
import imagecodecs
import numpy as np
import PIL.Image
import pytest
import tifffile

import targetread as tr
from support.images import save_tiff

DISC = cv2.circle(np.zeros((50, 70), np.uint8), (30, 22), 13, 255, -1)
AREA = np.count_nonzero(DISC)
PICTURE = np.full((50, 70, 3), 119, np.uint8)


def counts(mask):
    return [region.pixels for region in tr.measure(PICTURE, mask=mask)[0].regions]


def test_a_boolean_tiff_marks_what_was_true(tmp_path):
    for options in ({}, {"metadata": None, "compression": "zlib"}, {"photometric": "minisblack"}):
        tifffile.imwrite(tmp_path / "a.tif", DISC > 0, **options)
        assert counts(tmp_path / "a.tif") == [AREA]


def test_an_editors_bilevel_tiff_marks_what_it_shows_white(tmp_path):
    for white_is_zero in (0, 1):
        PIL.Image.fromarray(DISC > 0).save(tmp_path / "a.tif", compression="group4", tiffinfo={262: white_is_zero})
        np.testing.assert_array_equal(PIL.Image.open(tmp_path / "a.tif"), DISC > 0)
        assert counts(tmp_path / "a.tif") == [AREA]


def test_imagejs_inverted_display_does_not_invert_its_mask(tmp_path):
    save_tiff(tmp_path / "a.tif", DISC, photometric="miniswhite", description="ImageJ=1.54f\n")
    assert counts(tmp_path / "a.tif") == [AREA]


@pytest.mark.parametrize(
    ("brush", "under"), [((255, 0, 0), 255), ((255, 255, 255), 255), ((0, 0, 0), 0), ((0, 0, 0), 90)]
)
def test_a_transparent_layer_marks_what_was_painted(tmp_path, brush, under):
    layer = np.dstack([np.where(DISC[..., None], brush, under), DISC]).astype(np.uint8)
    (tmp_path / "a.png").write_bytes(imagecodecs.png_encode(layer))
    for mask in (tmp_path / "a.png", tr.load_image(tmp_path / "a.png"), layer):
        assert counts(mask) == [AREA]


RGB = np.dstack([DISC] * 3)
CODECS = {
    "webp": (imagecodecs.webp_encode, {"level": 90, "lossless": False}, {"lossless": True}),
    "jp2": (imagecodecs.jpeg2k_encode, {"level": 40}, {}),
    "jxl": (imagecodecs.jpegxl_encode, {"distance": 2, "effort": 1}, {"lossless": True, "effort": 1}),
    "avif": (imagecodecs.avif_encode, {"level": 60, "speed": 10}, {"level": 100, "speed": 10}),
}


@pytest.mark.parametrize("kind", CODECS)
def test_a_codec_is_taken_only_where_it_kept_the_labels(tmp_path, kind):
    encode, lossy, lossless = CODECS[kind]
    (tmp_path / "a").write_bytes(encode(RGB, **lossless))
    assert counts(tmp_path / "a") == [AREA]
    (tmp_path / "a").write_bytes(encode(RGB, **lossy))
    with pytest.raises(tr.InputError, match="smear"):
        counts(tmp_path / "a")


@pytest.mark.parametrize(
    ("compression", "options"), [("jpeg", {}), ("webp", {"level": 80, "lossless": False}), ("jpeg2000", {"level": 40})]
)
def test_a_lossy_tiff_is_refused(tmp_path, compression, options):
    with pytest.raises(tr.InputError, match="smear"):
        counts(save_tiff(tmp_path / "a.tif", RGB, compression=compression, compressionargs=options))


def test_a_stack_of_masks_is_refused(tmp_path):
    with pytest.raises(tr.InputError, match="2 pages"):
        counts(save_tiff(tmp_path / "a.tif", np.stack([DISC, 255 - DISC]), photometric="minisblack"))
