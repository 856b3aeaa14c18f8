import io

import numpy as np
import PIL.Image
import PIL.ImageCms
import pytest
import tifffile
from skimage.color import rgb2lab

import targetread as tr


@pytest.fixture(scope="module")
def model(samples):
    return tr.fit(samples / "scan.ti3", "TB9")


def decoded(jpeg):
    return np.asarray(PIL.Image.open(io.BytesIO(jpeg)), float)


def test_a_large_image_is_shrunk_and_tagged_and_a_tile_is_at_full_size(tmp_path):
    pixels = np.full((300, 4000, 3), 30000, np.uint16)
    pixels[100:140, 3000:3040] = (60000, 10000, 10000)
    tifffile.imwrite(tmp_path / "wide.tif", pixels, photometric="rgb")
    preview = tr.Preview(tmp_path / "wide.tif")
    whole = PIL.Image.open(io.BytesIO(preview.picture()))
    assert preview.size == (4000, 300) and whole.size == (1333, 100)
    assert "sRGB" in PIL.ImageCms.getProfileDescription(io.BytesIO(whole.info["icc_profile"]))
    tile = decoded(preview.picture((3000, 100, 40, 40)))
    assert tile.shape == (40, 40, 3) and np.abs(tile - (233, 39, 39)).max() <= 2


@pytest.mark.parametrize(
    "options", [{}, {"white": "chart", "exposure": 0.7, "look": "natural"}, {"white_balance": (130, 170, 20, 20)}]
)
def test_it_shows_what_a_batch_writes(model, samples, tmp_path, options):
    (written,) = tr.correct_batch(model, samples / "picture.tif", tmp_path, **options).corrections
    shown = decoded(tr.Preview(samples / "picture.tif").through(model).picture(**options))
    difference = shown - tifffile.imread(written.output)
    assert np.abs(difference).mean() < 2 and np.abs(difference.mean(axis=(0, 1))).max() < 0.5


def test_a_tile_and_a_spot_get_their_own_part_of_a_flat_field(model, tmp_path):
    falloff = np.linspace(1, 0.75, 400)[None, :, None] * np.ones((200, 1, 3))
    for name, level in (("card.tif", 50000), ("grey.tif", 30000)):
        tifffile.imwrite(tmp_path / name, (falloff * level).astype(np.uint16), photometric="rgb")
    preview = tr.Preview(tmp_path / "grey.tif").through(model, flat=tmp_path / "card.tif")
    left, right = (decoded(preview.picture((x, 50, 40, 40))).mean() for x in (20, 340))
    assert abs(left - right) < 1.5
    assert preview.lab(20, 100) == pytest.approx(preview.lab(380, 100), abs=0.5)


@pytest.mark.slow
def test_it_warns_of_a_model_from_another_device(samples, tmp_path):
    model = tr.fit(tr.read_chart(samples / "scan.tif", samples / "reference.it8"), "TB9")
    tags = [(271, "s", 0, "Other", True), (272, "s", 0, "Camera", True)]
    tifffile.imwrite(tmp_path / "shot.tif", np.full((9, 9, 3), 99, np.uint8), photometric="rgb", extratags=tags)
    assert any("Other Camera" in warning for warning in tr.Preview(tmp_path / "shot.tif").through(model).warnings)
    assert tr.Preview(samples / "picture.tif").through(model).warnings == ()


def test_a_spots_lightness_without_a_model_is_that_of_srgb(tmp_path):
    PIL.Image.new("RGB", (20, 10), (90, 90, 90)).save(tmp_path / "grey.png")
    preview = tr.Preview(tmp_path / "grey.png")
    assert preview.lab(19, 0) == pytest.approx(rgb2lab(np.full(3, 90 / 255)), abs=0.05)
    with pytest.raises(tr.UsageError):
        preview.lab(40, 0)


def test_artwork_in_a_pdf_or_in_inks_is_shown(tmp_path):
    from reportlab.pdfgen.canvas import Canvas

    canvas = Canvas(str(tmp_path / "art.pdf"), pagesize=(144, 72))
    canvas.setFillColorRGB(1, 0, 0)
    canvas.rect(0, 0, 72, 72, stroke=0, fill=1)
    canvas.save()
    PIL.Image.new("CMYK", (20, 10), (0, 255, 255, 0)).save(tmp_path / "inks.tif")
    page = tr.Preview(tmp_path / "art.pdf")
    assert page.size[0] / page.dpi == pytest.approx(2, abs=0.01)
    for preview in (page, tr.Preview(tmp_path / "inks.tif")):
        assert decoded(preview.picture())[5, 5] == pytest.approx((255, 0, 0), abs=3)
