"""Transparency, Lab, grey profiles and files of several pages, in each job that reads images. All are simulated."""

from dataclasses import replace

import imagecodecs
import numpy as np
import PIL.Image
import pytest
import tifffile
from reportlab.pdfgen.canvas import Canvas

import targetread as tr
from support.images import noise, save_tiff, srgb_device
from support.prints import DPI, artwork, blotched, good_print, scanned
from targetread.charts.builtin import builtin_layout
from targetread.color.lab import lab_to_xyz
from targetread.color.spaces import SRGB

CLASSIC = builtin_layout("colorchecker24")
CHART = {"chart": "colorchecker24"}
RED = 14
ON_RED = {"red": (130, 130, 20, 20)}


def patch(index):
    top, left = 43 + 40 * np.array(divmod(index, 6))
    return slice(top, top + 34), slice(left, left + 34)


def chart(lab=CLASSIC.lab):
    picture = np.full((240, 320, 3), [10.0, 0, 0])
    for index, color in enumerate(lab):
        picture[patch(index)] = color
    return in_srgb(picture)


def in_srgb(lab):
    return np.round(255 * SRGB.from_xyz(lab_to_xyz(lab))).astype(np.uint8)


def cut_out(pixels, *holes):
    rgba = np.dstack([pixels, np.full(pixels.shape[:2], 255, np.uint8)])
    for hole in holes:
        rgba[*hole, 3] = 0
    return rgba


def pages(path, *pictures, dpi=DPI):
    first, *others = map(PIL.Image.fromarray, pictures)
    options = {"resolution": dpi, "quality": 95, "subsampling": 0} if path.suffix == ".pdf" else {"dpi": (dpi, dpi)}
    first.save(path, save_all=True, append_images=others, **options)
    return path


def document(path):
    page = Canvas(str(path))
    page.drawString(50, 50, "Delivery note")
    page.save()
    return path


def test_a_region_is_measured_without_what_is_transparent():
    pixels = np.full((40, 60, 3), 119, np.uint8)
    pixels[:, 30:] = 255
    (image,) = tr.measure(cut_out(pixels, np.s_[:, 30:]), {"half": (20, 0, 20, 40), "none": (40, 0, 20, 40)})
    half = image.regions[0]
    assert (round(half.lab[0]), half.pixels, half.clipped) == (50, 400, False)
    assert (image.regions[1].pixels, image.regions[1].flags) == (0, ("transparent",))


def test_a_transparent_patch_is_covered_and_a_hole_is_left_out():
    pixels, hole = chart(), np.s_[50:60, 50:60]
    pixels[hole] += 2  # too near the patch's colour to be taken for dust
    readings = tr.read_chart(cut_out(pixels, patch(RED), hole), **CHART)
    assert [index for index, flags in enumerate(readings.flags) if "covered" in flags] == [RED]
    np.testing.assert_allclose(255 * readings.rgb[0], in_srgb(CLASSIC.lab[0]), atol=0.01)


def test_a_chart_that_is_hidden_is_not_found():
    with pytest.raises(tr.ChartNotFoundError):
        tr.read_chart(cut_out(chart(), np.s_[20:, :]), **CHART)


def test_a_cut_out_is_no_flat_field():
    with pytest.raises(tr.InputError, match="transparent"):
        tr.measure(chart(), ON_RED, flat=cut_out(np.full_like(chart(), 200), np.s_[:20, :20]))


def test_a_cut_out_is_no_white_sheet():
    (result,) = tr.verify(cut_out(np.full_like(chart(), 230), np.s_[:20, :20]), chart="white-sheet")
    assert (result.verdict, "transparent" in result.reason) == ("unjudged", True)


def test_a_transparent_area_gives_no_white_balance(tmp_path):
    path = save_tiff(tmp_path / "a.tif", cut_out(chart(), np.s_[:20, :20]), extrasamples=[2])
    with pytest.raises(tr.InputError, match="transparent"):
        tr.correct_file(srgb_device(), path, tmp_path / "b.tif", white_balance=(10, 10, 20, 20))


@pytest.mark.parametrize("depth", [8, 16, 32])
def test_our_own_lab_output_is_measured_and_verified(tmp_path, depth):
    lab = tr.correct_file(
        srgb_device(), save_tiff(tmp_path / "a.tif", chart()), tmp_path / "lab.tif", space="lab", depth=depth
    )
    (measured,), (verified,) = tr.measure(lab.output, ON_RED, chart_width=200), tr.verify(lab.output, **CHART)
    np.testing.assert_allclose(measured.regions[0].lab, CLASSIC.lab[RED], atol=0.8)
    assert measured.regions[0].area_mm2 == pytest.approx(400, rel=0.05)
    assert verified.mean_de00 < 0.7
    assert verified.audit.depth == f"{depth}-bit Lab"


def test_a_grey_image_is_measured_by_its_own_profile(tmp_path):
    linear = imagecodecs.cms_profile("gray", gamma=1.0)
    path = save_tiff(tmp_path / "a.tif", np.full((240, 320), 47, np.uint8), photometric="minisblack", iccprofile=linear)
    np.testing.assert_allclose(tr.measure(path, ON_RED)[0].regions[0].lab, [50, 0, 0], atol=0.1)


