from dataclasses import replace

import numpy as np
import pypdfium2
import pytest

import targetread as tr
from support.browser import MARKUP, browser, show  # noqa: F401
from support.plots import elements, points
from targetread.report.patches import FILL, error_map, swatches, tiles_in_place, tiles_in_rows
from targetread.report.pictures import photo
from targetread.report.profile import profile_page
from targetread.tables.reference import Target

SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])


def outlines(rows, columns):
    return np.indices((rows, columns))[::-1].reshape(2, -1).T[:, None] * 40.0 + 10 * SQUARE


def page_of(model, readings, overlays):
    return profile_page(tr.Profile(model, readings, (), model.warnings).to_record(), overlays)


@pytest.fixture(scope="module")
def readings(samples):
    plain = tr.load_readings(samples / "scan.ti3")
    return replace(
        plain,
        ids=(MARKUP, *plain.ids[1:]),
        flags=(("covered",), *plain.flags[1:]),
        outlines=outlines(12, 24),
        images=(MARKUP.replace("\\", ""),),
        pages=np.zeros(288, int),
        chart="it8",
        target=Target(batch=MARKUP),
        warnings=(MARKUP,),
    )


@pytest.mark.slow
def test_the_page_in_a_browser_and_on_paper(tmp_path, show, readings):  # noqa: F811
    model = tr.fit(readings, "TB20")
    text = page_of(model, readings, {"1": photo(np.zeros((900, 3200, 3), np.uint8))})
    (tmp_path / "page.html").write_text(text, encoding="utf-8")
    page = show(tmp_path / "page.html")
    assert f"{model.quality.capitalize()}: mean held-out error ΔE00 {model.held_out.mean_de00:.2f}" in text
    assert readings.images[0] in page.inner_text("h1")
    assert MARKUP in page.inner_text(".facts")
    assert "287 of 288" in page.inner_text(".facts")
    assert MARKUP in page.inner_text(".warnings")
    assert MARKUP in page.inner_text("tr:has-text('left out')")
    assert page.locator("section:has-text('The worst') td").first.inner_text() == model.patches.worst(1)[0][0]
    assert page.locator("img").count() == 5
    assert page.evaluate("document.images[0].naturalWidth") == 1600
    printed = pypdfium2.PdfDocument(page.pdf(format="A4"))
    assert len(printed) <= 4
    assert "mean held-out error" in printed[0].get_textpage().get_text_range()


def test_errors_from_other_readings_are_not_drawn_on_this_chart(samples, readings):
    readings = replace(readings, images=("private/a.tif",), warnings=("private/a.tif: dusty.",))
    model = tr.fit(readings, "TB11", test=tr.load_readings(samples / "display-1331.ti3"))
    text = page_of(model, readings, {})
    assert "In the order of the table." in text
    assert 'class="verdict bad"' in text
    assert "<li>a.tif: dusty." in text


def test_tiles_nearly_touch_and_pages_stand_side_by_side():
    tiles = tiles_in_place(np.vstack([outlines(2, 3)] * 2), np.repeat([0, 1], 6))
    assert (tiles[0, 1, 0] - tiles[0, 0, 0]) / (tiles[1, 0, 0] - tiles[0, 0, 0]) == pytest.approx(FILL)
    assert tiles[6:, :, 0].min() > tiles[:6, :, 0].max()


def test_the_measured_half_is_the_lower_right_however_the_chart_lies():
    turned = np.roll(SQUARE, 2, axis=0)[None] * 1.0
    _, whole, half = elements(swatches(turned, np.array([[100.0, 0, 0]]), np.zeros((1, 3)), (112, 112)), "path")
    assert (whole.get("fill"), half.get("fill")) == ("#ffffff", "#000000")
    assert set(map(tuple, points(half))) == {(106, 6), (106, 106), (6, 106)}


def test_a_larger_error_is_darker_even_in_grey():
    tiles = elements(error_map(tiles_in_rows(9), np.linspace(0, 4, 9), (400, 300)), "path")[:9]
    colors = np.array([list(bytes.fromhex(tile.get("fill")[1:])) for tile in tiles])
    assert (np.diff(colors @ [0.3, 0.6, 0.1]) < 0).all()
