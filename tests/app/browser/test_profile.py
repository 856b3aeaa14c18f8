import shlex

import numpy as np
import pytest
from playwright.sync_api import expect

import targetread as tr


def begin(user, name, *images):
    user.visit("/new/profile")
    user.give("Scan or photo of the chart", *images)
    user.page.get_by_label("Name").fill(name)


def test_from_a_scan_to_the_files(user, app, samples, tmp_path, cli):
    page = user.page
    user.visit("/new/profile")
    user.press("Make the profile")
    expect(page.locator("form > .answer")).to_contain_text("Scan or photo")
    page.get_by_text("flat field and surround").click()
    assert user.download(page.get_by_role("link", name="Get the page")).startswith(b"%PDF")
    user.look("profile new")
    begin(user, "V850", samples / "scan.tif")
    page.reload()
    user.press("Make the profile")

    expect(page.locator(".trouble")).to_contain_text("reference")
    expect(page.locator(".patch")).to_have_count(288)
    user.look("profile without reference")
    user.give("Reference", samples / "reference.it8")
    user.press("Make it again")
    expect(page.locator(".quality")).to_have_text("Excellent")
    expect(page.locator("#remarks .notes")).to_contain_text("B19")
    page.locator("[data-show-patch]").first.click()
    expect(page.locator(".stage.zoomed .patch.shown")).to_be_visible()

    assert user.download(page.get_by_role("link", name="ICC profile"))[36:40] == b"acsp"
    assert b"LUT_3D_SIZE" in user.download(page.get_by_role("button", name=".cube table"))
    words = shlex.split(page.locator(".command code").text_content())
    assert words[1:2] + [word.rpartition("/")[2] for word in words[2:]] == [
        "profile",
        "scan.tif",
        "reference.it8",
        "-o",
        "V850",
    ]
    assert cli("convert", app.folder / "V850.json", stdin="0.5 0.5 0.5").status == 0


def test_corners_by_hand_and_another_method(user, app, small_chart):
    page, (path, corners) = user.page, small_chart
    begin(user, "by hand", path)
    user.press("Make the profile")
    expect(page.locator(".quality")).to_be_visible()
    handles = page.locator(".handle")
    expect(handles).to_have_count(4)

    for handle, corner in zip(handles.all(), corners, strict=True):
        box = handle.bounding_box()
        user.drag((box["x"] + 13, box["y"] + 13), user.on_screen(*(corner + 6)))
    user.look("profile placing")
    page.locator("#placing").get_by_label("Chart", exact=True).select_option("colorchecker24")
    user.press("Read the chart here")
    expect(page.locator(".command code")).to_contain_text("--corners")
    words = shlex.split(page.locator(".command code").text_content())
    placed = np.array(words[words.index("--corners") + 1].split(","), float)
    assert placed == pytest.approx((corners + 6).ravel(), abs=2)

    user.press("Compare")
    expect(page.locator("#all-methods")).to_be_visible()
    user.look("profile compared")
    page.locator("#remarks form > table").get_by_role("button", name="Use TB").click()
    expect(page.locator(".command code")).to_contain_text("--method TB")
    assert tr.load_model(app.folder / "by hand.json").method.startswith("TB")


def test_no_chart_offers_corners_that_the_keyboard_moves(user, samples):
    page = user.page
    begin(user, "no chart", samples / "picture.tif")
    user.press("Make the profile")
    expect(page.locator(".trouble h2")).to_contain_text("not found")
    expect(page.locator(".handle")).to_have_count(4)
    user.look("profile not found")
    before = np.array(page.locator("[data-shown]").input_value().split(","), float)
    page.locator(".handle").first.press("Shift+ArrowRight")
    moved = np.array(page.locator("[data-shown]").input_value().split(","), float) - before
    assert moved[0] > 5 and not moved[1:].any()


def test_a_broken_file_is_named_and_a_reference_dropped_with_it_finds_its_field(user, broken, samples):
    begin(user, "broken", samples / "reference.it8", broken)
    user.press("Make the profile")
    expect(user.page.locator(".trouble")).to_contain_text(f"{broken.name}: ")
    expect(user.page.locator(".trouble")).not_to_contain_text("uploads")
    expect(user.page.get_by_role("group", name="Reference")).to_contain_text("reference.it8")
    user.look("profile broken")


@pytest.fixture
def small_chart(tmp_path):
    """A ColorChecker drawn from its published colours, and the corners of its patches."""
    import colour
    import PIL.Image

    checker = colour.CCS_COLOURCHECKERS["ColorChecker24 - After November 2014"]
    colors = colour.XYZ_to_sRGB(colour.xyY_to_XYZ(list(checker.data.values())), checker.illuminant).clip(0.03, 0.95)
    pixels = np.full((500, 700, 3), 0.12)
    for index, color in enumerate(colors):
        top, left = 57 + 100 * (index // 6), 57 + 100 * (index % 6)
        pixels[top : top + 86, left : left + 86] = color
    PIL.Image.fromarray(np.uint8(255 * pixels)).save(tmp_path / "checker.png")
    return tmp_path / "checker.png", tr.read_chart(tmp_path / "checker.png").corners[0]
