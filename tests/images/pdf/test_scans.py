"""Pillow and ReportLab write the files, and PDFium shows how a viewer turns them."""

import io
import zlib

import cv2
import imagecodecs
import numpy as np
import pikepdf
import PIL.Image
import pypdfium2
import pytest
from pikepdf import Name
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas

import targetread as tr
from support.images import noise
from targetread.images.sheets import is_scanned_pdf, sheets_of

SMOOTH = cv2.resize(noise((3, 4, 3), np.uint8), (60, 44))
FULL_PAGE = b"60 0 0 44 0 0 cm /Scan Do"
TEXT = b"BT /F1 9 Tf %d Tr (word) Tj ET "


def write(path, content=FULL_PAGE, data=None, page=(), **image):
    """One page of 60 × 44 points, with a picture of as many pixels."""
    with pikepdf.new() as pdf:
        fields = {"Subtype": Name.Image, "Width": 60, "Height": 44, "BitsPerComponent": 8, "ColorSpace": Name.DeviceRGB}
        fields |= {key: value(pdf) if callable(value) else value for key, value in image.items()}
        added = pdf.add_blank_page(page_size=(60, 44))
        added.add_resource(pdf.make_stream(data or SMOOTH.tobytes(), **fields), Name.XObject, Name.Scan)
        added.contents_add(content)
        for key, value in dict(page).items():
            added.obj[key] = value
        pdf.save(path)
    return path


def test_each_page_is_a_sheet_and_its_jpeg_is_decoded_as_stored(tmp_path):
    first, second = PIL.Image.fromarray(SMOOTH), PIL.Image.fromarray(SMOOTH[..., 0])
    first.save(path := tmp_path / "a.pdf", resolution=200, save_all=True, append_images=[second])
    images = [tr.load_image(sheet) for sheet in sheets_of(path)]
    assert [(image.name, image.color, image.dpi) for image in images] == [
        (f"{path} (page 1)", "rgb", 200),
        (f"{path} (page 2)", "grey", 200),
    ]
    first.save(jpeg := io.BytesIO(), "JPEG")
    np.testing.assert_array_equal(images[0].pixels, PIL.Image.open(jpeg))
    assert [warning.code for warning in tr.load_image(path).warnings] == ["first-page-only"]
    assert is_scanned_pdf(path) and not tr.is_image(path)


@pytest.mark.parametrize("mode", ["1", "P"])
def test_a_fax_and_a_palette(tmp_path, mode):
    picture = PIL.Image.fromarray(SMOOTH).convert(mode)
    picture.save(tmp_path / "a.pdf")
    image = tr.load_image(tmp_path / "a.pdf")
    np.testing.assert_allclose(255 / image.full_scale * image.pixels, picture.convert("RGB"))


def test_pictures_that_are_written_as_text_within_a_form(tmp_path):
    PIL.Image.fromarray(SMOOTH).save(tmp_path / "a.jpg")
    for picture in (PIL.Image.fromarray(SMOOTH), tmp_path / "a.jpg"):
        page = Canvas(str(tmp_path / "a.pdf"), (36, 26))
        page.beginForm("scan")
        page.drawImage(ImageReader(picture), 2, 2, 30, 22)
        page.endForm()
        page.doForm("scan")
        page.save()
        image = tr.load_image(tmp_path / "a.pdf")
        np.testing.assert_array_equal(
            image.pixels, SMOOTH if isinstance(picture, PIL.Image.Image) else PIL.Image.open(picture)
        )
        assert image.dpi == 144


def test_strips_are_joined_unless_there_is_a_gap(tmp_path):
    for gap in (3, 0):
        page = Canvas(str(tmp_path / f"{gap}.pdf"), (30, 22))
        for top, bottom, shift in ((16, 32, 0), (0, 16, 0), (32, 44, gap)):
            strip = ImageReader(PIL.Image.fromarray(SMOOTH[top:bottom]))
            page.drawImage(strip, 0, (44 - bottom - shift) / 2, 30, (bottom - top) / 2)
        page.save()
    image = tr.load_image(tmp_path / "0.pdf")
    np.testing.assert_array_equal(image.pixels, SMOOTH)
    assert image.dpi == 144
    assert not is_scanned_pdf(tmp_path / "3.pdf")


