"""Report pages in real Chromium. A test module takes both fixtures: `from support.browser import browser, show`."""

import errno
import shutil

import pytest
from playwright.sync_api import sync_playwright

MARKUP = "<b id=injected>$\\x{$ & \"'<img src=x>"
"""For a file name or patch ID. `show` fails if it became an element. It is also invalid mathtext."""


@pytest.fixture(scope="module")
def browser():
    if not (path := shutil.which("chromium")):
        raise FileNotFoundError(errno.ENOENT, "No such program", "chromium")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path)
        yield chromium
        chromium.close()


@pytest.fixture
def show(browser):
    """Opens an HTML file and returns the page, having checked what holds for every report."""
    context = browser.new_context(viewport={"width": 1000, "height": 900}, offline=True)

    def open_page(path):
        page, faults = context.new_page(), []
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))
        page.goto(path.as_uri())
        assert faults == []
        assert page.locator("#injected, script").count() == 0
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert page.evaluate("document.querySelector('h1').nextElementSibling.matches('.verdict')")
        return page

    yield open_page
    context.close()
