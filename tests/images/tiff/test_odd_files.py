import struct
import zlib

import cv2
import imagecodecs
import numpy as np
import PIL.Image
import pytest
import tifffile

import targetread as tr
from support.images import REVERSING, assert_reversed, noise, save_tiff

EIGHT = noise(dtype=np.uint8)
SMOOTH = cv2.resize(noise((3, 4, 3), np.uint8) // 2 + 60, (96, 64))


def one_strip(path, data, tags):
    """A 96 × 64 TIFF of three 8-bit samples whose strip, `data`, lies at offset 8."""
    tags = {256: 96, 257: 64, 258: 8, 273: 8, 277: 3, 278: 64, 279: len(data), **tags}
    data += bytes(len(data) % 2)
    entries = [
        struct.pack("<HHIHH", tag, 3, 2, *value) if isinstance(value, tuple) else struct.pack("<HHII", tag, 4, 1, value)
        for tag, value in sorted(tags.items())
    ]
    path.write_bytes(
        b"II*\0%b%b%b%b\0\0\0\0" % (struct.pack("<I", 8 + len(data)), data, bytes([len(tags), 0]), b"".join(entries))
    )
    return path


@pytest.mark.parametrize("orientation", [1, 3, 6])
def test_subsampled_ycbcr_is_read_as_rgb_and_turned_once(tmp_path, orientation):
    ycbcr = np.asarray(PIL.Image.fromarray(SMOOTH).convert("YCbCr"))
    blocks = ycbcr.reshape(32, 2, 48, 2, 3).swapaxes(1, 2).reshape(32, 48, 4, 3)
    units = np.concatenate([blocks[..., 0], blocks[..., 1:].mean(axis=2).round()], axis=2).astype(np.uint8)
    path = one_strip(tmp_path / "a.tif", units.tobytes(), {259: 1, 262: 6, 274: orientation, 530: (2, 2)})
    shown = np.rot90(SMOOTH, {1: 0, 3: 2, 6: 3}[orientation])
    assert np.abs(tr.load_image(path).pixels.astype(int) - shown).mean() < 2
    output = tr.correct_file(REVERSING, path, tmp_path / "out.tif").output
    assert np.abs(tifffile.imread(output).astype(int) - SMOOTH[..., ::-1]).mean() < 2


def test_a_damaged_ycbcr_strip_is_refused(tmp_path):
    data = bytearray(zlib.compress(SMOOTH.tobytes()))
    data[len(data) // 2] ^= 0xFF
    with pytest.raises(tr.InputError, match="damaged"):
        tr.load_image(one_strip(tmp_path / "a.tif", bytes(data), {259: 8, 262: 6, 530: (1, 1)}))


@pytest.mark.parametrize(("assign", "whole_strip"), [(False, False), (True, False), (False, True)])
def test_old_style_jpeg_is_read_and_becomes_zip(tmp_path, assign, whole_strip):
    data = bytes(imagecodecs.jpeg8_encode(SMOOTH, level=95, subsampling="420"))
    tables = 0 if whole_strip else data.index(b"\xff\xda") + 14  # the strip may hold the coded pixels alone
    tags = {259: 6, 262: 6, 273: 8 + tables, 279: len(data) - tables, 512: 1, 513: 8, 514: tables or len(data)}
    path = one_strip(tmp_path / "a.tif", data, tags | {530: (2, 2)})
    result = tr.correct_file(REVERSING, path, tmp_path / "out.tif", assign=assign)
    assert np.abs(tifffile.imread(result.output).astype(int) - (SMOOTH if assign else SMOOTH[..., ::-1])).mean() < 2
    assert "compression-changed" in [warning.code for warning in result.warnings]


@pytest.mark.parametrize(
    ("compression", "pack"), [(8, zlib.compress), (5, imagecodecs.lzw_encode), (32773, imagecodecs.packbits_encode)]
)
def test_a_padded_strip_is_read_and_a_short_one_refused(tmp_path, compression, pack):
    tags = {259: compression, 262: 2, 278: 80}
    padded = one_strip(tmp_path / "a.tif", bytes(pack(SMOOTH.tobytes().ljust(80 * 96 * 3))), tags)
    np.testing.assert_array_equal(tr.load_image(padded).pixels, SMOOTH)
    with pytest.raises(tr.InputError, match="damaged"):
        tr.load_image(one_strip(tmp_path / "a.tif", bytes(pack(SMOOTH[:60].tobytes())), tags))


def lossless_jpeg(pixels):
    options = {"bitspersample": 8 * pixels.itemsize, "colorspace": "RGB", "outcolorspace": "RGB"}
    return bytes(imagecodecs.jpeg8_encode(pixels, lossless=True, **options))


def test_lossless_jpeg_stays_lossless(tmp_path):
    path = one_strip(tmp_path / "a.tif", lossless_jpeg(SMOOTH), {259: 7, 262: 2})
    assert_reversed(tifffile.imread(tr.correct_file(REVERSING, path, tmp_path / "out.tif").output), SMOOTH)
    for pixels in (EIGHT, noise()):
        (tmp_path / "a.jpg").write_bytes(lossless_jpeg(pixels))
        result = tr.correct_file(REVERSING, tmp_path / "a.jpg", tmp_path / "out.jpg")
        assert_reversed(imagecodecs.jpeg8_decode(result.output.read_bytes(), outcolorspace="RGB"), pixels)


def test_a_twelve_bit_jpeg_loses_its_depth_with_a_warning(tmp_path):
    (tmp_path / "a.jpg").write_bytes(imagecodecs.jpeg8_encode(noise() >> 4, bitspersample=12))
    (warning,) = tr.correct_file(REVERSING, tmp_path / "a.jpg", tmp_path / "out.jpg").warnings
    assert warning == "Its 12 bits to a channel were written as 8."


def test_planar_lzw_in_many_strips(tmp_path):
    pixels = noise((90, 53, 3))
    options = {"compression": "lzw", "predictor": True, "rowsperstrip": 7, "planarconfig": "separate", "byteorder": ">"}
    path = save_tiff(tmp_path / "a.tif", np.moveaxis(pixels, -1, 0), **options)
    np.testing.assert_array_equal(tr.load_image(path).pixels, pixels)
