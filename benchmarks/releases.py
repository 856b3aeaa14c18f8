"""Time and memory of the everyday jobs, beside another release's. Needs Linux and Ghostscript.

    python benchmarks/releases.py OTHER/bin/targetread [profile] [sheet] [copies] [mask] [search]

Prints a table of docs/speed.md, by default all its rows. The two releases take turns, each as a whole process, after
one run on small files that is not timed. Every input is simulated, and together they take 1 GB of temporary space.
"""

import os
import statistics
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import chdir
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
import tifffile
from inspect_speed import write_labels, write_sheets
from processes import COMMAND, SAMPLES, Cost, cost_of, keep_bytecode, table

import targetread as tr
from simulator.labels import Design, Shape, label_pdf

JUDGED = (0, 1)
"""The exit statuses of a pass and of a fail. A refusal would be quick, and prove nothing."""
NOT_FOUND = (3,)

MASKED_SIZE_PX = (12000, 8400)
MASK_LABELS = 50
SCENE_SIZE_PX = (6120, 4084)
SCENE_SHAPES = 1500

TAG = Design(
    (26, 16),
    (
        Shape("box", (0, 9, 26, 7), (0.7, 0, 0.3, 0, 0)),
        Shape("Mint 40", (2, 11, 10)),
        Shape("disc", (21, 4.5, 3.5), (0, 0.8, 0.5, 0, 0)),
        Shape("Lot 4471 g", (1, 3, 7), (0, 0, 0, 1, 0)),
    ),
)


@dataclass(frozen=True)
class Job:
    title: str
    arguments: Sequence[object]
    warm_up: Sequence[object]
    """The same job on small files."""
    rounds: int = 7
    statuses: Sequence[int] = (0,)


def profile(other: Path) -> Job:
    arguments = ["profile", SAMPLES / "scan.tif", SAMPLES / "reference.it8", "-o", "out/scanner"]
    return Job("`profile` of the sample IT8, with its report", arguments, arguments)


def sheet(other: Path) -> Job:
    sample, master = write_sheets(Path())
    small = ["inspect", SAMPLES / "sheet-good.jpg", "--master", SAMPLES / "sheet-master.jpg"]
    return Job("`inspect`, an A4 sheet at 300 dpi", ["inspect", sample, "--master", master], small, statuses=JUDGED)


def copies(other: Path) -> Job:
    Path("tag.pdf").write_bytes(label_pdf(TAG))
    write_labels(Path("tags.tif"), 470, 420, 15, 20, TAG)
    arguments = ["inspect", "tags.tif", "--master", "tag.pdf"]
    small = ["inspect", SAMPLES / "labels.jpg", "--master", SAMPLES / "label.pdf"]
    return Job("`inspect`, 300 copies at 300 dpi", arguments, small, rounds=1, statuses=JUDGED)


def mask(other: Path) -> Job:
    """The other release fits the model, so that both can read it. The small files are enough to compile the kernel."""
    cost_of([[other, "fit", SAMPLES / "scan.ti3", "-o", "scanner.json"]])
    picture = tr.load_image(SAMPLES / "picture.tif")
    wide = (picture.pixels * (65535 / picture.full_scale)).astype(np.uint16)
    labels = np.random.default_rng(0).integers(1, MASK_LABELS + 1, (42, 60), dtype=np.uint8)
    for name, size in {"large": MASKED_SIZE_PX, "small": (2400, 1680)}.items():
        tifffile.imwrite(f"{name}.tif", cv2.resize(wide, size), photometric="rgb")
        cv2.imwrite(f"{name}.png", cv2.resize(labels, size, interpolation=cv2.INTER_NEAREST))
    large, small = (
        ["measure", f"{name}.tif", "--model", "scanner.json", "--mask", f"{name}.png", "--csv", "out/colors.csv"]
        for name in ("large", "small")
    )
    return Job("`measure`, a mask over 100 megapixels", large, small, rounds=1)


def search(other: Path) -> Job:
    """A cluttered scene: boxes and discs of all sizes and colours, with a lens's blur and a sensor's noise."""
    chance, (width, height) = np.random.default_rng(0), SCENE_SIZE_PX
    scene = cv2.resize(chance.integers(60, 200, (4, 6, 3), dtype=np.uint8), SCENE_SIZE_PX)
    for size in np.geomspace(height / 4, 10, SCENE_SHAPES):
        middle = chance.uniform(0, (width, height)).tolist()
        box = middle, (size * chance.uniform(0.4, 1.6, 2)).tolist(), chance.uniform(0, 180)
        color = (chance.uniform(30, 220) + chance.normal(0, 25, 3)).tolist()
        if chance.random() < 0.5:
            cv2.ellipse(scene, box, color, cv2.FILLED)
        else:
            cv2.fillConvexPoly(scene, cv2.boxPoints(box).astype(np.int32), color)
    noise = chance.integers(0, 7, (height, width, 3), dtype=np.uint8)
    cv2.imwrite("scene.jpg", cv2.add(cv2.GaussianBlur(scene, (0, 0), 1.5), noise))
    cv2.imwrite("corner.jpg", scene[:200, :200])
    title = "`read`, no chart in 25 megapixels"
    return Job(title, ["read", "scene.jpg"], ["read", "corner.jpg"], statuses=NOT_FOUND)


JOBS: dict[str, Callable[[Path], Job]] = {job.__name__: job for job in (profile, sheet, copies, mask, search)}


def run(command: Path, arguments: Sequence[object], statuses: Sequence[int]) -> Cost:
    for output in Path("out").iterdir():
        output.unlink()
    return cost_of([[command, *arguments]], statuses)


def row(job: Job, other: Path) -> list[str]:
    """Medians, each cell with this release first."""
    for command in (COMMAND, other):
        run(command, job.warm_up, job.statuses)
    rounds = [[run(command, job.arguments, job.statuses) for command in (COMMAND, other)] for _ in range(job.rounds)]
    ours, theirs = (Cost(*map(statistics.median, zip(*costs, strict=True))) for costs in zip(*rounds, strict=True))
    return [
        job.title,
        str(job.rounds),
        f"{ours.seconds:.1f} / {theirs.seconds:.1f}",
        f"{ours.seconds / theirs.seconds:.2f}",
        f"{ours.cpu_seconds:.1f} / {theirs.cpu_seconds:.1f}",
        f"{ours.peak_mb} / {theirs.peak_mb}",
    ]


def main(arguments: list[str]) -> None:
    if not arguments or not Path(arguments[0]).is_file() or set(arguments[1:]) - set(JOBS):
        sys.exit(__doc__)
    other, names = Path(arguments[0]).absolute(), arguments[1:] or JOBS
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("out").mkdir()
        keep_bytecode(Path(folder, "bytecode"))
        os.environ["NUMBA_CACHE_DIR"] = str(Path(folder, "kernels"))  # the other release is left as it was
        header = ["Job (this release / the other)", "Rounds", "Seconds", "Ratio", "CPU seconds", "Peak MB"]
        table(header, (row(JOBS[name](other), other) for name in names))


if __name__ == "__main__":
    main(sys.argv[1:])
