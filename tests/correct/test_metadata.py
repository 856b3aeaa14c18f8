import struct

import imagecodecs
import numpy as np
import PIL.Image
import PIL.PngImagePlugin
import pytest
import tifffile

import targetread as tr
from support.images import REVERSING, noise, read_tags, save_tiff, set_tags

PIXELS = noise(dtype=np.uint8)
SUFFIXES = ("tif", "png", "jpg")
KEPT = {
    "EXIF:Artist": "Studio 7 <b>",
    "EXIF:DateTimeOriginal": "2021:03:04 05:06:07",
    "EXIF:Orientation": 6,
    "EXIF:XResolution": 600,
    "EXIF:YResolution": 600,
    "EXIF:ResolutionUnit": 2,
    "EXIF:GPSLatitude": 51.5,
    "XMP:Title": "Plate 12, página",
    "IPTC:Keywords": "herbarium",
}
STALE = {"EXIF:WhitePoint": "0.313 0.329", "EXIF:Gamma": 2.2, "EXIF:InteropIndex": "R98", "XMP:ICCProfileName": "sRGB"}


@pytest.fixture(scope="module")
def crossings(tmp_path_factory):
    """ExifTool's reading of each format corrected into each format."""
    folder = tmp_path_factory.mktemp("tags")
    sources = [folder / f"in.{suffix}" for suffix in SUFFIXES]
    for source in sources:
        PIL.Image.fromarray(PIXELS).save(source, icc_profile=imagecodecs.cms_profile("srgb"))
    set_tags(sources, KEPT | STALE | {"EXIF:ColorSpace": 1})
    assert all(set(STALE) <= set(tags) for tags in read_tags(*sources))
    pairs = [(before, after) for before in SUFFIXES for after in SUFFIXES]
    results = [tr.correct_file(REVERSING, folder / f"in.{a}", folder / f"{a}.{b}", space="prophoto") for a, b in pairs]
    assert not any(result.warnings for result in results)
    return dict(zip(pairs, read_tags(*(result.output for result in results)), strict=True))


@pytest.mark.parametrize("before", SUFFIXES)
@pytest.mark.parametrize("after", SUFFIXES)
def test_tags_are_kept_and_those_of_the_old_colors_go(crossings, before, after):
    tags = crossings[before, after]
    assert {name: tags.get(name) for name in KEPT} == KEPT
    assert not set(STALE) & set(tags)
    assert tags["EXIF:ColorSpace"] == 0xFFFF
    assert tags["ICC_Profile:ProfileDescription"].startswith("ProPhoto")
    assert tags["ExifTool:Validate"].startswith("0 ")  # the number of errors


def test_resolution_outside_exif_crosses_formats(tmp_path):
    for before in ("png", "jpg"):
        PIL.Image.fromarray(PIXELS).save(tmp_path / f"in.{before}", dpi=(1200, 600))
        for after in SUFFIXES:
            with PIL.Image.open(
                tr.correct_file(REVERSING, tmp_path / f"in.{before}", tmp_path / f"out.{after}").output
            ) as image:
                assert tuple(map(float, image.info["dpi"])) == pytest.approx((1200, 600), abs=0.02)


def test_png_texts_are_kept_and_its_color_chunks_go(tmp_path):
    chunks = PIL.PngImagePlugin.PngInfo()
    chunks.add_text("Shelf mark", "MS 12")
    chunks.add(b"gAMA", struct.pack(">I", 45455))
    chunks.add(b"sRGB", b"\0")
    PIL.Image.fromarray(PIXELS).save(tmp_path / "in.png", pnginfo=chunks)
    with PIL.Image.open(tr.correct_file(REVERSING, tmp_path / "in.png", tmp_path / "out.png").output) as image:
        assert set(image.info) == {"Shelf mark", "icc_profile", "xmp", "XML:com.adobe.xmp"}
    assert "Shelf mark" in tr.correct_file(REVERSING, tmp_path / "in.png", tmp_path / "out.tif").warnings[0]


def test_exif_that_a_png_holds_as_text_loses_its_old_color_space(tmp_path):
    exif, chunks = PIL.Image.Exif(), PIL.PngImagePlugin.PngInfo()
    exif.get_ifd(0x8769)[0xA001] = 1
    chunks.add_text("Raw profile type exif", f"\nexif\n{len(exif.tobytes()):8d}\n{exif.tobytes().hex()}\n")
    PIL.Image.fromarray(PIXELS).save(tmp_path / "in.png", pnginfo=chunks)
    output = tr.correct_file(REVERSING, tmp_path / "in.png", tmp_path / "out.png", space="prophoto").output
    assert PIL.Image.open(output).getexif().get_ifd(0x8769) == {0xA001: 0xFFFF}


def test_a_maker_note_keeps_its_offset_or_is_warned_of(tmp_path, monkeypatch):
    note, exif = b"a maker note with offsets of its own", PIL.Image.Exif()
    exif.get_ifd(0x8769)[37500] = note
    PIL.Image.fromarray(PIXELS).save(tmp_path / "in.jpg", exif=exif)

    def offset(path):
        data = path.read_bytes()
        return data.index(note) - data.index(b"MM\0*")

    for suffix in SUFFIXES:
        result = tr.correct_file(REVERSING, tmp_path / "in.jpg", tmp_path / f"out.{suffix}")
        assert (offset(result.output), result.warnings) == (offset(tmp_path / "in.jpg"), ())
    monkeypatch.setattr("targetread.images.metadata.retag.MAX_PINNED_OFFSET", 10)
    result = tr.correct_file(REVERSING, tmp_path / "in.jpg", tmp_path / "out.tif")
    assert "maker note was moved" in result.warnings[0]
    assert note in result.output.read_bytes()


def test_a_cameras_appended_preview_can_still_be_found(tmp_path):
    first, second = PIL.Image.fromarray(PIXELS), PIL.Image.fromarray(PIXELS[:9, :9])
    first.save(tmp_path / "in.jpg", "MPO", save_all=True, append_images=[second])
    tr.correct_file(REVERSING, tmp_path / "in.jpg", tmp_path / "out.jpg")
    with PIL.Image.open(tmp_path / "in.jpg") as before, PIL.Image.open(tmp_path / "out.jpg") as after:
        before.seek(1)
        after.seek(1)
        np.testing.assert_array_equal(after, before)


def test_private_tags_stay_and_what_must_go_is_named(tmp_path):
    tags = [
        (65000, "B", 70_000, bytes(70_000), True),
        (65001, "d", 2, (1.5, 2.5), True),
        (37724, "B", 6, b"layers", True),
    ]
    source = save_tiff(tmp_path / "in.tif", PIXELS, extratags=tags, byteorder=">")
    (warning,) = tr.correct_file(REVERSING, source, tmp_path / "out.tif").warnings
    with tifffile.TiffFile(tmp_path / "out.tif") as tiff:
        assert (tiff.pages[0].tags[65001].value, tiff.pages[0].tags[65000].count) == ((1.5, 2.5), 70_000)
        assert 37724 not in tiff.pages[0].tags
    assert "Photoshop layers" in warning
    assert any("Tag 65000" in text for text in tr.correct_file(REVERSING, source, tmp_path / "out.jpg").warnings)
