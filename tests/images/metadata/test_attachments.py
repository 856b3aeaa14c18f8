"""Thumbnails, maker notes and what follows a JPEG's end."""

import base64
import io
import re
import struct
import subprocess

import numpy as np
import PIL.Image
import pytest

import targetread as tr
from support.images import REVERSING, read_tags, set_tags

RED, BLUE = (200, 40, 20), (20, 40, 200)


def jpeg(color=RED, size=(64, 48), kind="JPEG", **options):
    stream = io.BytesIO()
    PIL.Image.new("RGB", size, color).save(stream, kind, **options)
    return stream.getvalue()


def assert_color(data, color):
    np.testing.assert_allclose(PIL.Image.open(io.BytesIO(data)).getpixel((5, 5)), color, atol=6)


def binary(value):
    return base64.b64decode(value.removeprefix("base64:"))


def corrected(tmp_path, data, suffix, **options):
    (tmp_path / "in.jpg").write_bytes(data)
    return tr.correct_file(REVERSING, tmp_path / "in.jpg", tmp_path / f"out.{suffix}", **options)


def olympus_exif(entries, beyond=b""):
    """An EXIF block whose maker note, at offset 64, ends with its directory. `beyond` follows at offset 128."""
    note = (
        b"OLYMP\0\1\0" + struct.pack("<H", len(entries)) + b"".join(struct.pack("<HHII", *e) for e in entries)
    ).ljust(64, b"\0")
    first = struct.pack("<H" + 2 * "HHII" + "I", 2, 271, 2, 8, 56, 34665, 4, 1, 38, 0)
    exif = struct.pack("<HHHIII", 1, 37500, 7, len(note), 64, 0)
    return b"Exif\0\0II*\0\x08\0\0\0" + first + exif + b"OLYMPUS\0" + note + beyond


def test_a_maker_note_that_reaches_beyond_its_length_survives_every_format(tmp_path):
    exif = olympus_exif([(0x0207, 2, 12, 128 + 300)], bytes(300) + b"Camera type\0")
    results = [corrected(tmp_path, jpeg(exif=exif), suffix) for suffix in ("tif", "png", "jp2")]
    results += [tr.correct_file(REVERSING, tmp_path / "out.tif", tmp_path / name) for name in ("back.jpg", "again.tif")]
    for tags in read_tags(*(result.output for result in results)):
        assert tags["MakerNotes:CameraType"] == "Camera type"


@pytest.mark.slow
def test_thumbnails_get_the_new_colors_unless_the_profile_is_only_assigned(tmp_path):
    (tmp_path / "small.jpg").write_bytes(jpeg(size=(32, 24)))
    (tmp_path / "tagged.jpg").write_bytes(jpeg())
    names = ("EXIF:ThumbnailImage", "XMP:ThumbnailImage")
    set_tags(
        [tmp_path / "tagged.jpg"], {f"{names[0]}<": tmp_path / "small.jpg", f"{names[1]}<": tmp_path / "small.jpg"}
    )
    small = struct.pack(">6I2H", 1, 32, 24, 96, 2304, 0, 24, 1) + jpeg(size=(32, 24))
    resource = b"Photoshop 3.0\x008BIM\x04\x0c\0\0" + len(small).to_bytes(4) + small + bytes(len(small) % 2)
    data = (tmp_path / "tagged.jpg").read_bytes()
    data = data[:2] + b"\xff\xed" + (len(resource) + 2).to_bytes(2) + resource + data[2:]
    same, tiff = (corrected(tmp_path, data, suffix) for suffix in ("jpg", "tif"))
    assigned = corrected(tmp_path, data, "jpeg", assign=True)
    assert not same.warnings
    for result, count, color in ((same, 3, BLUE), (tiff, 2, BLUE), (assigned, 3, RED)):
        found = subprocess.check_output(["exiftool", "-a", "-b", "-preview:all", result.output]).split(b"\xff\xd8")[1:]
        assert len(found) == count
        for thumbnail in found:
            assert_color(b"\xff\xd8" + thumbnail, color)


def test_a_preview_that_spans_segments_is_warned_of(tmp_path):
    data, half = jpeg(), b"FPXR\0" + jpeg()[:300]
    data = data[:2] + b"\xff\xe2" + (len(half) + 2).to_bytes(2) + half + data[2:]
    assert [warning.code for warning in corrected(tmp_path, data, "jpg").warnings] == ["thumbnail-uncorrected"]


def test_a_second_view_is_corrected_or_else_named(tmp_path):
    stereo = jpeg(kind="MPO", save_all=True, append_images=[PIL.Image.new("RGB", (64, 48), BLUE)])
    result = corrected(tmp_path, stereo, "jpg")
    with PIL.Image.open(result.output) as image:
        image.seek(1)
        np.testing.assert_allclose(image.getpixel((5, 5)), RED, atol=4)
    assert not result.warnings
    (warning,) = corrected(tmp_path, stereo, "png").warnings
    assert "a second view" in warning


def test_a_preview_that_the_maker_note_points_to_is_followed_or_forgotten(tmp_path):
    preview = jpeg(size=(40, 30))

    def main(offset):
        return jpeg(exif=olympus_exif([(0x1035, 4, 1, 1), (0x1036, 4, 1, offset), (0x1037, 4, 1, len(preview))]))

    data = main(len(main(0)) - main(0).index(b"II*\0")) + preview
    same, other = (corrected(tmp_path, data, suffix) for suffix in ("jpg", "tif"))
    kept, lost = read_tags(same.output, other.output)
    assert_color(binary(kept["MakerNotes:PreviewImage"]), BLUE)
    assert lost["MakerNotes:PreviewImageStart"] == 0
    assert "maker note" in other.warnings[0]


@pytest.mark.parametrize(
    ("trailer", "name"),
    [(b"\0\0\0\x18ftypmp42" + bytes(99), "a film"), (jpeg(xmp=b"hdrgm:Version"), "an HDR gain map"), (b"?", "unknown")],
    ids=["film", "gain map", "data"],
)
def test_what_cannot_be_corrected_is_named_and_described_only_while_it_is_there(tmp_path, trailer, name):
    xmp = b"""<rdf:Description GCamera:MotionPhoto="1" hdrgm:Version='1.0' dc:title="Kept">
        <Container:Directory><rdf:Seq><Container:Item Item:Length="9"/></rdf:Seq></Container:Directory>
        </rdf:Description>"""
    same, other = (corrected(tmp_path, jpeg(xmp=xmp) + trailer, suffix) for suffix in ("jpg", "tif"))
    assert same.output.read_bytes().endswith(trailer) and xmp in same.output.read_bytes()
    assert re.search(rb'<rdf:Description dc:title="Kept">\s*</rdf:Description>', other.output.read_bytes())
    assert [name in result.warnings[0] for result in (same, other)] == [True, True]
    assert not corrected(tmp_path, jpeg() + bytes(99), "tif").warnings
