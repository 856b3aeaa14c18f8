import numpy as np
import PIL.Image
import pytest
import tifffile

import targetread as tr
from support.images import noise
from targetread.images.sheets import sheets_of

FIRST, SECOND = (noise((201, 401, 3), np.uint8, seed) for seed in (1, 2))
GREY = FIRST[..., 0]


def write(path, *pages):
    """Each page is an array, or a pair of one and tifffile's options."""
    with tifffile.TiffWriter(path) as tiff:
        for page in pages:
            pixels, options = page if isinstance(page, tuple) else (page, {})
            tiff.write(pixels, metadata=None, **options)
    return path


def marked(pixels, bits):
    return pixels, {"subfiletype": bits}


def loaded(path):
    return [tr.load_image(sheet) for sheet in sheets_of(path)]


def test_each_page_is_a_sheet_with_its_own_name_and_tags(tmp_path):
    scanner = {"extratags": [("Model", "s", 0, "Feeder", True)]}
    path = write(tmp_path / "a.tif", (FIRST, scanner), marked(FIRST[::8, ::8], 1), (SECOND, {"resolution": (200, 200)}))
    first, second = loaded(path)
    assert (first.name, second.name) == (f"{path} (page 1)", f"{path} (page 3)")
    assert (second.dpi, second.capture.device, second.warnings) == (200, "Feeder", ())
    np.testing.assert_array_equal(second.pixels, SECOND)
    assert [warning.code for warning in tr.load_image(path).warnings] == ["first-page-only"]


@pytest.mark.parametrize(
    ("pages", "codes"),
    [
        ([FIRST, FIRST[::2, ::2], FIRST[::4, ::4]], []),
        ([FIRST[:60, :80], FIRST], []),
        ([(FIRST, {"software": "SilverFast 9"}), marked(FIRST[::4, ::4], 1), GREY], []),
        ([FIRST, GREY], ["pages-passed-over"]),
        ([(FIRST, {"subifds": 1}), FIRST[::2, ::2]], []),
        ([(FIRST[::4, ::4], {"subifds": 1, "subfiletype": 1}), FIRST], []),
    ],
)
def test_previews_levels_and_infrared_are_no_sheets(tmp_path, pages, codes):
    path = write(tmp_path / "a.tif", *pages)
    assert sheets_of(path) == [path]
    np.testing.assert_array_equal(tr.load_image(path).pixels, FIRST)
    assert [warning.code for warning in tr.load_image(path).warnings] == codes


def test_a_guess_about_a_page_is_said_once_for_the_file(tmp_path):
    first, second = loaded(write(tmp_path / "a.tif", FIRST, GREY, SECOND, GREY))
    assert ([warning.fields for warning in first.warnings], second.warnings) == ([{"pages": [2, 4]}], ())


@pytest.mark.parametrize(
    "pages",
    [
        [marked(FIRST, 2), marked(GREY, 2)],
        [FIRST, GREY > 128],
        [FIRST, GREY[:-3]],
        [FIRST, SECOND[:40]],
        [marked(FIRST, 2), marked(SECOND[::2, ::2], 2)],
    ],
)
def test_a_grey_or_a_small_sheet_among_the_others_is_kept(tmp_path, pages):
    assert len(loaded(write(tmp_path / "a.tif", *pages))) == 2


@pytest.mark.parametrize(
    ("count", "options"),
    [
        (3, {"imagej": True}),
        (2, {"imagej": True, "metadata": {"axes": "CYX"}}),
        (5, {"ome": True, "metadata": {"axes": "CYX"}}),
        (4, {"metadata": {"axes": "CYX"}}),
        (3, {}),
        (3, {"metadata": None}),
        (5, {"planarconfig": "separate"}),
    ],
)
def test_channels_are_never_taken_for_a_grey_image(tmp_path, count, options):
    tifffile.imwrite(tmp_path / "a.tif", noise((count, 20, 30), np.uint8), photometric="minisblack", **options)
    with pytest.raises(tr.InputError, match="RGB image"):
        loaded(tmp_path / "a.tif")


def test_grey_pages_that_are_sheets_or_frames_are_read(tmp_path):
    assert len(loaded(write(tmp_path / "a.tif", *[marked(GREY, 2)] * 3))) == 3
    tifffile.imwrite(tmp_path / "a.tif", np.stack([GREY] * 3), imagej=True, metadata={"axes": "TYX"})
    assert len(loaded(tmp_path / "a.tif")) == 3
    PIL.Image.fromarray(GREY).save(tmp_path / "a.tif", save_all=True, append_images=[PIL.Image.fromarray(GREY)])
    assert len(loaded(tmp_path / "a.tif")) == 2
