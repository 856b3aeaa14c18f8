"""Formats beyond TIFF, PNG and JPEG. Other programs and libraries make the files."""

import io
import struct
import subprocess
from pathlib import Path

import cv2
import imagecodecs
import numpy as np
import PIL.Image
import PIL.ImageOps
import pytest
import tifffile

import targetread as tr
from support.images import REVERSING, assert_reversed, noise, read_tags, save_tiff, set_tags
from targetread.images.boxes import box
from targetread.images.jxl.header import parse_header

EIGHT, SIXTEEN = noise(dtype=np.uint8), noise()
SMOOTH = cv2.resize(noise((3, 4, 3), np.uint8) // 2 + 60, (96, 64))
ADOBE = imagecodecs.cms_profile("adobergb")


def pillow(pixels, kind, **options):
    stream = io.BytesIO()
    PIL.Image.fromarray(pixels).save(stream, kind, **options)
    return stream.getvalue()


def vips(source, name):
    subprocess.run(["vips", "copy", source, source.parent / name], check=True, capture_output=True)
    return source.parent / name.partition("[")[0]


def exif(**tags):
    block = PIL.Image.Exif()
    block.update({PIL.ExifTags.Base[name]: value for name, value in tags.items()})
    return block


def load(tmp_path, data):
    (tmp_path / "no suffix").write_bytes(data)
    return tr.load_image(tmp_path / "no suffix")


RGBA = noise((37, 53, 4), np.uint8) | 1
LOSSLESS = {
    "a.jp2": (SIXTEEN, imagecodecs.jpeg2k_encode),
    "alpha.jp2": (RGBA, lambda pixels: pillow(pixels, "JPEG2000")),
    "a.j2k": (EIGHT, lambda pixels: imagecodecs.jpeg2k_encode(pixels, codecformat="j2k")),
    "a.jxl": (SIXTEEN, lambda pixels: imagecodecs.jpegxl_encode(pixels, lossless=True, effort=1)),
    "alpha.jxl": (RGBA, lambda pixels: imagecodecs.jpegxl_encode(pixels, lossless=True, effort=1, usecontainer=True)),
    "a.webp": (EIGHT, lambda pixels: pillow(pixels, "WEBP", lossless=True)),
    "alpha.webp": (RGBA, lambda pixels: pillow(pixels, "WEBP", lossless=True)),
    "a.avif": (EIGHT, lambda pixels: imagecodecs.avif_encode(pixels, 100, speed=10)),
    "a.bmp": (EIGHT, imagecodecs.bmp_encode),
    "a.ppm": (SIXTEEN, lambda pixels: cv2.imencode(".ppm", pixels[..., ::-1])[1]),
    "text.ppm": (EIGHT, lambda pixels: cv2.imencode(".ppm", pixels[..., ::-1], [cv2.IMWRITE_PXM_BINARY, 0])[1]),
    "a.pam": (EIGHT, lambda pixels: b"P7\nWIDTH 53\nHEIGHT 37\nDEPTH 3\nMAXVAL 255\nENDHDR\n" + pixels.tobytes()),
}


@pytest.fixture(scope="module")
def box_of_formats(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    for name, (pixels, encode) in LOSSLESS.items():
        (folder / name.replace(".", "-")).with_suffix(f".{name.split('.')[1]}").write_bytes(bytes(encode(pixels)))
    return {name: next(folder.glob(name.replace(".", "-") + ".*")) for name in LOSSLESS}


def test_each_is_read_as_stored_and_comes_out_as_tiff_or_jpeg_2000(box_of_formats, tmp_path):
    batch = tr.correct_batch(REVERSING, box_of_formats.values(), tmp_path)
    outputs = {correction.source: correction.output for correction in batch.corrections}
    assert not batch.failures
    for name, path in box_of_formats.items():
        pixels = LOSSLESS[name][0]
        np.testing.assert_array_equal(tr.load_image(path).pixels, pixels[..., :3])
        if path.suffix in (".jp2", ".j2k"):
            data = outputs[path].read_bytes()
            assert outputs[path].suffix == ".jp2" and b"acsp" in data[:200]
            assert_reversed(imagecodecs.jpeg2k_decode(data.partition(b"jp2c")[2]), pixels)
        else:
            assert_reversed(tifffile.imread(outputs[path]), pixels)


def test_a_file_that_is_cut_short_is_refused(box_of_formats, tmp_path):
    for path in box_of_formats.values():
        data = path.read_bytes()
        for length in (20, 70, len(data) // 2, len(data) - 30):
            with pytest.raises(tr.InputError, match="no suffix"):
                load(tmp_path, data[:length])


def test_a_header_that_claims_too_much_is_refused(box_of_formats, tmp_path):
    side = 30_000
    changes = {
        "a.jp2": [(b"ihdr", 4, ">II"), (b"\xff\x4f\xff\x51", 8, ">II"), (b"\xff\x4f\xff\x51", 24, ">II")],
        "a.j2k": [(b"\xff\x4f\xff\x51", 8, ">II")],
        "a.avif": [(b"ispe", 8, ">II")],
        "a.bmp": [(b"BM", 18, "<II")],
    }
    files = [b"P6 30000 30000 255 " + bytes(999), b"P3 30000 30000 255 1 2 3"]
    files += [b"\xff\x0a" + (2 << 1 | side - 1 << 3 | 1 << 21 | 1 << 24).to_bytes(9, "little")]  # a square JPEG XL
    files += [b"RIFF\x16\0\0\0WEBPVP8X\x0a\0\0\0" + bytes(4) + 2 * side.to_bytes(3, "little")]
    for name, fields in changes.items():
        files.append(data := bytearray(box_of_formats[name].read_bytes()))
        for mark, offset, form in fields:
            struct.pack_into(form, data, data.index(mark) + offset, side, side)
    for data in files:
        with pytest.raises(tr.InputError, match="claims"):
            load(tmp_path, data)


@pytest.mark.parametrize("encode", [imagecodecs.jpeg2k_encode, imagecodecs.jpegxl_encode, imagecodecs.avif_encode])
def test_twelve_bits_have_their_own_full_scale_even_when_only_assigned(tmp_path, encode):
    options = {"lossless": True} if encode is imagecodecs.jpegxl_encode else {"level": 100}
    image = load(tmp_path, encode(SIXTEEN >> 4, bitspersample=12, **options))
    assert (image.full_scale, image.bits) == (4095, 12)
    np.testing.assert_allclose(image.pixels, SIXTEEN >> 4, atol=2)  # AVIF goes through YCbCr
    (correction,) = tr.correct_batch(REVERSING, tmp_path / "no suffix", tmp_path / "out", assign=True).corrections
    assigned = tr.load_image(correction.output)
    np.testing.assert_allclose(assigned.pixels / assigned.full_scale, image.pixels / 4095, atol=1e-5)


@pytest.mark.parametrize(("kind", "orientation"), [("WEBP", 6), *(("AVIF", each) for each in range(1, 9))])
def test_profile_orientation_and_metadata_reach_the_output(tmp_path, kind, orientation):
    xmp = b'<x:xmpmeta xmlns:x="adobe:ns:meta/">Plate 12</x:xmpmeta>'
    tags = exif(Orientation=orientation, Model="Phone 9")
    data = pillow(SMOOTH, kind, quality=95, speed=10, exif=tags, xmp=xmp, icc_profile=ADOBE)
    image = load(tmp_path, data)
    shown = np.asarray(PIL.ImageOps.exif_transpose(PIL.Image.open(io.BytesIO(data))), int)
    assert np.abs(image.pixels - shown).mean() < 1
    assert (image.icc_profile, image.capture.device, image.orientation) == (ADOBE, "Phone 9", orientation)
    with tifffile.TiffFile(tr.correct_file(REVERSING, tmp_path / "no suffix", tmp_path / "a.tif").output) as tiff:
        page = tiff.pages[0]
        assert (page.shape, page.tags.valueof(274, 1), page.tags[700].value) == (SMOOTH.shape, orientation, xmp)


def test_a_heic_is_turned_by_its_container_and_only_once(tmp_path):
    source = save_tiff(tmp_path / "a.tif", SMOOTH, iccprofile=ADOBE)
    set_tags([source], {"Orientation": 6})
    data = vips(source, "a.heic[Q=95,bitdepth=10]").read_bytes()
    image = load(tmp_path, data)
    assert (image.icc_profile, image.full_scale) == (ADOBE, 1023)
    turns = data[data.index(b"irot") + 4] if b"irot" in data else 0
    assert np.abs(image.pixels / 1023 * 255 - np.rot90(SMOOTH, turns)).mean() < 2
    turned = data.replace(b"pixi\0", b"irot\3")  # a property of the main picture that the decoder can do without
    assert turned != data
    again = load(tmp_path, turned)
    assert again.orientation == 6
    np.testing.assert_array_equal(again.pixels, np.rot90(image.pixels, 3))


def test_code_points_are_a_declared_encoding(tmp_path):
    for primaries, transfer, name in ((12, 13, "Display P3"), (9, 16, "HDR (PQ)")):
        data = imagecodecs.avif_encode(SMOOTH, speed=10, primaries=primaries, transfer=transfer)
        assert load(tmp_path, data).encoding.name == name


def test_a_jpeg_xl_says_what_its_decoder_cannot_give(tmp_path):
    source = save_tiff(tmp_path / "a.tif", SMOOTH, iccprofile=ADOBE)
    exact = tr.load_image(vips(source, "a.jxl[lossless]"))
    np.testing.assert_array_equal(exact.pixels, SMOOTH)
    assert [warning.code for warning in exact.warnings] == ["profile-unreadable"]
    lossy = tr.load_image(vips(source, "b.jxl[Q=99]"))
    assert ([warning.code for warning in lossy.warnings], lossy.encoding.name) == (["converted-by-decoder"], "sRGB")
    expected = imagecodecs.cms_transform(SMOOTH, ADOBE, imagecodecs.cms_profile("srgb"), outcolorspace="rgb")
    assert np.abs(lossy.pixels.astype(int) - expected).mean() < 2
    jpeg = pillow(SMOOTH, "JPEG", icc_profile=ADOBE, exif=exif(Orientation=8, Model="D850"))
    packed = load(tmp_path, imagecodecs.jpegxl_encode_jpeg(jpeg))
    assert (packed.icc_profile, packed.capture.device, packed.pixels.shape) == (ADOBE, "D850", (96, 64, 3))


@pytest.mark.parametrize("shape", [(8, 16, 3), (300, 400, 4), (9, 600, 1), (2, 20, 20, 3)])
def test_the_jpeg_xl_header_gives_what_was_encoded(shape):
    data = bytes(imagecodecs.jpegxl_encode(np.zeros(shape, np.float32), lossless=True, effort=1))
    header = parse_header(data[data.index(b"\xff\x0a") :])
    claim = header.claim
    assert (claim.height, claim.width, claim.floats, header.animated) == (*shape[-3:-1], True, len(shape) == 4)
    assert (claim.color, len(claim.extras)) == ("grey" if shape[-1] == 1 else "rgb", shape[-1] == 4)
    assert header.encoding.space.curve.gamma == 1  # the encoder calls floats linear


def test_only_the_first_frame_of_an_animation_is_read_and_that_is_said(tmp_path):
    for kind in ("WEBP", "AVIF", "PNG"):
        image = load(tmp_path, pillow(SMOOTH, kind, save_all=True, append_images=[PIL.Image.fromarray(~SMOOTH)]))
        assert [warning.code for warning in image.warnings] == ["first-frame-only"]
        assert np.abs(image.pixels.astype(int) - SMOOTH).mean() < 4


def test_a_jpeg_2000_master_keeps_its_values_profile_and_metadata(tmp_path):
    source = save_tiff(tmp_path / "a.tif", SIXTEEN, resolution=(600, 400))
    kept = {"EXIF:Artist": "Studio 7", "XMP:Title": "Plate 12", "IPTC:Keywords": "herbarium"}
    set_tags([source], kept)
    tiff, master = (tr.correct_file(REVERSING, source, tmp_path / n, space="prophoto") for n in ("b.tif", "b.jp2"))
    image = tr.load_image(master.output)
    np.testing.assert_array_equal(image.pixels, tifffile.imread(tiff.output))
    assert (master.warnings, image.dpi, image.icc_profile) == ((), 600, tr.load_image(tiff.output).icc_profile)
    master.output.write_bytes(master.output.read_bytes() + box(b"xml ", b"<shelf>MS 12</shelf>"))
    again, other = (tr.correct_file(REVERSING, master.output, tmp_path / name) for name in ("c.jp2", "c.tif"))
    assert b"<shelf>" in again.output.read_bytes()
    assert "XML box" in other.warnings[-1]
    first, *others = read_tags(master.output, again.output, other.output)
    assert all({name: tags.get(name) for name in kept} == kept for tags in (first, *others))
    per_metre = first["Jpeg2000:CaptureXResolution"] * 10 ** first["Jpeg2000:CaptureXResolutionUnit"]
    assert per_metre == pytest.approx(600 / 0.0254)


@pytest.mark.parametrize(
    ("data", "expected", "full_scale"),
    [
        (b"P1\n# by hand\n3 1\n010", [1, 0, 1], 1),
        (b"P4 3 1\n\x40", [1, 0, 1], 1),
        (b"P2 3 1 1000 0 500\n1000\n", [0, 500, 1000], 1000),
        (b"P5 3#\n1 4095\n\0\1\1\0\x0f\xff", [1, 256, 4095], 4095),
    ],
)
def test_grey_netpbm_files(tmp_path, data, expected, full_scale):
    image = load(tmp_path, data)
    assert (image.color, image.pixels[0, :, 0].tolist(), image.full_scale) == ("grey", expected, full_scale)


def test_a_table_whose_first_patch_is_p1_is_no_image(tmp_path):
    (tmp_path / "table.txt").write_text("P1 38 13 14\nP2 65 18 17\n")
    assert not tr.is_image(tmp_path / "table.txt")


def test_a_bitmap_gives_its_profile_and_resolution(tmp_path):
    source = save_tiff(tmp_path / "a.tif", EIGHT, iccprofile=ADOBE, resolution=(300, 300))
    plain = pillow(EIGHT, "BMP", dpi=(300, 300))
    pixels, header = plain[54:], bytearray(plain[14:54].ljust(124, b"\0"))
    header[0], header[56:60] = 124, b"DEBM"
    struct.pack_into("<II", header, 112, 124 + len(pixels), len(ADOBE))
    image = load(tmp_path, plain[:10] + struct.pack("<I", 138) + header + pixels + ADOBE)
    np.testing.assert_array_equal(image.pixels, tifffile.imread(source))
    assert (image.icc_profile, image.dpi) == (ADOBE, 300)


def test_limited_range_grey_is_expanded(tmp_path):
    """The HEIC holds the steps 16, 126, 235 and 60, losslessly, and says twice that its range is full."""
    full = (Path(__file__).parent / "data/grey-steps.heic").read_bytes()
    in_container = full.replace(b"nclx\0\1\0\r\0\6\x80", b"nclx\0\1\0\r\0\6\0")
    in_stream = full.replace(b"colr", b"free").replace(b"\xa6\xb9\xb0\x20", b"\xa6\xb9\xa0\x20")
    steps = np.tile(np.repeat(np.uint8([16, 126, 235, 60]), 16), (64, 1))
    avif = pillow(steps, "AVIF", range="limited", subsampling="4:0:0", quality=100)
    assert load(tmp_path, full).pixels[5, 8::16, 0].tolist() == [16, 126, 235, 60]
    for data in (in_container, in_stream, avif):
        np.testing.assert_allclose(load(tmp_path, data).pixels[5, 8::16, 0].astype(int), [0, 128, 255, 51], atol=1)
