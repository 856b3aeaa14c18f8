import queue
import random
import shutil
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

import targetread as tr
from targetread.jobs import log, watch
from targetread.jobs.whole import pixel_digests

PATIENCE = 60


@pytest.fixture(autouse=True)
def hurried(monkeypatch):
    for name, seconds in (("POLL_SECONDS", 0.01), ("SETTLE_SECONDS", 0.02), ("RETRY_SECONDS", 0.05)):
        monkeypatch.setattr(watch, name, seconds)


@contextmanager
def watching(job, folder):
    """Gives a function for the next event: a notice's code, or an entry's name and verdict."""
    events, stop = queue.Queue(), threading.Event()

    def work():
        for event in job.watch(folder, stop=stop):
            events.put(event.code if isinstance(event, tr.Notice) else (Path(event.file).name, event.verdict))

    (thread := threading.Thread(target=work)).start()
    try:
        assert events.get(timeout=PATIENCE) == "watching"
        yield lambda: events.get(timeout=PATIENCE)
    finally:
        stop.set(), thread.join()
    assert events.empty()


def noise(seed=0):
    return np.random.default_rng(seed).integers(1, 256, (200, 200, 3), np.uint8)


@pytest.mark.parametrize("suffix", [".tif", ".png", ".jpg", ".jp2", ".webp", ".bmp", ".pdf"])
def test_no_start_of_a_file_is_taken_for_the_whole(tmp_path, suffix):
    Image.fromarray(noise()).save(path := tmp_path / f"scan{suffix}")
    data = path.read_bytes()
    assert pixel_digests(path)
    for length in (0, 3, len(data) // 2, len(data) - 40):
        path.write_bytes(data[:length])
        assert pixel_digests(path) is None, length
    path.write_bytes(data[:300].ljust(len(data), b"\0"))
    assert pixel_digests(path) is None


def test_a_slow_file_is_waited_for_and_never_touched(job, inbox, grey, tmp_path):
    data = grey(tmp_path / "whole.tif", 119).read_bytes()
    with watching(job, inbox) as next_event:
        (inbox / "slow.tif").write_bytes(data[:50_000])
        (inbox / "coming.tif.part").write_bytes(data)
        (inbox / "Thumbs.db").write_bytes(b"x")
        grey(inbox / "quick.tif", 90)
        assert next_event() == ("quick.tif", "pass")
        (inbox / "slow.tif").write_bytes(data)
        written = (inbox / "slow.tif").stat()
        assert next_event() == ("slow.tif", "pass")
        (inbox / "artwork.eps").write_bytes(b"%!PS")
        assert next_event() == "passed-over"
    assert (inbox / "slow.tif").stat().st_ctime_ns == written.st_ctime_ns


def test_a_file_that_stays_short_is_unjudged_and_is_tried_again_when_it_changes(job, inbox, grey, monkeypatch):
    monkeypatch.setattr(watch, "PATIENCE_SECONDS", 0.2)
    data = grey(inbox / "a.tif", 119).read_bytes()
    (inbox / "a.tif").write_bytes(data[:50_000])
    with watching(job, inbox) as next_event:
        assert next_event() == ("a.tif", "unjudged")
        (inbox / "a.tif").write_bytes(data)
        assert next_event() == ("a.tif", "pass")


def test_pages_that_a_feeder_adds_one_by_one_are_each_entered_once(job, inbox):
    with watching(job, inbox) as next_event:
        for page in range(3):
            tifffile.imwrite(inbox / "stack.tif", noise(page), photometric="rgb", metadata=None, append=True)
            assert next_event()[1] == "pass"
    assert [Path(entry.file).name for entry in job.entries()] == [
        "stack.tif",
        "stack.tif (page 2)",
        "stack.tif (page 3)",
    ]


def test_a_second_watcher_is_told_so_while_reports_go_on(job, inbox):
    with watching(job, inbox):
        with pytest.raises(tr.OutputError):
            next(tr.Job(job.folder).watch(inbox))
        assert "<html" in tr.Job(job.folder).page()
    with watching(job, inbox):
        pass


def test_a_folder_that_vanishes_is_waited_for(job, inbox, grey):
    with watching(job, inbox) as next_event:
        grey(inbox / "a.tif", 90)
        assert next_event() == ("a.tif", "pass")
        away = inbox.rename(inbox.with_name("away"))
        assert next_event() == "watch-waiting"
        away.rename(inbox)
        assert next_event() == "watch-resumed"
        grey(inbox / "b.tif", 90)
        assert next_event() == ("b.tif", "pass")


def test_a_full_disk_is_waited_for_and_loses_nothing(job, inbox, monkeypatch):
    connect, full = log.sqlite3.connect, threading.Event()

    def limited(*arguments, **options):
        database = connect(*arguments, **options)
        if full.is_set():
            database.execute("PRAGMA max_page_count = 1")  # it keeps the pages that it has
        return database

    monkeypatch.setattr(log.sqlite3, "connect", limited)
    job.change(tr.MeasureOptions(regions={str(number): (number, 0, 8, 8) for number in range(150)}))
    with watching(job, inbox) as next_event:
        full.set()
        tifffile.imwrite(inbox / "a.tif", noise(), photometric="rgb")
        assert next_event() == "watch-waiting"
        full.clear()
        assert [next_event(), next_event()] == [("a.tif", "pass"), "watch-resumed"]
    assert len(job.entries()) == 1


@pytest.mark.slow
def test_a_watcher_that_is_killed_twenty_times_loses_and_doubles_nothing(job, inbox, grey, tmp_path):
    chance, names = random.Random(25), []
    line = [sys.executable, "-c", "from targetread_cli.main import main; main()", "job", "run", job.folder]
    for kill in range(20):
        for number in range(12):
            names.append(shutil.move(grey(tmp_path / f"{kill}-{number}.tif", 50 + number), inbox))
        with subprocess.Popen([*line, "--watch", inbox], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as watcher:
            assert watcher.stdout.readline()  # it is at work
            time.sleep(chance.uniform(0, 0.06))
            watcher.kill()
    left = len(names) - len(job.entries())
    assert left > 0, "no kill came in the midst of the work"
    with watching(job, inbox) as next_event:
        for _ in range(left):
            next_event()
    assert sorted(entry.file for entry in job.entries()) == sorted(names)
    assert job.counts()["pass"] == len(names)
