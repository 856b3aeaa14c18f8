import imagecodecs
import numpy as np
import PIL.Image
import pytest

import targetread as tr
from support.images import noise, save_tiff
from targetread.images.load import as_image
from targetread.images.transparency import on_paper, opaque, without_hidden

COLORS = noise((24, 32, 3), np.uint8)
ALPHA = np.tile(np.repeat(np.uint8([255, 128, 127, 0]), 8), (24, 1))
RGBA = np.dstack([COLORS, ALPHA])
ENCODERS = {
    "png": imagecodecs.png_encode,
    "16-bit png": lambda pixels: imagecodecs.png_encode(pixels * np.uint16(257)),
    "grey png": lambda pixels: imagecodecs.png_encode(pixels[..., 2:].copy()),
    "webp": lambda pixels: imagecodecs.webp_encode(pixels, lossless=True),
    "jxl": lambda pixels: imagecodecs.jpegxl_encode(pixels, lossless=True, effort=1),
    "jp2": imagecodecs.jpeg2k_encode,
    "avif": lambda pixels: imagecodecs.avif_encode(pixels, 100, speed=10),
    "pam": lambda pixels: (
        b"P7\nWIDTH 32\nHEIGHT 24\nDEPTH 4\nMAXVAL 255\nTUPLTYPE RGB_ALPHA\nENDHDR\n" + pixels.tobytes()
    ),
}


@pytest.mark.parametrize("kind", ENCODERS)
def test_every_format_gives_its_alpha(tmp_path, kind):
    (tmp_path / "a").write_bytes(ENCODERS[kind](RGBA))
    image = tr.load_image(tmp_path / "a")
    np.testing.assert_array_equal(image.alpha, ALPHA)
    assert opaque(image)[0].tolist() == [True] * 16 + [False] * 16


def test_a_colour_that_is_declared_transparent_is(tmp_path):
    for mode in "LP":
        PIL.Image.fromarray(ALPHA).convert(mode).save(tmp_path / "a.png", transparency=127)
        np.testing.assert_array_equal(opaque(tr.load_image(tmp_path / "a.png")), ALPHA != 127)


def test_a_tiffs_alpha_is_turned_with_it_and_may_follow_other_channels(tmp_path):
    channels, turned = np.dstack([COLORS, 255 - ALPHA, ALPHA]), [("Orientation", "H", 1, 6, True)]
    image = tr.load_image(save_tiff(tmp_path / "a.tif", channels, extrasamples=[0, 2], extratags=turned))
    np.testing.assert_array_equal(image.alpha, np.rot90(ALPHA, -1))


def test_premultiplied_colours_are_restored(tmp_path):
    stored = np.dstack([COLORS / 255 * ALPHA[..., None] / 255, ALPHA / 255])
    for samples in (np.float32(stored), np.rint(65535 * stored).astype(np.uint16)):
        image = tr.load_image(save_tiff(tmp_path / "a.tif", samples, extrasamples=[1]))
        np.testing.assert_allclose(image.pixels[:, :24] / image.full_scale, COLORS[:, :24] / 255, atol=1e-4)


def test_infrared_and_a_full_alpha_hide_nothing(tmp_path):
    for options in ({"extrasamples": [0]}, {"extrasamples": [2], "software": "VueScan 9 x64"}):
        assert tr.load_image(save_tiff(tmp_path / "a.tif", RGBA, **options)).alpha is None
    assert as_image(np.dstack([COLORS, np.full_like(ALPHA, 255)])).alpha is None


def test_artwork_shows_paper_where_it_is_transparent(tmp_path):
    white = PIL.Image.new("RGBA", (32, 24), "white")
    composed = np.asarray(PIL.Image.alpha_composite(white, PIL.Image.fromarray(RGBA)))
    np.testing.assert_allclose(on_paper(as_image(RGBA)).pixels.astype(int), composed[..., :3], atol=1)
    inks = np.dstack([np.full((24, 32, 4), 255, np.uint8), ALPHA])
    path = save_tiff(tmp_path / "a.tif", inks, photometric="separated", extrasamples=[2], planarconfig="contig")
    np.testing.assert_array_equal(on_paper(tr.load_image(path)).pixels[..., 3], ALPHA)


def test_what_is_hidden_leaves_no_trace_in_a_capture():
    other = RGBA.copy()
    other[:, 16:, :3] = 255
    first, second = (without_hidden(as_image(pixels)).pixels for pixels in (RGBA, other))
    np.testing.assert_array_equal(first, second)
    np.testing.assert_array_equal(first[:, :16], COLORS[:, :16])
    with pytest.raises(tr.InputError, match="wholly transparent"):
        without_hidden(as_image(np.dstack([COLORS, 0 * ALPHA])))
