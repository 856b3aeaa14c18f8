"""Starting, quitting and starting again. These need no browser, so they also run on Windows."""

import shutil
import subprocess
import sys

import pytest

import targetread as tr
from support.app import PATIENCE_S, App


def test_the_first_page_needs_no_heavy_library():
    code = "import sys, targetread_app.launch, targetread_app.server; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], input="", capture_output=True, text=True, check=True)
    assert "starlette" in loaded.stdout.split() and not {"numpy", "cv2"} & set(loaded.stdout.split())


@pytest.mark.slow
def test_the_samples_run_and_quit_ends_it(tmp_path):
    with App(tmp_path / "Bücher 色卡") as app:
        app.wait_for(app.post("/samples/profile").json["location"], 'class="quality"')
        app.wait_for(app.post("/samples/inspect").json["location"], "banner fail")
        assert app.get("/picture", file="samples/scan.tif", model="Sample scanner.json").status == 200
        app.post("/quit")
        assert app.process.wait(PATIENCE_S) == 0
    assert tr.load_model(app.folder / "Sample scanner.icc")
    assert [entry.verdict for entry in tr.Job(app.folder / "Sample leaflet").entries()] == ["pass", "fail"]


@pytest.mark.slow
def test_after_a_crash_the_queue_and_the_watch_go_on_under_a_fresh_key(tmp_path, samples):
    (inbox := tmp_path / "inbox").mkdir()
    tr.Job.create(tmp_path / "home" / "sky", tr.MeasureOptions(regions={"sky": (0, 0, 9, 9)}))
    with App(tmp_path / "home") as app:
        app.post("/jobs/sky/watch", folder=app.post("/folders/choose", path=inbox).json["path"])
        dropped = [app.upload(f"{number}.jpg", (samples / "sheet-good.jpg").read_bytes()) for number in range(5)]
        app.post("/jobs/sky/add", sources=[answer.json["path"] for answer in dropped])
        app.kill()
        old_entrance, old_cookie = app.entrance, app.cookie
        shutil.copy(samples / "picture.tif", inbox)
        app.start()
        assert app.bare("GET", old_entrance, headers={"Cookie": old_cookie}).status == 403
        app.wait_for("/jobs/sky", 'id="entry-6"')
    assert tr.Job(tmp_path / "home" / "sky").counts() == {"pass": 6, "fail": 0, "unjudged": 0}
