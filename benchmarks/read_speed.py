"""Time and memory of `targetread read`, beside Argyll's scanin. Needs Linux and Debian's argyll and argyll-ref.

    python benchmarks/read_speed.py [IMAGE...]

Both programs read a simulated 100-megapixel 16-bit IT8 scan; targetread also reads each image that is named.
Last, those images are searched for every built-in chart and for the five commonest alone, to show what the others cost.
On three real images of an IT8 and three of a Classic, that was 0.98 to 1.25 times the processor time (median 1.07).
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path

SAMPLES = Path(__file__).parents[1] / "sample_targets"
COMMAND = Path(sys.executable).parent / "targetread"
ARGYLL_CHART = "/usr/share/color/argyll/ref/it8.cht"
ROUNDS = 3
COMMON = ("it8", "colorchecker24", "colorchecker-sg", "spydercheckr24", "spydercheckr48")

# In a process of its own, because a child's peak memory starts from its parent's.
ENLARGE = """
import sys, cv2, tifffile
scan = tifffile.imread(sys.argv[1])
scale = (100e6 / (scan.shape[0] * scan.shape[1])) ** 0.5
tifffile.imwrite(sys.argv[2], cv2.resize(scan, None, fx=scale, fy=scale), photometric="rgb", rowsperstrip=64)
"""


def measure(*line: object) -> tuple[float, int, int]:
    """Seconds, peak megabytes and exit status of a whole process."""
    start = time.perf_counter()
    child = subprocess.Popen([str(word) for word in line], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    return time.perf_counter() - start, usage.ru_maxrss // 1024, os.waitstatus_to_exitcode(status)


def row(title: str, runs: list[tuple[float, int, int]]) -> None:
    seconds, megabytes, statuses = zip(*runs, strict=True)
    done = f"{statuses.count(0)} of {len(runs)}"
    print(f"| {title} | {statistics.median(seconds):.1f} | {max(seconds):.1f} | {max(megabytes)} | {done} |")


def search_seconds(path: str) -> list[float]:
    """The least time that finding a chart takes among all built-in charts, and among the commonest."""
    from targetread import load_image
    from targetread.charts.find import find_layouts
    from targetread.detect.search import search

    image, every = load_image(path), find_layouts(None)
    searches = [
        partial(search, image, some, lambda _: 0) for some in (every, [one for one in every if one.name in COMMON])
    ]
    return [min(timeit.repeat(one, timer=time.process_time, number=1, repeat=ROUNDS)) for one in searches]


def main(images: list[str]) -> None:
    print("| Run | Median s | Longest s | Peak MB | Exited 0 |\n|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        large, reference = Path(folder) / "large.tif", SAMPLES / "reference.it8"
        subprocess.run([sys.executable, "-c", ENLARGE, SAMPLES / "scan.tif", large], check=True)
        row("targetread, 100 megapixels", [measure(COMMAND, "read", large, reference) for _ in range(ROUNDS)])
        row("scanin, 100 megapixels", [measure("scanin", large, ARGYLL_CHART, reference) for _ in range(ROUNDS)])
    if images:
        row(f"targetread, {len(images)} images", [measure(COMMAND, "read", image) for image in images])
        ratios = [every / common for every, common in map(search_seconds, images)]
        print(f"Search among all charts over the five: median {statistics.median(ratios):.2f}, most {max(ratios):.2f}")


if __name__ == "__main__":
    main(sys.argv[1:])
