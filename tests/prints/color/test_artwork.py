from functools import cache

import numpy as np
import pypdfium2
import pytest
import tifffile

import make_sheets
import targetread as tr
from simulator.press import press_lab, press_profile
from support.prints import DPI, artwork, blotched, good_print, judge_against, scanned, tagged
from targetread.color.lab import D50, lab_to_xyz, xyz_to_lab
from targetread.color.spaces import RGB_SPACES, SRGB
from targetread.export.spaces import space_profile
from targetread.models.decode import cmyk_to_xyz
from targetread.prints.master import pdf
from targetread.prints.master.pdf_page import printed_page

CREAM = (90, 2, 13)


@cache
def against_artwork():
    return judge_against(tagged(artwork()))


@cache
def on_cream():
    return make_sheets.press(artwork(), CREAM, black_y=4)


@pytest.mark.slow
def test_a_good_sheet_on_tinted_paper_passes_and_its_paper_is_reported():
    result = against_artwork()(scanned(on_cream()))
    assert (result.verdict, result.against, result.cast.name) == ("pass", "artwork", "none")
    assert result.paper_lab == pytest.approx(CREAM, abs=0.3)
    assert "too yellow" in result.casts["paper"].name
    assert any("far from white" in warning for warning in result.warnings)


@pytest.mark.slow
def test_a_cast_on_tinted_paper_still_fails():
    result = against_artwork()(scanned(make_sheets.with_cast(on_cream(), (0, -4, 0))))
    assert result.verdict == "fail"
    assert result.casts["midtones"].da == pytest.approx(-3.7, abs=0.8)  # a little is taken for the tint of the black


@pytest.mark.slow
def test_a_black_too_weak_for_any_press_is_not_allowed_for():
    assert against_artwork()(scanned(make_sheets.press(artwork(), black_y=14))).verdict == "fail"


@pytest.mark.slow
def test_a_vivid_color_may_be_dull_but_not_blotched_or_missing():
    page = artwork().copy()
    page[40:150, 40:250] = [0, 255, 0]
    inspect, printed = judge_against(tagged(page)), good_print().copy()
    printed[40:150, 40:250] = [55, -45, 28]
    assert inspect(scanned(printed)).verdict == "pass"
    assert inspect(scanned(blotched(printed, 40, 25, [0, 15, 0]))).verdict == "fail"
    printed[40:150, 40:250] = [58, -20, -35]  # no yellow ink
    assert inspect(scanned(printed)).verdict == "fail"
    printed[40:150, 40:250] = [58, -38, -12]  # teal: as dull as a press may make it, but of another hue
    assert inspect(scanned(printed)).verdict == "fail"


@pytest.mark.slow
def test_artwork_without_bare_paper_says_so():
    inside = np.s_[30:235, 30:500]
    result = tr.inspect_print(
        scanned(make_sheets.press(artwork(), (94, 0, 0))[inside]), tagged(artwork()[inside]), master_kind="artwork"
    )
    assert (result.verdict, result.paper_lab) == ("pass", None)
    assert any("no paper bare" in warning for warning in result.warnings)


@pytest.mark.slow
def test_artwork_goes_through_its_own_profile_and_never_the_scanners(tmp_path):
    wide = np.rint(255 * RGB_SPACES["prophoto"].from_xyz(SRGB.to_xyz(artwork() / 255))).astype(np.uint8)
    for name in ("srgb", "prophoto"):
        (tmp_path / name).write_bytes(space_profile(name))
    sample, master = scanned(good_print()), tr.Image(wide, 255, "art", DPI, space_profile("prophoto"))
    assert tr.inspect_print(sample, master, model=tmp_path / "srgb").verdict == "pass"
    assert tr.inspect_print(sample, tagged(wide), master_profile=tmp_path / "prophoto").verdict == "pass"


@pytest.mark.slow
def test_a_scanner_that_clips_the_paper_does_not_make_the_master_artwork():
    master, sample = (
        tagged(np.clip(1.12 * scanned(good_print(), seed=n).pixels, 0, 255).astype(np.uint8)) for n in (0, 1)
    )
    assert tr.inspect_print(sample, master).against == "scan"


