import csv
import io
import shutil

import numpy as np
import pytest
import tifffile
from playwright.sync_api import expect

import targetread as tr
from support.browser import MARKUP


def test_a_print_run_from_the_master_to_the_report(user, open_tab, app, samples, tmp_path, broken):
    page, banner = user.page, user.page.locator(".banner")
    (inbox := tmp_path / "inbox").mkdir()
    user.visit("/new/inspect")
    user.look("prints new")
    user.give("Master", samples / "sheet-master.jpg")
    page.get_by_label("Job name").fill(MARKUP)
    page.get_by_label("Customer").fill(MARKUP)
    pixels_per_mm = tr.load_image(samples / "sheet-master.jpg").dpi / 25.4
    user.drag(
        user.on_screen(*np.multiply((100, 80), pixels_per_mm)), user.on_screen(*np.multiply((120, 90), pixels_per_mm))
    )
    page.reload()
    expect(page.locator(".box")).to_have_count(1)
    user.look("prints drawing")
    user.press("Make the job")
    expect(banner).to_contain_text("Ready")
    expect(page.locator("h1")).to_have_text(MARKUP)
    user.look("prints empty")
    (job,) = (tr.Job(path.parent) for path in app.folder.glob("*injected*/job.toml"))
    assert job.options.ignore[0] == pytest.approx((100, 80, 20, 10), abs=0.5)

    other = open_tab(app).page
    other.goto(page.url)
    page.bring_to_front()
    user.press("Watch a folder…")
    user.pick(inbox)
    shutil.copy(samples / "sheet-good.jpg", inbox / "<b id=injected>.jpg")
    expect(banner.locator("h2")).to_have_text("Pass")
    user.look("prints pass")
    user.drop(broken)
    expect(banner.locator("h2")).to_have_text("Not judged")
    user.look("prints unjudged")
    user.drop(samples / "sheet-cast.jpg")
    expect(banner).to_contain_text("too yellow")
    expect(other.locator(".banner h2")).to_have_text("Fail")

    fault = page.locator(".faults li").first
    fault.get_by_role("button", name="Master").click()
    expect(fault.get_by_alt_text("master")).to_be_visible()
    fault.get_by_role("button", name="Flick").click()
    expect(fault.get_by_alt_text("print")).to_be_visible()
    page.get_by_label("Your name").fill(MARKUP)
    user.look("prints fail")
    page.wait_for_timeout(1000)  # a decision on a sheet that has only just come is refused
    user.press("Reject fault 1")
    expect(fault).to_contain_text(f"Rejected by {MARKUP}")
    assert [(one.fault, one.decision) for one in job.entry(3).decisions] == [(1, "reject")]

    report = user.download(page.get_by_role("link", name="Customer's report")).decode()
    assert "sheet-cast.jpg" in report and "<b id=injected>" not in report
    page.get_by_role("link", name="Sheet 1: Pass").click()
    expect(banner.locator("h2")).to_have_text("Pass")
    expect(page.locator(".bar.fail")).to_contain_text("sheet 3")
    user.look("prints earlier")
    page.go_back()
    expect(banner.locator("h2")).to_have_text("Fail")
    page.locator(".intake [type=file]").set_input_files([samples / "sheet-cast.jpg", samples / "sheet-good.jpg"])
    expect(banner.locator("h2")).to_have_text("Pass")
    expect(page.locator(".bar.fail")).to_contain_text("1 failed")
    inbox.rename(tmp_path / "moved")
    expect(page.locator("#watch")).to_contain_text("Stalled")
    user.look("prints stalled")
    user.press("Stop watching")
    expect(page.get_by_role("button", name="Watch a folder…")).to_be_visible()


def test_labels_against_a_pdf_show_each_inks_zones(user, samples):
    user.visit("/new/inspect")
    user.give("Master", samples / "label.pdf")
    expect(user.page.locator(".layer image")).to_be_visible()
    user.press("Make the job")
    expect(user.page.locator(".banner")).to_contain_text("Ready")
    user.drop(samples / "labels.jpg")
    expect(cyan := user.page.get_by_role("group", name="Ink by zone").get_by_role("row", name="Cyan")).to_be_visible()
    changes = [float(text.replace("−", "-")) for text in cyan.get_by_role("cell").all_inner_texts() if text != "–"]
    assert abs(changes[0]) < 3 and min(changes[len(changes) // 2 :]) < -6  # the sample lacks cyan on the right
    user.look("prints inks")


def test_a_master_that_cannot_be_used_is_refused_in_its_form(user, app, tmp_path):
    (master := tmp_path / "torn.pdf").write_bytes(b"%PDF-1.7\n1 0 obj")
    user.visit("/new/inspect")
    user.give("Master", master)
    user.press("Make the job")
    expect(user.page.locator(".side > .answer")).to_contain_text("torn.pdf: ")
    user.look("prints bad master")
    assert not (app.folder / "torn").exists()


def test_captures_are_graded_and_settings_keep_what_the_app_lacks(user, app, samples):
    page, banner = user.page, user.page.locator(".banner")
    user.visit("/new/verify")
    page.get_by_label("Job name").fill("Stand")
    user.give("Reference", samples / "reference.it8")
    user.look("grade new")
    user.press("Make the job")
    expect(banner).to_contain_text("Ready")
    job = tr.Job(app.folder / "Stand")
    job.change(tr.VerifyOptions(reference=job.options.reference, patches=True))
    user.drop(samples / "scan.tif")
    expect(banner.locator("h2")).to_contain_text("Fail")
    user.look("grade fail")

    page.get_by_role("link", name="Settings", exact=True).click()
    expect(page.get_by_label("Standard")).to_have_value("fadgi")
    page.get_by_label("Profile", exact=True).select_option("flatbed.json")
    user.look("grade settings")
    user.press("Save the settings")
    expect(banner).to_be_visible()
    user.drop(samples / "scan.tif")
    expect(banner.locator("h2")).to_contain_text("stars")
    expect(page.locator(".covers dd").last).to_contain_text("uniformity")
    expect(page.locator(".charts img").first).to_be_visible()
    user.look("grade pass")
    assert job.options.patches and job.counts() == {"pass": 1, "fail": 1, "unjudged": 0}


def test_regions_are_drawn_or_typed_and_their_table_downloaded(user, tmp_path, broken):
    page, pixels = user.page, np.full((300, 400, 3), 119, np.uint8)  # L* 50 in sRGB
    pixels[:, 300:] = 255
    tifffile.imwrite(path := tmp_path / "halves.tif", pixels)
    user.visit("/new/measure")
    user.give("An image to draw on", path)
    user.press("Make the job")
    expect(page.locator(".side > .answer")).to_contain_text("nothing to measure")
    user.drag(user.on_screen(320, 40), user.on_screen(380, 100))
    page.get_by_label("Name", exact=True).fill(MARKUP)
    page.get_by_role("button", name="Add one").press("Enter")
    page.keyboard.press("Control+A")
    page.keyboard.type("grey")
    user.look("measure drawing")
    user.press("Make the job")
    expect(page.locator("#entry tbody th").first).to_contain_text(MARKUP)
    user.look("measure full")
    user.drop(broken)
    expect(page.locator(".banner")).to_contain_text("Not done")
    table = user.download(page.get_by_role("link", name="Table")).decode("utf-8-sig")
    measured = [row for row in csv.DictReader(io.StringIO(table)) if row["file"].endswith("halves.tif")]
    assert {row["region"]: round(float(row["L"])) for row in measured} == {MARKUP: 100, "grey": 50}