def test_sixteen_bits_and_a_profile_survive(tmp_path):
    deep, profile = noise((44, 60, 3)), imagecodecs.cms_profile("adobergb")
    stored = {
        Name.FlateDecode: zlib.compress(deep.astype(">u2").tobytes()),
        Name.JPXDecode: imagecodecs.jpeg2k_encode(deep),
    }
    for kind, data in stored.items():
        stated = {"BitsPerComponent": 16, "ColorSpace": lambda pdf: [Name.ICCBased, pdf.make_stream(profile, N=3)]}
        image = tr.load_image(write(tmp_path / "a.pdf", data=data, page={"/UserUnit": 0.5}, Filter=kind, **stated))
        np.testing.assert_array_equal(image.pixels, deep)
        assert (image.icc_profile, image.dpi) == (profile, 144)


def test_a_calibrated_space_is_a_declared_encoding(tmp_path):
    ends = [0.5767, 0.2973, 0.027, 0.1856, 0.6274, 0.0707, 0.1882, 0.0753, 0.9913]
    space = [Name.CalRGB, {"/WhitePoint": [0.9505, 1, 1.089], "/Gamma": [2.2] * 3, "/Matrix": ends}]
    assert tr.load_image(write(tmp_path / "a.pdf", ColorSpace=space)).encoding.name == "Adobe RGB"


BITS = np.packbits(SMOOTH[..., 0] > 128, axis=1).tobytes()


@pytest.mark.parametrize(
    "options",
    [
        *({"page": {"/Rotate": turn}} for turn in (90, 180, -90)),
        {"content": b"-60 0 0 44 60 0 cm /Scan Do", "page": {"/Rotate": 90}},
        {"content": b"1 0 0 -1 0 44 cm " + FULL_PAGE},
        {"content": b"0 60 -44 0 44 0 cm /Scan Do", "page": {"/MediaBox": [0, 0, 44, 60]}},
        {"Decode": [1, 0] * 3},
        {"data": BITS, "BitsPerComponent": 1, "ColorSpace": Name.DeviceGray, "Decode": [1, 0]},
        {"data": BITS, "BitsPerComponent": 1, "ColorSpace": None, "ImageMask": True},
        {"content": b"q " + FULL_PAGE + b" Q " + TEXT % 3},
        {"content": b"0 0 60 44 re f " + TEXT % 0 + FULL_PAGE},
    ],
)
def test_a_scan_is_what_a_viewer_shows(tmp_path, options):
    path = write(tmp_path / "a.pdf", **options)
    with pypdfium2.PdfDocument(path) as document:
        shown = document[0].render(rev_byteorder=True).to_numpy()[..., :3].copy()
    image = tr.load_image(path)
    np.testing.assert_allclose(255 / image.full_scale * image.pixels, shown, atol=1)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TEXT % 0, "no picture"),
        (b"q " + FULL_PAGE + b" Q " + TEXT % 0, "text or drawings"),
        (b"q " + FULL_PAGE + b" Q 1 1 5 5 re f", "text or drawings"),
        (b"q " + FULL_PAGE + b" Q BI /W 1 /H 1 /BPC 8 /CS /G ID a EI", "text or drawings"),
        (FULL_PAGE + b" /Scan Do", "several pictures"),
        (b"20 0 0 15 0 0 cm /Scan Do", "small picture"),
    ],
)
def test_a_document_is_no_scan(tmp_path, content, cause):
    path = write(tmp_path / "a.pdf", content)
    assert not is_scanned_pdf(path)
    with pytest.raises(tr.InputError, match=cause):
        tr.load_image(path)


def test_a_broken_or_locked_file_is_refused_by_its_cause(tmp_path):
    whole = write(tmp_path / "a.pdf").read_bytes()
    (tmp_path / "cut.pdf").write_bytes(whole[:-200])
    with pikepdf.open(tmp_path / "a.pdf") as pdf:
        pdf.save(tmp_path / "locked.pdf", encryption=pikepdf.Encryption(user="a", owner="b"))
    write(tmp_path / "short.pdf", Height=45)
    write(tmp_path / "huge.pdf", Width=30_000, Height=30_000)
    write(tmp_path / "long.pdf", data=zlib.compress(bytes(5 << 20)), Filter=Name.FlateDecode)
    causes = {"cut": "cut short", "locked": "password", "short": "fewer pixels", "huge": "claims", "long": "far longer"}
    for name, cause in causes.items():
        with pytest.raises(tr.InputError, match=cause):
            [tr.load_image(sheet) for sheet in sheets_of(tmp_path / f"{name}.pdf")]
