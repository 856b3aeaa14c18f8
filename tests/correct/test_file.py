import subprocess
import tracemalloc
from dataclasses import replace

import cv2
import imagecodecs
import numpy as np
import PIL.Image
import PIL.PngImagePlugin
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st

import targetread as tr
from support.images import REVERSING, assert_reversed, noise, save_tiff, srgb_device
from targetread.color.lab import xyz_to_lab
from targetread.color.spaces import RGB_SPACES
from targetread.models.stages import Polynomial

SIXTEEN, EIGHT = noise(), noise(dtype=np.uint8)
SMOOTH = cv2.resize(noise((3, 4, 3), np.uint8), (160, 120), interpolation=cv2.INTER_CUBIC)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """With bands and "large" strips so small that little images have many."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("targetread.images.page.BAND_BYTES", 1000)
        patch.setattr("targetread.images.tiff.bands.LARGE_STRIP_BYTES", 4000)
        yield tmp_path_factory.mktemp("files")


def layout(page):
    return (
        page.compression,
        page.predictor,
        page.planarconfig,
        page.tile,
        page.extrasamples,
        page.parent.byteorder,
        page.parent.is_bigtiff,
    )


@pytest.mark.parametrize("compression", [None, "lzw", "zlib", "packbits", "zstd"])
@given(
    shape=st.tuples(st.integers(2, 50), st.integers(2, 50), st.integers(3, 5)),
    dtype=st.sampled_from(["u1", "u2", "f4"]),
    cut=st.sampled_from([{"rowsperstrip": 1}, {"rowsperstrip": 21}, {"rowsperstrip": 99}, {"tile": (16, 32)}]),
    switches=st.tuples(*[st.booleans()] * 4),
)
@pytest.mark.slow
def test_a_tiff_keeps_its_layout(folder, compression, shape, dtype, cut, switches):
    pixels, (planar, big_endian, big, predictor) = noise(shape, dtype), switches
    save_tiff(
        folder / "in.tif",
        np.moveaxis(pixels, -1, 0) if planar else pixels,
        planarconfig="separate" if planar else "contig",
        extrasamples=[0, 2][: shape[2] - 3],
        byteorder=">" if big_endian else "<",
        bigtiff=big,
        compression=compression,
        predictor=predictor and compression not in (None, "packbits"),
        **cut,
    )
    tr.correct_file(REVERSING, folder / "in.tif", folder / "out.tif")
    with tifffile.TiffFile(folder / "in.tif") as before, tifffile.TiffFile(folder / "out.tif") as after:
        assert layout(after.pages[0]) == layout(before.pages[0])
        assert_reversed(np.moveaxis(after.asarray(), 0, -1) if planar else after.asarray(), pixels)


@given(st.tuples(st.integers(1, 50), st.integers(1, 50), st.integers(3, 4)), st.sampled_from(["u1", "u2"]))
def test_a_png_keeps_its_depth_and_alpha(folder, shape, dtype):
    (folder / "in.png").write_bytes(imagecodecs.png_encode(noise(shape, dtype)))
    tr.correct_file(REVERSING, folder / "in.png", folder / "out.png")
    assert_reversed(imagecodecs.png_decode((folder / "out.png").read_bytes()), noise(shape, dtype))


@pytest.mark.parametrize(
    "flags", ["compression=lzw", "compression=deflate,tile,pyramid,subifd", "compression=jpeg,Q=95"]
)
def test_libtiff_reads_what_we_make_of_its_files(folder, flags):
    large = cv2.resize(SMOOTH, (400, 300))
    subprocess.run(["vips", "copy", save_tiff(folder / "a.tif", large), f"{folder / 'in.tif'}[{flags}]"], check=True)
    assert not tr.correct_file(REVERSING, folder / "in.tif", folder / "out.tif").warnings
    level = "[subifd=0]" if "pyramid" in flags else ""
    for name in ("in", "out"):
        done = subprocess.run(
            ["vips", "copy", f"{folder / name}.tif{level}", folder / f"{name}.png"], capture_output=True
        )
        assert (done.returncode, done.stderr) == (0, b"")
    before, after = (cv2.imread(str(folder / f"{name}.png")).astype(int) for name in ("in", "out"))
    assert np.abs(after - before[..., ::-1]).mean() <= ("jpeg" in flags)


def test_every_color_page_is_corrected_and_an_infrared_page_is_copied(tmp_path):
    with tifffile.TiffWriter(tmp_path / "in.tif") as tiff:
        tiff.write(EIGHT[::4, ::4], photometric="rgb", subfiletype=1)
        tiff.write(SIXTEEN, photometric="rgb")
        tiff.write(SIXTEEN[..., 0], compression="lzw", tile=(16, 16), description="infrared", metadata=None)
        tiff.write(SIXTEEN[::-1], photometric="rgb")
    assert not tr.correct_file(REVERSING, tmp_path / "in.tif", tmp_path / "out.tif").warnings
    with tifffile.TiffFile(tmp_path / "out.tif") as tiff:
        thumbnail, first, infrared, second = tiff.pages
        for page, pixels in ((thumbnail, EIGHT[::4, ::4]), (first, SIXTEEN), (second, SIXTEEN[::-1])):
            assert_reversed(page.asarray(), pixels)
        np.testing.assert_array_equal(infrared.asarray(), SIXTEEN[..., 0])
        assert (thumbnail.subfiletype, infrared.description, infrared.iccprofile) == (1, "infrared", None)
    with pytest.raises(tr.InputError, match="2 pages, and a PNG holds one"):
        tr.correct_file(REVERSING, tmp_path / "in.tif", tmp_path / "out.png")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.tif", "out.tif"]


@pytest.mark.parametrize("compression", [None, "zlib", "lzw"])
def test_memory_follows_the_band_and_not_a_single_strip(tmp_path, monkeypatch, compression):
    monkeypatch.setattr("targetread.correct.file.processors", lambda: 1)
    pixels = np.tile(SIXTEEN[:1, :8] & 0xF0F0, (3000, 125, 1))
    save_tiff(tmp_path / "in.tif", pixels, rowsperstrip=len(pixels), compression=compression)
    tr.correct_array(REVERSING, SIXTEEN)
    tracemalloc.start()
    try:
        tr.correct_file(REVERSING, tmp_path / "in.tif", tmp_path / "out.tif", compression="none")
        assert tracemalloc.get_traced_memory()[1] < pixels.nbytes / 2
    finally:
        tracemalloc.stop()
    assert_reversed(tifffile.imread(tmp_path / "out.tif")[::599], pixels[::599])


def test_a_file_that_may_pass_4_gb_becomes_a_bigtiff(tmp_path, monkeypatch):
    monkeypatch.setattr("targetread.correct.rewrite.CLASSIC_TIFF_BYTES", EIGHT.nbytes + 1)
    for depth in (8, 16):
        tr.correct_file(REVERSING, save_tiff(tmp_path / "in.tif", EIGHT), tmp_path / "out.tif", depth=depth)
        with tifffile.TiffFile(tmp_path / "out.tif") as tiff:
            assert tiff.is_bigtiff == (depth == 16)


@pytest.mark.parametrize("space", [*RGB_SPACES, "xyz"])
def test_little_cms_finds_the_models_colors_through_the_embedded_profile(tmp_path, space):
    pixels = SIXTEEN // 2 + 12000
    tr.correct_file(REVERSING, save_tiff(tmp_path / "in.tif", pixels), tmp_path / "out.tif", space=space)
    with tifffile.TiffFile(tmp_path / "out.tif") as tiff:
        profiles = tiff.pages[0].iccprofile, imagecodecs.cms_profile("xyz")
        xyz = imagecodecs.cms_transform(
            tiff.asarray(), *profiles, colorspace="rgb", outcolorspace="xyz", outdtype="f8", intent=1
        )
    np.testing.assert_allclose(xyz_to_lab(100 * xyz), REVERSING.to_lab(pixels / 65535), atol=0.1)


@pytest.mark.parametrize(("depth", "tolerance"), [(8, 0.51), (16, 0.01), (32, 0.01)])
def test_vips_reads_our_lab(tmp_path, depth, tolerance):
    tr.correct_file(REVERSING, save_tiff(tmp_path / "in.tif", SIXTEEN), tmp_path / "out.tif", space="lab", depth=depth)
    subprocess.run(["vips", "colourspace", tmp_path / "out.tif", tmp_path / "lab.raw", "lab"], check=True)
    lab = np.fromfile(tmp_path / "lab.raw", np.float32).reshape(SIXTEEN.shape)
    np.testing.assert_allclose(lab, REVERSING.to_lab(SIXTEEN / 65535), atol=tolerance)


def test_depth_and_compression_can_be_changed(tmp_path):
    four = noise((9, 9, 4), np.uint8)
    source = save_tiff(tmp_path / "in.tif", four, extrasamples=[2])
    tr.correct_file(REVERSING, source, tmp_path / "out.tif", depth=16, compression="zip")
    with tifffile.TiffFile(tmp_path / "out.tif") as tiff:
        assert tiff.pages[0].compression == tifffile.COMPRESSION.ADOBE_DEFLATE
        assert_reversed(tiff.asarray(), four * np.uint16(257))
    assert "alpha channel" in tr.correct_file(REVERSING, source, tmp_path / "out.jpg").warnings[0]


def test_premultiplied_alpha_is_taken_out_before_the_curves(tmp_path):
    halved = replace(REVERSING, stages=(*srgb_device().stages, Polynomial.from_matrix(np.eye(3) / 2)))
    source = save_tiff(tmp_path / "in.tif", np.array([[[51, 51, 51, 51], [0, 0, 0, 0]]], np.uint8), extrasamples=[1])
    tr.correct_file(halved, source, tmp_path / "out.tif")
    tr.correct_file(halved, source, tmp_path / "out.png")
    # Half of white is 188 in sRGB, and a fifth of that is 38. PNG's alpha is never premultiplied.
    assert tifffile.imread(tmp_path / "out.tif").tolist() == [[[38, 38, 38, 51], [0, 0, 0, 0]]]
    assert imagecodecs.imread(tmp_path / "out.png")[0, 0].tolist() == [188, 188, 188, 51]


def test_a_jpeg_keeps_its_subsampling_and_a_high_quality(tmp_path):
    def tables(path):
        with PIL.Image.open(path) as image:
            return image.quantization, image.layer

    for given_quality, asked, expected in ((98, None, 98), (60, None, 95), (98, 70, 70)):
        for name, quality in (("in.jpg", given_quality), ("expected.jpg", expected)):
            PIL.Image.fromarray(SMOOTH).save(tmp_path / name, quality=quality, subsampling="4:2:2", progressive=True)
        tr.correct_file(REVERSING, tmp_path / "in.jpg", tmp_path / "out.jpg", quality=asked)
        assert tables(tmp_path / "out.jpg") == tables(tmp_path / "expected.jpg")
        assert np.abs(cv2.imread(str(tmp_path / "out.jpg")).astype(int) - SMOOTH).mean() < 3


@pytest.mark.parametrize("dtype", [np.uint16, np.float32])
def test_the_clipped_share_is_counted(tmp_path, dtype):
    doubled = replace(REVERSING, stages=(*REVERSING.stages, Polynomial.from_matrix(2 * np.eye(3))))
    pixels = np.full((20, 30, 3), 0.5)
    pixels[:5, :, 1], pixels[5] = 1.2 if dtype == np.float32 else 1, 0
    source = save_tiff(tmp_path / "in.tif", (pixels * (65535 if dtype == np.uint16 else 1)).astype(dtype))
    assert tr.correct_file(doubled, source, tmp_path / "out.tif").clipped == 0.25


@pytest.mark.parametrize("suffix", ["tif", "png", "jpg"])
def test_assign_embeds_the_device_profile_and_leaves_the_pixels(tmp_path, suffix):
    source, output = tmp_path / f"in.{suffix}", tmp_path / f"out.{suffix}"
    PIL.Image.fromarray(EIGHT).save(source, icc_profile=imagecodecs.cms_profile("srgb"))
    tr.correct_file(REVERSING, source, output, assign=True)
    with PIL.Image.open(source) as before, PIL.Image.open(output) as after:
        np.testing.assert_array_equal(after, before)
        profiles = after.info["icc_profile"], imagecodecs.cms_profile("xyz")
    xyz = imagecodecs.cms_transform(EIGHT, *profiles, colorspace="rgb", outcolorspace="xyz", outdtype="f8", intent=1)
    np.testing.assert_allclose(100 * xyz, REVERSING.to_xyz(EIGHT / 255), atol=0.3)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("out.jpg", {"depth": 16}, "cannot hold 16 bits"),
        ("out.png", {"space": "lab"}, "cannot hold the space"),
        ("out.bmp", {}, "names no format"),
        ("out.tif", {"assign": True, "depth": 8}, "leaves the pixels alone"),
        ("out.tif", {"quality": 0}, "out of range"),
        ("out.tif", {"compression": "jpeg"}, "no compression 'jpeg'"),
        ("in.tif", {}, "overwrite an input"),
    ],
)
def test_what_cannot_be_written_is_refused(tmp_path, name, options, cause):
    with pytest.raises(tr.TargetreadError, match=cause):
        tr.correct_file(REVERSING, save_tiff(tmp_path / "in.tif", SIXTEEN), tmp_path / name, **options)
    assert [path.name for path in tmp_path.iterdir()] == ["in.tif"]


def test_correcting_twice_is_pointed_out(tmp_path):
    tr.correct_file(REVERSING, save_tiff(tmp_path / "a.tif", SIXTEEN), tmp_path / "b.tif")
    assert "already corrected" in tr.correct_file(REVERSING, tmp_path / "b.tif", tmp_path / "c.tif").warnings[0]


@pytest.mark.parametrize("marked_as_preview", [0, 1])
def test_a_small_page_that_a_png_cannot_hold_is_pointed_out(tmp_path, marked_as_preview):
    save_tiff(tmp_path / "a.tif", SIXTEEN)
    save_tiff(tmp_path / "a.tif", SIXTEEN[:9, :9], append=True, subfiletype=marked_as_preview)
    assert len(tr.correct_file(REVERSING, tmp_path / "a.tif", tmp_path / "a.png").warnings) == 1 - marked_as_preview


def test_a_comment_beside_a_description_is_not_lost_in_silence(tmp_path):
    exif, texts = PIL.Image.Exif(), PIL.PngImagePlugin.PngInfo()
    exif[270] = "one"
    texts.add_text("Comment", "two")
    texts.add_text("Raw profile type xmp", f"\nxmp\n8\n{b'<packet>'.hex()}\n")
    PIL.Image.fromarray(EIGHT).save(tmp_path / "a.jpg", exif=exif, comment="two")
    PIL.Image.fromarray(EIGHT).save(tmp_path / "a.png", exif=exif, pnginfo=texts)
    for name in ("a.jpg", "a.png"):
        assert "comment" in tr.correct_file(REVERSING, tmp_path / name, tmp_path / "a.tif").warnings[0].lower()
    assert b"<packet>" in (tmp_path / "a.tif").read_bytes()
