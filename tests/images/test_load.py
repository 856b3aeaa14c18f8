import struct
import subprocess
import zlib
from datetime import datetime

import cv2
import imagecodecs
import numpy as np
import PIL.Image
import PIL.ImageOps
import pytest
import tifffile

from support.images import REVERSING, noise, save_tiff, set_tags
from targetread import InputError, UsageError, correct_file
from targetread.images.image import require_rgb
from targetread.images.load import as_image, is_image, load_image

SIXTEEN, EIGHT = noise(), noise(dtype=np.uint8)


def test_48_bit_files_keep_their_16_bits(tmp_path):
    for name in ("a.tif", "a.png"):
        cv2.imwrite(str(tmp_path / name), SIXTEEN[..., ::-1])
        image = load_image(tmp_path / name)
        np.testing.assert_array_equal(image.pixels, SIXTEEN)
        assert (image.full_scale, image.warnings) == (65535, ())


@pytest.mark.parametrize("suffix", ["tif", "png", "jpg"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_every_orientation_is_shown_as_pillow_shows_it(tmp_path, suffix, orientation):
    path, exif = tmp_path / f"turned.{suffix}", PIL.Image.Exif()
    exif[274] = orientation
    PIL.Image.fromarray(EIGHT).save(path, exif=exif, dpi=(300, 300))
    with path.open("rb") as stream:
        shown = np.asarray(PIL.ImageOps.exif_transpose(PIL.Image.open(stream)))
    image = load_image(path)
    np.testing.assert_array_equal(image.pixels, shown)
    assert image.dpi == pytest.approx(300)


@pytest.mark.parametrize("suffix", ["tif", "png", "jpg"])
@pytest.mark.parametrize(
    ("mode", "color"), [("L", "grey"), ("1", "grey"), ("P", "rgb"), ("RGBA", "rgb"), ("CMYK", "cmyk")]
)
def test_modes_are_read_as_pillow_reads_them(tmp_path, suffix, mode, color):
    suffix = "tif" if (mode, suffix) in {("P", "jpg"), ("RGBA", "jpg"), ("CMYK", "png")} else suffix
    path = tmp_path / f"image.{suffix}"
    PIL.Image.fromarray(EIGHT).convert(mode).save(path)
    with PIL.Image.open(path) as saved:
        expected = np.asarray(saved.convert("CMYK" if mode == "CMYK" else "RGB"))
    image = load_image(path)
    assert image.color == color
    np.testing.assert_array_equal(image.pixels * (255 // image.full_scale), expected)
    assert any("palette" in warning for warning in image.warnings) == (mode == "P")


@pytest.mark.parametrize(("mode", "word"), [("L", "greyscale"), ("CMYK", "CMYK"), ("LAB", "Lab")])
def test_an_image_that_is_not_rgb_is_refused_by_its_kind(tmp_path, mode, word):
    PIL.Image.new(mode, (8, 8)).save(tmp_path / "a.tif")
    with pytest.raises(InputError, match=f"a.tif: the image is {word}, not RGB"):
        require_rgb(load_image(tmp_path / "a.tif"))


def test_white_is_zero_is_turned_round(tmp_path):
    save_tiff(tmp_path / "a.tif", EIGHT[..., 0], photometric="miniswhite")
    np.testing.assert_array_equal(load_image(tmp_path / "a.tif").pixels[..., 1], 255 - EIGHT[..., 0])


@pytest.mark.parametrize("options", [{"interlace": "true"}, {"filter": "paeth"}, {"filter": "all"}])
def test_png_bands_join_under_every_filter(tmp_path, options):
    pixels = noise((200, 1000, 3)) // 8 + 20000
    flags = ",".join(f"{name}={value}" for name, value in options.items())
    subprocess.run(
        ["vips", "copy", save_tiff(tmp_path / "a.tif", pixels), f"{tmp_path / 'a.png'}[{flags}]"], check=True
    )
    np.testing.assert_array_equal(load_image(tmp_path / "a.png").pixels, pixels)


def test_infrared_and_a_first_thumbnail_are_passed_over(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as tiff:
        tiff.write(EIGHT[::4, ::4], photometric="rgb", extratags=[("Model", "s", 0, "LS-5000", True)])
        tiff.write(np.dstack([SIXTEEN, SIXTEEN[..., 0]]), photometric="rgb", extrasamples=[0])
        tiff.write(SIXTEEN[..., 1])
    image = load_image(tmp_path / "a.tif")
    np.testing.assert_array_equal(image.pixels, SIXTEEN)
    assert (image.warnings, image.capture.device) == ((), "LS-5000")


def test_further_pages_are_mentioned(tmp_path):
    save_tiff(tmp_path / "a.tif", np.stack([SIXTEEN] * 2))
    assert "has 2 pages" in load_image(tmp_path / "a.tif").warnings[0]


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64])
def test_a_lamp_leaves_the_scale_of_floats_alone(tmp_path, dtype):
    pixels = noise(dtype=dtype)
    pixels[:5, :5] = 300
    for image in (load_image(save_tiff(tmp_path / "a.tif", pixels)), as_image(pixels)):
        assert (image.pixels.dtype, image.full_scale, image.warnings) == (np.float32, 1, ())
        np.testing.assert_allclose(image.pixels, pixels, rtol=1e-6)


@pytest.mark.parametrize("scale", [255, 65535])
def test_floats_that_are_counts_may_have_their_scale_declared(tmp_path, scale):
    counts, tag = scale * noise(dtype=np.float32), [("SMaxSampleValue", "f", 3, [scale] * 3, True)]
    for frame in (counts, counts / scale):  # a dark frame has the scale of a bright one
        assert load_image(save_tiff(tmp_path / "a.tif", frame, extratags=tag)).full_scale == scale


@pytest.mark.parametrize("scale", [255, 65535])
def test_floats_that_are_plainly_counts_are_read_with_a_warning(tmp_path, scale):
    whole = noise(dtype=np.float32)
    on_dark, hot = whole.copy(), whole.copy()
    on_dark[8:] = 0.02
    hot[0, 0] = 3
    for frame in (hot, on_dark, whole):
        image = load_image(save_tiff(tmp_path / "a.tif", scale * frame))
        assert (image.full_scale, [warning.code for warning in image.warnings]) == (scale, ["float-counts"])
    corrected = correct_file(REVERSING, tmp_path / "a.tif", tmp_path / "out.tif")
    assert "float-counts" in [warning.code for warning in corrected.warnings]
    np.testing.assert_allclose(tifffile.imread(corrected.output), whole[..., ::-1], atol=1e-4)


def test_floats_that_fit_no_scale_are_refused(tmp_path):
    save_tiff(tmp_path / "a.tif", 1e9 * noise(dtype=np.float32))
    for use in (load_image, lambda path: correct_file(REVERSING, path, tmp_path / "out.tif")):
        with pytest.raises(InputError, match="scale is not known"):
            use(tmp_path / "a.tif")


def test_a_large_window_or_a_lamp_in_the_dark_is_not_taken_for_counts(tmp_path):
    window, night = noise(dtype=np.float32), np.zeros((37, 53, 3), np.float32)
    window[:14], night[:4, :4] = 200, 200
    for frame in (window, night):
        assert load_image(save_tiff(tmp_path / "a.tif", frame)).full_scale == 1


def test_an_image_tells_its_depth_date_orientation_and_other_channels(tmp_path):
    path = save_tiff(tmp_path / "a.tif", noise((9, 9, 5)), extrasamples=[2, 0], datetime="2024:01:01 00:00:00")
    assert load_image(path).taken == datetime(2024, 1, 1)
    set_tags([path], {"DateTimeOriginal": "2021:03:04 05:06:07", "Orientation": 6})
    image = load_image(path)
    assert (image.bits, image.taken, image.orientation, image.other_channels) == (
        16,
        datetime(2021, 3, 4, 5, 6, 7),
        6,
        1,
    )


def test_samples_that_are_not_numbers_are_replaced_and_mentioned(tmp_path):
    image = load_image(save_tiff(tmp_path / "a.tif", np.array([[[np.nan, np.inf, 0.5]]], np.float32)))
    assert image.pixels.tolist() == [[[0, 1, 0.5]]]
    assert "not numbers" in image.warnings[0]


def test_twelve_bits_are_scaled_only_when_declared(tmp_path):
    undeclared = load_image(save_tiff(tmp_path / "a.tif", SIXTEEN >> 4))
    assert undeclared.full_scale == 65535
    assert "12 bits in 16" in undeclared.warnings[0]
    packed = load_image(save_tiff(tmp_path / "b.tif", SIXTEEN >> 4, bitspersample=12))
    assert (packed.full_scale, packed.warnings) == (4095, ())
    np.testing.assert_array_equal(packed.pixels, SIXTEEN >> 4)


@pytest.mark.parametrize("name", ["scan 1 página 色.jpg", "no suffix", "scan.nef"])
def test_content_decides_the_format(tmp_path, name):
    for data in (imagecodecs.png_encode(SIXTEEN), save_tiff(tmp_path / "a.tif", SIXTEEN).read_bytes()):
        (tmp_path / name).write_bytes(data)
        assert is_image(tmp_path / name)
        np.testing.assert_array_equal(load_image(str(tmp_path / name)).pixels, SIXTEEN)


def whole_files(tmp_path):
    return {
        "plain.tif": save_tiff(tmp_path / "a.tif", SIXTEEN).read_bytes(),
        "pages.tif": save_tiff(tmp_path / "a.tif", np.stack([SIXTEEN] * 2), compression="lzw").read_bytes(),
        "a.png": bytes(imagecodecs.png_encode(SIXTEEN)),
        "a.jpg": bytes(imagecodecs.jpeg8_encode(EIGHT)),
    }


def test_a_file_cut_anywhere_is_refused(tmp_path):
    for name, data in whole_files(tmp_path).items():
        for length in [0, 3, 9, *range(40, len(data) - 20, len(data) // 15)]:
            (tmp_path / name).write_bytes(data[:length])
            with pytest.raises(InputError, match=name):
                load_image(tmp_path / name)


def test_a_changed_png_byte_fails_its_checksum(tmp_path):
    data = bytearray(imagecodecs.png_encode(SIXTEEN))
    data[len(data) // 2] ^= 1
    (tmp_path / "a.png").write_bytes(data)
    with pytest.raises(InputError, match="damaged"):
        load_image(tmp_path / "a.png")


@pytest.mark.parametrize(("side", "cause"), [(2_000_000_000, "past the limit"), (30_000, "damaged")])
def test_a_header_that_boasts_is_refused(tmp_path, side, cause):
    files = whole_files(tmp_path)
    tiff, png, jpeg = (bytearray(files[name]) for name in ("plain.tif", "a.png", "a.jpg"))
    for entry in (2 + 8, 2 + 8 + 12):  # the first two tags are the width and the height
        struct.pack_into("<I", tiff, entry + 8, side)
    struct.pack_into(">II", png, 16, side, side)
    struct.pack_into(">I", png, 29, zlib.crc32(png[12:29]))
    struct.pack_into(">HH", jpeg, jpeg.index(b"\xff\xc0") + 5, min(side, 65500), min(side, 65500))
    for data in (tiff, png, jpeg):
        (tmp_path / "claim").write_bytes(data)
        with pytest.raises(InputError, match=cause):
            load_image(tmp_path / "claim")


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.tif", b"words", "not an image of a known format"),
        ("a.tif", b"", "empty"),
        ("a.gif", b"GIF89a", "GIF images are not supported"),
        ("a.nef", b"words" * 999, "LibRaw"),
        ("absent.tif", None, "no such file"),
        ("", None, "folder"),
    ],
)
def test_other_files_are_refused_with_the_cause(tmp_path, name, content, cause):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=cause):
        load_image(tmp_path / name)


def test_arrays_become_images():
    assert as_image(EIGHT).full_scale == 255
    assert np.shares_memory(as_image(SIXTEEN).pixels, SIXTEEN)
    assert as_image(noise((4, 5, 4), float)).pixels.shape == (4, 5, 3)
    assert as_image(EIGHT[..., 0]).color == "grey"
    for wrong in (EIGHT.astype(int), EIGHT[..., :2], EIGHT[:0], None, {}, [[1.0], [1.0, 2.0]], ["a.tif"]):
        with pytest.raises(UsageError):
            load_image(wrong)
        with pytest.raises(UsageError):
            as_image(wrong)
    with pytest.raises(InputError, match="floats up to 254"):
        as_image(EIGHT.astype(float))
