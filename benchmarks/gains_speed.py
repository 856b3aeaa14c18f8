"""Time and memory of `targetread apply` with a surround or a flat field, beside a plain correction. Needs Linux.

    python benchmarks/gains_speed.py

Prints the table of docs/light.md. The images are simulated, and take 2 GB of temporary space.
"""

import shutil
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from apply_speed import ROUNDS, SAMPLES, emptied, enlarged, measure, table

import targetread as tr

FILES, DPI = 6, 600
SIZE, LARGER = (4800, 3200), 3
"""The large file has that many times the side."""


def write(path: Path, pixels: Any) -> Path:
    tifffile.imwrite(path, pixels, photometric="rgb", rowsperstrip=64, resolution=(DPI, DPI))
    return path


def main(scratch: Path) -> None:
    plain, surround = scratch / "plain.json", scratch / "surround.json"
    tr.fit(SAMPLES / "scan.ti3").save(plain)
    tr.fit(SAMPLES / "scan.ti3", surround=SAMPLES / "surround-page.tif").save(surround)
    picture, folder = enlarged("picture.tif", *SIZE), emptied(scratch / "in")
    first = write(folder / "0.tif", picture)
    for number in range(1, FILES):
        shutil.copy(first, folder / f"{number}.tif")
    large = write(scratch / "large.tif", np.tile(picture, (LARGER, LARGER, 1)))
    falling = np.linspace(50000, 40000, SIZE[0]).astype(np.uint16)[:, None]
    card = write(scratch / "card.tif", np.broadcast_to(falling, picture.shape))
    runs = {
        "Plain": [plain, folder],
        "With a surround": [surround, folder],
        "With `--flat`": [plain, folder, "--flat", card],
    }
    rounds = [[measure(scratch, *arguments) for arguments in runs.values()] for _ in range(ROUNDS)]
    medians = np.median(rounds, axis=0)
    peaks = [*(measure(scratch, model, large).peak_mb for model in (plain, surround)), ""]
    rows = [
        [name, f"{seconds:.2f}", f"{seconds / medians[0, 0]:.2f}", f"{megabytes:.0f}", peak]
        for name, (seconds, _, megabytes), peak in zip(runs, medians, peaks, strict=True)
    ]
    table(["Correction", "Seconds", "Ratio", "Peak MB", f"Peak MB, one file of {LARGER**2} times the size"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
