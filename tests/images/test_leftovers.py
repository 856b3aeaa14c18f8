"""Whatever a file holds beside its picture is in the output, or is named in a warning."""

import io
import struct

import imagecodecs
import numpy as np
import PIL.Image
import pytest
import tifffile

import targetread as tr
from support.cameras import model, write_tiles
from support.images import REVERSING, noise
from targetread.images.boxes import box
from targetread.images.png.reader import chunk

PIXELS = noise((32, 48, 3), np.uint8)
SECRET = b"what the user would miss"
EXTRA_BOX = box(b"mpvd", SECRET)


def by_pillow(kind, **options):
    stream = io.BytesIO()
    PIL.Image.fromarray(PIXELS).save(stream, kind, **options)
    return stream.getvalue()


def tiff(*below, **options):
    stream = io.BytesIO()
    with tifffile.TiffWriter(stream) as writer:
        writer.write(PIXELS, subifds=len(below), metadata=None, **options)
        for pixels in below:
            writer.write(pixels, metadata=None)
    return stream.getvalue()


def png_with(kind, content):
    return PLAIN["png"][:-12] + chunk(kind, content) + PLAIN["png"][-12:]


def j2k_with_comment():
    code, comment = PLAIN["j2k"], b"\xff\x64" + struct.pack(">HH", 4 + len(SECRET), 1) + SECRET
    return code.replace(b"\xff\x90\x00\x0a", comment + b"\xff\x90\x00\x0a", 1)


def jpeg_with_xmp(*packets):
    contents = (b"http://ns.adobe.com/xap/1.0/\0" + packet for packet in packets)
    segments = b"".join(b"\xff\xe1" + (2 + len(content)).to_bytes(2) + content for content in contents)
    return PLAIN["jpg"][:2] + segments + PLAIN["jpg"][2:]


PLAIN = {
    "png": by_pillow("PNG"),
    "jpg": by_pillow("JPEG"),
    "bmp": by_pillow("BMP"),
    "ppm": by_pillow("PPM"),
    "tif": tiff(),
    "webp": bytes(imagecodecs.webp_encode(PIXELS)),
    "avif": bytes(imagecodecs.avif_encode(PIXELS, speed=10)),
    "jxl": bytes(imagecodecs.jpegxl_encode(PIXELS, usecontainer=True, effort=1)),
    "jp2": bytes(imagecodecs.jpeg2k_encode(PIXELS, codecformat="jp2")),
    "j2k": bytes(imagecodecs.jpeg2k_encode(PIXELS, codecformat="j2k")),
}
LADEN = {
    **{f"trailer.{suffix}": PLAIN[suffix] + SECRET for suffix in ("png", "jpg", "bmp", "ppm", "webp", "avif", "jp2")},
    **{f"box.{suffix}": PLAIN[suffix] + EXTRA_BOX for suffix in ("avif", "jxl", "jp2")},
    "packed box.jxl": PLAIN["jxl"] + box(b"brob", b"note", imagecodecs.brotli_encode(SECRET)),
    "private chunk.png": png_with(b"prVt", SECRET),
    "raw profile.png": png_with(b"tEXt", b"Raw profile type app12\0" + SECRET),
    "comment.j2k": j2k_with_comment(),
    "second packet.jpg": jpeg_with_xmp(b"<x/>", b"<x>%b</x>" % SECRET),
    "depth in xmp.jpg": jpeg_with_xmp(b'<x GDepth:Data="%b"/>' % SECRET),
    "layers.tif": tiff(extratags=[(37724, 7, len(SECRET), SECRET)]),
    "sub-page.tif": tiff(np.frombuffer(SECRET, np.uint8).reshape(2, 4, 3)),
}


def corrected(tmp_path, name, data, suffix):
    (tmp_path / name).write_bytes(data)
    done = tr.correct_file(REVERSING, tmp_path / name, tmp_path / f"out.{suffix}")
    return done.output.read_bytes(), {warning.code for warning in done.warnings}


@pytest.mark.parametrize("suffix", ["png", "jpg", "jp2", "tif"])
@pytest.mark.parametrize("name", LADEN)
@pytest.mark.slow
def test_it_is_kept_or_named(tmp_path, name, suffix):
    output, codes = corrected(tmp_path, name, LADEN[name], suffix)
    if (name, suffix) == ("sub-page.tif", "tif"):
        assert len(tifffile.TiffFile(io.BytesIO(output)).pages[0].subifds) == 1
    else:
        assert (SECRET in output) != bool(codes & {"metadata-left-out", "layers-left-out"})


@pytest.mark.parametrize("suffix", PLAIN)
def test_a_plain_file_gets_no_warning_even_when_it_is_padded(tmp_path, suffix):
    assert corrected(tmp_path, f"in.{suffix}", PLAIN[suffix] + bytes(20), "png")[1] == set()


def test_a_dng_keeps_its_title_and_names_the_original_within_it(tmp_path):
    tags = [(50828, 7, len(SECRET), SECRET, True), (269, 2, 0, "Box 12", True)]
    raw = write_tiles(tmp_path / "in.dng", np.full((3, 3), 0.4), more_tags=tags)
    done = tr.correct_file(model(), raw, tmp_path / "out.tif")
    assert "metadata-left-out" in [warning.code for warning in done.warnings]
    assert b"Box 12\0" in done.output.read_bytes()
