import os
import re
import shutil

import numpy as np
import pytest
import tifffile
from playwright.sync_api import expect

import targetread as tr

BATCH = 60


def begin(user):
    user.visit("/new/correction")
    user.page.get_by_label("Profile", exact=True).select_option("flatbed.json")


def lab_shown(page):
    text = page.locator("[data-lab]").inner_text().replace("−", "-")
    return [float(figure) for figure in re.findall(r"[-+]?\d+\.\d", text)]


def test_the_preview_and_the_spot_follow_the_options(user, app, samples, tmp_path):
    page = user.page
    tifffile.imwrite(path := tmp_path / "flat.tif", np.full((1500, 2400, 3), (110, 120, 100), np.uint8))
    begin(user)
    user.look("correct new")
    user.drop(path)
    expect(page.locator(".chips")).to_contain_text("flat.tif")
    user.press("Show the preview")
    expect(page.locator(".after image")).to_be_visible()
    page.get_by_label("White", exact=True).select_option("absolute")
    page.mouse.click(*user.on_screen(1800, 700))
    expect(spot := page.locator("[data-lab]")).to_contain_text("L*")
    expected = tr.load_model(app.folder / "flatbed.json").to_lab(np.array([110, 120, 100]) / 255)
    assert lab_shown(page) == pytest.approx(expected, abs=0.06)

    earlier = spot.text_content()
    with page.expect_response(lambda response: "/picture?" in response.url and "exposure=1" in response.url):
        page.get_by_label("Exposure").fill("1")
    expect(spot).not_to_have_text(earlier)
    assert lab_shown(page)[0] > expected[0] + 10
    earlier = spot.text_content()
    user.press("Make this neutral")
    expect(spot).not_to_have_text(earlier)
    assert np.hypot(*lab_shown(page)[1:]) < np.hypot(*expected[1:]) / 3

    with page.expect_response(lambda response: "area=" in response.url and response.ok):
        page.locator(".view").press("+")
    page.get_by_role("slider", name="Between before and after").press("ArrowLeft")
    expect(page.locator(".divider")).to_have_attribute("aria-valuenow", "45")
    expect(page.locator(".command code")).to_contain_text("--white-balance")
    page.reload()
    expect(page.get_by_label("Exposure")).to_have_value("1")


def test_a_folder_is_stopped_resumed_in_another_tab_and_its_failure_listed(
    user, open_tab, app, tmp_path, broken, samples
):
    page, folder = user.page, tmp_path / "box 12"
    folder.mkdir()
    tifffile.imwrite(
        first := folder / "0.tif", np.tile(tifffile.imread(samples / "picture.tif"), (3, 3, 1)), compression="zlib"
    )
    for number in range(1, BATCH):
        os.link(first, folder / f"{number}.tif")
    shutil.copy(broken, folder / f"0 {broken.name}")  # the first, which the preview passes over
    begin(user)
    user.press("Choose a folder…")
    expect(page.locator("#picker")).to_be_visible()
    user.look("picker")
    user.pick(folder)
    expect(page.locator(".chips")).to_contain_text("box 12")
    user.press("Show the preview")
    expect(page.locator(".after image")).to_be_visible()
    user.press("Correct and save")
    expect(page.locator("progress")).to_be_visible()
    user.press("Stop")
    expect(page.get_by_role("button", name="Resume")).to_be_visible()
    user.look("correct stopped")
    assert len(list((output := app.folder / "corrected" / "box 12").glob("*.tif"))) < BATCH

    user.press("Resume")
    expect(page.locator("progress")).to_be_visible()
    user.look("correct busy")
    address = page.url
    page.close()
    other = open_tab(app)
    other.page.goto(address)
    expect(other.page.locator("#remarks .error")).to_contain_text(broken.name)
    other.look("correct done")
    assert len(list(output.glob("*.tif"))) == BATCH
    assert not list((app.folder / "uploads").rglob("0.tif"))


def test_a_broken_image_says_so_on_its_preview(user, broken):
    begin(user)
    user.give("Images", broken)
    user.press("Show the preview")
    expect(user.page.locator(".stage-status")).to_contain_text(f"{broken.name}: ")
    user.look("correct broken")
