"""One app and one Chromium for all of these tests. `make test-app` runs them."""

import base64
import os
import shutil
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

import targetread as tr
from support.app import PATIENCE_S, App

expect.set_options(timeout=1000 * PATIENCE_S)
WIDE, NARROW = {"width": 1360, "height": 900}, {"width": 768, "height": 1000}


class User:
    """A tab, and what a person does in it."""

    def __init__(self, app, page):
        self.app, self.page = app, page

    def visit(self, path):
        self.page.goto(self.app.origin + path)

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def give(self, label, *paths):
        field = self.page.get_by_role("group", name=label, exact=True)
        field.locator("[type=file]").set_input_files(paths)
        expect(field.locator(".chips")).to_contain_text(paths[-1].name)

    def drop(self, path):
        """Beside every field."""
        script = """([name, data]) => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([Uint8Array.from(atob(data), (letter) => letter.charCodeAt(0))], name));
            document.querySelector("h1").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }"""
        self.page.evaluate(script, [path.name, base64.b64encode(path.read_bytes()).decode()])

    def pick(self, folder):
        """In the open picker, by way of the folder above."""
        self.page.get_by_label("Folder", exact=True).fill(str(folder.parent))
        self.press("Go")
        self.page.get_by_role("list", name="Folders in it").get_by_role("button", name=folder.name, exact=True).click()
        expect(self.page.get_by_label("Folder", exact=True)).to_have_value(str(folder))
        self.press("Use this folder")

    def download(self, locator):
        with self.page.expect_download() as download:
            locator.click()
        return Path(download.value.path()).read_bytes()

    def on_screen(self, x, y):
        """Where a pixel of the stage's image lies in the window."""
        self.page.locator(".stage.ready").scroll_into_view_if_needed()
        script = """([x, y]) => {
            const point = new DOMPoint(x, y).matrixTransform(document.querySelector(".scene").getScreenCTM());
            return [point.x, point.y];
        }"""
        return self.page.evaluate(script, [x, y])

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=3)
        self.page.mouse.up()

    def look(self, name):
        """Check the screen wide and light, then narrow and dark. APP_SCREENS names a folder for pictures of both."""
        for size, scheme in ((NARROW, "dark"), (WIDE, "light")):
            self.page.set_viewport_size(size)
            self.page.emulate_media(color_scheme=scheme, reduced_motion="reduce")
            violations = Axe().run(self.page).response["violations"]
            serious = [one for one in violations if one["impact"] in ("serious", "critical")]
            assert [(one["id"], one["nodes"][0]["html"]) for one in serious] == []
            assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth")
            assert self.page.locator("#injected").count() == 0
            if folder := os.environ.get("APP_SCREENS"):
                self.page.screenshot(path=Path(folder, f"{name}-{scheme}.png"), full_page=True)


@pytest.fixture(scope="session")
def app(tmp_path_factory, samples):
    with App(tmp_path_factory.mktemp("home")) as running:
        tr.fit(samples / "scan.ti3", "TB20").save(running.folder / "flatbed.json")
        yield running


@pytest.fixture(scope="session")
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium") or pytest.fail("Install chromium"))


@pytest.fixture
def open_tab(chromium):
    """Opens an app in a new tab. The test fails if a script does, if the policy is broken, or if a request leaves."""
    context, faults = chromium.new_context(viewport=WIDE), []
    context.set_default_timeout(1000 * PATIENCE_S)

    def opened(app):
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda said: "Content Security Policy" in said.text and faults.append(said.text))
        page.on("request", lambda asked: app.origin in asked.url or faults.append(asked.url))
        page.goto(app.address)
        return User(app, page)

    yield opened
    context.close()
    assert faults == []


@pytest.fixture
def user(open_tab, app):
    return open_tab(app)


@pytest.fixture
def broken(tmp_path, samples):
    """A TIFF that was cut short."""
    (path := tmp_path / "cut short.tif").write_bytes((samples / "picture.tif").read_bytes()[:3000])
    return path
