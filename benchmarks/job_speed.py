"""Time a saved job, on simulated sheets: a watched scan beside a fresh `inspect`, its memory, and a long job's report.

python benchmarks/job_speed.py [verdict|memory|report]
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

import numpy as np
import psutil
from inspect_speed import COMMAND, write_sheets

import targetread as tr
from targetread.jobs.log import Identity, Log

SAMPLES = Path(__file__).parents[1] / "sample_targets"
ROUNDS = 5
WATCHED_SHEETS = 500
LOGGED_ENTRIES = 10_000
FAILING_SHARE = 0.02


@contextmanager
def watcher(folder: Path, master: Path) -> Iterator[tuple[subprocess.Popen[str], Path]]:
    job, inbox = Path(tempfile.mkdtemp(dir=folder)), Path(tempfile.mkdtemp(dir=folder))
    tr.Job.create(job, tr.InspectOptions(master=master))
    line = [COMMAND, "job", "run", job, "--watch", inbox]
    with subprocess.Popen(
        list(map(str, line)), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as process:
        try:
            yield process, inbox
        finally:
            process.kill()


def seconds_to_verdict(process: subprocess.Popen[str], scan: Path, arrival: Path) -> float:
    assert process.stdout
    start = time.perf_counter()
    os.link(scan, arrival)
    if not process.stdout.readline().startswith(("PASS", "FAIL")):
        sys.exit("The watcher gave no verdict.")
    seconds = time.perf_counter() - start
    arrival.unlink()
    return seconds


def time_verdict(folder: Path) -> None:
    sample, master = write_sheets(folder)
    fresh, watched = [], []
    with watcher(folder, master) as (process, inbox):
        seconds_to_verdict(process, sample, inbox / "first.tif")  # which prepares the master
        for number in range(ROUNDS):
            start = time.perf_counter()
            subprocess.run([COMMAND, "inspect", sample, "--master", master], capture_output=True, check=False)
            fresh.append(time.perf_counter() - start)
            watched.append(seconds_to_verdict(process, sample, inbox / f"{number}.tif"))
    ours, theirs = statistics.median(watched), statistics.median(fresh)
    print(f"A4 at 300 dpi: watched {ours:.2f} s, a fresh inspect {theirs:.2f} s, ratio {ours / theirs:.2f}")


def follow_memory(folder: Path) -> None:
    """On the small sample sheet, so that it takes minutes."""
    scan, sizes = Path(shutil.copy(SAMPLES / "sheet-good.jpg", folder)), []
    with watcher(folder, SAMPLES / "sheet-master.jpg") as (process, inbox):
        for number in range(WATCHED_SHEETS):
            seconds_to_verdict(process, scan, inbox / f"{number}.jpg")
            sizes.append(psutil.Process(process.pid).memory_info().rss / 1e6)
    medians = (f"{np.median(part):.0f}" for part in np.array_split(sizes, 5))
    print(f"Resident MB, the median of each fifth of {WATCHED_SHEETS} sheets: {', '.join(medians)}")


def time_report(folder: Path) -> None:
    """Two sheets are judged, and their entries repeated with a little scatter."""
    job = tr.Job.create(folder / "long", tr.InspectOptions(master=SAMPLES / "sheet-master.jpg"))
    judged = list(job.run([SAMPLES / "sheet-good.jpg", SAMPLES / "sheet-cast.jpg"]))
    log, chance = Log(job.folder / "log.sqlite"), np.random.default_rng(0)
    pictures = [job.pictures(entry.number) for entry in judged]
    for number in range(len(judged), LOGGED_ENTRIES):
        which = int(chance.random() < FAILING_SHARE)
        record = judged[which].to_record()
        record["file"] = f"{number}.tif"
        for check in record["checks"]:
            check["value"] *= chance.uniform(0.9, 1.1)
        log.add(Identity(record["file"], "", "", 0, 1), 1, record, pictures[which], ())
    start, page = time.perf_counter(), folder / "long.html"
    subprocess.run([COMMAND, "job", "report", job.folder, "--report", page], capture_output=True, check=True)
    print(f"The report of {LOGGED_ENTRIES:,}: {time.perf_counter() - start:.1f} s, {page.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in sys.argv[1:] or ("verdict", "memory", "report"):
            {"verdict": time_verdict, "memory": follow_memory, "report": time_report}[part](Path(scratch))