@pytest.mark.parametrize("name", ["a.tif", "a.pdf"])
def test_each_page_is_a_capture(tmp_path, name):
    path = pages(tmp_path / name, chart(), chart(CLASSIC.lab * [0.8, 1, 1]))
    first, second = tr.verify(path, **CHART)
    assert (first.file, second.file) == (f"{path} (page 1)", f"{path} (page 2)")
    assert first.mean_de00 < 1 < 5 < second.mean_de00
    lightness = [image.regions[0].lab[0] for image in tr.measure(path, ON_RED)]
    np.testing.assert_allclose(lightness, CLASSIC.lab[RED, 0] * np.array([1, 0.8]), atol=0.6)


@pytest.mark.parametrize("name", ["a.tif", "a.pdf"])
def test_the_pages_of_a_chart_are_averaged(tmp_path, name):
    path = pages(tmp_path / name, chart(), chart() - 4 * (chart() > 4).astype(np.uint8))
    readings = tr.read_chart(path, corners=[60, 60, 260, 60, 260, 180, 60, 180], **CHART)
    assert len(readings.images) == 2
    np.testing.assert_allclose(255 * readings.rgb[RED], in_srgb(CLASSIC.lab[RED]) - 2, atol=1.2)


def test_a_last_scanned_pdf_is_no_reference(tmp_path, cli):
    paths = [pages(tmp_path / name, chart()) for name in ("a.pdf", "b.pdf")]
    assert len(tr.read_chart([save_tiff(tmp_path / "c.tif", chart()), paths[0]], **CHART).images) == 2
    assert len(cli("verify", *paths, "--chart", "colorchecker24", "--json").json["captures"]) == 2


def test_in_a_folder_a_scanned_pdf_is_read_and_a_document_is_named(tmp_path):
    scan, note = pages(tmp_path / "scan.pdf", chart(), chart()), document(tmp_path / "note.pdf")
    results = tr.measure(tmp_path, ON_RED)
    assert [result.file for result in results] == [f"{scan} (page 1)", f"{scan} (page 2)"]
    assert [warning.file for warning in results[0].warnings if warning.code == "passed-over"] == [str(note)]
    assert "no plain scan" in tr.measure(note, ON_RED)[0].error


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".tif", ".pdf"])
def test_a_bad_second_sheet_fails(tmp_path, suffix):
    good, bad = good_print(), blotched(good_print(), 60, 60, (0, 0, 12))
    master = pages(tmp_path / f"master{suffix}", scanned(good, -0.4, seed=0).pixels)
    feeder = pages(tmp_path / f"feeder{suffix}", scanned(good).pixels, scanned(bad).pixels)
    results = tr.inspect_run(feeder, master)
    assert [(result.verdict, result.against) for result in results] == [("pass", "scan"), ("fail", "scan")]


@pytest.mark.slow
def test_transparent_artwork_is_bare_paper_and_lab_sheets_are_judged(tmp_path):
    drawn = artwork()
    bare = (drawn == 255).all(axis=2)
    layer = np.dstack([np.where(bare[..., None], 0, drawn), 255 * ~bare]).astype(np.uint8)
    master = save_tiff(tmp_path / "art.tif", layer, extrasamples=[2], resolution=(DPI, DPI))
    sheets = [scanned(lab).pixels for lab in (good_print(), blotched(good_print(), 60, 60, (0, 0, 15)))]
    tr.correct_file(srgb_device(), pages(tmp_path / "rgb.tif", *sheets), tmp_path / "lab.tif", space="lab", depth=16)
    assert tifffile.TiffFile(tmp_path / "lab.tif").pages[1].photometric == 8
    assert [result.verdict for result in tr.inspect_run(tmp_path / "lab.tif", master)] == ["pass", "fail"]


def in_grey(lab, path, **options):
    """A scan of the sheet's lightness, in linear values and with the profile that says so."""
    light = SRGB.curve.decode(scanned(lab * [1, 0, 0], **options).pixels[..., 1] / 255)
    tags = {"photometric": "minisblack", "iccprofile": imagecodecs.cms_profile("gray", gamma=1.0)}
    return save_tiff(path, np.rint(65535 * light).astype(np.uint16), resolution=(DPI, DPI), **tags)


@pytest.mark.slow
def test_a_grey_scan_is_judged_only_against_a_grey_master(tmp_path):
    bad = blotched(good_print(), 60, 60, (-15, 0, 0))
    sheets = [in_grey(good_print(), tmp_path / "good.tif"), in_grey(bad, tmp_path / "bad.tif")]
    approved = in_grey(good_print(), tmp_path / "approved.tif", degrees=-0.4, seed=0)
    passed, failed = tr.inspect_run(sheets, approved)
    assert (passed.verdict, failed.verdict) == ("pass", "fail")
    assert "grey" in passed.headline
    as_rgb = pages(tmp_path / "rgb.tif", scanned(good_print() * [1, 0, 0]).pixels[..., [1, 1, 1]])
    for master in (scanned(good_print(), -0.4, seed=0), None):
        assert [result.verdict for result in tr.inspect_run([sheets[0], as_rgb], master)] == ["unjudged"] * 2


@pytest.mark.slow
def test_what_a_cut_out_scan_hides_is_no_part_of_the_sheet():
    scan = scanned(good_print())
    lid = scanned(np.full_like(good_print(), [100, 0, 0])).pixels[..., 1] < 128
    assert lid[0, 0] and not lid.all()
    hidden = np.where(lid[..., None], noise(scan.pixels.shape, np.uint8), scan.pixels)
    sheet = replace(scan, pixels=hidden, alpha=np.uint8(255 * ~lid))
    assert tr.inspect_print(sheet, scanned(good_print(), -0.4, seed=0)).verdict == "pass"
