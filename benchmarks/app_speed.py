"""How soon the app shows its first page, and how soon the preview of a 50-megapixel image follows an option.

    python benchmarks/app_speed.py

Both are timed in Chromium, as a user sees them. Beside them stand a bare Starlette server, and correcting the whole
image, in the same run.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import cv2
import tifffile
from playwright.sync_api import Browser, Page, sync_playwright

import targetread as tr

SAMPLES = Path(__file__).parent.parent / "sample_targets"
SIZE = (8660, 5774)
STARTS = 5
BARE_SERVER = """
import socket, uvicorn
from starlette.responses import HTMLResponse
listener = socket.create_server(("127.0.0.1", 0))
print(f"http://127.0.0.1:{listener.getsockname()[1]}/", flush=True)
uvicorn.Server(uvicorn.Config(HTMLResponse("<h1>Bare</h1>"), log_config=None, lifespan="off")).run([listener])
"""
CHANGES = [
    *(("exposure", stops) for stops in ("0.3", "0.6", "1", "-0.5", "1.5", "0")),
    ("look", "natural"),
    ("white", "absolute"),
    ("look", ""),
    ("white", "chart"),
]
FOLLOW = """([name, value]) => new Promise((resolve) => {
    const [control, began] = [document.querySelector(`#options [name=${name}]`), performance.now()];
    const shown = () => requestAnimationFrame(() => resolve((performance.now() - began) / 1000));
    const replaced = (changes, observer) => {
        if (!changes.some((change) => change.removedNodes.length)) return;
        observer.disconnect();
        shown();
    };
    new MutationObserver(replaced).observe(document.querySelector(".after g"), { childList: true });
    control.value = value;
    control.dispatchEvent(new Event("input", { bubbles: true }));
})"""


@contextmanager
def opened(browser: Browser, arguments: list[str]) -> Iterator[tuple[Page, float]]:
    """A server's first page, and the seconds from starting its process until that has loaded."""
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    began = time.perf_counter()
    with subprocess.Popen([sys.executable, "-c", *arguments], stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            page.goto(server.stdout.readline().split()[-1])
            yield page, time.perf_counter() - began
        finally:
            page.close()
            server.kill()


def say(what: str, seconds: list[float]) -> None:
    print(f"{what:44} median {statistics.median(seconds):.2f} s, longest {max(seconds):.2f} s, of {len(seconds)}")


def first_pages(browser: Browser, app: list[str]) -> None:
    seconds: dict[str, list[float]] = {"First page, from starting the command": [], "A bare Starlette page": []}
    for _ in range(STARTS):
        for times, arguments in zip(seconds.values(), (app, [BARE_SERVER]), strict=True):
            with opened(browser, arguments) as (_, taken):
                times.append(taken)
    for what, times in seconds.items():
        say(what, times)


def previews(browser: Browser, app: list[str], folder: Path) -> None:
    pixels = cv2.resize(tr.load_image(SAMPLES / "picture.tif").pixels.astype("uint16") * 257, SIZE)
    tifffile.imwrite(image := folder / "large.tif", pixels, photometric="rgb")
    (model := tr.fit(SAMPLES / "scan.ti3")).save(folder / "scanner.json")
    with opened(browser, app) as (page, _):
        page.goto(f"{page.url}new/correction?sources={image.name}")
        began = time.perf_counter()
        page.get_by_role("button", name="Show the preview").click()
        page.wait_for_selector(".after image", timeout=0)
        say("Opening the 50-megapixel image", [time.perf_counter() - began])
        page.wait_for_selector(".layer image", timeout=0)
        say("Its preview, following an option", [page.evaluate(FOLLOW, change) for change in CHANGES])
    began = time.perf_counter()
    tr.correct_file(model, image, folder / "whole.tif")
    say("Correcting all of it", [time.perf_counter() - began])


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        app = ["from targetread_cli.main import main; main()", "app", folder, "--no-browser"]
        first_pages(browser, app)
        previews(browser, app, Path(folder))
    print(f"{os.cpu_count()} cores, at a load of {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main()