def separation():
    inks = 0.8 * (1 - artwork() / 255)
    black = inks.min(axis=2, keepdims=True)
    return np.rint(255 * np.dstack([inks - black, black])).astype(np.uint8)


def test_cmyk_is_converted_as_its_profile_says():
    inks = np.random.default_rng(0).uniform(size=(5, 5, 4))
    assert xyz_to_lab(cmyk_to_xyz(inks, press_profile(), "")) == pytest.approx(press_lab(inks), abs=1.0)


@pytest.mark.slow
def test_cmyk_artwork_needs_a_cmyk_profile(tmp_path):
    bare, with_profile, profile = tmp_path / "bare.tif", tmp_path / "tagged.tif", tmp_path / "press.icc"
    tifffile.imwrite(bare, separation(), photometric="separated")
    tifffile.imwrite(with_profile, separation(), photometric="separated", iccprofile=press_profile())
    printed = xyz_to_lab(lab_to_xyz(press_lab(separation() / 255)) * lab_to_xyz(np.array([93, 0, 4])) / D50)
    assert tr.inspect_print(scanned(printed), with_profile).verdict == "pass"
    profile.write_bytes(press_profile())
    cast = scanned(make_sheets.with_cast(printed, (0, 0, -5)))
    assert tr.inspect_print(cast, bare, master_profile=profile).cast.name.startswith("too blue")

    with pytest.raises(tr.InputError, match="CMYK with no embedded profile"):
        tr.inspect_print(cast, bare)
    for data, cause in ((space_profile("srgb"), "this profile is not"), (press_profile()[:300], "damaged")):
        profile.write_bytes(data)
        with pytest.raises(tr.InputError, match=cause):
            tr.inspect_print(cast, bare, master_profile=profile)


@pytest.fixture
def booklet(tmp_path, monkeypatch):
    """A blank page and then the leaflet, whose trim box leaves off 10 points all round."""
    monkeypatch.setattr(pdf, "RENDER_DPI", 72)
    with pypdfium2.PdfDocument(make_sheets.leaflet_pdf()) as document:
        width, height = document[0].get_size()
        document[0].set_trimbox(10, 10, width - 10, height - 10)
        document.new_page(200, 200, index=0)
        document.save(tmp_path / "böoklet.pdf")
    return tmp_path / "böoklet.pdf"


@pytest.mark.slow
def test_a_pdf_page_is_a_master(booklet):
    result = tr.inspect_print(scanned(good_print()), booklet, master_page=2)
    assert (result.verdict, result.against) == ("pass", "artwork")
    assert any("output intent" in warning for warning in result.warnings)
    assert pdf.render_page(printed_page(booklet, 2)).pixels.shape[:2] == pytest.approx((419.5 - 20, 595.3 - 20), abs=1)


@pytest.mark.parametrize("page", [None, 0, 3])
def test_the_page_of_a_longer_pdf_is_never_guessed(booklet, page):
    with pytest.raises(tr.UsageError, match="pages 1 to 2"):
        printed_page(booklet, page)


def test_a_damaged_pdf_is_refused(booklet):
    booklet.write_bytes(booklet.read_bytes()[:200])
    with pytest.raises(tr.InputError, match="cannot be opened as a PDF"):
        printed_page(booklet, 1)


def test_artwork_without_a_black_allows_for_the_presss_and_says_so():
    inspect = judge_against(tagged(artwork()[:, 250:300].copy()), master_kind="artwork")
    good = inspect(scanned(on_cream()[:, 250:300]))
    assert good.verdict == "pass"
    assert any("may be too little ink" in warning for warning in good.warnings)
    assert inspect(scanned(make_sheets.with_cast(on_cream()[:, 250:300], (-8, 0, 0)))).verdict == "fail"


@pytest.mark.slow
def test_a_limit_on_the_paper_is_not_dropped_without_a_word():
    result = judge_against(tagged(artwork()), limits="iso-12647-7")(scanned(good_print()))
    assert any(warning.startswith("Not checked") and "paper" in warning for warning in result.warnings)
