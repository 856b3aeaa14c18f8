"""Time `targetread inspect` on a simulated A4 sheet at 300 dpi, beside a plain script that does the core of the job.

    python benchmarks/inspect_speed.py [leaflet|labels]

The peer registers with OpenCV's ORB features and takes scikit-image's CIEDE2000 of every pixel after a 1 mm blur. It
does not look for the lid, paper stretch, ink zones or local faults. Each time is of a whole process, imports included.

Then sheets of labels, from A4 to B2, are judged against the label's PDF. No peer does that.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import tifffile

sys.path.insert(0, str(Path(__file__).parents[1] / "sample_targets"))

from make_sheets import draw_page, press, scan
from simulator.labels import TEA, Design, grid, impose, label_pdf, label_plates, print_label
from targetread.export.spaces import space_profile

COMMAND = Path(sys.executable).parent / "targetread"
DPI, ROUNDS, RUN_LENGTH, CAST_DB = 300, 3, 5, 4.0

SHEETS = {"A4": (210, 297, 3, 4), "A3": (297, 420, 4, 6), "B2": (500, 707, 7, 10)}
"""Millimetres, and labels across and down."""

PEER = """
import sys, cv2, numpy as np
from skimage.color import deltaE_ciede2000, rgb2lab
sample, master = (cv2.imread(name, cv2.IMREAD_COLOR_RGB) for name in sys.argv[1:])
small = [cv2.resize(image, None, fx=1 / 3, fy=1 / 3, interpolation=cv2.INTER_AREA) for image in (sample, master)]
(ours, our_keys), (theirs, their_keys) = (cv2.ORB.create(3000).detectAndCompute(image, None) for image in small)
matches = cv2.BFMatcher(cv2.NORM_HAMMING, crossCheck=True).match(our_keys, their_keys)
source = 3 * np.array([ours[match.queryIdx].pt for match in matches]) + 1
target = 3 * np.array([theirs[match.trainIdx].pt for match in matches]) + 1
homography = cv2.findHomography(source, target, cv2.RANSAC)[0]
moved = cv2.warpPerspective(sample, homography, master.shape[1::-1], borderMode=cv2.BORDER_REPLICATE)
found, wanted = (rgb2lab(cv2.blur(image, (12, 12)).astype(np.float32) / 255) for image in (moved, master))
print(deltaE_ciede2000(wanted, found).mean(), (found - wanted)[..., 2].mean())
"""


def write_sheets(folder: Path) -> tuple[Path, Path]:
    """Two A5 leaflets make an A4 sheet. The sample is yellower by CAST_DB."""
    leaflet = press(draw_page(DPI))
    page = np.vstack([leaflet, leaflet[:, ::-1]])
    paths = folder / "sample.tif", folder / "master.tif"
    for seed, (path, cast) in enumerate(zip(paths, (CAST_DB, 0), strict=True)):
        pixels = scan(page + np.array([0, 0, cast], np.float32), DPI, 1.2 - 1.5 * seed, seed=seed)
        tifffile.imwrite(path, pixels.astype(np.uint16) * 257, resolution=(DPI, DPI), iccprofile=space_profile("srgb"))
    return paths


def measure(title: str, *line: object) -> str:
    """Prints the median times, and returns what the program printed."""
    seconds, cpu_seconds = [], []
    for _ in range(ROUNDS):
        before, start = os.times(), time.perf_counter()
        done = subprocess.run([str(word) for word in line], capture_output=True, text=True)
        seconds.append(time.perf_counter() - start)
        cpu_seconds.append(sum(os.times()[2:4]) - sum(before[2:4]))
        if not done.stdout:
            sys.exit(f"{title} failed: {done.stderr}")
    print(f"{title:34}{statistics.median(seconds):6.1f} s, CPU {statistics.median(cpu_seconds):5.1f} s")
    return done.stdout


def write_labels(path: Path, width_mm: float, height_mm: float, across: int, down: int, label: Design = TEA) -> None:
    """One row is simulated and repeated, since a whole B2 sheet would take minutes."""
    places, size = grid(label, across, 1, gap_mm=4, margin_mm=2)
    row = impose([print_label(label_plates(label, DPI))] * across, places, size, DPI)
    border = round(0.2 * DPI) + 20  # the lid, and the most that `scan` moves the sheet
    pixels = scan(np.pad(row, ((20, 20), (20, 20), (0, 0)), "edge"), DPI, 0, space="prophoto")[
        border:-border, border:-border
    ]
    sheet = np.tile(pixels, (down, 1, 1))
    spare = np.rint(np.array([height_mm, width_mm]) * DPI / 25.4).astype(int) - sheet.shape[:2]
    page = np.full((*(sheet.shape[:2] + spare), 3), np.median(pixels[:5], axis=(0, 1)), np.uint8)
    top, left = spare // 2
    page[top : top + len(sheet), left : left + sheet.shape[1]] = sheet
    tifffile.imwrite(path, page, resolution=(DPI, DPI), iccprofile=space_profile("prophoto"))


def time_labels(folder: Path) -> None:
    (folder / "label.pdf").write_bytes(label_pdf(TEA))
    for name, (width_mm, height_mm, across, down) in SHEETS.items():
        write_labels(folder / "labels.tif", width_mm, height_mm, across, down)
        title = f"{name}, {width_mm * height_mm / 1e6:.3f} m², {across * down} labels"
        said = measure(title, COMMAND, "inspect", folder / "labels.tif", "--master", folder / "label.pdf", "--json")
        print("   ", json.loads(said)["samples"][0]["reason"])


def time_leaflet(folder: Path) -> None:
    sample, master = write_sheets(folder)
    run = [folder / f"sheet-{number}.tif" for number in range(RUN_LENGTH)]
    for path in run:
        path.hardlink_to(sample)
    options = ("--master", master, "--json")
    ours = json.loads(measure("targetread, one sheet", COMMAND, "inspect", sample, *options))["samples"][0]
    measure("targetread, one sheet and report", COMMAND, "inspect", sample, *options, "--report", folder / "a.html")
    measure(f"targetread, a run of {RUN_LENGTH}", COMMAND, "inspect", *run, *options)
    theirs = float(measure("plain peer, one sheet", sys.executable, "-c", PEER, sample, master).split()[1])
    print(f"True Δb* {CAST_DB:.2f}; targetread {ours['cast']['db']:.2f}; peer {theirs:.2f} (D65, with the lid)")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in sys.argv[1:] or ("leaflet", "labels"):
            {"leaflet": time_leaflet, "labels": time_labels}[part](Path(scratch))
